"""How the time and the memory of reading a table grow with its size."""

from common import heading, measured_process, one_core, table

one_core()

import resource
import sys
import tempfile
from pathlib import Path

import openpyxl
from openpyxl.styles import Font

HEADER = ["Tag", "Description", "MTBF (yr)", "MTTR (h)", "Spread", "Redundancy"]
SIZES = (100, 5_000, 20_000)
READ = """
import sys, alphacut as ac
from alphacut.api.scenario_file import read_scenario
scenario = read_scenario(ac.Scenario(models={"m": ac.Repairable(units=sys.argv[1])}))
assert len(scenario.models["m"].units) == int(sys.argv[2])
"""


def items(count):
    return [[f"P-{k}", f"Pump {k}", 1 + k % 97, 4 + k % 13, "30%", "2oo3"] for k in range(count)]


def text(path, count):
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in [HEADER, *items(count)]))


def workbook(path, count):
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [HEADER, *items(count)]:
        sheet.append(row)
    book.save(path)


def far_column(path, count):
    """Each row also has a cell in the sheet's last column, which has a style and no value."""
    book = openpyxl.Workbook()
    for number, row in enumerate([HEADER, *items(count)], 1):
        book.active.append(row)
        book.active.cell(number, 16_384).font = Font(bold=True)
    book.save(path)


FORMS = {"CSV": (text, "csv"), "xlsx": (workbook, "xlsx"), "xlsx, styled out to column XFD": (far_column, "xlsx")}


def cost_of_reading(path, count):
    """(seconds of processor time, peak megabytes) of a whole process."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    _, megabytes = measured_process(sys.executable, "-c", READ, path, count)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, megabytes


def growth(folder):
    heading("Reading an equipment list of six columns, as a whole process")
    lines = []
    for name, (write, suffix) in FORMS.items():
        cells = []
        for count in SIZES:
            path = folder / f"list.{suffix}"
            write(path, count)
            seconds, megabytes = cost_of_reading(path, count)
            cells.append(f"{seconds:.1f} s, {megabytes:.0f} MB")
        lines.append([name, *cells])
    table([["file", *(f"{count:,} rows" for count in SIZES)], *lines])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        growth(Path(name))
