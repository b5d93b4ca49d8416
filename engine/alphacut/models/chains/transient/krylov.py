"""Transient probabilities of a chain that is both large and stiff, at a cost that grows with log(rate × time).

A short run of uniformization lets the fast modes die out. Then each Krylov step is several times as long as all before
it. Where no such step meets its bound, as while a wave runs through the chain, uniformization takes over for a while.
"""

import functools
import math

import numpy as np

from alphacut.models.chains.graph.chain import Chain, sum_by
from alphacut.models.chains.transient.krylov_step import Accuracy
from alphacut.models.chains.transient.resolvents import SparseLayout
from alphacut.models.chains.transient.trajectory import Trajectory, burst_jumps
from alphacut.numerics.arrays import Floats, pieces
from alphacut.numerics.expansions import ROUNDING
from alphacut_kernels.chains import advance
from alphacut_kernels.chains.chain import ChainTable
from alphacut_kernels.chains.poisson import poisson_weights
from alphacut_kernels.runtime import lanes

_STEP_SHARE = 0.1  # of the tolerance, for the bound on one step, which is far above its true error
_LOOSEST_STEP = 1e-10
_GUESS_SHARE = 0.01
_WORTH_A_STEP = 2.0  # times the first run: an earlier time is reached by uniformization alone
_MOST_WIDE_STATES = 200_000
_FEW_TRAJECTORIES = 4
_TAIL_SHARE = 1e-2  # of a step's error


def burst_width(states: int, batch: float) -> int:
    if batch <= _FEW_TRAJECTORIES or states > _MOST_WIDE_STATES:
        return lanes.NARROW
    return lanes.WIDE


def _width_of(x: Floats) -> int:
    if x.shape[1] == 1:
        return lanes.NARROW
    return lanes.WIDE


class Krylov:
    """With `leaky`, the chain's last state is dropped, and the rest is rescaled so that it never underflows."""

    def __init__(self, chain: Chain, table: ChainTable, tolerance: float, *, leaky: bool = False) -> None:
        self.chain = chain
        # The steps are as quick as memory is, so the tables are kept small.
        self.table = table._replace(source=table.source.astype(np.int32), slot=table.slot.astype(np.int32))
        self.leaky = leaky
        self.entries = chain.size + len(chain.source)
        self.relative = min(_STEP_SHARE * tolerance, _LOOSEST_STEP)
        self._slots = int(chain.slot.max(initial=0)) + 1
        self._groups = len(table.group_starts) - 1
        self._group = np.repeat(np.arange(self._groups), np.diff(table.group_starts))

    @functools.cached_property
    def layout(self) -> SparseLayout:
        return SparseLayout(self.chain, self.chain.initial_state[:1])

    def uniformize(self, x: Floats, p: Floats, outflow: float, span: float, resolved: float) -> Floats:
        """p (state, lane) after the span, for inputs (slot, lane) under which no state has a greater `outflow`."""
        if not span:
            return p.copy()
        rate = max(outflow * (1 + ROUNDING), 1e-3 / span)
        weights = poisson_weights(np.array([rate * span]), _TAIL_SHARE * self.relative * resolved, False, 2**62)
        work = lanes.allocate(advance.rows_needed(len(p), self._slots), _width_of(x))
        p = np.array(p, order="C")
        advance.advance(self.table, np.ascontiguousarray(x), rate, int(weights.first[0]), weights.values, work, p)
        return p

    def sums(self, p: Floats) -> Floats:
        """(group) from (state)."""
        return sum_by(self._group, p[None, self.table.group_states], self._groups).ravel()

    def _follow(self, x: Floats, p: Floats, begin: float, times: Floats, resolved: float, most_work: float) -> Floats:
        """(time, group + 1) for one trajectory (slot, 1): the groups' sums, and last their `fall`."""
        trajectory = Trajectory(self, x, p.copy(), begin, Accuracy(self.relative, resolved))
        return np.array([np.append(self.sums(own), fall) for own, fall in trajectory.through(times, most_work)])

    def _later(self, x: Floats, p: Floats, begin: float, times: Floats, resolved: float, most_work: float) -> Floats:
        """(time, group). The remotest states cost most, and count only as far as the answer is small."""
        guess = max(resolved, _GUESS_SHARE * float(self.sums(p).min(initial=1.0)))
        sums = self._follow(x, p, begin, times, guess, most_work)[:, :-1]
        if guess > resolved and sums.min() < guess:
            sums = self._follow(x, p, begin, times, resolved, most_work)[:, :-1]
        return sums

    def _together(self, x: Floats, times: Floats, resolved: float, most_work: float) -> Floats:
        """For one group of lanes, which share the first run of uniformization."""
        out = np.empty((x.shape[1], len(times), self._groups))
        outflow = max(self.chain.greatest_outflow(own) for own in x.T)
        if not math.isfinite(outflow):
            return np.full(out.shape, np.nan)
        begin = burst_jumps(self.entries) / max(outflow, 1e-300)
        early = int(np.searchsorted(times, _WORTH_A_STEP * begin, side="right"))
        p, now = self.chain.initial(x).T, 0.0
        for time in range(early):
            p, now = self.uniformize(x, p, outflow, times[time] - now, resolved), times[time]
            out[:, time] = [self.sums(own) for own in p.T]
        if early < len(times):
            begin = max(begin, now)
            p = self.uniformize(x, p, outflow, begin - now, resolved)
            for lane, own in enumerate(p.T):
                out[lane, early:] = self._later(x[:, lane, None], own, begin, times[early:], resolved, most_work)
        return out

    def solve(self, x: Floats, times: Floats, resolved: float, most_work: float) -> Floats:
        """(batch, time, group), right in relative terms down to `resolved`. Raises OutOfWork."""
        parts = pieces(x.shape[1], burst_width(self.chain.size, x.shape[1]))
        return np.concatenate([self._together(x[:, part], times, resolved, most_work) for part in parts])

    def survivors(self, x: Floats, times: Floats, resolved: float, most_work: float) -> tuple[Floats, Floats]:
        """Of a leaky solver: each group's share (batch, time, group) of what is left, and −ln of that (batch, time)."""
        starts = enumerate(self.chain.initial(x))
        out = np.array([self._follow(x[:, row, None], p, 0.0, times, resolved, most_work) for row, p in starts])
        shares, falls = out[..., :-1], out[..., -1]
        return shares / shares.sum(axis=2, keepdims=True), falls
