"""The time to a structure's first failure: its cumulative hazard, its hazard and its mean."""

import functools
from collections.abc import Sequence

import numpy as np

from alphacut.errors import InputError
from alphacut.models.core.capabilities import Lifetime
from alphacut.models.core.members import Members
from alphacut.models.core.model import Evaluator
from alphacut.models.structures.diagrams.diagram import Diagram
from alphacut.models.structures.integrals.grades import Grade
from alphacut.models.structures.integrals.life_quadrature import integrate
from alphacut.models.structures.integrals.smooth_stretches import (
    GENTLE_FALL,
    LAST_LOG_TIME,
    LogSurvival,
    Spans,
    corner_times,
)
from alphacut.models.structures.integrals.survival_curves import Curves
from alphacut.numerics.arrays import Bools, Floats, Ints, pieces

_UNDERFLOW = 1e-280
_DEEP = 400.0  # a cumulative hazard beyond which what is left of R may underflow
_LOST = 600.0
_EXTREME = 1e8  # beyond this H(age + t) − H(age) cancels, and the hazard hardly changes over the life that is left
_VALUES_AT_ONCE = 200_000  # of all members together
_LEAST_POINTS = 2_000
_DIVERGES = 1 + 1e-12  # shapes such as 0.3 and 0.7 sum to 1 only up to rounding


class Lifespan:
    def __init__(self, diagram: Diagram, lives: Members[Lifetime], tolerance: float) -> None:
        self.diagram = diagram
        self.lives = lives
        self.tolerance = tolerance

    @functools.cached_property
    def _hazards(self) -> Members[Evaluator]:
        return Members([life.model.evaluator("hazard") for life in self.lives.evaluators])

    def _cumulatives(self, x: Floats, times: Floats) -> Floats:
        """The members' −ln R, (member, batch, time)."""
        return self.lives.each(lambda life, own, grid: life.cumulative_hazard(own, grid), x, times=times)

    def _refuse_lost(self, cumulative: Floats, is_deep: Sequence[bool]) -> None:
        """Where the whole system's R underflows, so must no member's that is not known in logarithms."""
        for life, own, deep in zip(self.lives.evaluators, cumulative, is_deep, strict=True):
            if not deep and (own > _LOST).any():
                raise InputError(
                    f"the reliability of {life.model.name!r} falls below 1e-260 within the inputs' range, "
                    "too far for a hazard or a residual life; end run.times earlier"
                )

    def _reliability_and_density(self, cumulative: Floats, hazards: Floats) -> tuple[Floats, Floats]:
        alive = np.exp(-cumulative)
        densities = np.where(alive > _UNDERFLOW, alive * hazards, 0.0)
        reliability, _, density = self.diagram.density(alive, -np.expm1(-cumulative), densities)
        return reliability, density

    def density(self, x: Floats, times: Floats) -> Floats:
        """−R′, (batch, time)."""
        hazards = self._hazards.compute(x, times)[..., 0]
        return self._reliability_and_density(self._cumulatives(x, times), hazards)[1]

    def hazard(self, x: Floats, times: Floats) -> Floats:
        """−R′ / R, (batch, time)."""
        cumulative = self._cumulatives(x, times)
        hazards = self._hazards.compute(x, times)[..., 0]
        reliability, density = self._reliability_and_density(cumulative, hazards)
        hazard = density / reliability
        far = reliability < np.exp(-_LOST)
        if far.any():
            self._refuse_lost(cumulative[:, far], [life.deep_at_shared_times for life in self.lives.evaluators])
            hazard[far] = self.diagram.far_tail(cumulative[:, far], hazards[:, far])[1]
        return hazard

    def _cumulative(self, members: Floats) -> Floats:
        """The system's −ln R from its members' (member, ...). It stays right where R underflows."""
        flat = members.reshape(len(members), -1)
        reliability = self.diagram.probability(np.exp(-flat))
        cumulative = -np.log(reliability)
        far = reliability < _UNDERFLOW
        if far.any():
            cumulative[far] = self.diagram.far_tail(flat[:, far], np.zeros_like(flat[:, far]))[0]
        return cumulative.reshape(members.shape[1:])

    def _cumulative_at_ages(self, curves: Curves, ages: Floats) -> Floats:
        """(batch, age)."""
        members = curves.at(np.arange(curves.count), np.tile(ages, (curves.count, 1)))
        cumulative = self._cumulative(members)
        lost = (cumulative > _LOST) & (ages > 0)
        self._refuse_lost(members[:, lost], [life.deep_at_own_times for life in self.lives.evaluators])
        return cumulative

    def _final_reliability(self, curves: Curves, exponents: Floats) -> Floats:
        last = curves.at(np.arange(curves.count), np.full((curves.count, 1), np.exp(LAST_LOG_TIME)))[:, :, 0]
        return self.diagram.probability(np.where(exponents > 0, 0.0, np.exp(-last)))

    def _log_survival(self, curves: Curves, exponents: Floats, at_start: Floats, heavy: Bools) -> LogSurvival:
        """ln(R(t) / R(age)), for problems that are numbered like the cells of `at_start` (batch, age)."""
        ages = at_start.shape[1]
        needs_logarithms = (heavy[:, None] | (at_start > _DEEP)).ravel()

        def in_logarithms(rows: Ints, times: Floats, beyond: Floats) -> Floats:
            members = curves.at(rows, times)
            # Past the greatest time that float64 comfortably holds, each member follows its power law.
            members += np.where(beyond > 0, exponents[:, rows, None] * beyond, 0.0)
            return -self._cumulative(members)

        def in_piece(problems: Ints, times: Floats, beyond: Floats) -> Floats:
            rows = problems // ages
            logs = curves.log_reliability(self.diagram, rows, times)
            far = np.flatnonzero(needs_logarithms[problems])
            far = far[((logs[far] < -_LOST) | (beyond[far] > 0)).any(axis=1)]
            if len(far):
                logs[far] = in_logarithms(rows[far], times[far], beyond[far])
            logs += at_start.ravel()[problems, None]
            return logs

        def log_survival(problems: Ints, times: Floats, beyond: Floats | None = None) -> Floats:
            if beyond is None:
                beyond = np.broadcast_to(0.0, times.shape)
            logs = np.empty(times.shape)
            size = max(_VALUES_AT_ONCE / len(self.lives), _LEAST_POINTS) / times.shape[1]
            for part in pieces(len(problems), size):
                logs[part] = in_piece(problems[part], times[part], beyond[part])
            return logs

        return log_survival

    def mean_life(self, x: Floats, grades: Sequence[Grade | None] = (None,)) -> Floats:
        """(batch, grade): ∫ μ(R)·R dt, with μ = 1 where the grade is None."""
        count = x.shape[1]
        curves = Curves(self.lives, x)
        exponents = self.lives.each(lambda life, own: life.tail_exponent(own), x)
        exponent = self.diagram.tail_exponent(exponents)
        heavy = np.isfinite(exponent)
        log_survival = self._log_survival(curves, exponents, np.zeros((count, 1)), heavy)
        means = np.full((count, len(grades)), np.inf)
        for column, grade in enumerate(grades):
            if grade:
                finite = ~grade.life_is_infinite(exponent, self._final_reliability(curves, exponents))
            else:
                finite = exponent > _DIVERGES
            rows = np.flatnonzero(finite)
            spans = Spans.all_time(rows).cut_at(curves.onsets(), smooth=False)
            if grade:
                spans = spans.cut_at(corner_times(log_survival, rows, count, grade), smooth=True)
            means[rows, column] = integrate(log_survival, spans, heavy, self.tolerance, grade)[rows]
        return means

    def residual_life(self, x: Floats, ages: Floats) -> Floats:
        """(batch, age): m(age) = ∫ R(age + t) dt / R(age), at ascending ages.

        Each stretch between two ages a < b is integrated once, since m(a) = ∫ₐᵇ R dt / R(a) + m(b)·R(b) / R(a).
        """
        curves = Curves(self.lives, x)
        exponents = self.lives.each(lambda life, own: life.tail_exponent(own), x)
        exponent = self.diagram.tail_exponent(exponents)
        heavy = np.isfinite(exponent)
        infinite = exponent <= _DIVERGES
        at_start = self._cumulative_at_ages(curves, ages)
        log_survival = self._log_survival(curves, exponents, at_start, heavy)

        problems = np.flatnonzero(~infinite[:, None] & (at_start < _EXTREME))
        age = problems % len(ages)
        gentle = np.diff(at_start, append=np.inf).ravel()[problems] <= GENTLE_FALL
        spans = Spans(problems, ages[age], np.append(ages[1:], np.inf)[age], ages[age] > 0, gentle)
        spans = spans.cut_at(np.repeat(curves.onsets(), len(ages), axis=1), smooth=False)
        mean = integrate(log_survival, spans, np.repeat(heavy, len(ages)), self.tolerance).reshape(at_start.shape)

        extreme = (at_start >= _EXTREME) & np.isfinite(at_start)
        for column in np.flatnonzero(extreme.any(axis=0)).tolist():
            rows = extreme[:, column]
            mean[rows, column] = 1 / self.hazard(x[:, rows], ages[column, None])[:, 0]
        for column in reversed(range(len(ages) - 1)):
            surviving = np.exp(at_start[:, column] - at_start[:, column + 1])
            carried = (surviving > 0) & ~extreme[:, column]
            mean[carried, column] += surviving[carried] * mean[carried, column + 1]
        mean[infinite] = np.inf
        mean[~np.isfinite(at_start)] = np.nan
        return mean
