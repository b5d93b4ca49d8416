"""Which parameter or component matters most, and which is most worth knowing better."""

import dataclasses
import math
import warnings
from dataclasses import dataclass

import numpy as np

from alphacut.checking.names import choice
from alphacut.errors import InputError, ScenarioWarning, at
from alphacut.fuzzy.numbers import checked_levels, finite_number
from alphacut.methods.batch import Batch, empty_levels
from alphacut.methods.search.space import Space
from alphacut.models.base import Evaluator, Model
from alphacut.models.blocks.component import Unrepaired
from alphacut.models.blocks.probabilities import StructureProbability
from alphacut.models.blocks.rates import MISSING_MASS
from alphacut.models.capabilities import Differentiable
from alphacut.models.measures import MEASURES
from alphacut.numerics.arrays import Floats, Ints, pieces
from alphacut.numerics.caps import advice, recording_caps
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
    """One row of a `Ranking`: a parameter or a component.

    Attributes:
        name: The parameter or component. Probabilities that must sum to 1 are one row, joined by " + ".
        low: The least value of the measure when only this one varies.
        high: The greatest.
        effect: `high` − `low`.
        width: The share of the whole band that would go if this one were known to be nominal.
        sensitivity: p·∂f/∂p at the nominal point. For several parameters, the sum of the sizes.
        birnbaum: Q₁ − Q₀, the system's probability of being down with this component failed and perfect.
            This and the next three are None unless a `blocks` model's components are ranked by a probability.
        criticality: (Q₁ − Q₀)·q / Q, with q and Q the component's and the system's probability of being down.
        achievement_worth: Q₁ / Q.
        reduction_worth: Q / Q₀.
    """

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
    """What `rank` returns. `plots.tornado` draws it.

    Attributes:
        model: The model that was ranked.
        measure: The measure by which it was ranked.
        time: When the measure is taken, or None if it does not depend on time.
        time_unit: The scenario's unit of time.
        alpha: The level of the cuts.
        by: "component" or "parameter".
        nominal: The measure with every parameter at the middle of its core.
        band: Its true range at `alpha`.
        rows: One `Rank` for each component or parameter, the most important first.
    """

    model: str
    measure: str
    time: float | None
    time_unit: str
    alpha: float
    by: str
    nominal: float
    band: tuple[float, float]
    rows: list[Rank]


def _nominal(evaluator: Evaluator, core: Floats, cut: Floats) -> Floats:
    """(parameter, 1): the middle of each core, moved if need be so that probabilities sum to 1."""
    lower, upper = core
    for unit_sum in evaluator.model.unit_sums:
        if unit_sum.holds(evaluator.inputs, *cut).all() and not unit_sum.holds(evaluator.inputs, *core).all():
            lower, upper = cut
    space = Space(evaluator, lower, upper, 1)
    box = np.zeros(1, dtype=np.int64)
    middle = space.nearest(box, core.mean(axis=0)[space.free].T)
    return space.parameters(box, space.feasible(box, middle[:, None])[:, 0])


def _items(plan: Plan, model: Model, by: str, cut: Floats) -> dict[str, Ints]:
    """The rows of the model's parameters that each ranked thing stands for."""
    inputs = model.inputs
    if by == "component":
        return {name: inputs.rows_of(positions) for name, positions in model.components().items()}
    groups: dict[int, tuple[int, ...]] = {position: (position,) for position in inputs.rows}
    for unit_sum in model.unit_sums:  # probabilities that sum to 1 can only move together
        if unit_sum.holds(inputs, *cut).all():
            groups |= dict.fromkeys(unit_sum.positions, unit_sum.positions)
    return {" + ".join(plan.parameters.names[p] for p in group): inputs.rows_of(group) for group in groups.values()}


def _bands(plan: Plan, output: Output, boxes: Floats) -> Floats:
    """(variant, bound) from boxes (bound, parameter, variant)."""
    bands = []
    for part in pieces(boxes.shape[2], _VARIANTS_AT_ONCE):
        corners = np.zeros((len(plan.parameters.names), part.stop - part.start, 4))
        lower, upper = boxes[:, :, part]
        corners[output.model.inputs.parameters] = np.stack([lower, lower, upper, upper], axis=-1)
        answer = output.method.answer(output.evaluator, Batch(plan.parameters, corners, np.zeros(1)))
        bands.append(answer.cuts.reshape(-1, 2))
    return np.concatenate(bands)


def _sensitivities(evaluator: Evaluator, nominal: Floats) -> tuple[float, Floats]:
    """The nominal value, and p·∂f/∂p for each parameter."""
    if isinstance(evaluator, Differentiable) and evaluator.gradient_seconds()[0] < _QUICK_SECONDS:
        values, gradient = evaluator.gradients(nominal, np.zeros(1, dtype=np.int64), np.arange(len(nominal)))
        if np.isfinite(gradient).all():
            return float(values[0]), (nominal * gradient)[:, 0]
    # By differences, towards zero, where a cover of 1 stays valid.
    steps = [nominal * (1 - k * _NUDGE * np.eye(len(nominal))) for k in (1, 2)]
    values = evaluator.evaluate(evaluator.inputs.at(np.hstack([nominal, *steps]))).ravel()
    once, twice = np.split(values[1:], 2)
    return float(values[0]), (4 * (values[0] - once) - (values[0] - twice)) / (2 * _NUDGE)


def _ratio(top: Floats, bottom: Floats, undefined: float) -> Floats:
    return np.where((top == 0) & (bottom == 0), undefined, top / bottom)


def _importances(evaluator: StructureProbability, nominal: Floats) -> Floats:
    """(member, 4): Birnbaum's and criticality importance, and risk achievement and reduction worth."""
    x, times, diagram = evaluator.inputs.at(nominal), evaluator.settings.times, evaluator.diagram
    own = evaluator.members.compute(x, times).ravel()
    other = evaluator.complements().compute(x, times).ravel()
    other = np.where(np.abs(1 - own - other) > MISSING_MASS, 1 - own, other)
    up, down = (other, own) if evaluator.of_failure else (own, other)

    def with_each_at(value: float, members: Floats, *, of_failure: bool) -> Floats:
        forced = np.where(np.eye(len(members), dtype=bool), value, members[:, None])
        return diagram.probability(forced, of_failure=of_failure)

    risk = diagram.probability(down[:, None], of_failure=True)
    risk_if_failed = with_each_at(1, down, of_failure=True)
    risk_if_perfect = with_each_at(0, down, of_failure=True)
    # From whichever pair loses fewer digits.
    from_success = with_each_at(1, up, of_failure=False) - with_each_at(0, up, of_failure=False)
    birnbaum = np.where(risk_if_perfect < 0.5, risk_if_failed - risk_if_perfect, from_success)
    criticality = _ratio(birnbaum * down, risk, 0)
    return np.stack([birnbaum, criticality, _ratio(risk_if_failed, risk, 1), _ratio(risk, risk_if_perfect, 1)], axis=1)


def _focus(scenario: Scenario, model: str | None, measure: str | None, time: float | None) -> tuple[Plan, Output]:
    """A plan that computes just this measure of this model, at one time, by `extension`."""
    name = list(scenario.models)[-1] if model is None else choice("model", model, scenario.models)
    run = scenario.run
    if time is not None:
        with at("time"):
            run = dataclasses.replace(run, times=[non_negative_number(time)])
    idle = {other: dataclasses.replace(spec, methods=()) for other, spec in scenario.models.items()}
    plan = Plan(dataclasses.replace(scenario, models=idle, run=run), for_ranking=True)
    if measure is None:
        measure = next((own for own in plan.measures_of(name) if not MEASURES[own].axis), "availability")
    measure = choice("measure", measure, MEASURES)
    if MEASURES[measure].axis:
        raise InputError(
            f"{measure!r} has a value for each {MEASURES[measure].axis}; rank by a measure that is one number"
        )
    return plan, plan.output(plan.models[name], plan.methods["extension"], measure)


def _thing_to_rank(model: Model, by: str | None) -> str:
    if by:
        by = choice("thing to rank", by, ("component", "parameter"))
        if by == "component" and not model.components():
            raise InputError(f"the {model.kind} model {model.name!r} has no components; rank it by parameter")
        return by
    # A structure of whole chains has few members, and what to work on lies inside them.
    of_whole_models = model.members and not any(isinstance(member, Unrepaired) for member in model.members)
    if of_whole_models or not model.components():
        return "parameter"
    return "component"


def _ranking(plan: Plan, output: Output, alpha: float, case: int, by: str) -> Ranking:
    evaluator, model = output.evaluator, output.model
    if empty_levels(model, plan.parameters, "truth", np.array([alpha])).any():
        raise InputError(f"alpha: the cut at {alpha:g} is empty; choose a level up to the least truth degree")
    batch = Batch(plan.parameters, plan.sweep.corners(slice(case, case + 1)), np.array([alpha, 1.0]))
    ends = np.array(batch.boxes(model))
    cut, core = ends[:, :, :1], ends[:, :, 1:]
    nominal = _nominal(evaluator, core, cut)
    items = _items(plan, model, by, cut)
    if not items:
        raise InputError(
            f"the model {model.name!r} uses no parameter, so there is nothing to rank; "
            "name its rates under [parameters]"
        )
    belongs = np.array([np.isin(np.arange(len(nominal)), rows) for rows in items.values()]).T
    only_it_varies = np.where(belongs, cut, nominal)
    only_it_is_known = np.where(belongs, nominal, cut)
    bands = _bands(plan, output, np.concatenate([cut, only_it_varies, only_it_is_known], axis=2))
    alone, known = np.split(bands[1:], 2)
    whole_width = bands[0, 1] - bands[0, 0]
    width_left = known[:, 1] - known[:, 0]
    width_saved = np.where(width_left == whole_width, 0.0, np.maximum(1 - width_left / whole_width, 0))
    value, slopes = _sensitivities(evaluator, nominal)
    sensitivity = []
    for rows in items.values():
        if by == "parameter" and len(rows) == 1:
            sensitivity.append(slopes[rows[0]])
        else:
            sensitivity.append(np.abs(slopes[rows]).sum())
    columns = [alone, alone[:, 1] - alone[:, 0], width_saved, np.array(sensitivity)]
    if isinstance(evaluator, StructureProbability) and by == "component":
        columns.append(_importances(evaluator, nominal))
    return Ranking(
        model=model.name,
        measure=output.measure.name,
        time=float(plan.settings.times[-1]) if output.measure.timed else None,
        time_unit=plan.scenario.time_unit,
        alpha=alpha,
        by=by,
        nominal=value,
        band=(float(bands[0, 0]), float(bands[0, 1])),
        rows=[Rank(name, *figures) for name, figures in zip(items, np.column_stack(columns).tolist(), strict=True)],
    )


def _size(figure: float) -> float:
    return 0.0 if math.isnan(figure) else abs(figure)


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
    """Say which components or parameters matter most, and which are most worth knowing better.

    Args:
        scenario: A `Scenario`, the path of a scenario file, or the name of a bundled one.
        model: The model to rank. The default is the last.
        measure: A measure that is one number. The default is the model's first.
        time: When the measure is taken. The default is the scenario's last time.
        alpha: The level of the cuts over which the parameters vary.
        case: The number of the sweep's case.
        by: "component" or "parameter". The default is "component" where the model has its own.
        order: The field of a row to sort by: "effect", "width", "sensitivity", "birnbaum", "criticality",
            "achievement_worth" or "reduction_worth".

    Returns:
        The ranking, with its most important row first.

    Raises:
        InputError: If the scenario or an argument is bad, or the model has nothing to rank.

    Examples:
        >>> import alphacut as ac
        >>> ranking = ac.rank("condensate", measure="steady_availability")
        >>> ranking.by, ranking.rows[0].name
        ('component', 'condenser')
    """
    loaded = read_scenario(scenario)
    order = choice("order", order, ORDERS)
    with at(origin(scenario)), np.errstate(all="ignore"), recording_caps() as record:
        plan, output = _focus(loaded, model, measure, time)
        with at("alpha"):
            alpha = float(checked_levels(finite_number(alpha)))
        with at("case"):
            case = whole_number(case, 0, plan.sweep.count - 1)
        ranking = _ranking(plan, output, alpha, case, _thing_to_rank(output.model, by))
    for words in advice(record.caps, output.method.name):
        warnings.warn(f"the ranking has not converged: {words}", ScenarioWarning, stacklevel=2)
    if getattr(ranking.rows[0], order) is None:
        raise InputError(
            f"{order!r} needs the components of a blocks model and a probability as the measure; order by 'effect'"
        )
    ranking.rows.sort(key=lambda row: (-_size(getattr(row, order)), -_size(row.sensitivity)))
    return ranking


def rank_if_quick(scenario: Scenario, model: str, measure: str, case: int) -> Ranking | None:
    """The default ranking, or None if it would take more than some seconds."""
    _, output = _focus(scenario, model, measure, None)
    seconds_a_band = output.method.seconds(output.evaluator, 1)
    if seconds_a_band * len(output.model.inputs.parameters) >= _QUICK_SECONDS:
        return None
    return rank(scenario, model=model, measure=measure, case=case)
