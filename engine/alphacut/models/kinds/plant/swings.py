"""How large a plant's expected reward g can be at complex times z = x + iy, for a reward in [0, 1].

The plant starts whole. Each of two bounds is the better one somewhere:

- By uniformization at a rate Λ above every outflow, |g(z)| ≤ exp(Λ·(|z| − x)) · g(|z|).
- The chance of a path with N jumps is z^N times an integral of exp(−z · outflows). So for x > 0 and κ = |z| / x,
  |g(z)| ≤ E[κ^N · reward at x], which by Hölder's inequality is at most g(x)^(1 − 1/q) · E[κ^(qN)]^(1/q) for q ≥ 1.
  Each repair follows a failure, so an event that fails m units brings at most 1 + m jumps. No event is more frequent
  than in the whole plant, so E[κ^(qN)] ≤ exp(x · Σ rate · (κ^(q·(1 + m)) − 1)). The fast repair rates are not in this.
"""

import numpy as np

from alphacut.models.kinds.plant.plant import Plant
from alphacut.numerics.arrays import Floats
from alphacut.numerics.bounded_integrals import Panels

_HOLDER_POWERS = (1, 2, 4, 8, 16)
_ROUNDING = 1 + 1e-6  # of the exponents


class Swings:
    """For inputs that are at most `greatest` (slot, row)."""

    def __init__(self, plant: Plant, greatest: Floats) -> None:
        self._rates: dict[int, Floats] = {}  # (row): of the failures, by the number of jumps that each brings
        for slot, units, groups, change in plant.events(np.zeros((1, len(plant.groups)), dtype=np.int16)):
            if change > 0 and units[0]:
                jumps = 1 + int(np.minimum(change, plant.sizes[groups]).sum())
                self._rates[jumps] = self._rates.get(jumps, 0.0) + units[0] * greatest[slot]
        repairs = plant.sizes[plant.repaired] @ greatest[plant.repair_slots]
        self._outflow = repairs + sum(self._rates.values())

    def of(self, panels: Panels, peak: Floats) -> Floats:
        """(panel): the swing of g, and so of 1 − g, where g is at most `peak` until the far end of the panel's disc."""
        centre, radius = panels.centre, panels.radius
        with np.errstate(all="ignore"):
            # On the disc, |z| − x is at most radius² / (2 · centre), and κ is greatest where a ray from 0 touches it.
            size = peak * np.exp(_ROUNDING * self._outflow[panels.row] * radius * (radius / centre) / 2)
            log_ratio = -np.log1p(-((radius / centre) ** 2)) / 2  # NaN if the disc holds 0
            for power in _HOLDER_POWERS:
                growth = 0 * log_ratio
                for jumps, rate in self._rates.items():
                    growth += rate[panels.row] * np.expm1(power * jumps * log_ratio)
                moment = np.exp(_ROUNDING * (centre + radius) * growth / power)
                size = np.fmin(size, peak ** (1 - 1 / power) * moment)
        return np.asarray(_ROUNDING * (size + peak))
