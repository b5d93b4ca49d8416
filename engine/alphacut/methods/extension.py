"""Zadeh's extension principle: the least and the greatest value over each α's box of parameters, with a proof."""

import dataclasses
import functools
from typing import Any, TypeGuard

import numpy as np

from alphacut.methods import monotone_proofs
from alphacut.methods.answer import CUTS, PROVEN, Answer, Field
from alphacut.methods.attained import SEARCH_OPTIONS, AttainedRange, Extremes, best_corners, swings_across
from alphacut.methods.base import SENSES, Option
from alphacut.methods.batch import Batch
from alphacut.methods.claims import MethodClaims
from alphacut.methods.guided import guided_extremes
from alphacut.methods.proving.fallback import search_open_problems
from alphacut.methods.proving.problems import Problems
from alphacut.methods.proving.prover import ProofBudget, bound_by_range, prove
from alphacut.methods.search.multistart import ANCHORS, SearchEffort, search
from alphacut.methods.search.space import SearchSpace
from alphacut.methods.strategy import Route, Strategy, choose_strategy
from alphacut.models.core.basis import RestsOn
from alphacut.models.core.capabilities import (
    Accurate,
    Bracketed,
    Composed,
    Derived,
    Guided,
    Provable,
    Surveyable,
    Unbounded,
    enclosable,
)
from alphacut.models.core.model import Evaluator
from alphacut.models.core.regions import Purpose
from alphacut.models.core.scope import Scope
from alphacut.numerics.arrays import Floats
from alphacut.numerics.caps import Cap, recording_caps, report_cap
from alphacut.numerics.expansions import NEGLIGIBLE, ROUNDING
from alphacut.scenario.values import as_bool, non_negative_number, share, whole_number

_FIRST_TRY_SECONDS = 0.25  # for each box, or as long as the search that a proof would save
_EVALUATIONS_A_SURVEY = 12
_Boxes = dict[int, tuple[Floats, Floats]]  # by sense


class Extension(AttainedRange):
    name = "extension"
    claims = MethodClaims(
        "The least and greatest value found among those that the inputs allow. Its proof says whether that is the "
        "true range. Exact: it is, up to the tolerance. Within a percentage: the true range is proven to be wider by "
        "at most that share of the cut's width (of its value, if the width is zero or infinite). Estimated: "
        "the ends are the true extremes, but the error of an integral in them is not bounded. Searched, or not "
        "proven: there is no proof, and the true range may be wider. A row gives the worst of its α-levels.",
        trust=70,
        is_bound=True,
        is_attained=True,
    )
    savings = "lower run.extension.budget or raise run.extension.gap, if proofs take the time"
    option_rules = {
        **SEARCH_OPTIONS,
        "prove": Option(True, as_bool),
        "gap": Option(1e-3, share),
        "budget": Option(0.2, non_negative_number),
        "samples": Option(128, lambda value: whole_number(value, 4, 16_384)),
        "starts": Option(4, lambda value: whole_number(value, 1, 1_000)),
    }

    def __init__(self, options: Any = None) -> None:
        super().__init__(options)
        self._dimensions: dict[Evaluator, int] = {}

    @functools.cached_property
    def _for_guides(self) -> "Extension":
        """The same method, which also says where each extreme lies."""
        return Extension(self.options | {"arguments": True})

    def _strategy(self, evaluator: Evaluator, lower: Floats, upper: Floats) -> Strategy:
        needs_parts = self.options["arguments"] or (self.options["prove"] and not _is_accurate(evaluator))
        return choose_strategy(evaluator, lower, upper, needs_parts=needs_parts)

    def _count_dimensions(self, evaluator: Evaluator, scope: Scope) -> int:
        if isinstance(evaluator, Derived):
            return self.dimensions(evaluator.source, scope)
        corners = scope.parameters.corners[evaluator.inputs.parameters]
        strategy = self._strategy(evaluator, corners[:, :1], corners[:, 3:])
        if strategy.route is Route.PARTS:
            assert isinstance(evaluator, Composed)
            return max(self.dimensions(part, scope) for part in evaluator.parts)
        if strategy.route is Route.GUIDES:
            assert isinstance(evaluator, Guided)
            return max(self._for_guides.dimensions(guide, scope) for guide in evaluator.guides)
        if strategy.route is Route.SEARCH:
            return int(strategy.unsettled.sum())
        return 0

    def dimensions(self, evaluator: Evaluator, scope: Scope) -> int:
        self._dimensions[evaluator] = self._count_dimensions(evaluator, scope)
        return self._dimensions[evaluator]

    def _may_search(self, evaluator: Evaluator, scope: Scope) -> bool:
        """Whether a parameter that is uncertain in some case of the sweep may lack a direction."""
        if isinstance(evaluator, Derived):
            return self._may_search(evaluator.source, scope)
        strategy = self._strategy(evaluator, *scope.extreme_boxes(evaluator.inputs.parameters))
        if strategy.route is Route.PARTS:
            assert isinstance(evaluator, Composed)
            return any(self._may_search(part, scope) for part in evaluator.parts)
        return strategy.route in (Route.GUIDES, Route.SEARCH)

    def rests_on(self, evaluator: Evaluator, of_values: RestsOn, scope: Scope) -> RestsOn:
        if not self.options["prove"] or self._may_search(evaluator, scope):
            return of_values | RestsOn.SEARCH
        return of_values

    def needs_sampling(self, evaluator: Evaluator) -> bool:
        has_gradients = isinstance(evaluator, Provable) and np.isfinite(evaluator.gradient_seconds()).all()
        return not (self.options["prove"] and has_gradients)

    def fields(self, evaluator: Evaluator) -> list[Field]:
        return [CUTS, PROVEN, *self.argument_fields(evaluator)]

    def _search_evaluations(self, evaluator: Evaluator, dimensions: int, levels: int) -> float:
        if not dimensions:
            return 2.0
        descent = 6 * dimensions * evaluator.outputs**0.5
        exploring = self.options["samples"] + self.options["starts"] * descent
        return float(2 * (min(1, ANCHORS / levels) * exploring + descent))

    def evaluations(self, evaluator: Evaluator, levels: int) -> float:
        return self._search_evaluations(evaluator, self._dimensions[evaluator], levels)

    def _first_try_seconds(self, evaluator: Evaluator, dimensions: int) -> float:
        search_seconds = evaluator.cost().seconds * self._search_evaluations(evaluator, dimensions, 1)
        return float(max(_FIRST_TRY_SECONDS, self.options["budget"], search_seconds))

    def seconds(self, evaluator: Evaluator, levels: int) -> float:
        """If the first certificate holds, as it mostly does."""
        dimensions, searching = self._dimensions[evaluator], super().seconds(evaluator, levels)
        if dimensions and isinstance(evaluator, Guided):
            return 4 * evaluator.cost().seconds + sum(
                self._for_guides.seconds(guide, levels) for guide in evaluator.guides
            )
        if not (dimensions and self.options["prove"] and isinstance(evaluator, Provable)):
            return searching
        proving = 2 * float(evaluator.seconds(Purpose.PROOF, dimensions).sum())
        if proving > self._first_try_seconds(evaluator, dimensions):
            return searching
        parts = evaluator.parts if isinstance(evaluator, Composed) else [evaluator]
        if all(isinstance(part, Surveyable) for part in parts):
            return min(proving, _EVALUATIONS_A_SURVEY * evaluator.cost().seconds * evaluator.shape[1])
        return proving

    def footprint(self, evaluator: Evaluator) -> int:
        floats_an_output = 4 * self._dimensions[evaluator] + 8
        if self.options["arguments"]:
            floats_an_output += 4 * len(evaluator.inputs.parameters)
        return super().footprint(evaluator) + floats_an_output * evaluator.outputs

    def _proven_of(self, evaluator: Evaluator, batch: Batch) -> Floats:
        proven = self.answer(evaluator, batch).proven
        assert proven is not None
        return proven

    def solve(self, evaluator: Evaluator, batch: Batch) -> Answer:
        answer = super().solve(evaluator, batch)
        proven = answer.proven
        if isinstance(evaluator, Derived):
            mapped = evaluator.range_from(self._proven_of(evaluator.source, batch))
            proven = monotone_proofs.padded(mapped, evaluator.error(mapped))
        if proven is None or not self.options["prove"]:
            proven = np.full(answer.cuts.shape, np.nan)
        if (proven[..., 0] > proven[..., 1] + ROUNDING * np.abs(proven[..., 1]) + NEGLIGIBLE).any():
            report_cap(Cap.CONTRADICTED)
            proven = np.full(answer.cuts.shape, np.nan)
        if isinstance(evaluator, Unbounded):
            proven = np.where((answer.cuts == [-np.inf, np.inf]) & ~np.isnan(proven), answer.cuts, proven)
        return dataclasses.replace(answer, proven=proven)

    def checked_answer(self, evaluator: Evaluator, batch: Batch) -> Answer:
        self.answer(evaluator, batch)
        strategy = batch.memo.get((Strategy, evaluator))
        return self._guarded(evaluator, batch, strategy and strategy.directions)

    def _from_parts(self, evaluator: Composed, batch: Batch, strategy: Strategy) -> Answer:
        cuts = self.range_from_parts(evaluator, batch)
        proven = monotone_proofs.from_parts(evaluator, [self._proven_of(part, batch) for part in evaluator.parts])
        if not self.keeps_arguments(evaluator):
            return Answer(cuts, proven)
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
        return Answer(cuts, proven, arguments)

    def _spaces(self, evaluator: Evaluator, boxes: _Boxes) -> list[SearchSpace]:
        return [SearchSpace(evaluator, *box, sense, self.options["iterations"]) for sense, box in boxes.items()]

    def _problems(self, evaluator: Provable, boxes: _Boxes) -> Problems:
        lower, upper = (np.stack(ends, axis=1) for ends in zip(*boxes.values(), strict=True))
        return Problems(evaluator, lower, upper, self.options["gap"], self.options["arguments"])

    def _by_monotonicity(self, evaluator: Evaluator, batch: Batch, boxes: _Boxes, route: Route) -> Answer:
        with recording_caps() as record:
            if route is Route.ENCLOSURE:
                enclose = enclosable(evaluator).enclose
                ends = [enclose(*evaluator.inputs.over(*box), {}, sense) for sense, box in boxes.items()]
                answer = Answer(batch.by_case(np.stack(ends, axis=-1)))
            else:
                answer = self.answer_from(
                    evaluator, batch, Extremes.found_by(best_corners(self._spaces(evaluator, boxes)))
                )
        report_cap(record.caps)
        if record.caps or not self.options["prove"]:
            return answer
        if isinstance(evaluator, Accurate) and _is_accurate(evaluator):
            return dataclasses.replace(answer, proven=monotone_proofs.padded(answer.cuts, evaluator.error(answer.cuts)))
        if isinstance(evaluator, Bracketed) and all(np.array_equal(*box) for box in boxes.values()):
            seconds = max(_FIRST_TRY_SECONDS, self.options["budget"], _EVALUATIONS_A_SURVEY * evaluator.cost().seconds)
            ends = [evaluator.bound_at(point, sense, seconds) for sense, (point, _) in boxes.items()]
            return dataclasses.replace(answer, proven=batch.by_case(np.stack(ends, axis=-1)))
        if not isinstance(evaluator, Provable):
            return answer
        problems = self._problems(evaluator, boxes)
        bound_by_range(problems, np.ones(len(problems), dtype=bool), max(_FIRST_TRY_SECONDS, self.options["budget"]))
        proven = batch.by_case(problems.proven())
        if not isinstance(evaluator, Unbounded):  # an infinite end is then attained, and is its own bound
            proven = np.where(answer.cuts == [-np.inf, np.inf], answer.cuts, proven)
        return dataclasses.replace(answer, proven=proven)

    def _by_proof(self, evaluator: Provable, batch: Batch, boxes: _Boxes, effort: SearchEffort) -> Answer:
        problems, levels = self._problems(evaluator, boxes), len(batch.alphas)
        first_try = self._first_try_seconds(evaluator, len(problems.directions))
        prove(problems, levels, ProofBudget(self.options["budget"], first_try, self.options["iterations"]))
        search_open_problems(problems, levels, effort, self.options["iterations"])
        answer = self.answer_from(evaluator, batch, Extremes(problems.attained(), problems.arguments))
        return dataclasses.replace(answer, proven=batch.by_case(problems.proven()))

    def _of_guides(self, evaluator: Guided, batch: Batch) -> tuple[list[Answer], Floats]:
        """Their answers, and the proven bounds (box, time, column, bound) that follow for the evaluator."""
        own = batch.memo.setdefault(Route.GUIDES, batch.at_levels(batch.alphas))
        answers = [self._for_guides.answer(guide, own) for guide in evaluator.guides]
        of_guides = np.array([answer.proven for answer in answers]).reshape(len(answers), -1, *evaluator.shape, 2)
        return answers, evaluator.bounds_from(of_guides, *evaluator.inputs.over(*batch.boxes(evaluator.model)))

    def _by_guides(self, evaluator: Guided, batch: Batch, boxes: _Boxes) -> Answer:
        answers, proven = self._of_guides(evaluator, batch)
        answer = self.answer_from(
            evaluator, batch, guided_extremes(evaluator, boxes, answers, proven, self.options["gap"])
        )
        return dataclasses.replace(answer, proven=batch.by_case(proven))

    def find_range(self, evaluator: Evaluator, batch: Batch) -> Answer:
        lower, upper = batch.boxes(evaluator.model)
        strategy = batch.memo[Strategy, evaluator] = self._strategy(evaluator, lower, upper)
        if strategy.route is Route.PARTS:
            assert isinstance(evaluator, Composed)
            return self._from_parts(evaluator, batch, strategy)
        boxes = {sense: strategy.box_for(sense, lower, upper) for sense in SENSES}
        if strategy.route is Route.GUIDES:
            assert isinstance(evaluator, Guided)
            return self._by_guides(evaluator, batch, boxes)
        if strategy.route is not Route.SEARCH:
            answer = self._by_monotonicity(evaluator, batch, boxes, strategy.route)
            if answer.proven is None and self.options["prove"] and _has_provable_guides(evaluator):
                return dataclasses.replace(answer, proven=batch.by_case(self._of_guides(evaluator, batch)[1]))
            return answer
        effort = SearchEffort(self.options["samples"], self.options["starts"], swings_across(evaluator, lower, upper))
        if self.options["prove"] and isinstance(evaluator, Provable):
            return self._by_proof(evaluator, batch, boxes, effort)
        found = [search(space, len(batch.alphas), effort) for space in self._spaces(evaluator, boxes)]
        return self.answer_from(evaluator, batch, Extremes.found_by(found))


def _is_accurate(evaluator: Evaluator) -> bool:
    return isinstance(evaluator, Accurate) and evaluator.accuracy() < np.inf


def _has_provable_guides(evaluator: Evaluator) -> TypeGuard[Guided]:
    return isinstance(evaluator, Guided) and all(isinstance(guide, Provable | Bracketed) for guide in evaluator.guides)
