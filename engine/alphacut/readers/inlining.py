"""Makes a scenario self-contained, by reading the files that it names into it."""

import dataclasses
import functools
from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from alphacut.checking.names import caseless, choice
from alphacut.errors import InputError, at, shown
from alphacut.readers import tables
from alphacut.readers.prism import read_prism
from alphacut.readers.sheets import Context
from alphacut.readers.storm import read_storm
from alphacut.readers.text import declared_encoding
from alphacut.scenario.document import build
from alphacut.scenario.objects import Cases, Markov, Scenario, Table
from alphacut.scenario.values import as_bool, as_table, as_text

_EXPORTS = {".tra": read_prism, ".drn": read_storm}


def _as_table(value: object) -> Table | None:
    """None where the value is the contents themselves."""
    if isinstance(value, str | PathLike):
        return Table(value)
    if isinstance(value, Mapping) and any(
        caseless(str(key)) == "file" and isinstance(entry, str) for key, entry in value.items()
    ):
        return build(Table, value)
    return value if isinstance(value, Table) else None


class _Folder:
    def __init__(self, scenario: Scenario, base: Path) -> None:
        self.scenario, self.base = scenario, base

    def path(self, file: object) -> Path:
        written = str(file) if isinstance(file, PathLike) else as_text(file).strip()
        # A scenario written on Windows has backslashes.
        return self.base / (written if (self.base / written).exists() else written.replace("\\", "/"))

    @functools.cached_property
    def context(self) -> str:
        """All the text whose encoding is certain, from which that of a legacy table can be told."""
        sources = [
            self.scenario.parameters,
            *(getattr(model, "transitions", None) for model in self.scenario.models.values()),
        ]
        texts = [repr(self.scenario)]
        for table in filter(None, map(_as_table, sources)):
            data = path.read_bytes() if (path := self.path(table.file)).is_file() else b""
            if encoding := declared_encoding(data):
                texts.append(data.decode(encoding, "replace"))
        return "\n".join(texts)

    def contents(self, value: Any, place: str, read: Callable[..., Any], *extra: Any) -> Any:
        with at(place):
            if not (table := _as_table(value)):
                return value
            as_bool(table.match_case), as_text(table.encoding or "")
            with at(str(table.file)):
                return read(
                    self.path(table.file), table, Context(lambda: self.context, str(self.scenario.time_unit)), *extra
                )

    def imported(self, spec: Markov, place: str) -> Markov:
        with at(f"{place}.file"):
            path = self.path(spec.file)
            if spec.transitions is not None or spec.states is not None:
                raise InputError(
                    f"{shown(str(spec.file))} brings its own transitions and states; remove those keys, or `file`"
                )
            if path.suffix.lower() not in _EXPORTS:
                raise InputError(
                    f"{shown(str(spec.file))} is neither a .tra nor a .drn file; "
                    "name a table with `transitions` instead"
                )
            with at(str(spec.file)):
                chain = _EXPORTS[path.suffix.lower()](path)
        up, initial = spec.up, spec.initial
        if isinstance(up, str):
            with at(f"{place}.up"):
                labelled = set(chain.labels[choice("label", up.strip().removeprefix("!"), chain.labels)])
                up = sorted(set(range(chain.states)) - labelled if up.strip().startswith("!") else labelled)
                if not up:
                    raise InputError(f"{spec.up!r} holds in no state; choose another label")
        if initial is None:
            if len(starts := chain.labels.get("init", [])) != 1:
                raise InputError(
                    f"{place}.initial: {spec.file} has {len(starts)} initial states; "
                    f"give the distribution, such as {{ 0 = 1 }}"
                )
            initial = {starts[0]: 1}
        return dataclasses.replace(
            spec, file=None, transitions=chain.transitions, states=range(chain.states), up=up, initial=initial
        )

    def chain(self, spec: Markov, place: str) -> Markov:
        if spec.file is not None:
            return self.imported(spec, place)
        return dataclasses.replace(
            spec, transitions=self.contents(spec.transitions, f"{place}.transitions", tables.read_transition_table)
        )


def inline_files(scenario: Scenario, base: Path) -> Scenario:
    """Paths are relative to `base`."""
    folder = _Folder(scenario, base)
    parameters = folder.contents(scenario.parameters, "parameters", tables.read_parameter_table)
    with at("parameters"):
        parameters = as_table(parameters, "lam = [0.9, 1, 1.1]")
    models = {
        name: folder.chain(spec, f"models.{name}") if isinstance(spec, Markov) else spec
        for name, spec in scenario.models.items()
    }
    sweep = [
        Cases(folder.contents(axis.table, "sweep.table", tables.read_case_table, parameters))
        if isinstance(axis, Cases)
        else axis
        for axis in scenario.sweep
    ]
    return dataclasses.replace(scenario, parameters=parameters, models=models, sweep=sweep)
