"""Puts the tree of an Open-PSA or Galileo file into a `fault-tree` model."""

import contextlib
import dataclasses
import re
from collections.abc import Callable, Sequence
from pathlib import Path

from alphacut.checking.names import Names, choice
from alphacut.errors import FollowOn, InputError, Mistakes, at, listing, shown
from alphacut.readers.ledger import FilePart, Ledger
from alphacut.readers.text import declared_encoding
from alphacut.readers.trees.galileo import read_galileo
from alphacut.readers.trees.open_psa import read_open_psa
from alphacut.readers.trees.parameters import FileParameters
from alphacut.readers.trees.tree_file import TreeFile, quoted
from alphacut.scenario.objects import CommonCauseGroup, Event, FaultTree
from alphacut.scenario.values import as_list, listed

_GALILEO, _OPEN_PSA = "Galileo", "Open-PSA"
_BY_SUFFIX = {".dft": _GALILEO, ".gal": _GALILEO, ".xml": _OPEN_PSA, ".opsa": _OPEN_PSA, ".mef": _OPEN_PSA}
_TOPLEVEL = re.compile(r'(^|;)[ \t]*toplevel\s+("[^"\n]*"|[^\s;=]+)\s*;', re.IGNORECASE | re.MULTILINE)
_HEAD_BYTES = 1 << 16
_TIME = re.compile(r"(?<![\w`.])t(?![\w`.])")


def tree_format(path: Path) -> str | None:
    """By how the file begins, or else by its name. None if it is no tree's file."""
    head = b""
    with contextlib.suppress(OSError, ValueError):  # which is reported when the file is read
        if path.is_file():  # a pipe can be read only once
            with path.open("rb") as file:
                head = file.read(_HEAD_BYTES)
    text = head.decode(declared_encoding(head) or "latin-1", "replace").lstrip("\ufeff").lstrip()
    if text.startswith("<"):
        return _OPEN_PSA
    if _TOPLEVEL.search(text):
        return _GALILEO
    return _BY_SUFFIX.get(path.suffix.lower())


def _read(paths: Sequence[Path], parameters: FileParameters, deviates: str, mistakes: Mistakes) -> TreeFile:
    if _GALILEO not in map(tree_format, paths):
        return read_open_psa(paths, parameters, mistakes, as_fuzzy=deviates == "fuzzy")
    if len(paths) > 1:
        raise InputError("a Galileo file holds a whole tree; name it alone")
    return read_galileo(paths[0], mistakes)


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


def _report_unused(tree: TreeFile, top: str, needed: set[str], *, warns: bool) -> None:
    groups = [group.members for group in tree.groups.values() if not needed.isdisjoint(group.members)]
    in_use = needed.union(*groups)
    unused = [("a gate" if name in tree.gates else "an event", name, place) for name, place in tree.places.items()]
    unused = [(kind, name, place) for kind, name, place in unused if name not in in_use]
    unused += [("a parameter", name, place) for name, place in tree.unread_parameters().items()]
    by_file: dict[str, list[FilePart]] = {}
    for kind, name, (file, line) in unused:
        mend = f"if it belongs under the top {shown(top)}, refer to it there"
        by_file.setdefault(file, []).append(FilePart(name, kind, f"{shown(name)} in line {line}", mend))
    for file, parts in by_file.items():
        Ledger(file, warns=warns).close(parts)


def _own_parts(
    spec: FaultTree, place: str, tree: TreeFile, mistakes: Mistakes, *, is_sound: bool
) -> tuple[dict[str, Event], dict[str, CommonCauseGroup]]:
    """The scenario's own events and groups, under the file's names. A file that is not sound may lack some names."""
    in_groups = [member for group in tree.groups.values() for member in group.members]
    known = Names("event of the file", [*tree.events, *in_groups])
    events, groups = {}, {}
    for name, event in spec.events.items():
        with mistakes.at(f"{place}.events"):
            if is_sound or known.find(name):
                events[known.spelling(name)] = event
    for name, own in spec.common_causes.items():
        with mistakes.at(f"{place}.common_causes.{name}.members"):
            members = as_list(own.members, '["east", "west"]')
            if is_sound:
                members = [known.spelling(member) for member in members]
            groups[name] = dataclasses.replace(own, members=members)
    return events, groups


def _with_tree(spec: FaultTree, place: str, tree: TreeFile, mistakes: Mistakes) -> FaultTree:
    """The scenario's own events and groups replace what the file has for the same names."""
    top = tree.top if spec.top is None else spec.top
    # A mistake in the file may hide the top, and what lies under it.
    needed = {*tree.uses, *(name for uses in tree.uses.values() for name in uses)}
    is_sound = not mistakes
    if is_sound:
        with mistakes.at(f"{place}.top"):
            top = _top(tree, top)
    if isinstance(top, str) and (top in tree.uses or top in tree.events):
        needed = _under(tree, top)
    events, groups = _own_parts(spec, place, tree, mistakes, is_sound=is_sound)
    replaced = {*events, *(member for group in groups.values() for member in group.members)}
    for name, read in tree.events.items():
        if name in needed and name not in replaced:
            with mistakes.at(f"{place}.file"):
                events[name] = read()
    for name, group in tree.groups.items():
        if name not in groups and not needed.isdisjoint(group.members):
            with mistakes.at(f"{place}.file"):
                groups[name] = group.read()
    with mistakes.at(f"{place}.file"):
        tree.close(needed)
    gates = {name: text for name, text in tree.gates.items() if name in needed}
    if mistakes:
        if not events:
            raise FollowOn
        top = f"any of {next(iter(events))}"
        gates = {top: f"or({', '.join(map(quoted, events))})"}
    else:  # who names a top or replaces a part has chosen to leave some out
        is_chosen = spec.top is not None or replaced
        _report_unused(tree, str(top), needed, warns=not is_chosen)
    return dataclasses.replace(
        spec, file=None, deviates=None, top=top, gates=gates, events=events, common_causes=groups
    )


def imported_tree(
    spec: FaultTree, place: str, path_of: Callable[[object], Path], parameters: FileParameters, mistakes: Mistakes
) -> FaultTree:
    """The model with all that lies under the top of its files. Their parameters are added to `parameters`.

    If it adds to `mistakes`, which starts empty, the model is a stand-in, fit only for checking its events' figures.
    """
    with at(f"{place}.deviates"):
        deviates = choice("way to read deviates", "mean" if spec.deviates is None else spec.deviates, ("mean", "fuzzy"))
    tree = None
    try:
        with mistakes.at(f"{place}.file"), Mistakes() as of_file:
            if spec.gates:
                raise InputError("it brings its own gates; remove `gates`, or `file`")
            paths = [path_of(file) for file in listed(spec.file, '["tree.xml", "data.xml"]')]
            tree = _read(paths, parameters, deviates, of_file)
        if tree is None:
            raise FollowOn
        return _with_tree(spec, place, tree, mistakes)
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
