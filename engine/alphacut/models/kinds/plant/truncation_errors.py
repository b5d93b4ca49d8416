"""How far blocking the unlikely failures of a plant can move its measures. docs/proofs.md has the argument."""

import functools
from typing import NamedTuple

import numpy as np

from alphacut.checking import limits
from alphacut.models.chains.proofs.excursions import Excursions
from alphacut.models.kinds.plant.plant import Plant
from alphacut.models.kinds.plant.splitting import fatal_groups
from alphacut.models.kinds.plant.truncation import KeptStates, repair_times
from alphacut.numerics.arrays import Floats
from alphacut.scenario.settings import Settings

NEEDED_SHARE = 2e-4  # of the unavailability and of the failure frequency: the user is told if more may be left out
_WANTED_SHARE = 1e-10  # this much is aimed at while the chain is small
_FEW_STATES = 16_384
_MANY_STATES = 40_000  # beyond these, each solution takes too long to go on for the sake of the tolerance alone
_MOST_CELLS = 12_000_000  # states × groups
_MOST_ROUNDS = 300
_SAFETY = 1.5  # the bound over all inputs is greater than the estimate at the worst ones
_ROUNDING = 1 + 1e-9


class Demand(NamedTuple):
    """With nothing failed, and so at most; each is (batch)."""

    failure_rate: Floats  # Λ, of all the units and shocks together
    load: Floats  # ρ, the repair time that they bring in a unit of time


def demand(plant: Plant, lower: Floats, upper: Floats) -> Demand:
    """Over boxes of inputs (slot, batch)."""
    times = repair_times(plant, lower)
    failure_rate, load = np.zeros((2, lower.shape[1]))
    for slot, units, groups, change in plant.events(np.zeros((1, len(plant.groups)), dtype=np.int16)):
        if change > 0:
            rate = units[0] * upper[slot]
            failure_rate += rate
            load += rate * (np.minimum(change, plant.sizes[groups]) @ times[groups])
    return Demand(failure_rate * _ROUNDING, load * _ROUNDING)


class Leak:
    """Bounds for boxes of inputs (slot, batch). Each is (batch), and is only found when it is needed."""

    def __init__(self, left_out: "LeftOut", lower: Floats, upper: Floats) -> None:
        self._left_out = left_out
        self._box = lower, upper
        self.failure_rate, self._load = demand(left_out.plant, lower, upper)
        # Whether the true plant and the blocked one agree again once all is repaired.
        self.recovers = not (left_out.until_failure or left_out.plant.suspends)
        # What is blocked was added up at the run's extremes, so it is scaled to each box.
        slots = left_out.failure_slots
        self._scale: Floats = (upper[slots] / left_out.extremes[slots, 1:]).max(axis=0) * _ROUNDING

    @functools.cached_property
    def rate(self) -> Floats:
        """φ, of the blocked failures."""
        return self._scale * self._left_out.excursions.greatest_reward(*self._box, self._left_out.blocked[0])

    @functools.cached_property
    def time(self) -> Floats:
        """ψ, the share of time from a blocked failure until all is repaired."""
        slots = self._left_out.plant.repair_slots
        scale = self._scale * (self._left_out.extremes[slots, :1] / self._box[0][slots]).max(axis=0)
        work = scale * self._left_out.excursions.greatest_reward(*self._box, self._left_out.blocked[1])
        return np.where(self._load < 1, work / (1 - self._load), np.inf)

    def probability(self, times: Floats) -> Floats:
        """In the probability of any set of states at a time, or in its mean up to that time."""
        if self.recovers:
            return np.minimum(self.rate * times, self.time)
        return self.rate * times

    def frequency(self, times: Floats) -> Floats:
        return self.rate + self.failure_rate * self.probability(times)

    @property
    def steady_frequency(self) -> Floats:
        return self.rate + self.failure_rate * self.time


class LeftOut:
    def __init__(self, kept: KeptStates) -> None:
        self.plant = kept.plant
        self.extremes = kept.extremes
        self.until_failure = kept.until_failure
        self.states = len(kept)
        self.excursions = Excursions(kept.cycling_chain())
        self.blocked = kept.blocked_rates()
        self.failure_slots = sorted({blocked.event.slot for blocked in kept.blocked})

    def warning(self, share: float, settings: Settings) -> str:
        """For when too much is left out."""
        leak = Leak(self, self.extremes[:, :1], self.extremes[:, 1:])
        last_time = settings.times[-1:] if len(settings.times) else np.zeros(1)
        error = float(leak.probability(last_time)[0])
        what = "the rate of first failures"
        if not self.until_failure:
            error, what = max(error, float(leak.time[0])), "the unavailability or the failure frequency"
        size = f"is about {100 * share:.2g}% of {what}" if share < 1 else f"may exceed {what} itself"
        if error > settings.tolerance:
            size += (
                f", and can move a probability by up to {min(error, 1):.2g} (run.tolerance is {settings.tolerance:g})"
            )
        mend = "group alike units with `count`, or give each crew's units a model, and join those with blocks"
        if _SAFETY * share <= NEEDED_SHARE:
            mend = "raise run.tolerance to accept that"
        return (
            f"only its {self.states:,} likeliest states are kept, and the bound on what is left out {size}. "
            f"The proven intervals allow for it, but the cuts do not; {mend}"
        )


def obstacle(plant: Plant, extremes: Floats, *, until_failure: bool) -> str | None:
    """Why the unlikely states cannot be left out, if so."""
    failing = np.array(plant.failing, dtype=np.int64)
    if until_failure:
        failing = failing[~fatal_groups(plant)[failing]]
    repairs = [plant.groups[k].repair for k in failing]
    repairs += plant.repair_slots
    if not repairs or any(slot is None or extremes[slot, 0] <= 0 for slot in repairs):
        return "a repair rate among them can be 0"
    load = demand(plant, extremes[:, :1], extremes[:, 1:]).load[0]
    if load >= 1 and not until_failure:
        return f"failure rate × repair time adds up to {load:.3g} over the units, so that many are often down at once"
    return None


class _LeakEstimate(NamedTuple):
    """At the worst inputs."""

    absolute: float  # the error in a probability
    share: float  # the relative error in the unavailability or the failure frequency


def _estimate(kept: KeptStates, sojourn: Floats, last_time: float) -> _LeakEstimate:
    chain, up = kept.chain, kept.up
    failures = chain.leaving(up)
    frequency = sojourn[chain.source[failures]] @ chain.rates(kept.worst_inputs()[:, None], failures)[0]
    rate, work = kept.blocked_rates() @ sojourn
    if kept.until_failure:
        return _LeakEstimate(rate * last_time, rate / frequency)
    (failure_rate,), (load,) = demand(kept.plant, kept.extremes[:, :1], kept.extremes[:, 1:])
    time = work / (1 - load)
    share = max(time / sojourn[~up].sum(), (rate + failure_rate * time) / frequency)
    if kept.plant.suspends:
        return _LeakEstimate(max(time, rate * last_time), share)
    return _LeakEstimate(time, share)


class Choice(NamedTuple):
    kept: KeptStates
    share: float  # about how much of the unavailability or the failure frequency may be left out
    is_enough: bool


def choose_states(plant: Plant, extremes: Floats, settings: Settings, *, until_failure: bool) -> Choice | None:
    """More and more of the likeliest states, until little enough is left out or no more fit.

    None if the plant is so seldom whole that its excursions cannot be followed.
    """
    most = min(limits.GENERATED_STATES, _MOST_CELLS // len(plant.groups))
    last_time = float(settings.times.max(initial=0.0))
    kept = KeptStates(plant, extremes, np.zeros((1, len(plant.groups)), dtype=np.int16), until_failure=until_failure)
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        if not kept.blocked:
            return Choice(kept, 0.0, is_enough=True)
        sojourn = kept.sojourn()
        if np.isnan(sojourn).any():
            return None
        absolute, share = _estimate(kept, sojourn, last_time)
        is_small_share = _SAFETY * share <= NEEDED_SHARE
        is_enough = is_small_share and _SAFETY * absolute <= settings.tolerance
        if is_small_share and len(kept) > _MANY_STATES:
            break
        if is_enough and (share <= _WANTED_SHARE or len(kept) > _FEW_STATES):
            break
        grown = kept.grown(sojourn, most)
        if grown is None or not rounds_left:
            break
        kept = grown
    return Choice(kept, share, is_enough)
