"""Krylov steps, their solvers and their orders, against closed forms and plain linear algebra."""

import numpy as np
import pytest
from scipy.linalg import expm

import alphacut as ac
import random_models
import reference
from alphacut.models.chains.graph.orders import dissected_order
from alphacut.models.chains.proofs.points import expand_points
from alphacut.models.chains.steady import iterative
from alphacut.models.chains.transient import integrator_choice, resolvents, trajectory
from alphacut.models.core.point_bounds import point_region
from alphacut.running.plan import Plan
from helpers import chain, close, crisp, cut, relative, solve


@pytest.fixture(params=["elimination", "sweeps"])
def either_solver(request, monkeypatch):
    """Small chains would never leave the first run of uniformization, nor be swept."""
    monkeypatch.setattr(trajectory, "_WORK_A_TRY", 1.0)
    monkeypatch.setattr(trajectory, "_LEAST_BURST", 30)
    if request.param == "sweeps":
        monkeypatch.setattr(resolvents, "_CHEAP_ELIMINATION", 0)
        monkeypatch.setattr(resolvents, "_MOST_ELIMINATION", 0)


def line(size, rise, fall, first=0):
    steps = range(first, first + size - 1)
    return [(k, k + 1, rise) for k in steps] + [(k + 1, k, fall) for k in steps]


def one_crew(need):
    unit = ac.Unit(failure=1e-8, repair=0.1, count=3100, need=need)
    return ac.Repairable(structure="a", crews=1, units={"a": unit})


def test_thousands_of_units_over_thousands_of_years():
    results = solve(one_crew(3100), times=[315_360_000], measures=["unavailability"])
    relative(results.cuts().ravel(), [3.09999968990e-4] * 2, 1e-10)
    assert results.attributes()["integrator"] == "krylov"
    low, high = results.proven().ravel()
    assert low <= 1 - 1 / np.cumprod(np.append(1, np.arange(3100, 0, -1) * 1e-7)).sum() <= high <= low * (1 + 1e-9)


@pytest.mark.parametrize("measure", ["unavailability", "interval_availability", "failure_frequency"])
@pytest.mark.parametrize("switching", [0.1, 1e-7])
def test_a_value_is_proven_once_the_chain_has_forgotten_its_start_and_not_before(measure, switching):
    transitions = [*line(3, 0.3, 1.0), *line(3, 0.5, 1.0, 3), (0, 3, switching), (3, 0, switching)]
    times, start = np.array([1e-9, 2, 300, 1e4]), {0: 0.75, 1: 0.25}
    run = ac.Run(times=times, measures=[measure])
    evaluator = Plan(ac.Scenario(models={"m": chain(6, transitions, range(4), start)}, run=run)).outputs[0].evaluator
    region = point_region(evaluator, np.empty((0, 1)))
    earnings = evaluator.earnings(region.output)
    found = expand_points(evaluator.expectation, evaluator.model.start(region), earnings, 1e-40, 0.1)
    if switching < 1e-3:
        assert found is None
        return
    q = reference.generator(6, transitions)
    expected = random_models.chain_measure(measure, q[None], np.array([[0.75, 0.25, 0, 0, 0, 0]]), 4, times)
    assert (np.abs(found.value - expected.T) <= found.error + 1e-15).all()
    assert (found.error <= 1e-9 * found.value).all()


def test_a_tiny_unavailability_keeps_its_digits():
    weights = np.cumprod(np.append(1, np.arange(3100, 3060, -1) * 1e-7))
    relative(crisp(one_crew(3086), "unavailability", times=[3e8]), [weights[15:].sum() / weights.sum()])
    assert weights[15] < 1e-50


@pytest.mark.parametrize("measure", random_models.TIMED)
def test_every_timed_measure(measure, either_solver):
    size, up, times = 9, 6, np.array([0.5, 40, 900, 3e3])
    random = np.random.default_rng(5)
    edges = reference.random_edges(random, size, 16)
    transitions = [(i, j, 10 ** random.uniform(-1, 0.5) * (1e-3 if (i < up) != (j < up) else 1)) for i, j in edges]
    q = reference.generator(size, transitions)
    expected = random_models.chain_measure(measure, q[None], np.eye(size)[:1], up, times)
    ours = crisp(chain(size, transitions, up=range(up)), measure, times=times, integrator="krylov")
    relative(ours.ravel(), expected[0])


@pytest.mark.parametrize("seed", range(2))
def test_stiff_chains_against_many_digits(seed, either_solver):
    random = np.random.default_rng(seed)
    edges = reference.random_edges(random, 7, 7)[seed % 2 :]
    transitions = [(0, 3, 1e-4), *((i, j, float(10 ** random.uniform(-9, 2))) for i, j in edges)]
    times = [1e-2, 10, 1e4, 1e7]
    ours = crisp(chain(7, transitions), "state_probability", times=times, integrator="krylov")
    close(ours, reference.precise_transient(7, transitions, times), atol=1e-280, rtol=1e-9)


@pytest.mark.parametrize("switching", [1e-6, 1e-15])
def test_a_chain_that_looks_settled_but_is_not(switching, either_solver):
    """Two like queues, of which one is in use. Soon a jump changes the distribution by less than `switching`."""
    size, times = 40, np.array([100, 0.1 / switching, 1 / switching, 100 / switching])
    transitions = line(size, 3.0, 10.0) + line(size, 3.0, 10.0, size)
    transitions += [(k, k + size, switching) for k in range(size)] + [(k + size, k, 2 * switching) for k in range(size)]
    ours = crisp(chain(2 * size, transitions, up=range(size)), "unavailability", times=times, integrator="krylov")
    relative(ours, -np.expm1(-3 * switching * times) / 3)


def test_an_oscillation_that_is_fast_beside_the_step(either_solver):
    """Under the resolvent, the ring's slowest wave looks like a mode that died long ago."""
    size, times = 150, np.array([2e3, 1e4, 1e5])
    ring = chain(size, [(k, (k + 1) % size, 1.0) for k in range(size)], up=range(size // 2))
    waves = np.exp(np.outer(times, np.exp(-2j * np.pi * np.arange(size) / size) - 1))
    expected = np.fft.ifft(waves).real[:, : size // 2].sum(axis=1)
    close(crisp(ring, "availability", times=times, integrator="krylov"), expected, atol=1e-10)
    assert abs(expected[1] - 0.5) > 1e-5


def test_the_hazard_long_after_the_reliability_has_underflowed():
    """A queue wears out at the rate 0.01. A start that is rare, but wears out at 0.009, takes over at t = 1e5 or so."""
    size = 200
    transitions = line(size, 1.0, 10.0) + line(size, 1.0, 10.0, size)
    transitions += [(k, 2 * size, 0.01 if k < size else 0.009) for k in range(2 * size)]
    model = chain(2 * size + 1, transitions, up=range(2 * size), initial={0: 1, size: 1e-43})
    times = np.array([1e3, 1e5, 1e9])
    rare = 1 / (1 + 1e43 * np.exp(-0.001 * times))
    relative(crisp(model, "hazard", times=times), 0.01 - 0.001 * rare)
    assert 0.1 < rare[1] < 0.9


def test_a_batch_shares_its_first_steps(either_solver):
    scales, times = np.geomspace(0.5, 2, 18), [1, 500]
    model = chain(6, [*line(6, "rise", 2.0), (5, 0, 1e-3)])
    results = solve(model, {"rise": 1}, [ac.Scale("rise", scales)], times=times, integrator="krylov")
    generators = [reference.generator(6, [*line(6, scale, 2.0), (5, 0, 1e-3)]) for scale in scales]
    relative(results.cuts(alpha=0)[..., 0], [[expm(q * t)[0, 0] for t in times] for q in generators])


def test_a_chain_in_which_nothing_moves():
    for measure in ("availability", "interval_availability"):
        close(crisp(chain(2, [(0, 1, 0)]), measure, times=[0, 1e9], integrator="krylov"), [1, 1])
        close(crisp(chain(2, [(1, 0, 1)]), measure, times=[0, 1e9], integrator="krylov"), [1, 1])


def test_refusals(monkeypatch):
    with pytest.raises(ac.InputError, match=r"krylov needs a tolerance of 1e-11 or more; loosen run\.tolerance"):
        solve(one_crew(3100), times=[3e8], tolerance=1e-12)
    monkeypatch.setattr(integrator_choice, "MOST_ENTRY_PRODUCTS", 1e3)
    with pytest.raises(ac.InputError, match=r"the limit on work was reached at t = .*shorten the times"):
        solve(one_crew(3100), times=[3e8])


def grid(places):
    rows = [(i * places + j, i * places + k, rate) for i in range(places) for j, k, rate in line(places, 0.2, 1)]
    return rows + [(j * places + i, k * places + i, rate) for i in range(places) for j, k, rate in line(places, 0.1, 1)]


@pytest.mark.parametrize("seed", range(20))
def test_a_dissection_has_each_state_once(seed):
    random = np.random.default_rng(seed)
    size = int(random.integers(1, 300))
    source, target = random.integers(size, size=(2, int(random.integers(3 * size))))
    source[: seed % 2 * len(source) // 2] = 0  # a hub
    assert sorted(dissected_order(size, source, target, 1e12)) == list(range(size))


def test_a_grid_is_dissected_and_proven():
    model = ac.Markov(transitions=grid(30), up=[0], initial=0, spread="10%", independent=False)
    results = solve(model, measures=["steady_availability"])
    expected = [(1 - 0.1 * ratio) * (1 - 0.2 * ratio) for ratio in (1.1 / 0.9, 0.9 / 1.1)]
    close([results.cuts().ravel(), results.proven().ravel()], [expected] * 2)
    close(cut(model, "steady_availability", methods=["enclosure"]), expected)


def test_sweeps_for_the_long_run_give_the_right_digits_or_nothing():
    source, target, rate = np.array(grid(30)).T
    limit = iterative._from_root(900, source.astype(int), target.astype(int), rate, 1e12)
    expected = np.outer(0.1 ** np.arange(30), 0.2 ** np.arange(30)).ravel()
    relative(limit, expected / expected.sum(), 1e-11)

    # Half of the mass belongs in a cycle that is hardly ever entered or left.
    cycles = [(k, k // 3 * 3 + (k + 1) % 3, 1.0) for k in range(6)] + [(1, 3, 1e-14), (4, 0, 1e-14)]
    source, target, rate = np.array(cycles).T
    assert iterative._from_root(6, source.astype(int), target.astype(int), rate, 1e12) is None
