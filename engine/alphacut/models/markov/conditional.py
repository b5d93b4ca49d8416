"""The measures of a chain that are conditioned: on no failure so far, or on an outage having just begun."""

import numpy as np

from alphacut.models.base import Cost
from alphacut.models.markov.timed_rewards import TimedMeasure
from alphacut.models.markov.transient import Transient
from alphacut.numerics.arrays import Floats


class OfSurvivors(TimedMeasure):
    def new_solver(self) -> Transient:
        return self.model.life.restarted


class Hazard(OfSurvivors):
    """The expected rate of first failures, divided by the reliability."""

    def cost(self) -> Cost:
        return self.cost_with_states(super().cost().seconds)

    def compute(self, x: Floats, times: Floats) -> Floats:
        exits = self.model.life.exits
        survivors, _ = self.model.life.survivors(x, times)
        hazard = np.einsum("bts,bs->bt", survivors[:, :, exits.sources], exits.passage_rates(x))
        return np.where(np.isnan(survivors).any(axis=2), np.nan, hazard)[:, :, None]


class MeanResidualLife(OfSurvivors):
    """The mean time to failure from the distribution of the survivors."""

    def cost(self) -> Cost:
        seconds, floats = self.cost_with_states(super().cost().seconds)
        return Cost(seconds, floats + self.shape[0] * len(self.model.chain.source))

    def compute(self, x: Floats, times: Floats) -> Floats:
        life = self.model.life
        survivors, _ = life.survivors(x, times)
        starts = np.nan_to_num(survivors).reshape(-1, life.size)
        mean = life.mean_time(np.repeat(x, len(times), axis=1), starts).reshape(-1, len(times))
        return np.where(np.isnan(survivors).any(axis=2), np.nan, mean)[:, :, None]


class Maintainability(TimedMeasure):
    """The probability that an outage has ended within t of its start."""

    def new_solver(self) -> Transient:
        outage = self.model.outage
        chain = outage.chain.started_from(len(self.inputs))
        return Transient(chain, outage.gone.states, self.model.extremes, self.settings, small=True)

    def cost(self) -> Cost:
        return self.cost_with_states(super().cost().seconds)

    def compute(self, x: Floats, times: Floats) -> Floats:
        starts = self.model.outage_starts(x)
        restored = self.solver.solve(np.vstack([x, np.nan_to_num(starts).T]), times)
        has_outages = starts.sum(axis=1) > 0
        return np.where(has_outages[:, None, None], restored, np.nan)
