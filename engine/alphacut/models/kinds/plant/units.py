"""Reads one group of alike units: how many there are, and their rates."""

from typing import NamedTuple

from alphacut.checking import limits
from alphacut.checking.names import choice
from alphacut.errors import InputError, Mistakes, at
from alphacut.models.components.figures import given_key, reciprocal
from alphacut.models.core.inputs import Input
from alphacut.models.core.scope import POSITIVE_DURATION, RATE, Scope
from alphacut.scenario.objects import Unit
from alphacut.scenario.values import whole_number


class UnitRates(NamedTuple):
    """A rate is None where it is always zero."""

    size: int
    need: int
    failure: Input | None
    standby_failure: Input | None
    repair: Input | None
    common_cause: Input | None


def read_rate(value: object, place: str, label: str, scope: Scope) -> Input | None:
    if value is None:
        return None
    with at(place):
        rate = scope.part_quantity(value, label, RATE)
    if rate.greatest > 0:
        return rate
    return None


def _rate_of_mean_time(value: object, place: str, label: str, scope: Scope) -> Input:
    """The time itself stays the parameter, so that its cuts are those that were written."""
    with at(place):
        return reciprocal(scope.part_quantity(value, label, POSITIVE_DURATION), value)


def read_unit(model: str, unit: str, spec: Unit, scope: Scope) -> UnitRates:
    place = f"models.{model}.units.{unit}"
    rates = {}
    with Mistakes() as mistakes:
        with mistakes.at():
            with at(f"{place}.count"):
                size = whole_number(spec.count, 1, limits.UNIT_COUNT)
            with at(f"{place}.need"):
                need = whole_number(spec.need, 1, size)
        with mistakes.at(f"{place}.standby"):
            standby = choice("standby", spec.standby, ("hot", "warm", "cold"))
            if (standby == "warm") != (spec.standby_failure is not None):
                raise InputError(
                    f'it is {standby!r}, but standby = "warm" and `standby_failure` go together; give both or neither'
                )
        for rate in ("failure", "standby_failure", "repair", "common_cause"):
            with mistakes.at():
                with at(place):
                    key = given_key(spec, rate)
                read = read_rate if key == rate else _rate_of_mean_time
                rates[rate] = read(getattr(spec, key), f"{place}.{key}", f"{model}.{unit}.{key}", scope)
    if standby != "hot" and size == need:
        scope.warn(f"{place}: standby = {standby!r} has no effect without spares; give a `count` above `need`")
    if standby == "hot":
        rates["standby_failure"] = rates["failure"]
    return UnitRates(size, need, **rates)
