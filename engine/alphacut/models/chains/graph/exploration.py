"""Finds the states that can be reached from some starts, breadth first.

`StateExplorer` is for a model whose states are not yet known, and the functions at the end for a chain that is.
"""

import itertools
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from alphacut.numerics.arrays import Bools, Ints

AnyState = TypeVar("AnyState", bound=Hashable)
_MOST_WALKED = 20_000  # transitions; for fewer, importing SciPy's search takes longer than a walk in Python


class StateExplorer(Generic[AnyState]):
    """Numbers states in the order in which they are met, and hands each one out once to be explored.

    A state is anything hashable. The model says where each leads, and stops when it finds `len(explorer)` too great:

        explorer = StateExplorer([start])
        for first, frontier in explorer.frontiers():
            for source, state in enumerate(frontier, first):
                for following, slot, factor in events(state):
                    edges.append((source, explorer.number(following), slot, factor))

    States that are already `explored` get the first numbers, and are not handed out.
    """

    def __init__(self, starts: Iterable[AnyState], explored: Iterable[AnyState] = ()) -> None:
        self._numbers: dict[AnyState, int] = {}
        self._listed: list[AnyState] = []
        self.numbers(explored)
        self._done = len(self)
        self.numbers(starts)

    def __len__(self) -> int:
        return len(self._numbers)

    def number(self, state: AnyState) -> int:
        """A new state gets the next number, and waits to be explored."""
        return self._numbers.setdefault(state, len(self._numbers))

    def numbers(self, states: Iterable[AnyState]) -> list[int]:
        """The `number` of each in turn, without the cost of a call for each."""
        numbers = self._numbers
        return [numbers.setdefault(state, len(numbers)) for state in states]

    @property
    def states(self) -> Sequence[AnyState]:
        """All that have been met, by their numbers."""
        # The new ones are read from the end, since a deep chain comes here once for each state.
        newest_first = list(itertools.islice(reversed(self._numbers), len(self) - len(self._listed)))
        self._listed += reversed(newest_first)
        return self._listed

    def frontiers(self, at_once: int | None = None) -> Iterator[tuple[int, Sequence[AnyState]]]:
        """The states that wait, at most so many `at_once`, with the number of the first. It ends when none waits."""
        while self._done < len(self):
            first = self._done
            self._done = min(len(self), first + at_once) if at_once else len(self)
            yield first, self.states[first : self._done]


def packed(counts: NDArray[np.int16]) -> list[bytes]:
    """The rows of (state, count) as hashable states, for a model that explores a whole frontier with arrays."""
    rows: list[bytes] = np.ascontiguousarray(counts).view(f"V{counts.itemsize * counts.shape[1]}").ravel().tolist()
    return rows


def unpacked(states: Sequence[bytes]) -> NDArray[np.int16]:
    """(state, count), read-only, from at least one `packed` state."""
    return np.frombuffer(b"".join(states), dtype=np.int16).reshape(len(states), -1)


def started_graph(size: int, source: Ints, target: Ints, starts: Ints) -> Any:
    """The transitions as SciPy's sparse graph, with one more state at the end that leads to all the starts."""
    from scipy.sparse import csr_array

    edges = np.append(source, np.full(len(starts), size)), np.append(target, starts)
    return csr_array((np.ones(len(edges[0])), edges), shape=(size + 1, size + 1))


def breadth_first(graph: Any) -> Ints:
    """The states that the starts of a `started_graph` lead to, the nearest first."""
    from scipy.sparse.csgraph import breadth_first_order

    return np.asarray(breadth_first_order(graph, graph.shape[0] - 1, return_predecessors=False)[1:])


def _walked(size: int, source: Ints, target: Ints, starts: Ints) -> Ints:
    order = np.argsort(source)
    first_edge = np.searchsorted(source[order], np.arange(size + 1)).tolist()
    targets = target[order].tolist()
    explorer: StateExplorer[int] = StateExplorer(starts.tolist())
    for _, frontier in explorer.frontiers():
        for state in frontier:
            explorer.numbers(targets[first_edge[state] : first_edge[state + 1]])
    return np.array(explorer.states, dtype=np.int64)


def reachable_from(size: int, source: Ints, target: Ints, starts: Ints) -> Bools:
    """(state): whether the transitions from `source` to `target` lead there from one of the starts."""
    reached = np.zeros(size, dtype=bool)
    if len(source) > _MOST_WALKED:
        reached[breadth_first(started_graph(size, source, target, starts))] = True
    else:
        reached[_walked(size, source, target, starts)] = True
    return reached
