"""A forcing term as a sum of modes: g(t) = Re Σ (c_0 + c_1 t + …) exp(s t), with complex rates s and amplitudes c.

Sums, products and whole powers of t, and of exp, sin and cos of anything linear in t, have this form.
"""

from typing import Any, NamedTuple

import numpy as np

from alphacut.expressions import arithmetic
from alphacut.expressions.syntax import Node
from alphacut.models.core.inputs import Inputs
from alphacut.models.time_expressions.forcing_terms import simplified
from alphacut.models.time_expressions.pace import exponent_of
from alphacut.models.time_expressions.variable import TIME, TIME_NODE, has_time, subexpressions
from alphacut.numerics.arrays import Floats

# A rate is s = Σ multiple · slope, over the slopes in t of the forcing's exponents and phases. It is kept as those
# multiples, so that terms with the same rate are recognised whatever the inputs are.
Rate = tuple[complex, ...]
Terms = dict[tuple[Rate, int], Any]  # (rate, k) -> the amplitude of t^k exp(s t), a number or (batch)

_MOST_TERMS = 40


class NoModesError(Exception):
    """The forcing is no sum of modes, or too long a one."""


class Mode(NamedTuple):
    rate: Any  # a number or (batch)
    amplitudes: list[Any]  # c_0 first, each a number or (batch)
    is_real: bool  # for all inputs


def _argument(node: Node) -> Node | None:
    """u, if the node is exp(u), sin(u) or cos(u), or a power that can be written exp(u), and u depends on t."""
    if not node.args or not has_time(node.args[-1]):
        return None
    if node.kind in ("sin", "cos"):
        return node.args[0]
    if node.kind in ("exp", "^"):
        return exponent_of(node)
    return None


def _scaled(terms: Terms, factor: complex) -> Terms:
    return {key: factor * amplitude for key, amplitude in terms.items()}


def _sum(left: Terms, right: Terms) -> Terms:
    total = dict(left)
    for key, amplitude in right.items():
        total[key] = total.get(key, 0.0) + amplitude
    if len(total) > _MOST_TERMS:
        raise NoModesError
    return total


def _product(left: Terms, right: Terms) -> Terms:
    total: Terms = {}
    for (rate, power), amplitude in left.items():
        row = {}
        for (other_rate, other_power), other_amplitude in right.items():
            joint_rate = tuple(a + b for a, b in zip(rate, other_rate, strict=True))
            row[joint_rate, power + other_power] = amplitude * other_amplitude
        total = _sum(total, row)
    return total


def _reciprocal(terms: Terms) -> Terms:
    """Only a lone exponential has one."""
    (rate, power), amplitude = next(iter(terms.items()))
    if len(terms) > 1 or power:
        raise NoModesError
    opposite = tuple(-multiple for multiple in rate)
    return {(opposite, 0): np.divide(1.0, amplitude)}


def _power(base: Terms, exponent: Node) -> Terms:
    if exponent.kind != "number" or exponent.value not in range(1, _MOST_TERMS):
        raise NoModesError
    total = base
    for _ in range(int(exponent.value) - 1):
        total = _product(total, base)
    return total


def _conjugate(rate: Rate) -> Rate:
    return tuple(multiple.conjugate() for multiple in rate)


class Modes:
    """Expands one forcing term, or raises NoModesError. The modes have the same form for all inputs."""

    def __init__(self, forcing: Node, inputs: Inputs) -> None:
        self._forcing = simplified(forcing, inputs)
        self._slope_of: dict[Node, Node] = {}
        for node in subexpressions(self._forcing):
            if argument := _argument(node):
                self._slope_of[argument] = arithmetic.derivative(argument, TIME)
        self._slopes = list(dict.fromkeys(self._slope_of.values()))
        if any(map(has_time, self._slopes)):
            raise NoModesError
        self._no_rate: Rate = (0j,) * len(self._slopes)

    def _exponential(self, argument: Node, multiple: complex, start: dict[int, Any]) -> Terms:
        """exp(multiple · argument), for an argument that is linear in t."""
        rate = list(self._no_rate)
        rate[self._slopes.index(self._slope_of[argument])] = multiple
        return {(tuple(rate), 0): np.exp(multiple * arithmetic.value(argument, start))}

    def _expand(self, node: Node, start: dict[int, Any]) -> Terms:
        """`start` holds the inputs, and 0 for t."""
        if not has_time(node):
            return {(self._no_rate, 0): arithmetic.value(node, start)}
        if node == TIME_NODE:
            return {(self._no_rate, 1): 1.0}
        if argument := _argument(node):
            if node.kind in ("exp", "^"):
                return self._exponential(argument, 1, start)
            forward = self._exponential(argument, 1j, start)
            backward = self._exponential(argument, -1j, start)
            if node.kind == "cos":
                return _scaled(_sum(forward, backward), 0.5)
            return _sum(_scaled(forward, -0.5j), _scaled(backward, 0.5j))
        left = self._expand(node.args[0], start)
        if node.kind == "neg":
            return _scaled(left, -1)
        if node.kind == "^":
            return _power(left, node.args[1])
        if node.kind not in ("+", "-", "*", "/"):
            raise NoModesError
        right = self._expand(node.args[1], start)
        if node.kind == "+":
            return _sum(left, right)
        if node.kind == "-":
            return _sum(left, _scaled(right, -1))
        if node.kind == "*":
            return _product(left, right)
        return _product(left, _reciprocal(right))

    def at(self, x: Floats) -> list[Mode]:
        """The modes for the inputs (slot, batch)."""
        if self._forcing == arithmetic.ZERO:
            return []
        start = {**dict(enumerate(x)), TIME: 0.0}
        polynomials: dict[Rate, dict[int, Any]] = {}
        for (rate, power), amplitude in self._expand(self._forcing, start).items():
            # A term has the same real part as its conjugate, so one rate serves each pair.
            if _conjugate(rate) in polynomials:
                polynomial = polynomials[_conjugate(rate)]
                polynomial[power] = polynomial.get(power, 0.0) + np.conj(amplitude)
            else:
                polynomial = polynomials.setdefault(rate, {})
                polynomial[power] = polynomial.get(power, 0.0) + amplitude
        slopes = [arithmetic.value(slope, start) for slope in self._slopes]
        modes = []
        for rate, polynomial in polynomials.items():
            value = sum(multiple * slope for multiple, slope in zip(rate, slopes, strict=True) if multiple)
            amplitudes = [polynomial.get(power, 0.0) for power in range(max(polynomial) + 1)]
            modes.append(Mode(value, amplitudes, rate == _conjugate(rate)))
        return modes
