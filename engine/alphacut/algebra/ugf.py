"""The universal generating function u(z) = Σ p_k · z^level_k of a multi-state component."""

import functools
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
    return float(f"{level:.13g}") if isinstance(level, float) else level


class UGF:
    """`UGF({0: 0.1, 50: 0.3, 100: 0.6})` maps performance levels to probabilities, which may be arrays.

    Composition treats its operands as independent, and merges like terms.
    """

    def __init__(self, terms: Mapping[float, Any]) -> None:
        self._terms = self._merged((finite_number(level), np.asarray(p, dtype=float)[()]) for level, p in terms.items())
        total = sum(self._terms.values())
        if not all(np.all(p >= 0) for p in self._terms.values()) or not np.all(np.abs(total - 1) <= 1e-9):
            raise InputError(f"the probabilities in {shown(terms)} must be 0 or more and sum to 1; mend them")

    @staticmethod
    def _merged(terms: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
        merged: dict[Any, Any] = {}
        for level, probability in terms:
            key = _rounded(level)
            merged[key] = merged[key] + probability if key in merged else probability
        return merged

    @staticmethod
    def _of(terms: Iterable[tuple[Any, Any]]) -> "UGF":
        """Without the check on the sum."""
        ugf = UGF.__new__(UGF)
        ugf._terms = UGF._merged(terms)
        return ugf

    @property
    def terms(self) -> dict[float, Any]:
        """Probabilities by ascending level."""
        return dict(sorted(self._terms.items(), key=lambda term: term[0]))

    def compose(self, operation: Callable[[Any, Any], Any], *others: "UGF") -> "UGF":
        """The distribution of operation(operation(this, first other), second other), and so on."""

        def pair(x: UGF, y: UGF) -> UGF:
            limits.enforce(
                len(x._terms) * len(y._terms), limits.PERFORMANCE_TERMS, "pairs of levels", "round the levels to a grid"
            )
            return UGF._of((operation(a, b), p * q) for a, p in x._terms.items() for b, q in y._terms.items())

        return functools.reduce(pair, others, self)

    def min(self, *others: "UGF") -> "UGF":
        """In series: the weakest sets the flow."""
        return self.compose(min, *others)

    def max(self, *others: "UGF") -> "UGF":
        """In parallel, one at a time."""
        return self.compose(max, *others)

    def sum(self, *others: "UGF") -> "UGF":
        """In parallel, sharing the load."""
        return self.compose(operator.add, *others)

    def meets(self, demand: float) -> Any:
        """P(level >= demand)."""
        return self._probability(finite_number(demand), met=True)

    def misses(self, demand: float) -> Any:
        """P(level < demand), summed directly so that it is accurate when tiny."""
        return self._probability(finite_number(demand), met=False)

    def _probability(self, demand: float, *, met: bool) -> Any:
        least = _rounded(demand)
        return sum(p * ((level >= least) == met) for level, p in self._terms.items())

    def mean(self) -> Any:
        return sum(level * p for level, p in self._terms.items())

    @staticmethod
    def weakest_window(components: Sequence["UGF"], width: int) -> "UGF":
        """The least total level of any `width` adjacent components, in time linear in their number."""
        width = whole_number(width, 1, len(components))

        def slide(state: tuple[float, tuple[float, ...]], level: float) -> tuple[float, tuple[float, ...]]:
            least, window = state[0], (*state[1], level)
            return (min(least, _rounded(sum(window))), window[1:]) if len(window) == width else (least, window)

        states = UGF._of([((math.inf, ()), 1.0)]).compose(slide, *components)
        return UGF._of((least, p) for (least, _), p in states._terms.items())

    def __repr__(self) -> str:
        return "UGF({" + ", ".join(f"{level:g}: {p}" for level, p in self.terms.items()) + "})"
