"""The time to a structure's first failure: its cumulative hazard, its hazard and its mean."""

from types import UnionType
from typing import cast

import numpy as np

from alphacut.errors import InputError
from alphacut.models.base import Model
from alphacut.models.blocks.diagram import Diagram
from alphacut.models.blocks.grades import Grade
from alphacut.models.blocks.members import Members
from alphacut.models.blocks.quadrature import LAST_LOG_TIME, integrate
from alphacut.models.blocks.standby import Standby
from alphacut.models.markov.model import MarkovModel
from alphacut.numerics.arrays import Bools, Floats, Ints, pieces

_UNDERFLOW = 1e-280
_DEEP = 400.0  # a cumulative hazard beyond which what is left of R may underflow
_LOST = 600.0
_EXTREME = 1e8  # beyond this H(age + t) − H(age) cancels, and the hazard hardly changes over the life that is left
_WORKING_FLOATS = 4_000_000
_DIVERGES = 1 + 1e-12  # shapes such as 0.3 and 0.7 sum to 1 only up to rounding


class Lifespan:
    """A member has `cumulative_hazard`, `tail_exponent` and a `hazard` measure."""

    def __init__(self, diagram: Diagram, members: Members) -> None:
        self.diagram, self.members = diagram, members

    def _cumulatives(self, x: Floats, times: Floats) -> Floats:
        return self.members.each(lambda member, own, grid: member.cumulative_hazard(own, grid), x, times=times)

    def _refuse_lost(self, cumulative: Floats, kinds: type | UnionType) -> None:
        """Where the whole system's R underflows, so must no member's that is not known in logarithms."""
        for member, own in zip(self.diagram.members, cumulative, strict=True):
            if isinstance(member, kinds) and (own > _LOST).any():
                raise InputError(
                    f"the reliability of {cast(Model, member).name!r} falls below 1e-260 within the inputs' range, "
                    "too far for a hazard or a residual life; end run.times earlier"
                )

    def hazard(self, x: Floats, times: Floats, *, weighted: bool = False) -> Floats:
        """(batch, time): the hazard or, `weighted` by the reliability, the density."""
        cumulative = self._cumulatives(x, times).reshape(len(self.members), -1)
        hazards = self.members.measure("hazard", x, times).reshape(cumulative.shape)
        alive = np.exp(-cumulative)
        flows = np.where(alive > _UNDERFLOW, alive * hazards, 0.0)
        reliability, _, density = self.diagram.density(np.stack([alive, -np.expm1(-cumulative), flows]))
        if weighted:
            return np.asarray(density).reshape(-1, len(times))
        hazard = density / reliability
        if (far := reliability < np.exp(-_LOST)).any():
            self._refuse_lost(cumulative[:, far], Standby)
            hazard[far] = self.diagram.far_tail(cumulative[:, far], hazards[:, far])[1]
        return np.asarray(hazard).reshape(-1, len(times))

    def _cumulative(self, members: Floats, exact: Bools) -> Floats:
        """The system's −ln R from its members' (member, ...). Where not `exact`, it is infinite once R underflows."""
        flat = members.reshape(len(members), -1)
        reliability = self.diagram.probability(np.exp(-flat))
        cumulative = -np.log(reliability)
        if (far := (reliability < _UNDERFLOW) & np.broadcast_to(exact, members.shape[1:]).ravel()).any():
            cumulative[far] = self.diagram.far_tail(flat[:, far], np.zeros_like(flat[:, far]))[0]
        return cumulative.reshape(members.shape[1:])

    def mean_life(self, x: Floats, ages: Floats | None = None, grade: Grade | None = None) -> Floats:
        """(batch): ∫ R dt; with `ages` (batch), ∫ R(age + t) dt / R(age); with a `grade`, ∫ μ(R)·R dt."""
        exponents = self.members.each(lambda member, own: member.tail_exponent(own), x)
        exponent, count = self.diagram.tail_exponent(exponents), x.shape[1]
        start = np.zeros(count) if ages is None else ages
        spent = np.zeros(count)
        if ages is not None:
            at_age = self._cumulatives(x, ages[:, None])
            spent = self._cumulative(at_age, np.array(True))[:, 0]
            self._refuse_lost(at_age[:, (spent > _LOST) & (ages > 0)], Standby | MarkovModel)
        heavy = np.isfinite(exponent)
        infinite = exponent <= _DIVERGES
        if grade:
            last = self._cumulatives(x, np.full((count, 1), np.exp(LAST_LOG_TIME)))[:, :, 0]
            infinite = grade.life_is_infinite(
                exponent, self.diagram.probability(np.where(exponents > 0, 0.0, np.exp(-last)))
            )

        def log_survival(rows: Ints, log_time: Floats) -> Floats:
            members = self._cumulatives(
                x.take(rows, axis=1), start[rows, None] + np.exp(np.minimum(log_time, LAST_LOG_TIME))
            )
            # Past the greatest time that float64 comfortably holds, each member follows its power law.
            beyond = log_time - LAST_LOG_TIME
            if (beyond > 0).any():
                members += np.where(beyond > 0, exponents[:, rows, None] * beyond, 0.0)
            return spent[rows, None] - self._cumulative(members, (heavy | (spent > _DEEP))[rows, None])

        def integrand(rows: Ints, log_time: Floats) -> tuple[Floats, Bools]:
            size = _WORKING_FLOATS / (len(x) + len(self.members) * log_time.shape[1])
            logs = np.concatenate([log_survival(rows[part], log_time[part]) for part in pieces(len(rows), size)])
            if grade:
                return logs + np.log(grade.membership(np.exp(logs))), grade.steps_over(np.exp(logs))
            return logs, np.zeros(len(rows), dtype=bool)

        mean = integrate(integrand, np.flatnonzero(~infinite & (spent < _EXTREME)), count, bool(heavy.any()))
        extreme = (spent >= _EXTREME) & np.isfinite(spent)
        for age in np.unique(start[extreme]):
            rows = extreme & (start == age)
            mean[rows] = 1 / self.hazard(x[:, rows], np.array([age]))[:, 0]
        return np.where(np.isfinite(spent), np.where(infinite, np.inf, mean), np.nan)
