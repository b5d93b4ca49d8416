"""Equipment lists with the headers that people write."""

import dataclasses
import re

import openpyxl
import pytest

import alphacut as ac
from alphacut.api.scenario_file import read_scenario
from alphacut.scenario.measured import measured
from alphacut.scenario.objects import UNIT_FIGURES
from alphacut.scenario.units import Clock
from helpers import cli, relative

pytestmark = pytest.mark.filterwarnings("error::alphacut.errors.ScenarioWarning")
STEADY = ac.Run(measures=["steady_unavailability"], alphas=[0, 1])
PLANT = """Tag,Description,MTBF (yr),Failure rate (FIT),MTTR (h),Spread,Qty,Required,Standby
10-P-101A/B,Feed pumps,0.1,,24,50%,2,1,hot
FT 1001,"Flow meter, inlet",,2000,4,20%,,,
P-102,Booster,1,,2 days,,1,1,-
"""


def scenario(here, text, time_unit="h", **keys):
    (here / "list.csv").write_text(text, "utf-8")
    return ac.Scenario(models={"plant": ac.Repairable(units="list.csv", **keys)}, run=STEADY, time_unit=time_unit)


def units(here, text, **keys):
    return read_scenario(scenario(here, text, **keys)).models["plant"].units


def figures(unit):
    """Each figure's low, middle and high in hours."""
    found = {}
    for key in UNIT_FIGURES:
        if getattr(unit, key) is not None:
            low, middle, _, high = measured(getattr(unit, key), Clock()).number.points
            found[key] = pytest.approx([low, middle, high], rel=1e-14)
    return found


def plant_unavailability(worse):
    """`worse` is 1, 0 or −1: where each figure stands in its spread."""

    def down(mtbf, mttr):
        return mttr / (mtbf + mttr)

    pumps = down(876 * (1 - worse / 2), 24 * (1 + worse / 2)) ** 2
    meter = down(1 / (2e-6 * (1 + worse / 5)), 4 * (1 + worse / 5))
    return 1 - (1 - pumps) * (1 - meter) * (1 - down(8760, 48))


@pytest.mark.parametrize("time_unit", ["h", "yr"])
def test_a_list_gives_the_closed_form_and_is_stored_whole(here, time_unit):
    results = ac.run(scenario(here, PLANT, time_unit))
    relative(results.cuts(case=0), [list(map(plant_unavailability, ends)) for ends in ((-1, 1), (0, 0))])
    (here / "list.csv").unlink()
    (here / "stored.toml").write_text(results.scenario_text, "utf-8")
    relative(ac.run("stored.toml").cuts(), results.cuts(), 0)


def test_tags_are_names_everywhere(here):
    tagged = scenario(
        here,
        PLANT,
        structure="series(10-P-101A/B , k_of_n(1, ft 1001,\n P-102), paths([P-102], [`FT 1001`]))",
        crews=1,
        priority=["P-102", "FT 1001"],
        common_causes=[ac.CommonCause(units=["P-102", "FT 1001"], rate="500 FIT")],
    )
    model = ac.load(tagged).models["plant"]
    plain = dataclasses.replace(
        model,
        units=dict(zip("abc", model.units.values(), strict=True)),
        structure="series(a, parallel(b, c))",
        priority=["c", "b"],
        common_causes=[ac.CommonCause(units=["c", "b"], rate=5e-7)],
    )
    relative(ac.run(tagged).cuts(), ac.run(dataclasses.replace(tagged, models={"plant": plain})).cuts())
    assert ac.rank(tagged).rows[0].name == "10-P-101A/B"
    with pytest.raises(ac.InputError, match="unknown unit 'P-120'; did you mean 'P-102'"):
        ac.load(scenario(here, PLANT, structure="series(P-120, FT 1001)"))


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("name,MTBF,MTTR", "876,8", {"mtbf": 876, "mttr": 8}),
        ("Equipment,MTTF [years],MTTR (min)", "2,90", {"mttf": 17520, "mttr": 1.5}),
        ("Item,mtbf_days,MTTR in min", "2,90", {"mtbf": 48, "mttr": 1.5}),
        ('Tag No.,"Mean time between failures, yr",Repair time hrs', "1,8", {"mtbf": 8760, "mttr": 8}),
        ("tag,λ (10⁻⁶/h),µ (1/day)", "5,12", {"failure": 5e-6, "repair": 0.5}),
        ("tag,Failure rate λ [per million hours],Repair rate", "5,0", {"failure": 5e-6, "repair": 0}),
        ("tag,Failures/year,MTTR (h)", "8.76,8", {"failure": 1e-3, "mttr": 8}),
        ("tag,Failure rate (%/yr),MTTR (h)", "876,8", {"failure": 1e-3, "mttr": 8}),
        ("tag,λ,MTTR,spread\n-,1/yr,[d],%", "8.76,2,50", {"failure": [5e-4, 1e-3, 15e-4], "mttr": [24, 48, 72]}),
        ("tag,FIT,MTTR (h)", "350,8", {"failure": 350e-9, "mttr": 8}),
        ("tag,failure-rate,MTTR", "350 FIT,2 d", {"failure": 350e-9, "mttr": 48}),
        ("tag,MTBF (h),MTTR (h)", "2 yr,8", {"mtbf": 17520, "mttr": 8}),
        ("tag,failure rate,MTTR (h),unit", "350,8,FIT", {"failure": 350e-9, "mttr": 8}),
        ("tag,MTBF,unit,MTTR,unit", "2,yr,3,d", {"mtbf": 17520, "mttr": 72}),
        ("tag,MTTR unit,MTBF unit,MTBF,MTTR", "d,yr,2,3", {"mtbf": 17520, "mttr": 72}),
        ("tag,MTBF,MTTR,spread", "100,8,±50%", {"mtbf": [50, 100, 150], "mttr": [4, 8, 12]}),
        ("tag,MTBF,MTTR,± %,MTTR spread", "100,8,10,50%", {"mtbf": [90, 100, 110], "mttr": [4, 8, 12]}),
        ("tag,MTBF low,MTBF (d),MTBF high,MTTR (h)", "1,2,4,8", {"mtbf": [24, 48, 96], "mttr": 8}),
        ("tag,MTBF (h),Min MTTR (min),Max. MTTR (h)", "99,30,2", {"mtbf": 99, "mttr": [0.5, 0.5, 2]}),
        ("tag,MTBF,MTTR (min),MTTR,MTTR (max)", "99,1,2,3", {"mtbf": 99, "mttr": [1, 2, 3]}),
        ("tag,MTBF,MTTR min,MTTR,MTTR max,spread", "100,1,2,3,1%", {"mtbf": [99, 100, 101], "mttr": [1, 2, 3]}),
        (
            "tag,λ,μ,qty,need,Standby failure rate,Common cause (1/h),Failure mode,MTBF source",
            "0.1,1,2,1,0.01,0.2,leak,vendor",
            {"failure": 0.1, "repair": 1, "standby_failure": 0.01, "common_cause": 0.2},
        ),
    ],
)
def test_headers(here, header, cells, expected):
    corners = {key: value if isinstance(value, list) else [value] * 3 for key, value in expected.items()}
    assert figures(units(here, f"{header}\nP-1,{cells}\n")["P-1"]) == corners


def test_a_tag_goes_before_other_names_and_numbering_is_no_count(here):
    found = units(here, "No.,Item,Name,Tag,MTBF,MTTR\n1,7,pump,P-1,99,1\n2,8,pump,P-2,99,1\n")
    assert list(found) == ["P-1", "P-2"] and found["P-2"].count == 1


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        ("MTBF (FIT),MTTR", "9,1", "is a rate, in FIT, but a time"),
        ("failure rate,MTTR", "2 yr,1", "row 2.*is a time"),
        ("MTBF (km),MTTR", "9,1", "'km' is not a known unit"),
        ("λ (×10^6/h),MTTR", "9,1", "not a known unit"),
        ("MTBF (h),MTTR\n,yr,h", "9,1", "not a known unit"),
        ("MTBF,MTTR", "9 m,1", "row 2.*not a number"),
        ("MTBF,MTTR", "9,", "row 2.*no MTTR"),
        ("MTBF,MTTR", "n/a,1", "row 2.*no MTBF"),
        ("MTBF,MTTR", "9,0", "not above 0"),
        ("MTBF,Downtime", "9,1", "no column for MTTR.*Downtime"),
        ("MTBF,MTTR,MTBF (yr)", "9,1,1", "twice"),
        ("MTBF,λ,MTTR", "100,0.02,1", "different rates"),
        ("MTBF,MTTR,low,high", "9,1,8,10", "of which figure"),
        ("MTBF,MTTR min", "9,1", "both a low and a high"),
        ("MTBF,MTBF low,MTBF high,MTTR", "9,10,20,1", "do not ascend"),
        ("MTBF,MTBF low,MTBF high,MTTR", "99,80%,120%,1", "percentage"),
        ("MTBF,MTBF low,MTBF high,MTTR", "9,8,10 yr,1", "only some"),
        ("MTBF,MTTR,spread", "9,1,30", "not a share"),
        ("MTBF,MTTR,spread", "9,1,100%", "lets the mtbf be 0"),
        ("MTBF,MTTR,spread (h)", "9,1,1", "a spread is a share"),
        ("MTBF,MTTR,unit", "9,1,FIT", "fits none"),
        ("MTBF (h),MTTR (h),unit", "9,1,yr", "fits none"),
        ("MTBF,MTTR,count", "9,1,2.5", "whole number"),
        ("MTBF,MTTR,count,need", "9,1,2,3", "needs 3 of a count of 2"),
        ("MTBF,MTTR,count,need,standby", "9,1,2,1,1", "no kind of standby"),
        ("MTBF,MTTR,count,need,standby", "9,1,2,1,warm", "go together"),
        ("MTBF,MTTR,common cause", "999,1,0.1", "β factor"),
        ("MTBF,MTTR,common cause", "9,1,5%", "percentage"),
        ("MTBF,MTTR", "9,1\nP-1,9,1", "already in row 2"),
        ("MTBF,MTTR", "9,1\nCooling total,9,1", "row 3.*may be a sum"),
    ],
)
def test_refusals(here, header, cells, words):
    with pytest.raises(ac.InputError, match=f"models.plant.units: list.csv: .*{words}"):
        units(here, f"tag,{header}\nP-1,{cells}\n")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("tag,MTBF,MTTR\nP-1,9,1\nTotal,9,1\n", "row 3 is taken for a total"),
        ("area,tag,MTBF,MTTR\nx,P-1,9,1\nSubtotal:,,9,\n", "row 3 is taken for a total"),
        ("tag,MTBF,MTTR,qty\nP-1,9,1,4\n", "one is enough"),
        ("tag,MTBF,MTTR,Duty cycle\nP-1,9,1,part\n", "'Duty cycle' is not used"),
        ("tag,MTBF,MTTR,spread\nP-1,9,1,0.3\n", "read as 30%"),
        ("tag,MTBF,Repair\nP-1,20,8\n", "as a rate and not a time"),
        ("tag,MTBF,MTTR,Equipment per train\nP-1,20,8,3\n", "'Equipment per train' is not used"),
        ("tag,MTBF,MTTR,Failures\nP-1,20,8,3\n", "'Failures' is not used"),
        ("tag,MTBF,MTTR\nP-1,2,8\n", "longer to repair"),
        ("tag,MTBF (yr),MTTR\nP-1,2,8\n", "mttr states no unit and is read in h"),
        ("Seen over ten years\ntag,MTBF,MTTR (h)\nP-1,20,8\n", "mtbf states no unit.*'years'"),
        ("tag,MTBF,MTTR (h),unit\nP-1,20,8,Jahre\n", "'Jahre'|'unit' is not used"),
        ("tag,MTBF,MTTR,unit\nP-1,20,8,yr\n", "read for both"),
        ("tag,MTBF,λ,MTTR\nP-1,300,0.00333,8\n", "mtbf is used"),
    ],
)
def test_warnings(here, text, words):
    with pytest.warns(ac.ScenarioWarning) as caught:
        assert list(units(here, text)) == ["P-1"]
    assert any(re.search(words, str(warning.message)) for warning in caught)


def test_a_workbook_named_with_options(here):
    book = openpyxl.Workbook()
    for row in (["Plant 4"], ["Tag", "MTBF", "MTTR (h)", "Spread"], ["P-1", 2, 8, 0.5], [101, "3 yr", 4]):
        book.active.append(row)
    book.active["B3"].number_format = '0" yr"'
    book.active["D3"].number_format = "0%"
    book.copy_worksheet(book.active)
    book.save("list.xlsx")
    (here / "s.toml").write_text('[models.m]\nkind = "repairable"\nunits = { file = "list.xlsx", sheet = "Sheet" }')
    found = read_scenario("s.toml").models["m"].units
    assert figures(found["P-1"]) == {"mtbf": [8760, 17520, 26280], "mttr": [4, 8, 12]}
    assert figures(found["101"]) == {"mtbf": [26280] * 3, "mttr": [4] * 3}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"mttr": 1}, "'failure' is missing"),
        ({"mtbf": 9, "failure": 1, "mttr": 1}, "mtbf and failure both"),
        ({"mtbf": [0, 9], "mttr": 1}, "must be above 0"),
        ({"mtbf": "9 FIT", "mttr": 1}, "a time belongs here"),
    ],
)
def test_a_unit_gives_each_rate_once(keys, words):
    with pytest.raises(ac.InputError, match=f"models.m.units.a.*{words}"):
        ac.load(ac.Scenario(models={"m": ac.Repairable(units={"a": ac.Unit(**keys)})}, run=STEADY))


def test_the_summary_and_the_report_show_units_and_downtime(here):
    plant = dataclasses.replace(scenario(here, PLANT), parameters={"spare": {"corners": [1, 2], "unit": "days"}})
    ac.run(plant, "r.h5").close()
    assert cli("report", "r.h5").exit_code == 0
    low, core, high = (f"{8760 * plant_unavailability(worse):.3g}" for worse in (-1, 0, 1))
    page = (here / "r.html").read_text("utf-8").replace('<span class="whole">', "").replace("</span>", "")
    for text in (cli("show", "r.h5").stdout, page):
        assert "MTBF 0.1 yr ± 50% (876 h)" in text and "rate 2000 FIT ± 20% (2e-06 1/h)" in text
        assert "24 to 48" in text and "[1, 2] days" in text
        assert f"Downtime a year: {low} to {high} h (support), {core} h (core)." in text


def test_the_bundled_data_centre_and_its_printed_copy(here):
    (here / "copy.toml").write_text(cli("examples", "data-centre").stdout, "utf-8")
    assert ac.load("copy.toml") == ac.load("data-centre")
    results = ac.run(dataclasses.replace(ac.load("data-centre"), run=STEADY))
    relative(results.cuts(case=0), [[3.170050791e-6, 1.975029616e-5], [7.472565979e-6] * 2])
