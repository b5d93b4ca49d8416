"""Turns the answers for some cases into what the file holds: nested, blank where empty, and judged."""

import numpy as np

from alphacut.fuzzy.validity import Verdict
from alphacut.methods.base import Answer
from alphacut.methods.batch import empty_levels
from alphacut.models.measures import MEASURES
from alphacut.numerics.arrays import Floats
from alphacut.results.layout import family_suffix
from alphacut.results.writer import ResultWriter
from alphacut.running.plan import Output, Plan
from alphacut.running.tasks import Task


class Collector:
    """One output of one chunk of cases. It takes the chunk's tasks in their order, and keeps only the last cut."""

    def __init__(self, plan: Plan, output: Output, cases: slice, writer: ResultWriter) -> None:
        self.plan, self.output, self.cases, self.writer = plan, output, cases, writer
        times, columns = output.model.shape(output.measure)
        self._shape = cases.stop - cases.start, times, columns
        self._verdict = Verdict(self._shape[0], times * columns, plan.settings.tolerance, output.model.relative_error)
        self._family = ""
        self._narrower: list[Floats] = []

    def _nest(self, arrays: list[Floats]) -> None:
        """Widen each cut, in place, to hold the narrower ones. The arrays are the cuts and perhaps their arguments."""
        for level in range(arrays[0].shape[1]):
            own = [array[:, level] for array in arrays]
            if self._narrower:
                wider = (self._narrower[0] * [-1, 1] > own[0] * [-1, 1]) | np.isnan(own[0])
                for array, narrower in zip(own, self._narrower, strict=True):
                    array[wider] = narrower[wider]
            self._narrower = own

    def add(self, task: Task, answer: Answer) -> None:
        if task.family != self._family:
            self._family, self._narrower = task.family, []
            self._verdict.restart()
        truth, path = task.family == "truth", self.output.path + family_suffix(task.family)
        by_level: Answer = {suffix: answer[suffix] for suffix in ("", "_at") if suffix in answer}
        if self.output.method.bounds_range:
            by_level = {suffix: array.copy() for suffix, array in by_level.items()}
            self._nest([array[:, :: -1 if truth else 1] for array in by_level.values()])
        cuts = by_level[""]
        if len(self.plan.families) > 1:
            empty = empty_levels(
                self.output.model, self.plan.parameters, task.family, self.plan.settings.alphas[task.levels]
            )
            cuts = cuts[:, ~empty]
            by_level = {
                suffix: np.where(empty.reshape(-1, *[1] * (array.ndim - 2)), np.nan, array)
                for suffix, array in by_level.items()
            }
        self._verdict.add(cuts, narrowest_last=truth)
        for suffix, array in answer.items():
            self.writer.write(path + suffix, by_level.get(suffix, array), self.cases.start, task.levels.start)
        if "_jmd" in answer:
            self._verdict.add_spreads(answer["_jmd"])

    def finish(self) -> None:
        valid = self._verdict.valid.reshape(self._shape)
        self.writer.write(
            self.output.path + "_valid",
            valid.all(axis=2) if MEASURES[self.output.measure].axis else valid,
            self.cases.start,
        )
