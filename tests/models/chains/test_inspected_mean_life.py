"""The mean life under inspections, against closed forms and a sum over the whole life."""

import numpy as np
import pytest
from scipy.linalg import expm

import alphacut as ac
from helpers import crisp, cut, relative
from schedule_reference import seeded_chain


def summed_life(keys, time):
    """∫ R from `time` on over R(time), from one inspection to the next until nothing survives. States 0 to 2 are up."""

    def generator(rows):
        matrix = np.zeros((5, 5))
        for source, target, value in rows:
            matrix[source, target] += value
            matrix[source, source] -= value
        return matrix[:3, :3]

    rates, kinds = generator(keys["transitions"]), keys["inspections"]
    events = [(round(own["first"] + k * own["every"], 9), n) for n, own in enumerate(kinds) for k in range(5000)]
    p, now, alive, total = np.eye(3)[0], 0.0, None, 0.0
    for when, number in sorted([*events, (time, -1)]):
        later = p @ expm(rates * (when - now))
        total += (later - p) @ np.linalg.solve(rates, np.ones(3))
        p, now = later, when
        if number < 0:
            alive, total = p.sum(), 0.0
        else:
            p = p + p @ generator(kinds[number]["moves"])
        if alive and p.sum() < 1e-14 * alive:
            return total / alive
    raise AssertionError("the life is too long for this reference")


def pair(rate, every=1, *others):
    inspections = [ac.Inspection(every=own, moves=[(1, 0)]) for own in (every, *others)]
    return ac.Markov(transitions=[(0, 1, rate), (1, 2, rate)], up=[0, 1], initial=0, inspections=inspections)


@pytest.mark.parametrize(("seed", "every", "first"), [(0, 1.4, 1.4), (1, 0.3, 0), (2, 1.05, 6.2)])
def test_the_mean_life_is_the_integral_of_the_reliability(seed, every, first):
    keys, times = seeded_chain(seed), [0, 1.4, 3.1]
    keys["inspections"][1] |= {"every": every, "first": first}
    model, expected = {"m": {"kind": "markov", **keys}}, [summed_life(keys, time) for time in times]
    relative(crisp(model, "mttf"), expected[0])
    relative(crisp(model, "mean_residual_life", times=times), expected)


def test_a_very_safe_pair_keeps_its_digits():
    """It fails within a period T with the chance (λT)² / 2, to first order."""
    relative(cut(pair("lam"), "mttf", {"lam": [1e-20, 2e-20]}).ravel(), [0.5e40, 2e40], 1e-12)
    relative(cut(pair(1e-20, "tau", "2 * tau"), "mttf", {"tau": [1, 2]}).ravel(), [1e40, 2e40], 1e-12)


def test_the_life_is_infinite_only_where_failure_is_not_certain():
    def life(chance):
        inspections = [ac.Inspection(every=1, moves=[(0, 1, chance)])]
        return crisp(ac.Markov(transitions=[(0, 2, 0.5)], up=[0, 1], initial=0, inspections=inspections), "mttf")

    assert life(0.1) == np.inf
    relative(life(0), 2)


def test_a_chain_that_fails_only_at_inspections():
    inspections = [ac.Inspection(every=2, moves=[(0, 1, 0.25)])]
    model = ac.Markov(transitions=[(1, 0, 1)], up=[0], initial=0, inspections=inspections)
    relative(crisp(model, "mean_residual_life", times=[0, 2, 2.5]), [8, 6, 7.5])


def test_a_plant_with_proof_tests_has_a_mean_life():
    units = {
        "a": ac.Unit(failure=0.01, mttr=1, test_interval=10),
        "b": ac.Unit(failure=0.03, mttr=1, test_interval=np.pi),
    }
    relative(crisp(ac.Repairable(units=units), "mttf"), 25)


def test_a_schedule_that_never_repeats_is_refused():
    with pytest.raises(ac.InputError, match=r"no common period.*ask for 'reliability'"):
        crisp(pair(0.1, 1, np.pi), "mttf")


def test_too_large_a_chain_is_refused():
    transitions, inspections = [(k, k + 1, 1) for k in range(400)], [ac.Inspection(every=1, moves=[(1, 0)])]
    with pytest.raises(ac.InputError, match=r"400 up states.*ask for 'reliability'"):
        crisp(ac.Markov(transitions=transitions, up=list(range(400)), initial=0, inspections=inspections), "mttf")
