"""The universal generating function u(z) = Σ p_k · z^level_k of a multi-state component."""

import functools
import itertools
import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from alphacut.checking import limits
from alphacut.errors import InputError, shown
from alphacut.fuzzy.numbers import finite_number
from alphacut.scenario.values import whole_number


def _rounded(level: Any) -> Any:
    """So that 0.1 + 0.2 and 0.3 are one level."""
    if isinstance(level, float):
        return float(f"{level:.13g}")
    return level


class UGF:
    """A universal generating function: the distribution of a multi-state component's performance.

    Composition treats its operands as independent, even one that is given twice. Levels that agree to 13 significant
    digits are merged.

    Args:
        terms: The probability of each performance level. Probabilities may be arrays that broadcast together, to
            work on many distributions at once.

    Raises:
        InputError: If a level is not a finite number, or the probabilities are negative or do not sum to 1.

    Examples:
        >>> import alphacut as ac
        >>> feeder = ac.UGF({0: 0.1, 50: 0.9})
        >>> line = ac.UGF({0: 0.01, 80: 0.99})
        >>> supply = feeder.sum(feeder).min(line)
        >>> print(round(supply.meets(60), 4))
        0.8019
    """

    def __init__(self, terms: Mapping[float, Any]) -> None:
        # Indexing by () turns an array without axes into a scalar, and leaves others as they are.
        checked = [(finite_number(level), np.asarray(p, dtype=float)[()]) for level, p in terms.items()]
        self._terms = self._merged(checked)
        total = sum(self._terms.values())
        non_negative = all(np.all(p >= 0) for p in self._terms.values())
        if not (non_negative and np.all(np.abs(total - 1) <= 1e-9)):
            raise InputError(f"the probabilities in {shown(terms)} must be 0 or more and sum to 1; mend them")

    @staticmethod
    def _merged(terms: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
        merged: dict[Any, Any] = {}
        for level, probability in terms:
            key = _rounded(level)
            if key in merged:
                merged[key] = merged[key] + probability  # not in place: the array may be the caller's
            else:
                merged[key] = probability
        return merged

    @staticmethod
    def _of(terms: Iterable[tuple[Any, Any]]) -> "UGF":
        """Without the check on the sum."""
        ugf = UGF.__new__(UGF)
        ugf._terms = UGF._merged(terms)
        return ugf

    @property
    def terms(self) -> dict[float, Any]:
        """A new dictionary of the probability of each level, by ascending level."""
        return dict(sorted(self._terms.items(), key=lambda term: term[0]))

    def compose(self, operation: Callable[[Any, Any], Any], *others: "UGF") -> "UGF":
        """Combine independent components by any rule.

        Args:
            operation: Gives the joint level of two levels. It is applied from the left: to this component and the
                first other, then to that result and the second other, and so on.
            *others: The other components.

        Returns:
            The distribution of the joint level.

        Raises:
            InputError: If one step has more than 2,000,000 pairs of levels.

        Examples:
            >>> import alphacut as ac
            >>> stage = ac.UGF({1: 0.5, 2: 0.5})
            >>> stage.compose(lambda a, b: a * b, stage)
            UGF({1: 0.25, 2: 0.5, 4: 0.25})
        """

        def pair(x: UGF, y: UGF) -> UGF:
            count = len(x._terms) * len(y._terms)
            limits.enforce(count, limits.PERFORMANCE_TERMS, "pairs of levels", "round the levels to a grid")
            pairs = itertools.product(x._terms.items(), y._terms.items())
            return UGF._of((operation(a, b), p * q) for (a, p), (b, q) in pairs)

        return functools.reduce(pair, others, self)

    def min(self, *others: "UGF") -> "UGF":
        """Put components in series, where the weakest sets the flow.

        Args:
            *others: The other components.

        Returns:
            The distribution of the least level.

        Raises:
            InputError: If there are too many pairs of levels, as in `compose`.
        """
        return self.compose(min, *others)

    def max(self, *others: "UGF") -> "UGF":
        """Put components in parallel, where only the best one is used.

        Args:
            *others: The other components.

        Returns:
            The distribution of the greatest level.

        Raises:
            InputError: If there are too many pairs of levels, as in `compose`.
        """
        return self.compose(max, *others)

    def sum(self, *others: "UGF") -> "UGF":
        """Put components in parallel, where they share the load.

        Args:
            *others: The other components.

        Returns:
            The distribution of the total level.

        Raises:
            InputError: If there are too many pairs of levels, as in `compose`.
        """
        return self.compose(operator.add, *others)

    def meets(self, demand: float) -> Any:
        """The availability against a demand.

        Args:
            demand: The least level that is enough.

        Returns:
            P(level ≥ demand): a number, or an array if the probabilities are arrays.

        Raises:
            InputError: If the demand is not a finite number.
        """
        return self._probability(finite_number(demand), met=True)

    def misses(self, demand: float) -> Any:
        """The unavailability against a demand, summed directly so that it is accurate when tiny.

        Args:
            demand: The least level that is enough.

        Returns:
            P(level < demand): a number, or an array if the probabilities are arrays.

        Raises:
            InputError: If the demand is not a finite number.
        """
        return self._probability(finite_number(demand), met=False)

    def _probability(self, demand: float, *, met: bool) -> Any:
        least = _rounded(demand)
        total = 0
        for level, probability in self._terms.items():
            # A weight of 0 rather than a skipped term, so that the sum keeps the probabilities' shape.
            weight = 1 if (level >= least) == met else 0
            total = total + probability * weight
        return total

    def mean(self) -> Any:
        """The expected performance.

        Returns:
            Σ level · probability: a number, or an array if the probabilities are arrays.
        """
        return sum(level * p for level, p in self._terms.items())

    @staticmethod
    def weakest_window(components: Sequence["UGF"], width: int) -> "UGF":
        """The least total level of any `width` adjacent components, in time linear in their number.

        Args:
            components: Independent components, in their order along a line.
            width: How many adjacent components make a window.

        Returns:
            The distribution of the weakest window's total.

        Raises:
            InputError: If `width` is not a whole number from 1 to the number of components, or there are too many
                pairs of levels, as in `compose`.

        Examples:
            >>> import alphacut as ac
            >>> heater = ac.UGF({0: 0.5, 1: 0.5})
            >>> print(ac.UGF.weakest_window([heater, heater, heater], 2).meets(1))
            0.625
        """
        width = whole_number(width, 1, len(components))

        def slide(state: tuple[float, tuple[float, ...]], level: float) -> tuple[float, tuple[float, ...]]:
            """A state is the least total so far, and the latest levels, which the next window shares."""
            least, latest = state
            window = (*latest, level)
            if len(window) < width:
                return least, window
            return min(least, _rounded(sum(window))), window[1:]

        start = UGF._of([((math.inf, ()), 1.0)])
        states = start.compose(slide, *components)
        return UGF._of((least, p) for (least, _), p in states._terms.items())

    def __repr__(self) -> str:
        terms = ", ".join(f"{level:g}: {p}" for level, p in self.terms.items())
        return f"UGF({{{terms}}})"
