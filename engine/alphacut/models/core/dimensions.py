"""The dimension in time of an expression, and the checks that follow from it.

A **bare** number states no unit, be it written out or a parameter. It mostly has none, as the 2 of `2 * lam`.
But it may, as the 4380 hours of `4380 * lam`, so what depends on one is never warned of.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from alphacut.errors import InputError, shown
from alphacut.expressions.arithmetic import occurrences
from alphacut.expressions.syntax import Node
from alphacut.scenario.units import KIND_NAMES, PURE, RATE, TIME, Clock, Conversion

_ALIKE = ("+", "-", "neg", "abs", "min", "max")  # their operands and their value have one unit
_YEARS_DIFFER = 2e-3  # some write 8,766 h or 365.25 days
_LARGEST_COUNT = 20  # a greater factor is likelier to be a time, a price or a change of unit
_COMMON_UNITS = ("s", "min", "h", "d", "wk", "months", "yr", "million hours", "billion hours")
_VERBS = {"+": "adds", "-": "takes the difference of", "min": "compares", "max": "compares"}


class Dimension(NamedTuple):
    power: float | None  # of time, if the bare numbers have no unit. None where it is not known
    is_firm: bool = True  # it holds whatever units the bare numbers have
    factors: frozenset[float] = frozenset()  # the sizes of the bare numbers that multiply it, other than 1
    is_bare: bool = False  # it is made of bare numbers alone
    bare_names: tuple[str, ...] = ()  # the parameters among those numbers
    is_stated: bool = False  # a parameter in it states its unit


UNKNOWN = Dimension(None, is_firm=False)
Leaves = Callable[[Node], Dimension]  # gives the dimension of a parameter, or of the time
Complain = Callable[[str], None]


def bare(size: float, name: str | None = None) -> Dimension:
    factors = frozenset({abs(size)} - {0.0, 1.0})
    return Dimension(PURE, is_firm=False, factors=factors, is_bare=True, bare_names=(name,) if name else ())


def kind_name(power: float) -> str:
    if power in KIND_NAMES:
        return KIND_NAMES[int(power)]
    return f"a time to the power of {power:g}"


def _is_one(dimension: Dimension) -> bool:
    """Such as 1 or 1 − p, which have no unit."""
    return dimension.is_bare and not dimension.factors and not dimension.bare_names


def _joined(power: float | None, parts: Sequence[Dimension]) -> Dimension:
    """It rests on all that its parts rest on."""
    if power is None:
        return UNKNOWN
    is_bare = all(part.is_bare for part in parts)
    return Dimension(
        power,
        is_firm=not is_bare and all(part.is_firm or _is_one(part) for part in parts),
        factors=frozenset().union(*(part.factors for part in parts)),
        is_bare=is_bare,
        bare_names=tuple(dict.fromkeys(name for part in parts for name in part.bare_names)),
        is_stated=any(part.is_stated for part in parts),
    )


def _raised(base: Dimension, exponent: float) -> Dimension:
    if base.power is None:
        return UNKNOWN
    factors = frozenset(factor if exponent > 0 else 1 / factor for factor in base.factors)
    return base._replace(power=round(base.power * exponent, 9) + 0.0, factors=factors)


def _product(left: Dimension, right: Dimension) -> Dimension:
    if left.power is None or right.power is None:
        return UNKNOWN
    return _joined(round(left.power + right.power, 9), [left, right])


def _check_bare_summand(operation: str, rate: Dimension, other: Dimension, complain: Complain) -> None:
    """Beside a rate that states its unit, a parameter that states none is either no rate or may be in another unit."""
    if rate.power == RATE and rate.is_firm and rate.is_stated and other.is_bare and other.bare_names:
        complain(f"{_VERBS[operation]} a rate and {other.bare_names[0]!r}, which states no unit")


def _alike(operation: str, left: Dimension, right: Dimension, complain: Complain) -> Dimension:
    """The firmer operand decides, and the other is taken to agree with it."""
    if left.is_firm and right.is_firm and left.power != right.power:
        assert left.power is not None and right.power is not None
        complain(f"{_VERBS[operation]} {kind_name(left.power)} and {kind_name(right.power)}")
        return UNKNOWN
    _check_bare_summand(operation, left, right, complain)
    _check_bare_summand(operation, right, left, complain)
    if firm := [own for own in (left, right) if own.is_firm]:
        return _joined(firm[0].power, firm)
    if operation == "-" and _is_one(left):
        return left
    deciding = [own for own in (left, right) if own.power is not None and not own.is_bare]
    if not deciding:
        return UNKNOWN if UNKNOWN in (left, right) else _joined(PURE, [left, right])
    if deciding[0].power != deciding[-1].power:
        return UNKNOWN
    return _joined(deciding[0].power, deciding)


def _require_pure(what: str, argument: Dimension, complain: Complain) -> None:
    if argument.is_firm and argument.power:
        complain(f"takes {what} {kind_name(argument.power)}")


def dimension_of(node: Node, leaves: Leaves, complain: Complain = lambda _: None) -> Dimension:
    """`complain` hears of each step that makes no sense, in words such as "adds a rate and a time"."""
    if node.kind == "number":
        return bare(node.value)
    if not node.args:
        return leaves(node)
    operands = [dimension_of(arg, leaves, complain) for arg in node.args]
    first, last = operands[0], operands[-1]
    match node.kind:
        case "neg" | "abs":
            return first
        case "+" | "-" | "min" | "max":
            return _alike(node.kind, first, last, complain)
        case "*":
            return _product(first, last)
        case "/":
            return _product(first, _raised(last, -1))
        case "sqrt":
            return _raised(first, 0.5)
        case "^" if node.args[1].kind == "number":
            return _raised(first, node.args[1].value)
        case "^":
            _require_pure("as an exponent", last, complain)
            return first if first.power == PURE else UNKNOWN
        case "step":
            return Dimension(PURE)
    _require_pure(f"{node.kind}() of", first, complain)
    return Dimension(PURE)


def _constants(node: Node) -> Iterator[float]:
    if node.kind == "number" and node.value > 0:
        yield node.value
    for arg in node.args:
        yield from _constants(arg)


def _is_like(number: float, factor: float) -> bool:
    """A factor and its reciprocal are alike."""
    return abs(abs(math.log(number)) - abs(math.log(factor))) < _YEARS_DIFFER


def _changes_unit(number: float, clock: Clock) -> bool:
    """Whether it is the ratio of the `time_unit` to another, as 8760 is for hours."""
    if clock.hours is None or number == 0:
        return False
    factors = [float(clock.conversion(unit).factor) for unit in _COMMON_UNITS]
    if number < 1:  # a millionth is likelier to be a probability
        factors = factors[:-2]
    return any(factor != 1 and _is_like(number, factor) for factor in factors)


def is_rescaled(dimension: Dimension, clock: Clock) -> bool:
    """Whether a bare number seems to bring it into another unit than the `time_unit`."""
    return any(_changes_unit(factor, clock) for factor in dimension.factors)


def is_in_doubt(dimension: Dimension, clock: Clock) -> bool:
    """Whether a bare number may well have a unit, so that it would mislead to name the whole one's.

    A rate times a small number is still a rate, since that is a probability. A time times one may be no time.
    """
    if dimension.power is None:
        return True
    if dimension.power == PURE:
        return False
    least = 1 / _LARGEST_COUNT if dimension.power > 0 else 0.0
    return is_rescaled(dimension, clock) or not all(least < factor < _LARGEST_COUNT for factor in dimension.factors)


def with_written_factors(dimension: Dimension, written: Node, clock: Clock) -> Dimension:
    """Numbers are multiplied out before a dimension is found, which hides the 8760 of `0.1 * 8760 * lam`."""
    if not is_in_doubt(dimension, clock):
        return dimension
    hidden = {constant for constant in _constants(written) if _changes_unit(constant, clock)}
    return dimension._replace(factors=dimension.factors | hidden)


def _stated(units: Mapping[int, Conversion]) -> Leaves:
    def leaves(node: Node) -> Dimension:
        if node.kind == "parameter" and node.value in units:
            return Dimension(units[node.value].power)
        return UNKNOWN

    return leaves


def check_power(node: Node, written: object, power: int | None, units: Mapping[int, Conversion]) -> None:
    """Refuses a time where a rate belongs, and the reverse. `units` are the parameters', by position."""
    if node.kind == "parameter" and node.value in units:
        units[node.value].require(power, written)
    elif power and dimension_of(node, _stated(units)).power == -power:
        raise InputError(
            f"{shown(written)} is {KIND_NAMES[-power]} by the units of its parameters, but {KIND_NAMES[power]} "
            "belongs here; mend the expression or their units"
        )


def _known_power(node: Node, known: Mapping[int, int]) -> float | None:
    """Of a factor in a model's input. A small whole number is a count; any other may be the rate or the time itself."""
    if node.kind == "number":
        return PURE if node.value % 1 == 0 and abs(node.value) < _LARGEST_COUNT else None
    found = dimension_of(node, lambda leaf: Dimension(known[leaf.value]) if leaf.value in known else UNKNOWN)
    return found.power if found.is_firm or _is_one(found) else None


def _implied_by(node: Node, power: float, known: Mapping[int, int]) -> Iterator[tuple[int, int]]:
    """(position, power) for each parameter whose power follows from that of the whole and from the `known` ones."""
    if node.kind == "parameter" and power in (TIME, RATE, PURE):
        yield node.value, int(power)
    elif node.kind in _ALIKE:
        for arg in node.args:
            yield from _implied_by(arg, power, known)
    elif node.kind in ("*", "/"):
        sign = 1 if node.kind == "*" else -1
        left, right = (_known_power(arg, known) for arg in node.args)
        if right is not None:
            yield from _implied_by(node.args[0], power - sign * right, known)
        if left is not None:
            yield from _implied_by(node.args[1], sign * (power - left), known)


def parameter_powers(uses: Sequence[tuple[Node, int]], units: Mapping[int, Conversion]) -> dict[int, int]:
    """By position: the power of time that each parameter states, or that follows from where the models use it.

    `uses` are expressions with the power that belongs there. A parameter whose uses disagree has none.
    """
    known = {position: unit.power for position, unit in units.items()}
    disputed: set[int] = set()
    while True:
        found: dict[int, set[int]] = {}
        for node, power in uses:
            for position, own in _implied_by(node, power, known):
                if position not in known and position not in disputed:
                    found.setdefault(position, set()).add(own)
        if not found:
            return known
        disputed |= {position for position, powers in found.items() if len(powers) > 1}
        known |= {position: min(powers) for position, powers in found.items() if len(powers) == 1}


def converted_by_hand(node: Node, units: Mapping[int, Conversion]) -> int | None:
    """A converted parameter whose factor also stands in the expression, as 8760 or 365 * 24 may beside years."""
    converted = [position for position in occurrences(node) if position in units and units[position].factor != 1]
    if not converted:
        return None
    # As logarithms without their sign, a factor and its reciprocal are alike.
    sizes = [abs(math.log(constant)) for constant in set(_constants(node))]
    sizes += [first + second for first, second in itertools.combinations(sizes, 2)]
    for position in converted:
        factor = abs(math.log(units[position].factor))
        if any(abs(size - factor) < _YEARS_DIFFER for size in sizes):
            return position
    return None
