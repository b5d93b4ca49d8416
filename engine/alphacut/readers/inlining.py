"""Finds and reads the files that a scenario names, so that it can be made self-contained."""

import dataclasses
import functools
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from alphacut.checking.names import Names, caseless
from alphacut.errors import Mistakes, at
from alphacut.readers import tables
from alphacut.readers.sheets import Context
from alphacut.readers.table_files import searchable_text
from alphacut.readers.text import declared_encoding
from alphacut.scenario.arrays import StateValues, TransitionArrays
from alphacut.scenario.document import named_table
from alphacut.scenario.measured import split_unit
from alphacut.scenario.objects import (
    Axis,
    Cases,
    ModelSpec,
    Scenario,
)
from alphacut.scenario.units import Clock
from alphacut.scenario.values import as_bool, as_table, as_text


def _texts_in(value: object) -> Iterator[str]:
    """Each name and text that was written in a scenario's objects. The names of their fields are not among them."""
    waiting = [value]
    seen: dict[int, object] = {}  # by identity, since a list made in Python may hold itself
    while waiting:
        value = waiting.pop()
        if isinstance(value, float | int | range | StateValues):  # the bulk of a large chain
            continue
        if id(value) in seen or (isinstance(value, TransitionArrays) and value.columns is not None):
            continue
        if isinstance(value, list | dict):
            seen[id(value)] = value
        if isinstance(value, str | PathLike):
            yield str(value)
        elif isinstance(value, np.ndarray):
            if value.dtype.kind in "OU":
                waiting += value.ravel().tolist()
        elif isinstance(value, Mapping):
            waiting += [*value, *value.values()]
        elif isinstance(value, Collection):
            waiting += value
        elif dataclasses.is_dataclass(value):
            waiting += [getattr(value, field.name) for field in dataclasses.fields(value) if field.repr]


class ScenarioFiles:
    """Reads the files of one scenario, whose paths are relative to `base`.

    `model_tables` are the values in its models that may name a table, and `expression_tables` those of them that are
    searched for the names of parameters. `needs_rewards` tells whether the rewards of a model's export are read.
    """

    def __init__(
        self,
        scenario: Scenario,
        base: Path,
        model_tables: Sequence[object],
        expression_tables: Sequence[object],
        needs_rewards: Callable[[ModelSpec], bool],
    ) -> None:
        self.scenario = scenario
        self.base = base
        self._model_tables = model_tables
        self._expression_tables = expression_tables
        self.needs_rewards = needs_rewards
        self.clock = Clock(scenario.time_unit)
        self.parameters: dict[str, Any] = {}  # once they are read. A model's file may add to them
        self.declared: list[str] = []  # the names of those that the scenario itself has
        self.with_units: set[str] = set()
        self.mistakes = Mistakes()  # of the model that is being read, for a reader that can go on after one

    def path(self, file: object) -> Path:
        written = str(file) if isinstance(file, PathLike) else as_text(file).strip()
        if (self.base / written).exists():
            return self.base / written
        # A scenario written on Windows has backslashes.
        return self.base / written.replace("\\", "/")

    @functools.cached_property
    def context(self) -> str:
        """All the text whose encoding is certain, from which that of a legacy table can be told."""
        texts = list(_texts_in(self.scenario))
        for source in [self.scenario.parameters, *self._model_tables]:
            table = named_table(source)
            if table is None:
                continue
            path = self.path(table.file)
            data = path.read_bytes() if path.is_file() else b""
            if encoding := declared_encoding(data):
                texts.append(data.decode(encoding, "replace"))
        return "\n".join(texts)

    def read_parameters(self, mistakes: Mistakes) -> None:
        """Where a parameter states its unit, the tables that use it have theirs converted too."""
        written = self.contents(self.scenario.parameters, "parameters", tables.read_parameter_table)
        with at("parameters"):
            self.parameters = as_table(written, "lam = [0.9, 1, 1.1]")
        self.declared = list(self.parameters)
        for name, value in self.parameters.items():
            with mistakes.at(f"parameters.{name}"):
                if split_unit(value, self.clock)[1]:
                    self.clock.is_stated = True
                    self.with_units.add(name)

    @functools.cached_property
    def _uses(self) -> str:
        """The text of the models and the sweep, and of their own tables."""
        sources = [*self._expression_tables, *(axis.table for axis in self.scenario.sweep if isinstance(axis, Cases))]
        texts = list(_texts_in([list(self.scenario.models.values()), self.scenario.sweep]))
        for table in filter(None, map(named_table, sources)):
            texts.append(searchable_text(self.path(table.file), table))
        return caseless(" ".join(texts))

    def mentions(self, name: str) -> bool:
        """Whether a model or the sweep may use this name."""
        return re.search(rf"(?<!\w){re.escape(caseless(name))}(?!\w)", self._uses) is not None

    def contents(self, value: Any, place: str, read: Callable[..., Any], *extra: Any) -> Any:
        """What `read` makes of the table that `value` names, or the value itself if it names none."""
        with at(place):
            table = named_table(value)
            if table is None:
                return value
            as_bool(table.match_case)
            as_text(table.encoding or "")
            names = Names("parameter", self.parameters)
            context = Context(lambda: self.context, self.mentions, self.clock, names, self.with_units)
            with at(str(table.file)):
                return read(self.path(table.file), table, context, *extra)

    def inlined_sweep(self, mistakes: Mistakes) -> list[Axis]:
        sweep: list[Axis] = []
        for axis in self.scenario.sweep:
            with mistakes.at():
                if isinstance(axis, Cases):
                    sweep.append(Cases(self.contents(axis.table, "sweep.table", tables.read_case_table)))
                else:
                    sweep.append(axis)
        return sweep
