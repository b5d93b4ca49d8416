"""How `extension` finds a range, given what the evaluator declares about itself."""

import enum
from typing import NamedTuple

import numpy as np

from alphacut.models.components.capabilities import ExtremeAtCorners
from alphacut.models.core.capabilities import Composed, Enclosable, Guided, directions_of
from alphacut.models.core.model import Evaluator
from alphacut.numerics.arrays import Bools, Floats, Ints

_MOST_CORNER_DIMENSIONS = 4


class Route(enum.Enum):
    ENCLOSURE = "the evaluator's own enclosure is exact"
    PARTS = "each part goes to its own extreme"
    CORNERS = "the few corners that remain are all tried"
    GUIDES = "it starts from the extremes of its guides"
    SEARCH = "the parameters without a direction are searched"


class Strategy(NamedTuple):
    route: Route
    directions: Ints  # (parameter): the proven direction of the measure in each, or 0
    unsettled: Bools  # (parameter): those that vary and have no direction

    def box_for(self, sense: int, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The boxes (parameter, box) with each parameter that has a direction held at the end that it favours."""
        favours = sense * self.directions[:, None]
        return np.where(favours > 0, upper, lower), np.where(favours < 0, lower, upper)


def _parameter_directions(evaluator: Evaluator, lower: Floats, upper: Floats) -> tuple[Ints, Bools]:
    """Each parameter's proven direction (or 0), and whether it moves just one input, and that one way."""
    of_slots = directions_of(evaluator)
    effects: list[set[int]] = [set() for _ in lower]
    moves: list[list[int]] = [[] for _ in lower]
    if of_slots.any():
        for slot, row, sign in evaluator.inputs.directions(lower, upper):
            effects[row].add(sign * of_slots[slot])
            moves[row].append(sign)
    directions = np.zeros(len(lower), dtype=np.int64)
    for row, own in enumerate(effects):
        if len(own) == 1:
            directions[row] = own.pop()
    return directions, np.array([own in ([1], [-1]) for own in moves], dtype=bool)


def _parts_decide(evaluator: Composed, unsettled: Bools) -> bool:
    """Whether each part can go to its own extreme, since no parameter that they share pulls both ways."""
    positions = evaluator.inputs.parameters[unsettled].tolist()
    return bool(evaluator.signs.all()) and evaluator.shared_parameters.isdisjoint(positions)


def choose_strategy(evaluator: Evaluator, lower: Floats, upper: Floats, *, needs_parts: bool) -> Strategy:
    """With `needs_parts`, a structure is not bounded in one go even where it could be."""
    directions, moves_one_input = _parameter_directions(evaluator, lower, upper)
    unsettled = (directions == 0) & (upper > lower).any(axis=1)
    inputs_are_free = moves_one_input[unsettled].all()
    if isinstance(evaluator, Composed) and _parts_decide(evaluator, unsettled):
        exact = isinstance(evaluator, Enclosable) and inputs_are_free and evaluator.encloses_exactly()
        if exact and not needs_parts:
            return Strategy(Route.ENCLOSURE, directions, unsettled)
        return Strategy(Route.PARTS, directions, unsettled)
    few_corners = inputs_are_free and unsettled.sum() <= _MOST_CORNER_DIMENSIONS
    if not unsettled.any() or (isinstance(evaluator, ExtremeAtCorners) and few_corners):
        return Strategy(Route.CORNERS, directions, unsettled)
    if isinstance(evaluator, Guided):
        return Strategy(Route.GUIDES, directions, unsettled)
    return Strategy(Route.SEARCH, directions, unsettled)
