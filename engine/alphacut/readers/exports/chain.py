"""What PRISM's and Storm's exports have in common: numbered states, rates and labels."""

from dataclasses import dataclass

import numpy as np

from alphacut.checking import limits
from alphacut.errors import InputError
from alphacut.numerics.arrays import Floats, Ints
from alphacut.readers.exports.labels import Labels
from alphacut.readers.exports.scanning import SMALLER, limit_states
from alphacut.readers.exports.variables import Variables
from alphacut.scenario.arrays import Columns


@dataclass(frozen=True)
class ExportedChain:
    """`rows` are all the file's transitions in its order, self-loops too."""

    states: int
    rows: Columns
    labels: Labels
    variables: Variables
    lacks: str = ""  # the files that were looked for in vain, in words

    def moves(self) -> Columns:
        """Without self-loops, which do not change the state."""
        source, target, rate = self.rows
        is_move = source != target
        if is_move.all():
            return self.rows
        return Columns(source[is_move], target[is_move], rate[is_move])


class TransitionRows:
    """Gathers transitions, a block at a time."""

    def __init__(self) -> None:
        self.count = 0
        self._parts = [Columns(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))]

    def add(self, source: Ints, target: Ints, rate: Floats) -> None:
        self.count += len(rate)
        limit_transitions(self.count)
        self._parts.append(Columns(source, target, rate))

    def columns(self) -> Columns:
        source, target, rate = zip(*self._parts, strict=True)
        return Columns(np.concatenate(source), np.concatenate(target), np.concatenate(rate))


def checked_states(count: int) -> int:
    if not count:
        raise InputError("it has no states; export the model again")
    limit_states(count)
    return count


def limit_transitions(count: int) -> None:
    limits.enforce(count, limits.TRANSITIONS, "transitions", SMALLER)
