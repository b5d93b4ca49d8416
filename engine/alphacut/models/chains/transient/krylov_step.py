"""One long step y(s) = p exp(sQ), in the Krylov space of the resolvent R = (I − hQ)⁻¹, with a bound on its error.

Arnoldi's process gives rows V with V R = H V + η e_m v, and y(s) ≈ c(s) V for c(s) = c(0) exp(s (I − H⁻¹) / h). That
misses the equation by φ(s) · v (I − hQ) / h, where φ = η · (c H⁻¹)_m. Each state is measured against its own size in p,
so |v| <= p, and since exp(sQ) has no negative entry, |v| exp(sQ) <= y(s). By parts, then, in every state,

    |error(t)| <= |φ(0)| y(t) + |φ(t)| y(0) + ∫ (|φ′(s)| + |φ(s)| / h) y(t − s) ds.

This assumes nothing of the spectrum, so neither a slow mode nor a fast oscillation can hide from it. It is small only
once p has lost its fast modes. The integral is taken on a grid, with the approximation in place of y.
"""

import math
from typing import NamedTuple

import numpy as np

from alphacut.models.chains.transient.resolvents import Resolvent
from alphacut.numerics.arrays import Floats
from alphacut.numerics.expansions import EPSILON

MOST_VECTORS = 48
_SHIFTS_A_SPAN = 20
_NODES = 32
_MOST_GROWTH = 1e4  # of a state under R: more would cost too many digits
_NEARLY_THERE = 1e-5
_LOOSEST_SOLVING = 1e-4
_MOST_LENIENCY = 1e4
_GENTLE_DECAY = 30.0
_ROUNDING = 16 * EPSILON
_TREND = 8  # vectors


class Accuracy(NamedTuple):
    """A step's errors are within `relative` of each state, but for a total of `relative` · `resolved` of the mass."""

    relative: float
    resolved: float
    solving: float = 5e-5  # the share of `relative` that each application of R may leave


class TooRough(ArithmeticError):
    """The step needs a smaller `solving`."""


class _Projection:
    """The small system c′ = c (I − H⁻¹) / h, in shares of the span. It is solved in Schur's triangular form, where a
    fast mode does not spoil a slow one's digits. With `rescaled`, the slowest decay, by exp(−fall), is taken out."""

    def __init__(self, hessenberg: Floats, start: float, *, rescaled: bool) -> None:
        from scipy.linalg import expm, schur

        identity = np.eye(len(hessenberg))
        triangle, vectors = schur(hessenberg, output="complex", check_finite=False)
        inverse = np.triu(np.linalg.inv(triangle))
        exponent = _SHIFTS_A_SPAN * (identity - inverse)
        self.fall = 0.0
        if rescaled:
            self.fall = max(0.0, -float(exponent.diagonal().real.max()))
        self._exponent = exponent + self.fall * identity
        self._first, self._back = start * vectors[0], vectors.conj().T
        advance = expm(self._exponent / _NODES)
        at_nodes = [self._first]
        for _ in range(_NODES):
            at_nodes.append(at_nodes[-1] @ advance)
        self.coefficients = (np.array(at_nodes) @ self._back).real
        self._images = (np.array(at_nodes) @ inverse @ self._back).real

    def at(self, share: float) -> Floats:
        from scipy.linalg import expm

        return np.asarray((self._first @ expm(share * self._exponent) @ self._back).real)

    def truncation(self, remainder: float) -> Floats:
        """(node, node): in row k, the weight of y at each node in the bound at node k. The remainder is η."""
        phi = remainder * self._images[:, -1]
        sizes = np.abs(phi)
        intervals = np.abs(np.diff(phi)) + (_SHIFTS_A_SPAN + self.fall) * _interval_means(sizes) / _NODES
        weights = _convolution(intervals)
        weights[:, 0] += sizes
        return np.asarray(weights + sizes[0] * np.eye(_NODES + 1))

    def solving(self, residuals: Floats) -> Floats:
        """Like `truncation`, for the residual that each application of R has left."""
        return _convolution(_SHIFTS_A_SPAN * _interval_means(np.abs(self._images) @ residuals) / _NODES)


def _interval_means(values: Floats) -> Floats:
    return (values[:-1] + values[1:]) / 2


def _convolution(intervals: Floats) -> Floats:
    """The trapezoidal weights (node, node) of ∫ g(s) y(t − s) ds, from the integral of g over each interval."""
    later, earlier = np.tril_indices(_NODES)
    weights = np.zeros((_NODES + 1, _NODES + 1))
    weights[later + 1, earlier] += intervals[later - earlier] / 2
    weights[later + 1, earlier + 1] += intervals[later - earlier] / 2
    return weights


class Step(NamedTuple):
    span: float
    small: _Projection
    basis: Floats  # (vector, state), in units of the `sizes`
    sizes: Floats

    def at(self, offset: float) -> tuple[Floats, float]:
        """(p, fall), where the distribution is exp(−fall) · p."""
        share = offset / self.span
        return np.maximum(self.small.at(share) @ self.basis, 0.0) * self.sizes, share * self.small.fall


def _is_hopeless(misses: list[float], allowed: float) -> bool:
    """Whether the least miss, falling half again as fast as it has lately, would still be too great at the end."""
    if len(misses) < 2 * _TREND:
        return False
    now, before = min(misses), min(misses[:-_TREND])
    return not now * (now / before) ** (1.5 * (MOST_VECTORS - len(misses)) / _TREND) <= allowed


def _orthogonalize(basis: Floats, vector: Floats) -> Floats:
    """In place, and twice, since one pass loses digits. Returns what was taken off."""
    taken = np.zeros(len(basis))
    for _ in range(2):
        overlap = basis @ vector
        vector -= overlap @ basis
        taken += overlap
    return taken


class _Judge:
    """Whether errors are small enough in every state, at the nodes that follow the wanted offsets."""

    def __init__(self, step: Step, offsets: Floats, allowed: float, unresolved: float) -> None:
        self.step = step
        self.nodes = np.unique(np.clip(np.ceil(offsets / step.span * _NODES), 1, _NODES).astype(int))[::-1]
        self.allowed = allowed
        self.unresolved = unresolved
        self._spread = np.sqrt(np.einsum("ks,ks->s", step.basis, step.basis))

    def accepts(self, weights: Floats) -> bool:
        """The bound with these weights (node, node), together with the rounding."""
        coefficients = self.step.small.coefficients
        roundings = _ROUNDING * np.maximum.accumulate(np.linalg.norm(coefficients, axis=1))
        for node in self.nodes:
            value, error = np.array([coefficients[node], weights[node] @ coefficients]) @ self.step.basis
            excess = np.abs(error) + roundings[node] * self._spread - self.allowed * value
            if not np.maximum(excess, 0.0) @ self.step.sizes <= self.allowed * self.unresolved:
                return False
        return True


@np.errstate(all="ignore")  # too few vectors can give a mode that explodes, which the bound then refuses
def krylov_step(
    resolvent: Resolvent, p: Floats, offsets: Floats, accuracy: Accuracy, *, leaky: bool, mass: float
) -> Step | None:
    """A step that meets the accuracy at the ascending `offsets`, the last of which is its span. None if there is none.

    With `leaky`, the last state is dropped. Raises TooSlow or TooRough.
    """
    span, unresolved = float(offsets[-1]), accuracy.resolved * mass
    sizes = p + unresolved / len(p)
    basis = np.empty((MOST_VECTORS + 1, len(p)))
    hessenberg = np.zeros((MOST_VECTORS, MOST_VECTORS + 1))
    residuals = np.zeros(MOST_VECTORS)
    start = float(np.linalg.norm(p / sizes))
    basis[0] = p / sizes / start
    finest = accuracy.solving * accuracy.relative
    resolvent.prepare(span / _SHIFTS_A_SPAN, sizes, finest)
    misses = [1.0]
    for count in range(1, MOST_VECTORS + 1):
        # The better the approximation already is, the less the next vector counts.
        residual = min(finest / start / max(min(misses), accuracy.relative), _LOOSEST_SOLVING)
        vector = resolvent.apply(basis[count - 1] * sizes, residual) / sizes
        if leaky:
            vector[-1] = 0.0
        if not resolvent.is_exact:
            residuals[count - 1] = residual
        if count == 1 and not start * np.abs(vector).max() < _MOST_GROWTH:
            return None
        hessenberg[count - 1, :count] = _orthogonalize(basis[:count], vector)
        try:
            small = _Projection(hessenberg[:count, :count], start, rescaled=leaky)
        except np.linalg.LinAlgError:
            return None
        truncation = small.truncation(float(np.abs(vector).max()))
        misses.append(float(np.nan_to_num(truncation[-1].sum(), nan=np.inf)))
        # A rounding of the rates moves the mass by as much, in relative terms, as its logarithm has fallen.
        allowed = accuracy.relative * float(np.clip(small.fall / _GENTLE_DECAY, 1, _MOST_LENIENCY))
        if truncation[0, 0] <= 2 * allowed and misses[-1] < _NEARLY_THERE:
            step = Step(span, small, basis[:count], sizes)
            judge, solving = _Judge(step, offsets, allowed, unresolved), small.solving(residuals[:count])
            if judge.accepts(truncation + solving):
                return step
            # More vectors would help against neither of these.
            if not judge.accepts(np.zeros(solving.shape)):
                return None
            if not resolvent.is_exact and not judge.accepts(2 * solving):
                raise TooRough
        length = float(np.linalg.norm(vector))
        if not 0 < length < math.inf or _is_hopeless(misses[1:], allowed):
            return None
        hessenberg[count - 1, count] = length
        basis[count] = vector / length
    return None
