"""Zadeh's extension principle: the least and the greatest value over the box of parameters at each α."""

import itertools
from abc import abstractmethod
from collections import Counter
from typing import Any

import numpy as np

from alphacut.checking import limits
from alphacut.errors import InputError
from alphacut.methods.base import Answer, Method, by_case
from alphacut.methods.batch import Batch
from alphacut.methods.search.best import Best
from alphacut.methods.search.multistart import ANCHORS, search
from alphacut.methods.search.space import Space
from alphacut.models.base import Model
from alphacut.models.scope import Scope
from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut.scenario.values import as_bool, whole_number

SENSES = (-1, 1)


def _trends(model: Model, measure: str, lower: Floats, upper: Floats) -> tuple[Ints, bool]:
    """Each parameter's proven trend (or 0), and whether each one without a trend moves just one input, one way."""
    slot_trend = model.trend(measure)
    signs: list[list[int]] = [[] for _ in lower]
    moves: list[list[int]] = [[] for _ in lower]
    if slot_trend.any():
        for slot, row, sign in model.inputs.directions(lower, upper):
            signs[row].append(sign * slot_trend[slot])
            moves[row].append(sign)
    trends = np.array([own[0] if len(set(own)) == 1 else 0 for own in signs], dtype=np.int64)
    unsettled = np.flatnonzero((trends == 0) & (upper > lower).any(axis=1))
    return trends, all(moves[row] in ([1], [-1]) for row in unsettled)


def _members_decide(model: Model, measure: str, unsettled: Bools) -> bool:
    """Whether each member can go to its own extreme, since no parameter that they share pulls both ways."""
    return model.combines(measure) and model.shared_parameters.isdisjoint(model.inputs.parameters[unsettled].tolist())


class RangeSearch(Method):
    """What `extension` and `rkbbo` share. Every value that they report is attained within the box."""

    bounds_range = True

    def prepare(self, model: Model, measure: str, scope: Scope) -> None:
        tied = Counter(position for unit_sum in model.unit_sums for position in unit_sum.positions)
        if twice := [position for position, count in tied.items() if count > 1]:
            raise InputError(
                f"{scope.parameters.names[twice[0]]!r} is part of two different sets of probabilities that must each "
                "sum to 1; give each set its own parameters"
            )
        mend = "let components share parameters, or use 'lower-upper' or 'enclosure'"
        limits.enforce(self.dimensions(model, measure, scope), limits.SEARCHED_PARAMETERS, "parameters to search", mend)

    def dimensions(self, model: Model, measure: str, scope: Scope) -> int:
        return sum(np.ptp(scope.parameters.numbers[position].points) > 0 for position in model.inputs.parameters)

    def extras(self, model: Model, measure: str) -> dict[str, tuple[str, ...]]:
        wanted = self.options["arguments"] and len(model.inputs.parameters) and not model.through(measure)
        return {"_at": ("case", "alpha", "output", "bound", "parameter")} if wanted else {}

    @abstractmethod
    def find_range(self, model: Model, measure: str, batch: Batch) -> Answer: ...

    def solve(self, model: Model, measure: str, batch: Batch) -> Answer:
        if through := model.through(measure):
            return {"": through[1](self.answer(model, through[0], batch)[""])}
        return self.find_range(model, measure, batch)

    def bounds(self, model: Model, measure: str, batch: Batch, found: list[Best]) -> Answer:
        """The answer from the search for the least and for the greatest value."""
        shape = (found[0].space.boxes, *model.shape(measure))
        signed = [np.where(best.values < np.inf, -best.space.sense * best.values, np.nan) for best in found]
        cuts = np.stack(signed, axis=-1).reshape(*shape, 2)
        # One search cannot tell a value that is infinite everywhere from one that is undefined; the other can.
        cuts = np.where(np.isnan(cuts) & np.isinf(cuts[..., ::-1]), cuts[..., ::-1], cuts)
        cuts = np.where(cuts[..., :1] > cuts[..., 1:], cuts.mean(axis=-1, keepdims=True), cuts) + 0.0

        def other(name: str) -> Floats:
            return self.answer(model, name, batch)[""].reshape(len(cuts), *model.shape(name), 2)

        if measure in model.unbounded_measures:
            cuts = np.where(
                model.poles(measure, *model.inputs.over(*batch.boxes(model)), other), [-np.inf, np.inf], cuts
            )
        answer = {"": by_case(cuts, batch)}
        if self.extras(model, measure):
            points = [
                best.space.parameters(best.split(np.arange(len(best.values)))[0], best.points).T for best in found
            ]
            arguments = np.stack(points, axis=1).reshape(*shape, 2, -1)
            answer["_at"] = by_case(np.where(np.isnan(cuts)[..., None], np.nan, arguments), batch)
        return answer

    @staticmethod
    def at_corners(spaces: list[Space]) -> list[Best]:
        """Tries every corner, for no or very few dimensions. Both ends share a batch, as they often coincide."""
        found, first = [Best(space) for space in spaces], spaces[0]
        for corner in itertools.product((0.0, 1.0), repeat=first.dimensions):
            points = [space.parameters(np.arange(first.boxes), np.tile(corner, (first.boxes, 1))) for space in spaces]
            measured = first.model.evaluate(first.measure, first.model.inputs.at(np.hstack(points)))
            for best, own in zip(found, np.split(measured.ravel(), len(spaces)), strict=True):
                values = -best.space.sense * own
                best.points[values < best.values] = corner
                np.fmin(best.values, values, out=best.values)
        return found


class Extension(RangeSearch):
    name = "extension"
    option_rules = {  # noqa: RUF012
        "arguments": (False, as_bool),
        "samples": (128, lambda value: whole_number(value, 4, 16_384)),
        "starts": (4, lambda value: whole_number(value, 1, 1_000)),
    }
    _MOST_CORNER_DIMENSIONS = 4

    def __init__(self, options: Any = None) -> None:
        super().__init__(options)
        self._dimensions: dict[tuple[Model, str], int] = {}

    def _plan(self, model: Model, measure: str, lower: Floats, upper: Floats) -> tuple[Ints, str]:
        trends, simple = _trends(model, measure, lower, upper)
        unsettled = (trends == 0) & (upper > lower).any(axis=1)
        if _members_decide(model, measure, unsettled):
            exact = simple and model.encloses_exactly(measure) and not self.options["arguments"]
            return trends, "enclose" if exact else "members"
        cornered = simple and model.peaks_at_corners(measure) and unsettled.sum() <= self._MOST_CORNER_DIMENSIONS
        return trends, "corners" if cornered or not unsettled.any() else "search"

    def dimensions(self, model: Model, measure: str, scope: Scope) -> int:
        """Of the largest search that the parameters need before they are swept."""
        if through := model.through(measure):
            count = self.dimensions(model, through[0], scope)
        else:
            lower, upper = scope.parameters.corners[model.inputs.parameters, ::3].T[:, :, None]
            trends, plan = self._plan(model, measure, lower, upper)
            count = int(((trends == 0) & (upper > lower)[:, 0]).sum()) if plan == "search" else 0
            if plan == "members":
                count = max(self.dimensions(member, measure, scope) for member in model.members)
        self._dimensions[model, measure] = count
        return count

    def evaluations(self, model: Model, measure: str, levels: int) -> float:
        n, outputs = self._dimensions[model, measure], int(np.prod(model.shape(measure)))
        if not n:
            return 2.0
        descent = 6 * n * outputs**0.5
        return float(
            2 * (min(1, ANCHORS / levels) * (self.options["samples"] + self.options["starts"] * descent) + descent)
        )

    def footprint(self, model: Model, measure: str) -> int:
        kept = 8 * self._dimensions[model, measure] + 4 * self.options["arguments"] * len(model.inputs.parameters)
        return super().footprint(model, measure) + int(kept * np.prod(model.shape(measure)))

    def _from_members(
        self, model: Model, measure: str, batch: Batch, trends: Ints, lower: Floats, upper: Floats
    ) -> Answer:
        answer = {"": self.combined(model, measure, batch)}
        if self.extras(model, measure):
            ends = np.stack([np.where(sense * trends > 0, upper.T, lower.T) for sense in SENSES], axis=1)
            arguments = np.broadcast_to(by_case(ends, batch)[:, :, None, None], (*answer[""].shape, len(trends))).copy()
            for member in (member for member in model.members if self.extras(member, measure)):
                rows = np.array([model.inputs.rows[position] for position in member.inputs.parameters.tolist()])
                own = trends[rows] == 0
                arguments[..., rows[own]] = self.answer(member, measure, batch)["_at"][..., own]
            answer["_at"] = arguments
        return answer

    def find_range(self, model: Model, measure: str, batch: Batch) -> Answer:
        lower, upper = batch.boxes(model)
        trends, plan = self._plan(model, measure, lower, upper)
        if plan == "members":
            return self._from_members(model, measure, batch, trends, lower, upper)
        # A parameter with a proven trend goes straight to the end that it favours.
        boxes = {
            sense: (
                np.where(sense * trends[:, None] > 0, upper, lower),
                np.where(sense * trends[:, None] < 0, lower, upper),
            )
            for sense in SENSES
        }
        if plan == "enclose":
            ends = [model.enclose(measure, *model.inputs.over(*box), {}, sense) for sense, box in boxes.items()]
            return {"": by_case(np.stack(ends, axis=-1), batch)}
        spaces = [Space(model, measure, *box, sense) for sense, box in boxes.items()]
        if plan == "corners":
            return self.bounds(model, measure, batch, self.at_corners(spaces))
        ripples = model.ripples(measure, *model.inputs.over(lower, upper))
        found = [
            search(space, len(batch.alphas), self.options["samples"], self.options["starts"], ripples)
            for space in spaces
        ]
        return self.bounds(model, measure, batch, found)
