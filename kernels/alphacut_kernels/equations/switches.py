"""Ends an equation's step where a watched expression changes its sign, so that no corner or pulse is stepped over."""

from typing import NamedTuple

from alphacut_kernels.equations.forcing import forcing
from alphacut_kernels.runtime.compiling import Ints, subroutine
from alphacut_kernels.runtime.lanes import Rows, get, width

_HALVINGS = 64
_MIXER = 1_000_003


class WatchedSigns(NamedTuple):
    program: Ints  # of `size` expressions, as `forcing` runs them
    size: int


@subroutine
def _signs(watch: WatchedSigns, lower: Rows, upper: Rows, crisp: bool, t: float, low: Rows, high: Rows) -> int:
    """A hash of the signs of both ends of every expression, in every lane."""
    forcing(watch.program, lower, upper, crisp, t, low, high)
    signs = 0
    for row in range(watch.size):
        for lane in range(width(low)):
            signs = signs * _MIXER + (get(low, row, lane) < 0) + 2 * (get(high, row, lane) < 0)
    return signs


@subroutine
def step_to_switch(
    watch: WatchedSigns, lower: Rows, upper: Rows, crisp: bool, now: float, h: float, low: Rows, high: Rows
) -> float:
    """h, or the longest step that changes no sign, or else the shortest that does. `low` and `high` are stacks."""
    signs = _signs(watch, lower, upper, crisp, now, low, high)
    if _signs(watch, lower, upper, crisp, now + h, low, high) == signs:
        return h
    before, after = 0.0, h
    for _ in range(_HALVINGS):
        middle = (before + after) / 2
        if now + middle == now + before or now + middle == now + after:
            break
        if _signs(watch, lower, upper, crisp, now + middle, low, high) == signs:
            before = middle
        else:
            after = middle
    return before if now + before > now else after
