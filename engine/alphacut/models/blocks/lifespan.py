"""The time to a structure's first failure: its cumulative hazard, its hazard and its mean."""

import functools
from collections.abc import Sequence

import numpy as np

from alphacut.errors import InputError
from alphacut.models.base import Evaluator
from alphacut.models.blocks.diagram import Diagram
from alphacut.models.blocks.grades import Grade
from alphacut.models.blocks.members import Members
from alphacut.models.blocks.quadrature import LAST_LOG_TIME, integrate
from alphacut.models.capabilities import Lifetime
from alphacut.numerics.arrays import Bools, Floats, Ints, pieces

_UNDERFLOW = 1e-280
_DEEP = 400.0  # a cumulative hazard beyond which what is left of R may underflow
_LOST = 600.0
_EXTREME = 1e8  # beyond this H(age + t) − H(age) cancels, and the hazard hardly changes over the life that is left
_WORKING_FLOATS = 4_000_000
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

    def _cumulative(self, members: Floats, exact: Bools) -> Floats:
        """The system's −ln R from its members' (member, ...). Where not `exact`, it is infinite once R underflows."""
        flat = members.reshape(len(members), -1)
        reliability = self.diagram.probability(np.exp(-flat))
        cumulative = -np.log(reliability)
        far = (reliability < _UNDERFLOW) & np.broadcast_to(exact, members.shape[1:]).ravel()
        if far.any():
            cumulative[far] = self.diagram.far_tail(flat[:, far], np.zeros_like(flat[:, far]))[0]
        return cumulative.reshape(members.shape[1:])

    def _cumulative_at_ages(self, x: Floats, ages: Floats) -> Floats:
        members = self._cumulatives(x, ages[:, None])
        cumulative = self._cumulative(members, np.array(True))[:, 0]
        lost = (cumulative > _LOST) & (ages > 0)
        self._refuse_lost(members[:, lost], [life.deep_at_own_times for life in self.lives.evaluators])
        return cumulative

    def _final_reliability(self, x: Floats, exponents: Floats) -> Floats:
        last = self._cumulatives(x, np.full((x.shape[1], 1), np.exp(LAST_LOG_TIME)))[:, :, 0]
        return self.diagram.probability(np.where(exponents > 0, 0.0, np.exp(-last)))

    def mean_life(self, x: Floats, ages: Floats | None = None, grade: Grade | None = None) -> Floats:
        """(batch): ∫ R dt; with `ages` (batch), ∫ R(age + t) dt / R(age); with a `grade`, ∫ μ(R)·R dt."""
        count = x.shape[1]
        exponents = self.lives.each(lambda life, own: life.tail_exponent(own), x)
        exponent = self.diagram.tail_exponent(exponents)
        heavy = np.isfinite(exponent)
        if ages is None:
            start, at_start = np.zeros(count), np.zeros(count)
        else:
            start, at_start = ages, self._cumulative_at_ages(x, ages)
        if grade:
            infinite = grade.life_is_infinite(exponent, self._final_reliability(x, exponents))
        else:
            infinite = exponent <= _DIVERGES
        needs_logarithms = heavy | (at_start > _DEEP)

        def log_survival(rows: Ints, log_time: Floats) -> Floats:
            times = start[rows, None] + np.exp(np.minimum(log_time, LAST_LOG_TIME))
            members = self._cumulatives(x.take(rows, axis=1), times)
            # Past the greatest time that float64 comfortably holds, each member follows its power law.
            beyond = log_time - LAST_LOG_TIME
            if (beyond > 0).any():
                members += np.where(beyond > 0, exponents[:, rows, None] * beyond, 0.0)
            return at_start[rows, None] - self._cumulative(members, needs_logarithms[rows, None])

        def integrand(rows: Ints, log_time: Floats) -> tuple[Floats, Bools]:
            size = _WORKING_FLOATS / (len(x) + len(self.lives) * log_time.shape[1])
            logs = np.concatenate([log_survival(rows[part], log_time[part]) for part in pieces(len(rows), size)])
            if grade:
                return logs + np.log(grade.membership(np.exp(logs))), grade.steps_over(np.exp(logs))
            return logs, np.zeros(len(rows), dtype=bool)

        problems = np.flatnonzero(~infinite & (at_start < _EXTREME))
        mean = integrate(integrand, problems, count, bool(heavy.any()), self.tolerance)
        extreme = (at_start >= _EXTREME) & np.isfinite(at_start)
        for age in np.unique(start[extreme]):
            rows = extreme & (start == age)
            mean[rows] = 1 / self.hazard(x[:, rows], np.array([age]))[:, 0]
        mean[infinite] = np.inf
        mean[~np.isfinite(at_start)] = np.nan
        return mean
