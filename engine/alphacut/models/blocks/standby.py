"""Cold standby with a perfect switch: the life is the sum of the units' lives."""

from collections.abc import Callable, Sequence

import numpy as np

from alphacut.errors import InputError
from alphacut.models.blocks.component import (
    SECONDS_A_TIME,
    LifeDensity,
    LifeHazard,
    LifeMean,
    LifeMeasure,
    LifeProbability,
    LifeReliability,
    Unrepaired,
)
from alphacut.models.blocks.law_component import LawComponent
from alphacut.models.blocks.laws import LAWS
from alphacut.models.capabilities import Enclosable, no_enclosure
from alphacut.models.inputs import Inputs, Slots, constant
from alphacut.models.markov.chain import Chain
from alphacut.models.markov.model import MarkovModel
from alphacut.models.regions import HeldSums
from alphacut.models.scope import Scope
from alphacut.numerics.arrays import Floats, Ints, consecutive, pieces

# (trajectory (k), t (k)) -> (3, k): reliability, unreliability and density.
_Life = Callable[[Ints, Floats], Floats]
_SETTLED = 1e-7  # between two levels; the finer one is then right to about its square
_MASS_ERROR = 1e-10
_INSTANT = 1e-95  # before this the nodes begin to underflow, and no probability that matters has built up
_FINEST_LEVEL = 9
_POINTS_AT_ONCE = 200_000


def exponential_standby(name: str, units: Sequence[LawComponent], scope: Scope) -> MarkovModel:
    """Exponential units make a chain that passes through them in turn."""
    slots = Slots()
    count = len(units)
    one = slots.add(constant(1.0))
    rates = np.array([slots.add(unit.inputs.slots[0]) for unit in units])
    chain = Chain(
        count + 1, np.arange(count), np.arange(1, count + 1), rates, np.ones(count), np.array([0]), np.array([one])
    )
    return MarkovModel(
        name, slots.inputs(), scope, chain, [*(unit.name for unit in units), "failed"], np.arange(count + 1) < count
    )


def _single(law: str, arguments: Floats) -> _Life:
    def life(rows: Ints, t: Floats) -> Floats:
        own = arguments[:, rows]
        cumulative = LAWS[law].cumulative(t, *own)
        alive = np.exp(-cumulative)
        return np.stack([alive, -np.expm1(-cumulative), np.where(alive > 0, alive * LAWS[law].hazard(t, *own), 0.0)])

    return life


def _sum_of(first: _Life, second: _Life, medians: Floats, reach: float) -> _Life:
    """∫₀ᵗ f₁(s)·X₂(t − s) ds for X = R, F and f, by a double-exponential rule on each half of [0, t].

    Each half's nodes are centred on the median of the life that starts there, so t may be of any size.
    """

    def weighted_sum(rows: Ints, t: Floats, nodes: Floats) -> Floats:
        total = np.zeros((3, len(t)))
        half = t[:, None] / 2
        repeated = np.repeat(rows, len(nodes))
        for side in range(2):
            logit = np.minimum(np.log(medians[side, rows, None] / half), 0) + np.sinh(nodes)
            near = half / (1 + np.exp(-logit))
            weight = near / (1 + np.exp(logit)) * np.cosh(nodes)
            far = 2 * half - near
            if side == 0:
                first_span, second_span = near, far
            else:
                first_span, second_span = far, near
            density = first(repeated, first_span.ravel())[2]
            terms = (weight.ravel() * density) * second(repeated, second_span.ravel())
            total += np.where(weight.ravel() > 1e-305, terms, 0.0).reshape(3, len(t), -1).sum(axis=2)
        return total

    def life(rows: Ints, t: Floats) -> Floats:
        alone = first(rows, t)[0]
        integral = np.zeros((3, len(t)))
        active = np.flatnonzero(t > _INSTANT**1.6)
        for level in range(2, _FINEST_LEVEL + 1):
            step = 2.0**-level
            last = int(reach * 2**level)
            multiples = np.arange(-last, last + 1)
            if level > 2:  # the coarser levels hold the even multiples
                multiples = multiples[multiples % 2 == 1]
            nodes = step * multiples.astype(float)
            before = integral[:, active]
            for part in pieces(len(active), _POINTS_AT_ONCE / len(nodes)):
                chosen = active[part]
                integral[:, chosen] = integral[:, chosen] / 2 + step * weighted_sum(rows[chosen], t[chosen], nodes)
            now = integral[:, active]
            size = now + np.outer([1, 0, 0], alone[active])
            settled = (np.abs(now - before) <= _SETTLED * size + 1e-290).all(axis=0)
            sums_to_one = np.abs(size[0] + size[1] - 1) < _MASS_ERROR
            settled = (settled & sums_to_one) | (t[active] < _INSTANT)
            active = active[~settled]
        if len(active):
            raise ArithmeticError(
                f"the standby group's life did not converge at t = {t[active[0]]:g}; "
                "its laws are too sharply peaked (a shape below 0.1 or above 100, say)"
            )
        integral[0] += alone
        return integral

    return life


class _StandbyProbability(LifeProbability, Enclosable):
    """Bounded at a corner, so every input that varies needs a direction."""

    def prepare_enclosure(self) -> None:
        varies = self.inputs.greatest > self.inputs.least
        if (varies & (self.directions() == 0)).any():
            raise no_enclosure(self)

    def enclose(self, lower: Floats, upper: Floats, held: HeldSums, sense: int) -> Floats:
        return self.evaluate(np.where(sense * self.directions()[:, None] > 0, upper, lower))


class _StandbyFailure(_StandbyProbability):
    of_failure = True


class _StandbyReliability(_StandbyProbability, LifeReliability):
    pass


class _StandbyRate(LifeMeasure):
    model: "Standby"

    def prepare(self, evaluations: float) -> str:
        if not all(unit.law == "weibull" for unit in self.model.units):
            return ""
        _, least_shape, earliest = self.inputs.least.reshape(-1, 3).sum(axis=0)
        _, _, latest = self.inputs.greatest.reshape(-1, 3).sum(axis=0)
        may_start_then = (earliest < self.settings.times) & (self.settings.times <= latest)
        if least_shape < 1 and may_start_then.any():
            raise InputError(
                "its shapes can sum to less than 1, so its hazard is unbounded at a time within its locations; "
                "choose other times"
            )
        return ""


class _StandbyHazard(_StandbyRate, LifeHazard):
    pass


class _StandbyDensity(_StandbyRate, LifeDensity):
    pass


class Standby(Unrepaired):
    """Its inputs are those of its units, one after another."""

    measures = {
        "availability": _StandbyProbability,
        "reliability": _StandbyReliability,
        "steady_availability": _StandbyProbability,
        "unavailability": _StandbyFailure,
        "unreliability": _StandbyFailure,
        "steady_unavailability": _StandbyFailure,
        "hazard": _StandbyHazard,
        "failure_frequency": _StandbyDensity,
        "mttf": LifeMean,
    }

    def __init__(self, name: str, units: Sequence[LawComponent]) -> None:
        super().__init__(name, Inputs([slot for unit in units for slot in unit.inputs.slots]), units[0].settings)
        self.units = units
        self.formula = self
        self.seconds_a_time = SECONDS_A_TIME * (1e3 if len(units) == 2 else 3e5)
        self._slots = consecutive(len(unit.inputs) for unit in units)
        shapes = [unit.inputs.least[1] for unit in units if unit.law == "weibull"]
        # A density like s^(shape − 1) keeps mass far down towards 0.
        self._reach = float(np.arcsinh(min(650, 40 / min([1, *shapes]))))

    def _life(self, x: Floats, times: Floats) -> Floats:
        """(3, batch, time). Locations are taken out, which leaves every singularity at an end of the integral."""
        delay = np.zeros(x.shape[1])
        lives = []
        for unit, slots in zip(self.units, self._slots, strict=True):
            arguments = x[slots].copy()
            if unit.law == "weibull":
                delay = delay + arguments[2]
                arguments[2] = 0.0
            lives.append((_single(unit.law, arguments), LAWS[unit.law].median(*arguments)))
        while len(lives) > 1:
            (first, early), (second, late), *lives = lives
            lives.append((_sum_of(first, second, np.stack([early, late]), self._reach), early + late))
        elapsed = np.maximum(times - delay[:, None], 0)
        life, _ = lives[0]
        rows = np.repeat(np.arange(len(delay)), elapsed.shape[1])
        return life(rows, elapsed.ravel()).reshape(3, *elapsed.shape)

    def cumulative_hazard(self, x: Floats, times: Floats) -> Floats:
        alive, failed, _ = self._life(x, times)
        return np.asarray(np.where(failed < 0.5, -np.log1p(-failed), -np.log(alive)))

    def hazard(self, x: Floats, times: Floats) -> Floats:
        alive, _, density = self._life(x, times)
        # At t = 0 it is a limit, which the structure takes.
        return np.asarray(np.where((alive > 1e-280) & (times > 0), density / alive, np.nan))

    def mean(self, x: Floats) -> Floats:
        return np.asarray(
            np.sum([unit.mean(x[slots]) for unit, slots in zip(self.units, self._slots, strict=True)], axis=0)
        )

    def tail_exponent(self, x: Floats) -> Floats:
        exponents = [unit.tail_exponent(x[slots]) for unit, slots in zip(self.units, self._slots, strict=True)]
        return np.asarray(np.min(exponents, axis=0))

    def lengthens(self) -> Ints:
        return np.concatenate([unit.lengthens() for unit in self.units])
