"""A chain watched until it first leaves a set of states: a failure for the up states, a repair for the down states."""

import functools
import math

import numpy as np

from alphacut.errors import InputError
from alphacut.models.markov.chain import Chain, sum_by
from alphacut.models.markov.long_run import LongRun
from alphacut.models.markov.transient import Transient
from alphacut.numerics.arrays import Bools, Floats
from alphacut.scenario.settings import Settings

MOST_DEEP_STATES = 300
_RESOLVED = {"auto": 1e-15, "squaring": 1e-200}  # the least surviving mass that one solve gets right
_SETTLED = 1e-13
_MOST_STAGES = 5_000


class Survival:
    def __init__(self, chain: Chain, inside: Bools, extremes: Floats, settings: Settings) -> None:
        self.chain = chain.until_leaving(inside)
        self.size = self.chain.size - 1
        self.exits = self.chain.target == self.size
        self.exposed, self._exit_group = np.unique(self.chain.source[self.exits], return_inverse=True)
        # Only squaring keeps a mass right all the way down to underflow.
        self.deep_integrator = "squaring" if self.size <= MOST_DEEP_STATES else "auto"
        self._extremes, self._settings = extremes, settings

    @functools.cached_property
    def long_run(self) -> LongRun:
        return LongRun(self.chain, leaky=True)

    @functools.cached_property
    def restarted(self) -> Transient:
        return self._from_any_start("auto")

    @functools.cached_property
    def _deep(self) -> Transient:
        return self._from_any_start(self.deep_integrator)

    def _from_any_start(self, integrator: str) -> Transient:
        chain = self.chain.started_from(len(self._extremes))
        return Transient(chain, np.arange(self.size), self._extremes, self._settings, integrator=integrator)

    def exit_rates(self, x: Floats) -> Floats:
        """(batch, exposed state): the total rate out of the set."""
        return sum_by(self._exit_group, self.chain.rates(x, self.exits), len(self.exposed))

    def mean_time(self, x: Floats, initial: Floats | None = None) -> Floats:
        """(batch): infinite where the chain may stay for ever."""
        limit, sojourn = self.long_run.solve(x, initial)
        return np.where(limit.sum(axis=1) > 0, np.inf, sojourn.sum(axis=1))

    def survivors(self, x: Floats, times: Floats) -> tuple[Floats, Floats]:
        """The distribution (batch, time, state) among those who have not left, however few, and −ln of their share."""
        start = self.chain.initial(x)[:, : self.size]
        p, spent = self.restarted.solve(np.vstack([x, start.T]), times), np.zeros((len(start), len(times)))
        if (lost := (p.sum(axis=2) < _RESOLVED["auto"]).any(axis=1) & start.any(axis=1)).any():
            p[lost] = self._deep.solve(np.vstack([x, start.T])[:, lost].copy(), times)
        for row in np.flatnonzero(lost & (p.sum(axis=2) < _RESOLVED[self.deep_integrator]).any(axis=1)):
            p[row], spent[row] = self._in_stages(x[:, row], start[row], times)
        mass = p.sum(axis=2)
        return p / mass[..., None], spent - np.log(mass)

    def _in_stages(self, x: Floats, p: Floats, times: Floats) -> tuple[Floats, Floats]:
        """Rescales to mass 1 after each stage. Once a long stage changes nothing, the decay is steady."""
        out, spent, resolved = np.empty((len(times), self.size)), np.empty(len(times)), _RESOLVED[self.deep_integrator]
        now, span, done, so_far = 0.0, float(times[-1]), 0, -math.log(p.sum())
        p = p / p.sum()
        for _ in range(_MOST_STAGES):
            stage = min(span, times[done] - now)
            following = self._deep.solve(np.append(x, p)[:, None], np.array([stage]))[0, 0]
            mass = following.sum()
            if mass < resolved:
                span = stage / 4
                continue
            settled = mass < 1e-3 and np.allclose(following / mass, p, rtol=_SETTLED, atol=1e-300)
            p, so_far = following / mass, so_far - math.log(mass)
            now = now + stage if stage < times[done] - now else times[done]
            span *= 2 if mass**2.5 > resolved and stage == span else 1
            if settled:
                out[done:], spent[done:] = p, so_far - math.log(mass) * (times[done:] - now) / stage
                return out, spent
            if now == times[done]:
                out[done], spent[done], done = p, so_far, done + 1
            if done == len(times):
                return out, spent
        raise InputError(
            f"at t = {times[done]:g} the reliability is too far below float64 to give a hazard; end run.times earlier"
        )
