"""The checked numerical settings of [run]."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from alphacut.checking import limits
from alphacut.checking.names import choice
from alphacut.errors import InputError, Mistakes, read_each, shown
from alphacut.fuzzy.numbers import checked_levels, finite_number
from alphacut.numerics.arrays import Floats
from alphacut.scenario.measured import plain_time
from alphacut.scenario.objects import Run
from alphacut.scenario.units import Clock
from alphacut.scenario.values import (
    as_bool,
    as_list,
    is_list,
    keyed,
    listed,
    non_negative_number,
    positive_number,
    whole_number,
)

INTEGRATORS = ("auto", "rk4", "uniformization", "squaring", "krylov")
INDEX_PARTS = ("reliability", "availability", "maintainability")
_LOOSEST_TOLERANCE = 1e-2


@dataclass(frozen=True)
class Settings:
    times: Floats
    alphas: Floats
    integrator: str
    step: float | None
    tolerance: float
    weights: dict[str, float]
    negligible: float = 0.0  # no key: a bound at a point that is only so far off needs no second try


def _ascending(values: Floats, key: str, warn: Callable[[str], None]) -> Floats:
    ordered = np.unique(values)
    if not np.array_equal(ordered, values):
        warn(f"run.{key} is not strictly ascending; the results hold each value once, in ascending order")
    return ordered


def _times(value: Any, clock: Clock) -> Floats:
    if value is None:
        return np.empty(0)
    if isinstance(value, Mapping):
        grid = {"start": 0} | keyed(value, ("start", "stop", "count"), ("stop", "count"))
        start = non_negative_number(plain_time(grid["start"], clock))
        stop = finite_number(plain_time(grid["stop"], clock))
        count = whole_number(grid["count"], 1)
        limits.enforce(count, limits.TIMES, "times", "ask for fewer")
        if stop < start or (count == 1) != (stop == start):
            raise InputError(
                f"{count} times from {start:g} to {stop:g} make no grid; put stop after start, with count 2 or more"
            )
        return np.linspace(start, stop, count)
    times = listed(value, "[60, 120]")
    limits.enforce(len(times), limits.TIMES, "times", "ask for fewer")
    if any(isinstance(time, float) and time == math.inf for time in times):
        raise InputError(
            "inf is no time; remove it, and for the limit ask for the measure 'steady_state_probability', "
            "'steady_availability' or 'steady_unavailability'"
        )
    return np.array(read_each(lambda time: non_negative_number(plain_time(time, clock)), times))


def _alphas(value: Any) -> Floats:
    if is_list(value):
        limits.enforce(len(value), limits.ALPHAS, "α-levels", "ask for fewer")
        return checked_levels([finite_number(alpha) for alpha in as_list(value, "[0, 0.5, 1]")])
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < 2:
        raise InputError(f"{shown(value)} is no count of levels; write 2 or more, or a list such as [0, 0.5, 1]")
    count = int(value)
    limits.enforce(count, limits.ALPHAS, "α-levels", "ask for fewer")
    levels: Floats = np.arange(count) / (count - 1)
    return levels


def _tolerance(value: object) -> float:
    tolerance = positive_number(value)
    if tolerance < limits.SMALLEST_TOLERANCE:
        raise InputError(f"float64 cannot meet {tolerance:g}; write {limits.SMALLEST_TOLERANCE:g} or more")
    if tolerance > _LOOSEST_TOLERANCE:
        raise InputError(f"{tolerance:g} leaves no digit to trust; write {_LOOSEST_TOLERANCE:g} or less")
    return tolerance


def _weights(value: object) -> dict[str, float]:
    if value is None:
        return dict.fromkeys(INDEX_PARTS, 1 / 3)
    weights = {part: non_negative_number(weight) for part, weight in keyed(value, INDEX_PARTS).items()}
    total = sum(weights.values())
    if not math.isclose(total, 1, abs_tol=1e-9):
        raise InputError(f"{shown(value)} sum to {total:.10g}; make them sum to 1")
    return {part: weight for part, weight in weights.items() if weight}


def read_settings(run: Run, clock: Clock, warn: Callable[[str], None], mistakes: Mistakes) -> Settings:
    """A setting that has a mistake gets its default, so that the models can still be checked."""
    usual = Run()
    times, alphas, integrator, step = np.empty(0), _alphas(usual.alphas), usual.integrator, None
    tolerance, weights = usual.tolerance, _weights(None)
    with mistakes.at("run.times"):
        times = _ascending(_times(run.times, clock), "times", warn)
    if run.times is not None and not len(times):
        mistakes.excuse("run.times")
    with mistakes.at("run.alphas"):
        alphas = _ascending(_alphas(run.alphas), "alphas", warn)
    with mistakes.at("run.integrator"):
        integrator = choice("integrator", run.integrator, INTEGRATORS)
    if run.step is not None:
        with mistakes.at("run.step"):
            given = positive_number(run.step)
            if integrator not in ("auto", "rk4"):
                raise InputError(
                    f"{given:g} fixes RK4's step, but the integrator is {integrator!r}; remove one of them"
                )
            step, integrator = given, "rk4"
    with mistakes.at("run.tolerance"):
        tolerance = _tolerance(run.tolerance)
    with mistakes.at("run.sil"):
        as_bool(False if run.sil is None else run.sil)
    with mistakes.at("run.weights"):
        weights = _weights(run.weights)
    return Settings(times, alphas, integrator, step, tolerance, weights)
