"""The proven bounds on a split plant's means over time, and the two facts that they rest on."""

import numpy as np
import pytest
from scipy.linalg import expm as complex_expm

import alphacut as ac
from alphacut.models.kinds.plant import means, model
from alphacut.models.kinds.plant.plant import Group, Plant, Shock
from alphacut.models.kinds.plant.swings import Swings
from alphacut.numerics import bounded_integrals
from alphacut.numerics.bounded_integrals import Panels
from alphacut.running.plan import Plan
from helpers import relative, solve
from plant_reference import expm, full_chain, seeded_plant, with_rates

MEANS = ["interval_availability", "interval_unavailability"]
TIMES = [0, 0.01, 3, 400]


@pytest.fixture(autouse=True)
def as_if_large(monkeypatch):
    monkeypatch.setattr(model, "UNSPLIT_STATES", 3)
    monkeypatch.setattr(model.RepairableModel, "is_small", property(lambda plant: len(plant.plant.groups) < 6))


def reference(keys):
    """(measure, time)."""
    q, up = full_chain(keys)
    with_clocks = np.block([[q, up[:, None], ~up[:, None]], [np.zeros((2, len(q) + 2))]])
    return np.transpose([expm(with_clocks * time)[0, -2:] / time if time else [1, 0] for time in TIMES])


def bounds_of(plant, measures=MEANS, times=TIMES, **run):
    """(bound, measure, time) for crisp rates. A run would widen them to its cuts, which could hide a false one."""
    plant = plant | {
        "units": {name: ac.Unit(**unit) for name, unit in plant["units"].items()},
        "common_causes": [ac.CommonCause(**cause) for cause in plant.get("common_causes", [])],
    }
    plan = Plan(ac.Scenario(models={"m": ac.Repairable(**plant)}, run=ac.Run(measures=measures, times=times, **run)))
    evaluators = [plan.models["m"].evaluator(name) for name in measures]
    assert all(isinstance(own, means.MeanOverTime) for own in evaluators)
    with np.errstate(all="ignore"):
        return np.array(
            [[own.bound_at(np.empty((0, 1)), sense, 1.0).ravel() for own in evaluators] for sense in (-1, 1)]
        )


def holds(bounds, values):
    slack = 1e-11 * values  # of the reference
    return (bounds[0] <= values + slack).all() and (values - slack <= bounds[1]).all()


@pytest.mark.parametrize(("seed", "load"), [(0, 1), (2, 1e-4), (3, 300), (4, 30)])
def test_the_means_are_proven_to_the_tolerance(seed, load):
    keys = seeded_plant(seed, coupled=False, load=load)
    bounds, values = bounds_of(keys), reference(keys)
    assert holds(bounds, values)
    assert (bounds[1] - bounds[0] <= 1e-8 * values + 1e-280).all()


def test_a_range_is_exact():
    keys = seeded_plant(5, coupled=False, load=10)
    fuzzy = ac.Repairable(**with_rates(keys, lambda rate: [rate / 2, rate * 2]))
    results = solve(fuzzy, measures=MEANS, times=TIMES)
    bounds = np.moveaxis([results.proven(measure=name).reshape(-1, 2) for name in MEANS], -1, 0)
    assert holds(bounds, reference(keys))
    assert all(results.proof_gap(measure=name).max() == 0 for name in MEANS)


@pytest.mark.parametrize("seed", [1, 4])
def test_the_remainder_covers_a_crude_rule(monkeypatch, seed):
    """With two nodes a panel, the rule's own error is far above rounding."""
    nodes, weights = np.polynomial.legendre.leggauss(2)
    rho = 2 + 3**0.5
    monkeypatch.setattr(bounded_integrals, "NODES", nodes)
    monkeypatch.setattr(bounded_integrals, "WEIGHTS", weights)
    monkeypatch.setattr(bounded_integrals, "_REMAINDER", 32 / 15 / rho**2 / (rho**2 - 1))
    monkeypatch.setattr(means, "_SHORTEST_PANEL", 1 / 4)
    keys = seeded_plant(seed, coupled=False, load=30)
    values = reference(keys)
    assert holds(bounds_of(keys, tolerance=1e-2), values)

    monkeypatch.setattr(bounded_integrals, "_REMAINDER", 0.0)
    assert not holds(bounds_of(keys, tolerance=1e-6), values)


def test_the_ends_of_the_panels_alone_give_bounds(monkeypatch):
    monkeypatch.setattr(Swings, "of", lambda self, panels, peak: np.full(len(peak), np.inf))
    monkeypatch.setattr(means, "_SHORTEST_PANEL", 1 / 8)
    keys = seeded_plant(1, coupled=False, load=30)
    bounds, values = bounds_of(keys, tolerance=1e-2), reference(keys)
    assert holds(bounds, values)
    assert 1e-4 < (bounds[1] - bounds[0])[1, 2] / values[1, 2] < 0.3


def test_the_mean_production_has_its_closed_form():
    units = {f"u{k}": {"failure": 0.1 + k, "repair": 2, "capacity": 0.1} for k in range(6)}
    plant = {"units": units, "structure": f"parallel({', '.join(units)})"}
    bounds = bounds_of(plant, ["interval_production_availability"], TIMES[1:])[:, 0]
    both = 2.1 + np.arange(6)
    exponents = np.outer(TIMES[1:], both)
    expected = 0.1 * (2 / both - (1 - 2 / both) * np.expm1(-exponents) / exponents).sum(axis=1)
    assert holds(bounds, expected)
    relative(bounds, np.array([expected, expected]))


def test_millions_of_repair_times_are_proven():
    units = {f"u{k}": {"failure": 1e-3 * (1 + k), "repair": 9, "count": 2, "need": 1} for k in range(6)}
    (low,), (high,) = bounds_of({"units": units}, MEANS[1:], [1e7])[:, 0]
    failure = 1e-3 * np.arange(1, 7)
    steady = -np.expm1(np.log1p(-((failure / (9 + failure)) ** 2)).sum())
    assert steady * (1 - 1e-7) < low <= high < steady


def test_a_long_run_with_many_times_has_its_closed_form():
    """Frequent failures never let the bound on the swing rest, and a tank that is not repaired never settles."""
    units = {f"u{k}": {"failure": 0.5 + k, "repair": 20} for k in range(6)}
    units["tank"] = {"failure": 1e-4, "repair": 0}
    times = np.linspace(10, 2_000, 40)
    weights, rates = np.ones(1), np.array([1e-4])
    for k in range(6):
        both = 20.5 + k
        weights, rates = np.outer(weights, [20 / both, 1 - 20 / both]).ravel(), np.add.outer(rates, [0, both]).ravel()
    expected = (-np.expm1(-np.outer(times, rates)) / rates) @ weights / times
    bounds = bounds_of({"units": units}, MEANS[:1], list(times))[:, 0]
    assert holds(bounds, expected)
    relative(bounds, np.array([expected, expected]), 1e-2)


@pytest.mark.parametrize("seed", range(6))
def test_a_plant_without_suspension_only_gets_worse(seed):
    q, up = full_chain(seeded_plant(seed, coupled=True, load=100) | {"suspend_when_down": False})
    step, chances, down = expm(q * 0.05), np.eye(len(q))[0], []
    for _ in range(400):
        chances = chances @ step
        down.append(chances[~up].sum())
    assert np.diff(down).min() > -1e-14


def test_a_plant_with_suspension_is_not_split():
    """Its unavailability can overshoot, so the bounds would not hold."""
    keys = seeded_plant(0, coupled=False) | {"suspend_when_down": True}
    keys["units"]["c"]["capacity"] = 0.5
    keys["structure"] = "series(a, b, parallel(c, d), e, f)"
    measures = [MEANS[0], "interval_production_availability"]
    results = solve(ac.Repairable(**keys), measures=measures, times=[3])
    assert not any("quadrature" in results.attributes(measure=name)["integrator"] for name in measures)


@pytest.mark.parametrize("seed", range(12))
def test_the_swing_holds_on_the_rim_of_each_disc(seed):
    """Failures at all scales, a common cause of many units, and one crew, whose cycles give complex eigenvalues."""
    random = np.random.default_rng(seed)
    count = int(random.integers(2, 9))
    failure, shock = 10 ** random.uniform(-4, 1, 2)
    units = {
        "a": {"failure": failure, "repair": 1, "count": count, "need": 1, "common_cause": shock},
        "b": {"failure": failure, "repair": 1},
    }
    structure = random.choice(["series(a, b)", "parallel(a, b)"])
    q, up = full_chain({"units": units, "structure": structure, "crews": 1, "common_causes": []})
    plant = Plant([Group(count, 1, 1, 1, 2), Group(1, 1, 1, 1, 2)], 0, 1, [0, 1], False, [Shock((0,), 3)])
    swings = Swings(plant, np.array([[1], [failure], [1], [shock]]))

    start = np.append(0, 10 ** random.uniform(-2, 1.5, 7))
    panels = Panels(np.zeros(8, dtype=int), start, start + np.append(0.3, start[1:] * random.uniform(0.1, 1.9, 7)))
    peak = np.array([expm(q * time)[0, ~up].sum() for time in panels.centre + panels.radius])
    for centre, radius, swing in zip(panels.centre, panels.radius, swings.of(panels, peak), strict=True):
        rim = centre + radius * np.exp(1j * np.linspace(0, np.pi, 9))
        down = complex_expm(q * np.append(centre, rim)[:, None, None])[:, 0, ~up].sum(axis=1)
        assert np.abs(down[1:] - down[0]).max() <= swing + 1e-14
