"""The longest step with which RK4 is stable."""

import math

import numpy as np
from numpy.typing import NDArray

from alphacut.errors import InputError


def largest_stable_step(eigenvalues: NDArray[np.inexact]) -> float:
    """The greatest h up to which |R(hλ)| <= 1 for every λ that does not grow in truth.

    R(z) = 1 + z + z²/2 + z³/6 + z⁴/24 is the factor by which one step multiplies a mode.
    """
    values = eigenvalues.ravel().astype(complex)
    sizes = np.abs(values)
    nonzero = sizes > 1e-9 * sizes.max()
    bounded = values.real <= 1e-9 * sizes
    values = values[nonzero & bounded]
    if not len(values):
        return math.inf
    direction = values / np.abs(values)
    # Along each ray of the left half-plane the boundary is crossed once, between these radii.
    inside = np.full(len(values), 2.6)
    outside = np.full(len(values), 3.0)
    for _ in range(40):
        middle = (inside + outside) / 2
        z = middle * direction
        stable = np.abs(1 + z * (1 + z / 2 * (1 + z / 3 * (1 + z / 4)))) <= 1
        inside = np.where(stable, middle, inside)
        outside = np.where(stable, outside, middle)
    return float((inside / np.abs(values)).min())


def refuse_unstable(step: float, stable: float) -> None:
    if step > stable:
        # Four digits, rounded down so that the step in the message is itself stable.
        unit = 10.0 ** (math.floor(math.log10(stable)) - 3)
        raise InputError(
            f"run.step = {step:g} makes RK4 unstable; "
            f"the largest stable step is {math.floor(stable / unit) * unit:.4g}, "
            "and without `step` one is chosen that meets the tolerance"
        )
