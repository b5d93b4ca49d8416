"""The loads that a `multistate` model must meet, and how a level fares against them."""

from collections.abc import Mapping, Sequence

import numpy as np

from alphacut.algebra.composition import Grid
from alphacut.checking.names import caseless
from alphacut.errors import InputError, at, shown
from alphacut.fuzzy.numbers import finite_number
from alphacut.models.core.inputs import Input
from alphacut.models.core.scope import Domain, Scope
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.expansions import EPSILON, ROUNDING
from alphacut.scenario.objects import Multistate
from alphacut.scenario.values import as_list, is_list, keyed, non_negative_number

_NOT_NEGATIVE = Domain(0.0, np.inf, "not be negative")
_TIE = 1e-14  # so that 100 still meets 1.1 times 100 / 1.1
_TABLE_KEYS = ("loads", "weights")


def _from_the_top(terms: Floats) -> Floats:
    """Entry k is the sum of terms[k:], up to the empty one."""
    return np.append(np.cumsum(terms[::-1])[::-1], 0.0)


class LoadCurve:
    """Distinct loads in ascending order, each with its share of the time, and all times one `factor` if there is one.

    The tables are by **rank**: the number of loads that a level meets. No sum in them cancels.
    """

    def __init__(self, loads: Sequence[float], weights: Sequence[float], factor: Input | None) -> None:
        self.factor = factor
        self.tie = 0.0 if factor is None else _TIE
        self.rounding = ROUNDING + 8 * EPSILON * len(loads)  # relative, of each table
        load, which = np.unique(loads, return_inverse=True)
        share = np.bincount(which, np.array(weights) / max(weights)).astype(float)
        share /= share.sum()
        self._enough = np.maximum.accumulate(load - Grid.of(load.tolist()).slack)
        self.met = np.minimum(np.append(0.0, np.cumsum(share)), 1.0)
        self.missed = np.minimum(_from_the_top(share), 1.0)
        self.missed_load = _from_the_top(share * load)  # the slope of the shortfall in the factor
        self._least_missed = np.append(load, 0.0)
        self._excess = _from_the_top(self.missed[1:] * np.diff(load, append=load[-1]))  # over the least missed

    def rank(self, levels: Grid, factor: Floats) -> Ints:
        """(level, problem), from the factors (problem)."""
        reach = (levels.value + levels.slack + self.tie * np.abs(levels.value))[:, None]
        with np.errstate(all="ignore"):
            greatest_load = np.where(factor > 0, reach / factor, np.where(reach < 0, -np.inf, np.inf))
        return np.searchsorted(self._enough, greatest_load, side="right")

    def shortfall(self, levels: Grid, factor: Floats) -> Floats:
        """(level, problem): the mean over time of the load less the level, where that is positive."""
        rank = self.rank(levels, factor)
        least = np.maximum(factor * self._least_missed[rank] - levels.value[:, None], 0.0)
        return np.asarray(factor * self._excess[rank] + self.missed[rank] * least)


def _is_table(value: object) -> bool:
    return isinstance(value, Mapping) and any(caseless(str(key)) in _TABLE_KEYS for key in value)


def _read_table(value: object) -> tuple[list[float], list[float]]:
    table = keyed(value, _TABLE_KEYS, ["loads"])
    with at("loads"):
        loads = [finite_number(load) for load in as_list(table["loads"], "[60, 80, 100]")]
    if "weights" not in table:
        return loads, [1.0] * len(loads)
    with at("weights"):
        weights = [non_negative_number(weight) for weight in as_list(table["weights"], "[8, 12, 4]")]
        if len(weights) != len(loads):
            raise InputError(f"there are {len(weights)} for {len(loads)} loads; give one for each load")
        if not any(weights):
            raise InputError("all are 0; give some load a weight")
    return loads, weights


def read_demand(name: str, spec: Multistate, scope: Scope) -> LoadCurve:
    place, written, factor = f"models.{name}.demand", spec.demand, None
    if spec.demand_factor is not None:
        with at(f"{place}_factor"):
            factor = scope.quantity(spec.demand_factor, f"{name}.demand_factor", _NOT_NEGATIVE)
    with at(place):
        if _is_table(written):
            loads, weights = _read_table(written)
        elif is_list(written):
            loads, weights = _read_table({"loads": written})
            if 2 <= len(loads) <= 4 and loads == sorted(loads):
                scope.warn(
                    f"{place}: {shown(written)} is read as equally long loads; confirm it with {{ loads = [...] }}, "
                    "or write a fuzzy demand as { corners = [...] }"
                )
        elif isinstance(written, str | Mapping) or hasattr(written, "corners"):
            if factor is not None:
                raise InputError("`demand_factor` goes with crisp loads; multiply the two in one expression")
            loads, weights, factor = [1.0], [1.0], scope.quantity(written, f"{name}.demand", _NOT_NEGATIVE)
        else:
            loads, weights = [finite_number(written)], [1.0]
        if factor is not None and min(loads) < 0:
            raise InputError(f"the load {min(loads):g} is negative; write 0 for it, or leave `demand_factor` out")
    return LoadCurve(loads, weights, factor)
