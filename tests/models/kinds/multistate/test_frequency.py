"""The failure frequency of a multi-state model, against the chain of all its components together."""

import itertools

import numpy as np
import pytest
from scipy.linalg import expm

import alphacut as ac
from helpers import crisp, cut, relative

UNITS = {"a": (25, 0.3, 1.0), "b": (40, 0.2, 0.7), "line": (70, 0.05, 2.0)}  # capacity, failure, repair


def joint_chain(load):
    """The generator, and each state's rate of failure and whether it is down. The last state has all units up."""
    units = [UNITS[name] for name in ("a", "a", "b", "line")]
    states = list(itertools.product([0, 1], repeat=4))
    is_down = np.array([min(25 * (a + c) + 40 * b, 70 * line) + 40 * b < load for a, c, b, line in states])
    rates = np.zeros((16, 16))
    for number, state in enumerate(states):
        for k, (_, failure, repair) in enumerate(units):
            rates[number, number ^ (8 >> k)] = failure if state[k] else repair
    return rates - np.diag(rates.sum(axis=1)), (rates @ is_down) * ~is_down, is_down


@pytest.mark.parametrize("load", [30, 50, 105])
def test_the_frequency_and_what_follows_are_those_of_the_joint_chain(load):
    components = {
        name: ac.Levels(capacity=capacity, failure=failure, repair=repair, count=2 if name == "a" else 1)
        for name, (capacity, failure, repair) in UNITS.items()
    }
    structure = "sum(min(sum(a, b), line), b)"
    model = ac.Multistate(structure=structure, components=components, demand=load / 2, demand_factor=2)
    generator, failing, is_down = joint_chain(load)
    times, limit = [0, 0.4, 3], expm(generator * 200)[-1]
    counting = np.block([[generator, failing[:, None]], [np.zeros((1, 17))]])
    relative(crisp(model, "failure_frequency", times=times), [expm(generator * t)[-1] @ failing for t in times])
    relative(crisp(model, "expected_failures", times=times), [expm(counting * t)[15, 16] for t in times], 1e-7)
    relative(crisp(model, "steady_failure_frequency"), limit @ failing)
    relative(crisp(model, "mtbf"), 1 / (limit @ failing))
    relative(crisp(model, "mttr"), limit @ is_down / (limit @ failing))


@pytest.mark.parametrize(("failure", "repair", "load"), [([1e-12, 2e-12], 1, 1), (1, [1e-12, 2e-12], 3)])
def test_a_tiny_frequency_keeps_its_digits_on_either_side(failure, repair, load):
    units = ac.Levels(capacity=1, failure=failure, repair=repair, count=3)
    ends = cut(ac.Multistate(components={"a": units}, demand=load), "steady_failure_frequency")
    relative(ends.ravel(), [3e-36, 24e-36])


@pytest.mark.parametrize(
    ("keys", "demand", "why"),
    [
        ({"capacity": 1, "failure": 1, "repair": 1}, {"loads": [1, 2]}, "table of loads"),
        ({"capacity": 1, "unavailability": 0.1}, 1, "'a' gives only the chance"),
        ({"levels": [0, 1], "probabilities": [0.1, 0.9]}, 1, "'a' gives only the chance"),
    ],
)
def test_a_model_that_does_not_say_how_often_it_changes_is_refused(keys, demand, why):
    with pytest.raises(ac.InputError, match=why):
        crisp(ac.Multistate(components={"a": ac.Levels(**keys)}, demand=demand), "mtbf")
