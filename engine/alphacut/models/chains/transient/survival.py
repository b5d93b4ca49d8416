"""A chain watched until it first leaves a set of states: a failure for the up states, a repair for the down states."""

import functools
import math

import numpy as np

from alphacut.errors import InputError
from alphacut.models.chains.graph.chain import Chain
from alphacut.models.chains.graph.rewards import ChainReward
from alphacut.models.chains.steady.long_run import LongRun
from alphacut.models.chains.transient.integrator_choice import KRYLOV_TOLERANCE
from alphacut.models.chains.transient.solver import Transient
from alphacut.models.core.unit_sums import SUM_SLACK
from alphacut.numerics.arrays import Bools, Floats
from alphacut.scenario.settings import Settings
from alphacut_kernels.chains import survival
from alphacut_kernels.runtime import lanes

MOST_DEEP_STATES = 300
_RESOLVED = {"auto": 1e-15, "squaring": 1e-200}  # the least surviving mass that one solve gets right
_DEEP_HAZARD = 30.0  # a cumulative hazard beyond which the survivors must be rescaled
_SETTLED = 1e-13
_MOST_STAGES = 5_000
_POINTS_AT_ONCE = 4_096  # of one trajectory, each of which holds a distribution


def _cumulative_from(alive: Floats, failed: Floats) -> Floats:
    """−ln R, from whichever of the two has more digits."""
    complete = np.abs(alive + failed - 1) <= SUM_SLACK
    return np.asarray(np.where(complete & (failed < 0.5), -np.log1p(-failed), -np.log(np.minimum(alive, 1))))


class Survival:
    """Its `chain` has the `size` states inside the set, and then one absorbing state for all that has left."""

    def __init__(self, chain: Chain, inside: Bools, extremes: Floats, settings: Settings) -> None:
        self.chain = chain.until_leaving(inside)
        self.size = self.chain.size - 1
        self.staying = ChainReward(self.chain, states=np.arange(self.size))
        self.gone = ChainReward(self.chain, states=np.array([self.size]))
        self.exits = ChainReward(self.chain, transitions=np.flatnonzero(self.chain.target == self.size))
        # Only squaring keeps a mass right all the way down to underflow.
        self._deep_integrator = "squaring" if self.size <= MOST_DEEP_STATES else "auto"
        self._extremes = extremes
        self._settings = settings

    @functools.cached_property
    def long_run(self) -> LongRun:
        return LongRun(self.chain, leaky=True)

    @functools.cached_property
    def restarted(self) -> Transient:
        return self._from_any_start("auto")

    @functools.cached_property
    def _deep(self) -> Transient:
        return self._from_any_start(self._deep_integrator)

    @functools.cached_property
    def _staying_and_gone(self) -> Transient:
        groups = [self.staying.states, self.gone.states]
        return Transient(self.chain, groups, self._extremes, self._settings, integrator=self._deep_integrator)

    def _from_any_start(self, integrator: str) -> Transient:
        chain = self.chain.started_from(len(self._extremes))
        return Transient(chain, self.staying.states, self._extremes, self._settings, integrator=integrator)

    def mean_time(self, x: Floats, initial: Floats | None = None) -> Floats:
        """(batch): infinite where the chain may stay for ever."""
        limit, sojourn = self.long_run.solve(x, initial)
        return np.where(limit.sum(axis=1) > 0, np.inf, sojourn.sum(axis=1))

    def cumulative_hazard(self, x: Floats, times: Floats) -> Floats:
        """−ln R (batch, time).

        At shared, ascending times (time) it is right however small R is. At each trajectory's own (batch, time), as
        integrals need it, it is infinite once R underflows.
        """
        if times.ndim == 2:
            return self._at_own_times(x, times)
        cumulative = self._until_underflow(x, times)
        deep = (cumulative > _DEEP_HAZARD).any(axis=1)
        if deep.any():
            _, rescaled = self.survivors(x[:, deep], times)
            cumulative[deep] = np.where(cumulative[deep] > _DEEP_HAZARD, rescaled, cumulative[deep])
        return cumulative

    def _at_own_times(self, x: Floats, times: Floats) -> Floats:
        """Neighbouring rows with the same inputs, such as the panels of one integral, share their squarings."""
        if not times.size:
            return np.empty(times.shape)
        is_new = np.append(True, (x[:, 1:] != x[:, :-1]).any(axis=0))
        is_new[:: max(1, _POINTS_AT_ONCE // times.shape[1])] = True
        starts = np.append(np.flatnonzero(is_new), len(times)) * times.shape[1]
        table = self._staying_and_gone.table
        work = lanes.allocate(survival.rows_needed(table, np.diff(starts).max()), lanes.WIDE)
        out = np.empty((2, times.size))
        survival.survival(table, np.ascontiguousarray(x[:, is_new]), starts, times.ravel(), work, out)
        return _cumulative_from(*out).reshape(times.shape)

    def _until_underflow(self, x: Floats, times: Floats) -> Floats:
        return _cumulative_from(*np.moveaxis(self._staying_and_gone.solve(x, times), 2, 0))

    def survivors(self, x: Floats, times: Floats) -> tuple[Floats, Floats]:
        """The distribution (batch, time, state) among those who have not left, however few, and −ln of their share."""
        start = self.chain.initial(x)[:, : self.size]
        inputs = np.vstack([x, start.T])
        can_rescale = self.size > MOST_DEEP_STATES and self._settings.tolerance >= KRYLOV_TOLERANCE
        if can_rescale and self.restarted.choose(times).integrator == "krylov":
            return self.restarted.survivors(inputs, times)
        p = self.restarted.solve(inputs, times)
        unresolved = (p.sum(axis=2) < _RESOLVED["auto"]).any(axis=1) & start.any(axis=1)
        scaled_away = np.zeros((len(start), len(times)))
        if unresolved.any() and can_rescale:
            p[unresolved], scaled_away[unresolved] = self.restarted.survivors(inputs[:, unresolved], times)
        elif unresolved.any():
            p[unresolved] = self._deep.solve(inputs[:, unresolved].copy(), times)
            unresolved &= (p.sum(axis=2) < _RESOLVED[self._deep_integrator]).any(axis=1)
            for row in np.flatnonzero(unresolved):
                p[row], scaled_away[row] = self._in_stages(x[:, row], start[row], times)
        mass = p.sum(axis=2)
        return p / mass[..., None], scaled_away - np.log(mass)

    def _in_stages(self, x: Floats, p: Floats, times: Floats) -> tuple[Floats, Floats]:
        """Rescales to mass 1 after each stage. Once a long stage changes nothing, the decay is steady."""
        distributions = np.empty((len(times), self.size))
        cumulatives = np.empty(len(times))
        resolved = _RESOLVED[self._deep_integrator]
        cumulative = -math.log(p.sum())
        p = p / p.sum()
        now, span, done = 0.0, float(times[-1]), 0
        for _ in range(_MOST_STAGES):
            remaining = times[done] - now
            stage = min(span, remaining)
            following = self._deep.solve(np.append(x, p)[:, None], np.array([stage]))[0, 0]
            mass = following.sum()
            if mass < resolved:
                span = stage / 4
                continue
            settled = mass < 1e-3 and np.allclose(following / mass, p, rtol=_SETTLED, atol=1e-300)
            p = following / mass
            cumulative -= math.log(mass)
            now = now + stage if stage < remaining else times[done]
            if stage == span and mass**2.5 > resolved:
                span *= 2
            if settled:
                distributions[done:] = p
                cumulatives[done:] = cumulative - math.log(mass) * (times[done:] - now) / stage
                return distributions, cumulatives
            if now == times[done]:
                distributions[done] = p
                cumulatives[done] = cumulative
                done += 1
            if done == len(times):
                return distributions, cumulatives
        raise InputError(
            f"at t = {times[done]:g} the reliability is too far below float64 to give a hazard; end run.times earlier"
        )
