"""Open-PSA's operations, turned into a scenario's expressions. What is constant is worked out at once."""

import functools
import math
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from alphacut.checking import limits
from alphacut.errors import InputError


class TreeTerm(NamedTuple):
    text: str  # it can stand as an operand. Empty where only `keys` can say it
    value: float  # with the file's own values, and deviates at their means; NaN if it depends on time
    parameters: frozenset[str] = frozenset()
    uses_time: bool = False
    is_boolean: bool = False
    pace: "TreeTerm | None" = None  # the term is this times t
    keys: Mapping[str, Any] | None = None  # of an event whose probability it is
    other_unit: str = ""  # for a parameter that is not in the time_unit: its name and its unit, in words

    @property
    def is_constant(self) -> bool:
        return bool(self.text) and not self.parameters and not self.uses_time

    @property
    def written(self) -> float | str:
        """As a scenario's key holds it."""
        return self.value if self.is_constant else operand(self)


def constant(value: float) -> TreeTerm:
    if not math.isfinite(value):
        raise InputError("an expression is infinite or undefined; mend its arguments")
    return TreeTerm(f"({value!r})" if value < 0 else repr(value), value, is_boolean=value in (0, 1))


ZERO, ONE = constant(0.0), constant(1.0)
TIME = TreeTerm("t", math.nan, uses_time=True, pace=ONE)


def operand(term: TreeTerm) -> str:
    if not term.text:
        raise InputError("<periodic-test> stands inside another expression; make it an event's whole probability")
    return term.text


class TreeOperation(NamedTuple):
    function: Callable[..., float]
    template: str | None  # None where a scenario's expressions cannot say it
    operands: int | None = 1  # None for two, and more from left to right
    is_boolean: bool = False


def _glm(initial: float, failure: float, repair: float, time: float) -> float:
    both = failure + repair
    return initial * math.exp(-both * time) - failure / both * math.expm1(-both * time)


def _weibull(scale: float, shape: float, start: float, time: float) -> float:
    return -math.expm1(-math.pow(max(time - start, 0) / scale, shape))


_EQUAL = "step({0} - {1}) * step({1} - {0})"
OPERATIONS = {
    "neg": TreeOperation(operator.neg, "(-{0})"),
    "add": TreeOperation(operator.add, "({0} + {1})", None),
    "sub": TreeOperation(operator.sub, "({0} - {1})", None),
    "mul": TreeOperation(operator.mul, "({0} * {1})", None),
    "div": TreeOperation(operator.truediv, "({0} / {1})", None),
    "min": TreeOperation(min, "min({0}, {1})", None),
    "max": TreeOperation(max, "max({0}, {1})", None),
    "pow": TreeOperation(math.pow, "({0} ^ {1})", 2),
    "mod": TreeOperation(math.fmod, None, 2),
    "abs": TreeOperation(abs, "abs({0})"),
    **{name: TreeOperation(getattr(math, name), f"{name}({{0}})") for name in ("exp", "log", "sqrt", "sin", "cos")},
    **{name: TreeOperation(getattr(math, name), None) for name in ("acos", "asin", "atan", "ceil", "floor")},
    "log10": TreeOperation(math.log10, "(log({0}) / log(10))"),
    "tan": TreeOperation(math.tan, "(sin({0}) / cos({0}))"),
    "sinh": TreeOperation(math.sinh, "((exp({0}) - exp(-{0})) / 2)"),
    "cosh": TreeOperation(math.cosh, "((exp({0}) + exp(-{0})) / 2)"),
    "tanh": TreeOperation(math.tanh, "(1 - 2 / (exp(2 * {0}) + 1))"),
    "eq": TreeOperation(operator.eq, f"({_EQUAL})", 2, True),
    "df": TreeOperation(operator.ne, f"(1 - {_EQUAL})", 2, True),
    "geq": TreeOperation(operator.ge, "step({0} - {1})", 2, True),
    "leq": TreeOperation(operator.le, "step({1} - {0})", 2, True),
    "lt": TreeOperation(operator.lt, "(1 - step({0} - {1}))", 2, True),
    "gt": TreeOperation(operator.gt, "(1 - step({1} - {0}))", 2, True),
    # These get their conditions as 0 or 1.
    "not": TreeOperation(operator.not_, "(1 - {0})", 1, True),
    "and": TreeOperation(min, "min({0}, {1})", None, True),
    "or": TreeOperation(max, "max({0}, {1})", None, True),
    "ite": TreeOperation(lambda test, then, otherwise: then if test else otherwise, "({0} * {1} + (1 - {0}) * {2})", 3),
    "exponential": TreeOperation(lambda rate, time: -math.expm1(-rate * time), "(1 - exp(-{0} * {1}))", 2),
    "GLM": TreeOperation(
        _glm, "({0} * exp(-({1} + {2}) * {3}) + {1} / ({1} + {2}) * (1 - exp(-({1} + {2}) * {3})))", 4
    ),
    "Weibull": TreeOperation(_weibull, "(1 - exp(-(max({3} - {2}, 0) / {0}) ^ {1}))", 4),
}


def require_count(name: str, arguments: Sequence[object], *counts: int) -> None:
    if len(arguments) not in counts:
        raise InputError(f"<{name}> has {len(arguments)} arguments; give it {' or '.join(map(str, counts))}")


def _pace(name: str, arguments: Sequence[TreeTerm]) -> TreeTerm | None:
    """That of a product or a quotient, if it is a multiple of the time."""
    if name not in ("mul", "div"):
        return None
    first, second = arguments
    if name == "mul" and second.uses_time:
        first, second = second, first
    if first.pace is None or second.uses_time:
        return None
    return applied(name, first.pace, second)


def _once(name: str, *arguments: TreeTerm) -> TreeTerm:
    operation = OPERATIONS[name]
    texts = [operand(argument) for argument in arguments]
    uses_time = any(argument.uses_time for argument in arguments)
    try:
        value = math.nan if uses_time else float(operation.function(*(argument.value for argument in arguments)))
    except (ArithmeticError, ValueError):
        value = math.nan
    if all(argument.is_constant for argument in arguments):
        return constant(value)
    assert operation.template is not None
    text = operation.template.format(*texts)
    limits.enforce(len(text), limits.EXPRESSION_CHARACTERS, "characters of one expression", "simplify it")
    parameters = frozenset[str]().union(*(argument.parameters for argument in arguments))
    return TreeTerm(text, value, parameters, uses_time, operation.is_boolean, _pace(name, arguments))


def _truth(term: TreeTerm) -> TreeTerm:
    return term if term.is_boolean else _once("df", term, ZERO)


def applied(name: str, *arguments: TreeTerm) -> TreeTerm:
    """An operation without a template needs constant arguments."""
    count = OPERATIONS[name].operands
    if name in ("not", "and", "or"):
        arguments = tuple(map(_truth, arguments))
    if count is None and arguments:
        return functools.reduce(functools.partial(_once, name), arguments)
    require_count(name, arguments, count or 2)
    if name == "ite":
        test, then, otherwise = _truth(arguments[0]), *arguments[1:]
        if test.is_constant:
            return then if test.value else otherwise
        return _once(name, test, then, otherwise)
    return _once(name, *arguments)
