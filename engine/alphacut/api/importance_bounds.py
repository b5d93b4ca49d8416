"""Proven outer bounds on the importance measures over a cut. Arrays are (member, 1), and names as in `importances`.

They hold wherever each member's q lies in its own proven range, so also where members share parameters. Q₁ and Q₀ do
not depend on the member's own q, and each measure is monotone in q and in Q₁ / Q₀.
"""

import itertools

import numpy as np

from alphacut.api.focus import Focus
from alphacut.api.structures import birnbaum_interval, has_passes, member_measures
from alphacut.models.structures.diagrams.conditions import given_each, given_rounding
from alphacut.models.structures.diagrams.diagram import Chances, Diagram
from alphacut.models.structures.measures.probabilities import StructureProbability
from alphacut.numerics.arrays import Bools, Floats, ratio_or
from alphacut.numerics.expansions import ROUNDING
from alphacut.numerics.intervals import Interval


def _padded(interval: Interval, share: float) -> Interval:
    """Widened by a share of each end. An infinite end stays as it is."""
    low, high = interval
    return low * (1 - share * np.sign(low)), high * (1 + share * np.sign(high))


def _common(first: Interval, second: Interval) -> Interval:
    return np.maximum(first[0], second[0]), np.minimum(first[1], second[1])


def _quotient(top: Interval, bottom: Interval, undefined: float) -> Interval:
    """For a `bottom` that is never negative."""
    low = ratio_or(top[0], np.asarray(np.where(top[0] < 0, bottom[0], bottom[1])), undefined)
    high = ratio_or(top[1], np.asarray(np.where(top[1] < 0, bottom[1], bottom[0])), undefined)
    return _padded((low, high), ROUNDING)


def _risks(diagram: Diagram, q: Interval) -> tuple[Interval, Interval]:
    """Q₁ and Q₀. In a coherent structure they rise with every q, so these are their true ranges."""
    if diagram.is_coherent:
        ends = [diagram.of_variables(Chances(1 - end, end)) for end in q]
    else:
        ends = [diagram.bounds(Chances(1 - q[1], q[0]), -1), diagram.bounds(Chances(1 - q[0], q[1]), 1)]
    least, greatest = (given_each(diagram, variables) for variables in ends)
    share = given_rounding(diagram)
    if_failed = _padded((least.failed.down, greatest.failed.down), share)
    return if_failed, _padded((least.working.down, greatest.working.down), share)


def _product_of_others(factors: Floats) -> Floats:
    one = np.ones((1, 1))
    before = np.cumprod(np.concatenate([one, factors[:-1]]), axis=0)
    after = np.cumprod(np.concatenate([one, factors[:0:-1]]), axis=0)[::-1]
    return np.asarray(before * after)


def _birnbaum_by_states(diagram: Diagram, q: Interval) -> Interval:
    """For a member with a sign, |Q₁ − Q₀| is the probability of a set of states of the others.

    Let κ = Π (1 − greatest q) / (1 − least q) over the others. Each state is at least κ times as likely as at the least
    q, and at most 1 / κ times as likely as at the greatest. So this is tight where failures are rare.
    """
    signs = diagram.signs[:, None]
    kappa = _product_of_others(ratio_or(1 - q[1], 1 - q[0], 1))
    at_least, at_greatest = (np.abs(birnbaum_interval(diagram, Chances(1 - end, end))) for end in q)
    sizes = kappa * at_least.min(axis=0), ratio_or(at_greatest.max(axis=0), kappa, 1)
    low, high = _padded(sizes, given_rounding(diagram))
    high = np.minimum(high, 1.0)
    return np.select([signs > 0, signs < 0], [low, -high], -1.0), np.select([signs > 0, signs < 0], [high, -low], 1.0)


def _hull(corners: list[Floats], undefined: float, may_be_safe: Bools) -> Interval:
    """Where Q may be 0, the measure may have the value that is agreed for 0 / 0."""
    values = np.array([*corners, np.where(may_be_safe, undefined, np.nan)])
    values[np.isnan(values) & may_be_safe] = undefined
    return _padded((np.nanmin(values, axis=0), np.nanmax(values, axis=0)), 2 * ROUNDING)


def _bounds(diagram: Diagram, q: Interval) -> dict[str, Interval]:
    if_failed, if_perfect = _risks(diagram, q)
    difference = _padded((if_failed[0] - if_perfect[1], if_failed[1] - if_perfect[0]), ROUNDING)
    birnbaum = _common(difference, _birnbaum_by_states(diagram, q))
    # Q₁ / Q₀, and its excess over 1, which keeps its digits when it is small.
    excess = _quotient(birnbaum, if_perfect, 0)
    ratio = _common(_quotient(if_failed, if_perfect, 1), _padded((1 + excess[0], 1 + excess[1]), ROUNDING))
    excess = _common(excess, _padded((ratio[0] - 1, ratio[1] - 1), ROUNDING))
    may_be_safe = (q[0] * if_failed[0] == 0) & ((1 - q[1]) * if_perfect[0] == 0)

    criticality, achievement, reduction, diagnosis = [], [], [], []
    for own, end in itertools.product(q, (0, 1)):
        worth = (1 - own) + own * ratio[end]
        reduction.append(worth)
        criticality.append(np.where(np.isinf(worth), 1.0, own * excess[end] / worth))
        achievement.append(1 / (own + (1 - own) / ratio[end]))
        diagnosis.append(own * achievement[-1])
    lowest, highest = _hull(criticality, 0, may_be_safe)
    share = lowest, np.minimum(highest, 1.0)
    lowest, highest = _hull(diagnosis, 0, may_be_safe)
    return {
        "birnbaum": birnbaum,
        "criticality": share,
        "achievement_worth": _hull(achievement, 1, may_be_safe),
        "reduction_worth": _hull(reduction, 1, may_be_safe),
        "fussell_vesely": share,
        "diagnosis": (lowest, np.minimum(highest, 1.0)),
    }


def outer_bounds(focus: Focus, evaluator: StructureProbability) -> dict[str, Interval]:
    """By the name of each measure. There are none unless the range of every member is proven."""
    if not (has_passes(evaluator) and focus.is_complete):
        return {}
    ranges = []
    for member in member_measures(evaluator, of_failure=True):
        proven = focus.answer(member).proven
        if proven is None or np.isnan(proven).any():
            return {}
        ranges.append(proven.reshape(2, 1))
    least, greatest = np.clip(np.stack(ranges, axis=1), 0.0, 1.0)
    return _bounds(evaluator.diagram, (least, greatest))
