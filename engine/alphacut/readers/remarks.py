"""Warnings about the files that are read. They are issued at once, and kept for the result file."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from alphacut.errors import ScenarioWarning, printable


@dataclass
class Remarks:
    warnings: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)  # the warnings that tell of a part of a file that is not used


# Not warnings.catch_warnings: that is shared by all threads, and obeys the user's filters.
_kept: ContextVar[Remarks] = ContextVar("remarks")


@contextmanager
def keeping_remarks() -> Iterator[Remarks]:
    """Yields what gathers each remark made inside."""
    remarks = Remarks()
    token = _kept.set(remarks)
    try:
        yield remarks
    finally:
        _kept.reset(token)


def _one_line(message: str) -> str:
    # The result file holds one warning a line, in UTF-8, and a file's name may be neither.
    return printable(" ".join(message.splitlines())).encode("utf-8", "backslashreplace").decode()


def remark(message: str) -> None:
    line = _one_line(message)
    _kept.get(Remarks()).warnings.append(line)
    warnings.warn(line, ScenarioWarning, stacklevel=3)


def report_left_out(message: str, *, warns: bool = True) -> None:
    """A remark that is also shown beside the results. Readers make it through a `Ledger`."""
    _kept.get(Remarks()).left_out.append(_one_line(message))
    if warns:
        remark(message)
