"""How many items a row of an equipment list stands for, and how many of them must work."""

import contextlib
import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from alphacut.checking.names import caseless
from alphacut.errors import InputError, at, shown
from alphacut.expressions.syntax import Node, parse
from alphacut.readers.equipment_columns import is_configuration, is_redundancy
from alphacut.readers.redundancy import (
    EXAMPLES,
    Redundancy,
    group_of,
    hints_at_redundancy,
    read_redundancy,
    redundancy_within,
)
from alphacut.readers.sheets import SheetRow, TableSheet
from alphacut.scenario.values import whole_number

Doubt = Callable[[str, str], None]  # takes the kind of doubt, and the message
_PARALLEL = Redundancy(need=1)
_STANDBY = {"hot": "hot", "active": "hot", "no": "hot", "warm": "warm", "cold": "cold"}


def _standby(row: SheetRow) -> str:
    word = caseless(row.text("standby")).removesuffix("standby").strip()
    if word not in _STANDBY:
        raise InputError(
            f"{shown(row.written('standby'))} is no kind of standby; write hot, warm or cold, and spares in the count"
        )
    return _STANDBY[word]


def _share_needed(row: SheetRow, count: int | None) -> int:
    """Such as 50% of 4."""
    needed = row.value("need") * (count or 1)
    if round(needed) < 1 or abs(needed - round(needed)) > 0.01 * (count or 1):
        raise InputError(
            f"{shown(row.written('need'))} of {count or 1} is no whole number of items; write how many must work"
        )
    return round(needed)


def _is_notation(text: str, key: str) -> bool:
    """For a cell of the count or the need, where a word such as "no" or "cold" says neither."""
    return (key, caseless(text)) == ("need", "all") or redundancy_within(text) is not None


def _describes_only(text: str, redundancy: Redundancy, group: dict[str, Any]) -> bool:
    """For a configuration: "duplex" is also a steel, "single" a seal, and "series" or "parallel" a way of piping."""
    count: int = group.get("count", 1)
    if text.isalpha() and "count" in group and "need" in group:
        try:
            group_of(redundancy, count, group["need"])
        except InputError:
            return True
    if caseless(text) in ("single", "simplex"):
        return count > 1
    return not hints_at_redundancy(text) and (redundancy.installed or 1) > count


def _gate_sizes(node: Node, above: frozenset[int] = frozenset()) -> Iterator[tuple[str, frozenset[int]]]:
    """Each name in a structure, with the numbers of members of the gates over it that are no series."""
    if node.kind == "name":
        yield caseless(node.value), above
    if node.kind == "call" and caseless(node.value) != "series":
        above |= {sum(arg.kind != "number" for arg in node.args)}
    for arg in node.args:
        yield from _gate_sizes(arg, above)


class Groups:
    """Reads the count, the need and the standby of each row from all the columns that tell of them."""

    def __init__(self, sheet: TableSheet, structure: object, doubt: Doubt, left_out: Doubt) -> None:
        self._sheet = sheet
        self._doubt = doubt
        self._left_out = left_out
        self._keys = [key for key in sheet.columns if is_redundancy(key) or is_configuration(key)]
        gates = re.findall(r"(\w+)\s*\(", structure) if isinstance(structure, str) else []
        self._has_gates = any(caseless(gate) != "series" for gate in gates)
        self._gate_sizes: dict[str, frozenset[int]] = {}
        with contextlib.suppress(InputError):  # the model reports a structure that cannot be read
            self._gate_sizes = dict(_gate_sizes(parse(str(structure), tags=True))) if self._has_gates else {}
        # One group may take several rows, each of which then repeats its redundancy.
        self._written = Counter((key, row.written(key)) for row in sheet.rows for key in self._keys)
        self._lettered = Counter((self._stem(row), key, row.written(key)) for row in sheet.rows for key in self._keys)

    @staticmethod
    def _stem(row: SheetRow) -> str:
        """P-101 for P-101A."""
        return re.sub(r"(?<=[\d\s_-])[A-Ha-h]$", "", row.written("name"))

    def _is_in_structure(self, row: SheetRow, redundancy: Redundancy) -> bool:
        """Whether the row stands under a gate that may be this very group."""
        sizes = self._gate_sizes.get(caseless(row.written("name")), frozenset())
        return bool(sizes) if redundancy.installed is None else redundancy.installed in sizes

    def _is_for_several_rows(self, row: SheetRow, key: str, redundancy: Redundancy, count: int | None) -> bool:
        """Whether a row of one item may be telling of a group that it forms with other rows."""
        is_group = (redundancy.installed or 1) > 1 or (redundancy.times or 1) > 1 or redundancy.spares > 0
        is_group = is_group or (redundancy == _PARALLEL and self._has_gates)
        if not is_group or (count or 1) > 1:
            return False
        text = row.written(key)
        if self._has_gates and (count == 1 or self._written[key, text] > 1 or self._is_in_structure(row, redundancy)):
            self._left_out(
                "structure",
                f"row {row.number}: {row.quoted(key)} is not applied, as the structure may hold that redundancy "
                f'already; give the row its count to apply it, or confirm with columns = {{ "{self._sheet.title(key)}" '
                '= "note" }',
            )
            return True
        if self._lettered[self._stem(row), key, text] > 1:
            raise InputError(
                "other rows of nearly this name have it too, so it may be one group over several rows; "
                "make them one row, give each its count, or join them in the model's structure"
            )
        if self._has_gates:
            self._doubt(
                "structure",
                f"row {row.number}: {row.quoted(key)} makes it a group, beside any redundancy in the structure; "
                "give the row its count to confirm",
            )
        return False

    def _read_notation(self, row: SheetRow, key: str, group: dict[str, Any]) -> Redundancy | None:
        text = row.written(key)
        redundancy = read_redundancy(text)
        if (fraction := re.fullmatch(r"(\d+) ?/ ?(\d+)", text)) and int(fraction[2]) == group.get("count"):
            redundancy = Redundancy(need=int(fraction[1]))  # without that count, 1/1 may be duty/standby
        is_vague = is_configuration(key) and not hints_at_redundancy(text)
        if redundancy is None or (is_configuration(key) and _describes_only(text, redundancy, group)):
            # Unless the model gets its redundancy elsewhere, the result would plainly be wrong.
            is_settled = ("count" in group and "need" in group) or (self._has_gates and key in self._keys)
            if is_settled or is_vague:
                self._left_out(
                    key, f"row {row.number}: {row.quoted(key)} is not read as redundancy, such as {EXAMPLES}"
                )
                row.settle(key)
                return None
            raise InputError(f"it cannot be read as redundancy; write one such as {EXAMPLES}, or a count and a need")
        row.settle(key)
        if key in self._keys and self._is_for_several_rows(row, key, redundancy, group.get("count")):
            return None
        count, need = group_of(redundancy, group.get("count"), group.get("need"))
        group |= {name: number for name, number in (("count", count), ("need", need)) if number is not None}
        if redundancy.standby and group.setdefault("standby", redundancy.standby) != redundancy.standby:
            raise InputError(f"the row's standby is {group['standby']}; mend one of them")
        return redundancy

    def _given(self, row: SheetRow) -> tuple[dict[str, Any], list[str]]:
        """What the plain columns give, and the keys of the cells that hold a notation."""
        group: dict[str, Any] = {}
        notations = []
        for key in ("count", "need"):
            if key not in row:
                continue
            with at(repr(self._sheet.title(key))):
                if isinstance(text := row.quantity(key), str):
                    if not _is_notation(text, key):
                        raise InputError(f"{shown(text)} is not a number; write one, or a redundancy such as 2oo3")
                    notations.append(key)
                elif not row.is_percent(key):
                    group[key] = whole_number(row.value(key), 1)
                elif key == "need":
                    group[key] = _share_needed(row, group.get("count"))
                else:
                    raise InputError(f"{shown(row.written(key))} is a percentage; write how many items there are")
        if "standby" in row:
            with at(repr(self._sheet.title("standby"))):
                group["standby"] = _standby(row)
        return group, notations + [key for key in self._keys if key in row]

    def _check_notes(self, row: SheetRow, group: dict[str, Any]) -> None:
        """Redundancy in a column that is not read must be what the row has anyway."""
        for position, text in row.notes().items():
            note = self._sheet.notes[position]
            written = None if note.is_declared else redundancy_within(text)
            redundancy = read_redundancy(written) if written else None
            if redundancy is None:
                continue
            try:
                group_of(redundancy, group.get("count", 1), group.get("need", 1))
            except InputError:
                message = f"{shown(text)} in {note.name} tells of redundancy that the row does not have"
                option = f'columns = {{ "{note.title}" = "redundancy" }}, or as a "note"'
                is_described = self._sheet.ledger.is_settled((row.number, position))
                if not is_described and not self._has_gates and read_redundancy(text):
                    raise InputError(f"{message}; name the column as in {option}") from None
                self._left_out("described", f"row {row.number}: {message}; give its count and its need, if it should")

    def read(self, row: SheetRow) -> dict[str, Any]:
        """The keys of a `Unit`, as far as the row gives them."""
        group, notations = self._given(row)
        for key in notations:
            with at(row.quoted(key)):
                redundancy = self._read_notation(row, key, group)
            if (
                redundancy
                and redundancy.has_idle_spares
                and "standby" not in group
                and "standby_failure.value" not in row
            ):
                self._doubt(
                    "idle",
                    f"row {row.number}: the spares of {row.quoted(key)} are taken to fail at the full rate; "
                    "say hot, warm or cold in a column `standby`",
                )
            if redundancy and (redundancy.times or 1) > 1 and (group["need"] > 1 or redundancy.spares):
                self._doubt(
                    "trains",
                    f"row {row.number}: {row.quoted(key)} is read as any {group['need']} of {group['count']}; "
                    "if they are separate trains, give each a row and join them in the structure",
                )
        count = group.get("count", 1)
        if group.get("need", 1) > count:
            raise InputError(f"it needs {group['need']} of a count of {count}; mend one of them")
        self._check_notes(row, group)
        if count > 1 and "need" not in group:
            self._doubt(
                "need",
                f"row {row.number} does not say how many of its {count} must work, so one is enough; give its `need`",
            )
        return group
