import pytest

from alphacut import ScenarioWarning
from alphacut.readers.ledger import FilePart, Ledger
from alphacut.readers.remarks import keeping_remarks


def closed(parts, settled=()):
    ledger = Ledger("f.csv")
    ledger.settle(*settled)
    with keeping_remarks() as remarks, pytest.warns(ScenarioWarning):
        ledger.close(parts)
    assert remarks.left_out == remarks.warnings
    return remarks.left_out


def test_what_is_not_settled_is_reported_once_for_each_kind():
    parts = [FilePart((row, kind), f"the column {kind}", f"row {row}", "mend it") for row in range(6) for kind in "AB"]
    settled = [(0, "A"), *((row, "B") for row in range(6))]
    assert closed(parts, settled) == ["f.csv: the column A is not used (row 1, row 2, row 3 and 2 more); mend it"]


def test_a_flood_of_kinds_is_counted():
    messages = closed([FilePart(number, f"<e{number}>", "line 1", "remove it") for number in range(100)])
    assert len(messages) == 21
    assert messages[-1].endswith("<e22> at line 1 and 77 more")
