"""The parser that rates, forcing terms and structures share."""

import math
import re
import unicodedata
from typing import Any, NamedTuple

from alphacut.checking import limits
from alphacut.errors import InputError, shown

_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>[^\W\d]\w*)|`(?P<quoted>[^`]+)`"
    r"|(?P<symbol>\*\*|[-+*/^(),\[\]])|(?P<other>\S))"
)
_TYPOGRAPHY = str.maketrans({"−": "-", "×": "*", "·": "*"})
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 4}
_SIGN_BINDING = 3


class Node(NamedTuple):
    """`kind` is number, name, parameter (by position), time, list, call, neg, or one of + - * / ^."""

    kind: str
    value: Any = None
    args: tuple["Node", ...] = ()


def number(value: float) -> Node:
    return Node("number", float(value))


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        normal = unicodedata.normalize("NFC", text).translate(_TYPOGRAPHY)
        self.tokens = [(str(m.lastgroup), m[str(m.lastgroup)], m.end()) for m in _TOKEN.finditer(normal)]
        self.tokens.append(("end", "", len(normal)))
        self.position = 0

    def fail(self, expected: str) -> InputError:
        kind, token, end = self.tokens[self.position]
        found = "the end" if kind == "end" else f"{token!r} at character {end - len(token) + 1}"
        return InputError(f"cannot read {shown(self.text)}: found {found}; write {expected} there")

    def symbol(self) -> str:
        kind, token, _ = self.tokens[self.position]
        return token.replace("**", "^") if kind == "symbol" else ""

    def accept(self, symbol: str) -> bool:
        found = self.symbol() == symbol
        self.position += found
        return found

    def items(self, closing: str, depth: int) -> tuple[Node, ...]:
        items = []
        while not self.accept(closing):
            items.append(self.expression(0, depth + 1))
            if not self.accept(",") and self.symbol() != closing:
                raise self.fail(f"',' or {closing!r}")
        return tuple(items)

    def operand(self, depth: int) -> Node:
        kind, token, _ = self.tokens[self.position]
        if kind in ("other", "end") or (kind == "symbol" and token not in "-+(["):
            raise self.fail("a number, a name or '('")
        if kind == "number" and not math.isfinite(float(token)):
            raise self.fail("a finite number")
        self.position += 1
        if kind == "number":
            return number(float(token))
        if kind == "name" and self.accept("("):
            return Node("call", token.lower(), self.items(")", depth))
        if kind != "symbol":
            return Node("name", token.strip())
        if token == "[":
            return Node("list", None, self.items("]", depth))
        inner = self.expression(0 if token == "(" else _SIGN_BINDING, depth + 1)
        if token == "(" and not self.accept(")"):
            raise self.fail("')'")
        return Node("neg", None, (inner,)) if token == "-" else inner

    def expression(self, floor: int, depth: int) -> Node:
        _check_depth(depth)
        node = self.operand(depth)
        while _BINDING.get(symbol := self.symbol(), 0) > floor:
            self.position += 1
            right = self.expression(_BINDING[symbol] - (symbol == "^"), depth + 1)
            node = Node(symbol, None, (node, right))
            depth += 1
        return node


def _check_depth(depth: int) -> None:
    limits.enforce(depth, limits.EXPRESSION_DEPTH, "levels of nesting", "simplify it, or group long sums in brackets")


def parse(text: str, joiner: str = "an operator such as '*'") -> Node:
    """`joiner` is what a message suggests between two things that stand side by side."""
    parser = _Parser(text)
    node = parser.expression(0, 0)
    if parser.tokens[parser.position][0] != "end":
        raise parser.fail(f"{joiner} (a name with spaces goes between `backticks`, and decimals take a point)")
    level, depth = [node], 0
    while level := [child for parent in level for child in parent.args]:
        depth += 1
        _check_depth(depth)
    return node
