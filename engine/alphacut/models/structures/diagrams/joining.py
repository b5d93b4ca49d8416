"""Composes independent parts, for plants and structures alike: their probability, their failure frequency and the
proven slopes of both. `alphacut_kernels.diagrams.joining` and `joining_slopes` have the mathematics.

A part shows one or more **pieces** to the structure, and an **outcome** says which of those work. A **move** leads from
one outcome to another by a failure. A part's **features** are the chances of its outcomes and then the rates of its
moves. A member of a structure is a part with one piece, two outcomes and one move.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple, cast

import numpy as np

from alphacut.errors import InputError
from alphacut.models.core.regions import Purpose, Region
from alphacut.models.structures.compiling.assembling import flat_rows
from alphacut.models.structures.diagrams.diagram import Diagram
from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut.numerics.expansions import ROUNDING, Expansion, outward, over_positive, product, summed_by, total
from alphacut.numerics.intervals import Interval, negate
from alphacut_kernels.diagrams import joining, joining_slopes

_MOST_STEPS = 1_000_000
_Piece = tuple[int, int]  # the numbers of a part, and of one of its pieces


class PartOutcomes(NamedTuple):
    patterns: Bools  # (outcome, piece): which work
    moves: list[tuple[int, int]]


UP_OR_DOWN = PartOutcomes(np.array([[True], [False]]), [(0, 1)])


def _branches(
    rows: list[list[int]], members: Sequence[_Piece], outcomes: Sequence[PartOutcomes]
) -> dict[int, tuple[int, list[int]]]:
    """For each node at which the diagram comes to a part: that part, and the node that each outcome leads to."""
    nodes = [[], [], *rows]
    branches: dict[int, tuple[int, list[int]]] = {}
    pending = [len(nodes) - 1]
    while pending:
        entry = pending.pop()
        if entry < 2 or entry in branches:
            continue
        part, _ = members[nodes[entry][0]]
        children = []
        for works in outcomes[part].patterns.tolist():
            node = entry
            while node > 1 and members[nodes[node][0]][0] == part:
                member, if_failed, if_working = nodes[node]
                node = if_working if works[members[member][1]] else if_failed
            children.append(node)
        branches[entry] = part, children
        pending += children
    return branches


def _table(root: Hashable, outcomes: Sequence[PartOutcomes]) -> joining.JoinTable:
    """`outcomes` are by part. The pieces of one part are tested in a row, so that one node can test them all."""
    parts = dict.fromkeys(part for part, _ in cast(list[_Piece], Diagram(root).order))
    order = [(part, piece) for part in parts for piece in range(outcomes[part].patterns.shape[1])]
    rows = flat_rows(root, order, _MOST_STEPS)
    if rows is None:
        raise InputError("with each part's pieces kept together, the decision diagram is too large")
    branches = _branches(rows.tolist(), order, outcomes)
    entries = sorted(branches)
    number = {entry: position for position, entry in enumerate([0, 1, *entries])}
    children = [[number[child] for child in branches[entry][1]] for entry in entries]
    moves = [move for own in outcomes for move in [(0, 0)] * len(own.patterns) + own.moves]
    move_from, move_to = np.array(moves).T.copy()
    return joining.JoinTable(
        part=np.array([0, 0, *(branches[entry][0] for entry in entries)]),
        first_child=np.cumsum([0, 0, 0, *map(len, children[:-1])]),
        children=np.concatenate(children),
        outcomes=np.array([len(own.patterns) for own in outcomes]),
        first_feature=np.cumsum([0, *(len(own.patterns) + len(own.moves) for own in outcomes)]),
        move_from=move_from,
        move_to=move_to,
    )


class JoiningDiagram:
    """The members of the coherent structure under `root` are pieces. Raises InputError if it is too large."""

    def __init__(self, root: Hashable, outcomes: Sequence[PartOutcomes]) -> None:
        self.outcomes = outcomes
        self.table = _table(root, outcomes)
        self.features = int(self.table.first_feature[-1])

    def rows(self, parts: Ints, feature: int) -> Ints:
        """Where one feature of each of these parts stands among all."""
        return np.asarray(self.table.first_feature[parts] + feature)

    def join(self, features: Floats, *, with_flow: bool) -> Floats:
        """(3, ...) from (feature, ...): P(works), P(failed) and the rate of failures."""
        flat = features.reshape(len(features), -1)
        out = np.empty((3, flat.shape[1]))
        joining.join(self.table, flat, with_flow, out)
        return out.reshape(3, *features.shape[1:])


class ExpandedParts(NamedTuple):
    """Some parts with the same outcomes. The problems of their expansions are those of one part after another."""

    numbers: Ints  # (part)
    features: Sequence[Expansion]  # the chances, perhaps followed by the rates
    directions: Ints  # (own direction, part): which of the whole's each is
    outage: Interval | None = None  # for parts that are up or down: the range of the mean time down, if it is known
    factors: Interval | None = None  # (own direction, problem), for one part: what was taken out of its slopes


class _Sum(NamedTuple):
    """u·Z + v·Z′, where Z is the probability of a terminal and Z′ the rate at which failures raise it."""

    expansion: Expansion  # whose range is unknown
    chance: Interval  # the range of Z
    rate: Interval  # and of Z′


def _growths(parts: ExpandedParts, outcomes: PartOutcomes) -> list[Interval]:
    """For each chance, the range of the rate at which failures raise it, divided by it."""
    count = len(outcomes.patterns)
    nothing = np.zeros(len(parts.features[0].value))
    gains: list[Interval] = [(nothing, nothing)] * count
    for (before, after), flow in zip(outcomes.moves, parts.features[count:], strict=False):
        gains[before] = total(gains[before], negate(flow.range))
        gains[after] = total(gains[after], flow.range)
    growths = [over_positive(gain, chance.range) for gain, chance in zip(gains, parts.features, strict=False)]
    if parts.outage is not None:
        # That of being down is 1 / the mean time down, which is known far better than the two that it is a ratio of.
        low, high = over_positive((1.0, 1.0), parts.outage)
        growths[1] = np.fmax(growths[1][0], low), np.fmin(growths[1][1], high)
    return [(np.fmax(low, -np.inf), np.fmin(high, np.inf)) for low, high in growths]


def _ratio(value: Floats, excess: Expansion, top: Interval, bottom: Interval) -> Expansion:
    """N/D from its value c at the point, the expansion of N − c·D, and the ranges of N and D."""
    error = np.abs(excess.value) + excess.error
    _, error = over_positive((error, error), bottom)
    ratio = Expansion(value, error, over_positive(excess.slopes, bottom), over_positive(top, bottom))
    return ratio.only_where(np.isfinite(value))


class JoinedExpansions:
    """The whole's measures over a region, from the expansions of all its parts there."""

    def __init__(self, diagram: JoiningDiagram, groups: Sequence[ExpandedParts], region: Region) -> None:
        self.diagram = diagram
        self.region = region
        slopes_a_part = np.zeros(len(diagram.outcomes), dtype=np.int64)
        for parts in groups:
            slopes_a_part[parts.numbers] = len(parts.directions)
        first_input = np.append(0, np.cumsum(slopes_a_part))
        first_slope = np.append(0, np.cumsum(np.repeat(slopes_a_part, np.diff(diagram.table.first_feature))))
        self._directions = np.empty(first_input[-1], dtype=np.int64)
        self._factors = [(first_input[parts.numbers[0]], parts.factors) for parts in groups if parts.factors]

        point, error = np.zeros((2, diagram.features, len(region)))
        ranges, growths = np.zeros((2, diagram.features, len(region), 2))
        slopes = np.zeros((first_slope[-1], len(region), 2))
        for parts in groups:
            by_part, offsets = (len(parts.numbers), len(region)), np.arange(len(parts.directions))[:, None]
            self._directions[first_input[parts.numbers] + offsets] = parts.directions
            for feature, expansion in enumerate(parts.features):
                rows = diagram.rows(parts.numbers, feature)
                point[rows], error[rows] = expansion.value.reshape(by_part), expansion.error.reshape(by_part)
                ranges[rows] = np.stack(expansion.range, axis=-1).reshape(*by_part, 2)
                slopes[first_slope[rows] + offsets] = np.stack(expansion.slopes, axis=-1).reshape(-1, *by_part, 2)
            if len(offsets):
                for outcome, growth in enumerate(_growths(parts, diagram.outcomes[parts.numbers[0]])):
                    growths[diagram.rows(parts.numbers, outcome)] = np.stack(growth, axis=-1).reshape(*by_part, 2)
        self._is_known = np.isfinite(point).all(axis=0) & np.isfinite(ranges).all(axis=(0, 2))
        self._has_slopes = np.isfinite(slopes).all(axis=(0, 2))
        self._up, self._down, self._flow = diagram.join(point, with_flow=True)
        by_problem = (np.ascontiguousarray(array.swapaxes(0, 1)) for array in (point, error, ranges, growths, slopes))
        self._features = joining_slopes.PartChances(*by_problem, first_slope, first_input)  # type: ignore[call-arg, arg-type]

    def _sum(self, terminal: Ints, u: Floats, v: Floats) -> _Sum:
        """The terminal of each problem is 1 for success, and 0 for failure."""
        out, slopes = np.empty((len(u), joining_slopes.ERROR + 1)), np.empty((len(u), len(self._directions), 2))
        joining_slopes.expand(self.diagram.table, self._features, joining_slopes.Objective(terminal, u, v), out, slopes)
        value, rate, least, greatest, least_rate, greatest_rate, error = np.where(self._is_known, out.T, np.nan)
        low, high = np.where(self._has_slopes, slopes.T, np.nan)
        for first, factors in self._factors:
            rows = slice(first, first + len(factors[0]))
            low[rows], high[rows] = product((low[rows], high[rows]), factors)
        terms = u * value, v * rate
        error += ROUNDING * (np.abs(terms[0]) + np.abs(terms[1]))
        unknown = np.full(len(u), np.nan)
        by_direction = summed_by(self._directions, (low, high), len(self.region.directions))
        expansion = Expansion(terms[0] + terms[1], error, by_direction, (unknown, unknown))
        return _Sum(expansion, outward((least, greatest)), outward((least_rate, greatest_rate)))

    def _in_smaller_terms(self, of_down: Floats, of_flow: Floats) -> _Sum:
        """of_down·P(failed) + of_flow·frequency, by the less likely terminal, in which no digits are lost."""
        by_up = self._up < self._down
        sign = np.where(by_up, -1.0, 1.0)
        expansion, chance, rate = self._sum(by_up.astype(np.int64), sign * of_down, sign * of_flow)
        down = outward((1 - chance[1], 1 - chance[0]))
        return _Sum(
            expansion + np.where(by_up, of_down, 0.0),
            (np.maximum(np.where(by_up, down[0], chance[0]), 0.0), np.where(by_up, down[1], chance[1])),
            (np.maximum(np.where(by_up, -rate[1], rate[0]), 0.0), np.where(by_up, -rate[0], rate[1])),
        )

    def probability(self, *, of_failure: bool) -> Expansion:
        ones = np.ones(len(self.region))
        expansion, chance, _ = self._sum(np.full(len(ones), int(not of_failure)), ones, 0 * ones)
        return expansion.within(*chance).within(0.0, 1.0)

    def frequency(self) -> Expansion:
        ones = np.ones(len(self.region))
        expansion, _, frequency = self._in_smaller_terms(0 * ones, ones)
        return self.region.tightened(expansion.within(*frequency))

    def time_to_restoration(self) -> Expansion:
        """U/F − c = (U − c·F) / F for c = U/F at the point."""
        value = self._down / self._flow
        excess, down, frequency = self._in_smaller_terms(np.ones(len(value)), -value)
        if self.region.purpose is Purpose.PROOF:
            frequency = self.frequency().range
        return _ratio(value, excess, down, frequency)

    def hazard(self) -> Expansion:
        """F/R − c = (F − c·R) / R for c = F/R at the point, where R = P(works)."""
        value, by_up = self._flow / self._up, self._up < self._down
        sign = np.where(by_up, -1.0, 1.0)
        excess = self._sum(by_up.astype(np.int64), sign * value, sign).expansion - np.where(by_up, 0.0, value)
        works = self.region.tightened(self.probability(of_failure=False))
        return _ratio(value, excess, self.frequency().range, works.range)
