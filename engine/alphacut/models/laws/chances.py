"""The chances of being up and down, and arithmetic that serves both arrays and expansions.

A formula that is written with these gives values and proven slopes alike.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from alphacut.numerics.arrays import Bools
from alphacut.numerics.expansions import Expansion

Arguments = Sequence[Any]  # one array or expansion for each slot


class UpDown(NamedTuple):
    """Both chances are kept, since either may be tiny."""

    up: Any
    down: Any


def exp(x: Any) -> Any:
    if isinstance(x, Expansion):
        return x.exp()
    return np.exp(x)


def surviving(exposure: Any) -> UpDown:
    """Whether something is still up after this cumulative hazard."""
    if isinstance(exposure, Expansion):
        return UpDown((-exposure).exp().within(0.0, 1.0), (-(-exposure).expm1()).within(0.0, 1.0))
    return UpDown(np.exp(-exposure), 0.0 - np.expm1(-exposure))


def clipped(x: Any, greatest: float = 1.0) -> Any:
    """For what is known to lie between 0 and `greatest`, though rounding may take it outside."""
    if isinstance(x, Expansion):
        return x.within(0.0, greatest)
    return np.clip(x, 0.0, greatest)


def where(condition: Bools, then: Any, otherwise: Any) -> Any:
    if isinstance(then, Expansion):
        return then.where(condition, otherwise)
    if isinstance(otherwise, Expansion):
        return otherwise.where(~condition, then)
    return np.where(condition, then, otherwise)


def constant_like(like: Expansion, value: float) -> Expansion:
    return Expansion.constant(np.full(len(like.value), value), len(like.slopes[0]))


def nothing_known(like: Expansion) -> Expansion:
    """An expansion that claims nothing, for the same problems and directions."""
    return like.only_where(np.zeros(len(like.value), dtype=bool))


def are_expansions(arguments: Arguments) -> bool:
    return isinstance(arguments[0], Expansion)
