"""Cuts a run into tasks. The cut depends on the scenario alone, so results are the same bits for any `--jobs`."""

import math
import threading
import weakref
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alphacut.methods.base import Answer
from alphacut.methods.batch import Batch
from alphacut.models.base import COSTLY
from alphacut.numerics.arrays import Floats, pieces
from alphacut.running.plan import Output, Plan

_SECONDS = 0.025  # long enough to hide Python's share, short enough to keep all cores busy to the end
_SEARCH_SECONDS = 1.0
_LONGEST_SECONDS = 120.0
_LEAST_BOXES, _LEAST_SEARCH_BOXES = 16, 128
_SECONDS_A_MEMBER = 3e-3
_OUTPUT_FLOATS = 500_000
_WORKING_FLOATS = 20_000_000

_kept = weakref.WeakKeyDictionary[Output, dict[tuple[str, int], tuple[threading.Lock, Answer]]]()
_keeping = threading.Lock()


class Task(NamedTuple):
    cases: slice
    method: str
    family: str
    levels: slice
    ends_cases: bool  # the last task of its cases


@dataclass(frozen=True)
class _Share:
    """One method's work on one box."""

    seconds: float
    floats: int
    boxes: int  # a task


def _seconds_a_box(output: Output, plan: Plan) -> float:
    model, levels = output.model, len(plan.settings.alphas)
    seconds = model.cost(output.measure)
    # A costly model evaluates equal boxes once, and a crisp one has the same box at every level.
    once = seconds > COSTLY and not np.ptp(plan.parameters.corners[model.inputs.parameters], axis=1).any()
    seconds *= 1 / levels if once else output.method.evaluations(model, output.measure, levels)
    return seconds / plan.sweep.count if output.same_in_all_cases else seconds


def _share(outputs: list[Output], plan: Plan) -> _Share:
    method, levels, parameters = outputs[0].method, len(plan.settings.alphas), len(plan.parameters.names)
    seconds = sum(_seconds_a_box(output, plan) for output in outputs)
    floats = 4 * parameters // levels + 1
    for out in outputs:
        size = 2 * math.prod(out.model.shape(out.measure))
        floats += size * (1 + len(out.model.inputs.parameters) * ("_at" in method.extras(out.model, out.measure)))
    seconds += 2e-9 * floats
    working = sum(method.footprint(out.model, out.measure) for out in outputs)
    target, least = (_SEARCH_SECONDS, _LEAST_SEARCH_BOXES) if method.bounds_range else (_SECONDS, _LEAST_BOXES)
    target = max(target, _SECONDS_A_MEMBER * sum(len(out.model.members) for out in outputs))
    wanted = max(target / seconds, min(least, _LONGEST_SECONDS / seconds))
    return _Share(seconds, floats, max(1, int(min(wanted, _OUTPUT_FLOATS / floats, _WORKING_FLOATS / working))))


class Schedule:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.levels = plan, len(plan.settings.alphas)
        self.shares = {
            name: _share(outputs, plan)
            for name in plan.methods
            if (outputs := [out for out in plan.outputs if out.method.name == name])
        }
        self.cases_a_chunk = max(1, min(share.boxes for share in self.shares.values()) // self.levels)

    def chunks(self) -> Iterator[slice]:
        return pieces(self.plan.sweep.count, self.cases_a_chunk)

    def tasks(self, cases: slice) -> list[Task]:
        """Within a family, the narrower cuts come first: the high α, but the low β and γ."""
        tasks = []
        for name, share in self.shares.items():
            parts = list(pieces(self.levels, math.ceil(self.levels / math.ceil(self.levels / share.boxes))))
            for family in self.plan.families:
                tasks += [Task(cases, name, family, part, False) for part in parts[:: -1 if family == "truth" else 1]]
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
        lock, answer = _kept.setdefault(output, {}).setdefault((task.family, task.levels.start), (threading.Lock(), {}))
    with lock:
        if not answer:
            answer |= output.method.answer(output.model, output.measure, _batch(plan, task._replace(cases=slice(0, 1))))
    return {suffix: np.repeat(array, task.cases.stop - task.cases.start, axis=0) for suffix, array in answer.items()}


def _batch(plan: Plan, task: Task) -> Batch:
    origin = task.cases.start, task.levels.start
    return Batch(
        plan.parameters, plan.sweep.corners(task.cases), plan.settings.alphas[task.levels], task.family, origin
    )


def perform(plan: Plan, task: Task) -> tuple[dict[str, Answer], Floats | None]:
    """The answers by dataset path and, from a chunk's last task, the swept corners (parameter, case, corner)."""
    batch = _batch(plan, task)
    with np.errstate(all="ignore"):
        answers = {
            out.path: _repeated(plan, out, task)
            if out.same_in_all_cases
            else out.method.answer(out.model, out.measure, batch)
            for out in plan.outputs
            if out.method.name == task.method
        }
    return answers, batch.corners[plan.sweep.swept] if task.ends_cases else None
