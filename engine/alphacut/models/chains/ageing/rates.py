"""Reads and checks the rates that depend on time."""

import functools
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from alphacut.checking import limits
from alphacut.errors import InputError, shown, unknown
from alphacut.expressions import arithmetic
from alphacut.expressions.syntax import Node, parse
from alphacut.models.chains.ageing import programs
from alphacut.models.core.inputs import Slots
from alphacut.models.core.scope import ANY, RATE, Scope
from alphacut.models.time_expressions import rewriting
from alphacut.models.time_expressions.rewriting import OFFSET, ORIGIN
from alphacut.models.time_expressions.switches import Switches, Values, side_by_side
from alphacut.models.time_expressions.variable import bound_in_time, slots_of, subexpressions, substituted
from alphacut.numerics.arrays import Bools, Floats, pieces, spread_over

_TIME_WORD = re.compile(r"\bt\b")
_MOST_CORNERS, _INNER_POINTS, _MOST_CASES, _GRID = 64, 8, 8, 64
_VALUES_AT_ONCE = 1_000_000
_ROUNDING = 1e-12
# Between these two ages, age × rate must fall by this factor. So a Weibull shape must be 0.043 or more.
_YOUNG, _YOUNGER, _FALL = 1e-70, 1e-140, 1e-3


class TimedRate(NamedTuple):
    text: str
    node: Node
    mean: float  # over the run's times, roughly, with the parameters that make it greatest
    peak: float  # away from its poles


def _shares(dimensions: int) -> Floats:
    """(dimension, point): corners of the unit cube, and some points inside it."""
    random = np.random.default_rng(0)
    if 2**dimensions <= _MOST_CORNERS:
        corners = np.array(list(itertools.product((0.0, 1.0), repeat=dimensions))).T
    else:
        corners = random.integers(0, 2, (dimensions, _MOST_CORNERS)).astype(float)
    return np.hstack([corners, random.random((dimensions, _INNER_POINTS))])


class _RateCheck:
    """Refuses a rate that is negative, undefined or too steep at some sample parameters.

    It keeps its sign between two switches, so it is read between each two.
    """

    def __init__(self, text: str, node: Node, hull: rewriting.Hull, last: float) -> None:
        self.text = text
        self.last = last
        self.node = rewriting.from_origin(node, hull)
        self.switches = Switches([node], hull, last)
        radians = self.switches.pace * last
        limits.enforce(radians, limits.RADIANS, f"radians of the waves in {shown(text)}", "shorten the times")
        self.samples_at_once = _VALUES_AT_ONCE / (_GRID + radians)

    def _at(self, values: Values, origin: Floats, offset: Floats | float) -> Floats:
        columns = {slot: column[:, None] for slot, column in values.items()}
        return np.asarray(arithmetic.value(self.node, columns | {ORIGIN: origin, OFFSET: offset}))

    def _refuse(self, is_wrong: Bools, times: Floats, fault: str) -> None:
        if is_wrong.any():
            raise InputError(f"{shown(self.text)} {fault.format(f'{times[is_wrong].min():.6g}')}")

    def _check_poles(self, values: Values, times: Floats) -> None:
        after, nearer = self._at(values, times, _YOUNG), self._at(values, times, _YOUNGER)
        self._refuse(
            (np.isinf(nearer) | (np.abs(nearer) * _YOUNGER > _FALL * np.abs(after) * _YOUNG + 1e-100))
            & (times < self.last),
            times,
            "can be too steep just after t = {} to be integrated; a pole must be milder than 1 / t^0.95",
        )
        before, nearer = self._at(values, times, -_YOUNG), self._at(values, times, -_YOUNGER)
        self._refuse(
            (nearer > 1.5 * np.abs(before) + 1e-100) & (times > 0),
            times,
            "can rise without bound as t approaches {}; cap it with min(), or end the times before then",
        )

    def check(self, values: Values, count: int) -> tuple[float, float]:
        """Returns its greatest mean and peak."""
        ends = np.array([[0.0, self.last]])
        switches = np.minimum(side_by_side([ends, *self.switches.times(values)], count), self.last)
        edges = np.sort(side_by_side([switches, np.linspace(0, self.last, _GRID)[None]], count), axis=1)
        starts, lengths = edges[:, :-1], np.diff(edges, axis=1)
        middles = starts + lengths / 2
        rates = np.where(lengths > _ROUNDING * starts, self._at(values, starts, lengths / 2), 0.0)
        self._refuse(
            ~np.isfinite(rates),
            middles,
            "can be infinite or undefined at t = {}; if it should only begin later, multiply it by step(t - start)",
        )
        means = (np.abs(rates) * lengths).sum(axis=1, keepdims=True) / self.last
        self._refuse(
            rates < -_ROUNDING * means,
            middles,
            "can be negative at t = {}, but a rate must not; change it, narrow its parameters, or write max(…, 0)",
        )
        self._check_poles(values, switches)
        return float(means.max()), float(rates.max())


class TimedRates:
    """Those of one model. Each of their parameters is an input by itself, since inputs cannot depend on time."""

    def __init__(self, scope: Scope, slots: Slots) -> None:
        self.scope = scope
        self.slots = slots
        self.last = float(scope.settings.times.max(initial=0.0))
        self.rates: list[TimedRate] = []
        self.hull: dict[int, tuple[float, float]] = {}
        self.mirrors: dict[int, int] = {}  # for the slot of each parameter that varies, that of minus the parameter

    def has_time(self, written: object) -> bool:
        declared = self.scope.parameters.declared
        if not isinstance(written, str) or not _TIME_WORD.search(written):
            return False
        if "t" in declared.positions or (written.strip() != "t" and declared.find(written.strip())):
            return False
        names = {node.value for node in subexpressions(parse(written)) if node.kind == "name"}
        if "t" not in names:
            return False
        namesake = declared.find("t")
        if namesake and namesake not in names:
            self.scope.warn(
                f"the t in {shown(written)} is taken for the parameter {namesake!r}; write {namesake} to confirm that, "
                "or rename the parameter if the time is meant"
            )
            return False
        if "T" in names and not namesake:
            raise unknown("parameter", "T", declared.positions)
        return True

    def _slot(self, position: int, text: str) -> int:
        node = arithmetic.parameter(position)
        quantity = self.scope.checked(node, text, ANY)
        slot = self.slots.add(quantity)
        self.hull[slot] = quantity.least, quantity.greatest
        if quantity.least < quantity.greatest:
            self.mirrors[slot] = self.slots.add(self.scope.checked(arithmetic.apply("neg", node), text, ANY))
            self.hull[self.mirrors[slot]] = -quantity.greatest, -quantity.least
        return slot

    def _samples(self, slots: dict[int, int]) -> Iterator[Floats]:
        """(parameter, sample), from the cases of the sweep at which some parameter is extreme, and a few others."""
        if not slots:
            yield np.empty((0, 1))
            return
        for box in self.scope.sweep.boxes(slots):
            low, high = np.array([box[position] for position in slots]).swapaxes(0, 1)
            cases = np.concatenate([low.argmin(axis=1), high.argmax(axis=1), spread_over(low.shape[1], _MOST_CASES)])
            low, high = low[:, np.unique(cases), None], high[:, np.unique(cases), None]
            varies = (low < high).any(axis=(1, 2))
            of_varying = _shares(int(varies.sum()))
            shares = np.zeros((len(slots), 1, of_varying.shape[1]))
            shares[varies, 0] = of_varying
            points = np.where(shares == 1, high, low + shares * (high - low))
            yield np.unique(points.reshape(len(slots), -1), axis=1)

    def _checked(self, text: str, node: Node, slots: dict[int, int]) -> TimedRate:
        found = [(0.0, 0.0)]
        if self.last > 0:
            rate_check = _RateCheck(text, node, self.hull, self.last)
            for samples in self._samples(slots):
                for part in pieces(samples.shape[1], rate_check.samples_at_once):
                    values = dict(zip(slots.values(), samples[:, part], strict=True))
                    found.append(rate_check.check(values, part.stop - part.start))
        mean, peak = np.max(found, axis=0)
        return TimedRate(text, node, float(mean), float(peak))

    def add(self, text: str) -> int:
        """Returns the rate's number."""
        node = bound_in_time(text, self.scope)
        self.scope.use_as(node, text, RATE.power)
        slots = {position: self._slot(position, text) for position in slots_of(node)}
        node = substituted(node, {position: arithmetic.parameter(slot) for position, slot in slots.items()})
        with np.errstate(all="ignore"):
            self.rates.append(self._checked(text, rewriting.gated(node), slots))
        return len(self.rates) - 1

    @functools.cached_property
    def crisp(self) -> programs.RateProgram:
        return programs.crisp_program([rate.node for rate in self.rates], self.hull, self.last)

    @functools.cached_property
    def _extreme(self) -> programs.RateProgram:
        return programs.extreme_program([rate.node for rate in self.rates], self.mirrors, self.hull, self.last)

    def program_for(self, x: Floats) -> programs.RateProgram:
        """The inputs (slot, batch) belong to crisp parameters, or are the ends of a box."""
        if np.array_equal(x[list(self.mirrors)], -x[list(self.mirrors.values())]):
            return self.crisp
        return self._extreme
