"""Every filled cell of a table is used, or is a note, or is reported, and what would be plainly wrong is refused."""

import csv
import dataclasses
import random
import re
import warnings

import openpyxl
import pytest

import alphacut as ac
from alphacut.api.scenario_file import read_scenario
from alphacut.checking import limits
from alphacut.scenario.measured import measured
from alphacut.scenario.units import Clock
from helpers import DATA, cli, relative

pytestmark = pytest.mark.filterwarnings("error::alphacut.errors.ScenarioWarning")
FIGURES = "Tag,MTBF (h),MTTR (h)"


def listed(text, name="list.csv", structure=None, **options):
    if text is not None:
        with open(name, "w", encoding="utf-8") as stream:
            stream.write(text)
    model = ac.Repairable(units=ac.Table(name, **options), structure=structure)
    return ac.Scenario(models={"m": model}, parameters={"tau": 100}, run=ac.Run(measures=["steady_unavailability"]))


def units(text, **options):
    return read_scenario(listed(text, **options)).models["m"].units


def in_hours(value):
    return pytest.approx(measured(value, Clock()).number.core[0], rel=1e-14)


def told(scenario):
    """The scenario as it is read, and what it says was left out."""
    with warnings.catch_warnings(action="ignore"):
        read = read_scenario(scenario)
    return read, "\n".join(read._left_out)


def down(mtbf, mttr):
    return mttr / (mtbf + mttr)


@pytest.fixture(autouse=True)
def _in_a_folder(here):
    return here


@pytest.fixture
def unwarned():
    with warnings.catch_warnings(action="ignore"):
        yield


@pytest.mark.usefixtures("unwarned")
@pytest.mark.parametrize(
    ("name", "expected", "left_out"),
    [
        ("two-blocks", 1 - (1 - down(2000, 24)) * (1 - down(2500, 24)) * (1 - down(3000, 8) ** 2), ""),
        ("required-percent", 1 - (1 - down(2000, 24)) ** 3, ""),
        ("redundancy", sum(n * down(21000, 36) ** k for k, n in ((2, 6), (3, -8), (4, 3))), ""),
        ("configuration-column", down(2000, 24) ** 2, ""),
        ("unit-above-header", down(5e7, 4), ""),
        ("minutes-above-header", down(20000, 0.75), ""),
        ("last-column", down(1000, 4), ""),
        ("rounded-both", down(87600, 8), "row 2 gives both mtbf and failure"),
        ("hash-row", down(3000, 8), "row 2 is skipped as a comment"),
    ],
)
def test_samples_with_a_closed_form(name, expected, left_out):
    results = ac.run(DATA / "tables" / f"{name}.toml")
    relative(results.cuts(case=0, alpha=0), [expected] * 2, 1e-9)
    assert [left_out in message for message in results.left_out] == [True] * bool(left_out)


def test_samples_with_tests():
    def read(name):
        scenario, left_out = told(DATA / "tables" / f"{name}.toml")
        return next(iter(scenario.models.values())).units, left_out

    valve = read("camel-case-test-interval")[0]["XV-1"]
    assert (in_hours(valve.test_interval), valve.proof_test_coverage) == (8760, 0.95)
    assert in_hours(read("comma-interval")[0]["S1"].test_interval) == 4380
    assert "no test interval in row 2 (Valve)" in read("blank-test-interval")[1]
    assert units(f"{FIGURES},T1\nA,99,1,1 yr\nB,99,1,revealed\n")["B"].test_interval is None


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("unit-in-footnote", "row 4: .*in years.* under 'MTBF' state none"),
        ("percent-rate", "row 2: P1: '2%' under 'Failure rate' .*give its unit"),
        ("name-column-unknown", """no column for the item's name.*columns = { "UID" ="""),
        ("lambda-du", "no column for MTBF, MTTF or failure rate.*λDU \\+ λDD"),
        ("zero-taken-for-decimal-comma", "csv: row 3: G2: '0' under 'MTTR \\(h\\)' is not above 0"),
    ],
)
def test_samples_that_are_refused(name, words):
    with pytest.raises(ac.InputError, match=words):
        ac.load(DATA / "tables" / f"{name}.toml")


SPELLINGS = {
    "brackets": lambda words, unit: f"{' '.join(words)} ({' '.join(unit)})" if unit else " ".join(words),
    "spaces": lambda words, unit: "  ".join(words + unit).title(),
    "snake": lambda words, unit: "_".join(words + unit),
    "shouted": lambda words, unit: "_".join(words + unit).upper(),
    "kebab": lambda words, unit: "-".join(words + unit),
    "camel": lambda words, unit: "".join(word.title() for word in words + unit),
    "glued": lambda words, unit: "".join(words + unit),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_titles_in_any_spelling(spelling):
    titles = ["tag no|", "failure rate|per million hours", "mttr|min", "qty installed|", "number required|"]
    titles += ["proof test interval|months", "diagnostic coverage|percent", "downtime cost|per day"]
    header = ",".join(SPELLINGS[spelling](*(part.split() for part in title.split("|"))) for title in titles)
    unit = units(f"{header}\nP,5,90,3,2,6,90,48\n")["P"]
    timed = unit.failure, unit.mttr, unit.test_interval, unit.downtime_cost
    assert list(map(in_hours, timed)) == [5e-6, 1.5, 4380, 2]
    assert (unit.count, unit.need, unit.diagnostic_coverage) == (3, 2, 0.9)


@pytest.mark.parametrize(
    "text",
    [
        "Units,yr,min\nTag,MTBF,MTTR\nP,2,90\n",
        "Plant 4\n,(in years),[minutes]\n\nTag,MTBF,MTTR\nP,2,90\n",
        "Tag,MTBF,MTTR\nunit,yr,min\nP,2,90\n",
        ",Mean time,Mean time\nTag,between failures (yr),to repair (min)\nP,2,90\n",
        "Tag,MTBF,Repair\n,value (yr),time (min)\nP,2,90\n",
        "Tag,Reliability,\n,MTBF (yr),MTTR (min)\nP,2,90\n",
        "Tag,MTBF (yr)*,MTTR (min)\nP,2,90\n* from the vendor\n",
        "Pumps\nTag,MTBF,MTTR\n,yr,min\nQ,1,1\n\nFans\nTag,MTBF,MTTR\n,yr,min\nP,2,90\n",
        "Tag,MTBF (h),MTTR (h),Qty\nQ,99,1,1\n\nFans\nItem,MTTR (min),MTBF (yr)\nP,90,2\n",
    ],
)
def test_units_and_titles_beside_the_header(text):
    unit = units(text)["P"]
    assert (in_hours(unit.mtbf), in_hours(unit.mttr)) == (17520, 1.5)


@pytest.mark.parametrize(
    ("cells", "count", "need"),
    [
        ("4,,N+1", 4, 3),
        (",3,n + 2", 5, 3),
        ("3,,N", 3, 3),
        ("3,,none", 3, 3),
        (",,2N", 2, 1),
        (",,2oo3", 3, 2),
        ("3,2,2 OO 3", 3, 2),
        (",,2-out-of-4", 4, 2),
        ("3,,2/3", 3, 2),
        (",,2 x 100%", 2, 1),
        (",,3×50 %", 3, 2),
        (",,4x33%", 4, 3),
        (',,"4x33,3%"', 4, 3),
        (",,3x49%", 3, 3),
        (",,3x60%", 3, 2),
        (",,3+1", 4, 3),
        (",,duty/standby (cold)", 2, 1),
        (",,2 duty + 1 hot standby", 3, 2),
        ("2,,N+1 redundant", 2, 1),
        ("3,,parallel", 3, 1),
        ("3x50%,,", 3, 2),
        ("3,all,", 3, 3),
        ("4,50%,", 4, 2),
        ("3,67%,", 3, 2),
    ],
)
def test_redundancy(cells, count, need):
    unit = units(f"{FIGURES},Qty,Required,Redundancy\nP,99,1,{cells}\n")["P"]
    assert (unit.count, unit.need, unit.standby) == (count, need, "cold" if "cold" in cells else "hot")


@pytest.mark.parametrize(
    ("cells", "group", "words"),
    [(",duty/standby", (2, 1), "fail at the full rate"), ("6,2(N+1)", (6, 2), "any 2 of 6; if they are separate")],
)
def test_redundancy_that_leaves_a_doubt(cells, group, words):
    with pytest.warns(ac.ScenarioWarning, match=f"row 2: .*{words}"):
        unit = units(f"{FIGURES},Qty,Voting\nP,99,1,{cells}\n")["P"]
    assert (unit.count, unit.need) == group


def test_redundancy_that_the_structure_holds_is_not_applied_twice():
    text = f"{FIGURES},Configuration\nA,99,1,2x100%\nB,99,1,2x100%\n"
    scenario, left_out = told(listed(text, structure="parallel(A, B)"))
    assert [unit.count for unit in scenario.models["m"].units.values()] == [1, 1]
    assert "row 2: '2x100%' under 'Configuration' is not applied" in left_out and "likewise row 3" in left_out
    assert [unit.count for unit in units(text, structure="series(A, B)").values()] == [2, 2]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{FIGURES},Redundancy\nP,99,1,N+1", "row 2: P: 'N.1' under 'Redundancy': it does not say what N is"),
        (f"{FIGURES},Redundancy\nP,99,1,1oo2D", "row 2.*cannot be read as redundancy"),
        (f"{FIGURES},Redundancy\nP,99,1,duty/assist/standby", "row 2.*cannot be read as redundancy"),
        (f"{FIGURES},Redundancy\nP,99,1,3oo2", "row 2.*3 of 2"),
        (f"{FIGURES},Redundancy\nP,99,1,2x40%", "row 2.*3 of 2"),
        (f"{FIGURES},Qty,Voting\nP,99,1,2,2oo3", "row 2.*a count of 3, but the row gives 2"),
        (f"{FIGURES},Qty,Redundancy\nP,99,1,3,2N", "row 2.*does not fit a count of 3"),
        (f"{FIGURES},Qty,Required\nP,99,1,3,50%", "row 2.*no whole number"),
        (f"{FIGURES},Qty,Required\nP,99,1,3,no", "row 2.*'no' is not a number"),
        (f"{FIGURES},Qty,Required\nP,99,1,3,cold", "row 2.*'cold' is not a number"),
        (f"{FIGURES},Configuration\nP,99,1,one spare for both", "row 2.*cannot be read as redundancy"),
        (f"{FIGURES},Voting\nP-1A,99,1,1oo2\nP-1B,99,1,1oo2", "row 2.*one group over several rows"),
        (f"{FIGURES},Redundanz\nP,99,1,N+1", 'row 2.*"Redundanz" = "redundancy"'),
        (f"{FIGURES},T1\nP,99,1,12M", "row 2: P: 'T1': '12M' is not a time"),
        (f"{FIGURES},T1 (yr)\nP,99,1,0", "row 2.*not above 0"),
        (f"{FIGURES},T1 (yr)\nP,99,1,tau", "row 2.*stands under the unit yr"),
        (f"{FIGURES},Prüfintervall\nP,99,1,12", "row 2: '12' may be a test interval"),
        (f"{FIGURES},Proof test (h)\nP,99,1,4", "row 2: '4' may be a test interval"),
        ("Tag,Failure rate (%),MTTR (h)\nP,2,1", "row 2.*give its unit"),
        ("Tag,MTBF (h),Failure rate (1/h),MTTR (h)\nP,87600,1.3E-05,8", "row 2.*different rates"),
        (f"UID,MTBF,MTTR\nQ,99,1\n\n{FIGURES}\nP,99,1", "row 2 looks like an entry"),
        ("Times in years\nTag,MTBF,MTTR (h)\nP,20,8", "row 1.*'MTBF \\(years\\)'"),
        ("Tag,MTBF,MTTR\nP,99,8\nNote: MTBF in hours and MTTR in minutes", "row 3.*'MTTR \\(minutes\\)'"),
        ("Tag,λ,MTTR\nP,0.01,8\n# failure rates per 10^6 hours", "row 3.*under 'λ' state none"),
        ("Tag,MTBF*,MTTR (h)\nP,99,8\n* years", "row 3.*gives the unit years"),
        (",Jahre,\nTag,MTBF,MTTR\nP,99,8", "row 1: 'Jahre' seems to be the unit of 'MTBF'"),
        ("Tag,MTBF,Basis,MTTR\nP,99,years,8", "row 2: the column 'Basis' gives the unit years"),
        ("Tag,MTBF (yr),MTTR (h)\nQ,9,1\n\nTag,MTBF,MTTR\nP,9,1", "row 1.*gives the unit yr"),
        ("Tag,AFR (%),MTTR (h)\nP,2,8", 'no column for MTBF.*columns = { "AFR \\(%\\)" ='),
        ("Liste\nRepère;Taux;Durée\nP;0,1;8", 'in row 2 there is no column for the item.*"Taux" = '),
        ("Tag,MTBF,Mean\n,(h),downtime\nP,99,8", "no column for MTTR.*rows 1 and 2.*'Mean downtime'"),
    ],
)
def test_what_would_be_plainly_wrong_is_refused(text, words):
    with pytest.raises(ac.InputError, match=words):
        units(text)


@pytest.mark.parametrize(
    ("title", "cell", "hours"),
    [("TI", "annual", 8760), ("Test frequency (1/yr)", "4", 2190), ("Test frequency", "every 6 months", 4380)],
)
def test_other_ways_to_give_a_test_interval(title, cell, hours):
    assert in_hours(units(f"{FIGURES},{title}\nP,99,1,{cell}\n")["P"].test_interval) == hours


def test_the_format_of_a_test_interval_gives_its_unit():
    book = openpyxl.Workbook()
    for row in (["Tag", "MTBF", "MTTR", "T1 (months)"], ["P", 99, 1, 2]):
        book.active.append(row)
    book.active["D2"].number_format = '0" yr"'
    book.save("list.xlsx")
    assert in_hours(units(None, name="list.xlsx")["P"].test_interval) == 17520


def test_of_two_rounded_figures_the_finer_one_is_used():
    scenario, _ = told(listed("Tag,MTBF (yr),Failure rate (1/h),MTTR (h)\nP,1,1.52E-04,8\n"))
    assert in_hours(scenario.models["m"].units["P"].failure) == 1.52e-4


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{FIGURES},Duty\nP,99,1,half", "the column 'Duty' is not used \\(row 2\\)"),
        (f"{FIGURES},\nP,99,1,5", "the column D is not used"),
        (f"{FIGURES},System MTTR\nP,99,1,8 hours", "'System MTTR' is not used"),
        (f"{FIGURES},Configuration\nP,99,1,duplex", "'duplex' under 'Configuration' is not read"),
        (f"{FIGURES},Description\nP,99,1,Pumps 2x100%", "row 2: .*tells of redundancy"),
        (f"{FIGURES},Qty (per train)\nP,99,1,1", "'per train' in the title"),
        (f"{FIGURES},Repair cost (k€),Downtime cost (€/h)\nP,99,1,5,5", "are added as they stand"),
        (f"Mission,8760\n{FIGURES}\nP,99,1", "'8760' in row 1"),
        ("Tag,MTBF,MTTR,Note\nP,99,1,MTBF in years", "row 2: 'MTBF in years' gives the unit years"),
        ("Tag,MTBF,MTTR (h)\nP,99,1\n# Werte in Jahren", "row 3 mentions 'years'"),
        ("Tag,MTBF (h),MTTR,MTTR unit\nP,99,1 h,d", "a cell under 'MTTR unit' is not used \\(row 2\\)"),
        ("Tag,MTBF,EF,MTTR low,MTTR high,spread\nP,99,2,1,2,5%", "a cell under 'spread' is not used"),
    ],
)
def test_what_is_left_out_is_reported(text, words):
    scenario, left_out = told(listed(text))
    assert re.search(words, left_out) and scenario.models["m"].units["P"].count == 1


def test_notes_are_not_reported():
    text = (
        f"Plant 4\nRev,3\nNo.,{FIGURES},Vendor,Lage\n1,P,99,1,Acme,2oo3\n## 2 old,Q,99,1\n2,R,99,1,,-\nSource: ours\n"
    )
    assert list(units(text, columns={"Lage": "note"})) == ["P", "R"]


@pytest.mark.parametrize(
    "text",
    [
        "Pump data (Y)\nTag,MTBF,MTTR\nP,99,1\n",
        "Failure data in year 3\nTag,MTBF,MTTR\nP,99,1\n",
        "Rev,3,1\nTag,MTBF,MTTR\nP,99,1\n",
        "Tag,MTBF,MTTR\n-,-,-\nP,99,1\n",
        "```csv\nTag,MTBF（h）,MTTR\nP,99,1\n```\n",
        "Tag,MTBF,MTTR,RepairHours,Test cycles\nP,99,1,3,100\n",
    ],
)
@pytest.mark.usefixtures("unwarned")
def test_what_only_looks_like_a_unit_or_an_entry_changes_nothing(text):
    ((name, unit),) = units(text).items()
    assert (name, in_hours(unit.mtbf), in_hours(unit.mttr), unit.test_interval) == ("P", 99, 1, None)


def test_the_option_columns(here):
    text = "KKS;Lebensdauer (Jahre);AFR (%);Dauer_min;Schaltung\nP;2;;90;2oo3\nQ;;8,76;90;\n"
    columns = {"kks": "tag", "Lebensdauer": {"key": "mtbf", "unit": "yr"}, "AFR (%)": "failure rate (1/yr)"}
    columns |= {"Dauer_min": "mttr", "Schaltung": "redundancy"}
    found = units(text, columns=columns)
    assert list(map(in_hours, (found["P"].mtbf, found["P"].mttr, found["Q"].failure))) == [17520, 1.5, 1e-5]
    assert (found["P"].need, found["P"].count) == (2, 3)
    for change, words in (
        ({"Lebensdauer": "mtbf"}, "'Jahre' is not a known unit"),
        ({"Schaltung": "wiring"}, "'Schaltung' is to be read as 'wiring'"),
        ({"Raum": "note"}, "no column is headed 'Raum'"),
        ({"Schaltung": 3}, "columns.'Schaltung'"),
    ):
        with pytest.raises(ac.InputError, match=words):
            units(text, columns=columns | change)
    (here / "s.toml").write_text(
        '[models.m]\nkind = "repairable"\nunits = { file = "two.csv", columns = { "Mean downtime" = "MTTR (d)" } }'
    )
    (here / "two.csv").write_text("Tag,MTBF,Mean\n,(h),downtime\nP,999,2\n")
    assert in_hours(read_scenario("s.toml").models["m"].units["P"].mttr) == 48


def other_tables(here, parameters="name,value\nlam,1\n", transitions="from,to,rate\na,b,lam\n", cases=None, **options):
    for name, text in (("p", parameters), ("t", transitions), ("c", cases or "")):
        (here / f"{name}.csv").write_text(text, "utf-8")
    model = ac.Markov(up="a", initial="a", transitions="t.csv")
    sweep = [ac.Cases("c.csv")] if cases else []
    return ac.Scenario(parameters=ac.Table("p.csv", **options), models={"m": model}, sweep=sweep, time_unit="h")


def test_other_kinds_of_table_are_read_alike(here):
    parameters = "Größe,ValuePerDay\nlam,48\n\nName,Low,High\nload_pct,1,2\n"
    transitions = ",,per day\nFromState,ToState,Rate\na,b,12\n"
    cases = "Case,LAM_per_day,load_pct,ScaleLam\nx,24,50,2\n"
    read = read_scenario(other_tables(here, parameters, transitions, cases, columns={"Größe": "name"}))
    assert (in_hours(read.parameters["lam"]), read.parameters["load_pct"]) == (2, [1, 2])
    assert in_hours(read.models["m"].transitions[0][2]) == 0.5
    table = read.sweep[0].table
    assert (in_hours(table["set"]["lam"][0]), table["set"]["load_pct"], table["scale"]) == (1, [50], {"lam": [2]})
    _, left_out = told(other_tables(here, "name,value,distribution\nlam,1,lognormal\n"))
    assert "p.csv: the column 'distribution' is not used (row 2)" in left_out


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"parameters": "All rates are per year\nname,value\nlam,1\n"}, "row 1.*not applied"),
        ({"transitions": "from,to,rate\na,b,2%\n"}, "row 2.*give its unit"),
        ({"transitions": "von,nach,Rate\na,b,2\n"}, """no column for 'from', nor for 'to'.*"von" ="""),
        ({"cases": "lam\n1\n\nlam,scale.lam\n1,2\n"}, "rows 1 and 4 are different headers"),
        ({"parameters": "name,low,high\nlam,x,y\nmu,2,1\n"}, "(?s)3 mistakes.*'x'.*'y'.*row 3"),
        ({"cases": "lam,scale.lam\nx,y\n1,\n"}, "(?s)3 mistakes.*'x'.*'y'.*row 3"),
    ],
)
def test_other_kinds_of_table_are_refused_alike(here, tables, words):
    with pytest.raises(ac.InputError, match=words):
        read_scenario(other_tables(here, **tables))


def test_all_mistakes_are_named_in_one_run():
    with pytest.raises(ac.InputError) as caught:
        units(f"{FIGURES},Qty,T1\nQ,x,y,2.5,z\nR,,,,\nS,#N/A,1,,\nT,1,2,3,4,5\nU,99,1,,\n")
    assert sorted(re.findall(r"list.csv: row (\d)", str(caught.value))) == list("2222345")


@pytest.mark.parametrize("limit", ["BYTES", "ROWS", "CELLS", "HEADERS"])
def test_limits(monkeypatch, limit):
    monkeypatch.setattr(limits, f"TABLE_{limit}", 1)
    with pytest.raises(ac.InputError, match="exceed the limit of 1;"):
        units(f"{FIGURES}\nP,99,1\n{FIGURES},Qty\nQ,99,1,1\n")


@pytest.mark.usefixtures("unwarned")
def test_what_is_left_out_stands_beside_the_headline(here):
    scenario = listed(f"{FIGURES},<b>Duty\nP,99,1,half\n")
    ac.run(scenario, "r.h5").close()
    with ac.run(scenario, "r.h5", resume=True) as results:
        (message,) = results.left_out
        assert message in results.warnings and ac.run(results.scenario).left_out == [message]
        assert results._repr_html_().count("is not used") == 1
    assert re.search(
        r"a year\.\n\nLeft out of these results:\n  list.csv: the column '<b>Duty'", cli("show", "r.h5").stdout
    )
    assert message in cli("export", "r.h5").stderr
    cli("report", "r.h5")
    page = (here / "r.html").read_text("utf-8")
    assert page.index('class="lead"') < page.index("&lt;b&gt;Duty") < page.index('class="cards"')
    assert "Left out" not in ac.run(listed(f"{FIGURES}\nP,99,1\n")).summary()


def _whole(low, high):
    return lambda rng: str(rng.randint(low, high))


def _one_of(*texts):
    return lambda rng: rng.choice(texts)


# For each column: its titles, how to draw a cell, and how often it is filled.
COLUMNS = [
    (["MTBF (h)", "mtbf_days", "MTBF"], _whole(2000, 9000), 1),
    (["MTTR (h)", "MttrMinutes", "Repair time"], _whole(1, 48), 1),
    (["MTTR unit"], _one_of("h"), 0.2),
    (["Spread", "MTBF spread"], _one_of("10%", "20%", "35%"), 0.7),
    (["EF"], _whole(2, 5), 0.3),
    (["Qty"], _whole(3, 5), 1),
    (["Required"], _whole(1, 2), 0.7),
    (["Redundancy", "System configuration"], _one_of("N+1", "N+2"), 0.3),
    (["Standby"], _one_of("hot", "cold"), 0.5),
    (["T1 (months)", "TestInterval_yr"], _whole(1, 12), 0.8),
    (["Test frequency"], _one_of("monthly", "annual"), 0.3),
    (["DC", "Beta"], _one_of("0.1", "60%"), 0.5),
    (["RepairCost", "capacity"], _whole(1, 500), 0.5),
    (["Duty", "Bus", "Status", "Kommentar"], _one_of("a", "b", "17"), 0.5),
    (["Description", "Mine"], _one_of("pump", "valve"), 0.8),
]
DECLARED_NOTES = ("Description", "Mine")
# None of these says what a drawn cell says in other words, as N+1 would for a need of 2 in 3.
SLIPS = ("x", "7", "0.5", "3 yr", "6oo7", "80%", "cold", "# 2 a", "per year", "N+9", "Total")


def generated_list(rng):
    columns = [*COLUMNS[:2], *rng.sample(COLUMNS[2:], rng.randint(2, 6)), (["Tag"], None, 1)]
    rng.shuffle(columns)
    rows = [[rng.choice(titles) for titles, _, _ in columns]]
    for number in range(rng.randint(1, 3)):
        cells = [(draw(rng) if draw else f"P{number}") if rng.random() < share else "" for _, draw, share in columns]
        rows.append(cells)
    return rows, [draw for _, draw, _ in columns]


def outcome(rows):
    """The units, or None if the list is refused, and all the messages."""
    with open("list.csv", "w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, delimiter=";").writerows(rows)
    read, messages = None, []
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            found = units(None, columns={"Mine": "note"} if "Mine" in rows[0] else None)
            read = {name: dataclasses.asdict(unit) for name, unit in found.items()}
        except ac.InputError as error:
            messages.append(str(error))
    return read, "\n".join([*messages, *(str(warning.message) for warning in caught)])


@pytest.mark.parametrize("seed", range(2))
def test_a_change_to_any_cell_has_an_effect_or_a_message(seed):
    rng = random.Random(seed)
    seen = {"changed": 0, "named": 0, "note": 0}
    while sum(seen.values()) < 200:
        rows, draws = generated_list(rng)
        before, _ = outcome(rows)
        filled = [(row, column) for row, cells in enumerate(rows) for column, cell in enumerate(cells) if cell]
        for row, column in filled if before else ():
            title, old = rows[0][column], rows[row][column]
            new = draws[column](rng) if row and draws[column] and rng.random() < 0.5 else rng.choice(SLIPS)
            if new == old or not any(cells[column] for cells in rows[1:]):
                continue
            changed = [list(cells) for cells in rows]
            changed[row][column] = new
            after, messages = outcome(changed)
            if after not in (None, before):
                seen["changed"] += 1
            elif title in DECLARED_NOTES and after:
                seen["note"] += 1
            else:
                # A title is named by its text. A cell is named by its row, and by its title or text unless refused.
                lines = [line for line in messages.splitlines() if not row or re.search(rf"row {row + 1}\b", line)]
                names_it = any(repr(new) in line or repr(title) in line for line in lines)
                assert names_it or (after is None and lines), (changed, row, column, messages)
                seen["named"] += 1
    assert seen["changed"] > 20 and seen["named"] > 20


@pytest.mark.parametrize(
    ("text", "structure", "names"),
    [
        ("TagNo,Name\nP1,pump\nV1,valve", "series(pump, valve)", ["pump", "valve"]),
        ("TagNo,Name\nP1,pump\nV1,valve", None, ["pump", "valve"]),
        ("TagNo,Name\nP1,pump\nV1,valve", "series(P1, V1)", ["P1", "V1"]),
        ("Tag No,Name\nP1,pump\nV1,valve", None, ["P1", "V1"]),
        ("TagNo,Equipment\nP1,pump\nP2,pump", None, ["P1", "P2"]),
        ("EquipmentTag,ID\n,a\nV1,b", None, ["a", "b"]),
        ("ItemName,ID\npump,a\npump,b", None, ["a", "b"]),
        ("AssetId,Unit\n7,a\n8,b", "parallel(a, b)", ["a", "b"]),
    ],
)
def test_a_run_together_title_does_not_take_the_names_from_a_plain_one(text, structure, names):
    header, *rows = text.split("\n")
    whole = "\n".join([f"{header},MTBF (h),MTTR (h)", *(f"{row},1000,10" for row in rows)])
    assert list(units(whole, structure=structure)) == names


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("RepairTime (h)", "4"),
        ("MTBFyears", "3"),
        ("QtyInstalled", "3"),
        ("Capacity kW", "300"),
        ("NoOfFailures,OperatingHours", "3,9000"),
    ],
)
def test_a_run_together_title_beside_a_plain_one_is_reported(titles, cells):
    header, row = f"{FIGURES},Qty,Need,Capacity", "A,1000,10,2,1,100%"
    expected = units(f"{header}\n{row}")
    scenario, left_out = told(listed(f"{titles},{header}\n{cells},{row}"))
    assert scenario.models["m"].units == expected
    assert all(title in left_out for title in titles.split(","))


@pytest.mark.parametrize(
    ("first", "second"), [("duty/standby", ""), ("1oo2", "1 oo 2"), ("N+1", ""), ("parallel", "parallel")]
)
def test_a_pair_that_the_structure_holds_is_not_doubled_by_one_of_its_rows(first, second):
    text = f"{FIGURES},Configuration\nA,1000,10,{first}\nB,1000,10,{second}\nC,1000,10,2oo3\nD,1000,10,"
    scenario, left_out = told(listed(text, structure="parallel(series(A, C), series(B, D))"))
    assert [unit.count for unit in scenario.models["m"].units.values()] == [1, 1, 3, 1]
    assert f"row 2: {first!r} under 'Configuration' is not applied" in left_out


@pytest.mark.parametrize(("count", "need", "word"), [(3, 2, "parallel"), (2, 1, "series"), (2, "", "single")])
def test_a_word_of_configuration_does_not_overrule_the_count_and_the_need(count, need, word):
    scenario, left_out = told(listed(f"{FIGURES},Qty,Need,Configuration\nA,1000,10,{count},{need},{word}"))
    unit = scenario.models["m"].units["A"]
    assert (unit.count, unit.need) == (count, need or 1)
    assert f"{word!r} under 'Configuration' is not read" in left_out


@pytest.mark.parametrize("remark", ["data collected in years 2019-2021", "all figures in years 1 and 2 were dropped"])
def test_a_remark_on_when_the_data_arose_states_no_unit(remark):
    scenario, _ = told(listed(f"Tag,MTBF,MTTR\nA,1000,10\n# {remark}"))
    assert scenario.models["m"].units["A"].mtbf == 1000


@pytest.mark.parametrize(
    ("title", "cell"), [("Tests per year", "2"), ("Proof test", "12 months"), ("Tested", "annually")]
)
def test_a_column_that_says_how_often_an_item_is_tested_is_not_passed_over(title, cell):
    with pytest.raises(ac.InputError, match=f"row 2: '{cell}' may be a test interval"):
        units(f"{FIGURES},{title}\nA,1e5,10,{cell}")


@pytest.mark.parametrize(("title", "cell"), [("Test period start", "2020-01-01"), ("Tested", "yes")])
def test_a_column_on_tests_that_holds_no_interval_is_only_reported(title, cell):
    assert title in told(listed(f"{FIGURES},{title}\nA,1e5,10,{cell}"))[1]


def test_a_run_together_title_beside_a_plain_load_is_reported():
    with open("load.csv", "w", encoding="utf-8") as stream:
        stream.write("LoadMW,Load,Duration,DurationMin\n400,40,1,60\n900,90,2,120\n")
    components = {"a": {"levels": [0, 100], "probabilities": [0.1, 0.9]}}
    model = ac.Multistate(structure="a", components=components, demand="load.csv")
    scenario, left_out = told(ac.Scenario(models={"m": model}))
    assert scenario.models["m"].demand == {"loads": [40, 90], "weights": [1, 2]}
    assert "'LoadMW'" in left_out
    assert "'DurationMin'" in left_out


def test_a_caption_among_tags_that_name_no_rows_is_a_note():
    assert list(units("TagNo,Name,MTBF (h),MTTR (h)\nPumps,,,\nP1,pump,1000,10")) == ["pump"]
    with pytest.raises(ac.InputError, match="row 3: 'MTBF in years' gives the unit"):
        units("TagNo,Name,MTBF,MTTR (h)\nP1,pump,2,10\nMTBF in years,,,")
