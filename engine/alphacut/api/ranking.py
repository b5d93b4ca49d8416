"""Which parameter or component matters most, and which is most worth knowing better."""

import dataclasses
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from alphacut import showing
from alphacut.api.effects import effects
from alphacut.api.focus import Focus, chosen_model, focus_on, idle_plan
from alphacut.api.importances import IMPORTANCES, importances
from alphacut.api.ranked_items import ranked_items, thing_to_rank
from alphacut.api.resolution import complement_near_one
from alphacut.api.running import issue_warnings
from alphacut.api.scenario_file import Source, origin, read_scenario
from alphacut.api.sensitivities import sensitivities
from alphacut.checking.names import choice
from alphacut.errors import InputError, at, optional_module
from alphacut.models.core.measures import MEASURES
from alphacut.models.kinds.formula.units import shown_unit
from alphacut.models.kinds.reading import asks_for_rewards
from alphacut.models.structures.measures.probabilities import StructureProbability
from alphacut.numerics.caps import Cap, advice, recording_caps
from alphacut.running.plan import Output, Plan
from alphacut.scenario.objects import Markov, Scenario

ORDERS = ("effect", "width", "sensitivity", *IMPORTANCES)
_QUICK_SECONDS = 10


@dataclass(frozen=True)
class Rank:
    """One row of a `Ranking`: a parameter or a component.

    A component stands for the parameters that it alone uses. One that is shared, or is in the rate of a common cause,
    has a row of its own. An effect or a sensitivity that is too small to be told from rounding is 0.

    Attributes:
        name: The parameter or component. Probabilities that must sum to 1 are one row, joined by " + ".
        low: The least value of the measure when only this one varies.
        high: The greatest.
        effect: `high` − `low`.
        width: The share of the whole band that would go if this one were known to be nominal.
        sensitivity: p·∂f/∂p at the nominal point. For a component or several parameters, the sum of the sizes. Of
            probabilities that sum to 1, the greatest gives way to the others.
        birnbaum: Q₁ − Q₀, the system's probability of being down with this component failed and perfect.
            The six importances are None except for a structure's components or events, ranked by a probability.
        criticality: (Q₁ − Q₀)·q / Q, with q and Q the component's and the system's probability of being down.
        achievement_worth: Q₁ / Q.
        reduction_worth: Q / Q₀.
        kind: "component" or "parameter".
        parameters: The names of the parameters that the row stands for. A component may have none of its own.
        fussell_vesely: (Q − Q₀) / Q, which is equal to `criticality`.
        diagnosis: q·Q₁ / Q, the probability that this component is down if the system is.
        outer_bounds: For the name of each importance, an interval that is proven to hold it everywhere in the cut. It
            may be much wider than the true range. The table is empty where there is no proof.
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
    kind: str = "parameter"
    parameters: tuple[str, ...] = ()
    fussell_vesely: float | None = None
    diagnosis: float | None = None
    outer_bounds: dict[str, tuple[float, float]] = field(default_factory=dict, hash=False)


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
        reward: The reward by which it was ranked, for a measure that has one.
        unit: The unit of the measure, such as "1/h", if it has one.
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
    reward: str | None = None
    unit: str = ""

    def to_pandas(self) -> Any:
        """The rows as a table, the most important first.

        Returns:
            A pandas DataFrame with the columns `name`, `kind`, `low`, `high`, `effect`, `width`, `sensitivity` and
                `parameters`. Each importance that the ranking has adds a column, and its outer bounds add two more,
                such as `birnbaum_low` and `birnbaum_high`. A row that lacks one has NaN there.

        Raises:
            InputError: The `analysis` extra is not installed.

        Examples:
            >>> import alphacut as ac
            >>> table = ac.rank("condensate", measure="steady_availability").to_pandas()
            >>> table["name"][0]
            'condenser'
        """
        pandas = optional_module("pandas", "analysis")
        return pandas.DataFrame([_record(row) for row in self.rows])

    def _repr_html_(self) -> str:
        return showing.presenter().ranking_html(self)


def _record(row: Rank) -> dict[str, Any]:
    names = ("name", "kind", "low", "high", "effect", "width", "sensitivity", "parameters", *IMPORTANCES)
    record = {name: getattr(row, name) for name in names if getattr(row, name) is not None}
    for name, (low, high) in row.outer_bounds.items():
        record |= {f"{name}_low": low, f"{name}_high": high}
    return record


def _with_one_reward(scenario: Scenario, name: str, reward: str | None) -> Scenario:
    """Without the other rewards, so that their values get no rows."""
    spec = scenario.models[name]
    if reward is None or not isinstance(spec, Markov) or not spec.rewards:
        return scenario
    reward = choice("reward", reward, spec.rewards)
    alone = dataclasses.replace(spec, rewards={reward: spec.rewards[reward]})
    return dataclasses.replace(scenario, models={**scenario.models, name: alone})


def _default_measure(measures: list[str], reward: str | None) -> str:
    plain = [measure for measure in measures if not MEASURES[measure].axis]
    priced = [measure for measure in measures if MEASURES[measure].axis == "reward"]
    if reward is not None:
        return [*priced, "steady_reward"][0]
    return [*plain, *priced, "availability"][0]


def _output(
    scenario: Scenario, model: str | None, measure: str | None, time: float | None, reward: str | None
) -> tuple[Plan, Output]:
    """A plan that computes just this measure of this model, at one time, by `extension`."""
    name = chosen_model(scenario, model)
    plan = idle_plan(_with_one_reward(scenario, name, reward), time)
    if measure is None:
        measure = _default_measure(plan.measures_of(name), reward)
    measure = choice("measure", measure, MEASURES)
    axis = MEASURES[measure].axis
    if axis not in (None, "reward"):
        raise InputError(f"{measure!r} has a value for each {axis}; rank by a measure that is one number")
    if axis is None and reward is not None:
        raise InputError(f"{measure!r} is no measure of a reward; leave `reward` out, or rank by 'steady_reward'")
    output = plan.output(plan.models[name], plan.methods["extension"], measure)
    if axis:
        rewards = output.model.labels()[axis]
        if len(rewards) > 1:
            raise InputError(f"{measure!r} has a value for each reward; choose the `reward` from: {', '.join(rewards)}")
        choice("reward", reward or rewards[0], rewards)
    return plan, output


def _ranking(focus: Focus, by: str) -> Ranking:
    plan, output, nominal, sums = focus.plan, focus.output, focus.nominal, focus.sums
    evaluator, model = output.evaluator, output.model
    items = ranked_items(model, by, plan.parameters.names, sums)
    if not items:
        raise InputError(
            f"the model {model.name!r} uses no parameter, so there is nothing to rank; "
            "name its rates under [parameters]"
        )
    belongs = np.array([np.isin(model.inputs.parameters, item.positions) for item in items]).T
    complement = None
    if focus.is_complete:
        complement = complement_near_one(plan, output, nominal)
    ranges = effects(focus, complement, belongs)
    value, slopes = sensitivities((complement or output).evaluator, nominal, sums)
    if complement:
        value, slopes = 1 - value, 0.0 - slopes
    rows = []
    for k, item in enumerate(items):
        own = slopes[belongs[:, k]]
        is_signed = item.kind == "parameter" and len(own) == 1
        rows.append(
            Rank(
                name=item.name,
                low=float(ranges.alone[k, 0]),
                high=float(ranges.alone[k, 1]),
                effect=float(ranges.effect[k]),
                width=float(ranges.width_saved[k]),
                sensitivity=float(own[0] if is_signed else np.abs(own).sum()),
                kind=item.kind,
                parameters=tuple(plan.parameters.names[position] for position in item.positions),
            )
        )
    if isinstance(evaluator, StructureProbability) and by == "component":
        for k, importance in enumerate(importances(focus, evaluator)):  # the members come first
            figures: dict[str, Any] = importance.nominal
            rows[k] = dataclasses.replace(rows[k], **figures, outer_bounds=importance.outer_bounds)
    reward = None
    if output.measure.axis:
        (reward,) = model.labels()["reward"]
    return Ranking(
        model=model.name,
        measure=output.measure.name,
        time=focus.time,
        time_unit=str(plan.scenario.time_unit),
        alpha=focus.alpha,
        by=by,
        nominal=value,
        band=(float(ranges.band[0]), float(ranges.band[1])),
        rows=rows,
        reward=reward,
        unit=shown_unit(evaluator, plan.parameters.clock),
    )


def _size(figure: float | None) -> float:
    return 0.0 if figure is None or math.isnan(figure) else abs(figure)


def _ordered(ranking: Ranking, order: str) -> Ranking:
    if all(getattr(row, order) is None for row in ranking.rows):
        raise InputError(
            f"{order!r} needs the components of a blocks model or the events of a fault tree, "
            "and a probability as the measure; order by 'effect'"
        )

    def place(row: Rank) -> tuple[bool, float, float, bool]:
        figure = getattr(row, order)
        return figure is None, -_size(figure), -_size(row.sensitivity), not row.parameters

    return dataclasses.replace(ranking, rows=sorted(ranking.rows, key=place))


def _convergence_warnings(caps: Cap, output: Output) -> list[str]:
    return advice(caps, output.method.name, "the ranking")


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
    reward: str | None = None,
) -> Ranking:
    """Say which components or parameters matter most, and which are most worth knowing better.

    Args:
        scenario: A `Scenario`, the path of a scenario file, or the name of a bundled one.
        model: The model to rank. The default is the last.
        measure: A measure that is one number, or one of a reward. The default is the model's first.
        time: When the measure is taken. The default is the scenario's last time.
        alpha: The level of the cuts over which the parameters vary.
        case: The number of the sweep's case.
        by: "component" or "parameter". The default is "component" where the model has its own.
        order: The field of a row to sort by: "effect", "width", "sensitivity", "birnbaum", "criticality",
            "achievement_worth", "reduction_worth", "fussell_vesely" or "diagnosis".
        reward: The reward to rank by, where the model has several.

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
    with_rewards = reward is not None or asks_for_rewards(measure)
    loaded = read_scenario(scenario, with_rewards=with_rewards, check_rest=idle_plan)
    order = choice("order", order, ORDERS)
    with at(origin(scenario)), np.errstate(all="ignore"), recording_caps() as record:
        plan, output = _output(loaded, model, measure, time, reward)
        ranking = _ranking(focus_on(plan, output, alpha, case), thing_to_rank(output.model, by))
    issue_warnings([*dict.fromkeys(plan.warnings), *_convergence_warnings(record.caps, output)])
    return _ordered(ranking, order)


def rank_if_quick(scenario: Scenario, model: str, measure: str, case: int, reward: str | None = None) -> Ranking | None:
    """The default ranking, or None if it would take more than some seconds. The run has warned of the scenario."""
    with np.errstate(all="ignore"), recording_caps() as record:
        plan, output = _output(scenario, model, measure, None, reward)
        seconds_a_band = output.method.seconds(output.evaluator, 1)
        if seconds_a_band * len(output.model.inputs.parameters) >= _QUICK_SECONDS:
            return None
        ranking = _ranking(focus_on(plan, output, 0.0, case), thing_to_rank(output.model, None))
    issue_warnings(_convergence_warnings(record.caps, output))
    return _ordered(ranking, "effect")
