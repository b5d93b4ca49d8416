"""Performance grades (Li, "Fuzzy Reliability of Voting Systems"): trapezoidal memberships μ over reliability."""

from dataclasses import dataclass

import numpy as np

from alphacut.errors import InputError, shown
from alphacut.fuzzy.neutrosophic import ORDINARY_DEGREES
from alphacut.fuzzy.numbers import FlatNumber
from alphacut.numerics.arrays import Bools, Floats
from alphacut.scenario.values import fuzzy_value


@dataclass(frozen=True)
class Grade:
    number: FlatNumber

    @staticmethod
    def read(value: object) -> "Grade":
        number, degrees = fuzzy_value(value)
        if (
            number != FlatNumber(number.points)
            or degrees != ORDINARY_DEGREES
            or not 0 <= number.points[0] < number.points[3] <= 1
        ):
            raise InputError(
                f"{shown(value)} is not a grade; write plain corners within [0, 1], such as [0.7, 0.9, 1, 1]"
            )
        return Grade(number)

    def membership(self, reliability: Floats) -> Floats:
        return np.asarray(self.number.membership(np.minimum(reliability, 1)))

    @property
    def mean_membership(self) -> float:
        """∫₀¹ μ(R) dR, which is also the mean of μ at the moment of failure."""
        a, b, c, d = self.number.points
        return (d - a + c - b) / 2

    def weighted(self, reliability: Floats) -> Floats:
        return self.membership(reliability) * reliability

    def weighted_range(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """μ(R)·R rises to one peak and then falls."""
        _, _, c, d = self.number.points
        least = np.minimum(self.weighted(lower), self.weighted(upper))
        return least, self.weighted(np.clip(max(c, d / 2), lower, upper))

    def failure_rate(self, reliability: Floats, hazard: Floats) -> Floats:
        """λ − d/dt ln μ(R) = λ·(1 + R·μ'/μ), with μ' on the side towards which R moves. NaN where μ = 0."""
        a, b, c, d = self.number.points
        rising = (reliability <= b) & (a < b)
        falling = reliability > c
        elasticity = np.select(
            [rising, falling], [reliability / (reliability - a), reliability / (reliability - d)], 0.0
        )
        return np.where(self.membership(reliability) > 0, hazard * (1 + elasticity), np.nan)

    def failure_rate_poles(self, lower: Floats, upper: Floats) -> tuple[Bools, Bools]:
        """Whether R's range lets μ slide to 0, where the rate runs to −∞ (the high side) or +∞ (the low side)."""
        a, b, c, d = self.number.points
        return (lower < d) & (d <= upper) & (c < d), (lower <= a) & (a < upper) & (0 < a < b)

    def failure_rate_signs(self, lower: Floats, upper: Floats) -> tuple[Bools, Bools]:
        """Whether R's range has a point at which the rate is a negative, and a positive, multiple of the hazard."""
        a, _, c, d = self.number.points
        peak = max(c, d / 2)
        return (lower < d) & (peak < upper), (lower <= peak) & (a < upper)

    def steps_over(self, reliability: Floats) -> Bools:
        """(panel): whether R (panel, node) passes the whole grade between two nodes."""
        a, _, _, d = self.number.points
        return np.asarray(((reliability[:, :-1] >= d) & (reliability[:, 1:] <= a)).any(axis=1))

    def life_is_infinite(self, exponent: Floats, final_reliability: Floats) -> Bools:
        a, b, _, _ = self.number.points
        # μ(R)·R ~ R^power near 0.
        if a > 0:
            power = np.inf
        elif b > 0:
            power = 2
        else:
            power = 1
        return np.where(exponent == 0, self.membership(final_reliability) > 0, power * exponent <= 1 + 1e-12)
