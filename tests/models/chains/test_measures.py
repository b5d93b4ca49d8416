"""Every measure of a Markov chain against closed forms and linear algebra."""

import numpy as np
import pytest
from scipy.integrate import quad_vec
from scipy.linalg import expm

import alphacut as ac
import reference
from alphacut.models.chains.steady import long_run
from helpers import chain, close, crisp, cut, relative, solve, unit

LAM, MU, T = 0.03, 0.7, np.array([0, 0.001, 2, 50])
DECAY = -np.expm1(-(LAM + MU) * T)
AVAILABILITY = 1 - LAM / (LAM + MU) * DECAY
TWO_STATE = {
    "availability": AVAILABILITY,
    "unavailability": LAM / (LAM + MU) * DECAY,
    "reliability": np.exp(-LAM * T),
    "unreliability": -np.expm1(-LAM * T),
    "interval_availability": [1, *(MU / (LAM + MU) + LAM * DECAY[1:] / (LAM + MU) ** 2 / T[1:])],
    "maintainability": -np.expm1(-MU * T),
    "failure_frequency": LAM * AVAILABILITY,
    "performance_index": 0.2 * np.exp(-LAM * T) + 0.5 * AVAILABILITY - 0.3 * np.expm1(-MU * T),
    "steady_availability": MU / (LAM + MU),
    "steady_unavailability": LAM / (LAM + MU),
    "mttf": 1 / LAM,
    "mttr": 1 / MU,
    "mtbf": 1 / LAM + 1 / MU,
    "hazard": LAM + 0 * T,
    "sofr": -LAM * np.exp(-LAM * T),
    "mean_residual_life": 1 / LAM + 0 * T,
}


@pytest.mark.parametrize("integrator", ["rk4", "uniformization", "squaring"])
@pytest.mark.parametrize("measure", TWO_STATE)
def test_two_state_unit(measure, integrator):
    weights = {"reliability": 0.2, "availability": 0.5, "maintainability": 0.3}
    close(crisp(unit(LAM, MU), measure, times=T, integrator=integrator, weights=weights), TWO_STATE[measure])


@pytest.mark.parametrize("seed", range(5))
def test_random_chains(seed):
    random, size, times = np.random.default_rng(seed), 8, [0.4, 3]
    transitions = [(i, j, random.uniform(0.1, 2)) for i, j in reference.random_edges(random, size, 10)]
    q, up = reference.generator(size, transitions), np.arange(size) < 5
    start = np.array([0.5, 0.2, 0, 0, 0.2, 0, 0.1, 0])
    inner, exits, outage = q[np.ix_(up, up)], q[np.ix_(up, ~up)], q[np.ix_(~up, ~up)]
    alive, pi = reference.transient(inner, start[up], times), reference.stationary(q)
    life, frequency = np.linalg.solve(-inner, np.ones(5)), (pi[up] @ exits).sum()
    expected = {
        "reliability": alive.sum(axis=1),
        "unreliability": 1 - alive.sum(axis=1),
        "sofr": -alive @ exits.sum(axis=1),
        "hazard": alive @ exits.sum(axis=1) / alive.sum(axis=1),
        "mean_residual_life": alive @ life / alive.sum(axis=1),
        "mttf": start[up] @ life,
        "failure_frequency": reference.transient(q, start, times)[:, up] @ exits.sum(axis=1),
        "interval_availability": [quad_vec(lambda s: (start @ expm(q * s))[up].sum(), 0, t)[0] / t for t in times],
        "maintainability": 1 - reference.transient(outage, pi[up] @ exits / frequency, times).sum(axis=1),
        "steady_availability": pi[up].sum(),
        "mtbf": 1 / frequency,
        "mttr": pi[~up].sum() / frequency,
    }
    model = chain(size, transitions, range(5), {k: p for k, p in enumerate(start) if p})
    results = solve(model, measures=list(expected), times=times)
    for measure, value in expected.items():
        close(results.cuts(measure=measure, case=0, alpha=0)[..., 0], value, atol=1e-10)


def test_tiny_un_measures_are_right_in_relative_terms():
    transitions = [(k, k + 1, (3 - k) * 1e-6) for k in range(3)] + [(k + 1, k, 0.3) for k in range(3)]
    model = chain(4, transitions, range(3))
    relative(crisp(model, "steady_unavailability"), reference.precise_stationary(4, transitions)[3], 1e-14)
    relative(crisp(model, "unavailability", times=[2]), reference.precise_transient(4, transitions, [2])[:, 3])
    relative(crisp(model, "unreliability", times=[2]), reference.precise_transient(4, transitions[:-1], [2])[:, 3])
    relative(crisp(model, "mttf"), 0.3**2 / 6e-18, 1e-4)


SPLITS = [(0, 1, 1), (0, 3, 3), (1, 2, 1), (2, 1, 4), (0, 4, 4), (5, 0, 1)]


@pytest.mark.parametrize("iterative", [False, True])
def test_several_closed_classes(iterative, monkeypatch):
    if iterative:
        monkeypatch.setattr(long_run, "_MOST_ELIMINATION", 0)
    model = chain(6, SPLITS, [0, 1, 3, 5], {0: 0.6, 2: 0.2, 5: 0.2})
    close(crisp(model, "steady_availability"), (0.1 + 0.2) * 0.8 + 0.3)
    close(crisp(model, "steady_unavailability"), 0.3 * 0.2 + 0.4)
    assert crisp(model, "mttf") == np.inf
    close(crisp(chain(6, SPLITS, [0, 1, 3, 5], 1), "mttf"), 1)
    close(crisp(chain(6, SPLITS, [0, 1, 5], 5), "mttf"), 1 + 1 / 8 + 1 / 8)


@pytest.mark.parametrize("seed", range(25))
def test_limits_of_random_reducible_chains(seed, monkeypatch):
    random = np.random.default_rng(seed)
    size = int(random.integers(3, 70))
    transitions = [
        (*map(int, random.choice(size, 2, replace=False)), random.uniform(0.5, 2)) for _ in range(int(1.4 * size))
    ]
    start, up = random.dirichlet(np.ones(size)), np.arange(size) % 2 == 0
    expected = reference.transient(reference.generator(size, transitions), start, [1e5])[0, up].sum()
    model = chain(size, transitions, np.flatnonzero(up), dict(enumerate(start)))
    close(crisp(model, "steady_availability"), expected)
    monkeypatch.setattr(long_run, "_MOST_ELIMINATION", 0)
    close(crisp(model, "steady_availability"), expected)


def test_a_unit_without_repair_or_without_failure():
    assert [crisp(unit(2, 0), measure) for measure in ("mttf", "mttr", "mtbf", "steady_availability")] == [
        0.5,
        np.inf,
        np.inf,
        0,
    ]
    assert crisp(unit(0, 2), "mttf") == np.inf
    results = solve(unit(0, 2), measures=["mttr"])
    assert np.isnan(results.cuts()).all() and not results.valid().any()


def test_a_rate_that_may_be_zero_gives_an_unbounded_mttf():
    results = solve(unit([0, 0.5, 2], 1), measures=["mttf"], alphas=2)
    assert results.cuts(case=0).tolist() == [[0.5, np.inf], [2, 2]] and results.valid().all()


def test_hazard_long_after_reliability_has_underflowed():
    stages = chain(3, [(0, 1, 1), (1, 2, 1)], [0, 1])
    relative(crisp(stages, "hazard", times=[1, 50, 2000]), [1 / 2, 50 / 51, 2000 / 2001])
    relative(crisp(chain(3, [(0, 1, 1), (1, 2, 3)], [0, 1]), "mean_residual_life", times=[1e9]), [1], 1e-9)


def test_a_long_birth_death_chain_whose_weights_overflow():
    transitions = [(k, k + 1, 10) for k in range(999)] + [(k + 1, k, 1) for k in range(999)]
    relative(crisp(chain(1000, transitions, range(999)), "steady_availability"), 0.1, 1e-12)


def test_a_large_chain_of_independent_units(monkeypatch):
    """16,384 states: too wide to eliminate, and solved one trajectory at a time."""
    monkeypatch.setattr("alphacut.models.kinds.plant.model.UNSPLIT_STATES", 2**14)
    lam, mu = np.linspace(1e-3, 1e-2, 14), np.linspace(0.2, 1, 14)
    units = {f"u{k}": ac.Unit(failure=lam[k], repair=mu[k]) for k in range(14)}
    model = ac.Repairable(structure=f"parallel({', '.join(units)})", units=units)
    results = solve(
        model, measures=["unavailability", "steady_unavailability", "mttr"], times=[20], methods=["lower-upper"]
    )
    assert results.attributes(measure="mttr")["integrator"] == "iteration over excursions"
    relative(results.cuts(measure="steady_unavailability"), np.prod(lam / (lam + mu)), 1e-9)
    relative(results.cuts(measure="mttr"), 1 / mu.sum(), 1e-9)


def test_lower_upper_takes_each_rate_at_its_ends_not_each_parameter():
    ends = cut(unit(1, "1 / mttr"), "steady_availability", {"mttr": [0.25, 1]}, methods=["lower-upper"])
    close(ends, [0.5, 0.8])


def test_jmd_keeps_a_shape_that_all_parameters_share():
    shaped = {"corners": [1, 2, 2, 3], "left_shape": "cosine", "right_shape": "power"}
    results = solve(unit(1, shaped), measures=["steady_availability"], methods=["jmd"], alphas=[0.3])
    close(results.cuts()[0, 0], ac.trapezoidal(1 / 2, 2 / 3, 2 / 3, 3 / 4, "cosine", "power").cut(0.3))


def test_a_negative_spread_is_found_whichever_levels_are_asked_for():
    # The support is reversed, but the cut at 0.9 is not.
    results = solve(unit([1, 2, 2, 30], [1, 1, 9, 9]), measures=["steady_availability"], methods=["jmd"], alphas=[0.9])
    lower, upper = results.cuts()[0, 0]
    assert lower < upper and not results.valid().any()


def test_componentwise_interval_availability_keeps_the_spreads_of_the_initial_values():
    """The spread starts up and has no rates, so all of it counts at all times."""
    model = unit(1, 1, initial={"up": [0.8, 1]})
    ends = cut(model, "interval_availability", times=[2], methods=["jmd-componentwise"])[0]
    close(ends, 0.8 * (0.5 + (1 - np.exp(-4)) / 8) + np.array([0, 0.2]))
