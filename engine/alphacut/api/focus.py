"""One measure of one model at one time, case and α: what `rank` and `cutsets` look at."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from alphacut.checking.names import choice
from alphacut.errors import InputError, at
from alphacut.fuzzy.numbers import checked_levels, finite_number
from alphacut.methods.answer import Answer
from alphacut.methods.batch import Batch, empty_levels
from alphacut.methods.search.space import SearchSpace
from alphacut.models.core.model import Evaluator
from alphacut.models.core.unit_sums import UnitSum
from alphacut.numerics.arrays import Floats
from alphacut.running.plan import Output, Plan
from alphacut.scenario.objects import Scenario
from alphacut.scenario.values import non_negative_number, whole_number


@dataclass(frozen=True)
class Focus:
    plan: Plan
    output: Output
    alpha: float
    batch: Batch  # of just this case and level
    cut: Floats  # (bound, parameter, 1)
    nominal: Floats  # (parameter, 1)
    sums: Sequence[UnitSum]  # those that can hold in the cut

    @property
    def time(self) -> float | None:
        if not self.output.measure.timed:
            return None
        return float(self.plan.settings.times[-1])

    @property
    def is_complete(self) -> bool:
        """Whether all probabilities that should sum to 1 do. Otherwise some probability is neither up nor down."""
        return len(self.sums) == len(self.output.model.unit_sums)

    def answer(self, evaluator: Evaluator) -> Answer:
        """The range over the cut of a measure of the model or of a part of it. Each is computed once."""
        return self.output.method.answer(evaluator, self.batch)


def chosen_model(scenario: Scenario, model: str | None) -> str:
    if model is None:
        return list(scenario.models)[-1]
    return choice("model", model, scenario.models)


def idle_plan(scenario: Scenario, time: float | None = None) -> Plan:
    """A plan at one time, which has the models but no outputs yet."""
    run = scenario.run
    if time is not None:
        with at("time"):
            run = dataclasses.replace(run, times=[non_negative_number(time)])
    idle = {name: dataclasses.replace(spec, methods=()) for name, spec in scenario.models.items()}
    return Plan(dataclasses.replace(scenario, models=idle, run=run), for_ranking=True)


def _nominal(evaluator: Evaluator, core: Floats, cut: Floats) -> Floats:
    """(parameter, 1): the middle of each core, moved if need be so that probabilities sum to 1."""
    lower, upper = core
    for unit_sum in evaluator.model.unit_sums:
        if unit_sum.holds(evaluator.inputs, *cut).all() and not unit_sum.holds(evaluator.inputs, *core).all():
            lower, upper = cut
    space = SearchSpace(evaluator, lower, upper, 1)
    box = np.zeros(1, dtype=np.int64)
    middle = space.nearest(box, core.mean(axis=0)[space.free].T)
    return space.parameters(box, space.feasible(box, middle[:, None])[:, 0])


def focus_on(plan: Plan, output: Output, alpha: float, case: int) -> Focus:
    model = output.model
    with at("alpha"):
        alpha = float(checked_levels(finite_number(alpha)))
    with at("case"):
        case = whole_number(case, 0, plan.sweep.count - 1)
    if empty_levels(model, plan.parameters, "truth", np.array([alpha])).any():
        raise InputError(f"alpha: the cut at {alpha:g} is empty; choose a level up to the least truth degree")
    batch = Batch(plan.parameters, plan.sweep.corners(slice(case, case + 1)), np.array([alpha, 1.0]))
    ends = np.array(batch.boxes(model))
    cut, core = ends[:, :, :1], ends[:, :, 1:]
    nominal = _nominal(output.evaluator, core, cut)
    sums = [unit_sum for unit_sum in model.unit_sums if unit_sum.holds(model.inputs, *cut).all()]
    return Focus(plan, output, alpha, batch.at_levels(np.array([alpha])), cut, nominal, sums)
