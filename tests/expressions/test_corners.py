"""`abs`, `min`, `max` and `step` in rates."""

import numpy as np
import pytest

import alphacut as ac

RATES = {
    "abs(a - b) + 0.01": lambda a, b: np.abs(a - b) + 0.01,
    "min(a, b, 0.25)": lambda a, b: np.minimum(np.minimum(a, b), 0.25),
    "max(a, 0.5 - a) * b": lambda a, b: np.maximum(a, 0.5 - a) * b,
    "max(0.2, 2 * a - b)": lambda a, b: np.maximum(0.2, 2 * a - b),
    "a + 0.3 * step(0.2 - a)": lambda a, b: a + 0.3 * (a <= 0.2),
    "0.1 + step(a - 0.2) - step(a - 0.3)": lambda a, b: 0.1 + (a >= 0.2) - 1.0 * (a >= 0.3),
    "abs(-2) * step(0) * min(1, 3) * a": lambda a, b: 2 * a,
}


def unit(rate, measure="steady_unavailability"):
    model = ac.Markov(transitions=[("up", "down", rate), ("down", "up", "b")], up=["up"], initial="up")
    parameters = {"a": [0.1, 0.15, 0.4], "b": [0.2, 0.3, 0.4]}
    return ac.Scenario(
        parameters=parameters, models={"m": model}, run=ac.Run(measures=[measure], times=[3], alphas=[0])
    )


@pytest.mark.parametrize("measure", ["steady_unavailability", "unavailability"])
@pytest.mark.parametrize("rate", RATES)
def test_the_range_is_that_of_a_fine_grid_and_no_proof_excludes_it(rate, measure):
    a, b = np.meshgrid(np.linspace(0.1, 0.4, 1201), np.linspace(0.2, 0.4, 201))
    failure = RATES[rate](a, b)
    values = failure / (failure + b)
    if measure == "unavailability":
        values *= -np.expm1(-3 * (failure + b))
    results = ac.run(unit(rate, measure))
    np.testing.assert_allclose(results.cuts().ravel(), [values.min(), values.max()], atol=1e-3)
    low, high = results.proven().ravel()
    assert not low > values.min() + 1e-14
    assert not high < values.max() - 1e-14


@pytest.mark.parametrize(("rate", "words"), [("min(a)", "two or more"), ("abs(a, b)", "give it one")])
def test_a_wrong_number_of_arguments_is_refused(rate, words):
    with pytest.raises(ac.InputError, match=words):
        ac.run(unit(rate))
