"""What an xlsx file records beside its values, and openpyxl's streaming reader does not pass on."""

import itertools
import zipfile
from dataclasses import dataclass, field
from typing import IO
from xml.etree import ElementTree

from alphacut.checking import limits
from alphacut.readers.lines import Place

_LAST_COLUMN = 16_384
_TRUE = ("1", "true")
_FALSE = ("0", "false")


@dataclass
class Markup:
    """Of one worksheet."""

    formulas: set[Place] = field(default_factory=set)
    array_cells: int = 0  # how many of them are filled by array formulas
    empty_texts: set[Place] = field(default_factory=set)  # formulas that were calculated, and gave ""
    superscripts: set[Place] = field(default_factory=set)
    merges: list[tuple[Place, Place]] = field(default_factory=list)  # the first cell and the last
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)


def _part(archive: zipfile.ZipFile, ending: str) -> ElementTree.Element:
    for name in archive.namelist():
        if name.lower().endswith(ending):
            return ElementTree.fromstring(archive.read(name))
    return ElementTree.Element("missing")


def awaits_calculation(archive: zipfile.ZipFile) -> bool:
    """Whether the program that saved the workbook does not vouch for its formulas' values."""
    settings = _part(archive, "workbook.xml").find("{*}calcPr")
    if settings is None:
        return False
    is_stale = settings.get("calcMode") == "manual" and settings.get("calcOnSave") in _FALSE
    return is_stale or settings.get("fullCalcOnLoad") in _TRUE or settings.get("calcCompleted") in _FALSE


def _has_superscript(text: ElementTree.Element) -> bool:
    return text.find(".//{*}vertAlign[@val='superscript']") is not None


def shared_superscripts(archive: zipfile.ZipFile) -> set[str]:
    """The numbers of the shared texts that are partly raised."""
    texts = _part(archive, "sharedstrings.xml").iterfind("{*}si")
    return {str(number) for number, text in enumerate(texts) if _has_superscript(text)}


def _place(reference: str) -> Place:
    from openpyxl.utils import coordinate_to_tuple

    row, column = coordinate_to_tuple(reference)
    return row, column - 1


def _corners(reference: str) -> tuple[Place, Place]:
    first, _, last = reference.partition(":")
    return _place(first), _place(last or first)


def _is_hidden(element: ElementTree.Element, size: str) -> bool:
    return element.get("hidden") in _TRUE or float(element.get(size, 1)) == 0


def _add_array(markup: Markup, first: Place, last: Place) -> None:
    rows, columns = range(first[0], last[0] + 1), range(first[1], last[1] + 1)
    markup.array_cells += len(rows) * len(columns)
    limits.enforce(markup.array_cells, limits.TABLE_CELLS, "cells of array formulas", "paste them as values")
    markup.formulas.update(itertools.product(rows, columns))


def _read_cells(markup: Markup, element: ElementTree.Element, row: int, raised: set[str]) -> None:
    column = -1
    for cell in element:
        column += 1
        if reference := cell.get("r"):
            _, column = _place(reference)
        parts = {part.tag.rpartition("}")[2]: part for part in cell}
        kind = cell.get("t")
        if "f" in parts:
            markup.formulas.add((row, column))
            extent = parts["f"].get("ref", "")
            if parts["f"].get("t") == "array" and ":" in extent:
                _add_array(markup, *_corners(extent))
        if kind == "str" and "v" in parts and not parts["v"].text:
            markup.empty_texts.add((row, column))
        is_shared = kind == "s" and "v" in parts and parts["v"].text in raised
        if is_shared or ("is" in parts and _has_superscript(parts["is"])):
            markup.superscripts.add((row, column))


def read_markup(source: IO[bytes], raised: set[str]) -> Markup:
    """`source` is a worksheet's XML, and `raised` comes from `shared_superscripts`."""
    markup = Markup()
    row = 0
    for _, element in ElementTree.iterparse(source):
        tag = element.tag.rpartition("}")[2]
        if tag == "row" and not (element.text or "").strip():  # a comment's anchor has a "row" too
            row = int(float(element.get("r", row + 1)))
            if _is_hidden(element, "ht"):
                markup.hidden_rows.add(row)
            _read_cells(markup, element, row, raised)
            element.clear()
        elif tag == "col" and _is_hidden(element, "width"):
            last = min(int(element.attrib["max"]), _LAST_COLUMN)
            markup.hidden_columns.update(range(max(int(element.attrib["min"]) - 1, 0), last))
        elif tag == "mergeCell":
            markup.merges.append(_corners(element.attrib["ref"]))
    return markup
