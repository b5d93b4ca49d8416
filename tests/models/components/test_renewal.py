"""The gamma law, and components that are renewed by repair or by age, against SciPy's laws and plain integrals."""

import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

import alphacut as ac
from helpers import close, crisp, cut, relative, solve, unit

LAWS = {
    "exponential": ({"rate": 0.2}, stats.expon(scale=5)),
    "weibull": ({"scale": 4, "shape": 2.5, "location": 1}, stats.weibull_min(2.5, 1, 4)),
    "rayleigh": ({"scale": 3}, stats.rayleigh(scale=3)),
    "pareto": ({"scale": 3, "shape": 1}, stats.lomax(1, scale=3)),
    "lognormal": ({"median": 4, "sigma": 0.6}, stats.lognorm(0.6, scale=4)),
    "gamma": ({"scale": 2, "shape": 2.5}, stats.gamma(2.5, scale=2)),
    "erlang": ({"rate": 0.5, "phases": 3}, stats.gamma(3, scale=2)),
}
UPKEEP = {"mttr": 0.5, "replacement_age": 3, "replacement_time": 0.1, "repair_cost": 9, "replacement_cost": 2}


def alone(law, **keys):
    return ac.Blocks(structure="a", components={"a": ac.Component(law, **keys)})


def cycle(life):
    """The unavailability, and the rates of failures and of replacements."""
    down = 0.5 * life.cdf(3) + 0.1 * life.sf(3)
    length = integrate.quad(life.sf, 0, 3, points=[1], epsabs=0, epsrel=1e-12)[0] + down
    return np.array([down, life.cdf(3), life.sf(3)]) / length


def test_the_gamma_law_in_all_its_forms_and_far_into_both_tails():
    for law, keys in [("erlang", {"rate": 1, "phases": 3}), ("gamma", {"rate": 1, "shape": 3})]:
        relative(crisp(alone(law, **keys), "mttf"), 3)
    model, times = alone("gamma", scale=2, shape=2.5), [1e-20, 3, 200, 5000]
    alive = [mpmath.gammainc(2.5, t / 2, regularized=True) for t in times]
    density = [mpmath.exp(-t / 2) * (t / 2) ** 1.5 / mpmath.gamma(2.5) / 2 for t in times]
    relative(crisp(model, "hazard", times=times), [float(f / r) for f, r in zip(density, alive, strict=True)])
    relative(crisp(model, "reliability", times=times), list(map(float, alive)))
    relative(crisp(model, "unreliability", times=times), stats.gamma(2.5, scale=2).cdf(times))
    units = {name: ac.Component("gamma", scale=2, shape=shape) for name, shape in [("a", 0.4), ("b", 2.1)]}
    spares = ac.Blocks(structure="standby(a, b)", components=units)
    relative(crisp(spares, "reliability", times=times[1:3]), list(map(float, alive[1:3])), 1e-8)


def test_the_maintained_pump():
    pump = alone("weibull", scale=8000, shape=2.5, mttr=72, replacement_age=4000, replacement_time=8)
    close(crisp(pump, "steady_unavailability"), 0.00480096695, 5e-12)
    relative(crisp(alone("gamma", scale=1e15, shape=2, mttr=1), "steady_unavailability"), 5e-16)


@pytest.mark.parametrize("law", LAWS)
def test_each_law_is_renewed_with_proven_ranges(law):
    keys, life = LAWS[law]
    down, failures, replacements = cycle(life)
    expected = {
        "steady_unavailability": down,
        "steady_failure_frequency": failures,
        "mtbf": 1 / failures,
        "mttr": down / (failures + replacements),
        "steady_reward": 9 * failures + 2 * replacements,
    }
    for measure, value in expected.items():
        relative(crisp(alone(law, **keys, **UPKEEP), measure), value)
    key = list(keys)[law in ("weibull", "pareto", "lognormal", "gamma")]
    ranges = {"p": [0.8 * keys[key], 1.2 * keys[key]], "age": [1.5, 5]}
    model = alone(law, **keys | UPKEEP | {key: "p", "replacement_age": "age"})
    grid = [ac.Set(name, list(np.linspace(*ends, 9))) for name, ends in ranges.items()]
    values = solve(model, ranges, grid, measures=["steady_reward"], methods=["lower-upper"]).cuts()
    results = solve(model, ranges, measures=["steady_reward"])
    low, high = results.proven().ravel()
    assert low <= values.min() and values.max() <= high
    close([low, high], results.cuts().ravel(), 2e-3 * (high - low))


def test_a_structure_adds_up_the_costs_of_all_within_it():
    keys, life = LAWS["gamma"]
    parts = {"a": ac.Component("gamma", **keys, **UPKEEP), "b": ac.Component(failure=1, repair=4, downtime_cost=5)}
    models = {
        "chain": unit(1, 9, rewards={"cost": ac.Reward(states={"down": 7})}),
        "pair": ac.Blocks(structure="parallel(a, b)", components=parts, downtime_cost=100),
        "all": ac.Blocks(structure="series(pair, chain)", downtime_cost=[10, 20]),
    }
    down, failures, replacements = cycle(life)
    inside = 9 * failures + 2 * replacements + 5 * 0.2 + 0.7 + 100 * 0.2 * down
    relative(cut(models, "steady_reward")[0], inside + np.array([10, 20]) * (1 - 0.9 * (1 - 0.2 * down)))
    relative(crisp({"pair": models["pair"]}, "steady_failure_frequency"), 0.2 * failures + 0.8 * down)


@pytest.mark.parametrize(
    ("law", "keys", "message"),
    [
        ("rayleigh", {"scale": 1, "mttr": 1}, "ask for a long-run measure"),
        ("rayleigh", {"scale": 1, "replacement_age": 1}, "needs `mttr`"),
        ("rayleigh", {"scale": 1, "mttr": 1, "replacement_cost": 1}, "needs `replacement_age`"),
        ("rayleigh", {"scale": 1, "mttr": 1, "mission_time": 1}, "no `mission_time`"),
        ("erlang", {"rate": 1, "phases": 2.5}, "no crisp whole number"),
        ("coxian", {"rate": 1, "phases": 2}, "law 'coxian'"),
    ],
)
def test_refusals(law, keys, message):
    with pytest.raises(ac.InputError, match=message):
        solve(alone(law, **keys), times=[1])
