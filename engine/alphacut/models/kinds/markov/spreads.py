"""The `spread` of a `markov` model: the triangles that its constant rates become, and what to say about them."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from alphacut.checking import limits
from alphacut.errors import at
from alphacut.models.chains.graph.chain import ONE_SLOT
from alphacut.models.core.inputs import Slots
from alphacut.models.core.scope import RATE, Scope
from alphacut.numerics.arrays import Floats, Ints
from alphacut.scenario.arrays import Columns
from alphacut.scenario.objects import Markov
from alphacut.scenario.values import as_bool, relative_spread

_MOST_INDEPENDENT = 2_000
_MOST_NAMED = 4
_NEARLY_EQUAL = 1e-12


@dataclass
class _Tie:
    """The transitions that have one rate. Only the first few are kept by name."""

    slot: int
    count: int = 0
    named: list[str] = field(default_factory=list)


def _listed(names: Sequence[str], count: int, joiner: str = ", ") -> str:
    text = joiner.join(names[:_MOST_NAMED])
    if count > _MOST_NAMED:
        text += f"{joiner}and {count - _MOST_NAMED:,} more"
    return text


def _limit_independent(count: int) -> None:
    mend = "remove `independent`, or write the rates with a few fuzzy parameters"
    limits.enforce(count, _MOST_INDEPENDENT, "independent rates", mend)


def _groups(rates: Floats) -> list[Ints]:
    """The positions of each distinct rate, in order of first appearance."""
    if not len(rates):
        return []
    order = np.argsort(rates, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(rates[order])) + 1)
    return sorted(groups, key=lambda group: group[0])


class RateSpread:
    def __init__(self, name: str, spec: Markov, slots: Slots, scope: Scope) -> None:
        self.name = name
        self.slots = slots
        self.scope = scope
        self.written = spec.spread
        self.share = 0.0
        self.independent: bool | None = None  # None where the user has not chosen
        if spec.spread is not None:
            with at(f"models.{name}.spread"):
                self.share = relative_spread(spec.spread)
        if spec.independent is not None:
            with at(f"models.{name}.independent"):
                self.independent = as_bool(spec.independent)
        self._ties: dict[float, _Tie] = {}
        self._labels: Counter[str] = Counter()
        self._independent_rates = 0
        self.left_crisp: list[str] = []

    def _triangle(self, rate: float, label: str) -> int:
        corners = [rate * (1 - self.share), rate, rate * (1 + self.share)]
        return self.slots.add(self.scope.quantity(corners, f"{self.name}.{label}", RATE))

    def _own_slot(self, rate: float, label: str) -> int:
        self._independent_rates += 1
        _limit_independent(self._independent_rates)
        self._labels[label] += 1
        if self._labels[label] > 1:
            label = f"{label} ({self._labels[label]})"
        return self._triangle(rate, label)

    def slot(self, rate: float, source: Any, target: Any) -> int:
        """The slot of a transition whose rate is a constant above 0."""
        if self.independent:
            return self._own_slot(rate, f"{source}->{target}")
        if rate not in self._ties:
            self._ties[rate] = _Tie(self._triangle(rate, f"rate {rate}"))
        tie = self._ties[rate]
        tie.count += 1
        if tie.count <= _MOST_NAMED:
            tie.named.append(f"{source}->{target}")
        return tie.slot

    def slots_of(self, columns: Columns) -> Ints:
        """(transition): what `slot` would give for each row in turn. A rate of 0 stays crisp."""
        source, target, rate = columns
        slots = np.full(len(rate), ONE_SLOT)
        positive = np.flatnonzero(rate)
        if self.independent:
            _limit_independent(len(positive))
            for row in positive:
                slots[row] = self.slot(float(rate[row]), source[row], target[row])
            return slots
        for group in _groups(rate[positive]):
            rows = positive[group]
            value = float(rate[rows[0]])
            for row in rows[:_MOST_NAMED]:
                self.slot(value, source[row], target[row])
            self._ties[value].count = len(rows)
            slots[rows] = self._ties[value].slot
        return slots

    def warnings(self) -> Iterator[str]:
        """Each choice that was made for the user, once all the transitions are read."""
        place = f"models.{self.name}"
        if not self.share:
            if self.independent is not None and self.written is None:
                yield f"{place}.independent has no effect without `spread`; give one, or remove the key"
            return
        if not (self._ties or self._independent_rates):
            yield f"{place}.spread has no effect, since no rate is a plain number above 0"
            return
        if self.share == 1 and "%" not in str(self.written):
            yield f'{place}.spread: {self.written} is read as 100%; write "1%" or "100%" to say which is meant'
        if self.left_crisp:
            yield (
                f"{place}.spread applies to constant rates only, and leaves these crisp: "
                f"{_listed(self.left_crisp, len(self.left_crisp))}; write them as numbers, or make them fuzzy"
            )
        yield from self._tie_warnings(place)

    def _tie_warnings(self, place: str) -> Iterator[str]:
        tied = [f"{rate:g} ({_listed(tie.named, tie.count)})" for rate, tie in self._ties.items() if tie.count > 1]
        if tied and self.independent is None:
            yield (
                f"{place}.spread: equal rates are tied, and vary as one: {_listed(tied, len(tied), '; ')}; "
                "write independent = true to vary each by itself, or independent = false to confirm the ties"
            )
        for low, high in itertools.pairwise(sorted(self._ties)):
            if math.isclose(low, high, rel_tol=_NEARLY_EQUAL):
                yield (
                    f"{place}.spread: the rates {low} and {high} differ only by rounding, but vary separately; "
                    "write them alike to tie them"
                )
                return
