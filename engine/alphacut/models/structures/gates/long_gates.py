"""A gate of independent members that is evaluated without a decision diagram, since that would be too large."""

from collections.abc import Callable

import numpy as np

from alphacut.checking import limits
from alphacut.errors import InputError
from alphacut.models.structures.gates.automata import FAILED, FIRST_STATE, GATES, Window, automaton, with_ends
from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut.numerics.expansions import EPSILON
from alphacut_kernels.diagrams import long_gates
from alphacut_kernels.diagrams.long_gates import EXPONENTS, FIRST_UP, LOGARITHMS, ONE, PLAIN, WITH_RATES, ZERO
from alphacut_kernels.runtime import lanes

LONG_STEPS = 1_000_000  # a gate with no more is quickly built into the diagram
_STEPS_A_RUN_MEMBER = 4
_ROUNDINGS_A_MEMBER = 8
_FEW_PROBLEMS, _UNCACHED_ROWS = 4, 100_000  # with both, lanes that are not needed cost more than they save
_LEAST_CUMULATIVE = 1e-200  # so that the logarithm of a chance that is only just beginning to grow has a rate
_CONSTANTS = {PLAIN: (0.0, 1.0), WITH_RATES: (0.0, 1.0), LOGARITHMS: (-np.inf, 0.0), EXPONENTS: (np.inf, 0.0)}


def long_window(kind: str, numbers: tuple[int, ...], members: int) -> Window | None:
    """None unless this is a long gate."""
    if kind not in GATES:
        return None
    window = GATES[kind].window(*numbers, members)
    if window.steps <= LONG_STEPS:
        return None
    return window


def _in_order(window: Window) -> long_gates.Stream:
    low, high, survives, start = automaton(window)
    members = np.arange(window.n, dtype=np.int32)
    return long_gates.Stream(members, np.zeros_like(members), low[None], high[None], survives, start)


def _folded(window: Window) -> long_gates.Stream:
    """For a line of at most 2r members. Those in every window are read first. Then, each time that the window moves
    on, come the member that leaves it and the one that enters.

    The state is the failures so far in the worst window, and in the newest.
    """
    k, r, n, _ = window
    worst, newest = np.tril_indices(k)

    def states(worst: Ints, newest: Ints) -> Ints:
        return np.where(worst == k, FAILED, FIRST_STATE + worst * (worst + 1) // 2 + newest)

    in_all, leaving = states(worst + 1, newest + 1), states(worst + 1, newest)
    entering = states(np.maximum(worst, newest + 1), newest + 1)
    machines = [with_ends(low, states(worst, newest), FIRST_STATE) for low in (in_all, leaving, entering)]
    moves = np.arange(n - r)
    members = np.concatenate([np.arange(n - r, r), np.column_stack([moves, r + moves]).ravel()])
    tables = np.concatenate([np.zeros(2 * r - n), np.tile([1, 2], n - r)])
    low, high = np.stack([own.low for own in machines]), np.stack([own.high for own in machines])
    return long_gates.Stream(
        members.astype(np.int32), tables.astype(np.int32), low, high, machines[0].survives, FIRST_STATE
    )


def _stream(window: Window) -> long_gates.Stream:
    k, r, n, is_ring = window
    ways: list[tuple[int, Callable[[Window], long_gates.Stream]]] = [(window.states, _in_order)]
    if n <= 2 * r and not is_ring:
        ways.append((k * (k + 1) // 2, _folded))
    states, way = min(ways, key=lambda own: own[0])
    most_states = min(limits.LONG_GATE_STATES, limits.LONG_GATE_STEPS // n)
    if states > most_states:
        raise InputError(
            f"a window with k = {k:,} and r = {r:,} has more states than the limit of {most_states:,} for {n:,} "
            "members. A line has C(r, k − 1) of them, or k²/2 if r is at least half of its members, and a ring has "
            "C(r, k − 1)²; make k or r − k smaller"
        )
    return way(window)


class LongGate:
    """Arrays of the members' values are (member, batch). The methods are those of a `Diagram`."""

    def __init__(self, window: Window) -> None:
        self.window = window
        self.rounding = _ROUNDINGS_A_MEMBER * EPSILON * window.n
        self._stream = None
        if window.k == window.r and not window.is_vote:
            self.steps = _STEPS_A_RUN_MEMBER * window.n * (window.k if window.is_ring else 1)
            limits.enforce(self.steps, limits.LONG_GATE_STEPS, "steps round the ring", "use a smaller k")
            self._rows = long_gates.rows_for_runs(window.n, window.k)
        else:
            self._stream = _stream(window)
            self.steps = window.n * len(self._stream.survives)
            self._rows = long_gates.rows_for_states(window.n, len(self._stream.survives))

    def _chance(self, arithmetic: int, members: Floats, *, of_failure: bool) -> Floats:
        """(part, batch) from (part, 2 · member, batch): the members' chances of working, and then of having failed.

        The parts are the value and, if this arithmetic has one, the rate.
        """
        parts, _, batch = members.shape
        width = lanes.WIDE
        if batch <= _FEW_PROBLEMS and self._rows > _UNCACHED_ROWS:
            width = lanes.NARROW
        rows = [lanes.allocate(self._rows, width) for _ in range(parts)]
        numbers = long_gates.Numbers(arithmetic, rows[0], rows[-1], self.window.n)
        tables = [own.view(np.float64).reshape(-1, width) for own in rows]
        tables[0][ZERO], tables[0][ONE] = _CONSTANTS[arithmetic]
        prizes = (ONE, ZERO) if of_failure else (ZERO, ONE)
        out = np.empty((parts, batch))
        for first in range(0, batch, width):
            count = min(width, batch - first)
            for table, own in zip(tables, members, strict=True):
                table[FIRST_UP : FIRST_UP + len(own), :count] = own[:, first : first + count]
            if self._stream is None:
                row = long_gates.through_runs(numbers, self.window.k, self.window.is_ring, *prizes)
            else:
                row = long_gates.through_states(numbers, self._stream, *prizes)
            out[:, first : first + count] = [table[row, :count] for table in tables]
        return out

    def _both_chances(self, arithmetic: int, members: Floats) -> Floats:
        """(2, part, batch): of working and of having failed. The greater is the complement of the smaller."""
        certain = np.array([[1.0], [0.0]])[: len(members)]
        down = self._chance(arithmetic, members, of_failure=True)
        up = certain - down
        likely = down[0] > 0.5
        up[:, likely] = self._chance(arithmetic, members[:, :, likely], of_failure=False)
        down[:, likely] = certain - up[:, likely]
        return np.stack([up, down])

    def chances(self, up: Floats, down: Floats) -> Floats:
        """(2, batch), from members' chances that sum to 1."""
        return self._both_chances(PLAIN, np.concatenate([up, down])[None])[:, 0]

    def density(self, up: Floats, down: Floats, flow: Floats) -> Floats:
        members = np.stack([np.concatenate([up, down]), np.concatenate([-flow, flow])])
        (works, _), (failed, rate) = self._both_chances(WITH_RATES, members)
        return np.stack([works, failed, np.maximum(rate, 0.0)])

    def far_tail(self, cumulative: Floats, hazard: Floats) -> Floats:
        begun = np.maximum(cumulative, _LEAST_CUMULATIVE)
        with np.errstate(over="ignore", invalid="ignore"):
            growth = np.where(np.isinf(begun), 0.0, hazard / np.expm1(begun))
        logs = np.concatenate([-cumulative, np.log(-np.expm1(-begun))])
        out = -self._chance(LOGARITHMS, np.stack([logs, np.concatenate([-hazard, growth])]), of_failure=False)
        out[:, np.isnan(cumulative).any(axis=0)] = np.nan
        return out

    def tail_exponent(self, exponents: Floats) -> Floats:
        """(1, batch)."""
        return self._chance(EXPONENTS, np.concatenate([exponents, np.zeros_like(exponents)])[None], of_failure=False)

    def critical(self, up: Bools) -> Bools:
        """For a gate that works: whether each member is in a window that one more failure would fill."""
        k, r, n, is_ring = self.window
        before = np.arange(r - 1 if is_ring else 0)
        failures = _window_sums(~np.concatenate([up, up[before]]), r)
        covered = _window_sums(np.pad(failures == k - 1, ((r - 1, r - 1), (0, 0))), r) > 0
        covered[before] |= covered[n:]
        return np.asarray(up & covered[:n])


def _window_sums(marks: Bools, r: int) -> Ints:
    """The marks in each r adjacent rows."""
    sums = np.pad(np.cumsum(marks, axis=0), ((1, 0), (0, 0)))
    return np.asarray(sums[r:] - sums[:-r])
