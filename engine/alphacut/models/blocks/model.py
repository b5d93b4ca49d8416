"""The measures of a structure of independent members."""

import itertools
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import cast

import numpy as np

from alphacut.errors import InputError, at
from alphacut.models.base import Model
from alphacut.models.blocks.diagram import Diagram
from alphacut.models.blocks.grades import Grade
from alphacut.models.blocks.lifespan import Lifespan
from alphacut.models.blocks.lifetime import LawComponent
from alphacut.models.blocks.members import Members
from alphacut.models.inputs import Inputs
from alphacut.models.markov.model import MarkovModel
from alphacut.models.measures import DOWN_MEASURES, UP_MEASURES
from alphacut.models.unit_sums import UnitSum
from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut.scenario.settings import Settings

_COMBINED = (*UP_MEASURES, *DOWN_MEASURES)
_GRADED = ("fuzzy_reliability", "fuzzy_failure_rate", "fuzzy_mean_life", "fuzzy_mean_life_approx")
_INTEGRALS = ("mttf", "mean_residual_life", "fuzzy_mean_life", "fuzzy_mean_life_approx")
_SLOPES = ("hazard", "sofr", "fuzzy_failure_rate")
_OF_FIRST_FAILURE = ("reliability", "unreliability", "fuzzy_reliability", *_INTEGRALS, *_SLOPES)
_NEEDS_A_CHAIN = ("interval_availability", "maintainability", "performance_index", "state_probability")
_NEAR_ZERO = np.array([1e-60, 1e-30])
_QUADRATURE_POINTS = 600
_MISSING_MASS = 1e-9


def _with_limit_at_zero(function: Callable[[Floats], Floats], times: Floats) -> Floats:
    """A density may be ∞·0 at t = 0. Near there it is a power of t, so two tiny times show its limit."""
    values = function(times)
    if times[0] == 0 and (open_ := np.isnan(values[:, 0])).any():
        nearer, near = function(_NEAR_ZERO).T
        limit = np.select([nearer > near * (1 + 1e-6), nearer < near * (1 - 1e-6)], [np.inf, 0.0], nearer)
        values[open_, 0] = limit[open_]
    return values


class BlocksModel(Model):
    """Its inputs are those of its members, one after another."""

    kind = "blocks"
    measures = (
        *_COMBINED,
        "mttf",
        "mean_residual_life",
        "hazard",
        "sofr",
        "failure_frequency",
        "mtbf",
        "mttr",
        *_GRADED,
    )
    unbounded_measures = (*_SLOPES, "failure_frequency")

    def __init__(self, name: str, root: Hashable, grades: Mapping[str, Grade], settings: Settings) -> None:
        self.root, self.diagram, self.grades = root, Diagram(root), grades
        self.members = cast(list[Model], self.diagram.members)
        super().__init__(name, Inputs([slot for member in self.members for slot in member.inputs.slots]), settings)
        self.together = Members(self.members)
        self.unit_sums = list(dict.fromkeys(unit_sum for member in self.members for unit_sum in member.unit_sums))
        self._lifespan = Lifespan(self.diagram, self.together)

    def labels(self) -> dict[str, Sequence[str]]:
        return {"grade": list(self.grades)} if self.grades else {}

    def parts(self) -> dict[str, list[int]]:
        return {member.name.removeprefix(f"{self.name}."): member.inputs.parameters.tolist() for member in self.members}

    def _member_measures(self, measure: str) -> Sequence[str]:
        if measure in _COMBINED:
            return [measure]
        if measure == "failure_frequency":
            return "availability", "unavailability", measure
        if measure in ("mtbf", "mttr"):
            return "steady_availability", "steady_unavailability", "mtbf"
        return ["mttf"] if measure in _INTEGRALS else ["hazard"] if measure in _SLOPES else ["reliability"]

    def _refuse_repair(self, measure: str) -> None:
        """A repaired member's own first failure is all that matters only if it brings the system down."""
        repaired = [k for k, member in enumerate(self.members) if isinstance(member, MarkovModel) and member.repaired]
        survives = self.diagram.works(np.arange(len(self.members))[:, None] != np.array(repaired, dtype=np.int64))
        if survives.any():
            raise InputError(
                f"{measure!r} does not follow from the members' own, "
                f"since {self.members[repaired[survives.argmax()]].name!r} "
                'can be repaired while the system still works; describe the system with kind = "repairable"'
            )

    def prepare(self, measure: str, evaluations: float) -> dict[str, str]:
        if measure in _NEEDS_A_CHAIN:
            raise InputError(
                f"{measure!r} does not follow from the members' own; give this model its own `measures`, "
                'or describe the system with kind = "repairable"'
            )
        super().prepare(measure, evaluations)
        if measure in _GRADED and not self.grades:
            raise InputError(f"{measure!r} needs performance grades; add one, such as grades.good = [0.7, 0.9, 1, 1]")
        if measure in _OF_FIRST_FAILURE:
            self._refuse_repair(measure)
        used: dict[str | None, None] = {}
        for member, needed in itertools.product(self.members, self._member_measures(measure)):
            with at(f"its member {member.name!r}"):
                if needed not in member.measures:
                    raise InputError(
                        f"it has no {needed}, which the structure needs; "
                        f'leave {measure!r} out, or use kind = "repairable"'
                    )
                used[member.prepare(needed, evaluations).get("integrator")] = None
            if measure in _INTEGRALS and isinstance(member, MarkovModel):
                member.prepare_integrals()
        return {"integrator": "; ".join(["decision diagram", *filter(None, used)])}

    def cost(self, measure: str) -> float:
        points = self.shape(measure)[0] * (_QUADRATURE_POINTS if measure in _INTEGRALS else 1)
        members = sum(member.cost(needed) for member in self.members for needed in self._member_measures(measure))
        return points * 3e-10 * len(self.diagram) + members * (points if measure in _INTEGRALS else 1)

    def footprint(self, measure: str) -> int:
        each = 2 * len(self.members) * (1 if measure in _COMBINED else 4) + (200 if measure in _INTEGRALS else 0)
        deepest = max(member.footprint(needed) for member in self.members for needed in self._member_measures(measure))
        return super().footprint(measure) + self.shape(measure)[0] * each + deepest

    def combines(self, measure: str) -> bool:
        return measure in _COMBINED

    def combine(self, measure: str, values: Sequence[Floats] | Floats) -> Floats:
        members = np.asarray(values).reshape(len(values), -1)
        return self.diagram.probability(members, of_failure=measure in DOWN_MEASURES).reshape(values[0].shape)

    def _hazard(self, x: Floats, times: Floats, *, weighted: bool = False) -> Floats:
        return _with_limit_at_zero(lambda grid: self._lifespan.hazard(x, grid, weighted=weighted), times)

    def _frequency(self, measure: str, x: Floats, times: Floats) -> Floats:
        """(3, batch, time): up, down and Σ Birnbaum_i · frequency_i, which holds for independent members."""
        up, down, flow = (self.together.measure(needed, x, times)[..., 0] for needed in self._member_measures(measure))
        if measure == "failure_frequency":
            # Initial probabilities may fall short of 1; as for availability, what is missing does not work.
            down = np.where(np.abs(1 - up - down) > _MISSING_MASS, 1 - up, down)
        else:
            up, down, flow = up / (up + down), down / (up + down), 1 / flow
        return self.diagram.density(np.stack([up, down, flow]).reshape(3, len(up), -1)).reshape(3, *up.shape[1:])

    def _mean_life(self, x: Floats) -> Floats:
        if len(self.members) == 1:
            return self.members[0].compute("mttf", x, np.empty(0))[:, 0]
        return self._lifespan.mean_life(x)[:, None]

    def _graded(self, measure: str, x: Floats, times: Floats) -> list[Floats]:
        grades = self.grades.values()
        if measure == "fuzzy_mean_life":
            return [self._lifespan.mean_life(x, grade=grade)[:, None] for grade in grades]
        if measure == "fuzzy_mean_life_approx":
            mean = self._mean_life(x)
            return [grade.mean_membership * mean for grade in grades]
        reliability = self.compute("reliability", x, times)[..., 0]
        if measure == "fuzzy_reliability":
            return [grade.weighted(reliability) for grade in grades]
        hazard = self._hazard(x, times)
        return [grade.failure_rate(reliability, hazard) for grade in grades]

    def compute(self, measure: str, x: Floats, times: Floats) -> Floats:
        if measure in _COMBINED:
            return self.combine(measure, self.together.measure(measure, x, times))
        if measure in _GRADED:
            return np.stack(self._graded(measure, x, times), axis=-1)
        if measure == "mttf":
            values = self._mean_life(x)
        elif measure == "mean_residual_life":
            values = self._lifespan.mean_life(np.repeat(x, len(times), axis=1), np.tile(times, x.shape[1])).reshape(
                -1, len(times)
            )
        elif measure in ("hazard", "sofr"):
            values = self._hazard(x, times) if measure == "hazard" else 0.0 - self._hazard(x, times, weighted=True)
        elif measure == "failure_frequency":
            values = _with_limit_at_zero(lambda grid: self._frequency(measure, x, grid)[2], times)
        else:
            _, down, flow = self._frequency(measure, x, times)
            values = (down if measure == "mttr" else 1) / flow
        return values[:, :, None]

    def trend(self, measure: str) -> Ints:
        if measure not in (*_COMBINED, "mttf", "fuzzy_mean_life_approx"):
            return super().trend(measure)
        return np.concatenate(
            [member.trend(measure if measure in _COMBINED else "reliability") for member in self.members]
        )

    def through(self, measure: str) -> tuple[str, Callable[[Floats], Floats]] | None:
        if measure != "fuzzy_reliability":
            return None

        def graded(cuts: Floats) -> Floats:
            ranges = [
                np.stack(grade.weighted_range(cuts[..., 0], cuts[..., 1]), axis=-1) for grade in self.grades.values()
            ]
            return np.concatenate(ranges, axis=-2)

        return "reliability", graded

    def poles(self, measure: str, lower: Floats, upper: Floats, bounds: Callable[[str], Floats]) -> Bools:
        poles = np.zeros((lower.shape[1], *self.shape(measure), 2), dtype=bool)
        if measure == "fuzzy_failure_rate":
            reliability = bounds("reliability")[:, :, 0]
            for column, grade in enumerate(self.grades.values()):
                poles[:, :, column] = np.stack(
                    grade.failure_rate_poles(reliability[..., 0], reliability[..., 1]), axis=-1
                )
            return poles
        for member, slots in zip(self.members, self.together.slots, strict=True):
            if isinstance(member, LawComponent) and member.law == "weibull":
                poles[:, :, 0, int(measure != "sofr")] |= self._starts_steeply(measure, slots, lower, upper)
        return poles

    def _starts_steeply(self, measure: str, slots: slice, lower: Floats, upper: Floats) -> Bools:
        """(batch, time): a Weibull with a shape below 1 has an infinite hazard where its location can be t itself."""
        shape, location, times = slots.start + 1, slots.start + 2, self.settings.times
        steep = (lower[shape, :, None] < 1) & (lower[location, :, None] < times) & (times <= upper[location, :, None])
        if not steep.any():
            return steep
        twins = [slot for slot, other in enumerate(self.inputs.slots) if other.node == self.inputs.slots[location].node]
        for time in np.flatnonzero(steep.any(axis=0)):
            x = lower.copy()
            x[twins] = times[time]
            with np.errstate(all="ignore"):
                steep[:, time] &= np.isinf(self.compute(measure, x, times[time, None])[:, 0, 0])
        return steep

    def prepare_enclosure(self, measure: str) -> None:
        if measure not in _COMBINED:
            super().prepare_enclosure(measure)
        for member in self.members:
            with at(f"its member {member.name!r}"):
                member.prepare_enclosure(measure)

    def enclose(self, measure: str, lower: Floats, upper: Floats, summed: dict[UnitSum, Bools], sense: int) -> Floats:
        return self.combine(
            measure,
            self.together.each(lambda member, *ends: member.enclose(measure, *ends, summed, sense), lower, upper),
        )

    def encloses_exactly(self, measure: str) -> bool:
        return measure in _COMBINED and all(isinstance(member, LawComponent) for member in self.members)
