"""Puts the tree of an Open-PSA or Galileo file into a `fault-tree` model."""

import dataclasses
import re
from collections.abc import Callable, Sequence
from pathlib import Path

from alphacut.checking.names import Names, choice
from alphacut.errors import InputError, at, listing
from alphacut.readers.trees.galileo import read_galileo
from alphacut.readers.trees.open_psa import read_open_psa
from alphacut.readers.trees.parameters import FileParameters
from alphacut.readers.trees.tree_file import TreeFile
from alphacut.scenario.objects import FaultTree
from alphacut.scenario.values import as_list, listed

_GALILEO = ".dft"
TREE_SUFFIXES = (".xml", ".opsa", _GALILEO)
_TIME = re.compile(r"(?<![\w`.])t(?![\w`.])")


def _read(paths: Sequence[Path], parameters: FileParameters, deviates: str) -> TreeFile:
    if not any(path.suffix.lower() == _GALILEO for path in paths):
        return read_open_psa(paths, parameters, as_fuzzy=deviates == "fuzzy")
    if len(paths) > 1:
        raise InputError("a Galileo file holds a whole tree; name it alone")
    return read_galileo(paths[0])


def _top(tree: TreeFile, written: str | None) -> str:
    if written is not None:
        return Names("gate", [*tree.gates, *tree.events]).spelling(written)
    used = {name for uses in tree.uses.values() for name in uses}
    tops = [name for name in tree.gates if name not in used]
    if not tree.gates:
        raise InputError("the file defines no gate; add the file that holds the tree to `file`")
    if not tops:
        raise InputError("each gate is used by another, so they refer to each other in a circle; remove one reference")
    if len(tops) > 1:
        names = listing(tops)
        raise InputError(f"the key is missing, and {len(tops)} gates are used by no other; name the top: {names}")
    return tops[0]


def _under(tree: TreeFile, top: str) -> set[str]:
    found, pending = {top}, [top]
    while pending:
        new = set(tree.uses.get(pending.pop(), ())) - found
        found |= new
        pending += new
    return found


def _with_tree(spec: FaultTree, place: str, tree: TreeFile) -> FaultTree:
    """The scenario's own events and groups replace what the file has for the same names."""
    with at(f"{place}.top"):
        top = _top(tree, tree.top if spec.top is None else spec.top)
    needed = _under(tree, top)
    in_groups = [member for group in tree.groups.values() for member in group.members]
    known = Names("event of the file", [*tree.events, *in_groups])
    with at(f"{place}.events"):
        events = {known.spelling(name): event for name, event in spec.events.items()}
    groups = {}
    for name, own in spec.common_causes.items():
        with at(f"{place}.common_causes.{name}.members"):
            members = [known.spelling(member) for member in as_list(own.members, '["east", "west"]')]
        groups[name] = dataclasses.replace(own, members=members)
    replaced = {*events, *(member for group in groups.values() for member in group.members)}
    with at(f"{place}.file"):
        events |= {name: read() for name, read in tree.events.items() if name in needed and name not in replaced}
        for name, group in tree.groups.items():
            if name not in groups and not needed.isdisjoint(group.members):
                groups[name] = group.read()
    gates = {name: text for name, text in tree.gates.items() if name in needed}
    return dataclasses.replace(
        spec, file=None, deviates=None, top=top, gates=gates, events=events, common_causes=groups
    )


def imported_tree(
    spec: FaultTree, place: str, path_of: Callable[[object], Path], parameters: FileParameters
) -> FaultTree:
    """The model with all that lies under the top of its files. Their parameters are added to `parameters`."""
    with at(f"{place}.deviates"):
        deviates = choice("way to read deviates", "mean" if spec.deviates is None else spec.deviates, ("mean", "fuzzy"))
    try:
        with at(f"{place}.file"):
            if spec.gates:
                raise InputError("it brings its own gates; remove `gates`, or `file`")
            tree = _read(
                [path_of(file) for file in listed(spec.file, '["tree.xml", "data.xml"]')], parameters, deviates
            )
        return _with_tree(spec, place, tree)
    except RecursionError:
        raise InputError(f"{place}.file: its elements or parameters are nested too deeply; simplify them") from None
    except OverflowError:
        raise InputError(f"{place}.file: a deviate is too wide to compute with; mend its arguments") from None


def depends_on_time(spec: FaultTree) -> bool:
    """For a tree that came from a file."""
    for event in (*spec.events.values(), *spec.common_causes.values()):
        has_rate = event.law is not None or event.failure is not None
        if (has_rate and event.mission_time is None) or _TIME.search(str(event.probability)):
            return True
    return False
