"""Numbers that state their units, in a scenario and in its parameter, transition and case tables."""

import dataclasses
import pickle

import pytest

import alphacut as ac
from alphacut.api.running import checked
from alphacut.scenario.units import RATE, TIME, Clock
from helpers import relative, unit

pytestmark = pytest.mark.filterwarnings("error::alphacut.errors.ScenarioWarning")
MTTF = ac.Run(measures=["mttf"], alphas=[0, 1])
SIZES = {
    (TIME, 1): ["h", "Hours", "hrs.", "in hours"],
    (TIME, 1 / 60): ["min", "minutes"],
    (TIME, 24): ["d", "days"],
    (TIME, 730): ["months"],
    (TIME, 8760): ["yr", "years", "y"],
    (TIME, 1e6): ["10^6 h", "million hours", "×10⁶ h", "Mh"],
    (RATE, 1): ["1/h", "/h", "per hour", "h^-1", "h⁻¹", "hr-1", "failures/h"],
    (RATE, 1e-3): ["per 1000 h", "/kh", "per 1,000 hours"],
    (RATE, 1e-6): ["FPMH", "per million hours", "1e-6/h", "/10^6 h", "10⁻⁶/h", "×10^-6 /h", "f/1E6 h", "E-6 h-1"],
    (RATE, 1e-9): ["FIT", "fits", "failures per 10⁹ h", "per billion hours"],
    (RATE, 1 / 8760): ["1/yr", "per year", "failures per year", "p.a.", "1/a"],
}


def plan(failure="lam", parameters=None, **keys):
    scenario = ac.Scenario(models={"m": unit(failure, 1)}, parameters=parameters or {}, run=MTTF, **keys)
    return checked(scenario)[0]


def rate(*arguments, **keys):
    """The least and the greatest failure rate, in the time_unit."""
    inputs = plan(*arguments, **keys).models["m"].inputs
    return [inputs.least[-1], inputs.greatest[-1]]


def table(here, text, name="t.csv"):
    (here / name).write_text(text, "utf-8")
    return name


def test_spellings():
    for (power, size), spellings in SIZES.items():
        for text in spellings:
            conversion = Clock("h").conversion(text)
            assert conversion.power == power, text
            relative(conversion.apply(1.0), size, 1e-15)
            relative(Clock("days").conversion(text).apply(1.0), size / 24**power, 1e-15)


@pytest.mark.parametrize("text", ["m", "a", "", "m/s", "per 106 h", "x10^6/h", "10^-6 h", "/2 h", "h/yr", "* h", 3])
def test_doubtful_units_are_refused(text):
    with pytest.raises(ac.InputError, match=r"parameters\.lam: unit: .*not a known unit"):
        plan(parameters={"lam": {"value": 1, "unit": text}})


@pytest.mark.parametrize(
    ("number", "ends"),
    [
        ({"value": 350, "spread": "30%", "unit": "FIT"}, [245e-9, 455e-9]),
        ({"value": "350 FIT", "spread": 0.3}, [245e-9, 455e-9]),
        ({"value": 2, "spread": "±50%"}, [1, 3]),
        ({"value": ac.triangular(1, 2, 3), "unit": "FPMH"}, [1e-6, 3e-6]),
        ({"lr": [2, 3, 1, 1], "left_shape": "cosine", "Unit": "1/d"}, [1 / 24, 4 / 24]),
        ({"corners": [1, 2], "truth": 0.9, "unit": "per year"}, [1 / 8760, 2 / 8760]),
        ("2 per year", [2 / 8760] * 2),
        ("2/yr", [2 / 8760] * 2),
    ],
)
def test_every_form_converts_as_a_parameter_and_in_a_model(number, ends):
    relative(rate(parameters={"lam": number}), ends, 1e-15)
    relative(rate(number), ends, 1e-15)


def test_text_that_was_an_expression_stays_one():
    assert rate("2/h", {"h": 8}) == rate("2/yr", {"yr": 8}) == rate("2 * h^-1", {"h": 8}) == [0.25, 0.25]
    assert rate("2 FIT", {"2 FIT": 3}) == [3, 3]
    for forgotten in ("1/d", "2 * h", "1 / s"):
        with pytest.raises(ac.InputError, match="unknown parameter"):
            plan(forgotten)


@pytest.mark.parametrize("failure", ["life", "2 * life", "1 / lam", "life + life", "3 yr", {"value": 1, "unit": "h"}])
def test_a_time_is_no_rate(failure):
    with pytest.raises(ac.InputError, match=r"is a time.*but a rate belongs here"):
        plan(failure, {"life": "2 yr", "lam": "1 FIT"})


def test_the_arguments_of_laws_have_their_kinds():
    def life(component):
        model = ac.Blocks(structure="a", components={"a": component})
        return ac.run(ac.Scenario(models={"m": model}, run=MTTF, time_unit="days")).cuts(case=0, alpha=1)[0]

    relative(life(ac.Component("weibull", scale="1 yr", shape=1, location="48 h")), 367)
    for wrong in (ac.Component("rayleigh", scale="1 FIT"), ac.Component("fixed", reliability="1 h")):
        with pytest.raises(ac.InputError, match="belongs here"):
            life(wrong)


def test_a_free_label_takes_only_itself(here):
    assert rate("2 per cycle", time_unit="cycles") == [2, 2]
    with pytest.raises(ac.InputError, match="cannot be converted to the time_unit 'cycles'"):
        plan("2 FIT", time_unit="cycles")
    assert rate(parameters=table(here, "name,value (1/yr)\nlam,2\n"), time_unit="cycles") == [2, 2]


def test_sweep_values():
    def swept(*values):
        found = plan("1 / life", {"life": "2 yr"}, sweep=[ac.Set("life", values)])
        return found.sweep.corners(slice(0, len(values)))[0, :, 0].tolist()

    assert swept("1 yr", {"corners": [2, 3], "unit": "d"}) == [8760, 48]
    assert "read in its own, yr" in plan("1 / life", {"life": "2 yr"}, sweep=[ac.Set("life", [1])]).warnings[0]
    assert swept(1, "3 h") == [8760, 3]
    with pytest.raises(ac.InputError, match=r"sweep\.set\.life: .*is a rate"):
        swept("1 FIT")


@pytest.mark.parametrize(("unit", "span"), [("FIT", "h"), ("per million hours", "h"), ("1/h", "h"), ("fpy", "yr")])
def test_a_swept_exposure_is_never_in_a_multiple(unit, span):
    def swept(exposure):
        return plan("r", {"r": f"500 {unit}"}, sweep=[ac.Set("r", [{"failures": 3, "exposure": exposure}])])

    bare, stated = swept(52000), swept(f"52000 {span}")
    assert bare.sweep.corners(slice(0, 1)).tolist() == stated.sweep.corners(slice(0, 1)).tolist()
    assert any(f"is read in {span};" in warning for warning in bare.warnings) == (unit != "1/h")
    assert not stated.warnings


def test_records_do_not_replace_a_time():
    with pytest.raises(ac.InputError, match="'life' is a time"):
        plan("1 / life", {"life": "2 yr"}, sweep=[ac.Set("life", [{"failures": 3, "exposure": 9}])])


def test_cases_are_named_in_the_unit_that_was_taken():
    model = ac.Markov(transitions=[("up", "down", "1 / age")], up="up", initial="up", measures=["mttf"])
    scenario = ac.Scenario(parameters={"age": "6 months"}, models={"m": model}, sweep=[ac.Set("age", [2000, "1 yr"])])
    with pytest.warns(ac.ScenarioWarning, match=r"2000 is 1.46e\+06 h"):
        text = ac.run(scenario).summary()
    assert "(age = 2000 months)" in text and "12 to 2000 months" in text and "  1     12 months " in text


def test_a_stored_scenario_is_not_converted_again(here):
    rates = table(here, "name,value,spread,unit\nlife,2,50%,yr\nmttr,8,,h\n")
    model = {"m": unit("1 / life", "1 / mttr")}
    scenario = ac.Scenario(models=model, parameters=rates, run=MTTF, time_unit="h")
    with ac.run(scenario, "r.h5") as results:
        relative(results.cuts(case=0), [[8760, 26280], [17520, 17520]])
        stored = table(here, results.scenario_text, "stored.toml")
    for again in (stored, ac.load(stored), pickle.loads(pickle.dumps(ac.load(scenario)))):
        ac.run(again, "r.h5", resume=True).close()
        relative(ac.run(again).cuts(case=0, alpha=1), 17520)
    relative(ac.run(dataclasses.replace(ac.load(scenario), time_unit="yr")).cuts(case=0, alpha=1), 2)


@pytest.mark.parametrize(
    "text",
    [
        "name,low (1/yr),high (1/yr)\nlam,876,1752\n",
        "name,low,high [per year]\nlam,876,1752\n",
        "name,low (1/yr),high (1/h)\nlam,876,0.2\n",
        "name,low (min),high (max)\nlam,0.1,0.2\n",
        "name,low,high,Unit\nlam,876,1752,1/yr\ncover,0.9,1,-\n",
        "name;low;high\nlam;2,4 per day;200 per 1,000 h\n",
        "name,low (%/h),high (%/h)\nlam,10,20\n",
    ],
)
def test_parameter_tables(here, text):
    relative(rate(parameters=table(here, text), time_unit="h"), [0.1, 0.2], 1e-15)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,low,high\nlam,2,30 1/d\n", "'low' has no unit"),
        ("name,low,high\nlam,2 h,30 FIT\n", "a time and a rate"),
        ("name,value (1/h),unit\nlam,2,FIT\n", "but the header says"),
        ("name,value,unit\nlam,2,yr\n", "a rate belongs here"),
        ("name,value,spread\nlam,2,1 h\n", "not a number"),
    ],
)
def test_doubtful_parameter_tables(here, text, words):
    with pytest.raises(ac.InputError, match=words):
        plan(parameters=table(here, text), time_unit="h")


@pytest.mark.parametrize("text", ["Unit\nx,1,A\nlam,2,D", "unit\nlam,2,per running year", "unit\nlam,2,/106 h"])
def test_what_only_looks_like_a_unit_is_not_converted(here, text):
    with pytest.warns(ac.ScenarioWarning, match="is not read as a unit"):
        assert rate(parameters=table(here, f"name,value,{text}\n"), time_unit="h") == [2, 2]


def test_without_a_time_unit_a_table_keeps_its_result_and_its_warning(here):
    rates = table(here, "name,value (years)\nlife,2\n")
    with pytest.warns(ac.ScenarioWarning, match="in years, and the time_unit is 'h'. Units are not converted"):
        loaded = plan("1 / (life * 8760)", rates).scenario
    assert loaded.time_unit == "h" and loaded.parameters == {"life": 2}
    with ac.run(loaded) as results:
        relative(results.cuts(), 17520)
        relative(ac.run(table(here, results.scenario_text, "stored.toml")).cuts(), 17520)
    for factor in ("8760", "365.25 * 24"):
        (warning,) = plan(f"1 / (life * {factor})", rates, time_unit="h").warnings
        assert "seems to convert 'life'" in warning
    relative(rate("1 / life", table(here, "name,value (years)\nlife,2\nother,3 h\n")), [1 / 17520] * 2)


def test_a_table_that_is_in_the_time_unit_loads_as_plain_numbers(here):
    rates = table(here, "name,low,high,value,unit\nlam,1,2,,1/h\nmttr,,,8,h\n")
    assert plan(parameters=rates, time_unit="h").scenario.parameters == {"lam": [1, 2], "mttr": 8}
    assert rate(parameters=table(here, "name,value (h)\nlam,2\n"), time_unit="h") == [2, 2]


def test_transition_tables(here):
    def life(text, **parameters):
        model = ac.Markov(transitions=table(here, text), up="a", initial="a")
        scenario = ac.Scenario(models={"m": model}, parameters=parameters, run=MTTF, time_unit="h")
        return ac.run(scenario).cuts(case=0, alpha=1)[0]

    for text in ("rate (1/yr)\na,b,2", "rate,unit\na,b,2,/yr", "rate (FIT)\na,b,2/yr", "rate (per year)\na,b,4/2"):
        relative(life(f"from,to,{text}\n"), 4380)
    relative(life("from,to,rate (1/yr)\na,b,2 * lam\n", lam="1/yr"), 4380)
    relative(life("from,to,rate\na,b,2/yr\n", yr=8), 4)
    with pytest.raises(ac.InputError, match=r"row 2.*its parameters state none"):
        life("from,to,rate (1/yr)\na,b,lam\n", lam=2)
    with pytest.raises(ac.InputError, match=r"row 2.*is a time"):
        life("from,to,rate\na,b,2 yr\n")


def test_case_tables(here):
    for text in ("life (h),scale.life\n48,1\n1 yr,2\n", "life,unit\n2,days\n2,yr\n"):
        found = plan("1 / life", {"life": "5 yr"}, sweep=[ac.Cases(table(here, text))])
        assert found.sweep.corners(slice(0, 2))[0, :, 0].tolist() == [48, 17520] and not found.warnings


def test_a_total_is_no_parameter_unless_it_is_used(here):
    rates = table(here, "name,value\nlam,1\nTotal,3\n")
    with pytest.warns(ac.ScenarioWarning, match="row 3 is taken for a total"):
        assert plan(parameters=rates).scenario.parameters == {"lam": 1}
    assert rate("total - lam", rates) == [2, 2]
    model = ac.Markov(transitions=table(here, "from,to,rate\na,b,total\n", "moves.csv"), up="a", initial="a")
    assert "Total" in ac.load(ac.Scenario(models={"m": model}, parameters=rates, run=MTTF)).parameters
