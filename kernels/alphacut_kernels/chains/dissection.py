"""An order of elimination that keeps the fill small: nested dissection by level sets (George and Liu).

A set of states that cuts the graph in two goes last, and each half is ordered in the same way. On a square grid of n
states, elimination then takes about n^1.5 operations, where a band takes n².
"""

import numpy as np

from alphacut_kernels.runtime.compiling import Ints, kernel, subroutine

_SMALLEST_CUT_PART = 4
_PLACED = -1


@subroutine
def _spread(starts: Ints, neighbour: Ints, part: Ints, first: int, depth: Ints, queue: Ints) -> int:
    """Breadth first from `first` within its part, where `depth` is still −1. Returns how many are in the `queue`."""
    queue[0], depth[first] = first, 0
    done, count = 0, 1
    while done < count:
        state = queue[done]
        done += 1
        for edge in range(starts[state], starts[state + 1]):
            other = neighbour[edge]
            if part[other] == part[first] and depth[other] < 0:
                depth[other] = depth[state] + 1
                queue[count] = other
                count += 1
    return count


@subroutine
def _forget(states: Ints, depth: Ints) -> None:
    for state in states:
        depth[state] = -1


@subroutine
def _leads_deeper(starts: Ints, neighbour: Ints, depth: Ints, state: int) -> bool:
    deepest = -1
    for edge in range(starts[state], starts[state + 1]):
        deepest = max(deepest, depth[neighbour[edge]])
    return bool(deepest > depth[state])


@kernel
def dissect(starts: Ints, neighbour: Ints, widest: int, order: Ints) -> bool:
    """Fill `order` with the states of an undirected graph. Returns False at a cut wider than `widest`."""
    size = len(order)
    part = np.zeros(size, np.int64)  # where each state's part begins in the order
    depth, queue = np.full(size, -1), np.empty(size, np.int64)
    stop_of = np.zeros(size + 1, np.int64)  # where the part that begins here ends, until it has had its turn
    for state in range(size):
        order[state] = state
    begin, stop_of[0] = 0, size
    while begin < size:
        stop = stop_of[begin]
        if stop - begin < _SMALLEST_CUT_PART:
            begin = max(stop, begin + 1)
            continue
        found = pieces = 0
        for state in order[begin:stop]:
            if depth[state] < 0:
                count = _spread(starts, neighbour, part, state, depth, queue[found:])
                for member in queue[found : found + count]:
                    part[member] = begin + found
                stop_of[begin + found] = begin + found + count
                found += count
                pieces += 1
        _forget(queue[:found], depth)
        for place in range(found):
            order[begin + place] = queue[place]
        if pieces > 1:
            continue
        # From the farthest state the levels are many, and so they are narrow.
        _spread(starts, neighbour, part, queue[found - 1], depth, queue)
        middle = min(depth[queue[found // 2]], depth[queue[found - 1]] - 1)
        kept, cut = begin, stop
        for state in queue[:found]:
            if depth[state] == middle and _leads_deeper(starts, neighbour, depth, state):
                cut -= 1
                order[cut], part[state] = state, _PLACED
            else:
                order[kept] = state
                kept += 1
        _forget(queue[:found], depth)
        if stop - cut > widest:
            return False
        stop_of[begin] = cut
        if middle == 0 and found > widest:
            return False
    return True
