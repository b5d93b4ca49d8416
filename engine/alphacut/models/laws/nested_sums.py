"""The sum of lives by nested integrals of the laws themselves: slow, and kept for what tables cannot resolve."""

from collections.abc import Callable, Sequence

import numpy as np

from alphacut.models.laws.law import Law
from alphacut.numerics.arrays import Floats, Ints, pieces

# (trajectory (k), t (k)) -> (3, k): reliability, unreliability and density.
_Life = Callable[[Ints, Floats], Floats]
_SETTLED = 1e-7  # between two levels; the finer one is then right to about its square
_MASS_ERROR = 1e-10
_INSTANT = 1e-95  # before this the nodes begin to underflow, and no probability that matters has built up
_FINEST_LEVEL = 9
_POINTS_AT_ONCE = 200_000


def _single(law: Law, arguments: Floats) -> _Life:
    def life(rows: Ints, t: Floats) -> Floats:
        own = arguments[:, rows]
        cumulative = law.cumulative(t, *own)
        alive = np.exp(-cumulative)
        return np.stack([alive, -np.expm1(-cumulative), np.where(alive > 0, alive * law.hazard(t, *own), 0.0)])

    return life


def _sum_of(first: _Life, second: _Life, medians: Floats, reach: float) -> _Life:
    """∫₀ᵗ f₁(s)·X₂(t − s) ds for X = R, F and f, by a double-exponential rule on each half of [0, t].

    Each half's nodes are centred on the median of the life that starts there, so t may be of any size.
    """

    def weighted_sum(rows: Ints, t: Floats, nodes: Floats) -> Floats:
        total = np.zeros((3, len(t)))
        half = t[:, None] / 2
        repeated = np.repeat(rows, len(nodes))
        for side in range(2):
            logit = np.minimum(np.log(medians[side, rows, None] / half), 0) + np.sinh(nodes)
            near = half / (1 + np.exp(-logit))
            weight = near / (1 + np.exp(logit)) * np.cosh(nodes)
            far = 2 * half - near
            if side == 0:
                first_span, second_span = near, far
            else:
                first_span, second_span = far, near
            density = first(repeated, first_span.ravel())[2]
            terms = (weight.ravel() * density) * second(repeated, second_span.ravel())
            total += np.where(weight.ravel() > 1e-305, terms, 0.0).reshape(3, len(t), -1).sum(axis=2)
        return total

    def life(rows: Ints, t: Floats) -> Floats:
        alone = first(rows, t)[0]
        integral = np.zeros((3, len(t)))
        active = np.flatnonzero(t > _INSTANT**1.6)
        for level in range(2, _FINEST_LEVEL + 1):
            step = 2.0**-level
            last = int(reach * 2**level)
            multiples = np.arange(-last, last + 1)
            if level > 2:  # the coarser levels hold the even multiples
                multiples = multiples[multiples % 2 == 1]
            nodes = step * multiples.astype(float)
            before = integral[:, active]
            for part in pieces(len(active), _POINTS_AT_ONCE / len(nodes)):
                chosen = active[part]
                integral[:, chosen] = integral[:, chosen] / 2 + step * weighted_sum(rows[chosen], t[chosen], nodes)
            now = integral[:, active]
            size = now + np.outer([1, 0, 0], alone[active])
            settled = (np.abs(now - before) <= _SETTLED * size + 1e-290).all(axis=0)
            sums_to_one = np.abs(size[0] + size[1] - 1) < _MASS_ERROR
            settled = (settled & sums_to_one) | (t[active] < _INSTANT)
            active = active[~settled]
        if len(active):
            raise ArithmeticError(
                f"the standby group's life did not converge at t = {t[active[0]]:g}; "
                "its laws are too sharply peaked (a shape below 0.1 or above 100, say)"
            )
        integral[0] += alone
        return integral

    return life


def nested_sum(laws: Sequence[Law], arguments: Sequence[Floats], least_shape: float, rows: Ints, t: Floats) -> Floats:
    """R, F and f (3, k) of the trajectories `rows` (k) at t (k). Each law has its `arguments` (argument, batch)."""
    # A density like s^(shape − 1) keeps mass far down towards 0.
    reach = float(np.arcsinh(min(650, 40 / least_shape)))
    lives = [(_single(law, own), law.median(*own)) for law, own in zip(laws, arguments, strict=True)]
    while len(lives) > 1:
        (first, early), (second, late), *lives = lives
        lives.append((_sum_of(first, second, np.stack([early, late]), reach), early + late))
    life, _ = lives[0]
    return life(rows, t)
