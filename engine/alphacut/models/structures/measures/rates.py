"""How fast a structure fails: its hazard, its failure frequency, and the mean times that follow from that."""

from abc import abstractmethod
from collections.abc import Callable
from typing import cast

import numpy as np

from alphacut.models.components.capabilities import StartsSteeply
from alphacut.models.components.component import ComponentMeasure
from alphacut.models.components.renewed import Renewed, TimeBetweenOutages
from alphacut.models.components.repaired import Repaired
from alphacut.models.core import timings
from alphacut.models.core.capabilities import Provable, Unbounded
from alphacut.models.core.measures import Measure
from alphacut.models.core.members import Members
from alphacut.models.core.model import Evaluator
from alphacut.models.core.regions import Purpose, Region
from alphacut.models.core.rules import reciprocal
from alphacut.models.structures.diagrams.joining import ExpandedParts, JoinedExpansions
from alphacut.models.structures.integrals.lifespan import Lifespan
from alphacut.models.structures.measures.system import Structure, StructureMeasure
from alphacut.numerics.arrays import Bools, Floats
from alphacut.numerics.expansions import Expansion

_NEAR_ZERO = np.array([1e-60, 1e-30])
_TINY_AGES = (1e-200, 1e-100)
MISSING_MASS = 1e-9  # initial probabilities that fall further short of 1 are meant to


def _with_limit_at_zero(function: Callable[[Floats], Floats], times: Floats) -> Floats:
    """A density may be ∞·0 at t = 0. Near there it is a power of t, so two tiny times show its limit."""
    values = function(times)
    undefined = np.isnan(values[:, 0])
    if times[0] == 0 and undefined.any():
        nearer, near = function(_NEAR_ZERO).T
        limit = np.select([nearer > near * (1 + 1e-6), nearer < near * (1 - 1e-6)], [np.inf, 0.0], nearer)
        values[undefined, 0] = limit[undefined]
    return values


class FlowMeasure(StructureMeasure, Provable):
    """It follows from each member's chances of being up and down, and its rate of passing from one to the other."""

    up: Members[Evaluator]
    down: Members[Evaluator]
    rates: Members[Evaluator]

    def member_rate(self, number: int) -> Evaluator:
        """That from which the slopes of a member's flow follow best."""
        return self.rates.evaluators[number]

    def member_flow(self, number: int, up: Expansion, rate: Expansion) -> Expansion:
        """How often a member fails, from its `member_rate`."""
        return rate

    def outage(self, number: int) -> Evaluator | None:
        """A member's mean time down, if it knows that better than its chance and its flow tell."""
        return None

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        if self.model.joining_diagram is None:
            return np.full(self.outputs, np.inf)
        joining = timings.JOINING_NODE_EXPANDED * len(self.model.joining_diagram.table.part)
        return joining + self.seconds_of_members([self.up, self.down, self.rates], purpose, directions)

    def _expanded_member(self, number: int, region: Region) -> ExpandedParts:
        evaluators = cast(
            list[Provable], [self.up.evaluators[number], self.down.evaluators[number], self.member_rate(number)]
        )
        of_member, shared = region.of_part(self.inputs.rows_of(evaluators[0].inputs.parameters))
        expansions, factors = [of_member.tightened(evaluator.expand(of_member)) for evaluator in evaluators], None
        closed = [evaluator for evaluator in evaluators if isinstance(evaluator, ComponentMeasure)]
        if len(closed) == len(evaluators) and region.purpose is Purpose.PROOF and closed[0].inputs.has_expressions:
            # The slopes of a mean time's reciprocal would blur the signs on which the certificate depends.
            inputs, directions, factors = closed[0].model.expander.expand(of_member).by_dependence()
            by_inputs = [evaluator.of_inputs(inputs, region.output) for evaluator in closed]
            expansions = [own.within(*known.range) for own, known in zip(by_inputs, expansions, strict=True)]
            shared = shared[directions]
        up, down, rate = expansions
        # With initial probabilities that fall short of 1, up and down are not each other's complement.
        is_complete = np.all([region.held[unit_sum] for unit_sum in self.model.members[number].unit_sums], axis=0)
        flow = self.member_flow(number, up, rate).only_where(is_complete)
        outage, mean_outage = self.outage(number), None
        if isinstance(outage, Provable) and region.purpose is Purpose.PROOF:
            mean_outage = outage.expand(of_member.range_only()).range
        return ExpandedParts(np.array([number]), [up, down, flow], shared[:, None], mean_outage, factors)

    def expanded(self, region: Region) -> JoinedExpansions:
        assert self.model.joining_diagram
        members = [self._expanded_member(number, region) for number in range(len(self.up))]
        return JoinedExpansions(self.model.joining_diagram, members, region)


class RateOfFailure(FlowMeasure, Unbounded):
    """A rate that is made of the members' `rates`, and so is infinite where one of those that matter is."""

    sign = 1

    @abstractmethod
    def rate(self, x: Floats, times: Floats) -> Floats:
        """(batch, time), or NaN at t = 0 where only a limit exists."""

    def compute(self, x: Floats, times: Floats) -> Floats:
        values = _with_limit_at_zero(lambda grid: self.rate(x, grid), times)
        return self.sign * values[:, :, None] + 0.0  # adding zero turns −0 into 0

    def poles(self, lower: Floats, upper: Floats, witness_range: Floats | None) -> Bools:
        poles = np.zeros((lower.shape[1], *self.shape, 2), dtype=bool)
        bound = 1 if self.sign > 0 else 0
        for member, slots in zip(self.rates.evaluators, self.rates.slots, strict=True):
            if isinstance(member, StartsSteeply):
                steep = member.may_start_steeply(lower[slots], upper[slots])
                poles[:, :, 0, bound] |= self._felt_by_system(steep, slots.start + member.start_slot, lower)
        return poles

    def _felt_by_system(self, steep: Bools, start_slot: int, lower: Floats) -> Bools:
        """(batch, time): where the system's own rate is infinite if that member's life begins at that time."""
        if not steep.any():
            return steep
        start = self.inputs.slots[start_slot].node
        same_slots = [slot for slot, other in enumerate(self.inputs.slots) if other.node == start]
        for time in np.flatnonzero(steep.any(axis=0)):
            x = lower.copy()
            x[same_slots] = self.settings.times[time]
            then = self.settings.times[time, None]
            with np.errstate(all="ignore"):
                steep[:, time] &= np.isinf(self.compute(x, then)[:, 0, 0]) | self._grows_towards_start(x, then)
        return steep

    def _grows_towards_start(self, x: Floats, time: Floats) -> Bools:
        """(batch): whether the lives that begin at that time make the rate unbounded together.

        At the very start each one's ∞ may meet another's 0. Just after it, their share of the rate is a sum of
        powers of their age, so two tiny ages show whether the lowest power is negative.
        """
        up, down = (members.compute(x, time)[:, :, 0, 0] for members in (self.up, self.down))
        flows = []
        for age in _TINY_AGES:
            failed, flow = down.copy(), np.zeros(down.shape)
            for number, (member, slots) in enumerate(zip(self.rates.evaluators, self.rates.slots, strict=True)):
                if isinstance(member, StartsSteeply):
                    begins = x[slots][member.start_slot] == time
                    chance = age ** x[slots][member.exponent_slot, begins]
                    failed[number, begins] = chance
                    flow[number, begins] = chance / age
            flows.append(self.diagram.density(up, failed, flow)[2])
        return np.asarray(flows[0] > flows[1] * (1 + 1e-6))


class Hazard(RateOfFailure):
    def __init__(self, model: Structure, measure: Measure) -> None:
        super().__init__(model, measure)
        self.rates = self.of_members("hazard")
        self.lifespan = Lifespan(self.diagram, self.lifetimes(), self.settings.tolerance)
        self.up = Members(self.member_evaluators("reliability"))
        self.down = Members(self.member_evaluators("unreliability"))

    def member_flow(self, number: int, up: Expansion, rate: Expansion) -> Expansion:
        return up * rate

    def expand(self, region: Region) -> Expansion:
        return self.expanded(region).hazard()

    def rate(self, x: Floats, times: Floats) -> Floats:
        return self.lifespan.hazard(x, times)


class ReliabilitySlope(Hazard):
    sign = -1

    def rate(self, x: Floats, times: Floats) -> Floats:
        return self.lifespan.density(x, times)

    def expand(self, region: Region) -> Expansion:
        return -self.expanded(region).frequency()


class FailureFrequency(RateOfFailure):
    """Σ Birnbaum_i · frequency_i, which holds for independent members."""

    def __init__(self, model: Structure, measure: Measure) -> None:
        super().__init__(model, measure)
        self.refuse_unless_coherent()
        self.up = self.of_members("availability")
        self.down = self.of_members("unavailability")
        self.rates = self.of_members("failure_frequency")

    def rate(self, x: Floats, times: Floats) -> Floats:
        up = self.up.compute(x, times)[..., 0]
        down = self.down.compute(x, times)[..., 0]
        # As for availability, initial probability that is missing does not work.
        down = np.where(np.abs(1 - up - down) > MISSING_MASS, 1 - up, down)
        _, _, frequency = self.diagram.density(up, down, self.rates.compute(x, times)[..., 0])
        return np.asarray(frequency)

    def expand(self, region: Region) -> Expansion:
        return self.expanded(region).frequency()


class SteadyCycle(FlowMeasure):
    """A mean time that follows from the long-run failure frequency."""

    def __init__(self, model: Structure, measure: Measure) -> None:
        super().__init__(model, measure)
        self.refuse_unless_coherent()
        self.up = self.of_members("steady_availability")
        self.down = self.of_members("steady_unavailability")
        self.rates = self.of_members("mtbf")

    def _is_repaired(self, number: int) -> bool:
        """Such a member has its frequency and its mean time down in closed form."""
        return isinstance(self.model.members[number], Repaired)

    def member_rate(self, number: int) -> Evaluator:
        if self._is_repaired(number):
            return self.model.members[number].evaluator("steady_failure_frequency")
        return super().member_rate(number)

    def member_flow(self, number: int, up: Expansion, rate: Expansion) -> Expansion:
        return rate if self._is_repaired(number) else 1 / rate

    def outage(self, number: int) -> Evaluator | None:
        return self.model.members[number].evaluator("mttr") if self._is_repaired(number) else None

    def down_and_frequency(self, x: Floats, times: Floats) -> tuple[Floats, Floats]:
        up = self.up.compute(x, times)
        down = self.down.compute(x, times)
        mass = up + down
        _, system_down, frequency = self.diagram.density(up / mass, down / mass, 1 / self.rates.compute(x, times))
        return system_down, frequency


class SteadyFrequency(SteadyCycle):
    def compute(self, x: Floats, times: Floats) -> Floats:
        _, frequency = self.down_and_frequency(x, times)
        return frequency

    def expand(self, region: Region) -> Expansion:
        return self.expanded(region).frequency()


def time_between_failures(model: Structure, measure: Measure) -> Evaluator:
    """The frequency is built for this measure, so that a refusal names what was asked for."""
    return reciprocal(model, measure, SteadyFrequency(model, measure))


class MeanTimeToRestoration(SteadyCycle):
    """The mean length of an outage, of which planned stops are some."""

    def __init__(self, model: Structure, measure: Measure) -> None:
        super().__init__(model, measure)
        cycles = list(self.rates.evaluators)
        for number, member in enumerate(model.members):
            if isinstance(member, Renewed) and member.is_replaced:
                cycles[number] = TimeBetweenOutages(member)
        self.rates = Members(cycles)

    def compute(self, x: Floats, times: Floats) -> Floats:
        down, frequency = self.down_and_frequency(x, times)
        return down / frequency

    def expand(self, region: Region) -> Expansion:
        return self.expanded(region).time_to_restoration()
