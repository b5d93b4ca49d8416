"""Turns the rates' expressions into a program for the kernel."""

import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from alphacut.checking import limits
from alphacut.expressions import arithmetic
from alphacut.expressions.arithmetic import ONE, ZERO, apply
from alphacut.expressions.syntax import Node, number
from alphacut.models.time_expressions import rewriting
from alphacut.models.time_expressions.rewriting import Hull, span
from alphacut.models.time_expressions.switches import Switches
from alphacut.models.time_expressions.variable import has_time, slots_of, substituted
from alphacut.numerics.arrays import Floats
from alphacut_kernels.ageing import rate_programs


def _logarithm(node: Node, hull: Hull) -> Node:
    """Positive constants are split off, so that all the powers of t / b share the one logarithm of t."""
    if node.kind in ("*", "/") and not has_time(node.args[1]) and span(node.args[1], hull)[0] > 0:
        sign = "+" if node.kind == "*" else "-"
        return apply(sign, _logarithm(node.args[0], hull), apply("log", node.args[1]))
    return apply("log", node)


def _power(base: Node, exponent: Node, hull: Hull) -> Node:
    if has_time(exponent) or span(base, hull)[0] >= 0:
        return apply("exp", apply("gate", exponent, _logarithm(base, hull)))
    is_positive = apply("step", base)
    sign = apply("+", is_positive, apply("gate", apply("-", ONE, is_positive), apply("^", number(-1), exponent)))
    return apply("*", sign, _power(apply("abs", base), exponent, hull))


def _lowered(node: Node, hull: Hull) -> Node:
    """With only the kernel's operations in what depends on time."""
    if not has_time(node):
        return node
    if node.kind == "sqrt":
        return _lowered(apply("^", node.args[0], number(0.5)), hull)
    if node.kind == "neg":
        return _lowered(apply("-", ZERO, node.args[0]), hull)
    args = [_lowered(arg, hull) for arg in node.args]
    if node.kind == "^":
        return _power(args[0], args[1], hull)
    return node._replace(args=tuple(args))


def _is_fixed(node: Node) -> bool:
    return all(slot >= 0 for slot in arithmetic.occurrences(node))


def _fixed_parts(node: Node) -> Iterator[Node]:
    if _is_fixed(node):
        yield node
        return
    for arg in node.args:
        yield from _fixed_parts(arg)


class RateProgram:
    """The kernel's instructions for some rates. What does not depend on time is `fixed`, and computed once.

    `sizes` are expressions for the size of each rate's rounding error. The solver stops at the switches of the
    `watched` expressions, which are the times at which they may jump, bend or change sign.
    """

    def __init__(
        self, rates: Sequence[Node], sizes: Sequence[Node], watched: Sequence[Node], hull: Hull, last: float
    ) -> None:
        self.switches = Switches(watched, hull, last)
        # The kernel takes a size's magnitude by itself.
        sizes = [rate if size == apply("abs", rate) else size for rate, size in zip(rates, sizes, strict=True)]
        results = [rewriting.from_origin(_lowered(node, hull), hull) for node in (*rates, *sizes)]
        self.fixed = list(dict.fromkeys(part for node in results for part in _fixed_parts(node)))
        self._registers = {
            arithmetic.parameter(rewriting.ORIGIN): rate_programs.ORIGIN,
            arithmetic.parameter(rewriting.OFFSET): rate_programs.OFFSET,
        }
        self._registers |= {node: rate_programs.FIRST_FIXED + row for row, node in enumerate(self.fixed)}
        self._code: list[tuple[int, int, int]] = []
        registers = np.array([self._register(node) for node in results], dtype=np.int64)
        code = np.array(self._code, dtype=np.int64).reshape(-1, 3)
        self.program = rate_programs.RateInstructions(code, registers[: len(rates)], registers[len(rates) :])

    def _register(self, node: Node) -> int:
        if node not in self._registers:
            operands = [self._register(arg) for arg in node.args]
            self._code.append((rate_programs.OPERATIONS.index(node.kind), operands[0], operands[-1]))
            self._registers[node] = len(self._registers)
        return self._registers[node]

    def fixed_values(self, x: Floats) -> Floats:
        """(register, batch) from inputs (slot, batch)."""
        values = np.empty((len(self.fixed), x.shape[1]))
        with np.errstate(all="ignore"):
            for row, node in enumerate(self.fixed):
                values[row] = arithmetic.value(node, x)
        return values


def crisp_program(rates: Sequence[Node], hull: Hull, last: float) -> RateProgram:
    return RateProgram(rates, [rewriting.rounding_size(rate) for rate in rates], rates, hull, last)


def _independent_terms(node: Node, mirrors: Mapping[int, int]) -> list[Node]:
    """Terms of a sum that share no parameter with two ends."""
    if node.kind == "+" and not mirrors.keys() & slots_of(node.args[0]) & set(slots_of(node.args[1])):
        return [term for arg in node.args for term in _independent_terms(arg, mirrors)]
    return [node]


def _corners(term: Node, mirrors: Mapping[int, int]) -> list[Node]:
    slots = [slot for slot in slots_of(term) if slot in mirrors]
    what = "fuzzy or swept parameters in one term of a rate that depends on time"
    limits.enforce(len(slots), limits.CORNER_PARAMETERS, what, "use the method 'extension'")
    ends = [(arithmetic.parameter(slot), apply("neg", arithmetic.parameter(mirrors[slot]))) for slot in slots]
    return [substituted(term, dict(zip(slots, corner, strict=True))) for corner in itertools.product(*ends)]


def _sum(terms: Sequence[Node]) -> Node:
    return functools.reduce(functools.partial(apply, "+"), terms)


def extreme_program(rates: Sequence[Node], mirrors: Mapping[int, int], hull: Hull, last: float) -> RateProgram:
    """For the lower and upper systems: at each time, a rate is its least or its greatest at the corners of the box.

    A parameter θ has a slot, and a mirror that holds −θ. With every input at its lower end the two hold θ's lower end
    and minus its upper end, and so their sum is negative. With every input at its upper end it is positive.
    """
    extremes, sizes, watched = [], [], []
    for rate in rates:
        term_extremes, term_sizes = [], []
        for term in _independent_terms(rate, mirrors):
            corners = _corners(term, mirrors)
            pairs = [(slot, mirrors[slot]) for slot in slots_of(term) if slot in mirrors]
            width = _sum([ZERO, *(apply("+", *map(arithmetic.parameter, pair)) for pair in pairs)])
            sense = apply("-", apply("*", number(2), apply("step", width)), ONE)
            greatest = arithmetic.in_pairs("max", [apply("*", sense, corner) for corner in corners])
            term_extremes.append(apply("*", sense, greatest))
            term_sizes.append(arithmetic.in_pairs("max", [rewriting.rounding_size(corner) for corner in corners]))
            watched += corners
        extremes.append(_sum(term_extremes))
        sizes.append(_sum(term_sizes))
    return RateProgram(extremes, sizes, watched, hull, last)
