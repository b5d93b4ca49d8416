"""Verdicts on targets."""

import numpy as np
import pytest

import alphacut as ac
from helpers import cli, close, solve, unit

PARAMETERS = {"lam": [1, 2, 4], "mu": [60, 100, 120]}


def verdict(limit, key="at_least", measure="steady_availability", parameters=PARAMETERS, sweep=(), own=(), **run):
    target = {"measure": measure, key: limit, **dict(own)}
    (found,) = ac.verdicts(solve(unit(), parameters, sweep, targets=[target], **{"alphas": 3} | run))
    return found


@pytest.mark.parametrize("limit", [0.94, 0.96, 0.9803])
def test_the_level_is_that_of_the_closed_form(limit):
    """(60 + 40α) / (64 + 38α) is the least availability."""
    level = (64 * limit - 60) / (40 - 38 * limit)
    for found in (verdict(limit), verdict(1 - limit, "at_most", "steady_unavailability")):
        assert found.outcomes.tolist() == ["met from alpha"] and not found.is_safe.any()
        close(found.alphas, [level], atol=1e-8)
        assert found.alphas[0] >= level


def test_each_case_of_a_sweep_has_its_own_verdict():
    found = verdict(0.96, sweep=[ac.Scale("lam", [0.1, 1, 3, 10])])
    assert found.outcomes.tolist() == ["met", "met from alpha", "missed from alpha", "missed"]
    # The greatest availability of the third case is (120 − 20α) / (123 − 17α).
    close(found.alphas, [0, 1.44 / 3.52, (120 - 0.96 * 123) / (20 - 0.96 * 17), 0], atol=1e-8)


def test_only_a_proof_at_the_support_earns_whatever_the_inputs():
    assert verdict(0.5).outcomes.tolist() == ["met"]
    assert verdict(0.5, extension={"prove": False}).outcomes.tolist() == ["not proven"]
    assert verdict(0.5, alphas=[0.5, 1]).outcomes.tolist() == ["met from alpha"]
    assert verdict(0.5, methods=["lower-upper"]).outcomes.tolist() == ["met"]
    found = verdict(0.97, parameters={"lam": [1, 4], "mu": 100})
    assert found.outcomes.tolist() == ["undecided"] and np.isnan(found.alphas).all()


def test_a_target_holds_at_its_own_time_or_at_all():
    assert verdict(0.9, measure="reliability", times=[0.01, 1]).outcomes.tolist() == ["missed"]
    assert verdict(0.9, measure="reliability", times=[0.01, 1], own={"time": 0.01}).outcomes.tolist() == ["met"]


def test_a_limit_may_have_a_unit():
    close(verdict("20 min", measure="mttf").alphas, [0.5], atol=1e-8)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"limit": [0.9, 0.95]}, "is fuzzy"),
        ({"limit": "3 h"}, "3 h"),
        ({"own": {"at_most": 1}}, "exactly one"),
        ({"own": {"time": 1}}, "does not depend on time"),
        ({"own": {"model": "n"}}, "unknown model"),
        ({"own": {"reward": "cost"}}, "has no reward"),
        ({"measure": "steady_state_probability"}, "add state"),
        ({"measure": "reliability", "times": [1], "own": {"time": 2}}, "time"),
    ],
)
def test_a_bad_target_is_named(keys, message):
    with pytest.raises(ac.InputError, match=rf"run\.targets\[1\].*{message}"):
        verdict(**{"limit": 0.9} | keys)


SCENARIO = """
parameters.life = [800, 1000, 1200]
models.pump = { kind = "repairable", units.a = { mtbf = "life", mttr = 8 } }
run.targets = [{ measure = "mttf", at_least = LIMIT }]
sweep.scale.life = [1, 2, 3]
"""


def test_the_command_line_says_which_cases_are_safe(tmp_path):
    path, out = tmp_path / "s.toml", tmp_path / "s.h5"
    path.write_text(SCENARIO.replace("LIMIT", "851.1"))
    ran = cli("run", path, "-o", out)
    assert ran.exit_code == 0 and "met from α = 0.256 upwards" in ran.output and "(2 of 3): 1 to 2." in ran.output
    assert cli("show", out, "--require-targets").exit_code == 3
    assert cli("report", out).exit_code == 0 and "(2 of 3): 1 to 2." in out.with_suffix(".html").read_text()
    assert cli("run", path, "-o", out, "--force", "-q", "--require-targets").exit_code == 3
    path.write_text(SCENARIO.replace("LIMIT", "700"))
    assert cli("run", path, "-o", out, "--force", "--require-targets").exit_code == 0


def test_a_target_at_an_earlier_time_does_not_stop_a_ranking():
    run = ac.Run(times=[1, 2], targets=[{"measure": "reliability", "at_least": 0.1, "time": 1}])
    ranking = ac.rank(ac.Scenario(parameters=PARAMETERS, models={"m": unit()}, run=run), measure="reliability")
    close(ranking.band, np.exp([-8, -2]), atol=1e-8)


def lopa(limit, value="demand * pfd", time_unit="h"):
    parameters = {"demand": "0.1 per year", "pfd": [0.005, 0.01, 0.02], "people": [10, 30, 50]}
    models = {"m": unit(1e-3, 0.1, measures=[]), "fire": ac.Formula(value=value)}
    run = ac.Run(targets=[{"model": "fire", "at_most": limit}], alphas=2)
    return ac.run(ac.Scenario(time_unit=time_unit, parameters=parameters, models=models, run=run))


def said(results):
    return " ".join(results.summary().split())


@pytest.mark.parametrize("time_unit", ["h", "yr", "min"])
@pytest.mark.parametrize(
    ("limit", "outcome"), [("1e-5 per year", "missed"), ("2.1e-3 /yr", "met"), ("200 FIT", "met from alpha")]
)
def test_a_formulas_limit_is_converted(limit, outcome, time_unit):
    results = lopa(limit, time_unit=time_unit)
    assert ac.verdicts(results)[0].outcomes.tolist() == [outcome] and results.warnings == []
    assert f"at most {limit} is" in said(results)
    assert "0.000500000 to 0.00200000 per y" in said(results)


def test_a_bare_limit_says_in_which_unit_it_was_read():
    results = lopa(1e-5)
    (warning,) = results.warnings
    assert "run.targets[1]" in warning and "read as 1e-05 per h, which is 0.0876 per year" in warning
    assert "at most 1e-05 per h is met" in said(results) and "0.0876 per year, not 1e-05 per year" in said(results)
    assert "unless 'pfd' or 'people' has a unit" in lopa(1e-3, "demand * pfd * people").warnings[0]


@pytest.mark.parametrize(
    ("measure", "limit", "read_as"),
    [
        ("mttf", 0.3, "0.3 h"),
        ("failure_frequency", 2, "2 per h"),
        ("steady_reward", 5, "5 per h"),
        ("mttf", "0.3 h", None),
        ("mttf", 0, None),
        ("steady_availability", 0.9, None),
    ],
)
def test_a_bare_limit_on_a_measure_with_a_unit_warns(measure, limit, read_as):
    model = unit(1, 2, rewards={"cost": ac.Reward(states={"down": 3})})
    warnings = solve(model, targets=[{"measure": measure, "at_least": limit}], times=[1]).warnings
    assert [f"read as {read_as}" in warning for warning in warnings] == [True] * bool(read_as)


@pytest.mark.parametrize("value", ["8760 * demand * pfd", "4380 * demand", "pfd", "m.mttf / 8760"])
def test_a_bare_limit_suits_a_formula_whose_numbers_may_cancel_its_unit(value):
    assert lopa(0.01, value).warnings == []


@pytest.mark.parametrize(
    ("value", "limit", "message"),
    [
        ("demand * pfd", "5 yr", "'5 yr' is a time, but the formula gives a rate"),
        ("pfd", "1e-5 per year", "is a rate, but the formula gives a number without a unit"),
        ("m.mttf ^ 2", "3 h", "gives a time to the power of 2"),
        ("365 * m.steady_unavailability", "0.5 d", "write a plain number"),
        ("8760 * demand * pfd", "1e-5 per year", "seems to change the unit"),
        ("0.1 * 8760 * demand", "1e-5 per year", "seems to change the unit"),
        ("m.mttf / 24 / 365", "5 yr", "seems to change the unit"),
        ("m.mttf ^ pfd", "5 yr", "is not known"),
    ],
)
def test_a_limit_that_does_not_fit_the_formula_is_refused(value, limit, message):
    with pytest.raises(ac.InputError, match=rf"run\.targets\[1\].*{message}"):
        lopa(limit, value)


@pytest.mark.parametrize(
    ("measure", "limit", "text"),
    [
        ("steady_availability", 0.99999999999, "0.99999999999"),
        ("steady_availability", 0.9999999999999998, "0.9999999999999998"),
        ("steady_availability", "99.9999999999%", "99.9999999999%"),
        ("mttf", 123456789012, "123456789012 h"),
        ("mttf", "2.50 yr", "2.50 yr"),
        ("mttf", {"value": 2.5, "unit": "yr"}, "2.5 yr"),
    ],
)
def test_a_limit_is_shown_as_it_was_written(measure, limit, text):
    results = solve(unit(1, 2), targets=[{"measure": measure, "at_least": limit}])
    assert f"at least {text} is missed" in said(results)
    assert f"at least {text}" in ac.verdicts(results)[0]._repr_html_()


def test_values_have_enough_digits_to_be_told_from_a_limit():
    def summary(limit):
        return said(solve(unit([2, 3], 1), targets=[{"measure": "mttf", "at_least": limit}]))

    assert "is 0.33333333 to 0.50000000 h" in summary("0.3333333 h") and "[0.33333333, " in summary("0.3333333 h")
    assert "is 0.333333 to 0.500000 h" in summary("0.5 h")


@pytest.mark.parametrize(("limit", "outcome"), [("880 per year", "met"), ("870 per year", "missed")])
def test_a_reward_rates_limit_may_be_a_rate(limit, outcome):
    plant = ac.Repairable(units={"a": ac.Unit(mtbf=990, mttr=10, repair_cost=100)})
    (found,) = ac.verdicts(solve(plant, targets=[{"measure": "steady_reward", "at_most": limit}]))
    assert found.outcomes.tolist() == [outcome]


def test_an_undefined_value_is_not_said_to_lie_on_both_sides():
    models = {"m": unit([1, 2], 5), "pfh": ac.Formula(value="m.expected_failures / t")}
    targets = [{"model": "pfh", "at_most": 9}, {"model": "pfh", "at_most": 9, "time": 2}]
    results = solve(models, targets=targets, times=[0, 2])
    assert [found.outcomes[0] for found in ac.verdicts(results)] == ["undefined", "met"]
    assert "since the measure is undefined" in results.summary()
