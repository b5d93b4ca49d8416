"""The minimal cut sets of a structure, held as one graph so that they can be counted without being listed.

A cut set is a set of members such that the system has failed when just those have. Each module works when all its
members do, so a minimal one is a minimal set of a module's variables, with each inner module replaced by one of its
own. That holds under negation too.
"""

import math
from collections.abc import Iterator

import numpy as np

from alphacut.checking import limits
from alphacut.errors import InputError
from alphacut.models.structures.diagrams.conditions import node_levels
from alphacut.models.structures.diagrams.diagram import Diagram
from alphacut_kernels.diagrams import conjoining, cut_set_orders
from alphacut_kernels.diagrams import cut_sets as kernels
from alphacut_kernels.diagrams.conjoining import Int32s, Store

_FIRST_NODES = 1 << 12
_MODULUS_BITS = 31


def _require(fits: bool, most_steps: int) -> None:
    if not fits:
        raise InputError(
            f"its cut sets need more than the limit of 2 GB of memory or {most_steps:,} steps; "
            "ask only for those up to a low order, with --max-order (max_order in Python)"
        )


def _grown(old: Store, size: int) -> Store:
    nodes, memo = np.zeros((size, 4), dtype=np.int32), np.zeros((size // 2, 4), dtype=np.int32)
    nodes[: len(old.nodes)] = old.nodes
    store = Store(nodes, np.zeros(size, dtype=np.int32), memo, old.counts)
    conjoining.refill(store, old.memo)
    return store


def _minimal_sets(diagram: Diagram, max_order: int, most_steps: int) -> tuple[Int32s, int]:
    """As `composed` gives them. A module counts as one member here, so some sets may be of a higher order."""
    nodes, levels = diagram.nodes, node_levels(diagram)
    fewest, most = kernels.wanted_sizes(nodes, max_order)
    sizes = np.maximum(most - fewest + 1, 0).astype(np.int64)
    _require(sizes.sum() <= min(limits.CUT_SET_FIGURES, most_steps), most_steps)
    families = kernels.Families(fewest, most, np.cumsum(sizes) - sizes, np.zeros(sizes.sum(), dtype=np.int32))
    ends = np.zeros((2, 4), dtype=np.int32)
    store = Store(ends, ends[0], ends[:0], np.array([len(ends), 0]))
    done, size = 0, max(_FIRST_NODES, 1 << len(diagram).bit_length())
    while done < len(diagram):
        _require(size <= limits.CUT_SET_NODES and store.counts[1] <= most_steps, most_steps)
        store = _grown(store, size)
        done = kernels.minimise(store, nodes, levels, families, diagram.is_coherent, done, most_steps)
        size *= 2
    variables = np.zeros(levels[-1] + 1, dtype=np.int32)
    variables[levels] = nodes.test
    roots = families.found[families.first[nodes.starts[1:] + 1]]
    return kernels.composed(store.nodes[: store.counts[0]], variables, roots, nodes.first_module)


def _moduli(bits: float) -> Iterator[int]:
    """Numbers without a common factor, whose product has more than so many bits."""
    product, candidate = 1, (1 << _MODULUS_BITS) - 1
    while product.bit_length() <= bits + 2:
        if math.gcd(product, candidate) == 1:
            product *= candidate
            yield candidate
        candidate -= 2


class MinimalCutSets:
    """Those of at most `max_order` members. `orders` holds them, and `root` is the family of them all."""

    def __init__(self, diagram: Diagram, max_order: int | None, most_steps: int) -> None:
        members, first_row = len(diagram.members), diagram.nodes.first_module
        max_order = members if max_order is None else min(max_order, members)
        rows, self.root = _minimal_sets(diagram, max_order, most_steps)
        least, greatest, bits = cut_set_orders.spans(rows, first_row, max_order)
        widths = np.maximum(greatest - least + 1, 0)
        self.figures = int(widths.sum())
        self._moduli = list(_moduli(bits[self.root]))
        products = widths[rows[:, 1]] @ widths[rows[:, 2]]
        steps = len(self._moduli) * (self.figures + int(products))
        _require(
            self.figures <= limits.CUT_SET_FIGURES and steps <= limits.CUT_SET_SUMS_A_STEP * most_steps, most_steps
        )
        self.orders = cut_set_orders.Orders(rows, first_row, least, greatest, np.cumsum(widths) - widths - least)

    def orders_of(self, family: int) -> range:
        return range(self.orders.least[family], self.orders.greatest[family] + 1)

    def counts(self) -> dict[int, int]:
        """How many there are of each order that has any. They are put together from their remainders, and so exact."""
        counts, product = dict.fromkeys(self.orders_of(self.root), 0), 1
        remainders = np.empty(self.figures, dtype=np.int64)
        for modulus in self._moduli:
            remainders[:] = 0
            remainders[: self.orders.first_row - 1] = 1  # the empty set, and each member alone
            cut_set_orders.count(self.orders, modulus, remainders)
            inverse = pow(product, -1, modulus)
            for order, known in counts.items():
                remainder = int(remainders[self.orders.origin[self.root] + order])
                counts[order] = known + product * ((remainder - known) * inverse % modulus)
            product *= modulus
        return {order: count for order, count in counts.items() if count}
