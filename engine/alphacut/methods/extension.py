"""Zadeh's extension principle: the least and the greatest value over the box of parameters at each α."""

from typing import Any

import numpy as np

from alphacut.methods.answer import Answer
from alphacut.methods.attained import SEARCH_OPTIONS, AttainedRange, best_corners, swings_across
from alphacut.methods.base import SENSES, Option
from alphacut.methods.batch import Batch
from alphacut.methods.search.multistart import ANCHORS, Effort, search
from alphacut.methods.search.space import Space
from alphacut.methods.strategy import Route, Strategy, choose_strategy
from alphacut.models.base import Evaluator
from alphacut.models.capabilities import Composed, Derived, enclosable
from alphacut.models.scope import Scope
from alphacut.numerics.arrays import Floats
from alphacut.scenario.values import whole_number


class Extension(AttainedRange):
    name = "extension"
    option_rules = {
        **SEARCH_OPTIONS,
        "samples": Option(128, lambda value: whole_number(value, 4, 16_384)),
        "starts": Option(4, lambda value: whole_number(value, 1, 1_000)),
    }

    def __init__(self, options: Any = None) -> None:
        super().__init__(options)
        self._dimensions: dict[Evaluator, int] = {}

    def _strategy(self, evaluator: Evaluator, lower: Floats, upper: Floats) -> Strategy:
        return choose_strategy(evaluator, lower, upper, needs_arguments=self.options["arguments"])

    def _count_dimensions(self, evaluator: Evaluator, scope: Scope) -> int:
        if isinstance(evaluator, Derived):
            return self.dimensions(evaluator.source, scope)
        corners = scope.parameters.corners[evaluator.inputs.parameters]
        strategy = self._strategy(evaluator, corners[:, :1], corners[:, 3:])
        if strategy.route is Route.PARTS:
            assert isinstance(evaluator, Composed)
            return max(self.dimensions(part, scope) for part in evaluator.parts)
        if strategy.route is Route.SEARCH:
            return int(strategy.unsettled.sum())
        return 0

    def dimensions(self, evaluator: Evaluator, scope: Scope) -> int:
        self._dimensions[evaluator] = self._count_dimensions(evaluator, scope)
        return self._dimensions[evaluator]

    def evaluations(self, evaluator: Evaluator, levels: int) -> float:
        dimensions = self._dimensions[evaluator]
        if not dimensions:
            return 2.0
        descent = 6 * dimensions * evaluator.outputs**0.5
        exploring = self.options["samples"] + self.options["starts"] * descent
        return float(2 * (min(1, ANCHORS / levels) * exploring + descent))

    def footprint(self, evaluator: Evaluator) -> int:
        floats_an_output = 8 * self._dimensions[evaluator]
        if self.options["arguments"]:
            floats_an_output += 4 * len(evaluator.inputs.parameters)
        return super().footprint(evaluator) + floats_an_output * evaluator.outputs

    def _from_parts(self, evaluator: Composed, batch: Batch, strategy: Strategy) -> Answer:
        cuts = self.range_from_parts(evaluator, batch)
        if not self.keeps_arguments(evaluator):
            return Answer(cuts)
        lower, upper = batch.boxes(evaluator.model)
        ends = np.stack([strategy.box_for(sense, lower, upper)[0].T for sense in SENSES], axis=1)
        arguments = np.broadcast_to(batch.by_case(ends)[:, :, None, None], (*cuts.shape, len(lower))).copy()
        for sign, part in zip(evaluator.signs, evaluator.parts, strict=True):
            own = self.answer(part, batch).arguments
            if own is None:
                continue
            if sign < 0:
                own = own[..., ::-1, :]
            rows = evaluator.inputs.rows_of(part.inputs.parameters)
            searched = strategy.directions[rows] == 0
            arguments[..., rows[searched]] = own[..., searched]
        return Answer(cuts, arguments=arguments)

    def find_range(self, evaluator: Evaluator, batch: Batch) -> Answer:
        lower, upper = batch.boxes(evaluator.model)
        strategy = self._strategy(evaluator, lower, upper)
        if strategy.route is Route.PARTS:
            assert isinstance(evaluator, Composed)
            return self._from_parts(evaluator, batch, strategy)
        boxes = {sense: strategy.box_for(sense, lower, upper) for sense in SENSES}
        if strategy.route is Route.ENCLOSURE:
            enclose = enclosable(evaluator).enclose
            ends = [enclose(*evaluator.inputs.over(*box), {}, sense) for sense, box in boxes.items()]
            return Answer(batch.by_case(np.stack(ends, axis=-1)))
        spaces = [Space(evaluator, *box, sense, self.options["iterations"]) for sense, box in boxes.items()]
        if strategy.route is Route.CORNERS:
            return self.answer_from(evaluator, batch, best_corners(spaces))
        effort = Effort(self.options["samples"], self.options["starts"], swings_across(evaluator, lower, upper))
        return self.answer_from(evaluator, batch, [search(space, len(batch.alphas), effort) for space in spaces])
