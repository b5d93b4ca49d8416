"""The universal generating function u(z) = Σ p_k · z^level_k of a multi-state component."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from alphacut.algebra import levels
from alphacut.algebra.levels import Level
from alphacut.checking import limits
from alphacut.errors import InputError, shown
from alphacut.fuzzy.numbers import finite_number
from alphacut.scenario.values import whole_number


def _check_pairs(count: int) -> None:
    limits.enforce(count, limits.PERFORMANCE_TERMS, "pairs of levels", "round the levels to a grid")


class UGF:
    """A universal generating function: the distribution of a multi-state component's performance.

    Composition treats its operands as independent, even one that is given twice. Levels that differ only by
    rounding, such as 0.1 + 0.2 and 0.3, are one level, and meet the same demands.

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
        checked = [(levels.written(finite_number(level)), np.asarray(p, dtype=float)[()]) for level, p in terms.items()]
        self._terms = levels.merged(checked)
        total = sum(self._terms.values())
        non_negative = all(np.all(p >= 0) for p in self._terms.values())
        if not (non_negative and np.all(np.abs(total - 1) <= 1e-9)):
            raise InputError(f"the probabilities in {shown(terms)} must be 0 or more and sum to 1; mend them")

    @staticmethod
    def _of(terms: Iterable[tuple[Level, Any]]) -> "UGF":
        """Without the check on the sum."""
        ugf = UGF.__new__(UGF)
        ugf._terms = levels.merged(terms)
        return ugf

    @property
    def terms(self) -> dict[float, Any]:
        """A new dictionary of the probability of each level, by ascending level."""
        terms: dict[float, Any] = {}
        for level, probability in self._terms.items():
            value = levels.tidy(level)
            terms[value] = terms[value] + probability if value in terms else probability
        return dict(sorted(terms.items(), key=lambda term: term[0]))

    def _paired(self, other: "UGF", join: Callable[[Level, Level], Level]) -> "UGF":
        _check_pairs(len(self._terms) * len(other._terms))
        pairs = itertools.product(self._terms.items(), other._terms.items())
        return UGF._of((join(a, b), p * q) for (a, p), (b, q) in pairs)

    def _folded(self, join: Callable[[Level, Level], Level], others: Iterable["UGF"]) -> "UGF":
        return functools.reduce(lambda whole, other: whole._paired(other, join), others, self)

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
        return self._folded(functools.partial(levels.by_rule, operation), others)

    def min(self, *others: "UGF") -> "UGF":
        """Put components in series, where the weakest sets the flow.

        Args:
            *others: The other components.

        Returns:
            The distribution of the least level.

        Raises:
            InputError: If there are too many pairs of levels, as in `compose`.
        """
        return self._folded(min, others)

    def max(self, *others: "UGF") -> "UGF":
        """Put components in parallel, where only the best one is used.

        Args:
            *others: The other components.

        Returns:
            The distribution of the greatest level.

        Raises:
            InputError: If there are too many pairs of levels, as in `compose`.
        """
        return self._folded(max, others)

    def sum(self, *others: "UGF") -> "UGF":
        """Put components in parallel, where they share the load.

        Args:
            *others: The other components.

        Returns:
            The distribution of the total level.

        Raises:
            InputError: If there are too many pairs of levels, as in `compose`.
        """
        return self._folded(levels.added, others)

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
        least = levels.written(demand)
        total = 0
        for level, probability in self._terms.items():
            # A weight of 0 rather than a skipped term, so that the sum keeps the probabilities' shape.
            weight = 1 if levels.reaches(level, least) == met else 0
            total = total + probability * weight
        return total

    def mean(self) -> Any:
        """The expected performance.

        Returns:
            Σ level · probability: a number, or an array if the probabilities are arrays.
        """
        return sum(level * p for level, p in self.terms.items())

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
        # For the latest levels, which the next window shares: the distribution of the least total so far.
        states: dict[tuple[Level, ...], UGF] = {(): UGF._of([(Level(math.inf, 0.0), 1.0)])}
        for component in components:
            _check_pairs(sum(len(least._terms) for least in states.values()) * len(component._terms))
            following: dict[tuple[Level, ...], list[tuple[Level, Any]]] = {}
            for (latest, least), (level, q) in itertools.product(states.items(), component._terms.items()):
                window = (*latest, level)
                total = Level(math.inf, 0.0)
                if len(window) == width:
                    total = functools.reduce(levels.added, window)
                    window = window[1:]
                following.setdefault(window, []).extend((min(old, total), p * q) for old, p in least._terms.items())
            states = {latest: UGF._of(terms) for latest, terms in following.items()}
        return UGF._of(term for least in states.values() for term in least._terms.items())

    def __repr__(self) -> str:
        terms = ", ".join(f"{level:g}: {p}" for level, p in self.terms.items())
        return f"UGF({{{terms}}})"
