"""The cases of a sweep, produced a range at a time."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from alphacut.checking import limits
from alphacut.errors import InputError, Mistakes, at, shown
from alphacut.fuzzy.numbers import FlatNumber
from alphacut.numerics.arrays import Floats, Ints, pieces
from alphacut.scenario.measured import Measured, is_records, measured, split_unit, with_unit
from alphacut.scenario.objects import Axis, Cases, Random, Scale, Set, Spread, axis_key
from alphacut.scenario.parameters import Parameters
from alphacut.scenario.units import RATE
from alphacut.scenario.values import (
    as_list,
    as_table,
    keyed,
    listed,
    non_negative_number,
    relative_spread,
    spread_corners,
    whole_number,
)

Warn = Callable[[str], None]
_BOXES_AT_ONCE = 100_000


@dataclass
class SweepAxis:
    """What one axis does to each parameter, by position."""

    label: str
    count: int = 0
    replacements: dict[int, Floats] = field(default_factory=dict)  # (point, corner)
    factors: dict[int, Floats] = field(default_factory=dict)  # (point)
    factor_ranges: dict[int, tuple[float, float]] = field(default_factory=dict)
    seed: int = 0

    def factors_at(self, points: Ints) -> dict[int, Floats]:
        """The factors (point,) of each scaled parameter at these points of the axis."""
        if not self.factor_ranges:
            return {position: factors[points] for position, factors in self.factors.items()}
        from alphacut_kernels.parameters.sampling import latin_hypercube

        unit = np.empty((len(self.factor_ranges), len(points)))
        latin_hypercube(points, self.count, self.seed, unit)
        drawn = {}
        for position, shares in zip(self.factor_ranges, unit, strict=True):
            low, high = self.factor_ranges[position]
            drawn[position] = low + (high - low) * shares
        return drawn

    def lists(self, position: int) -> bool:
        """Whether it has a value or a factor written down for this parameter at each point."""
        return position in self.replacements or position in self.factors


def _points(axes: Sequence[SweepAxis], cases: slice) -> tuple[Ints, ...]:
    """Each case's place on each axis, the last axis changing fastest."""
    if not axes:
        return ()
    counts = [axis.count for axis in axes]
    return np.unravel_index(np.arange(cases.start, cases.stop), counts)


class Sweep:
    """The product of the axes: `count` cases, which change the parameters at the positions `swept`."""

    def __init__(self, axes: list[SweepAxis], parameters: Parameters) -> None:
        self.axes = axes
        self.parameters = parameters
        self.count = math.prod(axis.count for axis in axes)
        positions: list[int] = []
        for axis in axes:
            positions += [*axis.replacements, *axis.factors, *axis.factor_ranges]
        self.swept = list(dict.fromkeys(positions))

    def _replaced(self, axes: Sequence[SweepAxis], cases: slice, position: int, points: tuple[Ints, ...]) -> Floats:
        """One parameter's corners (case, corner), before any scaling."""
        for axis, point in zip(axes, points, strict=True):
            if position in axis.replacements:
                return axis.replacements[position][point]
        return np.broadcast_to(self.parameters.numbers[position].points, (cases.stop - cases.start, 4))

    def corners(self, cases: slice) -> Floats:
        """(parameter, case, corner). A parameter is replaced first, and scaled afterwards."""
        corners = np.repeat(self.parameters.corners[:, None], cases.stop - cases.start, axis=1)
        points = _points(self.axes, cases)
        for axis, point in zip(self.axes, points, strict=True):
            for position, values in axis.replacements.items():
                corners[position] = values[point]
        for axis, point in zip(self.axes, points, strict=True):
            for position, factors in axis.factors_at(point).items():
                # Transposed, so that NumPy's inner loop runs over the cases and not over four corners.
                by_corner = corners[position].T
                np.multiply(by_corner, factors, out=by_corner, order="C")
        return corners

    def boxes(
        self, positions: Collection[int], ends: tuple[int, int] = (0, 3)
    ) -> Iterator[dict[int, tuple[Floats, Floats]]]:
        """The supports (or other corners) that these parameters take together, with random factors as ranges."""
        axes = [axis for axis in self.axes if any(map(axis.lists, positions))]
        for cases in pieces(math.prod(axis.count for axis in axes), _BOXES_AT_ONCE):
            points = _points(axes, cases)
            box = {}
            for position in positions:
                span = self._replaced(axes, cases, position, points)[:, ends]
                for axis, point in zip(axes, points, strict=True):
                    if position in axis.factors:
                        span = span * axis.factors[position][point, None]
                for axis in self.axes:
                    if position in axis.factor_ranges:
                        low, high = axis.factor_ranges[position]
                        span = np.concatenate([span * low, span * high], axis=1)
                box[position] = span.min(axis=1), span.max(axis=1)
            yield box


def _factors(values: object) -> Floats:
    return np.array([non_negative_number(value) for value in as_list(values, "[0.5, 1, 2]")])


def _converted(values: object, position: int, parameters: Parameters, warn: Warn) -> list[Measured]:
    """A value that states no unit is in that of the parameter which it replaces. But no exposure is in 10⁹ h."""
    own = parameters.units.get(position)
    name = parameters.names[position]
    read = []
    doubts: dict[str, str] = {}  # the first of each kind
    for written in as_list(values, "[0.9, 0.99]"):
        if own and is_records(written) and split_unit(written, parameters.clock)[1] is None:
            own.require(RATE, name)
            span = parameters.clock.span_of(own)
            read.append(measured(with_unit(written, span.text), parameters.clock))
            if own.factor != 1:
                doubts.setdefault(
                    "exposure",
                    f"sweep: an exposure of {name!r} that states no unit is read in {span.text}; "
                    f'write it as in exposure = "2 {span.text}" to confirm',
                )
            continue
        value = measured(written, parameters.clock, own)
        if own and own.factor != 1 and not value.unit and "value" not in doubts:
            first = value.number.core[0]
            doubts["value"] = (
                f"sweep: the values of {name!r} that state no unit are read in its own, {own.text}, so "
                f"{first / own.factor:.6g} is {first:.6g} {parameters.clock.own(own.power).text}; "
                f'write them as in "2 {own.text}" to confirm'
            )
        if value.unit and position in parameters.units:
            value.unit.require(parameters.units[position].power, written)
        elif value.unit and value.unit.factor != 1:
            parameters.units[position] = value.unit
        read.append(value)
    for doubt in doubts.values():
        warn(doubt)
    return read


def _replacements(values: object, position: int, parameters: Parameters, warn: Warn) -> Floats:
    """Also gives the parameter the shapes and degrees of its replacements, which are the same in every case."""
    read = _converted(values, position, parameters, warn)
    numbers = [value.number for value in read]
    all_degrees = [value.degrees for value in read]
    # The shape of a number without spreads does not matter.
    sloped = [number for number in numbers if any(number.to_lr()[2:])]
    shapes = {(number.left, number.right) for number in sloped}
    if len(shapes) > 1 or len(set(all_degrees)) > 1:
        raise InputError("these values differ in their shapes or degrees; give them all the same ones")
    parameters.numbers[position] = (sloped or numbers)[0]
    parameters.degrees[position] = all_degrees[0]
    return np.array([number.points for number in numbers])


def _listed_axis(label: str, columns: Mapping[str, Any], parameters: Parameters, warn: Warn) -> SweepAxis:
    axis = SweepAxis(label)
    for kind, table in columns.items():
        for name, values in as_table(table, f"{kind}.lam = [0.5, 1, 2]").items():
            # Any other axis has one column, which its label names already.
            column = f"{kind}.{name}" if label == "table" else None
            with at(column):
                position = parameters.declared.position(name)
                if kind == "scale":
                    axis.factors[position] = _factors(values)
                else:
                    axis.replacements[position] = _replacements(values, position, parameters, warn)
    lengths = {len(values) for values in (*axis.factors.values(), *axis.replacements.values())}
    if len(lengths) != 1:
        raise InputError(f"the columns have the lengths {sorted(lengths)}; give at least one, all equally long")
    axis.count = lengths.pop()
    return axis


def _random_axis(spec: Random, parameters: Parameters) -> SweepAxis:
    axis = SweepAxis("random")
    with at("count"):
        axis.count = whole_number(spec.count, 1)
    with at("seed"):
        axis.seed = whole_number(spec.seed, 0, 2**63 - 1)
    with at("scale"):
        table = as_table(spec.scale, "{ mu = [0.8, 1.2] }")
        if not table:
            raise InputError("it names no parameter; write one such as { mu = [0.8, 1.2] }")
    for name, span in table.items():
        with at(f"scale.{name}"):
            factors = _factors(span)
            if len(factors) != 2 or factors[0] > factors[1]:
                raise InputError(f"{shown(span)} is not a range; write [low, high], such as [0.8, 1.2]")
            axis.factor_ranges[parameters.declared.position(name)] = factors[0], factors[1]
    return axis


def _spread_axis(spec: Spread, parameters: Parameters) -> SweepAxis:
    shares = [relative_spread(value) for value in as_list(spec.values, '["15%", "25%", "50%"]')]
    if spec.parameters is None:
        positions = [k for k, number in enumerate(parameters.numbers) if number.points[0] < number.points[3]]
    else:
        positions = [parameters.declared.position(name) for name in listed(spec.parameters, '["lam", "mu"]')]
    if not positions:
        raise InputError(
            'no declared parameter is fuzzy; name those to spread, as in { values = ["15%"], parameters = ["lam"] }'
        )
    axis = SweepAxis("spread", len(shares))
    for position in positions:
        middle = sum(parameters.numbers[position].core) / 2
        triangles = np.array([spread_corners(middle, share) for share in shares])
        axis.replacements[position] = triangles[:, [0, 1, 1, 2]]
        parameters.numbers[position] = FlatNumber(tuple(axis.replacements[position][np.argmax(shares)].tolist()))
    return axis


def read_sweep(specs: Sequence[Axis], parameters: Parameters, warn: Warn, mistakes: Mistakes) -> Sweep:
    """Without the axes that have a mistake."""
    axes: list[SweepAxis] = []
    for spec in specs:
        kind = label = axis_key(spec)
        if isinstance(spec, Scale | Set):
            label = f"{kind}.{spec.parameter}"
        with mistakes.at(f"sweep.{label}"):
            if isinstance(spec, Random):
                axis = _random_axis(spec, parameters)
            elif isinstance(spec, Spread):
                axis = _spread_axis(spec, parameters)
            elif isinstance(spec, Cases):
                axis = _listed_axis(label, keyed(spec.table, ("scale", "set")), parameters, warn)
            else:
                axis = _listed_axis(label, {kind: {spec.parameter: spec.values}}, parameters, warn)
            for earlier in axes:
                if earlier.label == label or earlier.replacements.keys() & axis.replacements.keys():
                    raise InputError(f"it repeats or overrides sweep.{earlier.label}; merge the two axes")
            axes.append(axis)
    sweep = Sweep(axes, parameters)
    with at("sweep"):
        limits.enforce(sweep.count, limits.CASES, "cases", "shorten an axis, or split the sweep into several runs")
    return sweep
