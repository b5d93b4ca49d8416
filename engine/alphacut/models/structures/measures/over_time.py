"""The measures of a structure over [0, t], as integrals over time of its unavailability or its failure frequency.

The mean of a structure is not that structure of its members' means, since members that are tested together are also
down together.
"""

import functools
from collections.abc import Sequence

import numpy as np

from alphacut.models.components.unrepaired import Unrepaired
from alphacut.models.core.basis import BOUNDED_QUADRATURE, Basis, RestsOn
from alphacut.models.core.capabilities import Bracketed, Guided
from alphacut.models.core.measures import Measure
from alphacut.models.core.model import Evaluator, Model
from alphacut.models.core.rules import RULES
from alphacut.models.core.time_integrals import FailuresUntil, IntegralOverTime, MeanUntil
from alphacut.models.structures.integrals.bounded import BoundedIntegral, are_smooth, at_favoured_inputs
from alphacut.models.structures.measures.probabilities import CoherentProbability, StructureProbability
from alphacut.models.structures.measures.rates import FailureFrequency
from alphacut.models.structures.measures.system import Structure, StructureMeasure
from alphacut.numerics.arrays import Floats, consecutive, equal_columns
from alphacut.numerics.bounded_integrals import Panels, with_slivers
from alphacut.numerics.expansions import ROUNDING
from alphacut.numerics.time_means import integrals


class _BoundedProbability(MeanUntil, StructureMeasure, Bracketed):
    """All its members are smooth, so each vector of inputs gets panels of its own, on which the error is bounded."""

    source: StructureProbability

    @functools.cached_property
    def _integral(self) -> BoundedIntegral:
        return BoundedIntegral(
            self.diagram, self.source.members, self.settings.tolerance, of_failure=self.source.of_failure
        )

    def prepare(self, evaluations: float) -> Basis:
        return self.source.prepare(evaluations) | BOUNDED_QUADRATURE

    def _panels(self, x: Floats, times: Floats) -> Panels:
        panels = []
        for rows in equal_columns(x[self.calendar_slots]):
            panels.append(Panels.between(with_slivers(self.breaks(x[:, rows[0]], float(times[-1])), times), rows))
        return Panels.joined(panels)

    def compute(self, x: Floats, times: Floats) -> Floats:
        means = np.empty((x.shape[1], len(times)))
        if times[-1] > 0:
            means = self._integral.values(self.source, x, self._panels(x, times), times) / times
        if times[0] == 0:
            means[:, :1] = self.source_at(x, times[:1])
        return np.minimum(means, 1.0)[..., None]

    def _bound(self, x: Floats, sense: int) -> Floats:
        times = self.settings.times
        means = np.empty((x.shape[1], len(times)))
        if times[-1] > 0:
            means = self._integral.bound(x, self._panels(x, times), times, sense) / times
        if times[0] == 0:
            means[:, :1] = self._integral.bound_at_times(x, np.zeros((x.shape[1], 1)), sense)
        return np.minimum(means * (1 + sense * ROUNDING), 1.0)

    def bound_at(self, point: Floats, sense: int, seconds: float) -> Floats:
        return at_favoured_inputs(functools.partial(self._bound, sense=sense), self, point, sense)


class StructureFailures(FailuresUntil, StructureMeasure):
    """A member's failure frequency may have a pole where its life begins."""

    source: FailureFrequency

    def _rise(self, x: Floats, starts: Floats, stops: Floats) -> Floats:
        """(batch, panel): by how much failures raise the unavailability over very short panels.

        A member that a test renews there is taken as renewed from the start.
        """
        times, which = np.unique(np.stack([starts, stops]), return_inverse=True)
        at_ends = self.source.down.compute(x, times)[..., 0][:, :, which.reshape(2, -1)]
        down = np.stack([at_ends.min(axis=2), at_ends[:, :, 1]], axis=1)
        before, after = self.diagram.probability(down.reshape(len(down), -1), of_failure=True).reshape(down.shape[1:])
        return np.asarray(after - before - ROUNDING * len(down) * before)

    def estimated(self, x: Floats, times: Floats, edges: Floats) -> Floats:
        """Much of a pole's area can lie within the rounding of its time, where only the rise shows it."""
        return integrals(
            functools.partial(self.source_at, x), times, edges, self.share, functools.partial(self._rise, x)
        )


class _GuidedByMembers(IntegralOverTime, StructureMeasure, Guided):
    """Some members are chains without directions, which can find and prove their own extremes."""

    @functools.cached_property
    def guides(self) -> Sequence[Evaluator]:  # type: ignore[override]
        return [self._alone(member).evaluator(self.measure.name) for member in self.model.members]

    def prepare(self, evaluations: float) -> Basis:
        return super().prepare(evaluations) | RestsOn.SEPARATE_BOUNDS

    def _alone(self, member: Model) -> Model:
        """A member that lacks the measure gets it as a structure of its own."""
        if _has_its_own(member, self.measure):
            return member
        return type(self.model)(member.name, member, {}, self.settings)

    @functools.cached_property
    def _is_series(self) -> bool:
        all_work = np.ones((len(self.model.members), 1), dtype=bool)
        sums_to_one = not any(unit_sum.positions or unit_sum.target for unit_sum in self.model.unit_sums)
        return sums_to_one and self.diagram.is_coherent and bool(self.diagram.critical(all_work).all())

    def _peaks(self, lower: Floats, upper: Floats) -> Floats:
        """(member, box, time): bounds on each one's unavailability at any moment so far."""
        own_slots = consecutive(len(member.inputs) for member in self.model.members)
        members = zip(self.model.members, own_slots, strict=True)
        return np.array([member.peak_unavailability(lower[slots], upper[slots]) for member, slots in members])

    def _discounts(self, peaks: Floats) -> Floats:
        """Like `peaks`: the most that the other members can hide of each one's share."""
        return np.asarray(peaks.sum(axis=0) - peaks)

    def bounds_from(self, proven: Floats, lower: Floats, upper: Floats) -> Floats:
        """In a series, the members' own add up to more than the system's, by no more than they can overlap."""
        if not self._is_series:
            return np.full(proven.shape[1:], np.nan)
        counts_uptime = self.measure.better > 0
        own = 1 - proven[..., ::-1] if counts_uptime else proven
        rounding = ROUNDING * (2 + len(own))
        kept = np.maximum(1 - self._discounts(self._peaks(lower, upper)) * (1 + rounding) - rounding, 0.0)
        least = np.maximum(own[..., 0, 0], 0.0) * kept
        bounds = np.stack([least.sum(axis=0) * (1 - rounding), own[..., 0, 1].sum(axis=0) * (1 + rounding)], axis=-1)
        if counts_uptime:
            bounds = 1 - bounds[..., ::-1] + [-rounding, rounding]
        return np.asarray(np.clip(bounds, 0.0, 1.0 if self.measure.mean_of else np.inf)[:, :, None])


class _GuidedProbability(MeanUntil, _GuidedByMembers):
    def _discounts(self, peaks: Floats) -> Floats:
        """Two members are down together for at most the peak of either times the mean of the other."""
        order = np.argsort(peaks, axis=0, kind="stable")
        ascending, discounts = np.take_along_axis(peaks, order, axis=0), np.zeros(peaks.shape)
        np.put_along_axis(discounts, order[1:], np.cumsum(ascending, axis=0)[:-1], axis=0)
        return discounts


class _GuidedFailures(StructureFailures, _GuidedByMembers):
    pass


def _has_its_own(member: Model, measure: Measure) -> bool:
    """One that only a rule gives has no proof to offer."""
    return member.measures.get(measure.name) not in (None, RULES[measure.name])


def _is_guided(model: Structure, measure: Measure) -> bool:
    return any(_has_its_own(member, measure) for member in model.members) and model.diagram.is_coherent


def mean_probability(model: Structure, measure: Measure) -> Evaluator:
    assert measure.mean_of
    source = model.evaluator(measure.mean_of)
    if isinstance(source, StructureProbability) and are_smooth(source.members):
        return _BoundedProbability(model, measure, source)
    kind = _GuidedProbability if _is_guided(model, measure) else MeanUntil
    return kind(model, measure, source)


def expected_failures(model: Structure, measure: Measure) -> Evaluator:
    source = model.evaluator("failure_frequency")
    if all(isinstance(member, Unrepaired) and not member.is_timeless for member in model.members):
        # It is new at t = 0, and fails once at most.
        return CoherentProbability(model, measure, "unavailability")
    kind = _GuidedFailures if _is_guided(model, measure) else StructureFailures
    return kind(model, measure, source)
