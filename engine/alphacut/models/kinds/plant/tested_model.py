"""A `repairable` model with tested units: a structure whose members are its independent parts."""

import functools
from collections.abc import Callable, Hashable, Mapping, Sequence

from alphacut.errors import at
from alphacut.models.core.inputs import Inputs
from alphacut.models.core.measures import Measure
from alphacut.models.core.model import Evaluator, Model
from alphacut.models.kinds.plant.model import RepairableModel
from alphacut.models.kinds.plant.plant import Part
from alphacut.models.kinds.plant.proof_tests import Testing
from alphacut.models.kinds.plant.splitting import Split, branches_in_series, independent_parts
from alphacut.models.kinds.plant.tested_chains import TestedChain, tested_chain
from alphacut.models.structures.gates.structure import Gate, members_of, rebuilt
from alphacut.models.structures.measures.model import StructureModel
from alphacut.models.structures.measures.system import Structure

_OF_PARTS = (
    "availability",
    "unavailability",
    "interval_availability",
    "interval_unavailability",
    "failure_frequency",
    "expected_failures",
)


def _on_whole_chain(model: Structure, measure: Measure) -> Evaluator:
    assert isinstance(model, TestedPlant)
    return model.whole.evaluator(measure.name)


class TestedPlant(StructureModel):
    kind = "repairable"
    measures = dict.fromkeys(TestedChain.measures, _on_whole_chain) | {
        name: StructureModel.measures[name] for name in _OF_PARTS
    }
    refusals = TestedChain.refusals
    build_whole: Callable[[], TestedChain]
    units: dict[str, list[int]] = {}

    @functools.cached_property
    def whole(self) -> TestedChain:
        return self.build_whole()

    def labels(self) -> dict[str, Sequence[str]]:
        """The states belong to the whole chain, which is the model of each evaluator that needs them."""
        return {}

    def components(self) -> dict[str, list[int]]:
        return self.units


def _split(untested: RepairableModel, testing: Mapping[int, Testing]) -> Split | None:
    """Into parts that are each simply up or down. Branches without tests stay together, and split later."""
    plant = untested.plant
    branches = [members_of(branch) for branch in branches_in_series(plant.root)]
    together = [k for branch in branches if testing.keys().isdisjoint(branch) for k in branch]
    for ties in ([together], []):
        split = independent_parts(plant, ties)  # type: ignore[arg-type]
        if split and all(len(part.pieces) == 1 for part in split.parts):
            is_pure = (
                testing.keys().isdisjoint(part.numbers) or set(together).isdisjoint(part.numbers)
                for part in split.parts
            )
            if not ties or all(is_pure):
                return split
    return None


def _member(part: Part, untested: RepairableModel, testing: Mapping[int, Testing]) -> Model:
    rates = [untested.inputs.slots[slot] for slot in part.slots]
    units = [untested.unit_names[k] for k in part.numbers]
    own = {number: testing[k] for number, k in enumerate(part.numbers) if k in testing}
    name = f"{untested.name}.{units[0]}"
    if not own:
        return RepairableModel(name, Inputs(rates), untested.scope, part.plant, units)
    return tested_chain(name, part.plant, rates, own, units, untested.scope)


def _components(untested: RepairableModel, testing: Mapping[int, Testing], used: Inputs) -> dict[str, list[int]]:
    components = {}
    for k, (unit, positions) in enumerate(untested.components().items()):
        figures = [rate for mode in testing[k].modes for rate in mode[1:] if rate] if k in testing else []
        own = {*positions, *Inputs(figures).parameters.tolist()}
        components[unit] = sorted(own & used.rows.keys())
    return components


def with_tests(untested: RepairableModel, testing: Mapping[int, Testing]) -> Model:
    """`untested` is the same plant as if every failure were seen at once."""
    name, scope = untested.name, untested.scope
    build_whole = functools.partial(
        tested_chain, name, untested.plant, untested.inputs.slots, testing, untested.unit_names, scope
    )
    split = _split(untested, testing)
    model: TestedPlant | TestedChain
    with at(f"models.{name}.units"):
        if split is None:
            model = build_whole()
        else:
            members = {(number, 0): _member(part, untested, testing) for number, part in enumerate(split.parts)}
            root: Hashable = rebuilt(split.root, members.__getitem__, Gate)
            model = TestedPlant(name, root, {}, scope.settings)
            model.build_whole = build_whole
    model.units = _components(untested, testing, model.inputs)
    return model
