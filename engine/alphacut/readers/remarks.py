"""Warnings about the files that are read. They are issued at once, and kept for the result file."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from alphacut.errors import ScenarioWarning

# Not warnings.catch_warnings: that is shared by all threads, and obeys the user's filters.
_kept: ContextVar[list[str]] = ContextVar("remarks")


@contextmanager
def keeping_remarks() -> Iterator[list[str]]:
    """Yields the list that gathers each remark made inside."""
    remarks: list[str] = []
    token = _kept.set(remarks)
    try:
        yield remarks
    finally:
        _kept.reset(token)


def remark(message: str) -> None:
    # The result file holds one warning a line, in UTF-8, and a file's name may be neither.
    line = " ".join(message.splitlines()).encode("utf-8", "backslashreplace").decode()
    _kept.get([]).append(line)
    warnings.warn(line, ScenarioWarning, stacklevel=3)
