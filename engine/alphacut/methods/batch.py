"""The cases and α-levels that a method solves at once."""

import dataclasses
import functools
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from alphacut.fuzzy.neutrosophic import FAMILIES, ordinary_level
from alphacut.fuzzy.shapes import Shape
from alphacut.models.core.model import Model
from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut.scenario.parameters import Parameters
from alphacut_kernels.parameters.cuts import cut_ends


def model_degree(model: Model, parameters: Parameters, family: str) -> float:
    """The least truth, or the greatest indeterminacy or falsity, among the model's parameters."""
    degrees = [parameters.degrees[position][FAMILIES.index(family)] for position in model.inputs.parameters]
    if family == "truth":
        return min(degrees, default=1.0)
    return max(degrees, default=0.0)


def empty_levels(model: Model, parameters: Parameters, family: str, alphas: Floats) -> Bools:
    return np.isnan(ordinary_level(family, alphas, model_degree(model, parameters, family)))


@dataclass
class Batch:
    """Boxes are numbered case by case, and within a case by ascending level."""

    parameters: Parameters
    corners: Floats  # (parameter, case, corner)
    alphas: Floats
    family: str = "truth"
    origin: tuple[int, int] = (0, 0)  # the numbers of the first case and the first level in the whole run
    memo: dict[Hashable, Any] = field(default_factory=dict)

    @property
    def cases(self) -> int:
        return int(self.corners.shape[1])

    @property
    def leads(self) -> bool:
        """Whether this is the one batch of its cases that computes what does not depend on α."""
        return self.origin[1] == 0 and self.family == "truth"

    def at_levels(self, alphas: Floats) -> "Batch":
        return dataclasses.replace(self, alphas=alphas, memo={})

    @functools.cached_property
    def _sides(self) -> tuple[Floats, Ints]:
        """Each distinct side's reach at each level, and which one each (parameter, bound) has.

        An empty cut is computed as the core, which keeps the boxes nested; its results are blanked afterwards.
        """
        kinds: dict[tuple[Shape, float], int] = {}
        family = FAMILIES.index(self.family)
        sides = []
        for number, degrees in zip(self.parameters.numbers, self.parameters.degrees, strict=True):
            for shape in (number.left, number.right):
                sides.append(kinds.setdefault((shape, degrees[family]), len(kinds)))
        reach = []
        for shape, degree in kinds:
            levels = ordinary_level(self.family, self.alphas, degree)
            reach.append(shape.reach(np.nan_to_num(levels, nan=1.0)))
        return np.array(reach).reshape(-1, len(self.alphas)), np.array(sides, dtype=np.int64).reshape(-1, 2)

    def by_case(self, values: Floats) -> Floats:
        """(box, ...) as (case, α, ...)."""
        return values.reshape(self.cases, len(self.alphas), *values.shape[1:])

    def boxes(self, model: Model) -> tuple[Floats, Floats]:
        """The lower and upper ends (parameter, box) of the model's parameters."""
        positions = model.inputs.parameters
        ends = np.empty((2, len(positions), self.cases, len(self.alphas)))
        cut_ends(self.corners, *self._sides, positions, ends)
        lower, upper = ends.reshape(2, len(positions), self.cases * len(self.alphas))
        return lower, upper

    def crisp_cases(self, model: Model) -> Bools:
        """(case): where none of the model's parameters is uncertain."""
        positions = model.inputs.parameters
        return np.asarray((self.corners[positions, :, 0] == self.corners[positions, :, 3]).all(axis=0))

    def point_cores(self, model: Model) -> Bools:
        """(case): where each of the model's parameters has one most plausible value."""
        positions = model.inputs.parameters
        return np.asarray((self.corners[positions, :, 1] == self.corners[positions, :, 2]).all(axis=0))

    def core_levels(self, model: Model) -> Bools:
        """(α): where the cut of each of the model's parameters is its core."""
        reach, sides = self._sides
        return np.asarray((reach[np.unique(sides[model.inputs.parameters])] == 0).all(axis=0))

    def input_corners(self, model: Model) -> Floats:
        """(corner, slot, case): the four corners of each input."""
        a, b, c, d = np.moveaxis(self.corners[model.inputs.parameters], 2, 0)
        first, fourth = model.inputs.over(a, d)
        second, third = model.inputs.over(b, c)
        return np.maximum.accumulate([first, second, third, fourth])
