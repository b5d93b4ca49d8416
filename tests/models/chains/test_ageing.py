"""Rates that depend on time, against closed forms and a plain reference."""

import math

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.special import erf

import alphacut as ac
from alphacut.models.chains.ageing import solver
from helpers import chain, close, crisp, cut, relative, solve, unit
from schedule_reference import all_measures, seeded_chain

WEIBULL = "k / b * (t / b)^(k - 1)"
SHIFTED = "step(t - g) * k / b * ((t - g) / b)^(k - 1)"


def lone(rate):
    return chain(2, [(0, 1, rate)])


def aged_chain(seed):
    """The keys of a model, and the same with functions for the reference."""
    keys, plain = seeded_chain(seed), seeded_chain(seed)
    shape, switch = np.random.default_rng(seed).uniform([1.2, 0.5], [3, 2.5]).tolist()
    factors = [
        (f"t^{shape - 1}", lambda t: t ** (shape - 1)),
        ("(1 + 0.8 * sin(3 * t))", lambda t: 1 + 0.8 * math.sin(3 * t)),
        (f"max(0.2, t - {switch})", lambda t: max(0.2, t - switch)),
        ("exp(-t) / (1 + t^2)", lambda t: math.exp(-t) / (1 + t * t)),
    ]
    for place, (text, function) in enumerate(factors):
        row = (seed + place) % 7
        rate = keys["transitions"][row][2]
        keys["transitions"][row][2] = f"{rate} * {text}"
        plain["transitions"][row][2] = lambda t, rate=rate, function=function: rate * function(t)
    return {"kind": "markov", **keys}, plain


@pytest.mark.parametrize("seed", range(4))
def test_seeded_chains_have_every_measure_of_the_reference(seed):
    keys, plain = aged_chain(seed)
    expected = [all_measures(plain, time) for time in (1.4, 3.1)]
    results = solve({"m": keys}, measures=list(expected[0]), times=[1.4, 3.1])
    for measure in expected[0]:
        values = np.array([own[measure] for own in expected]).ravel()
        close(results.cuts(measure=measure).reshape(-1, 2).T, [values, values])


def test_generated_code_gives_the_same_bits(monkeypatch):
    keys, _ = aged_chain(0)
    generated = crisp({"m": keys}, "accumulated_reward", times=[3])
    monkeypatch.setattr(solver, "_MOST_GENERATED_ENTRIES", 0)
    np.testing.assert_array_equal(crisp({"m": keys}, "accumulated_reward", times=[3]), generated)


@pytest.mark.parametrize("shape", [0.06, 0.3, 0.9, 1, 2.5, 6])
@pytest.mark.parametrize(("rate", "location"), [(WEIBULL, 0), (SHIFTED, 700)])
def test_a_weibull_life_is_right_in_relative_terms(shape, rate, location):
    times = np.array([0, 0.5, 700.5, 3000, 20_000])
    parameters = {"k": shape, "b": 8000} | ({"g": location} if location else {})
    results = solve(lone(rate), parameters, measures=["reliability", "unreliability", "hazard"], times=times)
    ages = np.maximum(times - location, 0) / 8000
    relative(results.cuts(measure="reliability")[..., 0].ravel(), np.exp(-(ages**shape)))
    relative(results.cuts(measure="unreliability")[..., 0].ravel(), -np.expm1(-(ages**shape)))
    relative(results.cuts(measure="hazard")[..., 0].ravel()[2:], shape / 8000 * ages[2:] ** (shape - 1))


@pytest.mark.parametrize(
    ("rate", "integral"),
    [
        ("1e-5 + 3 * (step(t - 5000) - step(t - 5000.01))", 0.1 + 0.03),
        ("max(0, 1 - abs(t - 3333) * 10)", 0.1),
        ("max(0, 1 - 100 * (t - 3333)^2)", 0.4 / 3),
        ("step(1e-4 - (log(t) - 8)^2) / t", 0.02),
        ("exp(-((t - 6100) / 0.1)^2)", 0.1 * math.sqrt(math.pi)),
        ("exp(-(log(t / 4000) / 1e-4)^2) / t", 1e-4 * math.sqrt(math.pi)),
        ("1 / (1 + ((t - 77) / 0.1)^20)", 0.2 * (math.pi / 20) / math.sin(math.pi / 20)),
        ("1e-5 + 2 * exp(-t / 0.05)", 0.2),
        ("(1 + t)^(-20)", 1 / 19),
        ("1e-3 * step(sin(2 * pi * t / 100) - 0.999)", 10 * math.acos(0.999) / math.pi),
        ("1e-25 * (1 - cos(t / 30))", 1e-25 * (1e4 - 30 * math.sin(1e4 / 30))),
        ("1e-20 * (1 - exp(-t / 1e5))", 1e-20 * (1e4 + 1e5 * math.expm1(-0.1))),
        ("min(1e-4, 1e-3 / sqrt(t))", 0.01 + 2e-3 * 90),
        ("1e-4 - 1e-8 * t", 0.5),
        ("1e-6 * sqrt(1e4 - t)", 2 / 3),
        ("step(t - 10) * min(1e-4, 1e-7 * (t - 10)^1.5)", 0.004 + 0.989),
    ],
)
def test_no_phase_or_pulse_is_stepped_over(rate, integral):
    relative(crisp(lone(rate), "unreliability", times=[10_000]), -math.expm1(-integral))


def test_the_range_over_a_fuzzy_shape_and_location_is_searched():
    parameters = {"k": [0.3, 0.9], "b": [800, 1200], "g": [50, 150]}
    results = solve(lone(SHIFTED), parameters, measures=["reliability"], times=[100, 400])
    expected = [[(50 / 800) ** 0.3, 0], [(350 / 800) ** 0.3, (250 / 1200) ** 0.9]]
    relative(results.cuts().reshape(2, 2), np.exp(-np.array(expected)))
    assert np.isnan(results.proven()).all()


def test_an_extreme_inside_the_cut_is_found():
    ends = cut(lone("exp(-(t - c)^2)"), "unreliability", {"c": [0.5, 3.2]}, times=[4])
    integrals = math.sqrt(math.pi) / 2 * np.array([erf(0.5) + erf(3.5), 2 * erf(2)])
    relative(ends[0], -np.expm1(-integrals), 1e-8)


def test_switch_times_can_be_swept():
    starts = np.linspace(1, 9, 37)
    model = lone("step(t^2 - a^2) * step(a + 0.001 - t)")
    results = solve(model, {"a": 1}, {"set": {"a": starts.tolist()}}, measures=["unreliability"], times=[5.1])
    relative(results.cuts()[..., 0].ravel(), -np.expm1(-0.001) * (starts < 5.1))


def test_fast_repairs_beside_slow_ageing_keep_a_tiny_pfd():
    def slope(t, y):
        hazard = 2.5 / 2e5 * (t / 2e5) ** 1.5
        first, second = 2 * hazard * y[0] - 0.5 * y[1], hazard * y[1] - 0.5 * y[2]
        return [-first, first - second, second, y[2]]

    hazard = "2.5 / 2e5 * (t / 2e5)^1.5"
    model = chain(3, [(0, 1, f"2 * {hazard}"), (1, 2, hazard), (1, 0, 0.5), (2, 1, 0.5)], up=(0, 1))
    expected = solve_ivp(slope, (0, 87_600), [1, 0, 0, 0], "LSODA", rtol=1e-12, atol=1e-24).y[:, -1]
    assert expected[2] < 1e-9
    relative(crisp(model, "unavailability", times=[87_600]), expected[2])
    relative(crisp(model, "interval_unavailability", times=[87_600]), expected[3] / 87_600)


@pytest.mark.parametrize("method", ["lower-upper", "jmd"])
def test_the_lower_system_has_the_least_rate_at_every_time(method):
    def integral(extreme):
        def rate(t):
            return extreme(k / b * (t / b) ** (k - 1) for k in (1.5, 2.5) for b in (8, 12))

        return quad(rate, 0, 15, points=[b * 0.6 for b in (8, 12)], epsabs=1e-13)[0]

    ends = cut(lone(WEIBULL), "reliability", {"k": [1.5, 2, 2.5], "b": [8, 10, 12]}, times=[15], methods=[method])
    relative(ends[0], np.exp([-integral(min), -integral(max)]))


def test_an_ageing_chain_is_a_member_of_a_structure():
    def down(t, start):
        return -math.expm1(-((t / 50) ** 2.5)) * -math.expm1(-0.3 * max(t - start, 0))

    models = {
        "a": lone("2.5 / 50 * (t / 50)^1.5"),
        "b": lone("0.3 * step(t - s)"),
        "both": {"kind": "blocks", "structure": "parallel(a, b)"},
    }
    ends = cut(models, "interval_unavailability", {"s": [10, 20]}, times=[40])
    relative(ends[0], [quad(down, start, 40, (start,))[0] / 40 for start in (20, 10)], 1e-8)


def test_a_fixed_step_is_kept_and_judged():
    exact = math.exp(-(4 + 8) / 4)
    errors = []
    for step in (0.2, 0.1):
        with pytest.warns(ac.ScenarioWarning, match="misses the tolerance"):
            errors.append(crisp(lone("(1 + t) / 4"), "reliability", times=[4], step=step)[0] - exact)
    assert 14 < errors[0] / errors[1] < 19
    with pytest.raises(ac.InputError, match="too long to be stable"):
        crisp(unit("t / 100", 10), "availability", times=[40], step=1)


@pytest.mark.parametrize(
    ("rate", "fault"),
    [
        ("1 - a * t", "can be negative at t = "),
        ("a * (step(t - 3) - step(t - 2.999))", "can be negative at t = 2.9995"),
        ("0.9999 + sin(t)", "can be negative at t = 4.7"),
        ("a / t", "too steep just after t = 0 "),
        ("step(t - 2) / (t - 2)^(5 * a)", "too steep just after t = 2 "),
        ("1 / (10 - t)", "without bound as t approaches 10"),
        ("(t - 5)^1.5", "infinite or undefined"),
    ],
)
def test_a_rate_without_meaning_is_refused_by_name(rate, fault):
    with pytest.raises(ac.InputError, match=fault) as refusal:
        cut(lone(f"a * 0 + {rate}"), "reliability", {"a": [0.05, 0.2]}, times=[10])
    assert rate in str(refusal.value)


@pytest.mark.parametrize(
    ("run", "fault"),
    [
        ({"measures": ["steady_availability"]}, "never settles"),
        ({"measures": ["mttf"]}, "depend on time"),
        ({"methods": ["jmd-componentwise"]}, "at constant rates"),
        ({"methods": ["enclosure"]}, "no enclosure"),
        ({"integrator": "squaring"}, "needs constant rates"),
        ({"times": [1e9]}, "steps of RK4"),
    ],
)
def test_what_needs_constant_rates_is_refused(run, fault):
    with pytest.raises(ac.InputError, match=fault):
        solve(unit("t / 100", 1), **{"times": [1], "measures": ["availability"]} | run)


def test_a_parameter_keeps_the_name_t():
    relative(crisp(lone("1 / t"), "reliability", {"t": 4}, times=[2]), math.exp(-0.5))
    with pytest.warns(ac.ScenarioWarning, match="taken for the parameter 'T'"):
        relative(crisp(lone("1 / t"), "reliability", {"T": 4}, times=[2]), math.exp(-0.5))
    relative(crisp(lone("step(t - T)"), "reliability", {"T": 1.5}, times=[2]), math.exp(-0.5))


def test_a_table_of_transitions_may_hold_the_time(tmp_path):
    scenario = tmp_path / "pump.toml"
    scenario.write_text(
        'time_unit = "h"\n[models.m]\nkind = "markov"\nup = ["ok"]\ninitial = "ok"\ntransitions = "rates.csv"\n'
        '[run]\ntimes = [50]\nalphas = [0]\nmeasures = ["reliability"]\n'
    )
    (tmp_path / "rates.csv").write_text("from,to,rate\nok,failed,2.5 / 80 * (t / 80)^1.5\nfailed,ok,0.1\n")
    relative(ac.run(ac.load(scenario), jobs=1).cuts().ravel(), math.exp(-((50 / 80) ** 2.5)))
    (tmp_path / "rates.csv").write_text("from,to,rate (1/yr)\nok,failed,2 * t\nfailed,ok,0.1\n")
    with pytest.raises(ac.InputError, match="t is in the time_unit"):
        ac.load(scenario)


def test_a_tiny_value_is_printed_with_its_digits():
    results = solve(lone(WEIBULL), {"k": 2.5, "b": 1e8}, measures=["unreliability"], times=[100])
    assert "is 1.00000e-15" in results.summary() and "unresolved" not in results.summary()
