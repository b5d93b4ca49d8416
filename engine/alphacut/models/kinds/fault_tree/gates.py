"""Reads a fault tree's gates. They speak of failures, and become the gates of a structure, which speak of working."""

from collections.abc import Callable, Hashable, Mapping
from typing import NamedTuple

from alphacut.checking.names import Names
from alphacut.errors import InputError, Mistakes, read_each, unknown
from alphacut.expressions.syntax import Node, parse
from alphacut.models.structures.gates.structure import ALWAYS, NEGATION, NEVER, PARITY, Gate, member_name
from alphacut.scenario.values import as_text

Children = tuple[Hashable, ...]


def _not(child: Hashable) -> Gate:
    return Gate(NEGATION, (), (child,))


def _at_least(count: int, children: Children) -> Gate:
    """It has failed when so many children have."""
    if count == 0:
        return NEVER
    if count > len(children):
        return ALWAYS
    return Gate("k_of_n", (len(children) - count + 1,), children)


def _any(children: Children) -> Gate:
    return Gate("series", (), children)


def _all(children: Children) -> Gate:
    return Gate("parallel", (), children)


def _iff(children: Children) -> Gate:
    """iff(a, b, c) is iff(a, iff(b, c))."""
    parity = Gate(PARITY, (), children)
    return parity if len(children) % 2 else _not(parity)


def _cardinality(least: int, most: int, children: Children) -> Gate:
    return _all((_at_least(least, children), _not(_at_least(most + 1, children))))


class _Kind(NamedTuple):
    gate: Callable[..., Gate]  # from the numbers, and then the children
    numbers: tuple[str, ...] = ()
    arguments: int | None = None  # how many children it takes, if that is fixed


KINDS = {
    "and": _Kind(_all),
    "or": _Kind(_any),
    "atleast": _Kind(_at_least, ("k",)),
    "not": _Kind(lambda children: _not(*children), arguments=1),
    "xor": _Kind(lambda children: Gate(PARITY, (), children)),
    "nand": _Kind(lambda children: _not(_all(children))),
    "nor": _Kind(lambda children: _not(_any(children))),
    "iff": _Kind(_iff),
    "imply": _Kind(lambda children: _any((_not(children[0]), children[1])), arguments=2),
    "cardinality": _Kind(_cardinality, ("least", "most")),
}
CONSTANTS = {"true": NEVER, "false": ALWAYS}  # what has surely happened is what never works
_OF_BLOCKS = {"series": "or", "parallel": "and", "k_of_n": "atleast"}


def _numbers(node: Node, kind: _Kind) -> tuple[int, ...]:
    given, children = node.args[: len(kind.numbers)], len(node.args) - len(kind.numbers)
    wanted = {None: "a, b, ...", 1: "a", 2: "a, b"}[kind.arguments]
    form = f"{node.value}({', '.join([*kind.numbers, wanted])})"
    are_whole = all(arg.kind == "number" and arg.value.is_integer() for arg in given)
    if children < 1 or children != (kind.arguments or children) or not are_whole:
        raise InputError(f"{node.value}() has the wrong arguments; write {form}")
    numbers = tuple(int(arg.value) for arg in given)
    if list(numbers) != sorted(numbers) or (numbers and numbers[0] > children):
        raise InputError(
            f"{form} has {' and '.join(map(str, numbers))} with {children} arguments, so it can never happen; "
            f"keep {' <= '.join([*kind.numbers[:1], *kind.numbers[1:], str(children)])}"
        )
    return numbers


def _gate_of(node: Node, named: Callable[[str], Hashable]) -> Hashable:
    if node.kind != "call":
        return named(member_name(node))
    if node.value in _OF_BLOCKS:
        raise InputError(
            f"{node.value}() is for blocks, which speak of working; a fault tree speaks of failures, "
            f"so write {_OF_BLOCKS[node.value]}()"
        )
    with Mistakes() as mistakes:
        with mistakes.at():
            if node.value not in KINDS:
                raise unknown("gate", node.value, KINDS)
            numbers = _numbers(node, KINDS[node.value])
        inputs = [arg for arg in node.args if arg.kind != "number"] if mistakes else node.args[len(numbers) :]
        children = read_each(lambda arg: _gate_of(arg, named), inputs)
    return KINDS[node.value].gate(*numbers, tuple(children))


def _names_in(node: Node) -> list[str]:
    if node.kind == "name":
        return [node.value]
    return [name for arg in node.args for name in _names_in(arg)]


class Gates:
    """The named gates of one tree, over its events. `place` is the model's, for messages."""

    def __init__(self, place: str, texts: Mapping[str, str], events: Mapping[str, Hashable]) -> None:
        self.place = place
        if both := next((name for name in texts if name in events), None):
            raise InputError(f"{place}: {both!r} names both a gate and an event; rename one")
        self.names = Names("gate or event", [*texts, *events])
        self.built: dict[str, Hashable] = dict(events)
        self._formulas: dict[str, Node] = {}
        self._uses: dict[str, list[str]] = {}
        with Mistakes() as mistakes:
            for name, text in texts.items():
                self.built[name] = ALWAYS  # it stands for a gate that cannot be read, so that the others are checked
                with mistakes.at(f"{place}.gates.{name}"):
                    self._formulas[name] = parse(as_text(text), "nothing, and join events as in or(a, b)", tags=True)
                    found = map(self.names.find, _names_in(self._formulas[name]))
                    self._uses[name] = [used for used in found if used]  # building it names the unknown ones
                    del self.built[name]
            for name in self._uses:
                self._build(name, mistakes)

    def _is_constant(self, written: str) -> bool:
        return written.casefold() in CONSTANTS and not self.names.find(written)

    def named(self, written: str) -> Hashable:
        if self._is_constant(written):
            return CONSTANTS[written.casefold()]
        return self.built[self.names.spelling(written)]

    def _build(self, first: str, mistakes: Mistakes) -> None:
        """After all that it uses. Gates may nest deeper than Python's own calls."""
        path = {first: iter(self._uses[first])}
        while path and first not in self.built:
            name = next(reversed(path))
            waiting = next((used for used in path[name] if used not in self.built), None)
            if waiting is None:
                self.built[name] = ALWAYS
                with mistakes.at(f"{self.place}.gates.{name}"):
                    self.built[name] = _gate_of(self._formulas[name], self.named)
                del path[name]
            elif waiting in path:
                circle = " -> ".join([*list(path)[list(path).index(waiting) :], waiting])
                raise InputError(
                    f"{self.place}.gates.{name}: the gates refer to each other in a circle, {circle}; "
                    "remove one reference"
                )
            else:
                path[waiting] = iter(self._uses[waiting])

    @property
    def used(self) -> set[str]:
        return {used for own in self._uses.values() for used in own}

    @property
    def tops(self) -> list[str]:
        """The gates that no other uses."""
        used = self.used
        return [name for name in self._uses if name not in used]
