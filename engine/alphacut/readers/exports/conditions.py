"""Conditions on the labels and variables of an exported chain, in PRISM's syntax and with its precedence."""

import functools
import re
import unicodedata
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from alphacut.checking import limits
from alphacut.checking.names import Names, choice
from alphacut.errors import InputError, shown, unknown
from alphacut.numerics.arrays import Bools
from alphacut.readers.exports.chain import ExportedChain

_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>[^\W\d]\w*)|\"(?P<label>[^\"]*)\""
    r"|(?P<symbol><=>|=>|<=|>=|!=|==|&&|\|\||\S)"
)
_SYNONYMS = {"==": "=", "&&": "&", "||": "|", "≤": "<=", "≥": ">=", "≠": "!=", "−": "-"}
_TRUTH = "true or false"
_NUMBER = "a number"


class _Operator(NamedTuple):
    binding: int
    operands: str | None  # None where both may be of either type
    apply: Callable[[Any, Any], Any]


_CHOICE_BINDING = 1
_NOT_BINDING = 6
_SIGN_BINDING = 11
_OPERATORS = {
    "=>": _Operator(2, _TRUTH, lambda left, right: ~left | right),
    "<=>": _Operator(3, _TRUTH, np.equal),
    "|": _Operator(4, _TRUTH, np.logical_or),
    "&": _Operator(5, _TRUTH, np.logical_and),
    "=": _Operator(7, None, np.equal),
    "!=": _Operator(7, None, np.not_equal),
    "<": _Operator(8, _NUMBER, np.less),
    "<=": _Operator(8, _NUMBER, np.less_equal),
    ">": _Operator(8, _NUMBER, np.greater),
    ">=": _Operator(8, _NUMBER, np.greater_equal),
    "+": _Operator(9, _NUMBER, np.add),
    "-": _Operator(9, _NUMBER, np.subtract),
    "*": _Operator(10, _NUMBER, np.multiply),
    "/": _Operator(10, _NUMBER, np.divide),
}
# With the number of arguments of each; None stands for any.
_FUNCTIONS: dict[str, tuple[int | None, Callable[..., Any]]] = {
    "min": (None, lambda *values: functools.reduce(np.minimum, values)),
    "max": (None, lambda *values: functools.reduce(np.maximum, values)),
    "floor": (1, np.floor),
    "ceil": (1, np.ceil),
    "pow": (2, np.power),
    "mod": (2, np.mod),
}


def _type(value: Any) -> str:
    if value.dtype == bool:
        return _TRUTH
    return _NUMBER


class _ConditionSolver:
    """Precedence climbing. Each value is a NumPy scalar or an array (state), of booleans or of floats."""

    def __init__(self, text: str, chain: ExportedChain) -> None:
        self.text = text
        self.chain = chain
        self.tokens = [(str(match.lastgroup), match[str(match.lastgroup)]) for match in _TOKEN.finditer(text)]
        self.tokens.append(("end", ""))
        self.position = 0
        self.depth = 0
        self.labels = Names("label", chain.labels.names)
        names = [word for kind, word in self.tokens if kind == "name"]
        self.variables = Names("variable", chain.variables.names if names else [])
        used = dict.fromkeys(filter(None, map(self.variables.find, names)))
        self.values = chain.variables.values(list(used))

    def _fail(self, expected: str) -> InputError:
        kind, word = self.tokens[self.position]
        found = "it ends" if kind == "end" else f"it has {shown(word)}"
        return InputError(
            f"{shown(self.text)} is no label and no condition: {found} where {expected} belongs; "
            'write one such as "x >= 2 & !failed"'
        )

    def _symbol(self) -> str:
        kind, word = self.tokens[self.position]
        if kind != "symbol":
            return ""
        return _SYNONYMS.get(word, word)

    def _accept(self, symbol: str) -> bool:
        if self._symbol() != symbol:
            return False
        self.position += 1
        return True

    def _expect(self, symbol: str) -> None:
        if not self._accept(symbol):
            raise self._fail(repr(symbol))

    def _typed(self, value: Any, wanted: str, user: str) -> Any:
        if _type(value) == wanted:
            return value
        mend = "compare the number, as in x > 0"
        if wanted == _NUMBER:
            mend = "count a condition as (c ? 1 : 0), and write a range as 1 < x & x < 4"
        raise InputError(f"in {shown(self.text)}, {user} needs {wanted}, but gets {_type(value)}; {mend}")

    def _unknown(self, what: str, name: str, known: list[str]) -> InputError:
        if not known:
            reason = self.chain.lacks or "the export has none"
            return InputError(f"unknown {what} {shown(name)}, since {reason}; give the states by number, as in [0, 1]")
        message = str(unknown(what, name, known))
        if self.chain.lacks:
            message += f" ({self.chain.lacks})"
        if what != "label" and self.variables.positions:
            message += " (a model's constants and formulas are not exported, so write them out)"
        return InputError(message)

    def _label(self, name: str) -> Any:
        if label := self.labels.find(name):
            return self.chain.labels.holds(label)
        raise self._unknown("label", name, self.chain.labels.names)

    def _named(self, name: str) -> Any:
        """As in PRISM, a bare name is a variable. Where there is none so spelt, it may be a label."""
        if name in self.values:
            return self.values[name]
        if name in self.labels.positions:
            return self._label(name)
        if name.lower() in ("true", "false"):
            return np.bool_(name.lower() == "true")
        if variable := self.variables.find(name):
            return self.values[variable]
        if self.labels.find(name):
            return self._label(name)
        raise self._unknown("label or variable", name, [*self.labels.positions, *self.variables.positions])

    def _call(self, written: str) -> Any:
        name = choice("function", written, _FUNCTIONS)
        wanted, function = _FUNCTIONS[name]
        arguments = [self._expression(0)]
        while self._accept(","):
            arguments.append(self._expression(0))
        self._expect(")")
        if wanted not in (None, len(arguments)):
            raise InputError(f"in {shown(self.text)}, {name} has {len(arguments)} arguments; give it {wanted}")
        return function(*(self._typed(argument, _NUMBER, name) for argument in arguments))

    def _operand(self) -> Any:
        if self._accept("!"):
            return ~self._typed(self._expression(_NOT_BINDING), _TRUTH, "!")
        if self._accept("-"):
            return -self._typed(self._expression(_SIGN_BINDING), _NUMBER, "-")
        if self._accept("("):
            value = self._expression(0)
            self._expect(")")
            return value
        kind, word = self.tokens[self.position]
        if kind not in ("number", "label", "name"):
            raise self._fail("a name or a number")
        self.position += 1
        if kind == "number":
            return np.float64(word)
        if kind == "label":
            return self._label(word)
        if self._accept("("):
            return self._call(word)
        return self._named(word)

    def _choice(self, condition: Any) -> Any:
        """What follows the question mark in `condition ? a : b`."""
        self._typed(condition, _TRUTH, "?")
        first = self._expression(0)
        self._expect(":")
        second = self._typed(self._expression(0), _type(first), ":")
        return np.where(condition, first, second)

    def _expression(self, binding: int) -> Any:
        """As far as the operators bind more tightly than `binding`."""
        self.depth += 1
        limits.enforce(self.depth, limits.EXPRESSION_DEPTH, "levels of nesting", "simplify the condition")
        value = self._operand()
        while (symbol := self._symbol()) in _OPERATORS and _OPERATORS[symbol].binding > binding:
            operator = _OPERATORS[symbol]
            self.position += 1
            right = self._expression(operator.binding)
            if symbol == self._symbol() == "=>":  # tools differ on which comes first
                raise InputError(f"{shown(self.text)} has => twice in a row; add parentheses")
            wanted = operator.operands or _type(value)
            value = operator.apply(self._typed(value, wanted, symbol), self._typed(right, wanted, symbol))
        if binding < _CHOICE_BINDING and self._accept("?"):
            value = self._choice(value)
        self.depth -= 1
        return value

    def holds(self) -> Bools:
        with np.errstate(all="ignore"):  # x > 0 & y / x > 2 divides by zero where that does not matter
            value = self._expression(0)
        if self.tokens[self.position][0] != "end":
            raise self._fail("an operator such as & or |")
        return np.broadcast_to(self._typed(value, _TRUTH, "a condition"), self.chain.states)


def states_where(chain: ExportedChain, written: str) -> Bools:
    """(state). A text that is just a label, or "!" and a label, means that label whatever its characters."""
    text = unicodedata.normalize("NFC", written).strip()
    labels = Names("label", chain.labels.names)
    if label := labels.find(text.removeprefix("!").strip()):
        if text.startswith("!"):
            return ~chain.labels.holds(label)
        return chain.labels.holds(label)
    return _ConditionSolver(text, chain).holds()
