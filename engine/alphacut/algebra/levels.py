"""Performance levels that carry their own rounding error, so that they are compared no more finely than they are known.

Nothing is rounded on the way: three shares of 100/3 reach 100, and a level that is truly lower does not.
"""

import functools
import math
import numbers
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

_WRITTEN_DIGITS = 15  # what a spreadsheet keeps of 100/3
_SHORT_DIGITS = 11
_TIDY_DIGITS = 13


class Level(NamedTuple):
    """What is meant lies within `slack` of `value`. A user's own rule may give a value that is no number."""

    value: Any
    slack: float


def _is_number(value: object) -> bool:
    return isinstance(value, float) and math.isfinite(value)


def written(value: float) -> Level:
    """A level as a user gave it. A long one is taken to be rounded at the 15th digit, though that may be a zero."""
    if value.is_integer() and abs(value) <= 10**_WRITTEN_DIGITS:
        return Level(value, 0.0)
    if float(f"{value:.{_SHORT_DIGITS}g}") == value:
        return Level(value, math.ulp(value))
    last_digit = 10.0 ** (math.floor(math.log10(abs(value))) + 1 - _WRITTEN_DIGITS)
    return Level(value, last_digit / 2 + math.ulp(value))


def added(a: Level, b: Level) -> Level:
    """The slack stays that of the terms, however much of them cancels."""
    total = a.value + b.value
    if not _is_number(total):
        return Level(total, 0.0)
    rounding = math.fsum((a.value, b.value, -total))
    return Level(total, a.slack + b.slack + abs(rounding))


@functools.lru_cache(maxsize=4096)
def _shortest(value: float, slack: float) -> float:
    if abs(value) <= slack:
        return 0.0
    for digits in range(1, _TIDY_DIGITS + 1):
        short = float(f"{value:.{digits}g}")
        if abs(short - value) <= slack:
            return short
    return value


def tidy(level: Level) -> Any:
    """The value, or a short decimal that it cannot be told from: 0.3 for 0.1 + 0.2."""
    if not level.slack:
        return level.value
    return _shortest(*level)


def _negated(level: Level) -> Level:
    return Level(-level.value, level.slack)


def by_rule(rule: Callable[[Any, Any], Any], a: Level, b: Level) -> Level:
    """The result of a user's own rule, whose slack can only be judged from what the rule seems to have done."""
    x, y = tidy(a), tidy(b)  # the rule may compare them with a threshold of its own
    result = rule(x, y)
    if isinstance(result, numbers.Real):
        result = float(result)
    if not _is_number(result):
        return Level(result, 0.0)
    if not (_is_number(x) and _is_number(y)):
        return written(result)
    if result == x + y:
        return added(a, b)
    if result == x - y:
        return added(a, _negated(b))
    if result == y - x:
        return added(_negated(a), b)
    share = sum((level.slack + abs(seen - level.value)) / abs(seen) for level, seen in ((a, x), (b, y)) if seen)
    return Level(result, share * abs(result) + written(result).slack)


def reaches(level: Level, demand: Level) -> bool:
    return bool(demand.value - level.value <= level.slack + demand.slack)


def merged(terms: Iterable[tuple[Level, Any]]) -> dict[Level, Any]:
    """The total probability of each level. Of levels that cannot be told apart, the best known stands for all."""
    by_value: dict[Any, tuple[Level, Any]] = {}
    for term in terms:
        value = term[0].value
        by_value[value] = _joined(by_value[value], term) if value in by_value else term
    distinct = [term for value, term in by_value.items() if not _is_number(value)]
    others = len(distinct)
    for value in sorted(filter(_is_number, by_value)):
        term = by_value[value]
        if len(distinct) > others and reaches(distinct[-1][0], term[0]):
            distinct[-1] = _joined(distinct[-1], term)
        else:
            distinct.append(term)
    return dict(distinct)


def _joined(first: tuple[Level, Any], second: tuple[Level, Any]) -> tuple[Level, Any]:
    level = first[0] if first[0].slack <= second[0].slack else second[0]
    return level, first[1] + second[1]  # not in place: the array may be the caller's
