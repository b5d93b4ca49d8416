"""Reads the fault trees of Open-PSA's Model Exchange Format."""

import functools
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from alphacut.checking.names import Names, choice, clean_name
from alphacut.errors import FollowOn, InputError, Mistakes, at, shown
from alphacut.readers.trees.definitions import Definition, Definitions
from alphacut.readers.trees.expressions import Expressions, truth_value
from alphacut.readers.trees.parameters import FileParameters
from alphacut.readers.trees.tree_file import ListedGroup, TreeFile, quoted
from alphacut.readers.trees.unread import refuse_changes, report_unread
from alphacut.readers.trees.xml_files import Element, attribute, contents, only_child
from alphacut.scenario.objects import CommonCauseGroup, Event

_KINDS = ("gate", "basic-event", "house-event")
_CONNECTIVES = ("and", "or", "not", "xor", "nand", "nor", "iff", "imply", "atleast", "cardinality")
_NUMBERS = {"atleast": ("min",), "cardinality": ("min", "max")}
_FACTOR_KEYS = {"beta-factor": "beta", "MGL": "mgl", "alpha-factor": "alpha", "phi-factor": "phi"}


def _whole(element: Element, key: str) -> int:
    written = attribute(element, key)
    if not written.isdecimal() or len(written) > 9:
        raise InputError(f"<{element.tag}> has the {key} {shown(written)}; write a whole number")
    return int(written)


class _OpenPsaReader:
    def __init__(self, defined: Definitions, expressions: Expressions) -> None:
        self.defined = defined
        self.expressions = expressions
        self._found: dict[tuple[str | None, ...], tuple[str, str]] = {}
        self._names = Names("event", defined.events.by_name)
        self._read: dict[str, Definition] = {}  # the gates that have no mistake
        self._used: set[Element] = set()  # and the events and groups

    def _reference(self, element: Element, container: str) -> tuple[str, str]:
        """The name of what it refers to, and that as a formula writes it."""
        kind = element.get("type", element.tag)
        key = element.get("name"), kind, container
        if key not in self._found:
            kinds = _KINDS if kind == "event" else [kind]
            name = self.defined.events.find(clean_name(attribute(element, "name")), container, kinds).name
            self._found[key] = name, quoted(name)
        return self._found[key]

    def formula(self, element: Element, container: str, uses: list[str]) -> str:
        """Adds the names in it to `uses`."""
        tag = element.tag
        if tag in _KINDS or tag == "event":
            name, text = self._reference(element, container)
            uses.append(name)
            return text
        if tag == "constant":
            text = str(truth_value(element)).lower()
            if self._names.find(text):
                raise InputError(f"the constant {text} is also the name of an event; rename that")
            return text
        if tag == "null":
            return self.formula(only_child(element), container, uses)
        numbers, arguments = [], []
        with Mistakes() as mistakes:
            with mistakes.at():
                if tag not in _CONNECTIVES:
                    raise InputError(f"<{tag}> is no formula of a fault tree; use one of {', '.join(_CONNECTIVES)}")
                numbers = [str(_whole(element, key)) for key in _NUMBERS.get(tag, ())]
            for child in contents(element):
                try:
                    arguments.append(self.formula(child, container, uses))
                except InputError as error:
                    mistakes.add(error)
        return f"{tag}({', '.join(numbers + arguments)})"

    def gate(self, definition: Definition, uses: list[str]) -> str:
        with at(definition.place):
            text = self.formula(only_child(definition.element), definition.container, uses)
        self._read[definition.name] = definition
        return text

    def _event_keys(self, definition: Definition) -> dict[str, Any]:
        if not contents(definition.element):
            # The format's house events are false unless they say otherwise.
            return {"house": False} if definition.kind == "house-event" else {}
        child = only_child(definition.element)
        if definition.kind == "house-event":
            return {"house": truth_value(child)}
        return self.expressions.event_keys(child, definition)

    def event(self, definition: Definition) -> Event:
        with at(definition.place):
            keys = self._event_keys(definition)
            refuse_changes(definition.element)
        self._used.add(definition.element)
        return Event(**keys)

    def _factors(self, group: Definition, factors: list[Element], first: int) -> list[Any]:
        """By level, from `first` upwards. One that states no level follows the one before it."""
        by_level: dict[int, Any] = {}
        level = first - 1
        for element in factors:
            level = _whole(element, "level") if "level" in element.attributes else level + 1
            if level in by_level:
                raise InputError(f"it has two factors of level {level}; remove one")
            by_level[level] = self.expressions.probability(self.expressions.term(only_child(element), group))
        levels = sorted(by_level)
        if not levels or levels != list(range(first, first + len(levels))):
            raise InputError(f"its factors have the levels {levels}; give each level from {first} upwards")
        return [by_level[level] for level in levels]

    def _beta(self, group: Definition, factors: list[Element]) -> float | str:
        if len(factors) != 1:
            raise InputError(f"it has {len(factors)} factors; the beta-factor model takes one")
        # Its level is that of all the members, or 2 as in the MGL model, whose first factor it is.
        if factors[0].attributes.get("level", "").strip() in ("2", str(len(self.defined.members[group.name]))):
            factors[0].get("level")
        return self.expressions.probability(self.expressions.term(only_child(factors[0]), group))

    def group(self, group: Definition) -> CommonCauseGroup:
        if group.element in self.defined.passed_over:
            raise FollowOn
        holders = [group.element, *contents(group.element, "factors")]
        factors = [factor for holder in holders for factor in contents(holder, "factor")]
        keys = {}
        with at(group.place), Mistakes() as mistakes:
            with mistakes.at():
                distributions = contents(group.element, "distribution")
                if not distributions:
                    raise InputError("it has no <distribution>; add the total probability of one member")
                if len(distributions) > 1:
                    raise InputError(f"it has {len(distributions)} of <distribution>; keep one, for all its members")
                keys = self.expressions.event_keys(only_child(distributions[0]), group)
            key = _FACTOR_KEYS[choice("model", attribute(group.element, "model"), _FACTOR_KEYS)]
            if key == "beta":
                keys[key] = self._beta(group, factors)
            else:
                keys[key] = self._factors(group, factors, 2 if key == "mgl" else 1)
        with at(group.place):
            refuse_changes(group.element)
        self._used.add(group.element)
        return CommonCauseGroup(members=self.defined.members[group.name], **keys)

    def close(self, gates: Collection[str]) -> None:
        with Mistakes() as mistakes:
            for name, gate in self._read.items():
                if name in gates:
                    self._used.add(gate.element)
                    with mistakes.at(gate.place):
                        refuse_changes(gate.element)
        report_unread(self.defined, self._used | self.expressions.used)


def read_open_psa(paths: Sequence[Path], parameters: FileParameters, mistakes: Mistakes, *, as_fuzzy: bool) -> TreeFile:
    """It adds to `mistakes` those past which the file can still be read."""
    defined = Definitions(paths, mistakes)
    reader = _OpenPsaReader(defined, Expressions(defined.parameters, parameters, as_fuzzy=as_fuzzy))
    tree = TreeFile(close=reader.close)
    in_groups = {member for members in defined.members.values() for member in members}
    for name, definition in defined.events.by_name.items():
        tree.places[name] = definition.file, definition.element.line
        if definition.kind == "gate":
            tree.uses[name] = []
            with mistakes.at():
                tree.gates[name] = reader.gate(definition, tree.uses[name])
        elif name not in in_groups:
            tree.events[name] = functools.partial(reader.event, definition)
    for name, definition in defined.groups.by_name.items():
        tree.groups[name] = ListedGroup(defined.members[name], functools.partial(reader.group, definition))
    tree.unread_parameters = reader.expressions.unread_parameters
    return tree
