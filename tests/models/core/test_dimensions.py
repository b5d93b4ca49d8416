"""The dimension in time of formulas: their units, and the warnings of what makes no sense."""

import csv
import io

import h5py
import pytest

import alphacut as ac
from alphacut.models.kinds.formula.units import shown_unit
from alphacut.running.plan import Plan
from helpers import cli, unit

PARAMETERS = {
    "demand": "0.1 per year",
    "delay": "2 d",
    "seen": {"failures": 3, "exposure": 1e5},
    **{name: [1e-3, 2e-3] for name in ("lam", "doubled", "shared", "hidden", "scale", "both", "pfd", "beta", "ageing")},
    "life": [800, 1200],
    "tau": 8760,
}
MODELS = {
    "m": unit("lam", "1 / life", rewards={"cost": ac.Reward(states={"down": 3})}),
    "g": ac.Formula(value="demand * pfd"),
    "yearly": ac.Formula(value="8760 * g.value"),
    "uses": ac.Markov(
        transitions=[
            (0, 1, "2 * doubled + hidden / 2"),
            (1, 2, "(1 - beta) * shared"),
            (2, 3, "1e-3 * scale"),
            (3, 4, "both"),
            (4, 0, "1 / both"),
            (4, 1, "ageing + 1e-9 * t"),
        ],
        initial={0: "beta", 1: "1 - beta"},
        up=[0],
    ),
}


def planned(text, time_unit="h", parameters=PARAMETERS, models=MODELS):
    """The formula's unit, and the warnings. It comes first, before the models that imply its parameters' units."""
    models = {"f": ac.Formula(value=text), **models}
    run = ac.Run(times=[1], methods=[])
    plan = Plan(ac.Scenario(time_unit=time_unit, parameters=parameters, models=models, run=run))
    return shown_unit(plan.models["f"].evaluator("value"), plan.parameters.clock), plan.warnings


@pytest.mark.parametrize(
    ("expected", "texts"),
    [
        ("1/h", "demand * pfd; demand * 1e-6; demand / 100; 3 * g.value; seen; lam; doubled; hidden; shared; ageing"),
        ("1/h", "1 / m.mttf; m.mttf^-1; m.expected_failures / t; m.hazard + 1e-6; max(0, m.hazard - lam)"),
        ("1/h", "(1 - pfd) * demand; demand * exp(-lam * 8760); m.steady_reward; sqrt(lam * demand); lam + 0.1 * lam"),
        ("h", "life; m.mttf - delay; 2 * m.mttf + 100; t * m.unavailability; abs(-m.mttr); m.mttr + tau"),
        ("h^2", "m.mttf * life"),
        ("1/h^0.5", "sqrt(lam)"),
        ("", "m.mttf / life; demand * delay; 1 - m.availability; exp(-lam * t); step(t - life); beta; pfd^beta"),
        ("", "scale; both; t^pfd; 8760 * m.unavailability"),
        # Their bare numbers may be times, rates or changes of unit.
        ("", "m.unavailability + 4380 * lam; lam * tau / 2; lam * tau / 2 + m.unavailability; 1 - 8 * lam"),
        ("", "exp(-0.001 * t); exp(-lam * 100); log(m.mttf / 1000); 0.001 * t; min(1, 0.5 * lam * tau)"),
        ("", "m.mttf / 8760; 60 * m.mttr; 1e9 * lam; lam / 60; pfd * yearly.value; 1 / yearly.value"),
    ],
)
def test_an_ordinary_formula_has_its_unit_and_no_warning(expected, texts):
    for text in texts.split("; "):
        assert planned(text) == (expected, []), text


@pytest.mark.parametrize(
    ("text", "mistake"),
    [
        ("demand + m.unavailability", "adds a rate and a number without a unit"),
        ("demand + pfd", "adds a rate and 'pfd', which states no unit"),
        ("(1 - beta) * lam + beta", "adds a rate and a number without a unit"),
        ("lam + 1e-7 + m.unavailability", "adds a rate and a number without a unit"),
        ("2 * (m.mttf - 1 / life)", "takes the difference of a time and a rate"),
        ("max(m.hazard, 0, m.unreliability)", "compares a rate and a number without a unit"),
        ("min(t, lam)", "compares a time and a rate"),
        ("1 - exp(-lam)", "takes exp() of a rate"),
        ("log(m.mttf)", "takes log() of a time"),
        ("2^t", "takes as an exponent a time"),
        ("life * life + t", "adds a time to the power of 2 and a time"),
    ],
)
def test_what_makes_no_sense_is_warned_of(text, mistake):
    _, (warning,) = planned(text)
    assert warning.startswith(f"models.f.value: {text!r} {mistake}")


def test_a_formula_within_a_formula_brings_its_dimension():
    models = MODELS | {"g": ac.Formula(value="demand * m.unavailability")}
    assert "adds a rate and a number" in planned("g.value + m.unavailability", models=models)[1][0]


@pytest.mark.parametrize(
    ("time_unit", "text", "expected"),
    [("yr", "lam * 0.01", "1/yr"), ("yr", "lam / 8760", ""), ("yr", "12 * m.mttf", ""), ("cycles", "m.mttf", "cycles")],
)
def test_the_unit_is_that_of_the_scenario(time_unit, text, expected):
    assert planned(text, time_unit, {"lam": 1, "mu": 2}, {"m": unit()}) == (expected, [])


def test_the_unit_is_stored_and_stands_wherever_a_value_does(here):
    parameters = {"demand": "0.1 per year", "pfd": [0.005, 0.01, 0.02]}
    models = {"m": unit(1, 2, measures=["mttf"]), "fire": ac.Formula(value="demand * pfd")}
    scenario = ac.Scenario(parameters=parameters, models=models, run=ac.Run(alphas=2), sweep=[ac.Scale("pfd", [1, 2])])
    with ac.run(scenario, "r.h5") as results:
        assert results.attributes(model="fire")["unit"] == "1/h" and results.attributes(model="m")["unit"] == "h"
        summary = " ".join(results.summary().split())
        assert "4.56621e-07 per h whatever" in summary and summary.count("fire: value (1/h) by extension") == 2
        assert ac.plots.membership(results).axes[0].get_xlabel() == "value (1/h)"
    assert ac.plots.tornado(ac.rank(scenario, model="fire")).axes[0].get_xlabel() == "value (1/h)"
    rows = list(csv.DictReader(io.StringIO(cli("export", "r.h5", "-o", "-").stdout)))
    assert {(row["model"], row["unit"]) for row in rows} == {("m", "h"), ("fire", "1/h")}
    assert '"centroid","unit"\n' in cli("export", "r.h5", "-o", "-", "--defuzzified", "centroid").stdout
    assert cli("report", "r.h5").exit_code == 0
    assert "0.00400000 per year" in (here / "r.html").read_text("utf-8")

    with h5py.File("r.h5", "r+") as file:  # as in a file from before units were stored
        del file["models/fire/extension/value"].attrs["unit"], file["models/m/extension/mttf"].attrs["unit"]
    shown = cli("show", "r.h5").stdout
    assert "fire: value by extension" in shown and "failure (h) by extension" in shown
