"""The measures that rules derive, and those that fill the table, against references that do not use the product."""

import dataclasses
import itertools

import numpy as np
import pytest
from scipy import sparse
from scipy.integrate import quad

import alphacut as ac
import zoo
from alphacut.models.chains.measures.model import MarkovModel
from alphacut.models.core import rules
from helpers import close, crisp, cut, relative, solve, unit


def down_at(t, failure, repair):
    return failure / (failure + repair) * -np.expm1(-(failure + repair) * t)


def proven_cut(model, measure, parameters=None, **run):
    """The cut and the proven interval at α = 0, each (time, bound)."""
    results = solve(model, parameters, measures=[measure], **run | {"alphas": [0]})
    ends, proven = results.cuts().reshape(-1, 2), results.proven().reshape(-1, 2)
    assert (proven[:, 0] <= ends[:, 0]).all() and (ends[:, 1] <= proven[:, 1]).all()
    return ends, proven


def test_a_chain_has_a_steady_failure_frequency():
    ends, proven = proven_cut(unit([1e-9, 3e-9], [0.1, 0.5]), "steady_failure_frequency")
    expected = [[1 / (1e9 + 10), 1 / (1e9 / 3 + 2)]]
    relative(ends, expected)
    relative(proven, expected, rtol=2e-3)


def test_a_chain_whose_failures_may_die_out_has_a_frequency_of_zero():
    assert crisp(unit(1, 0), "steady_failure_frequency") == 0
    close(cut(unit([0, 1], 1), "steady_failure_frequency"), [0, 0.5])


@pytest.mark.parametrize(("count", "crews"), [(2, None), (11, None), (11, 1)], ids=["whole", "split", "truncated"])
def test_a_plant_has_a_steady_failure_frequency(count, crews):
    """In series it fails only from the state with nothing failed. One crew serves the first failed unit."""
    shares = 1 + np.arange(count) / 10
    units = {f"u{k}": ac.Unit(failure=f"{share} * lam", repair=1) for k, share in enumerate(shares)}

    def frequency(lam):
        states, q = np.arange(2**count), sparse.csr_array((2**count, 2**count))
        for k, share in enumerate(shares):
            is_served = states % 2**k == 0 if crews else 1.0
            rates = np.where(states & 2**k, is_served, share * lam)
            q += sparse.csr_array((rates, (states, states ^ 2**k)))
        chances, outflow = (states == 0) * 1.0, q.sum(axis=1)
        for _ in range(60):
            chances[1:] = (chances @ q / outflow)[1:]
        return outflow[0] / chances.sum()

    plant, expected = ac.Repairable(units=units, crews=crews), [[frequency(1e-4), frequency(2e-4)]]
    ends, proven = proven_cut(plant, "steady_failure_frequency", {"lam": [1e-4, 2e-4]})
    relative(ends, expected, rtol=1e-7)
    relative(proven, expected, rtol=2e-3)
    assert proven[0, 0] <= expected[0][0] and expected[0][1] <= proven[0, 1]


@pytest.mark.parametrize("repair", [0.5, 1e-3])
def test_a_multistate_model_has_a_mean_availability(repair):
    components = {
        "large": ac.Levels(capacity=2, failure=[1e-7, 3e-7], repair=repair),
        "small": ac.Levels(capacity=1, failure=2e-7, repair=1, count=2),
    }
    model = ac.Multistate(components=components, demand={"loads": [1, 2], "weights": [3, 1]})

    def missed(t, failure):
        down = [down_at(t, failure, repair), down_at(t, 2e-7, 1), down_at(t, 2e-7, 1)]
        total = 0.0
        for works in itertools.product((0, 1), repeat=3):
            level = np.dot(works, [2, 1, 1])
            chance = np.prod([1 - q if up else q for up, q in zip(works, down, strict=True)])
            total += chance * (0.75 * (level < 1) + 0.25 * (level < 2))
        return total

    means = [[quad(missed, 0, t, (lam,), epsabs=0)[0] / t for lam in (1e-7, 3e-7)] for t in (3, 40)]
    expected = np.array([[0, 0], *means])
    relative(cut(model, "interval_unavailability", times=[0, 3, 40]), expected, rtol=1e-7)
    close(cut(model, "interval_availability", times=[0, 3, 40]), 1 - expected[:, ::-1], atol=1e-12)
    assert np.isnan(solve(model, measures=["interval_unavailability"], times=[3]).proven()).all()


def test_the_mean_of_a_multistate_model_follows_the_inspections_of_a_member():
    hidden = ac.Markov(
        transitions=[("up", "down", 0.1)],
        up=["up"],
        initial="up",
        inspections=[ac.Inspection(every=2, moves=[("down", "up")])],
        measures=[],
    )
    models = {"hidden": hidden, "m": ac.Multistate(components={"x": ac.Levels(capacity=1, model="hidden")}, demand=1)}
    relative(crisp(models, "interval_availability", times=[6]), -np.expm1(-0.2) / 0.2, rtol=1e-8)


def test_the_mean_of_what_never_changes_keeps_its_proof():
    model = ac.Multistate(components={"x": ac.Levels(capacity=1, unavailability=[0.1, 0.2], count=2)}, demand=1)
    ends, proven = proven_cut(model, "interval_unavailability", times=[0, 5])
    relative([ends, proven], np.broadcast_to([0.01, 0.04], (2, 2, 2)))


PRIMITIVES = ["unavailability", "unreliability", "steady_unavailability", "failure_frequency", "maintainability"]


@pytest.mark.parametrize("others", [["mtbf", "hazard"], ["steady_failure_frequency", "sofr"]], ids=" ".join)
def test_the_rules_give_a_chain_its_own_measures_from_a_few(others):
    primitives = {name: MarkovModel.measures[name] for name in PRIMITIVES + others}
    measures = rules.completed(primitives)
    assert measures.keys() == primitives.keys() | rules.RULES.keys() - {"interval_production_availability"}

    (plan, chain), (_, derived) = zoo.built("chain"), zoo.built("chain")
    derived.measures = measures
    x = chain.inputs.at(plan.parameters.corners[chain.inputs.parameters])
    for name in measures.keys() - primitives.keys():
        assert type(derived.evaluator(name)).__module__.startswith("alphacut.models.core")
        close(derived.evaluator(name).evaluate(x), chain.evaluator(name).evaluate(x), atol=1e-7)


@pytest.mark.parametrize("measure", ["availability", "mtbf", "mttr", "hazard"])
def test_a_rule_carries_the_proof_of_its_sources(measure, monkeypatch):
    names = [*PRIMITIVES, "steady_failure_frequency", "sofr"]
    monkeypatch.setattr(MarkovModel, "measures", rules.completed({name: MarkovModel.measures[name] for name in names}))
    expected = {
        "availability": [1 - down_at(1, 2, 4), 1 - down_at(1, 1, 5)],
        "mtbf": [1 / 2 + 1 / 5, 1 + 1 / 4],
        "mttr": [1 / 5, 1 / 4],
        "hazard": [1, 2],
    }[measure]
    ends, proven = proven_cut(unit([1, 2], [4, 5]), measure, times=[1])
    relative(ends[0], expected, rtol=1e-7)
    relative(proven[0], expected, rtol=0.02)


def test_no_rule_takes_a_small_chance_from_a_large_one():
    large = {name: MarkovModel.measures[name] for name in ("availability", "reliability", "steady_availability")}
    assert rules.completed(large).keys() == {*large, "interval_availability"}


def test_a_structure_has_its_costs_in_time():
    pump = ac.Component(failure=[0.1, 0.2], repair=2, repair_cost=30, downtime_cost=5)
    valve = unit(0.3, 1, rewards={"cost": ac.Reward(states={"down": 7}), "wear": ac.Reward(states={"up": 1})})
    pair = ac.Blocks(structure="parallel(pump, valve)", components={"pump": pump}, downtime_cost=100)
    models = {"valve": dataclasses.replace(valve, measures=[]), "m": pair}

    def of_downtime(t, failure):
        first, second = down_at(t, failure, 2), down_at(t, 0.3, 1)
        return 5 * first + 7 * second + 100 * first * second

    def of_all(t, failure):
        return of_downtime(t, failure) + 30 * failure * (1 - down_at(t, failure, 2))

    rates, proven = proven_cut(models, "reward_rate", times=[3])
    relative([rates[0], proven[0]], [[of_downtime(3, 0.1), of_downtime(3, 0.2)]] * 2, rtol=1e-7)
    relative(rates[1], 1 - down_at(3, 0.3, 1), rtol=1e-7)
    totals = cut(models, "accumulated_reward", times=[3]).reshape(2, 2)
    relative(totals[0], [quad(of_all, 0, 3, (failure,))[0] for failure in (0.1, 0.2)], rtol=1e-7)
    relative(totals[1], 3 - quad(down_at, 0, 3, (0.3, 1))[0], rtol=1e-7)


def test_a_rate_of_cost_without_any_cost_of_downtime_is_refused():
    model = ac.Blocks(structure="pump", components={"pump": ac.Component(failure=0.1, repair=2, repair_cost=30)})
    with pytest.raises(ac.InputError, match="ask for 'accumulated_reward'"):
        solve(model, measures=["reward_rate"], times=[3])
    relative(crisp(model, "accumulated_reward", times=[3]), 3 * (3 - quad(down_at, 0, 3, (0.1, 2))[0]), rtol=1e-7)
