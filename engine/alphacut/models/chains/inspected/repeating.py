"""Follows a small chain through many stages of a few kinds, with one matrix for each kind.

A matrix is [E | c] with one more row: E holds the probabilities, and c what is earned on the way. That of a stretch is
found for a short part of it, and then squared. Nothing is subtracted.
"""

import math
from collections.abc import Callable

import numpy as np

from alphacut.models.chains.inspected.schedule import Timeline
from alphacut.models.chains.proofs.graphs import SortedChain
from alphacut.models.core import timings
from alphacut.numerics.arrays import Floats

# From a phase, a length of time and the Poisson mass that may be left out, to [E | c] (batch, state, state + 1).
OneStage = Callable[[int, float, float], Floats]

MOST_STATES = 400
_SHORT_JUMPS, _SHORT_STEPS = 4.0, 40


def _squarings(jumps: float) -> int:
    return math.ceil(math.log2(max(jumps / _SHORT_JUMPS, 1.0)))


def seconds(chain: SortedChain, timeline: Timeline, outflow: float) -> float:
    """Roughly, for one trajectory."""
    if chain.size > MOST_STATES:
        return np.inf
    lengths, _ = timeline.distinct_lengths()
    short = 1.5 * timings.LANE_ENTRY * _SHORT_STEPS * chain.size * chain.entries + timings.STAGE_MATRIX
    squaring = _squarings(outflow * lengths.max(initial=0.0)) * chain.size**3 * timings.STAGE_MULTIPLICATION
    stage = 2 * chain.size**2 * timings.STAGE_MULTIPLICATION + timings.STAGE
    return float(len(lengths) * (short + squaring) + len(timeline.phase) * stage)


def _square(matrix: Floats) -> Floats:
    """[E | c] made square by a last row, which keeps what has been earned so far."""
    kept = np.zeros((len(matrix), 1, matrix.shape[2]))
    kept[:, :, -1] = 1.0
    return np.concatenate([matrix, kept], axis=1)


def _stretch(one_stage: OneStage, length: float, outflow: float, tail: float) -> Floats:
    count = _squarings(outflow * length)
    matrix = _square(one_stage(0, length / 2**count, tail / 2**count))
    for _ in range(count):
        matrix = matrix @ matrix
        # Otherwise the rounding error of each row's sum would double every time.
        matrix[:, :-1, :-1] /= matrix[:, :-1, :-1].sum(axis=2, keepdims=True)
    return matrix


def matrices(one_stage: OneStage, timeline: Timeline, outflow: float, tail: float) -> list[Floats]:
    """The matrix (batch, state + 1, state + 1) of each stage. Stages of one kind share theirs."""
    lengths, which = timeline.distinct_lengths()
    stretches = [_stretch(one_stage, length, outflow, tail) for length in lengths.tolist()]
    inspections = {phase: _square(one_stage(phase, 0.0, tail)) for phase in set(timeline.phase.tolist()) - {0}}
    kinds = zip(timeline.phase.tolist(), which.tolist(), strict=True)
    return [inspections[phase] if phase else stretches[length] for phase, length in kinds]


def follow(one_stage: OneStage, timeline: Timeline, initial: Floats, outflow: float, tail: float) -> Floats:
    """(time, batch, state + 1): the distribution and what has been earned, from `initial` (batch, state)."""
    stages = matrices(one_stage, timeline, outflow, tail)
    now = np.hstack([initial, np.zeros((len(initial), 1))])[:, None]
    found, done = [], 0
    for end in timeline.ends.tolist():
        for stage in stages[done:end]:
            now = now @ stage
        found.append(now[:, 0])
        done = end
    return np.array(found)
