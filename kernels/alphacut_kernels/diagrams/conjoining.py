"""Builds a binary decision diagram with negated edges, by conjunction alone.

A **literal** is 2 · node + 1 if it is negated. Node 0 is the constant, so the literal 0 is false and 1 is true. A node
is (level, low, high), and its low edge is never negated, which makes the diagram of a function unique.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from alphacut_kernels.runtime.compiling import helper, kernel

Int32s = NDArray[np.int32]
LEVEL, LOW, HIGH, NEXT = range(4)
FULL = -1
_FRAME = 4


class Store(NamedTuple):
    """Each array's length is a power of 2."""

    nodes: Int32s  # (node, 4): its level, its two edges, and the next node in its bucket
    buckets: Int32s  # the first node with each hash
    memo: Int32s  # (entry, 4): two literals and their conjunction. An entry may be overwritten at any time
    counts: NDArray[np.int64]  # (2): of the nodes, and of the steps so far


@helper
def hashed(a: int, b: int, c: int, size: int) -> int:
    mixed = np.uint64(a) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(b) + (np.uint64(c) << np.uint64(32))
    mixed *= np.uint64(0xD6E8FEB86659FD93)
    return int(np.int64((mixed >> np.uint64(32)) & np.uint64(size - 1)))


@helper
def _node(store: Store, level: int, low: int, high: int) -> int:
    """The literal of the function that is `low` or `high` by the variable at this level, or FULL."""
    if low == high:
        return low
    negated = low & 1
    low, high = low ^ negated, high ^ negated
    nodes, bucket = store.nodes, hashed(low, high, level, len(store.buckets))
    node = store.buckets[bucket]
    while node:
        if nodes[node, LOW] == low and nodes[node, HIGH] == high and nodes[node, LEVEL] == level:
            return int(2 * node + negated)
        node = nodes[node, NEXT]
    node = store.counts[0]
    if node == len(nodes):
        return FULL
    store.counts[0] += 1
    nodes[node, LEVEL], nodes[node, LOW], nodes[node, HIGH] = level, low, high
    nodes[node, NEXT], store.buckets[bucket] = store.buckets[bucket], node
    return int(2 * node + negated)


@helper
def _branch(nodes: Int32s, literal: int, level: int, edge: int) -> int:
    if nodes[literal >> 1, LEVEL] != level:
        return literal
    return int(nodes[literal >> 1, edge] ^ (literal & 1))


@kernel
def _both(store: Store, f: int, g: int, stack: Int32s, most_steps: int) -> int:
    """The conjunction, or FULL. A frame of the stack holds f, g, their top level and the low result, once known."""
    nodes, memo = store.nodes, store.memo
    depth = 0
    while True:
        f, g = min(f, g), max(f, g)
        if f == 0 or f == g ^ 1:
            result = 0
        elif f == 1 or f == g:
            result = g
        else:
            entry = hashed(f, g, 0, len(memo))
            result = memo[entry, 2]
            if memo[entry, 0] != f or memo[entry, 1] != g:
                level = min(nodes[f >> 1, LEVEL], nodes[g >> 1, LEVEL])
                stack[depth, 0], stack[depth, 1], stack[depth, 2], stack[depth, 3] = f, g, level, FULL
                depth += 1
                f, g = _branch(nodes, f, level, LOW), _branch(nodes, g, level, LOW)
                continue
        while depth and stack[depth - 1, 3] != FULL:
            depth -= 1
            result = _node(store, stack[depth, 2], stack[depth, 3], result)
            store.counts[1] += 1
            if result == FULL or store.counts[1] > most_steps:
                return FULL
            entry = hashed(stack[depth, 0], stack[depth, 1], 0, len(memo))
            memo[entry, 0], memo[entry, 1], memo[entry, 2] = stack[depth, 0], stack[depth, 1], result
        if not depth:
            return result
        stack[depth - 1, 3] = result
        level = stack[depth - 1, 2]
        f, g = _branch(nodes, stack[depth - 1, 0], level, HIGH), _branch(nodes, stack[depth - 1, 1], level, HIGH)


@kernel
def run(store: Store, program: Int32s, levels: int, done: int, most_steps: int, results: Int32s) -> int:
    """Carry out the program from instruction `done` on, until it ends or the store or the steps run out.

    Result 0 is the constant, results 1 to `levels` are the variables, and each instruction (test, low, high) adds the
    next: `high` where `test` holds, else `low`. Operands are 2 · result + 1 if negated. Returns how many are done.
    """
    nodes, stack = store.nodes, np.empty((levels + 1, _FRAME), dtype=np.int32)
    nodes[0, LEVEL], results[0] = levels, 0
    for level in range(levels):
        results[1 + level] = _node(store, level, 0, 1)
    for number in range(done, len(program)):
        test = results[program[number, 0] >> 1] ^ (program[number, 0] & 1)
        low = results[program[number, 1] >> 1] ^ (program[number, 1] & 1)
        high = results[program[number, 2] >> 1] ^ (program[number, 2] & 1)
        level = nodes[test >> 1, LEVEL]
        if 1 < test <= 2 * levels + 1 and level < min(nodes[low >> 1, LEVEL], nodes[high >> 1, LEVEL]):
            result = _node(store, level, high, low) if test & 1 else _node(store, level, low, high)
        else:
            if_so = _both(store, test, high, stack, most_steps)
            if_not = _both(store, test ^ 1, low, stack, most_steps)
            if if_so == FULL or if_not == FULL:
                return number
            result = _both(store, if_so ^ 1, if_not ^ 1, stack, most_steps)
            if result != FULL:
                result ^= 1
        if result == FULL:
            return number
        results[1 + levels + number] = result
    return len(program)


@kernel
def refill(store: Store, old_memo: Int32s) -> None:
    """Fill the empty buckets and memo of a store that has just grown."""
    nodes, memo = store.nodes, store.memo
    for node in range(1, store.counts[0]):
        bucket = hashed(nodes[node, LOW], nodes[node, HIGH], nodes[node, LEVEL], len(store.buckets))
        nodes[node, NEXT], store.buckets[bucket] = store.buckets[bucket], node
    for old in range(len(old_memo)):
        entry = hashed(old_memo[old, 0], old_memo[old, 1], 0, len(memo))
        memo[entry, 0], memo[entry, 1], memo[entry, 2] = old_memo[old, 0], old_memo[old, 1], old_memo[old, 2]


@kernel
def plain_nodes(nodes: Int32s, root: int) -> Int32s:
    """What the root needs, without negated edges: rows (level, low, high), the deepest level first and the root last.

    The children 0 and 1 are false and true, and 2 + i is row i.
    """
    number = np.zeros(2 * (root >> 1) + 2, dtype=np.int32)
    first_of_level = np.zeros(nodes[0, LEVEL] + 1, dtype=np.int64)
    number[root] = 1
    for literal in range(len(number) - 1, 1, -1):
        if number[literal]:
            first_of_level[nodes[literal >> 1, LEVEL]] += 1
            number[nodes[literal >> 1, LOW] ^ (literal & 1)] = 1
            number[nodes[literal >> 1, HIGH] ^ (literal & 1)] = 1
    count = 0
    for level in range(len(first_of_level) - 1, -1, -1):
        first_of_level[level], count = count, count + first_of_level[level]
    rows = np.empty((count, 3), dtype=np.int32)
    number[0], number[1] = 0, 1
    for literal in range(2, len(number)):
        if number[literal]:
            level = nodes[literal >> 1, LEVEL]
            row = first_of_level[level]
            first_of_level[level] += 1
            number[literal] = 2 + row
            rows[row, 0] = level
            rows[row, 1] = number[nodes[literal >> 1, LOW] ^ (literal & 1)]
            rows[row, 2] = number[nodes[literal >> 1, HIGH] ^ (literal & 1)]
    return rows
