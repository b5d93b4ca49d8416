"""The minimal cut sets of a fault tree or a block structure: how many there are, and which are the most probable."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from alphacut import showing
from alphacut.api.focus import Focus, chosen_model, focus_on, idle_plan
from alphacut.api.running import issue_warnings
from alphacut.api.scenario_file import Source, origin, read_scenario
from alphacut.api.structures import member_names, nominal_chances
from alphacut.checking import limits
from alphacut.checking.names import choice
from alphacut.errors import InputError, at
from alphacut.models.core.measures import MEASURES
from alphacut.models.kinds.registry import kind_of
from alphacut.models.structures.diagrams.cut_sets import MinimalCutSets
from alphacut.models.structures.diagrams.cut_sets_search import most_probable
from alphacut.models.structures.diagrams.diagram import Diagram
from alphacut.models.structures.gates.structure import Gate
from alphacut.models.structures.measures.model import StructureModel
from alphacut.models.structures.measures.probabilities import StructureProbability
from alphacut.numerics.arrays import Floats, ratio_or
from alphacut.numerics.caps import advice, recording_caps
from alphacut.scenario.objects import Scenario
from alphacut.scenario.values import whole_number

_OF_FAILURE = {
    "probability": "probability",
    "availability": "unavailability",
    "unavailability": "unavailability",
    "reliability": "unreliability",
    "unreliability": "unreliability",
    "steady_availability": "steady_unavailability",
    "steady_unavailability": "steady_unavailability",
}


@dataclass(frozen=True)
class CutSet:
    """One row of `CutSets`.

    Attributes:
        events: The events that occur, or the components that have failed. Their number is the set's order.
        probability: That of all of them together, at the nominal point.
        low: The least value of that probability over the cut, with each shared parameter at one value for all.
        high: The greatest.
        share: `probability` divided by the system's. Sets overlap, so their shares may sum to more than 1.
    """

    events: tuple[str, ...]
    probability: float
    low: float
    high: float
    share: float


@dataclass(frozen=True)
class CutSets:
    """What `cutsets` returns.

    Attributes:
        model: The model whose cut sets these are.
        measure: The probability of failure that is meant, such as "probability" or "unavailability".
        time: When it is taken, or None if there is no time.
        time_unit: The scenario's unit of time.
        alpha: The level of the cuts.
        nominal: The system's exact probability of failure with every parameter at the middle of its core.
        max_order: The greatest order that was looked at, or None for all.
        has_negation: Whether some event is negated. A cut set then leaves out the events that must not occur, so its
            probability may exceed the system's.
        total: The exact number of minimal cut sets, up to `max_order`.
        counts: Their exact number for each order that has any.
        rows: One `CutSet` for each of the most probable, the most probable first.
    """

    model: str
    measure: str
    time: float | None
    time_unit: str
    alpha: float
    nominal: float
    max_order: int | None
    has_negation: bool
    total: int
    counts: dict[int, int]
    rows: list[CutSet]

    def _repr_html_(self) -> str:
        return showing.presenter().cut_sets_html(self)


def structure_focus(
    scenario: Scenario, name: str, measure: str | None, time: float | None, alpha: float, case: int
) -> Focus:
    """On the probability that this structure has failed."""
    spec = scenario.models[name]
    if not kind_of(spec).has_cut_sets:
        structures = [other for other, own in scenario.models.items() if kind_of(own).has_cut_sets]
        mend = "describe its logic as one of those, or use `rank` to see what matters in it"
        if structures:
            mend = f"choose one as the model, such as {structures[-1]!r}"
        raise InputError(f"the model {name!r} has no cut sets, since it is no fault-tree or blocks model; {mend}")
    plan = idle_plan(scenario, time)
    model = plan.models[name]
    known = [own for own in _OF_FAILURE if own in model.measures]
    if measure is None:
        measure = next((own for own in plan.measures_of(name) if own in known), known[0])
    measure = choice("measure", measure, MEASURES)
    if measure not in known:
        raise InputError(f"measure: a cut set has no {measure!r}; choose one of {', '.join(known)}")
    return focus_on(plan, plan.output(model, plan.methods["extension"], _OF_FAILURE[measure]), alpha, case)


def _joint_range(focus: Focus, evaluator: StructureProbability, members: Sequence[int]) -> Floats:
    """(bound): the range of the probability that all these members have failed."""
    parts = [evaluator.parts[member] for member in members]
    rows = evaluator.inputs.rows_of(position for part in parts for position in part.inputs.parameters)
    varying = rows[focus.cut[1, rows, 0] > focus.cut[0, rows, 0]]
    if len(set(varying)) == len(varying):
        return np.asarray(np.prod([np.ones(2), *(focus.answer(part).cuts.ravel() for part in parts)], axis=0))
    root = Gate("parallel", (), tuple(part.model for part in parts))
    together = StructureModel(evaluator.model.name, root, {}, evaluator.settings)
    output = focus.plan.output(together, focus.output.method, parts[0].measure.name)
    return focus.answer(output.evaluator).cuts.ravel()


def cut_sets_at(focus: Focus, max_order: int | None, limit: int, most_steps: int) -> CutSets:
    """For a `structure_focus`."""
    evaluator, model = focus.output.evaluator, focus.output.model
    assert isinstance(evaluator, StructureProbability)
    with at(f"models.{model.name}"):
        if not isinstance(evaluator.diagram, Diagram):
            raise InputError(
                "it has a gate that is too long for a decision diagram, so its cut sets cannot be found; "
                "look at a shorter system of the same form, or use `rank`"
            )
        sets = MinimalCutSets(evaluator.diagram, max_order, most_steps)
    counts, names = sets.counts(), member_names(model)
    down = nominal_chances(focus, evaluator).down[:, 0]
    top = evaluator.evaluate(evaluator.inputs.at(focus.nominal)).ravel()
    rows = []
    for members in most_probable(sets, down, limit):
        probability = np.sort(down[list(members)]).prod()  # sorted, so that equal sets round alike
        low, high = _joint_range(focus, evaluator, members).tolist()
        events = tuple(names[member] for member in members)
        rows.append(CutSet(events, float(probability), low, high, ratio_or(probability, top, 0).item()))
    return CutSets(
        model=model.name,
        measure=focus.output.measure.name,
        time=focus.time,
        time_unit=str(focus.plan.scenario.time_unit),
        alpha=focus.alpha,
        nominal=top.item(),
        max_order=max_order,
        has_negation=not evaluator.diagram.is_coherent,
        total=sum(counts.values()),
        counts=counts,
        rows=sorted(rows, key=lambda row: (-row.probability, len(row.events), row.events)),
    )


def cutsets(
    scenario: Source,
    *,
    model: str | None = None,
    measure: str | None = None,
    time: float | None = None,
    alpha: float = 0.0,
    case: int = 0,
    max_order: int | None = None,
    limit: int = 10,
) -> CutSets:
    """Count the minimal cut sets of a fault tree or a block structure by order, and list the most probable.

    A minimal cut set is a set of events that brings the system down if no other occurs, while no part of it does.

    Args:
        scenario: A `Scenario`, the path of a scenario file, or the name of a bundled one.
        model: A `fault-tree` or `blocks` model. The default is the last model.
        measure: A probability. An availability or a reliability stands for its complement. The default is the model's
            first.
        time: When the probabilities are taken. The default is the scenario's last time.
        alpha: The level of the cuts over which the parameters vary.
        case: The number of the sweep's case.
        max_order: Count and list only the sets of at most so many events. The default is all.
        limit: How many sets to list, from 0 to 10,000.

    Returns:
        The counts, and the listed sets with the most probable first.

    Raises:
        InputError: If the scenario or an argument is bad, the model is of another kind, or the sets would need more
            than 2 GB of memory.

    Examples:
        >>> import alphacut as ac
        >>> events = {name: ac.Event(probability=[0.01, 0.02, 0.04]) for name in ("valve", "a", "b")}
        >>> tree = ac.FaultTree(gates={"no_flow": "or(valve, and(a, b))"}, events=events)
        >>> found = ac.cutsets(ac.Scenario(models={"cooling": tree}))
        >>> found.counts, [row.events for row in found.rows]
        ({1: 1, 2: 1}, [('valve',), ('a', 'b')])
    """
    loaded = read_scenario(scenario, check_rest=idle_plan)
    if max_order is not None:
        with at("max_order"):
            max_order = whole_number(max_order, 1, limits.CUT_SET_NODES)
    with at("limit"):
        limit = whole_number(limit, 0, limits.LISTED_CUT_SETS)
    with at(origin(scenario)), np.errstate(all="ignore"), recording_caps() as record:
        focus = structure_focus(loaded, chosen_model(loaded, model), measure, time, alpha, case)
        found = cut_sets_at(focus, max_order, limit, limits.CUT_SET_STEPS)
    unconverged = advice(record.caps, "extension", "a cut set's range")
    issue_warnings([*dict.fromkeys(focus.plan.warnings), *unconverged])
    return found
