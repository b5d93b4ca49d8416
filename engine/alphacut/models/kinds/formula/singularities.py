"""Where a formula may be infinite or undefined, as far as its expression and the spans of its terms tell."""

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from alphacut.expressions import arithmetic
from alphacut.expressions.syntax import Node
from alphacut.models.kinds.formula.terms import Term
from alphacut.numerics.arrays import Bools
from alphacut.numerics.intervals import Interval

_NEAR_ZERO = 1e-30
_TINY, _HUGE = 1e-100, 1e100


def _product(x: Interval, y: Interval) -> Interval:
    """An infinite end is never reached, so 0 times it is 0."""
    corners = [0.0 if 0 in (one, other) else one * other for one in x for other in y]
    return np.min(corners), np.max(corners)


def _reach(node: Node, spans: Sequence[Interval]) -> Interval:
    """Holds all its values. Unlike in plain interval arithmetic, 1 / x² has no end on one side only."""
    if not node.args:
        return arithmetic.interval_value(node, spans)
    operands = [_reach(arg, spans) for arg in node.args]
    least, greatest = operands[-1]
    if np.isnan(operands).any():
        return np.nan, np.nan
    if node.kind == "*":
        return _product(*operands)
    if node.kind == "/" and least >= 0:
        return _product(operands[0], (np.divide(1, abs(greatest)), np.divide(1, abs(least))))
    if node.kind == "/" and greatest <= 0:
        return _product(operands[0], (np.divide(-1, abs(greatest)), np.divide(-1, abs(least))))
    if node.kind == "^" and least == greatest < 0 and (least % 2 == 0 or operands[0][0] >= 0):
        return 0.0, np.inf
    of_operands = node._replace(args=tuple(map(arithmetic.parameter, range(len(operands)))))
    return arithmetic.interval_value(of_operands, operands)


def sign_of(node: Node, terms: Sequence[Term]) -> int:
    """1 if it is never negative, −1 if it is never positive, and 0 if neither is known."""
    with np.errstate(all="ignore"):
        least, greatest = _reach(node, [term.span for term in terms])
    if least >= 0:
        return 1
    return -int(greatest <= 0)


def _ordinary_spans(terms: Sequence[Term]) -> list[Interval]:
    """A measure is 0 or endless only in other boxes, or all over this one, so that makes no pole."""
    spans = []
    for least, greatest in (term.span for term in terms):
        if greatest == np.inf:
            least, greatest = max(least or _TINY, -_HUGE), _HUGE
        spans.append((least, greatest))
    return spans


def direction_in(node: Node, terms: Sequence[Term], number: int) -> int:
    """1 if it never falls as that term rises, −1 if it never rises, and 0 if neither is known."""
    slope = arithmetic.derivative(node, number)
    sign = sign_of(slope, terms)
    if not sign:
        return 0
    # −1 / x rises on both sides of 0, and yet not across it. Plain interval arithmetic gives such a slope no sign.
    with np.errstate(all="ignore"):
        ends = np.array(arithmetic.interval_value(slope, _ordinary_spans(terms)))
    return sign if (sign * ends >= 0).all() else 0


def with_signed_zeros(node: Node, terms: Sequence[Term]) -> Node:
    """For computing: where a divisor of one sign reaches 0, the quotient is then infinite on the right side."""
    args = [with_signed_zeros(arg, terms) for arg in node.args]
    place = {"/": 1, "^": 0}.get(node.kind)
    if place is not None and (sign := sign_of(node.args[place], terms)):
        size = Node("abs", None, (args[place],))
        args[place] = size if sign > 0 else Node("neg", None, (size,))
    return node._replace(args=tuple(args))


def _held_at(node: Node, divisor: Node, value: float) -> Node:
    if node == divisor:
        # Times 0 it is still there, and gives the result its shape.
        return Node("+", None, (Node("number", value), Node("*", None, (arithmetic.ZERO, divisor))))
    return node._replace(args=tuple(_held_at(arg, divisor, value) for arg in node.args))


def effect_near_zero(node: Node, divisor: Node, side: int) -> Node:
    """How the formula moves as the divisor comes to 0 from above (1) or from below (−1).

    It is 0 all over a box in which the divisor divides nothing, as is common at t = 0.
    """
    nearer, farther = (_held_at(node, divisor, side * size) for size in (_NEAR_ZERO, 2 * _NEAR_ZERO))
    return Node("-", None, (nearer, farther))


def with_divisors_as_terms(node: Node, divisors: Sequence[Node], first: int) -> Node:
    """Each of these divisors is replaced by a further term. Those are numbered from `first` on."""
    if node in divisors:
        return arithmetic.parameter(first + divisors.index(node))
    return node._replace(args=tuple(with_divisors_as_terms(arg, divisors, first) for arg in node.args))


def _factors(node: Node, terms: Sequence[Term]) -> Iterator[Node]:
    """It is 0 only where one of these is."""
    if node.kind == "*":
        yield from (factor for arg in node.args for factor in _factors(arg, terms))
    elif node.kind == "/":
        yield from _factors(node.args[0], terms)
        yield from _divisors(node.args[1], terms)
    elif node.kind == "^" and sign_of(node.args[1], terms) < 0:
        yield from _divisors(node.args[0], terms)
    elif node.kind in ("^", "neg", "abs", "sqrt"):
        yield from _factors(node.args[0], terms)
    else:
        yield node


def _divisors(node: Node, terms: Sequence[Term]) -> Iterator[Node]:
    """It is infinite only where one of these is 0."""
    if node.kind == "/":
        yield from _divisors(node.args[0], terms)
        yield from _factors(node.args[1], terms)
        return
    if node.kind == "^" and sign_of(node.args[1], terms) <= 0:
        yield from _factors(node.args[0], terms)
        if sign_of(node.args[1], terms) < 0:
            return
    for arg in node.args:
        yield from _divisors(arg, terms)


def doubtful_divisors(node: Node, terms: Sequence[Term]) -> list[Node]:
    return [divisor for divisor in dict.fromkeys(_divisors(node, terms)) if not sign_of(divisor, terms)]


def cleared(divisor: Node, terms: Sequence[Term]) -> Node:
    """Times its own divisors, so that it changes its sign by way of 0 and not of infinity."""
    return functools.reduce(functools.partial(arithmetic.apply, "*"), doubtful_divisors(divisor, terms), divisor)


def _endless(node: Node, spans: Sequence[Interval]) -> Bools:
    with np.errstate(all="ignore"):
        return np.asarray(~np.isfinite(_reach(node, spans)))


def endless_sides(node: Node, terms: Sequence[Term]) -> Bools:
    """(bound): where its values may have no end."""
    return _endless(node, _ordinary_spans(terms))


def sides_reached(node: Node, terms: Sequence[Term], number: int) -> Bools:
    """(the term's bound, the formula's bound): where it may have no end if that term has none."""
    spans, direction = _ordinary_spans(terms), direction_in(node, terms, number)
    least, greatest = spans[number]
    sides = []
    for span, sense in (((-np.inf, greatest), -1), ((least, np.inf), 1)):
        spans[number] = span
        may_move_there = direction * sense * np.array([-1, 1]) >= 0
        sides.append(_endless(node, spans) & may_move_there)
    return np.array(sides)


def restricted_arguments(node: Node, terms: Sequence[Term]) -> Iterator[Node]:
    """Those of its logarithms, roots and broken powers that may be negative."""
    is_restricted = node.kind in ("log", "sqrt")
    if node.kind == "^":
        exponent = node.args[1]
        is_restricted = exponent.kind != "number" or exponent.value % 1 != 0
    if is_restricted and sign_of(node.args[0], terms) <= 0:
        yield node.args[0]
    for arg in node.args:
        yield from restricted_arguments(arg, terms)
