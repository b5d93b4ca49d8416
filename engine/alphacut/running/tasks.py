"""Cuts a run into tasks. The cut depends on the scenario alone, so results are the same bits for any `--jobs`."""

import math
import threading
import weakref
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from alphacut.methods.answer import ARGUMENTS, PROVEN, Answer
from alphacut.methods.batch import Batch
from alphacut.models.core import timings
from alphacut.models.core.model import COSTLY_SECONDS
from alphacut.numerics.arrays import Floats, pieces
from alphacut.running.plan import Output, Plan

_SECONDS = 0.025  # long enough to hide Python's share, short enough to keep all cores busy to the end
_RANGE_SECONDS = 0.25
_LONGEST_SECONDS = 120.0
_LEAST_BOXES, _LEAST_RANGE_BOXES = 16, 128
_MOST_RANGE_BOXES = 2_048  # since a box may turn out to take a thousand times its estimate
_OUTPUT_FLOATS = 500_000
_WORKING_FLOATS = 20_000_000


@dataclass
class _KeptAnswer:
    lock: threading.Lock = field(default_factory=threading.Lock)
    answer: Answer | None = None


# For outputs that the sweep does not touch, by family and first level.
_kept = weakref.WeakKeyDictionary[Output, dict[tuple[str, int], _KeptAnswer]]()
_keeping = threading.Lock()


class Task(NamedTuple):
    cases: slice
    method: str
    family: str
    levels: slice
    ends_cases: bool  # the last task of its cases


@dataclass(frozen=True)
class _BoxWork:
    """One method's work on one box."""

    seconds: float
    floats: int
    boxes: int  # a task


def _seconds_a_box(output: Output, plan: Plan) -> float:
    levels = len(plan.settings.alphas)
    seconds = output.evaluator.cost().seconds
    is_crisp = not np.ptp(plan.parameters.corners[output.model.inputs.parameters], axis=1).any()
    if seconds > COSTLY_SECONDS and is_crisp:
        # A costly model evaluates equal boxes once, and a crisp one has the same box at every level.
        seconds /= levels
    else:
        seconds = output.method.seconds_a_box(output.evaluator)
    if output.same_in_all_cases:
        seconds /= plan.sweep.count
    return seconds


def _floats_a_box(output: Output) -> int:
    extras = output.method.extras(output.evaluator)
    floats_a_bound = 1 + extras.count(PROVEN)
    if ARGUMENTS in extras:
        floats_a_bound += len(output.model.inputs.parameters)
    return 2 * output.evaluator.outputs * floats_a_bound


def _share(outputs: list[Output], plan: Plan) -> _BoxWork:
    method = outputs[0].method
    corner_floats = 4 * len(plan.parameters.names) // len(plan.settings.alphas) + 1
    floats = corner_floats + sum(map(_floats_a_box, outputs))
    seconds = sum(_seconds_a_box(output, plan) for output in outputs) + timings.TASK_FLOAT * floats
    working_floats = sum(method.footprint(output.evaluator) for output in outputs)
    if method.bounds_range:
        target_seconds, least_boxes = _RANGE_SECONDS, _LEAST_RANGE_BOXES
    else:
        target_seconds, least_boxes = _SECONDS, _LEAST_BOXES
    members = sum(len(output.model.members) for output in outputs)
    target_seconds = max(target_seconds, timings.TASK_MEMBER * members)
    wanted = max(target_seconds / seconds, min(least_boxes, _LONGEST_SECONDS / seconds))
    fitting = min(_OUTPUT_FLOATS / floats, _WORKING_FLOATS / working_floats)
    if method.bounds_range:
        fitting = min(fitting, _MOST_RANGE_BOXES)
    return _BoxWork(seconds, floats, max(1, int(min(wanted, fitting))))


class TaskSchedule:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.levels = len(plan.settings.alphas)
        self.shares: dict[str, _BoxWork] = {}
        for name in plan.methods:
            if outputs := [output for output in plan.outputs if output.method.name == name]:
                self.shares[name] = _share(outputs, plan)
        self.cases_a_chunk = max(1, min(share.boxes for share in self.shares.values()) // self.levels)

    def chunks(self) -> Iterator[slice]:
        return pieces(self.plan.sweep.count, self.cases_a_chunk)

    def tasks(self, cases: slice) -> list[Task]:
        """Within a family, the narrower cuts come first: the high α, but the low β and γ."""
        tasks = []
        for name, share in self.shares.items():
            part_count = math.ceil(self.levels / share.boxes)
            ascending = list(pieces(self.levels, math.ceil(self.levels / part_count)))
            for family in self.plan.families:
                parts = ascending[::-1] if family == "truth" else ascending
                tasks += [Task(cases, name, family, part, ends_cases=False) for part in parts]
        return [*tasks[:-1], tasks[-1]._replace(ends_cases=True)]

    def _boxes(self, task: Task) -> int:
        return int((task.cases.stop - task.cases.start) * (task.levels.stop - task.levels.start))

    def seconds(self, task: Task) -> float:
        return self._boxes(task) * self.shares[task.method].seconds

    def floats(self, task: Task) -> int:
        return self._boxes(task) * self.shares[task.method].floats

    @property
    def seconds_a_case(self) -> float:
        return self.levels * len(self.plan.families) * sum(share.seconds for share in self.shares.values())


def _repeated(plan: Plan, output: Output, task: Task) -> Answer:
    """The first case's answer for all the task's cases. Whichever task asks first computes it, to the same bits."""
    with _keeping:
        kept = _kept.setdefault(output, {}).setdefault((task.family, task.levels.start), _KeptAnswer())
    with kept.lock:
        if kept.answer is None:
            kept.answer = output.method.checked_answer(output.evaluator, _batch(plan, task._replace(cases=slice(0, 1))))
    return kept.answer.mapped(lambda array: np.repeat(array, task.cases.stop - task.cases.start, axis=0))


def _batch(plan: Plan, task: Task) -> Batch:
    origin = task.cases.start, task.levels.start
    return Batch(
        plan.parameters, plan.sweep.corners(task.cases), plan.settings.alphas[task.levels], task.family, origin
    )


def perform(plan: Plan, task: Task) -> tuple[dict[str, Answer], Floats | None]:
    """The answers by dataset path and, from a chunk's last task, the swept corners (parameter, case, corner)."""
    batch = _batch(plan, task)
    answers = {}
    with np.errstate(all="ignore"):
        for output in plan.outputs:
            if output.method.name != task.method:
                continue
            if output.same_in_all_cases:
                answers[output.path] = _repeated(plan, output, task)
            else:
                answers[output.path] = output.method.checked_answer(output.evaluator, batch)
    if not task.ends_cases:
        return answers, None
    return answers, batch.corners[plan.sweep.swept]
