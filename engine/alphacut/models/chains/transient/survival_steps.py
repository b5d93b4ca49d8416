"""Chains that are followed through time until their first failure, in steps whose errors are all bounded.

Let Q be the generator among the up states, and Λ the greatest outflow. Then exp(Qh) = exp(−Λh)·exp(A), where
A = (Q + Λ)·h has no negative entry. So nothing cancels, and every entry has a small relative error. An `error` e means
that the true value lies within a factor exp(±e).
"""

import numpy as np

from alphacut.models.chains.graph.chain import Chain, sum_by
from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut.numerics.bounded_integrals import NODES
from alphacut.numerics.expansions import EPSILON, NEGLIGIBLE, ROUNDING

FRACTIONS = np.append((1 + NODES) / 2, 1.0)  # of a step: Gauss's nodes, and its end
# A walk is a path of fewer than n moves with loops put in. So where Λh ≤ 1, the terms of exp(A) from the power n + k on
# add at most about 1 / (k + 1)! of each entry, however small that entry is.
_EXTRA_TERMS = 18
_WORN = 64  # times the error of the series, from which on it is better to sum that anew than to square


def _reachable(rates: Floats) -> Bools:
    """(copy, state): from state 0, by the rates (copy, state, state) that are not 0."""
    is_possible = rates > 0
    reached: Bools = np.broadcast_to(np.arange(rates.shape[1]) == 0, rates.shape[:2])
    while True:
        following = reached | (reached[:, :, None] & is_possible).any(axis=1)
        if (following == reached).all():
            return reached
        reached = following


class SurvivalSteps:
    """Copies of one chain that starts in state 0, and whose last state is the failure. Their inputs are (slot, copy).

    `levels` (up state) are whole numbers, 0 at the start and never negative. The bounds hold for any choice, and are
    tight if the fast transitions lead downwards. `owner` (copy) is for the caller, to know which copies are left.
    """

    def __init__(self, chain: Chain, levels: Ints, x: Floats, owner: Ints) -> None:
        self.size = size = chain.size - 1
        moves = chain.source != chain.target
        cells = (chain.source * chain.size + chain.target)[moves]
        rates = sum_by(cells, chain.rates(x, moves), size * chain.size).reshape(-1, size, chain.size)
        most_moves = np.bincount(chain.source, minlength=1).max()
        self._of_product = EPSILON * (size + most_moves + 4)  # the error that one product with the rates adds
        self._of_series = self._of_product * (size + _EXTRA_TERMS + 2) + 2 * ROUNDING
        rises = levels - levels[:, None]

        self.owner = owner
        self.rates = rates[:, :, :size]
        self.exits = rates[:, :, size]
        self.fastest = rates.sum(axis=2).max(axis=1) * (1 + 2 * self._of_product)
        self._is_reachable = _reachable(self.rates)
        self._climbing_rate = (self.rates * (rises >= 0)).sum(axis=2).max(axis=1) * (1 + self._of_product)
        self._greatest_rise = int(rises[(self.rates > 0).any(axis=0)].max(initial=0))

        # Bounds on the hazard from now on.
        self.least_hazard = np.zeros(len(owner))
        self.greatest_hazard = np.full(len(owner), np.inf)
        self._narrow_hazard(self.exits * (1 - self._of_product), self.exits * (1 + self._of_product))

        self._now = np.eye(1, size).repeat(len(owner), axis=0)  # (copy, state): the chance of being there
        self._error_now = np.zeros(len(owner))
        self._matrices: Floats = np.empty((len(owner), 0, size, size))  # (copy, fraction, state, state)
        self._surviving: Floats = np.empty((len(owner), 0, size))  # their row sums
        self.error_of_step = np.zeros(len(owner))

    def keep(self, chosen: Bools) -> None:
        """Drop the other copies. Every array has them on its first axis."""
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray):
                setattr(self, name, value[chosen])

    def _series(self, chosen: Bools | slice, step: float) -> Floats:
        """exp(Q · fraction · step), (copy, fraction, state, state)."""
        rates, fastest = self.rates[chosen], self.fastest[chosen]
        staying = fastest[:, None] - (rates.sum(axis=2) + self.exits[chosen])
        shifted = (rates + staying[:, :, None] * np.eye(self.size)) * step
        terms: Floats = np.empty((self.size + _EXTRA_TERMS, *shifted.shape))
        terms[0] = np.eye(self.size)
        for power in range(1, len(terms)):
            terms[power] = terms[power - 1] @ shifted / power
        sums = np.tensordot(FRACTIONS[:, None] ** np.arange(len(terms)), terms, 1)
        return np.asarray(sums.swapaxes(0, 1) * np.exp(-step * fastest[:, None] * FRACTIONS)[:, :, None, None])

    def _set_matrices(self, matrices: Floats) -> None:
        self._matrices = matrices
        self._surviving = (matrices.reshape(-1, self.size) @ np.ones(self.size)).reshape(matrices.shape[:3])

    def begin(self, step: float) -> None:
        """The step must be at most 1 / `fastest`."""
        self._set_matrices(self._series(slice(None), step))
        self.error_of_step = np.full(len(self.owner), self._of_series)

    def double(self, step: float) -> None:
        """To this step, which is twice the last one and no longer than the time that has passed."""
        matrices = self._matrices @ self._matrices
        self.error_of_step = 2 * self.error_of_step + self._of_product
        anew = (self.fastest * step <= 1) & (self.error_of_step > _WORN * self._of_series)
        if anew.any():
            matrices[anew] = self._series(anew, step)
            self.error_of_step[anew] = self._of_series
        self._set_matrices(matrices)

        # Let u be each state's chance to survive one step, and g its density of failing at that step's end. At any
        # later time R and −R′ are sums of the u and of the g with the same weights, so the hazard is a mean of the g/u.
        u, g = self._surviving[:, -1], np.einsum("cij,cj->ci", matrices[:, -1], self.exits)
        factor = np.exp(2 * self.error_of_step + 4 * self._of_product)[:, None]
        least = (g - NEGLIGIBLE) / (u + NEGLIGIBLE) / factor
        self._narrow_hazard(least, (g + NEGLIGIBLE) / np.maximum(u - NEGLIGIBLE, 0.0) * factor)

    def _narrow_hazard(self, least: Floats, greatest: Floats) -> None:
        """From bounds (copy, state) on numbers of which it is a mean."""
        self.least_hazard = np.fmax(self.least_hazard, np.where(self._is_reachable, least, np.inf).min(axis=1))
        self.greatest_hazard = np.fmin(self.greatest_hazard, np.where(self._is_reachable, greatest, 0.0).max(axis=1))

    def _cumulative(self, alive: Floats, error: Floats, sense: int) -> Floats:
        cumulative = -np.log(np.maximum(alive + sense * NEGLIGIBLE, 0.0))
        return np.asarray(np.maximum(cumulative - sense * (error + 2 * self._of_product), 0.0))

    def cumulative_now(self, sense: int) -> Floats:
        """(copy): −ln of an upper (sense 1) or a lower bound on R, but for the rounding of the logarithm."""
        return self._cumulative(self._now.sum(axis=1), self._error_now, sense)

    def advance(self, sense: int) -> Floats:
        """Take one step. The result (copy, fraction) is what `cumulative_now` would have been along it."""
        alive = np.einsum("cfi,ci->cf", self._surviving, self._now)
        self._now = np.einsum("ci,cij->cj", self._now, self._matrices[:, -1])
        self._error_now = self._error_now + self.error_of_step + self._of_product
        return self._cumulative(alive, self._error_now[:, None], sense)

    def growth_near_zero(self, radius: float) -> Floats:
        """(copy): a γ with |R(z)| ≤ exp(γ·|z|) for complex |z| ≤ radius, since |R′(z)| ≤ exit rate · exp(2Λ·|z|)."""
        return np.asarray(self.exits.max(axis=1) * np.exp(2 * self.fastest * radius))

    def growth_in_sector(self, cosine: float) -> Floats:
        """(copy): a γ with |R(z)| ≤ exp(γ·|z|) for complex z with Re z ≥ c·|z|, where c is the `cosine`.

        Along such a ray, exp(Qz) is at most exp(M·|z|), where M is Q with its diagonal times c. With v = c^−level,
        a move downwards adds nothing to M·v, and any other adds at most its rate × (c^−rise − c)·v.
        """
        return np.asarray(self._climbing_rate * (np.float64(cosine) ** -self._greatest_rise - cosine))
