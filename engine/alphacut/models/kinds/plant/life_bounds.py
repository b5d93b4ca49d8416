"""Proven bounds on the mean life of a plant of small modules in series: the integral of R(t) = exp(−λ₀t)·ΠR_m(t).

It is taken panel by panel, as in `numerics.bounded_integrals`, and the panels double in length whenever their error
allows. A module has **settled** once its hazard is known for all later times. It then joins the constant hazard λ₀,
which happens after some tens of repair times however long the life is. When all have settled, the tail is R / λ₀.
"""

import math

import numpy as np

from alphacut.models.chains.transient.survival_steps import FRACTIONS, SurvivalSteps
from alphacut.models.core import timings
from alphacut.models.kinds.plant.alike_parts import Alike
from alphacut.models.kinds.plant.series_life import Series
from alphacut.numerics.arrays import Bools, Floats, pieces
from alphacut.numerics.bounded_integrals import WEIGHT_ERROR, WEIGHTS, Panels
from alphacut.numerics.expansions import NEGLIGIBLE, ROUNDING

_BEST_SHARE = 1e-11
_PANELS_IN_DOUBT = 10  # about so many take their full share of the allowed error
_LOST_IN_ROUNDING = 8  # times the error of a step: hazards that differ by less will come no closer
_PANELS_AN_OCTAVE = (4, 256)  # the most that one doubling of the time may get, with few seconds and with many
_LATEST = 1e200  # so that a probability which counts as 0 adds nothing
_FLOATS_AT_ONCE = 2_000_000
_OCTAVES = 20  # that a module is followed for, roughly


def _steps_of(module: Alike, x: Floats) -> SurvivalSteps:
    whole = module.model.whole
    failed_units = module.model.failed_in_whole[whole.up].sum(axis=1, dtype=np.int64)
    rows = np.tile(np.arange(x.shape[1]), len(module.numbers))
    return SurvivalSteps(whole.life.chain, failed_units, module.inputs(x), rows)


class _Integral:
    """Of an upper (sense 1) or a lower bound on R, from 0 to `time`, for the inputs x (slot, row). Arrays are (row)."""

    def __init__(self, series: Series, x: Floats, sense: int, share: float) -> None:
        self.series = series
        self.sense = sense
        self.share = share
        self.rows = x.shape[1]
        self.unsettled = [_steps_of(module, x) for module in series.modules]
        self.rate = series.fatal_rate(x)  # the hazard of all that has settled
        self.spent = np.zeros(self.rows)  # and its cumulative hazard
        self.alive = np.ones(self.rows)  # the bound on R now
        self.area = np.zeros(self.rows)
        self.time = 0.0
        self.rounding = series.rounding + 4 * ROUNDING  # relative, of the sums above

    def _by_row(self, of_copies: list[Floats]) -> Floats:
        """The sum of one array (copy) for each of the `unsettled`."""
        total = np.zeros(self.rows)
        for steps, values in zip(self.unsettled, of_copies, strict=True):
            total += np.bincount(steps.owner, values, self.rows)
        return total

    def _hazard(self, steps: SurvivalSteps) -> Floats:
        return steps.least_hazard if self.sense > 0 else steps.greatest_hazard

    @property
    def _is_open(self) -> Bools:
        return self.alive > self.share

    def _first_step(self) -> float:
        """A power of 2, so that all times are exact."""
        fastest = max([NEGLIGIBLE, *(steps.fastest.max() for steps in self.unsettled)])
        growth = self.rate + self._by_row([steps.growth_near_zero(1.5 / fastest) for steps in self.unsettled])
        _, exponent = math.frexp(max(fastest, growth.max()))
        return math.ldexp(1.0, -exponent)

    def _error(self, step: float) -> Floats:
        """Of Gauss's rule on the next panel, if it had this length."""
        panel = Panels(np.zeros(1, dtype=np.int64), np.array([self.time]), np.array([self.time + step]))
        centre, radius = panel.centre[0], panel.radius[0]
        if self.time:
            cosine = math.sqrt(1 - (radius / centre) ** 2) - ROUNDING
            growth = self._by_row([steps.growth_in_sector(cosine) for steps in self.unsettled])
        else:
            growth = self._by_row([steps.growth_near_zero(centre + radius) for steps in self.unsettled])
        exponent = growth * (centre + radius) + self.rate * (radius - step / 2) - self.spent
        # The swing is at most twice the greatest value. The rest is room for the rounding of the exponent.
        return panel.error(3 * np.exp(exponent))

    def _add_panel(self, step: float) -> None:
        error = self._error(step)
        cumulative = self.spent[:, None] + self.rate[:, None] * (step * FRACTIONS)
        for steps in self.unsettled:
            cells = steps.owner[:, None] * len(FRACTIONS) + np.arange(len(FRACTIONS))
            own = np.bincount(cells.ravel(), steps.advance(self.sense).ravel(), cumulative.size)
            cumulative += own.reshape(cumulative.shape)
        self.rounding += ROUNDING
        alive = np.exp(-cumulative * (1 - self.sense * self.rounding)) * (1 + self.sense * ROUNDING)
        by_gauss = alive[:, :-1] @ WEIGHTS * (step / 2) * (1 + self.sense * WEIGHT_ERROR) + self.sense * error
        # R never rises, which bounds any panel.
        if self.sense > 0:
            self.area += np.fmin(by_gauss, step * self.alive)
        else:
            self.area += np.fmax(by_gauss, step * alive[:, -1])
        self.alive = alive[:, -1]
        self.spent += self.rate * step
        self.time += step

    def _settle(self) -> None:
        """Each module's hazard may stay in doubt by a share of itself, and of its part of the plant's."""
        least = self.rate + self._by_row([steps.least_hazard for steps in self.unsettled])
        for steps in self.unsettled:
            allowed = self.share * (steps.least_hazard + least[steps.owner] / self.series.count)
            allowed += _LOST_IN_ROUNDING * steps.error_of_step * steps.greatest_hazard
            settles = (steps.greatest_hazard - steps.least_hazard <= allowed) | ~self._is_open[steps.owner]
            if settles.any():
                owner = steps.owner[settles]
                self.rate += np.bincount(owner, self._hazard(steps)[settles], self.rows)
                self.spent += np.bincount(owner, steps.cumulative_now(self.sense)[settles], self.rows)
                steps.keep(~settles)
        self.unsettled = [steps for steps in self.unsettled if len(steps.owner)]

    def _with_tail(self) -> Floats:
        """A bound on the whole integral."""
        hazard = self.rate + self._by_row([self._hazard(steps) for steps in self.unsettled])
        mean = self.area + self.alive / hazard
        if self.sense > 0:
            # No state is better than the first, so the tail is also at most R × the mean life.
            mean = np.fmin(mean, self.area / np.maximum(1 - self.alive, 0.0))
        return np.asarray(mean * (1 + 2 * self.sense * self.rounding))

    def _may_double(self, step: float, panels_an_octave: int) -> bool:
        if self.time < 2 * step:
            return False
        if self.time >= 2 * step * panels_an_octave:
            return True
        is_small = self._error(2 * step) <= self.share / _PANELS_IN_DOUBT * self.area
        return bool(is_small[self._is_open].all())

    def bound(self, panels_an_octave: int) -> Floats:
        """The best of the bounds that the panels so far and the tail after them give."""
        tighter = np.fmin if self.sense > 0 else np.fmax
        best = self._with_tail()
        step = self._first_step()
        for steps in self.unsettled:
            steps.begin(step)
        while self.unsettled and self.time + step < _LATEST:
            self._add_panel(step)
            if self._may_double(step, panels_an_octave):
                step *= 2
                for steps in self.unsettled:
                    steps.double(step)
            best = tighter(best, self._with_tail())
            self._settle()
        return np.asarray(best)


def mean_life_bound(series: Series, x: Floats, sense: int, tolerance: float, seconds: float) -> Floats:
    """(batch): an upper (sense 1) or a lower bound at exact inputs (slot, batch).

    It is looser where there are few `seconds` for one point, and NaN where they are too few.
    """
    counts = np.array([len(module.numbers) for module in series.modules])
    sizes = np.array([module.model.whole.life.size for module in series.modules])
    products = sizes + _OCTAVES * len(FRACTIONS)
    if counts @ (products * (timings.LIFE_BOUND_PRODUCT + timings.LIFE_BOUND_MULTIPLICATION * sizes**3)) > seconds:
        return np.full(x.shape[1], np.nan)
    of_panel = timings.LIFE_BOUND_PANEL + counts @ (
        timings.LIFE_BOUND_PANEL + timings.LIFE_BOUND_MATRIX_ENTRY * sizes**2
    )
    panels_an_octave = int(np.clip(seconds / (_OCTAVES * of_panel), *_PANELS_AN_OCTAVE))
    share = max(tolerance / 10, _BEST_SHARE)
    floats = len(FRACTIONS) + counts @ (sizes**2 * (sizes + 3 * len(FRACTIONS)))
    with np.errstate(all="ignore"):
        parts = pieces(x.shape[1], _FLOATS_AT_ONCE / floats)
        return np.concatenate([_Integral(series, x[:, part], sense, share).bound(panels_an_octave) for part in parts])
