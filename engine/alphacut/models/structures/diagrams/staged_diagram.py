"""A structure with long gates, which is evaluated in stages: its diagram up to a long gate, that gate, and so on."""

import functools
from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np

from alphacut.checking import limits
from alphacut.errors import InputError
from alphacut.models.structures.compiling.assembling import FIRST_MEMBER, Assembly, assembled
from alphacut.models.structures.diagrams.diagram import Chances, Diagram, densities, far_tails, table_of, tail_exponents
from alphacut.models.structures.gates.long_gates import LongGate, long_window
from alphacut.models.structures.gates.structure import Gate, walk
from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut.numerics.expansions import EPSILON
from alphacut_kernels.diagrams import diagram as kernels
from alphacut_kernels.diagrams import diagram_slopes
from alphacut_kernels.runtime import lanes

_PROBLEMS_AT_ONCE = 16 * lanes.WIDE
# Each part's values for the two constants, failed and working.
_CHANCES = np.array([[0.0, 1.0], [1.0, 0.0]])
_DENSITY = np.array([[0.0, 1.0], [1.0, 0.0], [0.0, 0.0]])
_FAR_TAIL = np.array([[np.inf, 0.0], [0.0, 0.0]])
_EXPONENT = np.array([[np.inf, 0.0]])


class _GateStage(NamedTuple):
    gate: LongGate
    children: Ints  # variables
    variable: int


def _chances(table: kernels.DiagramTable, earlier: Floats) -> Floats:
    variables = np.empty((2, table.root + 1, earlier.shape[2]))
    variables[:, :FIRST_MEMBER] = _CHANCES[:, :, None]
    variables[:, FIRST_MEMBER : table.first_module] = earlier
    kernels.chances(table, lanes.allocate(2 * table.registers, lanes.WIDE), variables)
    return variables[:, table.first_module :]


def _each_side(gate: LongGate, up: Floats, down: Floats) -> Floats:
    """Each of the gate's chances from its members' on that side alone, so that bounds give bounds."""
    return np.stack([gate.chances(up, 1 - up)[0], gate.chances(1 - down, down)[1]])


class StagedDiagram(Diagram):
    """Values need no nodes for the long gates. The whole diagram is built only for what does, and if it fits."""

    def _build(self) -> None:
        self._outline = assembled(self._root, self.members, leaves_long_gates=True)
        self._stages: list[kernels.DiagramTable | _GateStage] = []
        nodes, gates = self._outline.nodes, self._outline.long_gates
        table, first = table_of(nodes), 0
        for module in [*gates, len(self._outline.tested)]:
            variable = nodes.first_module + module
            if first < module:
                own = slice(nodes.starts[first], nodes.starts[module])
                test, low, high, register = (column[own] for column in table[:4])
                first_variable = nodes.first_module + first
                self._stages.append(
                    kernels.DiagramTable(test, low, high, register, variable - 1, table.registers, first_variable)
                )
            if module in gates:
                self._stages.append(_GateStage(gates[module], np.array(self._outline.tested[module]), variable))
            first = module + 1
        self.rounding = 4 * EPSILON * (table.root + 1) + sum(gate.rounding for gate in gates.values())
        gate_nodes = sum(gate.window.steps for gate in gates.values())
        self.nodes_for_slopes = np.inf
        if gate_nodes <= limits.GATE_STEPS:
            self.nodes_for_slopes = len(nodes.test) + gate_nodes

    def __len__(self) -> int:
        """The steps of one evaluation, each of which is about as much work as a node."""
        return len(self._outline.nodes.test) + sum(gate.steps for gate in self._outline.long_gates.values())

    @functools.cached_property
    def _assembly(self) -> Assembly:
        if np.isinf(self.nodes_for_slopes):
            raise InputError(
                "cut sets, importances and slopes need the structure's whole decision diagram, and its long gates "
                f"would take more than the limit of {limits.GATE_STEPS:,} nodes; its measures can still be run"
            )
        return assembled(self._root, self.members)

    def _through_stages(
        self,
        constants: Floats,
        members: Floats,
        by_table: Callable[[kernels.DiagramTable, Floats], Floats],
        by_gate: Callable[..., Floats],
    ) -> Floats:
        """(part, variable, batch) from the members' (part, member, batch). A table gets all the earlier variables but
        the constants, and a gate gets each part of its children."""
        first_module = self._outline.nodes.first_module
        variables = np.empty((len(members), first_module + len(self._outline.tested), members.shape[2]))
        variables[:, :FIRST_MEMBER] = constants[:, :, None]
        variables[:, FIRST_MEMBER:first_module] = members
        for stage in self._stages:
            if isinstance(stage, _GateStage):
                variables[:, stage.variable] = by_gate(stage.gate, *variables[:, stage.children])
            else:
                earlier = variables[:, FIRST_MEMBER : stage.first_module]
                variables[:, stage.first_module : stage.root + 1] = by_table(stage, earlier)
        return variables

    def _staged_chances(self, members: Chances) -> Chances:
        return Chances(*self._through_stages(_CHANCES, np.stack(members), _chances, _each_side))

    def probability(self, p: Floats, *, of_failure: bool = False) -> Floats:
        if not self.is_coherent:
            return super().probability(p, of_failure=of_failure)
        out = np.empty(p.shape[1])
        for first in range(0, len(out), _PROBLEMS_AT_ONCE):
            part = slice(first, first + _PROBLEMS_AT_ONCE)
            sides = [1 - p[:, part], p[:, part]] if of_failure else [p[:, part], 1 - p[:, part]]
            variables = self._through_stages(_CHANCES, np.stack(sides), _chances, LongGate.chances)
            out[part] = variables[int(of_failure), -1]
        return out

    def chances(self, members: Chances) -> Chances:
        up, down = self._staged_chances(members)
        return Chances(up[-1], down[-1])

    def of_variables(self, members: Chances) -> Chances:
        """`slopes` needs those of the whole diagram, if there can be one."""
        if np.isinf(self.nodes_for_slopes):
            return self._staged_chances(members)
        return super().of_variables(members)

    def critical(self, up: Bools) -> Bools:
        if not self.is_coherent:
            return super().critical(up)
        nodes = self._outline.nodes
        variables = self._through_stages(_CHANCES, np.stack([up, ~up]), _chances, LongGate.chances)
        point = np.ascontiguousarray(variables.T)
        within_modules = np.empty(point.shape)
        diagram_slopes.slopes(nodes, point, point, point, 0.0, within_modules)
        works, critical = variables[0] > 0.5, within_modules.T[0] > 0.5
        critical[-1] = True
        for module, own in reversed(list(enumerate(self._outline.tested))):
            if module in self._outline.long_gates:
                critical[own] = self._outline.long_gates[module].critical(works[own])
            variable = nodes.first_module + module
            critical[own] &= critical[variable] & works[variable]
        return np.asarray(up & critical[FIRST_MEMBER : nodes.first_module])

    def density(self, up: Floats, down: Floats, flow: Floats) -> Floats:
        members = np.stack([up, down, flow]).reshape(3, len(up), -1)
        system = self._through_stages(_DENSITY, members, densities, LongGate.density)[:, -1]
        return system.reshape(3, *up.shape[1:])

    def far_tail(self, cumulative: Floats, hazard: Floats) -> Floats:
        return self._through_stages(_FAR_TAIL, np.stack([cumulative, hazard]), far_tails, LongGate.far_tail)[:, -1]

    def tail_exponent(self, exponents: Floats) -> Floats:
        variables = self._through_stages(_EXPONENT, exponents[None], tail_exponents, LongGate.tail_exponent)
        return np.asarray(variables[0, -1])


def diagram_of(root: Hashable) -> Diagram:
    gates = (part for part in walk(root) if isinstance(part, Gate))
    if any(long_window(gate.kind, gate.numbers, len(gate.children)) for gate in gates):
        return StagedDiagram(root)
    return Diagram(root)
