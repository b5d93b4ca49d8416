"""The total of a reward up to a time, from one more state that collects it without draining the others."""

import dataclasses

import numpy as np

from alphacut.models.chains.graph.chain import ONE_SLOT
from alphacut.models.chains.graph.rewards import TRANSITION, Prices
from alphacut.models.chains.measures.system import ChainSystem
from alphacut.models.chains.transient.solver import Transient
from alphacut.models.core.basis import Basis
from alphacut.numerics.arrays import Floats

_SHORTEST_AVERAGE = 1e-3


class Accumulator:
    """What is gained and what is lost are collected apart, each scaled to rates of at most 1.

    Each distinct product of a value, a transition's rate and a sign is one more input.
    """

    def __init__(self, model: ChainSystem, prices: Prices) -> None:
        self.model = model
        chain, passes = model.chain, prices.kind == TRANSITION
        source, rate_slot, factor = prices.place.copy(), np.full(len(passes), ONE_SLOT), prices.factor.copy()
        source[passes], rate_slot[passes] = chain.source[prices.place[passes]], chain.slot[prices.place[passes]]
        factor[passes] *= chain.factor[prices.place[passes]]
        keys = np.array([prices.slot, rate_slot, np.where(factor < 0, -1, 1)])
        (self._value, self._rate, self._sign), product = np.unique(keys, axis=1, return_inverse=True)
        ends = self._sign[:, None] * model.extremes[self._value] * model.extremes[self._rate, 1:]
        self._senses = [sense for sense in (1, -1) if (sense * ends > 0).any()]
        self._sizes = np.maximum(np.abs(ends).max(axis=1, initial=0.0), 1e-300)
        factor = np.abs(factor) * self._sizes[product.ravel()]
        self._scale = max(float(np.bincount(source, factor, 1).max()), 1e-300)
        collecting = dataclasses.replace(
            chain,
            size=chain.size + 1,
            source=np.append(chain.source, source),
            target=np.append(chain.target, np.full(len(source), chain.size)),
            slot=np.append(chain.slot, len(model.inputs) + product.ravel()),
            factor=np.append(chain.factor, factor / self._scale),
            accumulators=1,
        )
        extremes = np.vstack([model.extremes, np.tile([0.0, 1.0], (len(self._sizes), 1))])
        times = model.settings.times
        shortest = max(times[times > 0].min(initial=1.0), _SHORTEST_AVERAGE)
        self.solver = Transient(
            collecting, np.array([chain.size]), extremes, model.settings, small=True, tighten=shortest
        )

    def prepare(self, evaluations: float) -> Basis:
        return self.solver.prepare(self.model.settings.times, evaluations, self.model.warn)

    def seconds(self) -> float:
        return max(1, len(self._senses)) * self.solver.choose(self.model.settings.times).seconds

    def totals(self, x: Floats, times: Floats) -> Floats:
        """(batch, time)."""
        products = (self._sign / self._sizes)[:, None] * x[self._value] * x[self._rate]
        totals = np.zeros((x.shape[1], len(times)))
        for sense in self._senses:
            totals += sense * self.solver.solve(np.vstack([x, np.maximum(sense * products, 0.0)]), times)[..., 0]
        return totals * self._scale
