"""The bounds on a defuzzified value hold the true one, whatever the sides do between the levels."""

import numpy as np
import pytest

from alphacut.fuzzy.estimation import estimate
from helpers import close

FINE = np.sin(np.linspace(0, np.pi / 2, 4001)) ** 4


def falling_sides():
    """Functions of α that fall to 0 at α = 1."""
    for gap in np.geomspace(1e-4, 10, 12):
        for power in (0.5, 1, 2, 4):
            yield lambda a, gap=gap, power=power: (a + gap) ** -power - (1 + gap) ** -power
    for power in (0.1, 0.3, 0.5, 0.8, 1.2, 1.5, 2, 3, 8):
        yield lambda a, power=power: (1 - a) ** power
        yield lambda a, power=power: 1 - a**power
    for kink in np.linspace(0.01, 0.99, 23):
        for bend in (-0.9, -0.1, 0.1, 5):
            yield lambda a, kink=kink, bend=bend: 1 - a + bend * np.maximum(kink - a, 0)
        for rate in (3, 10, 100):
            yield lambda a, kink=kink, rate=rate: np.tanh(rate * (1 - kink)) - np.tanh(rate * (a - kink)) + (1 - a) / 9


def cuts_at(levels):
    reach = np.array([side(levels) / side(0.0) for side in falling_sides()]).T
    left = np.concatenate([0 * reach, 0.3 * reach[:, ::-1], reach], axis=1)
    right = np.concatenate([reach, reach, 0.01 * reach], axis=1)
    return np.stack([2 - left, 2 + right], axis=-1)


@pytest.fixture(scope="module")
def truth():
    lower, upper = np.moveaxis(cuts_at(FINE), -1, 0)
    steps = np.diff(FINE)

    def integral(values):
        return steps @ (values[1:] + values[:-1]) / 2

    return {
        "centroid": integral((upper - lower) * (upper + lower) / 2) / integral(upper - lower),
        "graded_mean": integral(FINE[:, None] * (lower + upper)),
    }


@pytest.mark.parametrize("method", ["centroid", "graded_mean"])
@pytest.mark.parametrize(
    "levels", [2, 3, 4, 5, 6, 11, 21, 51, [0, 0.5], [0, 0.01, 0.1, 0.5, 0.9, 1], np.arange(9) / 8.5], ids=str
)
def test_the_bounds_hold_poles_kinks_and_steps(truth, levels, method):
    levels = np.linspace(0, 1, levels) if isinstance(levels, int) else np.array(levels)
    found = estimate(levels, cuts_at(levels), method)
    slack = 3e-7  # the reference's own error
    assert np.flatnonzero(~((found.low - slack <= truth[method]) & (truth[method] <= found.high + slack))).size == 0


@pytest.mark.parametrize("size", [1e-250, 1, 1e250])
@pytest.mark.parametrize("levels", [[0, 1], [0, 0.4], [0, 0.1, 0.5, 0.6, 1], np.linspace(0, 1, 11)], ids=str)
def test_straight_sides_are_exact(levels, size):
    levels = np.array(levels, dtype=float)
    cuts = size * np.stack([levels, 6 - 4 * levels], axis=-1)
    close(estimate(levels, cuts, "centroid").value / size, 17 / 7, atol=1e-14)
    close(estimate(levels, cuts, "graded_mean").value / size, 2, atol=1e-14)
