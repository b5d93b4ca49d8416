"""Estimates a run's time by timing pilots: small parts of its real tasks, whose answers are thrown away.

How long a proof takes cannot be told from the scenario, and machines differ. Nothing measured here reaches a run.
"""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from alphacut.models.core import timings
from alphacut.results.layout import FileLayout
from alphacut.results.writer import ResultWriter
from alphacut.running.collecting import collector_of
from alphacut.running.plan import Output, Plan
from alphacut.running.tasks import Task, TaskSchedule, batch_of

_PILOT_SECONDS = 2.0  # for all pilots together
_LONGEST_BOX_SECONDS = 3.0  # by the static estimate; a method that needs more gets no pilot
_LONGEST_GROWN_BOX_SECONDS = 0.5  # as measured; after a slower box no larger pilot is tried
_GROWTH = 4
_LEAST_OWN_SHARE = 0.25  # of a pilot's time, taken to grow with its boxes even if noise hides that
_MOST_SAMPLES = 8
_MOST_THREADS = 4
_WORTH_THREADS_SECONDS = 1.0  # of work; for less, the gain from threads is not measured
_LONGEST_THREADED_PILOT_SECONDS = 0.4
# Multiples of these, modulo 1, spread evenly and independently of each other.
_CASE_STRIDE = (math.sqrt(5) - 1) / 2
_LEVEL_STRIDE = math.sqrt(2) - 1


@dataclass(frozen=True)
class RunEstimate:
    """It leaves out starting the program and compiling."""

    by_method: dict[str, float]  # seconds
    writing: float  # seconds
    cores: int
    is_rough: bool  # some method was too slow for a pilot

    @property
    def seconds(self) -> float:
        return sum(self.by_method.values()) + self.writing


class _Timing(NamedTuple):
    pilot: Task
    seconds: float


class _NoWriter(ResultWriter):
    def __init__(self) -> None:
        pass

    def write(self, path: str, values: Any, case: int, level: int = 0) -> None:
        pass


def _seconds_of(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def _length(part: slice) -> int:
    return len(range(part.stop)[part])


def _boxes(task: Task) -> int:
    return _length(task.cases) * _length(task.levels)


def _spread(number: int, stride: float, count: int) -> int:
    """The term with this number of a sequence that starts in the middle of range(count), and covers it evenly."""
    share = (0.5 + number * stride) % 1
    return int(share * count)


def _economy(growing: list[_Timing], task_boxes: int) -> float:
    """A box's time in a whole task, as a share of that in the largest pilot. Some time is the same for any size."""
    if len(growing) == 1:
        return 1.0
    small, large = growing[-2:]
    boxes = _boxes(large.pilot)
    seconds_a_further_box = (large.seconds - small.seconds) / (boxes - _boxes(small.pilot))
    own_share = seconds_a_further_box * boxes / large.seconds
    own_share = min(1.0, max(_LEAST_OWN_SHARE, own_share))
    return own_share + (1 - own_share) * boxes / task_boxes


class _Work:
    """Some outputs of one method, over the run's first so many cases."""

    def __init__(self, schedule: TaskSchedule, outputs: list[Output], cases: int) -> None:
        self.schedule = schedule
        self.plan = schedule.plan
        self.outputs = outputs
        self.cases = cases
        self.boxes = cases * schedule.shares[outputs[0].method.name].boxes_a_case
        self.chunk_size = min(cases, schedule.cases_a_chunk)
        self.spent = 0.0  # on pilots, less one-off set-up
        first_chunk = schedule.tasks(slice(0, self.chunk_size))
        self.tasks = [task for task in first_chunk if task.method == outputs[0].method.name]
        self.task_boxes = max(map(_boxes, self.tasks))

    def pilot(self, number: int, boxes: int) -> Task:
        """One of the run's tasks, thinned to at most so many boxes. Each number picks another place in the run."""
        task = self.tasks[_spread(number, _LEVEL_STRIDE, len(self.tasks))]
        step = math.ceil(_length(task.levels) / boxes)
        first_level = task.levels.start + _spread(number, _LEVEL_STRIDE, step)
        levels = slice(first_level, task.levels.stop, step)
        cases = min(self.chunk_size, max(1, boxes // _length(task.levels)))
        first_case = _spread(number, _CASE_STRIDE, self.cases - cases + 1)
        return task._replace(cases=slice(first_case, first_case + cases), levels=levels)

    def perform(self, pilot: Task) -> None:
        """All that a run does with a task, but for writing it."""
        plan = self.plan
        batch = batch_of(plan, pilot)
        with np.errstate(all="ignore"):
            for output in self.outputs:
                answer = output.method.answer(output.evaluator, batch)
                collector_of(plan, output, pilot.cases, _NoWriter()).add(pilot, answer)

    def timed(self, pilot: Task) -> _Timing:
        """The quicker of two tries, since any pilot may be the first to compile, import or set up something."""
        seconds = min(_seconds_of(lambda: self.perform(pilot)) for _ in range(2))
        self.spent += 2 * seconds
        return _Timing(pilot, seconds)

    def growing(self, allowed: float) -> list[_Timing]:
        """Ever larger pilots of one task, while they fit. One box alone misleads, since boxes share much work."""
        timings = [self.timed(self.pilot(0, 1))]
        size = 1
        while size < self.task_boxes and self._may_grow(timings, allowed):
            size = min(self.task_boxes, size * _GROWTH)
            pilot = self.pilot(0, size)
            if _boxes(pilot) > _boxes(timings[-1].pilot):
                timings.append(self.timed(pilot))
        return timings

    def _may_grow(self, timings: list[_Timing], allowed: float) -> bool:
        last = timings[-1].seconds
        if len(timings) == 1:
            return last < _LONGEST_GROWN_BOX_SECONDS
        slowing = min(_GROWTH, last / timings[-2].seconds)
        return self.spent + 2 * slowing * last < allowed

    def samples(self, first: _Timing, allowed: float) -> list[_Timing]:
        """Timings of pilots of about the first one's size, from all over the run."""
        size = _boxes(first.pilot)
        timings = [first]
        for number in range(1, _MOST_SAMPLES):
            if self.spent + 2 * timings[-1].seconds > allowed:
                break
            pilot = self.pilot(number, size)
            if all(pilot != timing.pilot for timing in timings):
                timings.append(self.timed(pilot))
        return timings

    def speed_up(self, alone: _Timing, workers: int) -> float:
        """By Amdahl's law, from one pilot on a few threads at once. Python's part of the work takes turns."""
        threads = min(workers, _MOST_THREADS)
        if threads == 1 or alone.seconds > _LONGEST_THREADED_PILOT_SECONDS:
            return workers
        with ThreadPoolExecutor(threads) as pool:
            together = _seconds_of(lambda: list(pool.map(self.perform, [alone.pilot] * threads)))
        self.spent += together
        serial_share = (together / alone.seconds - 1) / (threads - 1)
        serial_share = min(1.0, max(0.0, serial_share))
        return workers / (1 + serial_share * (workers - 1))

    def seconds(self, allowed: float, cores: int) -> float:
        """For all of this work, from pilots that take about the allowed time."""
        growing = self.growing(allowed)
        timings = self.samples(growing[-1], allowed)
        seconds_a_box = sum(timing.seconds for timing in timings) / sum(_boxes(timing.pilot) for timing in timings)
        on_one_core = seconds_a_box * _economy(growing, self.task_boxes) * self.boxes
        if on_one_core < _WORTH_THREADS_SECONDS:
            return on_one_core
        return on_one_core / self.speed_up(timings[0], self.workers(cores))

    def workers(self, cores: int) -> int:
        """A task is never shared between cores."""
        chunks = math.ceil(self.cases / self.chunk_size)
        return min(cores, chunks * len(self.tasks))


def _static_seconds(outputs: list[Output]) -> float:
    """For a pilot of one box."""
    return sum(output.evaluator.cost().seconds * output.method.evaluations(output.evaluator, 1) for output in outputs)


def _works(schedule: TaskSchedule, outputs: list[Output]) -> list[_Work]:
    """What the sweep does not touch is computed for one case only."""
    once = [output for output in outputs if output.same_in_all_cases]
    swept = [output for output in outputs if not output.same_in_all_cases]
    works = []
    if once:
        works.append(_Work(schedule, once, 1))
    if swept:
        works.append(_Work(schedule, swept, schedule.plan.sweep.count))
    return works


def estimate_run(plan: Plan, layout: FileLayout, cores: int | None = None) -> RunEstimate:
    """How long the plan would take on so many cores, by default all of them."""
    import joblib

    cores = cores or int(joblib.cpu_count())
    schedule = TaskSchedule(plan)
    by_method = dict.fromkeys(schedule.shares, 0.0)
    is_rough = False
    works = []
    for method, share in schedule.shares.items():
        outputs = [output for output in plan.outputs if output.method.name == method]
        if _static_seconds(outputs) <= _LONGEST_BOX_SECONDS:
            works += _works(schedule, outputs)
            continue
        whole = _Work(schedule, outputs, plan.sweep.count)
        by_method[method] = share.seconds * whole.boxes / whole.workers(cores)
        is_rough = True

    # The quick ones go first, and leave the time that they do not need to the slow ones.
    works.sort(key=lambda work: _static_seconds(work.outputs))
    left = _PILOT_SECONDS
    for position, work in enumerate(works):
        allowed = left / (len(works) - position)
        by_method[work.outputs[0].method.name] += work.seconds(allowed, cores)
        left -= min(work.spent, allowed)
    return RunEstimate(by_method, timings.FILE_BYTE * layout.bytes, cores, is_rough)
