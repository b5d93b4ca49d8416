"""From whatever names a scenario to self-contained scenario objects."""

import dataclasses
from collections.abc import Callable
from os import PathLike, fsencode
from pathlib import Path

from alphacut.errors import InputError, Mistakes, at, shown
from alphacut.models.kinds.reading import inline_files
from alphacut.models.kinds.registry import KINDS
from alphacut.readers.bundled import bundled_path
from alphacut.readers.exports.importing import is_export
from alphacut.readers.remarks import keeping_remarks, remark
from alphacut.readers.text import read_text
from alphacut.readers.trees.importing import depends_on_time, tree_format
from alphacut.scenario.document import from_text, structured
from alphacut.scenario.objects import FaultTree, Run, Scenario
from alphacut.scenario.units import HOURS_A_YEAR

Source = Scenario | str | PathLike[str]
Check = Callable[[Scenario], object]


def origin(source: Source) -> str | None:
    """What messages about this scenario begin with."""
    if isinstance(source, Scenario):
        return None
    return str(source)


def _path_of(source: str | PathLike[str]) -> Path:
    """A bare name that is no file means NAME.toml, or else the bundled scenario of that name."""
    path = Path(source)
    bare_name = len(path.parts) == 1 and path.name and not path.suffix
    if path.is_file() or not bare_name:
        return path
    if path.with_suffix(".toml").is_file():
        return path.with_suffix(".toml")
    return bundled_path(path.name)


def _name_of(path: Path) -> str:
    """The file's name as text that can be stored. One that is not valid Unicode is taken for Latin-1."""
    try:
        path.stem.encode("utf-8")
    except UnicodeEncodeError:
        return fsencode(path.stem).decode("latin-1")
    return path.stem


def _of_tree_file(path: Path, mistakes: Mistakes) -> Scenario:
    """A fault tree's file is a scenario by itself, but for the mission time, which it cannot hold."""
    named = Scenario(name=_name_of(path), models={"tree": FaultTree(file=path.name)})
    scenario = inline_files(named, path.parent, mistakes)
    tree = scenario.models["tree"]
    if not isinstance(tree, FaultTree) or not depends_on_time(tree):
        return scenario
    remark(
        f"{path.name} holds no mission time, so {HOURS_A_YEAR:,} h is taken; "
        "for another, name the file in a scenario that has run.times"
    )
    return dataclasses.replace(scenario, run=Run(times=[HOURS_A_YEAR]))


def _of_file(path: Path, with_rewards: bool, mistakes: Mistakes) -> Scenario:
    if path.suffix.lower() != ".toml" and tree_format(path):
        return _of_tree_file(path, mistakes)
    if is_export(path) and path.is_file():
        raise InputError(
            "it is an exported chain, which does not say what to compute; "
            'in a scenario, name it as the `file` of a model of kind = "markov"'
        )
    scenario = from_text(read_text(path), KINDS, _name_of(path), mistakes)
    return inline_files(scenario, path.parent, mistakes, with_rewards=with_rewards)


def _read(source: Source, with_rewards: bool, check_rest: Check | None) -> Scenario:
    if not isinstance(source, Scenario | str | PathLike):
        raise InputError(f"{shown(source)} is not a scenario; pass a Scenario, a path or a bundled name")
    found = source if isinstance(source, Scenario) else _path_of(source)
    with at(origin(source)), Mistakes() as mistakes:
        if isinstance(found, Scenario):
            scenario = inline_files(structured(found, KINDS, mistakes), Path(), mistakes, with_rewards=with_rewards)
        else:
            scenario = _of_file(found, with_rewards, mistakes)
        if mistakes and check_rest:
            check_rest(scenario)
    return scenario


def read_scenario(source: Source, *, with_rewards: bool = False, check_rest: Check | None = None) -> Scenario:
    """The scenario keeps the warnings about its files, which are not read again when it is run.

    If it has mistakes, `check_rest` gets what could be read of it, so that those of later steps are raised with them.
    """
    with keeping_remarks() as remarks:
        scenario = _read(source, with_rewards, check_rest)
    warnings = dict.fromkeys([*scenario._warnings, *remarks.warnings])
    left_out = dict.fromkeys([*scenario._left_out, *remarks.left_out])
    return dataclasses.replace(scenario, _warnings=tuple(warnings), _left_out=tuple(left_out))
