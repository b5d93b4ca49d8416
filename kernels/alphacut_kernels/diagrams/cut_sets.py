"""Builds the minimal cut sets of each module as a zero-suppressed diagram (Rauzy; Minato).

A **family** of sets is a node of a `Store`. Node 0 has no set, node 1 has just the empty set, and the node (level, low,
high) has the sets of `low`, and those of `high` with the level's variable added. Levels rise from 0 at the two ends.
No set of any family here holds another.
"""

from typing import NamedTuple

import numpy as np

from alphacut_kernels.diagrams.conjoining import FULL, HIGH, LEVEL, LOW, NEXT, Int32s, Store, hashed
from alphacut_kernels.diagrams.diagram import Nodes
from alphacut_kernels.runtime.compiling import Ints, helper, kernel

_SETS, _BANNED, _STAGE, _LOW_RESULT = range(4)  # a frame of the stack
_AWAITS_LOW, _AWAITS_HALF_OF_HIGH, _AWAITS_HIGH = range(3)


class Families(NamedTuple):
    """For each node of a decision diagram, its cut sets of at most k variables, for each k from `fewest` to `most`."""

    fewest: Int32s  # (2 + node)
    most: Int32s  # −1 if the node is not needed
    first: Ints  # (2 + node): where its own begin in `found`
    found: Int32s


@kernel
def wanted_sizes(nodes: Nodes, max_order: int) -> tuple[Int32s, Int32s]:
    """`fewest` and `most`. No set is larger than the most failures on a path, so with no limit each node has one k."""
    count = len(nodes.test)
    largest = np.zeros(count + 2, dtype=np.int32)
    for node in range(count):
        largest[node + 2] = max(largest[nodes.high[node]], largest[nodes.low[node]] + 1)
    fewest, most = largest.copy(), np.full(count + 2, -1, dtype=np.int32)
    for stop in nodes.starts[1:]:
        fewest[stop + 1] = most[stop + 1] = min(max_order, largest[stop + 1])
    for node in range(count - 1, -1, -1):
        for failures in range(min(most[node + 2] + 1, 2)):
            child = nodes.low[node] if failures else nodes.high[node]
            fewest[child] = min(fewest[child], max(fewest[node + 2] - failures, 0))
            most[child] = max(most[child], min(most[node + 2] - failures, largest[child]))
    return fewest, most


@helper
def _family_of(families: Families, child: int, size: int) -> int:
    if size < 0:
        return 0
    if child < 2:
        return 1 - child  # what has failed already needs no more failures
    return int(families.found[families.first[child] + min(size, families.most[child]) - families.fewest[child]])


@helper
def _joined(store: Store, level: int, low: int, high: int) -> int:
    """The family with these two parts, or FULL."""
    if high == 0:
        return low
    nodes, bucket = store.nodes, hashed(low, high, level, len(store.buckets))
    family = store.buckets[bucket]
    while family and (nodes[family, HIGH] != high or nodes[family, LOW] != low or nodes[family, LEVEL] != level):
        family = nodes[family, NEXT]
    if not family:
        family = store.counts[0]
        if family == len(nodes):
            return FULL
        store.counts[0] += 1
        nodes[family, NEXT], store.buckets[bucket] = store.buckets[bucket], family
        nodes[family, LEVEL], nodes[family, LOW], nodes[family, HIGH] = level, low, high
    return int(family)


@kernel
def _without(store: Store, sets: int, banned: int, is_coherent: bool, stack: Int32s, most_steps: int) -> int:
    """Those of the sets that hold no banned set, or FULL. In a coherent structure, to hold one is to be equal to it."""
    nodes, memo = store.nodes, store.memo
    depth = 0
    while True:
        while sets > 1 and nodes[banned, LEVEL] > nodes[sets, LEVEL]:
            banned = nodes[banned, LOW]
        if sets == 0 or banned == 1 or sets == banned:
            result = 0
        elif sets == 1 or banned == 0:
            result = sets
        else:
            entry = hashed(sets, banned, 0, len(memo))
            result = memo[entry, 2]
            if memo[entry, 0] != sets or memo[entry, 1] != banned:
                stack[depth, _SETS], stack[depth, _BANNED], stack[depth, _STAGE] = sets, banned, _AWAITS_LOW
                depth += 1
                sets = nodes[sets, LOW]
                continue
        while depth and stack[depth - 1, _STAGE] == _AWAITS_HIGH:
            depth -= 1
            sets, banned = stack[depth, _SETS], stack[depth, _BANNED]
            result = _joined(store, nodes[sets, LEVEL], stack[depth, _LOW_RESULT], result)
            store.counts[1] += 1
            if result == FULL or store.counts[1] > most_steps:
                return FULL
            entry = hashed(sets, banned, 0, len(memo))
            memo[entry, 0], memo[entry, 1], memo[entry, 2] = sets, banned, result
        if not depth:
            return result
        top = depth - 1
        sets, banned, stage = stack[top, _SETS], stack[top, _BANNED], stack[top, _STAGE]
        stack[top, _STAGE] = _AWAITS_HIGH
        if stage == _AWAITS_HALF_OF_HIGH:  # the banned sets that lack the variable are still to be applied
            sets = result
            continue
        stack[top, _LOW_RESULT] = result
        if nodes[banned, LEVEL] == nodes[sets, LEVEL]:
            banned = nodes[banned, HIGH]
            if not is_coherent:
                stack[top, _STAGE] = _AWAITS_HALF_OF_HIGH
        sets = nodes[sets, HIGH]


@kernel
def minimise(
    store: Store, nodes: Nodes, levels: Int32s, families: Families, is_coherent: bool, done: int, most_steps: int
) -> int:
    """Fill in the families from node `done` on, until the store or the steps run out. Returns how many are done.

    A node's minimal cut sets are those where its variable works and, with the variable added, those where it has failed
    that hold none of the former. `levels` is (node).
    """
    stack = np.empty((levels[-1] + 1, 4), dtype=np.int32)
    for node in range(done, len(levels)):
        fewest = families.fewest[node + 2]
        for size in range(fewest, families.most[node + 2] + 1):
            if_working = _family_of(families, nodes.high[node], size)
            if_failed = _family_of(families, nodes.low[node], size - 1)
            family = _without(store, if_failed, if_working, is_coherent, stack, most_steps)
            if family != FULL:
                family = _joined(store, levels[node], if_working, family)
            if family == FULL:
                return node
            families.found[families.first[node + 2] + size - fewest] = family
    return len(levels)


@kernel
def composed(nodes: Int32s, variables: Int32s, roots: Int32s, first_module: int) -> tuple[Int32s, int]:
    """The last module's sets in terms of members: the rows of `cut_set_orders`, and the family that is the whole.

    `variables` is (level), and `roots` (module) are nodes of the store.
    """
    number = np.zeros(len(nodes), dtype=np.int32)
    number[roots[-1]] = 1
    needed = 0
    for node in range(len(nodes) - 1, 1, -1):
        if number[node]:
            needed += 1
            number[nodes[node, LOW]] = number[nodes[node, HIGH]] = 1
            if variables[nodes[node, LEVEL]] >= first_module:
                number[roots[variables[nodes[node, LEVEL]] - first_module]] = 1
    rows, count = np.zeros((first_module + needed, 3), dtype=np.int32), first_module
    number[0], number[1] = 0, 1
    for node in range(2, len(nodes)):
        if not number[node]:
            continue
        factor, others, rest = variables[nodes[node, LEVEL]], number[nodes[node, LOW]], number[nodes[node, HIGH]]
        if factor >= first_module:
            factor = number[roots[factor - first_module]]
        number[node] = others
        if factor and rest:  # a module may have no cut set
            rows[count, 0], rows[count, 1], rows[count, 2] = others, factor, rest
            number[node] = count
            count += 1
    return rows[:count], number[roots[-1]]
