"""A structure of independent members, and what its measures share."""

import functools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import cast

import numpy as np

from alphacut.errors import InputError, at
from alphacut.models.components.component import ComponentModel
from alphacut.models.core import timings
from alphacut.models.core.basis import Basis
from alphacut.models.core.capabilities import Lifetime, Provable
from alphacut.models.core.inputs import Input, Inputs
from alphacut.models.core.measures import Measure
from alphacut.models.core.members import Members
from alphacut.models.core.model import Cost, Evaluator, Model, innermost_of
from alphacut.models.core.regions import Purpose, Region
from alphacut.models.structures.diagrams.diagram import Diagram
from alphacut.models.structures.diagrams.joining import UP_OR_DOWN, JoiningDiagram
from alphacut.models.structures.diagrams.staged_diagram import diagram_of
from alphacut.models.structures.gates.structure import Gate, members_of, rebuilt
from alphacut.models.structures.integrals.grades import Grade
from alphacut.numerics.arrays import Floats, consecutive
from alphacut.numerics.expansions import Expansion
from alphacut.scenario.settings import Settings

_MOST_EXPANDED_NODES = 2_000


class Structure(Model):
    """All of a blocks model but the list of its measures.

    Its inputs are those of its members, one after another, and then the prices. `named` are the models that it names.
    """

    def __init__(
        self,
        name: str,
        root: Hashable,
        grades: Mapping[str, Grade],
        settings: Settings,
        named: Iterable[Model] = (),
        downtime_cost: Input | None = None,
    ) -> None:
        self.root = root
        self.grades = grades
        self.members = cast(list[Model], members_of(root))
        self.is_timeless = all(member.is_timeless for member in self.members)
        self.outage_costs: dict[Structure, Input] = {}  # its own, and those of the structures within it
        for model in named:
            if isinstance(model, Structure) and model.outage_costs and set(model.members) <= set(self.members):
                self.outage_costs |= model.outage_costs
        if downtime_cost is not None:
            self.outage_costs[self] = downtime_cost
        slots = [slot for member in self.members for slot in member.inputs.slots]
        prices = [
            price for member in self.members if isinstance(member, ComponentModel) for price in member.costs.values()
        ]
        prices += self.outage_costs.values()
        self.price_slots = np.arange(len(slots), len(slots) + len(prices))
        super().__init__(name, Inputs(slots + prices), settings)
        self.unit_sums = list(dict.fromkeys(unit_sum for member in self.members for unit_sum in member.unit_sums))

    @functools.cached_property
    def diagram(self) -> Diagram:
        """Built only if a measure of this very model needs it."""
        return diagram_of(self.root)

    @functools.cached_property
    def joining_diagram(self) -> JoiningDiagram | None:
        """For the slopes of a coherent structure's rates. None if it is too large."""
        if self.diagram.nodes_for_slopes > _MOST_EXPANDED_NODES:
            return None
        pieces = {member: (number, 0) for number, member in enumerate(self.members)}
        try:
            return JoiningDiagram(rebuilt(self.root, pieces.__getitem__, Gate), [UP_OR_DOWN] * len(pieces))
        except InputError:
            return None

    @functools.cached_property
    def reward_names(self) -> list[str]:
        names = ["cost"] if len(self.price_slots) else []
        names += [name for member in self.members for name in member.labels().get("reward", ())]
        return list(dict.fromkeys(names))

    def labels(self) -> dict[str, Sequence[str]]:
        labels = {"grade": list(self.grades), "reward": self.reward_names}
        return {axis: names for axis, names in labels.items() if names}

    def may_lose(self, reward: str) -> bool:
        return any(member.may_lose(reward) for member in self.members if reward in member.labels().get("reward", ()))

    def innermost(self) -> list[tuple[Model, slice]]:
        return innermost_of(zip(self.members, consecutive(len(member.inputs) for member in self.members), strict=True))

    def components(self) -> dict[str, list[int]]:
        return {member.name.removeprefix(f"{self.name}."): member.inputs.parameters.tolist() for member in self.members}


class StructureMeasure(Evaluator):
    """A measure that follows from measures of the members, which a subclass asks for with `of_members`."""

    model: Structure
    points_a_time = 1  # at which the members are evaluated
    floats_a_member = 8
    spare_floats = 0

    def __init__(self, model: Structure, measure: Measure) -> None:
        super().__init__(model, measure)
        with at("structure"):
            self.diagram = model.diagram
        self._needed: list[Members[Evaluator]] = []

    def member_evaluators(self, name: str) -> list[Evaluator]:
        evaluators = []
        for member in self.model.members:
            with at(f"its member {member.name!r}"):
                if name not in member.measures:
                    raise InputError(
                        f"it has no {name}, which the structure needs; "
                        f"leave {self.measure.name!r} out, or {member.advice}"
                    )
                evaluators.append(member.evaluator(name))
        return evaluators

    def of_members(self, name: str) -> Members[Evaluator]:
        """The members' own measure of this name, which is then prepared and costed with this one."""
        members = Members(self.member_evaluators(name))
        self._needed.append(members)
        return members

    def lifetimes(self) -> Members[Lifetime]:
        """The members' lives, for a measure of the system's first failure."""
        lives = []
        for evaluator in self.member_evaluators("reliability"):
            if not isinstance(evaluator, Lifetime):
                raise InputError(
                    f"its member {evaluator.model.name!r} has no lifetime, which {self.measure.name!r} needs; "
                    "leave that measure out"
                )
            lives.append(evaluator)
        self.refuse_unless_coherent()
        self._refuse_repair(lives)
        return Members(lives)

    def refuse_unless_coherent(self) -> None:
        """All but the plain probabilities rest on this: no failure of a member ever helps the system."""
        incoherent = np.flatnonzero(self.diagram.signs != 1)
        if len(incoherent):
            raise InputError(
                f"{self.measure.name!r} needs a structure that no failure can help, which may not hold for "
                f"{self.model.members[incoherent[0]].name!r}; leave that measure out"
            )

    def _refuse_repair(self, lives: Sequence[Lifetime]) -> None:
        """A repaired member's own first failure is all that matters only if it brings the system down."""
        repaired = np.flatnonzero([life.is_repaired for life in lives])
        if not len(repaired):
            return
        redundant = repaired[~self.diagram.critical(np.ones((len(lives), 1), dtype=bool))[repaired, 0]]
        if len(redundant):
            raise InputError(
                f"{self.measure.name!r} does not follow from the members' own, "
                f"since {self.model.members[redundant[0]].name!r} "
                'can be repaired while the system still works; describe the system with kind = "repairable"'
            )

    def seconds_of_members(self, members: Sequence[Members[Evaluator]], purpose: Purpose, directions: int) -> Floats:
        """(output): what it takes to expand these measures of the members."""
        seconds = np.zeros(self.outputs)
        for own in members:
            for numbers, _ in own.groups:
                evaluator = own.evaluators[numbers[0]]
                if not isinstance(evaluator, Provable):
                    return np.full(self.outputs, np.inf)
                seconds += len(numbers) * evaluator.seconds(purpose, min(directions, len(evaluator.inputs)))
        return seconds

    def seconds_of_slopes(self, members: Sequence[Members[Evaluator]], purpose: Purpose, directions: int) -> Floats:
        """(output): what it takes to expand these measures of the members, and as many passes over the diagram."""
        if self.diagram.nodes_for_slopes > _MOST_EXPANDED_NODES:
            return np.full(self.outputs, np.inf)
        passes = timings.DIAGRAM_NODE_EXPANDED * len(members) * self.diagram.nodes_for_slopes * (4 + directions)
        return passes + self.seconds_of_members(members, purpose, directions)

    def expand_members(self, members: Members[Evaluator], region: Region) -> list[Expansion]:
        expansions = []
        for evaluator in members.evaluators:
            assert isinstance(evaluator, Provable)
            own, shared = region.of_part(self.inputs.rows_of(evaluator.inputs.parameters))
            expansions.append(region.from_part(own.tightened(evaluator.expand(own)), shared))
        return expansions

    def prepare(self, evaluations: float) -> Basis:
        solvers = [Basis.of("decision diagram")]
        for number, member in enumerate(self.model.members):
            with at(f"its member {member.name!r}"):
                solvers += [needed.evaluators[number].prepare(evaluations) for needed in self._needed]
        return Basis.joined(solvers)

    def cost(self) -> Cost:
        costs = [evaluator.cost() for needed in self._needed for evaluator in needed.evaluators]
        points = self.shape[0] * self.points_a_time
        member_seconds = sum(cost.seconds for cost in costs)
        if self.points_a_time > 1:
            member_seconds *= points
        floats_a_time = self.floats_a_member * len(self.model.members) + self.spare_floats
        floats = super().cost().floats + self.shape[0] * floats_a_time + max(cost.floats for cost in costs)
        return Cost(points * timings.DIAGRAM_NODE * len(self.diagram) + member_seconds, floats)
