"""Which parameter or component matters most, and which is most worth knowing better."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from alphacut.checking.names import choice
from alphacut.errors import InputError, at
from alphacut.fuzzy.numbers import checked_levels, finite_number
from alphacut.methods.batch import Batch, empty_levels
from alphacut.methods.search.space import Space, sum_holds
from alphacut.models.base import Model
from alphacut.models.blocks.model import BlocksModel
from alphacut.models.measures import DOWN_MEASURES, MEASURES, UP_MEASURES
from alphacut.numerics.arrays import Floats, pieces
from alphacut.readers.scenario_file import Source, origin, read_scenario
from alphacut.running.plan import Output, Plan
from alphacut.scenario.objects import Scenario
from alphacut.scenario.values import non_negative_number, whole_number

ORDERS = ("effect", "width", "sensitivity", "birnbaum", "criticality", "achievement_worth", "reduction_worth")
_NUDGE = 1e-4
_VARIANTS_AT_ONCE = 256
_QUICK_SECONDS = 10


@dataclass(frozen=True)
class Rank:
    """One parameter or component. docs/ranking.md defines each figure. The last four are for blocks only."""

    name: str
    low: float
    high: float
    effect: float
    width: float
    sensitivity: float
    birnbaum: float | None = None
    criticality: float | None = None
    achievement_worth: float | None = None
    reduction_worth: float | None = None


@dataclass(frozen=True)
class Ranking:
    model: str
    measure: str
    time: float | None
    time_unit: str
    alpha: float
    by: str
    nominal: float
    band: tuple[float, float]
    rows: list[Rank]


def _nominal(model: Model, measure: str, core: Floats, cut: Floats) -> Floats:
    """(parameter, 1): the middle of each core, moved if need be so that probabilities sum to 1."""
    fits = all(
        sum_holds(unit_sum, model, *core).all()
        for unit_sum in model.unit_sums
        if sum_holds(unit_sum, model, *cut).all()
    )
    lower, upper = core if fits else cut
    space, box = Space(model, measure, lower, upper, 1), np.zeros(1, dtype=np.int64)
    middle = space.nearest(box, core.mean(axis=0)[space.free].T)
    return space.parameters(box, space.feasible(box, middle[:, None])[:, 0])


def _items(plan: Plan, model: Model, by: str, cut: Floats) -> dict[str, list[int]]:
    """The rows of the model's parameters that each ranked thing stands for."""
    rows = model.inputs.rows
    if by == "component":
        return {name: [rows[position] for position in positions] for name, positions in model.parts().items()}
    groups: dict[int, tuple[int, ...]] = {position: (position,) for position in rows}
    for unit_sum in model.unit_sums:  # probabilities that sum to 1 can only move together
        if sum_holds(unit_sum, model, *cut).all():
            groups |= dict.fromkeys(unit_sum.positions, unit_sum.positions)
    return {" + ".join(plan.parameters.names[p] for p in group): [rows[p] for p in group] for group in groups.values()}


def _bands(plan: Plan, output: Output, boxes: Floats) -> Floats:
    """(variant, bound) from boxes (bound, parameter, variant)."""
    bands = []
    for part in pieces(boxes.shape[2], _VARIANTS_AT_ONCE):
        corners = np.zeros((len(plan.parameters.names), part.stop - part.start, 4))
        corners[output.model.inputs.parameters] = np.moveaxis(boxes[[0, 0, 1, 1], :, part], 0, -1)
        bands.append(
            output.method.answer(output.model, output.measure, Batch(plan.parameters, corners, np.zeros(1)))[
                ""
            ].reshape(-1, 2)
        )
    return np.concatenate(bands)


def _sensitivities(model: Model, measure: str, nominal: Floats) -> tuple[float, Floats]:
    """The nominal value, and p·∂f/∂p for each parameter. It steps towards zero, where a cover of 1 stays valid."""
    steps = [nominal * (1 - k * _NUDGE * np.eye(len(nominal))) for k in (1, 2)]
    values = model.evaluate(measure, model.inputs.at(np.hstack([nominal, *steps]))).ravel()
    once, twice = np.split(values[1:], 2)
    return float(values[0]), (4 * (values[0] - once) - (values[0] - twice)) / (2 * _NUDGE)


def _ratio(top: Floats, bottom: Floats, undefined: float) -> Floats:
    return np.where((top == 0) & (bottom == 0), undefined, top / bottom)


def _importances(model: BlocksModel, measure: str, nominal: Floats) -> Floats:
    """(member, 4): Birnbaum's and criticality importance, and risk achievement and reduction worth."""
    pair = (*UP_MEASURES, *DOWN_MEASURES).index(measure) % len(UP_MEASURES)
    x, count = model.inputs.at(nominal), len(model.members)
    p, q = (
        np.ravel(model.together.measure(names[pair], x, model.settings.times)) for names in (UP_MEASURES, DOWN_MEASURES)
    )
    if (missing := np.abs(1 - p - q) > 1e-9).any():  # initial probabilities that fall short of 1
        p, q = (p, np.where(missing, 1 - p, q)) if measure in UP_MEASURES else (np.where(missing, 1 - q, p), q)

    def forced(values: Floats, value: float, of_failure: bool) -> Floats:
        return model.diagram.probability(
            np.where(np.eye(count, dtype=bool), value, values[:, None]), of_failure=of_failure
        )

    risk, failed, perfect = (
        model.diagram.probability(q[:, None], of_failure=True),
        forced(q, 1, True),
        forced(q, 0, True),
    )
    birnbaum = np.where(perfect < 0.5, failed - perfect, forced(p, 1, False) - forced(p, 0, False))
    return np.stack(
        [birnbaum, _ratio(birnbaum * q, risk, 0), _ratio(failed, risk, 1), _ratio(risk, perfect, 1)], axis=1
    )


def _focus(scenario: Scenario, model: str | None, measure: str | None, time: float | None) -> tuple[Plan, Output]:
    """A plan that computes just this measure of this model, at one time, by `extension`."""
    name = list(scenario.models)[-1] if model is None else choice("model", model, scenario.models)
    with at("time"):
        times = scenario.run.times if time is None else [non_negative_number(time)]
    idle = {other: dataclasses.replace(spec, methods=()) for other, spec in scenario.models.items()}
    plan = Plan(
        dataclasses.replace(scenario, models=idle, run=dataclasses.replace(scenario.run, times=times)), for_ranking=True
    )
    if measure is None:
        measure = next((own for own in plan.measures_of(name) if not MEASURES[own].axis), "availability")
    measure = choice("measure", measure, MEASURES)
    if MEASURES[measure].axis:
        raise InputError(
            f"{measure!r} has a value for each {MEASURES[measure].axis}; rank by a measure that is one number"
        )
    return plan, plan.output(plan.models[name], plan.methods["extension"], measure)


def _ranking(plan: Plan, output: Output, alpha: float, case: int, by: str | None) -> Ranking:
    model, measure = output.model, output.measure
    # A structure of whole chains has few members, and what to work on lies inside them.
    has_parts = model.parts() and not (model.members and all(member.kind != "component" for member in model.members))
    by = choice("thing to rank", by or ("component" if has_parts else "parameter"), ("component", "parameter"))
    if by == "component" and not model.parts():
        raise InputError(f"the {model.kind} model {model.name!r} has no components; rank it by parameter")
    if empty_levels(model, plan.parameters, "truth", np.array([alpha])).any():
        raise InputError(f"alpha: the cut at {alpha:g} is empty; choose a level up to the least truth degree")
    ends = np.array(
        Batch(plan.parameters, plan.sweep.corners(slice(case, case + 1)), np.array([alpha, 1.0])).boxes(model)
    )
    cut, core = ends[:, :, :1], ends[:, :, 1:]
    nominal, items = _nominal(model, measure, core, cut), _items(plan, model, by, cut)
    if not items:
        raise InputError(
            f"the model {model.name!r} uses no parameter, so there is nothing to rank; "
            "name its rates under [parameters]"
        )
    own = np.array([np.isin(np.arange(len(nominal)), rows) for rows in items.values()]).T
    bands = _bands(
        plan, output, np.concatenate([cut, np.where(own, cut, nominal), np.where(own, nominal, cut)], axis=2)
    )
    alone, known = np.split(bands[1:], 2)
    whole, left = bands[0, 1] - bands[0, 0], known[:, 1] - known[:, 0]
    width = np.where(left == whole, 0.0, np.maximum(1 - left / whole, 0))
    value, slopes = _sensitivities(model, measure, nominal)
    sensitivity = [
        slopes[rows[0]] if by == "parameter" and len(rows) == 1 else np.abs(slopes[rows]).sum()
        for rows in items.values()
    ]
    columns = [alone, alone[:, 1] - alone[:, 0], width, np.array(sensitivity)]
    if isinstance(model, BlocksModel) and by == "component" and model.combines(measure):
        columns.append(_importances(model, measure, nominal))
    rows = [Rank(name, *figures) for name, figures in zip(items, np.column_stack(columns).tolist(), strict=True)]
    time = float(plan.settings.times[-1]) if MEASURES[measure].timed else None
    return Ranking(
        model.name,
        measure,
        time,
        plan.scenario.time_unit,
        alpha,
        by,
        value,
        (float(bands[0, 0]), float(bands[0, 1])),
        rows,
    )


def rank(
    scenario: Source,
    *,
    model: str | None = None,
    measure: str | None = None,
    time: float | None = None,
    alpha: float = 0.0,
    case: int = 0,
    by: str | None = None,
    order: str = "effect",
) -> Ranking:
    """Rank "component"s or "parameter"s. The defaults are the last model, its first measure and the last time."""
    loaded, order = read_scenario(scenario), choice("order", order, ORDERS)
    with at(origin(scenario)), np.errstate(all="ignore"):
        plan, output = _focus(loaded, model, measure, time)
        with at("alpha"):
            alpha = float(checked_levels(finite_number(alpha)))
        with at("case"):
            case = whole_number(case, 0, plan.sweep.count - 1)
        ranking = _ranking(plan, output, alpha, case, by)
    if getattr(ranking.rows[0], order) is None:
        raise InputError(
            f"{order!r} needs the components of a blocks model and a probability as the measure; order by 'effect'"
        )
    ranking.rows.sort(
        key=lambda row: [0.0 if math.isnan(size) else -abs(size) for size in (getattr(row, order), row.sensitivity)]
    )
    return ranking


def rank_if_quick(scenario: Scenario, model: str, measure: str, case: int) -> Ranking | None:
    """The default ranking, or None if it would take more than some seconds."""
    _, output = _focus(scenario, model, measure, None)
    seconds = (
        output.model.cost(measure)
        * output.method.evaluations(output.model, measure, 1)
        * len(output.model.inputs.parameters)
    )
    return rank(scenario, model=model, measure=measure, case=case) if seconds < _QUICK_SECONDS else None
