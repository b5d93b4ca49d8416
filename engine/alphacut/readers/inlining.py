"""Makes a scenario self-contained, by reading the files that it names into it."""

import dataclasses
import functools
import re
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

from alphacut.checking.names import Names, caseless
from alphacut.errors import InputError, Mistakes, at, gathering
from alphacut.readers import tables
from alphacut.readers.equipment import read_equipment_table
from alphacut.readers.exports.importing import imported
from alphacut.readers.exports.reward_import import asks_for_rewards
from alphacut.readers.loads import names_a_file, read_load_table
from alphacut.readers.sheets import Context
from alphacut.readers.table_files import searchable_text
from alphacut.readers.text import declared_encoding
from alphacut.readers.trees.importing import imported_tree
from alphacut.readers.trees.parameters import FileParameters
from alphacut.scenario.document import Spoilt, named_table
from alphacut.scenario.measured import split_unit
from alphacut.scenario.objects import (
    Axis,
    Cases,
    FaultTree,
    Formula,
    Markov,
    ModelSpec,
    Multistate,
    Repairable,
    Scenario,
)
from alphacut.scenario.units import Clock
from alphacut.scenario.values import as_bool, as_table, as_text


class _Inliner:
    """Reads the files of one scenario, whose paths are relative to `base`."""

    def __init__(self, scenario: Scenario, base: Path) -> None:
        self.scenario = scenario
        self.base = base
        self.clock = Clock(scenario.time_unit)
        self.parameters: dict[str, Any] = {}  # once they are read
        self.with_units: set[str] = set()

    def path(self, file: object) -> Path:
        written = str(file) if isinstance(file, PathLike) else as_text(file).strip()
        if (self.base / written).exists():
            return self.base / written
        # A scenario written on Windows has backslashes.
        return self.base / written.replace("\\", "/")

    @functools.cached_property
    def context(self) -> str:
        """All the text whose encoding is certain, from which that of a legacy table can be told."""
        sources: list[object] = [self.scenario.parameters]
        sources += [model.transitions for model in self.scenario.models.values() if isinstance(model, Markov)]
        sources += [model.units for model in self.scenario.models.values() if isinstance(model, Repairable)]
        texts = [repr(self.scenario)]
        for source in sources:
            table = named_table(source)
            if table is None:
                continue
            path = self.path(table.file)
            data = path.read_bytes() if path.is_file() else b""
            if encoding := declared_encoding(data):
                texts.append(data.decode(encoding, "replace"))
        return "\n".join(texts)

    def declare(self, parameters: dict[str, Any], mistakes: Mistakes) -> None:
        """Where a parameter states its unit, the tables that use it have theirs converted too."""
        self.parameters = parameters
        for name, value in parameters.items():
            with mistakes.at(f"parameters.{name}"):
                if split_unit(value, self.clock)[1]:
                    self.clock.is_stated = True
                    self.with_units.add(name)

    @functools.cached_property
    def _uses(self) -> str:
        """The text of the models and the sweep, and of their own tables."""
        sources: list[object] = [
            model.transitions for model in self.scenario.models.values() if isinstance(model, Markov)
        ]
        sources += [axis.table for axis in self.scenario.sweep if isinstance(axis, Cases)]
        texts = [repr([list(self.scenario.models.values()), self.scenario.sweep])]
        for table in filter(None, map(named_table, sources)):
            texts.append(searchable_text(self.path(table.file), table))
        return caseless(" ".join(texts).replace("\\n", " ").replace("\\t", " "))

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

    def demand(self, spec: Multistate, place: str) -> Multistate:
        if isinstance(spec.demand, str) and not names_a_file(spec.demand):
            return spec
        return dataclasses.replace(spec, demand=self.contents(spec.demand, f"{place}.demand", read_load_table))

    def chain(self, spec: Markov, place: str, *, with_rewards: bool) -> Markov:
        if spec.file is not None:
            measures = self.scenario.run.measures if spec.measures is None else spec.measures
            return imported(spec, self.path, place, with_rewards=with_rewards or asks_for_rewards(measures))
        if spec.reward_files is not None:
            raise InputError(f"{place}.reward_files: they go with an export; name its `file`, or write `rewards`")
        transitions = self.contents(spec.transitions, f"{place}.transitions", tables.read_transition_table)
        return dataclasses.replace(spec, transitions=transitions)


def _inlined(scenario: Scenario, base: Path, with_rewards: bool, mistakes: Mistakes) -> Scenario:
    inliner = _Inliner(scenario, base)
    parameters = inliner.contents(scenario.parameters, "parameters", tables.read_parameter_table)
    with at("parameters"):
        parameters = as_table(parameters, "lam = [0.9, 1, 1.1]")
    inliner.declare(parameters, mistakes)
    models: dict[str, ModelSpec] = dict.fromkeys(scenario.models, Spoilt())
    declared = list(parameters)
    formulas = [spec.value for spec in scenario.models.values() if isinstance(spec, Formula)]
    with_rewards = with_rewards or "reward" in caseless(repr([formulas, scenario.run.targets]))
    for name, spec in scenario.models.items():
        with mistakes.at(), Mistakes() as of_model:
            if isinstance(spec, FaultTree) and spec.file is not None:
                own = FileParameters(name, parameters, declared, inliner.clock)
                models[name] = imported_tree(spec, f"models.{name}", inliner.path, own, of_model)
            elif isinstance(spec, Markov):
                models[name] = inliner.chain(spec, f"models.{name}", with_rewards=with_rewards)
            elif isinstance(spec, Multistate):
                models[name] = inliner.demand(spec, f"models.{name}")
            elif isinstance(spec, Repairable):
                units = inliner.contents(spec.units, f"models.{name}.units", read_equipment_table, spec.structure)
                models[name] = dataclasses.replace(spec, units=units)
            else:
                models[name] = spec
    sweep: list[Axis] = []
    for axis in scenario.sweep:
        with mistakes.at():
            if isinstance(axis, Cases):
                sweep.append(Cases(inliner.contents(axis.table, "sweep.table", tables.read_case_table)))
            else:
                sweep.append(axis)
    return dataclasses.replace(scenario, parameters=parameters, models=models, sweep=sweep)


def inline_files(
    scenario: Scenario, base: Path, mistakes: Mistakes | None = None, *, with_rewards: bool = False
) -> Scenario:
    """Paths are relative to `base`. `with_rewards` reads those of exports even if no measure asks for them.

    `mistakes` are as for `structured`.
    """
    with gathering(mistakes) as found:
        return _inlined(scenario, base, with_rewards, found)
