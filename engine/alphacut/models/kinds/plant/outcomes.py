"""What the rest of a plant sees of a part: which of its pieces work, how likely that is, and how often it changes."""

from abc import ABC, abstractmethod
from typing import cast

import numpy as np

from alphacut.models.chains.graph.rewards import ChainReward
from alphacut.models.core.capabilities import Provable
from alphacut.models.core.measures import MEASURES
from alphacut.models.kinds.plant import rewards, two_state
from alphacut.models.kinds.plant.alike_parts import Alike
from alphacut.models.kinds.plant.on_one_chain import Errors, ProvableView
from alphacut.models.structures.diagrams.diagram import Diagram
from alphacut.numerics.arrays import Bools

_MOST_STATES = 4_096  # of a part with several pieces
_MOST_OUTCOMES = 64


class Outcomes(ABC):
    patterns: Bools  # (outcome, piece): which work
    moves: list[tuple[int, int]]  # from one outcome to another, by a failure

    def __init__(self, alike: Alike) -> None:
        self.alike = alike
        self.model = alike.model

    @abstractmethod
    def chances(self, *, timed: bool) -> list[Provable]:
        """One for each outcome."""

    @abstractmethod
    def flows(self, *, timed: bool) -> list[Provable]:
        """One for each move."""

    def outage(self) -> Provable | None:
        """For a part that is simply up or down: its mean time down."""
        return None


class UpOrDown(Outcomes):
    patterns = np.array([[True], [False]])
    moves = [(0, 1)]

    def _evaluator(self, name: str) -> Provable:
        return cast(Provable, self.model.evaluator(name))

    def chances(self, *, timed: bool) -> list[Provable]:
        if timed:
            return [self._evaluator("availability"), self._evaluator("unavailability")]
        return [self._evaluator("steady_availability"), self._evaluator("steady_unavailability")]

    def flows(self, *, timed: bool) -> list[Provable]:
        if timed:
            return [self._evaluator("failure_frequency")]
        solvable = self.model.for_all_time
        flow = rewards.Steady(solvable.system, solvable.system.failures)
        return [ProvableView(self.model, solvable, flow, Errors.steady_frequency)]

    def outage(self) -> Provable | None:
        return self._evaluator("mttr")


class OneUnit(UpOrDown):
    def chances(self, *, timed: bool) -> list[Provable]:
        measure = rewards.CHANCE if timed else rewards.STEADY_CHANCE
        return [two_state.Up(self.model, measure), two_state.Down(self.model, measure)]

    def flows(self, *, timed: bool) -> list[Provable]:
        return [two_state.TwoState(self.model, rewards.FLOW if timed else rewards.STEADY_FLOW)]

    def outage(self) -> Provable | None:
        if not self.model.plant.repaired:
            return None
        return two_state.UnitRepairTime(self.model, MEASURES["mttr"])


class SeveralPieces(Outcomes):
    """Such as two units in different branches that one cause can fail together."""

    def __init__(self, alike: Alike) -> None:
        super().__init__(alike)
        failed, chain = self.model.failed_in_whole, self.model.whole.chain
        groups_up = (failed <= self.model.plant.spares).T
        works = []
        for piece in alike.pieces:
            diagram = Diagram(piece)
            works.append(diagram.works(groups_up[np.array(diagram.members)]))
        self.patterns, outcome = np.unique(np.transpose(works), axis=0, return_inverse=True)
        self._outcome = outcome.ravel()
        counts = failed.sum(axis=1)
        self._before, self._after = self._outcome[chain.source], self._outcome[chain.target]
        worsens = (counts[chain.target] > counts[chain.source]) & (self._before != self._after)
        self.moves = sorted(set(zip(self._before[worsens].tolist(), self._after[worsens].tolist(), strict=True)))

    def chances(self, *, timed: bool) -> list[Provable]:
        system, kind = self.model.whole, rewards.ChanceOfStates if timed else rewards.Steady
        states = [np.flatnonzero(self._outcome == outcome) for outcome in range(len(self.patterns))]
        return [kind(system, ChainReward(system.chain, states=own)) for own in states]

    def flows(self, *, timed: bool) -> list[Provable]:
        system, kind = self.model.whole, rewards.Flow if timed else rewards.Steady
        passages = [np.flatnonzero((self._before == before) & (self._after == after)) for before, after in self.moves]
        return [kind(system, ChainReward(system.chain, transitions=own)) for own in passages]


def outcomes_of(alike: Alike) -> Outcomes | None:
    """None if the part shows too much of itself to be joined with others."""
    if two_state.has_closed_form(alike.model):
        return OneUnit(alike)
    if len(alike.pieces) == 1:
        return UpOrDown(alike)
    if not alike.model.has_at_most(_MOST_STATES):
        return None
    outcomes = SeveralPieces(alike)
    if len(outcomes.patterns) > _MOST_OUTCOMES:
        return None
    return outcomes
