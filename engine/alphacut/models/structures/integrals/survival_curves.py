"""The members' cumulative hazards for one batch of inputs, which an integral then reads again and again."""

from typing import NamedTuple

import numpy as np

from alphacut.models.chains.measures.model import MarkovModel
from alphacut.models.components.law_component import LawComponent
from alphacut.models.components.unrepaired import Curve, Tabulated, Unrepaired
from alphacut.models.core import timings
from alphacut.models.core.capabilities import Lifetime
from alphacut.models.core.members import Members
from alphacut.models.laws.law import Law
from alphacut.models.structures.diagrams.diagram import Diagram
from alphacut.models.structures.diagrams.staged_diagram import StagedDiagram
from alphacut.numerics.arrays import Floats, Ints
from alphacut_kernels.lifetimes import power_laws
from alphacut_kernels.runtime import lanes


def _power_law(life: Lifetime) -> Law | None:
    """The member's law, if its H is a power of time, for which there is a kernel."""
    if isinstance(life.model, LawComponent) and life.model.law.defines(Law.as_power):
        return life.model.law
    return None


def curve_seconds(life: Lifetime, points: float) -> float:
    """Roughly what it takes to read one trajectory of a member at so many times."""
    if isinstance(life, Tabulated):
        return life.curve_seconds(points)
    if isinstance(life.model, MarkovModel):
        states = life.model.life.chain.size
        # Each round of the integral squares the matrix anew, which costs as much as one time a row.
        return points * timings.CURVE_CHAIN_POINT + (points + 5 * states) * states**2 * timings.CURVE_MATRIX_ENTRY
    if _power_law(life):
        return points * timings.CURVE_POWER_POINT
    return points * timings.CURVE_LAW_POINT


def _curve(life: Lifetime, x: Floats) -> Curve:
    if isinstance(life, Tabulated):
        return life.curve(x)
    return lambda rows, times: life.cumulative_hazard(x.take(rows, axis=1), times)


def onset_of(life: Lifetime, x: Floats) -> Floats:
    """(batch): the time before which the life cannot end."""
    if isinstance(life.model, Unrepaired):
        return life.model.onset(x)
    return np.zeros(x.shape[1])


class _CurveGroup(NamedTuple):
    """Members with one formula. Their curve's trajectories are those of one member after another."""

    numbers: Ints
    curve: Curve


class Curves:
    """The curves of all of a structure's members, for the inputs x (slot, batch)."""

    def __init__(self, lives: Members[Lifetime], x: Floats) -> None:
        self.count = x.shape[1]
        self._lives = lives
        self._x = x
        self._groups: list[_CurveGroup] = []
        self._others: list[_CurveGroup] = []  # than the powers of time
        power_members: list[int] = []
        arguments = [np.empty((3, 0, self.count))]
        for numbers, slots in lives.groups:
            life = lives.evaluators[numbers[0]]
            group = _CurveGroup(numbers, _curve(life, x[slots].reshape(len(slots), -1)))
            self._groups.append(group)
            if law := _power_law(life):
                power_members.extend(numbers)
                arguments.append(np.stack(np.broadcast_arrays(*law.as_power(*x[slots]))))
            else:
                self._others.append(group)
        self._power_members = np.array(power_members, dtype=np.int64)
        self._power_laws = np.ascontiguousarray(np.concatenate(arguments, axis=1).T)

    def _of_group(self, group: _CurveGroup, rows: Ints, times: Floats) -> Floats:
        members = len(group.numbers)
        own_rows = np.arange(members)[:, None] * self.count + rows
        return group.curve(own_rows.ravel(), np.tile(times, (members, 1))).reshape(members, *times.shape)

    def at(self, rows: Ints, times: Floats) -> Floats:
        """−ln R (member, k, time) of the trajectories `rows` (k), at their `times` (k, time)."""
        cumulatives = np.empty((len(self._lives), *times.shape))
        for group in self._groups:
            cumulatives[group.numbers] = self._of_group(group, rows, times)
        return cumulatives

    def log_reliability(self, diagram: Diagram, rows: Ints, times: Floats) -> Floats:
        """ln R (k, time) of the whole structure, which is −∞ where R underflows."""
        if isinstance(diagram, StagedDiagram):
            alive = np.exp(-self.at(rows, times)).reshape(len(self._lives), -1)
            return np.log(diagram.probability(alive)).reshape(times.shape)
        numbers = np.array([number for group in self._others for number in group.numbers], dtype=np.int64)
        given = [self._of_group(group, rows, times) for group in self._others]
        cumulatives = np.concatenate([np.empty((0, *times.shape)), *given])
        work = lanes.allocate(power_laws.rows_needed(diagram.table, times.shape[1]), lanes.WIDE)
        out = np.empty(times.shape)
        power_laws.log_reliability(
            diagram.table,
            self._power_members,
            self._power_laws,
            rows,
            np.ascontiguousarray(times),
            numbers,
            np.ascontiguousarray(cumulatives),
            work,
            out,
        )
        return out

    def onsets(self) -> Floats:
        """(late member, batch): when each member that starts late does. The system's R has a kink there."""
        onsets = self._lives.each(onset_of, self._x)
        return onsets[(onsets > 0).any(axis=1)]
