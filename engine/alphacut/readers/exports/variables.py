"""The values of a PRISM model's variables in each state: a .sta file, or that section of a .pexp file."""

import functools
import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from alphacut.errors import InputError, at, shown
from alphacut.numerics.arrays import Bools, Floats
from alphacut.readers.exports.scanning import Passage, TextSpans

Values = Bools | Floats  # (state)


def _number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{shown(text)} is not a number, unlike the variable's other values; export it again")
    return value


def _truth(text: str) -> bool:
    if text.lower() not in ("true", "false"):
        raise InputError(f"{shown(text)} is neither true nor false, unlike the variable's first value; export it again")
    return text.lower() == "true"


def _empty_like(words: TextSpans, states: int) -> Values:
    """The first value tells a variable's type."""
    if words.text(0).lower() in ("true", "false"):
        return np.zeros(states, dtype=bool)
    return np.zeros(states)


class Variables:
    """Nothing is read until a condition needs it. `place` is for messages, and without `load` there are none."""

    def __init__(self, states: int, place: str | None = None, load: Callable[[], Passage] | None = None) -> None:
        self._states = states
        self._place = place
        self._load = load

    @functools.cached_property
    def _header(self) -> tuple[list[str], Passage]:
        assert self._load is not None
        with at(self._place):
            line, body = self._load().first_line(b"#")
            names = [name.strip() for name in line[1:-1].split(",")]
            if not re.fullmatch(r"\(.*\)", line) or not all(names) or len(set(names)) < len(names):
                with body.at(body.start):
                    raise InputError(f"{shown(line)} does not list the variables, as (x,y) does; export it again")
        return names, body

    @property
    def names(self) -> list[str]:
        if self._load is None:
            return []
        return self._header[0]

    def values(self, wanted: Sequence[str]) -> dict[str, Values]:
        if not wanted:
            return {}
        names, body = self._header
        values: dict[str, Values] = {}
        times_listed = np.zeros(self._states, dtype=np.int64)
        with at(self._place):
            for block in body.blocks(b"#", b":(),"):
                is_bad = (block.lengths != len(names) + 1) | ~block.have(b")")
                block.refuse_lines(is_bad, f"is not a state and its {len(names)} values; export it again")
                state = block.column(0).states(self._states)
                if not len(state):
                    continue
                block.column(0).tally(state, times_listed)
                for name in wanted:
                    words = block.column(names.index(name) + 1)
                    if name not in values:
                        values[name] = _empty_like(words, self._states)
                    values[name][state] = words.read(_truth if values[name].dtype == bool else _number)
            if not times_listed.all():
                raise InputError(
                    f"it lists {times_listed.sum()} states, but the chain has {self._states}, "
                    "so it is cut short or of another model; export them together"
                )
        return values
