"""Repaired and tested components, and probabilities in time, against chains that are stepped plainly."""

import functools

import numpy as np
import pytest
from scipy.linalg import expm

import alphacut as ac
import reference
from helpers import close, crisp, cut, relative, solve, unit


def alone(**keys):
    return ac.Blocks(structure="a", components={"a": ac.Component(**keys)})


def stepped(t, failure, repair, interval, first, duration=0, in_test=0, damage=0, detection=1, bad=0, available=True):
    """The states are working, hidden, under repair, and working or failed under test."""
    rates = np.zeros((5, 5))
    rates[0, 1], rates[2, 0], rates[2, 1], rates[3, 4] = failure, repair * (1 - bad), repair * bad, in_test
    rates -= np.diag(rates.sum(axis=1))
    over = functools.cache(lambda span: expm(rates * span))
    p, now, start = np.eye(5)[0], 0, first
    while start < t:
        p = p @ over(start - now)
        p = np.array([0, 0, p[2], p[0] * (1 - damage), p[1] + p[0] * damage])
        now = min(start + duration, t)
        p = p @ over(now - start)
        if start + duration < t:
            p = np.array([p[0] + p[3], p[1] + p[4] * (1 - detection), p[2] + p[4] * detection, 0, 0])
        start += interval
    p = p @ over(t - now)
    return p[1] + p[2] + p[4] + (0 if available else p[3])


@pytest.mark.parametrize(
    "measure", ["unavailability", "steady_unavailability", "failure_frequency", "unreliability", "mttf", "mtbf", "mttr"]
)
def test_a_repaired_component_is_its_chain(measure):
    parameters = {"lam": [0.1, 0.3], "time": [0.5, 2]}
    expected = cut(unit("lam", "1 / time"), measure, parameters, times=[0, 0.7, 9])
    close(cut(alone(failure="lam", mttr="time"), measure, parameters, times=[0, 0.7, 9]), expected, atol=1e-8)


def test_repaired_components_keep_tiny_values_and_are_proven():
    part = ac.Component(mtbf=[1e17, 2e17], repair=1)
    pair = ac.Blocks(structure="parallel(a, b)", components={"a": part, "b": part})
    results = solve(pair, measures=["steady_unavailability"])
    relative([results.cuts()[0, 0], results.proven()[0, 0]], [[0.25e-34, 1e-34]] * 2, 1e-10)
    relative(solve(pair, measures=["mttf"]).cuts()[0, 0], [0.5e34, 2e34])


def test_a_component_may_start_failed_and_its_rates_may_be_zero():
    times = np.array([0, 1, 5])
    expected = 0.25 + (0.6 - 0.25) * np.exp(-0.4 * times)
    close(crisp(alone(failure=0.1, repair=0.3, initially_failed=0.6), "unavailability", times=times), expected)
    close(crisp(alone(failure=0, repair=0, initially_failed=0.6), "unavailability", times=times), 0.6)


def test_at_the_time_of_a_test_the_state_is_that_just_before_it():
    results = solve(alone(failure=[1, 2], test_interval=0.1), measures=["unavailability"], times=[0, 0.1, 0.3, 0.35])
    expected = -np.expm1(-np.outer([0, 0.1, 0.1, 0.05], [1, 2]))
    close([results.cuts()[0, 0], results.proven()[0, 0]], [expected] * 2, atol=1e-12)


def test_intervals_can_be_swept():
    model = alone(failure=0.01, test_interval="every", first_test=1)
    results = solve(model, {"every": 4}, [ac.Set("every", [4, 7])], measures=["unavailability"], times=[10])
    relative(results.proven()[:, 0, 0, 1], -np.expm1([-0.01, -0.02]))


@pytest.mark.parametrize("repair", [0.02, 0.05, 3])
@pytest.mark.parametrize("available", [True, False])
def test_tests_that_take_time_and_fail(repair, available):
    keys = {"test_duration": 2, "failure_in_test": 0.08, "test_damage": 0.1, "detection": 0.8, "bad_repair": 0.05}
    model = alone(failure=0.05, repair=repair, test_interval=10, first_test=4, available_in_test=available, **keys)
    times = [0, 3, 4, 5, 6, 9, 14, 15, 134, 135.5, 139]
    expected = np.array([stepped(t, 0.05, repair, 10, 4, *keys.values(), available) for t in times])
    close(crisp(model, "unavailability", times=times), expected, atol=1e-13)
    close(crisp(model, "availability", times=times), 1 - expected, atol=1e-13)


def test_the_range_of_a_tested_component_is_that_of_a_search():
    def down(points):
        return np.array([stepped(27, failure, repair, 10, 10) for failure, repair in points])

    true = reference.brute_force_range(down, [0.05, 0.1], [0.3, 2], points=25, polished=1)
    results = solve(
        alone(failure=[0.05, 0.3], repair=[0.1, 2], test_interval=10), measures=["unavailability"], times=[27]
    )
    close(results.cuts()[0, 0, 0], true, atol=1e-7)
    low, high = results.proven()[0, 0, 0]
    assert low <= true[0] + 1e-12 and true[1] <= high + 1e-12


def test_a_probability_may_depend_on_time_and_keeps_its_digits():
    model = alone(probability="1 - exp(-lam * t)")
    relative(cut(model, "unavailability", {"lam": [1e-20, 2e-20]}, times=[3])[0], [3e-20, 6e-20])
    results = solve(alone(probability="x * (t - x)"), {"x": [0.2, 0.9]}, measures=["unavailability"], times=[1])
    close([results.cuts()[0, 0, 0], results.proven()[0, 0, 0]], [[0.09, 0.25]] * 2, atol=2e-4)
    close(crisp(alone(probability="t / 4"), "availability", times=[1, 2]), [0.75, 0.5])
    close(crisp(alone(probability="t / 4"), "availability", {"t": 1}), 0.75)


def test_a_mission_time_of_its_own_needs_no_times():
    relative(cut(alone(law="exponential", rate=[1, 2], mission_time="30 min"), "availability"), np.exp([-1, -0.5]))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"failure": 1}, "the key 'repair' is missing"),
        ({"failure": 1, "mtbf": 1, "repair": 1}, "both give the failure rate"),
        ({"failure": 1, "repair": 1, "detection": 0.5}, "without a `test_interval` has no 'detection'"),
        ({"law": "exponential", "rate": 1, "test_interval": 1}, "give a `failure` rate and no law"),
        ({"failure": 1, "test_interval": [1, 2]}, "test_interval: .* is fuzzy"),
        ({"failure": 1, "test_interval": 1e-9}, "tests exceed the limit"),
        ({"failure": 1, "repair": 1, "test_interval": 1, "test_duration": 2}, "end before the next"),
        ({"probability": "t / 2"}, r"at t = 3: .*must lie in \[0, 1\]"),
    ],
)
def test_bad_keys_are_named(keys, message):
    with pytest.raises(ac.InputError, match=message):
        solve(alone(**keys), times=[1, 3])


def test_a_tested_component_has_no_steady_value():
    with pytest.raises(ac.InputError, match="has no steady_availability"):
        solve(alone(failure=1, test_interval=1), measures=["steady_availability"])
