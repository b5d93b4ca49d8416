"""The cases of a sweep, produced a range at a time."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from alphacut.checking import limits
from alphacut.errors import InputError, at, shown
from alphacut.numerics.arrays import Floats, Ints, pieces
from alphacut.scenario.objects import Axis, Cases, Random, Scale, Set
from alphacut.scenario.parameters import Parameters
from alphacut.scenario.values import as_list, as_table, fuzzy_value, keyed, non_negative_number, whole_number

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
        if not self.factor_ranges:
            return {position: factors[points] for position, factors in self.factors.items()}
        from alphacut_kernels.sampling import latin_hypercube

        unit = np.empty((len(self.factor_ranges), len(points)))
        latin_hypercube(points, self.count, self.seed, unit)
        ranges = zip(self.factor_ranges.items(), unit, strict=True)
        return {position: low + (high - low) * share for (position, (low, high)), share in ranges}


def _points(axes: Sequence[SweepAxis], cases: slice) -> tuple[Ints, ...]:
    """Each case's place on each axis, the last axis changing fastest."""
    return np.unravel_index(np.arange(cases.start, cases.stop), [axis.count for axis in axes]) if axes else ()


class Sweep:
    def __init__(self, axes: list[SweepAxis], parameters: Parameters) -> None:
        self.axes, self.parameters = axes, parameters
        self.count = math.prod(axis.count for axis in axes)
        self.swept = list(
            dict.fromkeys(p for axis in axes for p in (*axis.replacements, *axis.factors, *axis.factor_ranges))
        )

    def _replaced(self, axes: Sequence[SweepAxis], cases: slice, position: int, points: tuple[Ints, ...]) -> Floats:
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
                by_corner = corners[position].T
                np.multiply(by_corner, factors, out=by_corner, order="C")
        return corners

    def boxes(
        self, positions: Collection[int], ends: tuple[int, int] = (0, 3)
    ) -> Iterator[dict[int, tuple[Floats, Floats]]]:
        """The supports (or other corners) that these parameters take together, with random factors as ranges."""
        axes = [axis for axis in self.axes if any(p in axis.replacements or p in axis.factors for p in positions)]
        for cases in pieces(math.prod(axis.count for axis in axes), _BOXES_AT_ONCE):
            points, box = _points(axes, cases), {}
            for position in positions:
                span = self._replaced(axes, cases, position, points)[:, ends]
                for axis, point in zip(axes, points, strict=True):
                    if position in axis.factors:
                        span = span * axis.factors[position][point, None]
                for axis in self.axes:
                    if position in axis.factor_ranges:
                        span = np.concatenate([span * factor for factor in axis.factor_ranges[position]], axis=1)
                box[position] = span.min(axis=1), span.max(axis=1)
            yield box


def _factors(values: object) -> Floats:
    return np.array([non_negative_number(value) for value in as_list(values, "[0.5, 1, 2]")])


def _replacements(values: object, position: int, parameters: Parameters) -> Floats:
    """Also gives the parameter the shapes and degrees of its replacements, which are the same in every case."""
    numbers = [fuzzy_value(value) for value in as_list(values, "[0.9, 0.99]")]
    sloped = [number for number, _ in numbers if any(number.to_lr()[2:])]
    if len({(number.left, number.right) for number in sloped}) > 1 or len({degrees for _, degrees in numbers}) > 1:
        raise InputError("these values differ in their shapes or degrees; give them all the same ones")
    parameters.numbers[position] = sloped[0] if sloped else numbers[0][0]
    parameters.degrees[position] = numbers[0][1]
    return np.array([number.points for number, _ in numbers])


def _listed_axis(label: str, columns: Mapping[str, Any], parameters: Parameters) -> SweepAxis:
    axis = SweepAxis(label)
    for kind, table in columns.items():
        for name, values in as_table(table, f"{kind}.lam = [0.5, 1, 2]").items():
            with at(f"{kind}.{name}" if label == "table" else None):
                position = parameters.declared.position(name)
                if kind == "scale":
                    axis.factors[position] = _factors(values)
                else:
                    axis.replacements[position] = _replacements(values, position, parameters)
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


def read_sweep(specs: Sequence[Axis], parameters: Parameters) -> Sweep:
    axes: list[SweepAxis] = []
    for spec in specs:
        kind = "table" if isinstance(spec, Cases) else type(spec).__name__.lower()
        label = f"{kind}.{spec.parameter}" if isinstance(spec, Scale | Set) else kind
        with at(f"sweep.{label}"):
            if isinstance(spec, Random):
                axis = _random_axis(spec, parameters)
            elif isinstance(spec, Cases):
                axis = _listed_axis(label, keyed(spec.table, ("scale", "set")), parameters)
            else:
                axis = _listed_axis(label, {kind: {spec.parameter: spec.values}}, parameters)
            for earlier in axes:
                if earlier.label == label or earlier.replacements.keys() & axis.replacements.keys():
                    raise InputError(f"it repeats or overrides sweep.{earlier.label}; merge the two axes")
            axes.append(axis)
    sweep = Sweep(axes, parameters)
    with at("sweep"):
        limits.enforce(sweep.count, limits.CASES, "cases", "shorten an axis, or split the sweep into several runs")
    return sweep
