"""Tables as people really save them."""

import dataclasses
import datetime
import unicodedata

import openpyxl
import pytest

import alphacut as ac
from alphacut.api.running import checked
from alphacut.api.scenario_file import read_scenario
from alphacut.results.destination import memory_writer
from helpers import close

SCENARIO = """
parameters = {table}
[models."Pümpe"]
kind = "markov"
up = ["{up}"]
initial = {{ "{up}" = 1 }}
transitions = {transitions}
[run]
measures = ["steady_availability"]
"""
RATES = "name,low,mode,high\nλ,0.001,0.002,0.0045\nmttr,8,12.5,1200\n"
EXPECTED = {"λ": [0.001, 0.002, 0.0045], "mttr": [8, 12.5, 1200]}


def load(folder, rates=RATES, transitions=None, table='"rates.csv"', up="marche"):
    if rates is not None:
        (folder / "rates.csv").write_bytes(rates if isinstance(rates, bytes) else rates.encode())
    if transitions:
        (folder / "moves.csv").write_bytes(transitions if isinstance(transitions, bytes) else transitions.encode())
    rows = '"moves.csv"' if transitions else f'[["{up}", "arrêt", "λ"], ["arrêt", "{up}", "1 / mttr"]]'
    (folder / "s.toml").write_text(SCENARIO.format(table=table, transitions=rows, up=up), "utf-8")
    return ac.load(folder / "s.toml")


SAVED = {
    "clean": RATES,
    "bom": RATES.encode("utf-8-sig"),
    "utf-16": RATES.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": RATES.encode("utf-16-be"),
    "greek code page": RATES.encode("cp1253"),
    "other headers": RATES.replace("name,low,mode,high", "Parameter,Min,Most likely,Max"),
    "old mac": RATES.replace("\n", "\r"),
    "semicolons": "name;low;mode;high\nλ;0,001;2E-3;4,5E-03\nmttr;8;12,5;1.200\n",
    "declared": "sep=;\nname;low;mode;high\nλ;0,001;0,002;0,0045\nmttr;8;12,5;1\u202f200\n",
    "quoted": 'name,low,mode,high\nλ,"0,001","0,002","0,0045"\nmttr,8,"12,5",1200\n',
    "thousands": RATES.replace("1200", '"1,200"').replace("0.001", "0.1%"),
    "untidy": (
        'Rates; plant 4\n\n,NOTE, High (1/h) ,NAME,Low,MODE,\n,"a, b\nc", 0.0045 , '
        "λ\u00a0,0.001,0.002,\n,,,,,,\n# old\n,,1200,mttr,8,12.5\n\n"
    ),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", SAVED)
def test_every_way_of_saving_gives_the_same_parameters(tmp_path, form):
    assert load(tmp_path, SAVED[form]).parameters == EXPECTED


@pytest.mark.parametrize(
    ("columns", "cells", "corners"),
    [
        ("a,b,c,d", "1,2,3,4", [1, 2, 3, 4]),
        ("low,high", "1,4", [1, 1, 4, 4]),
        ("m,n,left,right", "2,3,1,1", [1, 2, 3, 4]),
        ("value", "2", [2] * 4),
        ("value,spread", "2,±15 %", [1.7, 2, 2, 2.3]),
        ("value,spread (%)", "2,0.5", [1.99, 2, 2, 2.01]),
        ("low,high,value,spread", ",,2,", [2] * 4),
    ],
)
def test_layouts(tmp_path, columns, cells, corners):
    results = ac.run(load(tmp_path, f"name,{columns}\nλ,{cells}\nmttr,{cells}\n"))
    close(results.fuzzy_number().corners, [1 / (1 + corner**2) for corner in corners[::-1]])


@pytest.mark.parametrize(
    ("rates", "words"),
    [
        ("name;value\nλ;2\nmttr;1.200\n", "row 3.*decimals or thousands"),
        ('name,value\nλ,2\nmttr,"1,200"\n', "row 3.*decimals or thousands"),
        ("name;value\nλ;0.5\nmttr;1,5\n", "row 2.*row 3"),
        ("name,value\nλ,0,5\nmttr,1\n", "row 2.*3 cells under 2 headers"),
        ("name,value,note\nλ,0,5\nmttr,1\n", "row 2.*decimal comma"),
        ('name,value,note\nλ,1,"open\nmttr,1,x\n', "quotation mark"),
        ("name,value\nλ,1\nλ,2\n", "row 3.*already in row 2"),
        ("name,value\nλ,1\nΛ,2\n", "row 3.*letter case"),
        ("name,value\nλ,\n", "row 2.*no number"),
        ("name,value\n,1\n", "row 2.*'name' cell is empty"),
        ("name,value\nλ,12 m\n", "row 2.*not a number"),
        ("name,value\nλ,10²\n", "row 2.*not a number"),
        ("name,value\nλ,#DIV/0!\n", "row 2.*not a number"),
        ("name,value,spread\nλ,1,15\n", "row 2.*15%"),
        ("name,low,high\nλ,2,1\n", "row 2.*not in order"),
        ("name,low,value,high\nλ,1,2,3\n", "row 2.*fill in exactly"),
        ("name,value,value\nλ,1,2\n", "twice"),
        ("name,value\nλ,1\nµ,".encode() + b"\xff2\n", "line 3 is not valid utf-8"),
        ("name,value,note\nλ,10,000\nmttr,1,a guess\n", "row 2.*grouped digits"),
        ("name,low (h),high (days)\nλ,1,2\n", "in days and h"),
        ("name,rate\nλ,1\n", "no row is a header"),
        ("", "no row is a header"),
    ],
)
def test_doubtful_tables_are_refused_with_the_cause_and_the_row(tmp_path, rates, words):
    with pytest.raises(ac.InputError, match=f"s.toml: parameters: rates.csv: .*{words}"):
        load(tmp_path, rates)


def test_an_option_settles_the_decimal_mark(tmp_path):
    for mark, value in ((",", 1200), (".", 1.2)):
        assert (
            load(
                tmp_path, "name;value\nλ;2\nmttr;1.200\n", table=f'{{ file = "rates.csv", decimal = "{mark}" }}'
            ).parameters["mttr"]
            == value
        )


@pytest.mark.parametrize(
    ("rates", "words"),
    [
        ("name,low,mod,high\nλ,1,2,3\nmttr,1,2,3\n", "'mod' holds numbers"),
        ("name,value,spread\nλ,1,0.15\nmttr,1,\n", "read as 15%"),
        ("name,value,unit\nλ,1,per year\nmttr,1,h\n", "not converted"),
        ("name,value (days)\nλ,1\nmttr,1\n", "not converted"),
        ("name,low,guess,high\nλ,1,2 h,3\nmttr,1,2 h,3\n", "'guess' holds numbers"),
    ],
)
def test_guesses_are_announced(tmp_path, rates, words):
    with pytest.warns(ac.ScenarioWarning, match=words):
        load(tmp_path, rates)


def test_transition_tables(tmp_path):
    expected = ac.run(load(tmp_path, up="état")).cuts()
    moves = "From;To;Rate;Note\nÉTAT;arrêt;0,5 * Λ * 2;x\narrêt;ÉTAT;1/MTTR;\n"
    for saved in (moves.encode("utf-16"), unicodedata.normalize("NFD", moves)):
        close(ac.run(load(tmp_path, transitions=saved, up="état")).cuts(), expected)
    with pytest.raises(ac.InputError, match=r"moves.csv: row 3: unknown parameter 'mtr'; did you mean 'mttr'"):
        load(tmp_path, transitions="from,to,rate\nmarche,b,λ\nb,marche,1/mtr\n")
    with pytest.raises(ac.InputError, match=r"row 3.*match_case"):
        load(tmp_path, transitions="from,to,rate\nmarche,b,λ\nB,marche,1\n")


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Cover sheet"])
    sheet = book.create_sheet("Rates")
    for row in (["Plant 4"], [], [None, "Name", "Value", "Spread"], [None, "λ", 0.002, 0.07], [None, "mttr", "12,5"]):
        sheet.append(row)
    sheet["D4"].number_format = "0%"
    book.save(tmp_path / "rates.xlsx")
    assert load(tmp_path, None, table='"rates.xlsx"').parameters == {
        "λ": [0.002 * (1 - 0.07), 0.002, 0.002 * 1.07],
        "mttr": 12.5,
    }
    book.copy_worksheet(sheet)["C4"] = datetime.date(2020, 1, 5)
    book.save(tmp_path / "rates.xlsx")
    assert load(tmp_path, None, table='{ file = "rates.xlsx", sheet = "rates" }').parameters["mttr"] == 12.5
    for table, words in (
        ('"rates.xlsx"', "both hold"),
        ('{ file = "rates.xlsx", sheet = "Rates Copy" }', "row 4.*not a number"),
    ):
        with pytest.raises(ac.InputError, match=words):
            load(tmp_path, None, table=table)


def test_a_table_of_cases_is_inlined_into_the_result(tmp_path):
    load(tmp_path)
    (tmp_path / "cases.csv").write_text("What if\nlabel;MTTR;scale.λ\nnow;10;1\nbetter;2,5;0,5\n", "utf-8")
    with (tmp_path / "s.toml").open("a") as stream:
        stream.write('[sweep]\ntable = "cases.csv"\n')
    results = ac.run(tmp_path / "s.toml")
    close(results.cuts(alpha=1)[:, 0], [1 / 1.02, 1 / 1.0025])
    (tmp_path / "alone.toml").write_text(results.scenario_text, "utf-8")
    assert ".csv" not in results.scenario_text
    close(ac.run(tmp_path / "alone.toml").cuts(), results.cuts(), atol=0)
    (tmp_path / "cases.csv").write_text("label,mttr\na,1\nb,2\nTotal,3\n")
    with pytest.raises(ac.InputError, match="row 4 is labelled 'Total'"):
        ac.load(tmp_path / "s.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_scenario_files_in_other_encodings_and_cases(tmp_path, encoding):
    text = (
        'Name = "Pümpe"\r\n[MODELS.m]\r\nKind = " Markov"\r\nUP = "é"\r\ninitial = "é"\r\ntransitions = [["é", '
        '"x", 4]]\r\n[Run]\r\nmeasures = "MTTF"\r\n'
    )
    (tmp_path / "s.toml").write_bytes(text.encode(encoding))
    results = ac.run(tmp_path / "s.toml")
    assert results.name == "Pümpe" and (results.cuts() == 0.25).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "encoding"),
    [("失效率", "gbk"), ("失效率", "big5"), ("故障率", "cp932"), ("고장률", "cp949"), ("отказ", "cp866")],
)
def test_a_code_page_is_told_from_the_names_in_the_scenario(tmp_path, name, encoding):
    (tmp_path / "rates.csv").write_bytes(f"name,value\n{name},0.001\n".encode(encoding))
    model = ac.Markov(up="up", initial="up", transitions=[("up", "down", f"`{name}`")])
    scenario = ac.Scenario(parameters=tmp_path / "rates.csv", models={"m": model})
    assert read_scenario(scenario).parameters == {name: 0.001}


def test_a_guessed_code_page_is_named_and_can_be_overruled(tmp_path):
    rates = "name,value\n失效率,0.001\n".encode("gbk")
    (tmp_path / "rates.csv").write_bytes(rates)
    models = {"m": ac.Markov(up="up", initial="up", transitions=[("up", "down", 1)])}
    with pytest.warns(ac.ScenarioWarning, match="read as cp1252.*encoding ="):
        read_scenario(ac.Scenario(parameters=tmp_path / "rates.csv", models=models))
    table = ac.Table(tmp_path / "rates.csv", encoding="gbk")
    assert read_scenario(ac.Scenario(parameters=table, models=models)).parameters == {"失效率": 0.001}


@pytest.mark.parametrize("error", ["#N/A", "#NV", "#ЗНАЧ!"])
def test_an_exported_error_value_is_neither_a_name_nor_a_comment(tmp_path, error):
    with pytest.raises(ac.InputError, match=r"row 4.*error value"):
        load(tmp_path, f"name,value\nλ,1\nmttr,1\n{error},1\n")


def test_warnings_about_tables_travel_with_the_result(tmp_path):
    loaded = load(tmp_path, "name,value (years)\nλ,1\nmttr,1\n")
    for source in (tmp_path / "s.toml", dataclasses.replace(loaded, name="varied")):
        _, layout = checked(source)
        _, stream = memory_writer(layout)
        (warning,) = ac.Results(stream).warnings
        assert warning.startswith("rates.csv: it has values in years")
