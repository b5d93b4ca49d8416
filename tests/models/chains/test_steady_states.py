"""The limit of each state's probability."""

import math

import numpy as np
import pytest

import alphacut as ac
from helpers import chain, close, crisp, cut, solve, unit

MEASURE = "steady_state_probability"


def test_two_states():
    close(crisp(unit(1, 3), MEASURE), [0.75, 0.25], atol=1e-15)


def test_an_infinite_time_points_to_it():
    with pytest.raises(ac.InputError, match=f"run.times: inf is no time.*'{MEASURE}'"):
        solve(unit(1, 3), times=[math.inf], measures=["state_probability"])


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (unit("a", "b"), [[3 / 5, 4 / 5], [1 / 5, 2 / 5]]),
        # It ends in state 1 or 2, and never reaches state 3.
        (chain(4, [(0, 1, "a"), (0, 2, "b"), (3, 0, 1)]), [[0, 0], [1 / 5, 2 / 5], [3 / 5, 4 / 5], [0, 0]]),
    ],
)
def test_each_state_has_its_own_range_proof_and_enclosure(model, expected):
    parameters = {"a": [1, 2], "b": [3, 4]}
    results = solve(model, parameters, measures=[MEASURE])
    close(results.cuts(case=0, alpha=0), expected, atol=1e-14)
    close(results.proven(case=0, alpha=0), expected)
    for splits in (0, 3):
        close(cut(model, MEASURE, parameters, methods=["enclosure"], enclosure={"splits": splits}), expected)


def test_a_peak_inside_the_box():
    """The middle state has a / (1 + a + a²), which is greatest at a = 1."""
    model = chain(3, [(0, 1, "a"), (1, 2, "a"), (2, 1, 1), (1, 0, 1)])
    results = solve(model, {"a": [0.5, 3]}, measures=[MEASURE])
    close(results.cuts(case=0, alpha=0, state="1"), [3 / 13, 1 / 3])
    assert np.all(results.proof_gap() <= 1e-3)
