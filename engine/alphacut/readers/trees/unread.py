"""Finds what an Open-PSA file holds and the reader has not used.

That is reported. An attribute that plainly changes a formula or a figure is refused, as the result would be wrong.
"""

import re
from collections.abc import Collection, Iterator

from alphacut.errors import InputError, Mistakes, shown
from alphacut.readers.ledger import FilePart
from alphacut.readers.trees.definitions import Definitions
from alphacut.readers.trees.parameters import PLAIN_UNITS
from alphacut.readers.trees.xml_files import NOTES, Element

_NOTE_ATTRIBUTES = re.compile(r"xmlns(:.*)?|xsi:.*|xml:(lang|space)")
_NAMED_IN_VAIN = ("opsa-mef", "open-psa", "model-data")
_DEFINITIONS = ("define-gate", "define-basic-event", "define-house-event", "define-parameter", "define-CCF-group")
_UNIT_OF_A_PLANT = re.compile(r"unit ?\w+|[2-9]")
_AS_A_NOTE = "remove it, or move it into a <label> or <attributes>"
# Attributes that other tools or people add: a pattern of names, the values that change nothing, and the mend.
_CHANGES = (
    ("total|count|copies|replicas|repl|repeat|multiplicity|quantity|qty", ("1",), "define and name each copy"),
    ("not|negated?|negation|complement(ed)?|invert(ed)?", ("false", "0", "no"), "put <not> around it"),
    ("units?", PLAIN_UNITS, "give the number in the time_unit, without a unit"),
)
_CHANGES_WITHIN_DEFINITIONS = (
    ("min|max|k|n|atleast|atmost|vote|threshold|need", (), "use <atleast min> or <cardinality min max>"),
    ("scale|factor|multiplier|weight", ("1", "1.0"), "write it out with <mul>"),
    ("exponent|offset", ("0",), "write the whole number as the value"),
)


def _mend_of_change(element: Element, key: str) -> str | None:
    """If the attribute would change the result."""
    value = element.attributes[key].strip().lower()
    changes = _CHANGES if element.tag in _DEFINITIONS else (*_CHANGES, *_CHANGES_WITHIN_DEFINITIONS)
    inputs = str(sum(child.tag not in NOTES for child in element.children))
    if key.lower() in ("total", "count", "n", "max") and value == inputs != "0":
        return None
    has_no_figure = element.tag in ("define-gate", "define-house-event")
    if key.lower() == "unit" and (has_no_figure or _UNIT_OF_A_PLANT.fullmatch(value)):
        return None
    for names, idle_values, mend in changes:
        if re.fullmatch(names, key.lower()) and value not in ("", *idle_values):
            return mend
    return None


def refuse_changes(definition: Element) -> None:
    """For a definition that has been read, and that the result rests on."""
    pending = [definition]
    with Mistakes() as mistakes:
        while pending:
            element = pending.pop()
            pending += filter(element.ledger.is_settled, reversed(element.children))
            for key, value in element.attributes.items():
                if not element.ledger.is_settled((element, key)) and (mend := _mend_of_change(element, key)):
                    fault = f"<{element.tag}> has {key}={shown(value)}, which cannot be applied"
                    mistakes.add(InputError(f"line {element.line}: {fault}; remove it, and {mend}"))


def _is_note(element: Element, key: str) -> bool:
    return bool(_NOTE_ATTRIBUTES.fullmatch(key)) or (key == "name" and element.tag in _NAMED_IN_VAIN)


def _parts_within(element: Element, owner: str) -> Iterator[FilePart]:
    """Its text and its attributes. `owner` is the definition that it lies in, if any."""
    place = f"{owner} in line {element.line}" if owner else f"line {element.line}"
    if element.text:
        yield FilePart((element, ""), f"text in <{element.tag}>", f"{shown(element.text)}, {place}", _AS_A_NOTE)
    for key in element.attributes:
        if not element.ledger.is_settled((element, key)) and not _is_note(element, key):
            yield FilePart((element, key), f"the attribute {shown(key)} of <{element.tag}>", place, _AS_A_NOTE)


def _unsettled(root: Element, defined: Definitions, used: Collection[Element]) -> Iterator[FilePart]:
    """In the file's order. An element that is not read stands for all that it holds."""
    pending = [(root, "")]
    while pending:
        element, owner = pending.pop()
        tag, name = element.tag, element.attributes.get("name", "").strip()
        if tag in NOTES or element in defined.passed_over:
            continue
        if element in defined.unapplied or not element.ledger.is_settled(element):
            place = f"{owner or shown(name)} in line {element.line}" if owner or name else f"line {element.line}"
            yield FilePart((element, None), f"the element <{tag}>", place, defined.unapplied.get(element, _AS_A_NOTE))
        elif tag not in _DEFINITIONS or element in used:
            if tag in _DEFINITIONS:
                owner = f"{tag.removeprefix('define-')} {shown(name)}"
            yield from _parts_within(element, owner)
            pending += [(child, owner) for child in reversed(element.children)]


def report_unread(defined: Definitions, used: Collection[Element]) -> None:
    """`used` are the definitions that the result rests on. The others are reported whole, once the top is known."""
    for root in defined.roots:
        root.ledger.close(_unsettled(root, defined, used))
