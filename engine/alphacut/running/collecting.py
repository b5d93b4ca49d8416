"""Turns the answers for some cases into what the file holds: nested, blank where empty, and judged."""

import numpy as np

from alphacut.fuzzy.validity import NestingCheck
from alphacut.methods.answer import ARGUMENTS, COMPONENTS, CUTS, PROVEN, Answer, Field, widen_to_hold
from alphacut.methods.batch import empty_levels
from alphacut.numerics.arrays import Bools, Floats
from alphacut.numerics.caps import Cap
from alphacut.results.layout import family_suffix
from alphacut.results.writer import ResultWriter
from alphacut.running.plan import Output, Plan
from alphacut.running.tasks import Task


def _takes_over(cuts: Floats, narrower: Floats) -> Bools:
    """Where an end (..., bound) is undefined, or lies inside that of a narrower cut."""
    taken_over: Bools = np.isnan(cuts)
    taken_over[..., 0] |= narrower[..., 0] < cuts[..., 0]
    taken_over[..., 1] |= narrower[..., 1] > cuts[..., 1]
    return taken_over


def blank_levels(plan: Plan, output: Output, task: Task) -> Bools:
    """Which of the task's levels have empty cuts. The file holds NaN for those."""
    alphas = plan.settings.alphas[task.levels]
    if len(plan.families) == 1:
        return np.zeros(len(alphas), dtype=bool)
    return empty_levels(output.model, plan.parameters, task.family, alphas)


class Collector:
    """One output of one chunk of cases. It takes the chunk's tasks in their order, and writes their fields."""

    def __init__(self, plan: Plan, output: Output, cases: slice, writer: ResultWriter) -> None:
        self.plan = plan
        self.output = output
        self.cases = cases
        self.writer = writer
        self._count = cases.stop - cases.start
        self._caps = Cap.NONE

    def _write_caps(self) -> None:
        self.writer.write(self.output.path + "_caps", np.full(self._count, self._caps.value), self.cases.start)

    def _check_shapes(self, task: Task, answer: Answer) -> None:
        """The file is written by offset, so an array that is not as declared would put numbers in wrong places."""
        levels = len(self.plan.settings.alphas[task.levels])
        declared = {field: self.output.shape(field, self._count, levels) for field in self.output.own_fields}
        given = {field: array.shape for field, array in answer.own.items()}
        if given != declared or answer.has_cuts != self.output.has_cuts:
            raise AssertionError(f"the method {task.method!r} declares {declared}, but its answer holds {given}")

    def _arrays_to_write(self, task: Task, answer: Answer) -> dict[Field, Floats]:
        return answer.arrays()

    def recall(self, task: Task) -> None:
        """Come to the state that `add` left, from what it wrote in an earlier run. The chunk has one case."""
        self._caps |= Cap(int(self.writer.read(self.output.path + "_caps", self.cases.start)[0]))

    def add(self, task: Task, answer: Answer) -> None:
        self._check_shapes(task, answer)
        if answer.caps:
            self._caps |= answer.caps
            self._write_caps()  # at once, for `recall`
        path = self.output.path + family_suffix(task.family)
        leads = task.family == "truth" and task.levels.start == 0
        for field, array in self._arrays_to_write(task, answer).items():
            if "alpha" in field.axes or leads:
                self.writer.write(path + field.suffix, array, self.cases.start, task.levels.start)

    def finish(self) -> None:
        self._write_caps()


class _CutCollector(Collector):
    """It also nests the cuts and judges them. Of the tasks that it has taken, it keeps only the last cut."""

    def __init__(self, plan: Plan, output: Output, cases: slice, writer: ResultWriter) -> None:
        super().__init__(plan, output, cases, writer)
        evaluator = output.evaluator
        self._verdict = NestingCheck(self._count, evaluator.outputs, plan.settings.tolerance, evaluator.relative_error)
        self._family = ""
        self._narrower: dict[Field, Floats] = {}

    def _nest(self, arrays: dict[Field, Floats], *, narrowest_last: bool) -> None:
        """Widen each cut, in place, to hold the narrower ones. A bound that is taken over brings its arguments."""
        if narrowest_last:
            arrays = {field: array[:, ::-1] for field, array in arrays.items()}
        cuts = arrays[CUTS]
        fields = [field for field in (CUTS, ARGUMENTS) if field in arrays]
        # Mostly the cuts nest as they are, and only the first can have to take over from the last task's.
        nested = not _takes_over(cuts[:, 1:], cuts[:, :-1]).any()
        for level in range(cuts.shape[1]):
            own = {field: arrays[field][:, level] for field in fields}
            taken_over = _takes_over(own[CUTS], self._narrower.get(CUTS, own[CUTS]))
            if self._narrower and taken_over.any():
                for field in fields:
                    own[field][taken_over] = self._narrower[field][taken_over]
            elif nested:
                break
            self._narrower = own
        self._narrower = {field: arrays[field][:, -1] for field in fields}
        if PROVEN in arrays:
            widen_to_hold(arrays[PROVEN], cuts)

    def _enter_family(self, family: str) -> None:
        if family != self._family:
            self._family, self._narrower = family, {}
            self._verdict.restart()

    def recall(self, task: Task) -> None:
        super().recall(task)
        self._enter_family(task.family)
        case = self.cases.start
        path = self.output.path + family_suffix(task.family)
        narrowest_last = task.family == "truth"
        cuts = self.writer.read(path, case, task.levels)
        if self.output.method.claims.is_bound:
            widest = 0 if narrowest_last else -1
            shape = (1, *self.output.evaluator.shape, 2)
            self._narrower = {CUTS: cuts[:, widest].reshape(shape)}
            if ARGUMENTS in self.output.fields:
                arguments = self.writer.read(path + ARGUMENTS.suffix, case, task.levels)
                self._narrower[ARGUMENTS] = arguments[:, widest].reshape(*shape, arguments.shape[-1])
        self._verdict.add(cuts[:, ~blank_levels(self.plan, self.output, task)], narrowest_last=narrowest_last)
        if COMPONENTS in self.output.fields and task.family == "truth" and task.levels.start == 0:
            self._verdict.add_spreads(self.writer.read(path + COMPONENTS.suffix, case))

    def _arrays_to_write(self, task: Task, answer: Answer) -> dict[Field, Floats]:
        self._enter_family(task.family)
        narrowest_last = task.family == "truth"
        arrays = answer.arrays()
        if self.output.method.claims.is_bound:
            arrays = answer.mapped(np.copy).arrays()
            self._nest(arrays, narrowest_last=narrowest_last)
        judged = arrays[CUTS]
        if len(self.plan.families) > 1:
            empty = blank_levels(self.plan, self.output, task)
            judged = judged[:, ~empty]
            for field in arrays:
                if "alpha" in field.axes:
                    arrays[field] = arrays[field].copy()
                    arrays[field][:, empty] = np.nan
        self._verdict.add(judged, narrowest_last=narrowest_last)
        if answer.components is not None:
            self._verdict.add_spreads(answer.components)
        return arrays

    def _void_proofs(self) -> None:
        """What failed in one task was relied on in the others too."""
        levels = len(self.plan.settings.alphas)
        unproven = np.full((self._count, self.output.evaluator.outputs, 2), np.nan)
        for family in self.plan.families:
            path = self.output.path + family_suffix(family) + PROVEN.suffix
            for level in range(levels):  # the chunk's cuts lie one after another, so any order fills them all
                self.writer.write(path, unproven, self.cases.start, level * self._count)

    def finish(self) -> None:
        if Cap.CONTRADICTED in self._caps and PROVEN in self.output.fields:
            self._void_proofs()
        valid = self._verdict.valid.reshape(self._count, *self.output.evaluator.shape)
        self.writer.write(self.output.path + "_valid", valid.all(axis=2), self.cases.start)
        super().finish()


def collector_of(plan: Plan, output: Output, cases: slice, writer: ResultWriter) -> Collector:
    kind = _CutCollector if output.has_cuts else Collector
    return kind(plan, output, cases, writer)
