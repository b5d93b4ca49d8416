"""Whether each case meets the scenario's targets."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from alphacut import showing
from alphacut.checking.names import choice
from alphacut.methods.batch import Batch
from alphacut.methods.registry import DEFAULT_METHOD
from alphacut.models.core.measures import MEASURES
from alphacut.models.kinds.formula.units import unit_of
from alphacut.numerics.arrays import Bools, Floats, Ints, pieces
from alphacut.results.reader import Results, as_results
from alphacut.running.plan import Output, Plan, with_known_methods
from alphacut.running.targets import target_outputs
from alphacut.scenario.targets import Target, read_targets
from alphacut.scenario.units import in_words

MET, MISSED = "met", "missed"
MET_FROM, MISSED_FROM = "met from alpha", "missed from alpha"
UNDECIDED, NOT_PROVEN, UNDEFINED, UNFINISHED = "undecided", "not proven", "undefined", "unfinished"

_CUTS_AT_ONCE = 1 << 18
_MOST_REFINED_CASES = 1_000  # reading a result should not start a long run
_CASES_A_BATCH = 32
_MOST_ROUNDS = 12
_LEVEL_RESOLUTION = 1e-9


@dataclass(frozen=True)
class Verdict:
    """What `verdicts` returns for one target.

    Attributes:
        model: The model that the target is for.
        measure: Its measure.
        at_least: The least value that is allowed, in the scenario's `time_unit`, or None.
        at_most: The greatest value that is allowed, likewise.
        time: When it applies, or None for every time of the run.
        label: The reward, state, grade or order that it is for, or None.
        outcomes: For each case, a text. "met" and "missed" are proven for all inputs. "met from alpha" and
            "missed from alpha" are proven from the case's level upwards. "undecided" means that even the narrowest
            cut lies on both sides, "not proven" that a cut lies on one side but has no proof, "undefined" that the
            measure has no value at some time of the target, and "unfinished" that the case is not computed yet.
        alphas: For each case, the level from which its outcome is proven; NaN where none is.
        limit: The limit as it was written. One that states no unit is followed by the unit in which it was read.
    """

    model: str
    measure: str
    at_least: float | None
    at_most: float | None
    time: float | None
    label: str | None
    outcomes: np.ndarray
    alphas: Floats
    limit: str = ""

    @property
    def is_safe(self) -> Bools:
        """For each case, whether the target is proven to be met whatever the inputs."""
        return np.asarray(self.outcomes == MET)

    def _repr_html_(self) -> str:
        return showing.presenter().verdict_html(self)


def _at_levels(plan: Plan, cases: Ints, levels: Floats) -> Batch:
    """Each case's cut at its own level, as the support of a batch with the one level 0."""
    corners = np.concatenate([plan.sweep.corners(slice(case, case + 1)) for case in cases], axis=1)
    for number, own in zip(plan.parameters.numbers, corners, strict=True):
        a, b, c, d = own.T
        lower = np.maximum(a, b - (b - a) * number.left.reach(levels))
        upper = np.minimum(d, c + (d - c) * number.right.reach(levels))
        own[:] = np.stack([lower, lower, upper, upper], axis=-1)
    return Batch(plan.parameters, corners, np.zeros(1))


class _TargetJudge:
    def __init__(self, results: Results, plan: Plan, target: Target) -> None:
        self.results = results
        self.plan = plan
        self.target = target
        self.measure = choice("measure", target.measure, MEASURES)
        self.evaluator = plan.models[target.model].evaluator(self.measure)
        self.times, self.column = target_outputs(target, self.evaluator)

    @functools.cached_property
    def _output(self) -> Output:
        return self.plan.output(self.evaluator.model, self.plan.methods[DEFAULT_METHOD], self.measure)

    def _margins(self, ends: Floats) -> Floats:
        """(2, case, α): by how much the worst end meets the target, and by how much the best end misses it."""
        ends = ends.reshape(*ends.shape[:2], *self.evaluator.shape, 2)[:, :, self.times][..., self.column, :]
        excess = self.target.sense * (ends[..., :: self.target.sense] - self.target.limit)
        # One time that misses is enough, whatever is known of the others.
        return np.stack([excess[..., 0].min(axis=-1), np.fmax.reduce(-excess[..., 1], axis=-1)])

    def _stored(self, cases: slice) -> tuple[Floats, Floats]:
        """The margins of the proven intervals, and of the cuts."""
        point: dict[str, Any] = {"model": self.target.model, "method": DEFAULT_METHOD, "measure": self.measure}
        proven, cuts = self.results.proven(**point, case=cases), self.results.cuts(**point, case=cases)
        return self._margins(proven), self._margins(cuts)

    def _margins_at(self, side: int, cases: Ints, levels: Floats) -> Floats:
        with np.errstate(all="ignore"):
            proven = self._output.method.answer(self._output.evaluator, _at_levels(self.plan, cases, levels)).proven
        assert proven is not None
        return np.asarray(self._margins(proven)[side, :, 0])

    def _refined(self, side: int, cases: Ints, levels: Floats, margins: Floats) -> Floats:
        """By the Illinois rule, between two `levels` (2, case). The upper one is always proven."""
        moved_last = np.full(len(cases), -1)
        for _ in range(_MOST_ROUNDS):
            with np.errstate(all="ignore"):
                share = np.nan_to_num(margins[0] / (margins[0] - margins[1]), nan=0.5)
            # A little beyond the estimate, so that the proven end comes to rest there.
            trial = levels[0] + share * (levels[1] - levels[0]) + _LEVEL_RESOLUTION / 2
            own = np.flatnonzero(levels[1] - trial > _LEVEL_RESOLUTION)
            if not len(own):
                break
            found = self._margins_at(side, cases[own], trial[own])
            end = _holds(side, found).astype(int)
            margins[1 - end, own] /= np.where(moved_last[own] == end, 2, 1)
            levels[end, own], margins[end, own], moved_last[own] = trial[own], found, end
        return np.asarray(levels[1])

    def _judge(self, cases: slice) -> tuple[np.ndarray, Floats]:
        alphas, (proven, found) = self.results.alphas, self._stored(cases)
        outcomes = np.full(proven.shape[1], UNDECIDED, dtype=object)
        outcomes[np.isnan(found[0, :, 0])] = UNDEFINED
        outcomes[(_holds(0, found[0]) | _holds(1, found[1])).any(axis=1)] = NOT_PROVEN
        levels = np.full(len(outcomes), np.nan)
        may_refine = self.results.case_count <= _MOST_REFINED_CASES and not self.plan.parameters.neutrosophic
        for side, (always, partly) in enumerate([(MET, MET_FROM), (MISSED, MISSED_FROM)]):
            holds = _holds(side, proven[side])
            own = np.flatnonzero(holds.any(axis=1))
            first = holds.argmax(axis=1)
            levels[own] = alphas[first[own]]
            outcomes[own] = np.where(levels[own] == 0, always, partly)
            between = own[(first[own] > 0) & may_refine]
            for part in pieces(len(between), _CASES_A_BATCH) if len(between) else ():
                chosen = between[part]
                steps = np.stack([first[chosen] - 1, first[chosen]])
                levels[chosen] = self._refined(side, chosen + cases.start, alphas[steps], proven[side, chosen, steps])
        return outcomes, levels

    def verdict(self) -> Verdict:
        target, done = self.target, self.results.done
        cases_at_once = _CUTS_AT_ONCE / (len(self.results.alphas) * self.evaluator.outputs)
        parts = [self._judge(cases) for cases in pieces(len(done), cases_at_once)]
        outcomes, levels = (np.concatenate(own) for own in zip(*parts, strict=True))
        outcomes[~done], levels[~done] = UNFINISHED, np.nan
        at_least, at_most = (target.limit, None)[:: target.sense]
        label = next(map(str, target.labels.values()), None)
        limit = target.written
        if not target.unit and (unit := unit_of(self.evaluator, self.plan.parameters.clock)):
            limit += f" {in_words(unit)}"
        return Verdict(target.model, self.measure, at_least, at_most, target.time, label, outcomes, levels, limit)


def _holds(side: int, margins: Floats) -> Bools:
    """A value that equals the limit meets the target."""
    if side == 0:
        return margins >= 0
    return margins > 0


def verdicts(results: Results) -> list[Verdict]:
    """Judge every case against each of the scenario's `targets`, by its proven intervals.

    Where a target holds only from some level upwards, that level is found by solving the model again between two of the
    run's levels. With neutrosophic parameters, or more than 1,000 cases, it is the next of the run's own levels.

    Args:
        results: What `run` or `open_results` returned.

    Returns:
        One `Verdict` for each target, in their order.

    Raises:
        InputError: `results` is not a set of results.

    Examples:
        >>> import alphacut as ac
        >>> pump = ac.Repairable(units={"pump": ac.Unit(mtbf=[800, 1000, 1200], mttr=8)})
        >>> run = ac.Run(targets=[{"measure": "mttf", "at_least": "850 h"}])
        >>> (verdict,) = ac.verdicts(ac.run(ac.Scenario(models={"pump": pump}, run=run)))
        >>> print(verdict.outcomes[0], verdict.alphas[0].round(6))
        met from alpha 0.25
    """
    scenario = with_known_methods(as_results(results).scenario)
    targets = read_targets(scenario)
    if not targets:
        return []
    models = {name: dataclasses.replace(spec, methods=()) for name, spec in scenario.models.items()}
    plan = Plan(dataclasses.replace(scenario, models=models, run=dataclasses.replace(scenario.run, targets=None)))
    return [_TargetJudge(results, plan, target).verdict() for target in targets]
