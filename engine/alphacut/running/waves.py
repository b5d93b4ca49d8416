"""Runs tasks in waves, here or on a Dask cluster, and writes their answers in order."""

import contextlib
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from alphacut.results.writer import ResultWriter
from alphacut.running.blas import one_blas_thread
from alphacut.running.cluster import cluster_performer
from alphacut.running.collecting import Collector, collector_of
from alphacut.running.plan import Plan
from alphacut.running.resuming import finished_tasks, progress_after
from alphacut.running.tasks import Task, TaskSchedule, perform

Progress = Callable[[float], None]  # the share of the run that is done
Performer = Callable[[list[Task]], Iterable[Any]]
_TASKS_A_WORKER = 96
_WAVE_FLOATS = 12_000_000


@contextlib.contextmanager
def _local_performer(plan: Plan, jobs: int | None) -> Iterator[tuple[Performer, int]]:
    if jobs == 1:
        yield (lambda wave: (perform(plan, task) for task in wave)), 1
        return
    import joblib

    workers = jobs or joblib.cpu_count()
    with joblib.Parallel(
        n_jobs=workers, backend="threading", return_as="generator", batch_size=1, pre_dispatch="all"
    ) as parallel:
        yield (lambda wave: parallel(joblib.delayed(perform)(plan, task) for task in wave)), workers


def _waves(schedule: TaskSchedule, tasks: Iterator[Task], workers: int) -> Iterator[list[Task]]:
    """joblib gives no back-pressure, so memory is bounded by handing it a fixed amount of work at a time."""
    while wave := list(itertools.islice(tasks, workers)):
        floats = sum(map(schedule.floats, wave))
        while len(wave) < _TASKS_A_WORKER * workers and floats < _WAVE_FLOATS:
            task = next(tasks, None)
            if task is None:
                break
            wave.append(task)
            floats += schedule.floats(task)
        yield wave


def _pending_tasks(schedule: TaskSchedule, writer: ResultWriter, finished: list[Task]) -> Iterator[Task]:
    for cases in schedule.chunks():
        if writer.is_done(cases):
            continue
        skipped = len(finished) if finished and finished[0].cases == cases else 0
        yield from schedule.tasks(cases)[skipped:]


def _collectors(plan: Plan, writer: ResultWriter, cases: slice, finished: list[Task]) -> dict[str, Collector]:
    """By dataset path. They have taken those tasks of the cases that an earlier run finished."""
    collectors = {output.path: collector_of(plan, output, cases, writer) for output in plan.outputs}
    for task in finished:
        for collector in collectors.values():
            if task.cases == cases and task.method == collector.output.method.name:
                collector.recall(task)
    return collectors


def _finish_cases(plan: Plan, writer: ResultWriter, task: Task, collectors: Iterable[Collector], corners: Any) -> None:
    """The mark comes last, so that a crash never leaves unwritten cases marked as done."""
    for collector in collectors:
        collector.finish()
    for position, own in zip(plan.sweep.swept, corners, strict=True):
        writer.write(f"cases/{plan.parameters.names[position]}", own, task.cases.start)
    writer.mark_done(task.cases)


def execute(plan: Plan, writer: ResultWriter, jobs: int | None, scheduler: str | None, progress: Progress) -> None:
    """Compute all that the file does not yet mark as finished."""
    schedule = TaskSchedule(plan)
    total = plan.sweep.count * schedule.seconds_a_case
    finished = finished_tasks(schedule, writer.progress)
    if finished and writer.is_done(finished[0].cases):
        finished = []
    spent = writer.done_count * schedule.seconds_a_case + sum(map(schedule.seconds, finished))
    progress(spent / total)

    tasks = _pending_tasks(schedule, writer, finished)
    opening = list(itertools.islice(tasks, 2))
    if len(opening) <= 1:
        jobs = 1  # a lone task does not repay starting threads
    tasks = itertools.chain(opening, tasks)

    performing: contextlib.AbstractContextManager[tuple[Performer, int]]
    if scheduler:
        performing = cluster_performer(plan, scheduler)
    else:
        performing = _local_performer(plan, jobs)
    collectors: dict[str, Collector] = {}
    with one_blas_thread(), performing as (performer, workers):
        for wave in _waves(schedule, tasks, workers):
            for task, (answers, corners) in zip(wave, performer(wave), strict=True):
                if not collectors:
                    collectors = _collectors(plan, writer, task.cases, finished)
                for path, answer in answers.items():
                    collectors[path].add(task, answer)
                if task.ends_cases:
                    _finish_cases(plan, writer, task, collectors.values(), corners)
                    collectors = {}
                elif schedule.cases_a_chunk == 1:
                    writer.mark_progress(progress_after(schedule, task))
                spent += schedule.seconds(task)
                progress(min(1.0, spent / total))
    writer.mark_progress(0)
