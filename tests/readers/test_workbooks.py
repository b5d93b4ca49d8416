"""A workbook gives what its user sees in it, or a refusal that names the cell."""

import datetime
import zipfile

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font
from openpyxl.worksheet.formula import ArrayFormula

import alphacut as ac
from alphacut.checking import limits
from alphacut.checking.names import Names
from alphacut.readers.sheets import Context
from alphacut.readers.tables import read_case_table, read_parameter_table, read_transition_table
from alphacut.scenario.units import Clock, Unstated

pytestmark = pytest.mark.filterwarnings("error::alphacut.errors.ScenarioWarning")
RATES = (["name", "value", "spread", "note"], ["lam", 1, "20%"], ["mu", 10])
SEEN = {"lam": [0.8, 1, 1.2], "mu": 10}


def worksheet(*rows):
    sheet = openpyxl.Workbook().active
    for row in rows or RATES:
        sheet.append(row)
    return sheet


@pytest.fixture
def read(tmp_path):
    def read(sheet, /, reader=read_parameter_table, edits=(), **options):
        """`edits` change the XML, into what other programs save."""
        sheet.parent.save(tmp_path / "draft.xlsx")
        path = tmp_path / "t.xlsx"
        with zipfile.ZipFile(tmp_path / "draft.xlsx") as draft, zipfile.ZipFile(path, "w") as edited:
            for name in draft.namelist():
                text = draft.read(name).decode().replace(" />", "/>").replace("<v></v>", "<v/>")
                for old, new in edits:
                    text = text.replace(old, new)
                edited.writestr(name, text)
        context = Context(str, lambda _: False, Clock(Unstated("h")), Names("parameter", ["lam", "mu"]))
        return reader(path, ac.Table(path, **options), context)

    return read


def test_formulas(read):
    sheet = worksheet()
    sheet["B3"] = "=5*2"
    calculated = (' fullCalcOnLoad="1"', "")
    for edits in ([], [calculated], [("<v/>", "<v>0</v>")]):
        with pytest.raises(ac.InputError, match=r"B3 .*never calculated"):
            read(sheet, edits=edits)
    assert read(sheet, edits=[("<v/>", "<v>10</v>"), calculated]) == SEEN
    assert read(sheet, edits=[("<v/>", "<v>0</v>"), calculated])["mu"] == 0
    with pytest.warns(ac.ScenarioWarning, match="B3 .*out of date"):
        assert read(sheet, edits=[("<v/>", "<v>10</v>")]) == SEEN
    sheet["B3"], sheet["C3"] = 10, '=""'
    assert read(sheet, edits=[('r="C3"', 'r="C3" t="str"'), calculated]) == SEEN


@pytest.mark.parametrize(
    ("rows", "cell"), [([["lam"], [0.001], ["=A2*2"], ["=A3*2"]], "A3"), ([["lam", '="mu"'], [1, 2]], "B1")]
)
def test_uncalculated_formulas_drop_no_row_or_column(read, rows, cell):
    with pytest.raises(ac.InputError, match=f"{cell} .*never calculated"):
        read(worksheet(*rows), read_case_table)


def test_an_array_formula_counts_in_all_its_cells(read):
    sheet = worksheet(["note", "lam"], [None, 0])
    sheet["A2"] = ArrayFormula("A2:B2", "={1,2}")
    with pytest.raises(ac.InputError, match=r"B2 .*never calculated"):
        read(sheet, read_case_table)


def test_merged_cells(read):
    sheet = worksheet()
    sheet.merge_cells("C2:C3")
    assert read(sheet) == {"lam": [0.8, 1, 1.2], "mu": [8, 10, 12]}
    sheet = worksheet()
    sheet.merge_cells("B3:C3")
    with pytest.raises(ac.InputError, match=r"B3 .*merged across"):
        read(sheet)


def test_a_row_that_is_merged_throughout_counts_once(read):
    sheet = worksheet(["from", "to", "rate", "note"], ["a", "b", 1, "x"], [None, None, None, "y"], [None, "c", 2])
    for cells in ("A2:A4", "B2:B3", "C2:C3"):
        sheet.merge_cells(cells)
    assert read(sheet, read_transition_table) == [["a", "b", 1], ["a", "c", 2]]


@pytest.mark.parametrize(
    ("value", "number_format", "seen"),
    [
        (1, '0"%"', 0.01),
        (1.5, "0.0\\%", 0.015),
        (0.07, "0%", 0.07),
        (0.07, '"±"0.0%', 0.07),
        (2, "0_%", 2),
        (2, "0;0%", 2),
        (2, "[<1]0%;0", 2),
        (0.001, "0.00", 0.001),
        (0.001, '0.0E+00" 1/h"', 0.001),
        (1500, '0.0,"k"', 1500),
        (1500, '_(* #,##0.00_);_(* \\(#,##0.00\\);_(* "-"??_);_(@_)', 1500),
        (0.25, "# ?/4", 0.25),
        (" 1 500,5", "@", 1500.5),
    ],
)
def test_numbers_are_read_as_shown(read, value, number_format, seen):
    sheet = worksheet()
    sheet["B3"] = value
    sheet["B3"].number_format = number_format
    assert read(sheet)["mu"] == seen


@pytest.mark.parametrize("number_format", ["0,", '0.0,,"k"', '0"E-6"', '0" ppm"', "0‰", '0"k"', ";;;", "0%%", "-0"])
def test_formats_that_show_another_number_are_refused(read, number_format):
    sheet = worksheet()
    sheet["B3"].number_format = number_format
    with pytest.raises(ac.InputError, match=r"B3 .*shows something else"):
        read(sheet)


def test_doubtful_looks_are_announced(read):
    sheet = worksheet()
    sheet["B3"].number_format = '0" years"'
    with pytest.warns(ac.ScenarioWarning, match="in years"):
        read(sheet)
    sheet = worksheet()
    sheet["A3"].font = Font(strike=True)
    with pytest.warns(ac.ScenarioWarning, match="A3 is struck through"):
        read(sheet)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("A2", "#N/A"),
        ("C2", "#DIV/0!"),
        ("C2", True),
        ("C2", datetime.date(2020, 11, 15)),
        ("C2", CellRichText("10", TextBlock(InlineFont(vertAlign="superscript"), "3"))),
    ],
)
def test_what_is_no_number_is_refused_except_in_notes(read, cell, value):
    sheet = worksheet(["from", "to", "rate", "note"], ["a", "b", 1, "x"], ["b", "a", 2, "=1+1"])
    sheet["D2"] = value
    assert len(read(sheet, read_transition_table)) == 2
    sheet[cell] = value
    with pytest.raises(ac.InputError, match=f"cell {cell} .*not a number"):
        read(sheet, read_transition_table)


@pytest.mark.parametrize("rate", ["2020-11-15", "11/12/2020", "2*10-3"])
def test_text_that_only_looks_like_arithmetic_is_refused(read, rate):
    with pytest.raises(ac.InputError, match=r"row 2.*a date or a power"):
        read(worksheet(["from", "to", "rate"], ["a", "b", rate]), read_transition_table)


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_read_only_when_named(read, state):
    sheet = worksheet()
    old = sheet.parent.copy_worksheet(sheet)
    old.title, old.sheet_state, old["B3"] = "old", state, 5
    assert read(sheet) == SEEN
    assert read(sheet, sheet="old")["mu"] == 5
    sheet["A1"] = "symbol"
    with pytest.raises(ac.InputError, match=r"no row is a header.*hidden sheet 'old'"):
        read(sheet)


def test_hidden_rows_and_columns_need_a_decision(read):
    rows, columns = worksheet(), worksheet()
    rows.row_dimensions[3].hidden = True
    columns.column_dimensions.group("C", "D", hidden=True)
    for sheet, cell, visible in ((rows, "A3", {"lam": SEEN["lam"]}), (columns, "C2", {"lam": 1, "mu": 10})):
        with pytest.raises(ac.InputError, match=f"{cell} .*hidden or filtered"):
            read(sheet)
        assert read(sheet, hidden="read") == SEEN
        assert read(sheet, hidden="skip") == visible


def test_far_cells_and_large_merges_cost_nothing(read):
    sheet = worksheet()
    sheet["XFD2"].font = Font(bold=True)
    sheet["A1048576"] = "# the end"
    merge = '</sheetData><mergeCells><mergeCell ref="E5:XFD1048575"/></mergeCells>'
    assert read(sheet, edits=[("</sheetData>", merge)]) == SEEN


def test_cells_beyond_the_header_and_other_sheets_are_reported(read):
    sheet = worksheet()
    sheet["XFD3"] = 7
    other = sheet.parent.create_sheet("More")
    for row in (["symbol", "value"], ["nu", 3]):
        other.append(row)
    with pytest.warns(ac.ScenarioWarning) as caught:
        assert read(sheet) == SEEN
    first, second = (str(warning.message) for warning in caught)
    assert "the sheet 'More' holds numbers but is not used" in first
    assert "the column XFD holds numbers but is not used (from row 3)" in second


def test_all_faulty_cells_are_named_at_once(read):
    sheet = worksheet()
    sheet["B2"], sheet["C2"], sheet["B3"] = "#REF!", "=1+1", "many"
    with pytest.raises(ac.InputError, match=r"(?s)3 mistakes.*cell B2.*cell C2.*row 3: 'many'"):
        read(sheet)


@pytest.mark.parametrize(
    ("limit", "words"), [("BYTES", "unpacked"), ("ROWS", "filled rows"), ("CELLS", "filled cells")]
)
def test_limits(read, monkeypatch, limit, words):
    monkeypatch.setattr(limits, f"TABLE_{limit}", 2)
    with pytest.raises(ac.InputError, match=f"{words}.* exceed the limit of 2"):
        read(worksheet())


def test_an_array_formula_over_the_whole_sheet_is_refused(read):
    sheet = worksheet()
    sheet["E1"] = ArrayFormula("E1:XFD1048576", "=1")
    with pytest.raises(ac.InputError, match="cells of array formulas exceed the limit"):
        read(sheet)
