"""The binary decision diagram of a structure: exact, however often a member is named."""

import functools
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from alphacut.models.structures.compiling.assembling import FIRST_MEMBER, Assembly, assembled
from alphacut.models.structures.gates.structure import directions, members_of
from alphacut.numerics.arrays import Bools, Floats
from alphacut.numerics.expansions import EPSILON, outward, product
from alphacut.numerics.intervals import Interval
from alphacut_kernels.diagrams import diagram as kernels
from alphacut_kernels.diagrams import diagram_slopes
from alphacut_kernels.runtime import lanes


class Chances(NamedTuple):
    """Of working and of having failed. Both are kept, since either may be far below the rounding of the other."""

    up: Floats
    down: Floats


def table_of(nodes: kernels.Nodes) -> kernels.DiagramTable:
    return kernels.DiagramTable(*kernels.with_registers(nodes), nodes.first_module)


def _for_modules(table: kernels.DiagramTable, members: Floats, last: int | None) -> Floats:
    """Room for (part, module, batch) from the members' (part, member, batch): for all modules, or the `last` few."""
    return np.empty((len(members), last or table.root + 1 - table.first_module, members.shape[2]))


def densities(table: kernels.DiagramTable, members: Floats, last: int | None = None) -> Floats:
    out = _for_modules(table, members, last)
    kernels.density(table, np.ascontiguousarray(members), lanes.allocate(3 * table.registers, lanes.WIDE), out)
    return out


def far_tails(table: kernels.DiagramTable, members: Floats, last: int | None = None) -> Floats:
    out = _for_modules(table, members, last)
    cumulative, hazard = np.ascontiguousarray(members)
    kernels.far_tail(table, cumulative, hazard, out)
    return out


def tail_exponents(table: kernels.DiagramTable, members: Floats, last: int | None = None) -> Floats:
    out = _for_modules(table, members, last)
    kernels.tail_exponent(table, np.ascontiguousarray(members[0]), out[0])
    return out


class Diagram:
    """Arrays of the members' values are (member, batch), in the order of `members`."""

    def __init__(self, root: Hashable) -> None:
        self.members = members_of(root)
        direction = directions(root)
        self.signs = np.array([direction[member] for member in self.members], dtype=np.int64)
        self.is_coherent = bool((self.signs == 1).all())
        self._root = root
        self._build()

    def _build(self) -> None:
        self.nodes_for_slopes: float = len(self)  # infinite if there are no slopes
        # The relative rounding of a probability: each variable on a path adds its own.
        self.rounding = 4 * EPSILON * (self.table.root + 1)

    @functools.cached_property
    def _assembly(self) -> Assembly:
        return assembled(self._root, self.members)

    @property
    def nodes(self) -> kernels.Nodes:
        return self._assembly.nodes

    @functools.cached_property
    def table(self) -> kernels.DiagramTable:
        return table_of(self.nodes)

    def __len__(self) -> int:
        return len(self.nodes.test)

    @functools.cached_property
    def order(self) -> list[Hashable]:
        """The members as they are tested, with each module written out in its place."""
        order, pending = [], [self.table.root]
        while pending:
            variable = pending.pop()
            if variable < self.nodes.first_module:
                order.append(self.members[variable - FIRST_MEMBER])
            else:
                pending += reversed(self._assembly.tested[variable - self.nodes.first_module])
        return list(dict.fromkeys([*order, *self.members]))

    def works(self, up: Bools) -> Bools:
        return self.probability(up.astype(float)) > 0.5

    def critical(self, up: Bools) -> Bools:
        """(member, batch): whether the system works, but would not if that member failed too."""
        return up & (self.birnbaum(Chances(up.astype(float), (~up).astype(float))) > 0.5)

    def probability(self, p: Floats, *, of_failure: bool = False) -> Floats:
        if not self.is_coherent:
            members = Chances(1 - p, p) if of_failure else Chances(p, 1 - p)
            return self.chances(members)[of_failure]
        out = np.empty(p.shape[1])
        work = lanes.allocate(self.table.registers, lanes.WIDE)
        kernels.probability(self.table, np.ascontiguousarray(p), of_failure, work, out)
        return out

    def of_variables(self, members: Chances) -> Chances:
        """(variable, batch): the two constants, the members and then the modules, of which the last is the system.

        Each is also a bound on the true one if all the members' chances are bounds on that side.
        """
        variables = np.empty((2, self.table.root + 1, members.up.shape[1]))
        variables[:, :FIRST_MEMBER] = np.array([[0, 1], [1, 0]])[:, :, None]
        variables[:, FIRST_MEMBER : self.nodes.first_module] = members
        kernels.chances(self.table, lanes.allocate(2 * self.table.registers, lanes.WIDE), variables)
        return Chances(*variables)

    def chances(self, members: Chances) -> Chances:
        """The system's, each right in relative terms whatever the gates."""
        up, down = self.of_variables(members)
        return Chances(up[-1], down[-1])

    def bounds(self, members: Chances, sense: int) -> Chances:
        """`of_variables` for upper (sense 1) or lower bounds, with the rounding allowed for."""
        up, down = (np.minimum(own * (1 + sense * self.rounding), 1.0) for own in self.of_variables(members))
        return Chances(up, down)

    def slopes(self, point: Chances, least: Chances, greatest: Chances) -> Interval:
        """(member, batch): intervals G with P(works) − its value at the point in Σ G · (up − its value there).

        All three are `of_variables`: at the point, and its bounds over a box.
        """
        by_problem = [np.ascontiguousarray(np.stack(own, axis=-1).swapaxes(0, 1)) for own in (point, least, greatest)]
        within_modules = np.empty(by_problem[0].shape)
        diagram_slopes.slopes(self.nodes, *by_problem, self.rounding, within_modules)  # type: ignore[call-arg, arg-type]
        low, high = within_modules.T
        for module in range(len(self._assembly.tested) - 2, -1, -1):
            variable, own = self.nodes.first_module + module, self._assembly.tested[module]
            low[own], high[own] = product((low[own], high[own]), (low[variable], high[variable]))
        members = slice(FIRST_MEMBER, self.nodes.first_module)
        return outward((low[members], high[members]))

    def birnbaum(self, members: Chances) -> Floats:
        """(member, batch): the derivative of P(works) by each member's chance of working, in one pass for all."""
        point = self.of_variables(members)
        low, high = self.slopes(point, point, point)
        return np.asarray((low + high) / 2)

    def density(self, up: Floats, down: Floats, flow: Floats) -> Floats:
        """(3, ...) from three of (member, ...): P(works), P(failed), and the rate of passing from one to the other."""
        members = np.stack([up, down, flow]).reshape(3, len(up), -1)
        return densities(self.table, members, last=1).reshape(3, *up.shape[1:])

    def far_tail(self, cumulative: Floats, hazard: Floats) -> Floats:
        return far_tails(self.table, np.stack([cumulative, hazard]), last=1)[:, 0]

    def tail_exponent(self, exponents: Floats) -> Floats:
        return np.asarray(tail_exponents(self.table, exponents[None], last=1)[0, 0])
