"""Arithmetic on other models' measures, against closed forms."""

import dataclasses
import itertools

import numpy as np
import pytest

import alphacut as ac
from helpers import cli, close, relative, solve, unit


def pumps(count, need):
    return ac.Repairable(units={"pumps": ac.Unit(mtbf="life", mttr="repair", count=count, need=need)})


def formula(text, models, parameters, **run):
    """Only the formula is computed."""
    return solve({**models, "f": ac.Formula(value=text)}, parameters, measures=["value"], **run)


@pytest.mark.parametrize("life", [4000, 4e6])
def test_one_of_two_beats_two_of_three_for_every_rate(life):
    parameters = {"life": ac.triangular(life / 2, life, 1.5 * life), "repair": ac.triangular(12, 24, 48)}
    models = {
        "A": pumps(3, 2),
        "B": pumps(2, 1),
        "gain": ac.Formula(value="B.steady_availability-A.steady_availability"),
    }
    results = solve(models, parameters, measures=["steady_availability"], alphas=5, times=[1, 2])
    repair, life = (np.array(parameters[name].cut(results.alphas)).T for name in ("repair", "life"))
    q = repair / (repair + life[:, ::-1])
    relative(results.cuts(model="gain", case=0), 2 * q**2 * (1 - q))
    assert (results.proven(model="gain") > 0).all() and results.proof_gap(model="gain").max() <= 1e-3
    assert results.cuts(model="B", case=0, alpha=0)[0] < results.cuts(model="A", case=0, alpha=0)[1]


def test_an_extreme_inside_the_box_is_found_and_proven():
    results = formula("c * m.steady_unavailability + mu", {"m": unit(1)}, {"mu": [0.5, 6], "c": 9})
    close(results.cuts().ravel(), [5, 9 / 7 + 6], atol=1e-7)
    assert results.proof_gap().max() <= 1e-3


def test_terms_over_time_with_states_and_other_formulas():
    models = {"my pump": unit(), "g": ac.Formula(value="`my pump`.state_probability.down / t")}
    results = formula("g.value * `my pump`.mttf", models, {"lam": [1, 2], "mu": [3, 5]}, times=[0.5, 2])
    sums = np.array([[7.0, 4.0]]) * results.times[:, None]
    relative(results.cuts(model="f", case=0, alpha=0), -np.expm1(-sums) / sums)
    assert results.proof_gap(model="f").max() <= 1e-3


def test_independent_terms_of_either_sign_are_solved_apart():
    models = {"a": unit([1, 2], [3, 4]), "b": unit([0.5, 1], 2)}
    results = formula("a.mttf - price * b.mttf", models, {"price": [2, 3]}, extension={"arguments": True})
    close(results.cuts().ravel(), [0.5 - 6, 1 - 2])
    assert results.proof_gap().max() == 0
    close(results.arguments()["price"].ravel(), [3, 2])


@pytest.mark.parametrize("text", ["1 / (m.mttf - 0.7)", "lam / ((m.mttf - 0.7) * 3)", "(m.mttf - 0.7)^-1"])
def test_a_divisor_that_changes_its_sign_leaves_no_bound(text):
    results = formula(text, {"m": unit(repair=1)}, {"lam": [1, 1.2, 2]}, alphas=[0, 1])
    assert results.cuts(case=0, alpha=0).tolist() == [-np.inf, np.inf]
    assert np.isfinite(results.cuts(alpha=1)).all()
    assert "is in doubt: a divisor changes its sign" in results.warnings[0]


def test_the_proven_range_of_a_ratio_holds_brute_force():
    def down(lam, mu):
        return lam / (lam + mu) * -np.expm1(-(lam + mu) * 0.8)

    models = {"a": unit(), "b": unit("2 * lam", "mu + k")}
    box = {"lam": [0.2, 1.5], "mu": [0.5, 3], "k": [0.1, 2]}
    results = formula("(1 - b.availability) / (1 - a.availability)", models, box, times=[0.8])
    lam, mu, k = np.array(list(itertools.product(*(np.linspace(*ends, 25) for ends in box.values())))).T
    values = down(2 * lam, mu + k) / down(lam, mu)
    (low, high), (least, greatest) = results.proven().ravel(), results.cuts().ravel()
    assert low <= values.min() and values.max() <= high and results.proof_gap().max() <= 1e-3
    close([least, greatest], [values.min(), values.max()], atol=1e-4)


def test_a_model_computes_what_a_formula_names_if_the_run_names_nothing():
    results = solve({"m": unit(2, 3), "f": ac.Formula(value="2 * m.mttf")})
    assert [(key.model, key.measure) for key in results.outputs] == [("m", "mttf"), ("f", "value")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("n.mttf", "unknown model 'n'"),
        ("m.mtf", "unknown measure 'mtf'"),
        ("m.availability", "needs run.times"),
        ("m.steady_state_probability", "name one, as in m.steady_state_probability.up"),
        ("m.mttf.up", "has no part 'up'"),
        ("f.value + 1", "in a circle"),
        ("m + 1", "unknown parameter 'm'"),
        ("2 + 2", "names nothing"),
    ],
)
def test_a_bad_formula_is_named(text, message):
    with pytest.raises(ac.InputError, match=rf"models\.f\.value.*{message}"):
        formula(text, {"m": unit(1, 2)}, {})


def test_a_formula_without_times_is_shown_in_a_run_with_times(tmp_path):
    models = {"m": unit([1, 2, 3], 5), "f": ac.Formula(value="-m.mttf")}
    path = tmp_path / "r.h5"
    ac.run(ac.Scenario(models=models, run=ac.Run(measures=["availability"], times=[1, 2])), path).close()
    assert "[-1, -0.333333]" in cli("show", path, "--model", "f").output
    assert cli("export", path, "--model", "f", "-o", "-").output.count("\n") == 12
    assert cli("report", path).exit_code == 0


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 / (m.mttf - 0.7) + 2 / (0.7 - m.mttf)", [-np.inf, np.inf]),
        ("g.value * lam", [-np.inf, np.inf]),
        ("1 / (m.mttf - 0.7)^2", [1 / 0.09, np.inf]),
        ("(m.mttf - 0.7)^-2", [1 / 0.09, np.inf]),
        ("-1 / abs(m.mttf - 0.7)", [-np.inf, -1 / 0.3]),
        ("min(g.value, 5)", [-np.inf, 5]),
        ("((m.mttf - 0.7)^-1)^-1", [-0.2, 0.3]),
        ("1 / g.value", [-0.2, 0.3]),
        ("1 / (1 + g.value)", [-0.25, 0.3 / 1.3]),
    ],
)
def test_only_the_ends_that_a_pole_reaches_are_infinite(text, expected):
    models = {"m": unit(repair=1), "g": ac.Formula(value="1 / (m.mttf - 0.7)", measures=[])}
    results = formula(text, models, {"lam": [1, 2]}, alphas=[0])
    np.testing.assert_allclose(results.cuts(model="f").ravel(), expected, rtol=1e-6)


def test_nothing_over_a_divisor_that_changes_its_sign_is_no_pole():
    results = formula(
        "lam + m.unavailability / (lam - 1.4)", {"m": unit(repair=1)}, {"lam": [1, 2]}, times=[0, 1], alphas=[0]
    )
    assert results.cuts(case=0, alpha=0).tolist() == [[1, 2], [-np.inf, np.inf]]


@pytest.mark.parametrize(
    ("text", "sides"),
    [
        ("m.hazard + start", [False, True]),
        ("start - 2 * m.hazard", [True, False]),
        ("m.sofr * start", [True, False]),
        ("m.hazard * m.reliability", [False, True]),
        ("m.hazard * (start - 1.5) ^ 2 + 1 / (start - 3)", [False, True]),
        ("min(m.hazard, 5) * start", [False, False]),
        ("start / (1 + m.hazard)", [False, False]),
    ],
)
def test_a_terms_own_pole_reaches_the_formula(text, sides):
    steep = ac.Blocks(structure="a", components={"a": ac.Component("weibull", scale=1, shape=0.5, location="start")})
    results = formula(text, {"m": steep}, {"start": [1, 2]}, times=[1.37, 4], alphas=[0])
    assert np.isinf(results.cuts(model="f", case=0, alpha=0)).tolist() == [sides, [False, False]]


@pytest.mark.parametrize("text", ["log(m.mttf / 0.7 - 1)", "sqrt(m.mttf / 0.7 - 1) + lam", "(m.mttf - 0.7)^0.3"])
def test_inputs_for_which_it_is_undefined_are_warned_of(text):
    assert formula(text, {"m": unit(repair=1)}, {"lam": [1, 1.2]}).warnings == []
    results = formula(text, {"m": unit(repair=1)}, {"lam": [1, 2]})
    (warning,) = results.warnings
    assert "of a negative number" in warning and "max()" in warning
    assert np.isnan(results.proof_gap()).all()


def test_a_guarded_argument_and_a_whole_power_are_not_warned_of():
    text = "sqrt(max(0, m.mttf - 0.7)) * (m.mttf - 0.7)^3"
    assert formula(text, {"m": unit(repair=1)}, {"lam": [1, 2]}).warnings == []


@pytest.mark.parametrize("method", ["extension", "lower-upper"])
@pytest.mark.parametrize("initial", [{"ok": 0.9}, {"ok": [0.9, 0.95, 1]}, {"ok": [0.8, 0.95], "down": [0.05, 0.2]}])
@pytest.mark.parametrize("name", ["chain", "whole"])
def test_one_less_an_availability_is_no_unavailability_where_probability_is_missing(name, initial, method):
    chain = ac.Markov(transitions=[("ok", "down", 0.02), ("down", "ok", 1)], up="ok", initial=initial)
    models = {"chain": chain, "whole": ac.Blocks(structure="chain"), "f": ac.Formula(value=f"1 - {name}.availability")}
    results = solve(models, measures=["availability"], times=[3], methods=[method], alphas=3)
    close(np.sort(results.cuts(model="f")), np.sort(1 - results.cuts(model=name)))


def test_a_fuzzy_failure_rate_can_be_negative():
    life = {"a": ac.Component("exponential", rate=1.1e-3)}
    models = {"b": ac.Blocks(structure="a", components=life, grades={"poor": [0, 0, 0.3, 0.9]})}
    results = formula("p * b.fuzzy_failure_rate.poor", models, {"p": [1, 3]}, times=[200], alphas=[0])
    reliability = np.exp(-0.22)
    relative(results.cuts(model="f").ravel(), np.array([3, 1]) * 1.1e-3 * (1 - reliability / (0.9 - reliability)))


@pytest.mark.parametrize("text", ["abs(log(m.probability) + 290)", "abs(m.probability * 1e125 - 1)"])
def test_no_sign_is_assumed_for_a_tiny_term(text):
    tree = ac.FaultTree(gates={"top": "or(a)"}, events={"a": ac.Event(probability=[1e-130, 1e-120])})
    results = formula(text, {"m": tree}, {}, alphas=[0])
    assert results.cuts(model="f").ravel()[0] < 0.01 and not results.proven(model="f").ravel()[0] > 1e-9


@pytest.mark.parametrize(
    "text", ["1 / (1 + exp(1 / b))", "1 / max(1 / b, 1)", "1 / (2 + step(1 / b))", "exp(1 / b)^-1", "-1 / b"]
)
def test_no_direction_is_claimed_across_a_pole_at_any_depth(text):
    results = formula(text, {}, {"b": [-1, 2]}, alphas=[0])
    grid = {"b": np.linspace(-1, 2, 200)}
    values = eval(text.replace("^", "**"), {"exp": np.exp, "max": np.maximum, "step": lambda x: x >= 0}, grid)
    low, high = results.cuts().ravel()
    assert low <= values.min() + 1e-6 and values.max() - 1e-6 <= high
    low, high = results.proven().ravel()
    assert not (low > values.min() or high < values.max())


@pytest.mark.parametrize(
    ("text", "b", "expected"),
    [
        ("a / b", [-2, -1, 0], [-np.inf, -0.25]),
        ("a / b", [0, 1, 2], [0.25, np.inf]),
        ("a / -b", [-2, -1, 0], [0.25, np.inf]),
        ("a * b^-1", [-2, -1, 0], [-np.inf, -0.25]),
        ("-a / log(b)", [np.exp(-2), 0.5, 1], [0.25, np.inf]),
        ("a + t / b", [0, 1, 2], [0.5, 3]),
    ],
)
def test_a_divisor_that_only_reaches_zero(text, b, expected):
    results = formula(text, {}, {"a": [0.5, 1, 3], "b": b}, alphas=2, times=[0])
    np.testing.assert_allclose(results.cuts(alpha=0).ravel(), expected, rtol=1e-9)


def costly(**unit_keys):
    return ac.Repairable(units={"a": ac.Unit(failure="lam", mttr=10, **unit_keys)})


@pytest.mark.parametrize(
    "models",
    [
        {"m": costly(repair_cost=1000)},
        {"m": unit(repair=0.1, rewards={"cost": ac.Reward(transitions=[("down", "up", 1000)])})},
        {"plant": costly(repair_cost=1000), "m": ac.Blocks(structure="plant")},
    ],
)
@pytest.mark.parametrize("text", ["1 / m.steady_reward", "1 / cost.value"])
def test_a_ratio_over_a_cost_that_reaches_zero_has_a_proven_least_value(models, text):
    models = {name: dataclasses.replace(own, measures=[]) for name, own in models.items()}
    results = formula(text, models | {"cost": ac.Formula(value="m.steady_reward", measures=[])}, {"lam": [0, 2e-4]})
    relative(results.cuts().ravel(), [5.01, np.inf])
    assert results.warnings == [] and results.proof_gap().max() == 0


def test_a_reward_that_can_be_negative_is_still_a_divisor_in_doubt():
    model = unit(1, 1, rewards={"gain": ac.Reward(states={"up": "p", "down": -2})})
    results = formula("1 / m.steady_reward", {"m": model}, {"p": [1, 3]})
    assert results.cuts().ravel().tolist() == [-np.inf, np.inf]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 / (m.mttf - 0.5)", [2, np.inf]),
        ("1 / (m.mttf - 1)", [-np.inf, -2]),
        ("-3 / (1 - m.mttf)", [-np.inf, -6]),
        ("(m.mttf - 1)^-1", [-np.inf, -2]),
        ("(m.mttf - 1)^-2", [4, np.inf]),
        ("lam / (lam * m.mttf * 2 - 2 * m.mttf)", [2, np.inf]),
        ("1 / (m.mttf - 1) + 1 / (0.5 - m.mttf)", [-np.inf, -8]),
        ("1 / (m.mttf - 1) + 1 / (m.mttf - 0.5)", [-np.inf, np.inf]),
        ("2 * g.value", [-np.inf, -4]),
    ],
)
def test_a_divisor_that_is_found_to_touch_zero_has_a_pole_on_one_side(text, expected):
    models = {"m": unit(repair=1), "g": ac.Formula(value="1 / (m.mttf - 1)", measures=[])}
    results = formula(text, models, {"lam": [1, 2]})
    relative(results.cuts().ravel(), expected, 1e-6)
    assert results.warnings == []


def test_a_ratio_over_the_chance_of_failing():
    results = formula("1 / (1 - m.reliability)", {"m": unit(repair=1)}, {"lam": [0, 2]}, times=[0, 1])
    relative(results.cuts(case=0, alpha=0), [[np.inf, np.inf], [-1 / np.expm1(-2), np.inf]], 1e-8)
