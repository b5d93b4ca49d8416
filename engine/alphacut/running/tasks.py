"""Cuts a run into tasks. The cut depends on the scenario alone, so results are the same bits for any `--jobs`."""

import math
import threading
import weakref
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from alphacut.methods.answer import CUT_FIELDS, Answer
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
    """One method's work on one box, and the boxes of a case. A method without cuts has one box for each case."""

    seconds: float
    floats: int
    boxes: int  # a task
    levels: int
    families: tuple[str, ...]

    @property
    def boxes_a_case(self) -> int:
        return self.levels * len(self.families)


def _seconds_a_box(output: Output, plan: Plan) -> float:
    levels = len(plan.settings.alphas)
    seconds = output.evaluator.cost().seconds
    is_crisp = not np.ptp(plan.parameters.corners[output.model.inputs.parameters], axis=1).any()
    if not output.has_cuts:
        seconds = output.method.seconds(output.evaluator, 1)
    elif seconds > COSTLY_SECONDS and is_crisp:
        # A costly model evaluates equal boxes once, and a crisp one has the same box at every level.
        seconds /= levels
    else:
        seconds = output.method.seconds_a_box(output.evaluator)
    if output.same_in_all_cases:
        seconds /= plan.sweep.count
    return seconds


def _floats_a_box(output: Output) -> int:
    """Of the fields that come with cuts, those that a case has only once do not count."""
    counted = [field for field in output.fields if "alpha" in field.axes or field not in CUT_FIELDS]
    return sum(math.prod(output.shape(field, 1, 1)) for field in counted)


def _share(outputs: list[Output], plan: Plan) -> _BoxWork:
    method = outputs[0].method
    levels, families = len(plan.settings.alphas), tuple(plan.families)
    if not outputs[0].has_cuts:
        levels, families = 1, ("truth",)
    corner_floats = 4 * len(plan.parameters.names) // levels + 1
    floats = corner_floats + sum(map(_floats_a_box, outputs))
    seconds = sum(_seconds_a_box(output, plan) for output in outputs) + timings.TASK_FLOAT * floats
    working_floats = sum(method.footprint(output.evaluator) for output in outputs)
    if method.claims.is_bound:
        target_seconds, least_boxes = _RANGE_SECONDS, _LEAST_RANGE_BOXES
    else:
        target_seconds, least_boxes = _SECONDS, _LEAST_BOXES
    members = sum(len(output.model.members) for output in outputs)
    target_seconds = max(target_seconds, timings.TASK_MEMBER * members)
    wanted = max(target_seconds / seconds, min(least_boxes, _LONGEST_SECONDS / seconds))
    fitting = min(_OUTPUT_FLOATS / floats, _WORKING_FLOATS / working_floats)
    if method.claims.is_bound:
        fitting = min(fitting, _MOST_RANGE_BOXES)
    return _BoxWork(seconds, floats, max(1, int(min(wanted, fitting))), levels, families)


class TaskSchedule:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.levels = len(plan.settings.alphas)
        self.shares: dict[str, _BoxWork] = {}
        for name in plan.methods:
            if outputs := [output for output in plan.outputs if output.method.name == name]:
                self.shares[name] = _share(outputs, plan)
        self.cases_a_chunk = max(1, min(share.boxes // share.levels for share in self.shares.values()))

    def chunks(self) -> Iterator[slice]:
        return pieces(self.plan.sweep.count, self.cases_a_chunk)

    def tasks(self, cases: slice) -> list[Task]:
        """Within a family, the narrower cuts come first: the high α, but the low β and γ."""
        tasks = []
        for name, share in self.shares.items():
            part_count = math.ceil(share.levels / share.boxes)
            ascending = list(pieces(share.levels, math.ceil(share.levels / part_count)))
            for family in share.families:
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
        return sum(share.boxes_a_case * share.seconds for share in self.shares.values())


def _repeated(plan: Plan, output: Output, task: Task) -> Answer:
    """The first case's answer for all the task's cases. Whichever task asks first computes it, to the same bits."""
    with _keeping:
        kept = _kept.setdefault(output, {}).setdefault((task.family, task.levels.start), _KeptAnswer())
    with kept.lock:
        if kept.answer is None:
            kept.answer = output.method.checked_answer(
                output.evaluator, batch_of(plan, task._replace(cases=slice(0, 1)))
            )
    return kept.answer.mapped(lambda array: np.repeat(array, task.cases.stop - task.cases.start, axis=0))


def batch_of(plan: Plan, task: Task) -> Batch:
    alphas = np.ascontiguousarray(plan.settings.alphas[task.levels])
    if not next(output for output in plan.outputs if output.method.name == task.method).has_cuts:
        alphas = np.zeros(1)
    origin = task.cases.start, task.levels.start
    return Batch(plan.parameters, plan.sweep.corners(task.cases), alphas, task.family, origin)


def perform(plan: Plan, task: Task) -> tuple[dict[str, Answer], Floats | None]:
    """The answers by dataset path and, from a chunk's last task, the swept corners (parameter, case, corner)."""
    batch = batch_of(plan, task)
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
