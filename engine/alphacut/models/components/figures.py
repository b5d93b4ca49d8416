"""Reads the figure that says how likely a component is to fail, with an uncertainty that a whole model gives it."""

import dataclasses
import math

import numpy as np

from alphacut.errors import InputError, shown
from alphacut.expressions import arithmetic
from alphacut.expressions.syntax import Node
from alphacut.fuzzy.neutrosophic import ORDINARY_DEGREES
from alphacut.fuzzy.numbers import FlatNumber
from alphacut.models.core.inputs import Input
from alphacut.models.core.scope import PROBABILITY, Domain, Scope
from alphacut.scenario.measured import Measured
from alphacut.scenario.objects import UNIT_ALTERNATIVES, Component, Unit


def is_crisp(node: Node, scope: Scope) -> bool:
    """Whether each of its parameters has a single value in each case."""
    for position in arithmetic.occurrences(node):
        corners = [np.array([scope.parameters.numbers[position].points])]
        corners += [axis.replacements[position] for axis in scope.sweep.axes if position in axis.replacements]
        if np.ptp(np.concatenate(corners), axis=1).any():
            return False
    return True


class Figures:
    """Each crisp figure is multiplied by a `factor` of its own, a fuzzy number about 1, if there is one."""

    def __init__(self, scope: Scope, factor: FlatNumber | None = None) -> None:
        self.scope = scope
        self.factor = factor
        self.cut_off: list[str] = []  # the labels of the probabilities that would have passed 1

    def read(self, value: object, label: str, domain: Domain) -> Input:
        if self.factor is None:
            return self.scope.part_quantity(value, label, domain)
        return self.widened(self.scope.quantity(value, label, domain), label, domain)

    def _parameter(self, label: str, number: FlatNumber) -> Node:
        return arithmetic.parameter(self.scope.parameters.add(label, Measured(number, ORDINARY_DEGREES, None)))

    def widened(self, figure: Input, label: str, domain: Domain) -> Input:
        if self.factor is None or figure.greatest == 0 or not is_crisp(figure.node, self.scope):
            return figure
        least, greatest = figure.least * self.factor.points[0], figure.greatest * self.factor.points[3]
        if least < domain.least or not np.isfinite(greatest):
            raise InputError(
                f"the model's uncertainty takes it from {least:g} to {greatest:g}, but it must {domain.demand} "
                "and be finite; give a smaller `spread` or `error_factor`"
            )
        if figure.node.kind == "number":
            a, b, c, d = (figure.node.value * point for point in self.factor.points)
            node = self._parameter(label, dataclasses.replace(self.factor, points=(a, b, c, d)))
        else:
            node = arithmetic.apply("*", figure.node, self._parameter(f"{label} factor", self.factor))
        if domain == PROBABILITY and greatest > 1:
            self.cut_off.append(label)
            return Input(arithmetic.apply("min", node, arithmetic.ONE), least, 1.0)
        return Input(node, least, greatest)


def reciprocal(time: Input, written: object) -> Input:
    if not math.isfinite(1 / time.least):
        raise InputError(f"{shown(written)} is too short to give a rate; write a real time")
    return Input(arithmetic.apply("/", arithmetic.ONE, time.node), 1 / time.greatest, 1 / time.least)


def given_key(spec: Unit | Component, rate: str) -> str:
    """The key under which the unit gives this rate, or the mean time in its place."""
    if rate not in UNIT_ALTERNATIVES:
        return rate
    keys = UNIT_ALTERNATIVES[rate]
    given = [key for key in keys if getattr(spec, key) is not None]
    if not given:
        raise InputError(f"the key {rate!r} is missing; add it, or the mean time as {' or '.join(keys[:-1])}")
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} both give the {rate} rate; keep one")
    return given[0]
