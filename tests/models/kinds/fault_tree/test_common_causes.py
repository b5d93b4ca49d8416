"""Common-cause groups against enumeration, and the uncertainty that a tree gives to all its events."""

import itertools

import numpy as np
import pytest

import alphacut as ac
import reference
from alphacut.running.plan import Plan
from helpers import close, crisp, cut, relative, solve

SETS = [own for size in (1, 2, 3) for own in itertools.combinations(range(3), size)]
STATES = np.array(list(itertools.product((False, True), repeat=len(SETS))))
TWO_FAILED = np.array([len({*itertools.chain(*itertools.compress(SETS, state))}) >= 2 for state in STATES])
# The share of a set of one, two and three, and the box of the factors.
MODELS = {
    "beta": (lambda b: (1 - b, 0 * b, b), [[0.05, 0.6]]),
    "mgl": (lambda b, g: (1 - b, b * (1 - g) / 2, b * g), [[0.05, 0.6], [0.1, 0.7]]),
    "alpha": (
        lambda a, b, c: np.array([a, b, 3 * c]) / (a + 2 * b + 3 * c),
        [[0.7, 0.95], [0.03, 0.2], [0.01, 0.1]],
    ),
    "phi": (lambda a, b, c: (a, b, c), [[0.6, 0.8], [0.1, 0.3], [0.05, 0.15]]),
}


def voted(**keys):
    group = ac.CommonCauseGroup(**{"members": ["a", "b", "c"]} | keys)
    return ac.FaultTree(gates={"top": "atleast(2, a, b, c)"}, common_causes={"pumps": group})


@pytest.mark.parametrize("by_law", [False, True])
@pytest.mark.parametrize("key", MODELS)
def test_the_range_is_that_of_a_search(key, by_law):
    shares, box = MODELS[key]

    def probability(points):
        total, *factors = points.T
        if by_law:
            total = -np.expm1(-total)
        p = np.array([shares(*factors)[len(own) - 1] * total for own in SETS]).T[:, None]
        return np.where(STATES, p, 1 - p).prod(axis=2) @ TWO_FAILED

    true = reference.brute_force_range(probability, *np.transpose([[0.2, 0.7], *box]), points=200, polished=2)
    total = {"law": "exponential", "rate": [0.2, 0.7]} if by_law else {"probability": [0.2, 0.7]}
    results = solve(voted(**total, **{key: box[0] if key == "beta" else box}), times=[1])
    close(results.cuts()[0, 0, 0], true, atol=1e-7)
    low, high = results.proven()[0, 0, 0]
    assert low <= true[0] + 1e-14 and true[1] <= high + 1e-14


def test_the_events_of_a_group_have_readable_names():
    model = Plan(ac.Scenario(models={"m": voted(probability=0.1, mgl=[0.1, 0.2])})).models["m"]
    assert set(model.components()) == {"a", "b", "c", "pumps[a+b]", "pumps[a+c]", "pumps[b+c]", "pumps[all]"}


def test_a_group_of_repaired_members_has_a_steady_value():
    steady = crisp(voted(failure=1, repair=9, beta=0.2), "steady_unavailability")
    relative(steady, crisp(voted(probability=0.1, beta=0.2), "probability"))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "no factors; give one of beta"),
        ({"beta": 0.1, "mgl": [0.1]}, "it has beta and mgl"),
        ({"beta": 1.5}, r"beta: 1.5 must lie in \[0, 1\]"),
        ({"mgl": [0.1, 0.2, 0.3]}, "at most 2"),
        ({"alpha": [0.04, 0.01]}, "cannot sum to 1"),
        ({"beta": 0.1, "members": ["a", "a"]}, "each once"),
        ({"mgl": [0.1] * 29, "members": [f"m{k}" for k in range(30)]}, "events of one group exceed"),
    ],
)
def test_bad_groups_are_named(keys, message):
    with pytest.raises(ac.InputError, match=message):
        solve(voted(probability=0.1, **keys))


def test_the_cut_of_an_error_factor():
    alphas = np.array([0, 0.3, 1])
    model = ac.FaultTree(gates={"top": "a"}, events={"a": ac.Event("exponential", rate="lam")})
    results = solve(model, {"lam": {"median": 10, "error_factor": 3, "unit": "FIT"}}, alphas=alphas, times=[1])
    relative(-np.log1p(-results.cuts()[0, :, 0]), 1e-8 * 3.0 ** np.outer(1 - alphas, [-1, 1]), 1e-13)
    for number in ({"median": 1}, {"median": 1, "error_factor": 0.5}, {"median": 0, "error_factor": 2}):
        with pytest.raises(ac.InputError, match=r"parameters\.lam"):
            solve(model, {"lam": number}, times=[1])


def test_a_spread_gives_each_crisp_event_its_own_uncertainty():
    events = {"a": ac.Event(probability="p"), "b": ac.Event(probability="p"), "c": ac.Event(probability=[0.5, 0.6])}
    model = ac.FaultTree(gates={"top": "and(a, not(b), c)"}, events=events, spread="50%")
    close(cut(model, "probability", {"p": 0.2}), [0.1 * 0.7 * 0.5, 0.3 * 0.9 * 0.6])


def test_a_probability_is_cut_off_at_one():
    model = ac.FaultTree(gates={"top": "a"}, events={"a": ac.Event(probability=0.4)}, error_factor=4)
    with pytest.warns(ac.ScenarioWarning, match="cut off"):
        results = solve(model, alphas=[0, 0.5, 1])
    close([results.cuts()[0], results.proven()[0]], [[[0.1, 1], [0.2, 0.8], [0.4, 0.4]]] * 2, atol=1e-13)
