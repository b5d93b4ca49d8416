"""Makes each stretch between two inspections one step, which is far quicker for a small chain with fast repairs.

The certificate gives the expansion of each entry of a very short stretch's matrix A = [E | c], where E holds the
probabilities and c what is earned on the way, and `alphacut_kernels.certificates.doubling` that of the whole stretch.
Its entries are then the moves of one more kind of inspection. The reward must not be negative.
"""

import math

import numpy as np

from alphacut.models.chains.graph.chain import Chain
from alphacut.models.chains.inspected.passes import BackwardPass, phases_of
from alphacut.models.chains.inspected.reach import Reach
from alphacut.models.chains.proofs.graphs import SortedChain, rows
from alphacut.models.core import timings
from alphacut.models.core.input_expansions import ExpandedInputs
from alphacut.numerics.arrays import Floats, Ints, equal_columns
from alphacut_kernels.certificates import doubling
from alphacut_kernels.certificates.transient import ERROR, GREATEST, LEAST, SLOPES, VALUE
from alphacut_kernels.chains import stages
from alphacut_kernels.chains.graph import Earnings
from alphacut_kernels.chains.poisson import poisson_weights
from alphacut_kernels.runtime.lanes import WIDE

MOST_STATES = 150
_FIRST_JUMPS = 0.5
_FIRST_STEPS = 30


def doublings(jumps: float) -> int:
    """How often a very short stretch must be doubled to give one with so many expected jumps."""
    return max(0, math.ceil(math.log2(max(jumps, 1e-300) / _FIRST_JUMPS)))


def seconds_to_condense(chain: SortedChain, reach: Reach, jumps: Floats, directions: int) -> float:
    """For one problem, whose distinct stretches have so many jumps each."""
    if doublings(jumps.max(initial=0.0)) > doubling.MOST_DOUBLINGS:
        return np.inf
    first = _FIRST_STEPS * len(reach.source) / chain.size * chain.entries
    visits = sum(first + doublings(of_stretch) * reach.products for of_stretch in jumps)
    return float(visits * (4 + 2 * directions) * 2 * timings.LANE_ENTRY)


def seconds_a_stage(reach: Reach, directions: int) -> float:
    return len(reach.source) * (4 + 4 * directions) * timings.LANE_ENTRY


def _first_stretch(by_steps: BackwardPass, reach: Reach, jumps: float) -> Floats:
    """(recursion, entry, problem): the expansion of the matrix of a very short stretch, with so many `jumps`.

    Column b is the expected value of a reward of 1 in state b at the end, so the certificate gives it.
    """
    size, problems = by_steps.chain.size, by_steps.inputs.point.shape[1]
    states, one = np.arange(size), np.ones(1, dtype=np.int64)
    weights = poisson_weights(np.array([jumps]), by_steps.tail, False, 2**62)
    factor, starts, edges = by_steps.phases
    only_rates = stages.Phases(factor[:1], starts[:1], edges[: starts[0, -1]])
    short = by_steps._replace(phases=only_rates, stages=stages.Stages(0 * one, 0 * one, weights, by_steps.stages.rate))
    totals = np.zeros((SLOPES + 2 * by_steps.inputs.directions, size, size + 1, problems))
    # A few problems would leave the lanes empty, unless all their columns go together.
    for columns in equal_columns(reach.leads_to) if problems >= WIDE else [states]:
        ending_in = Earnings(np.repeat(np.eye(size)[:, columns], problems, axis=1), np.zeros((by_steps.chain.edges, 1)))
        inputs = by_steps.inputs.take(np.tile(np.arange(problems), len(columns)))
        leading = np.flatnonzero(reach.leads_to[:, columns].any(axis=1))
        (chances,) = short._replace(inputs=inputs, earnings=ending_in, accumulates=False).totals(one, leading, leading)
        totals[:, leading[:, None], columns] = chances.reshape(len(chances), len(leading), len(columns), problems)
    if by_steps.accumulates:
        (totals[:, :, size],) = short.totals(one, states)
    matrix = np.ascontiguousarray(totals[:, reach.source, reach.target])
    matrix[ERROR] += np.maximum(-matrix[VALUE], 0.0)
    matrix[[VALUE, LEAST]] = np.maximum(matrix[[VALUE, LEAST]], 0.0)
    return matrix


def stretch(by_steps: BackwardPass, reach: Reach, length: float) -> Floats:
    """(recursion, entry, problem): the expansion of each entry of the matrix of so long a stretch."""
    count = doublings(by_steps.stages.rate * length)
    matrix = _first_stretch(by_steps, reach, by_steps.stages.rate * length / 2**count)
    recursions, entries, _ = matrix.shape
    work = rows(2, recursions, entries + 1), rows(doubling.SPARE_ROWS, entries + 1)
    doubling.double(reach.pattern, count, *work, matrix)
    return matrix


def _with_entries(inputs: ExpandedInputs, matrix: Floats) -> ExpandedInputs:
    """The inputs, and after them each entry of the matrix (recursion, entry, problem) as one more."""
    value, entries, problems = matrix[VALUE], *matrix.shape[1:]
    low, high = (matrix[SLOPES + end :: 2].swapaxes(0, 1).reshape(-1, problems) for end in (0, 1))
    slots = len(inputs.point) + np.arange(entries)
    return ExpandedInputs(
        point=np.vstack([inputs.point, value]),
        error=np.vstack([inputs.error, matrix[ERROR]]),
        low=np.vstack([inputs.low, np.minimum(matrix[LEAST], value)]),
        high=np.vstack([inputs.high, np.maximum(matrix[GREATEST], value)]),
        slope_low=np.vstack([inputs.slope_low, low]),
        slope_high=np.vstack([inputs.slope_high, high]),
        slot=np.append(inputs.slot, np.repeat(slots, inputs.directions)),
        direction=np.append(inputs.direction, np.tile(np.arange(inputs.directions), entries)),
        directions=inputs.directions,
    )


def condensed(by_steps: BackwardPass, reach: Reach, lengths: Floats, which: Ints) -> BackwardPass:
    """A pass with the same result, in which each stretch is a single step by its own matrix.

    `lengths` are the distinct lengths of the stretches, and each becomes one more phase. `which` (stage) is the place
    of a stretch's length among them, and is ignored for an inspection. The new pass has a greater `tail`, since each
    doubling also doubles the Poisson mass that was left out.
    """
    graph, size, inputs = by_steps.chain.graph, by_steps.chain.size, by_steps.inputs
    kinds = len(by_steps.phases.factor)
    phase = by_steps.phases.factor.argmax(axis=0)
    # The rates still matter for what is earned in a unit of time at the very end.
    kept = np.flatnonzero((phase > 0) | (by_steps.earnings.passages.any(axis=1) & (not by_steps.accumulates)))
    edges = [np.array([graph.source[kept], graph.target[kept], graph.slot[kept], phase[kept]])]
    factors, passages = [graph.factor[kept]], [by_steps.earnings.passages[kept]]
    for number, length in enumerate(lengths):
        matrix = stretch(by_steps, reach, float(length))
        moves = np.flatnonzero((matrix[GREATEST] != 0).any(axis=1) & (reach.source != reach.target))
        source, target = reach.source[moves], reach.target[moves]
        slots = len(inputs.point) + np.arange(len(source))
        inputs = _with_entries(inputs, matrix[:, moves])
        # What is earned counts as so many passages from a state to itself.
        is_earning = target == size
        edges.append(
            np.array([source, np.where(is_earning, source, target), slots, np.full(len(slots), kinds + number)])
        )
        factors.append(np.ones(len(slots)))
        passages.append(np.repeat(is_earning[:, None] * 1.0, passages[0].shape[1], axis=1))
    source, target, slot, phase = np.concatenate(edges, axis=1)
    none = np.empty(0, dtype=np.int64)
    chain = SortedChain(Chain(size, source, target, slot, np.concatenate(factors), none, none))
    as_steps = by_steps.stages._replace(phase=np.where(by_steps.stages.phase > 0, by_steps.stages.phase, kinds + which))
    earnings = chain.earnings(by_steps.earnings.states, np.vstack(passages))
    tail = by_steps.tail * 2 ** doublings(by_steps.stages.rate * lengths.max(initial=0.0))
    return BackwardPass(
        chain, phases_of(chain, phase, kinds + len(lengths)), as_steps, inputs, earnings, by_steps.accumulates, tail
    )
