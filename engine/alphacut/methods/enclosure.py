"""An interval that provably contains the range, tightened by splitting the box."""

import numpy as np

from alphacut.methods.base import Answer, Method, by_case
from alphacut.methods.batch import Batch
from alphacut.methods.extension import SENSES
from alphacut.methods.search.space import sum_holds
from alphacut.models.base import Model
from alphacut.models.scope import Scope
from alphacut.models.unit_sums import UnitSum
from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut.scenario.values import whole_number

_MOST_TRIAL_AXES = 16


class _Splitter:
    """Branch and bound for one end of one box. Bounds are signed, so that greater is always looser."""

    def __init__(self, model: Model, measure: str, summed: dict[UnitSum, Bools], sense: int) -> None:
        self.model, self.measure, self.summed, self.sense = model, measure, summed, sense

    def bounds(self, lower: Floats, upper: Floats) -> Floats:
        """(box, time)."""
        summed = {unit_sum: np.broadcast_to(holds, lower.shape[1]) for unit_sum, holds in self.summed.items()}
        return (
            self.sense
            * self.model.enclose(self.measure, *self.model.inputs.over(lower, upper), summed, self.sense)[:, :, 0]
        )

    def _halves(self, lower: Floats, upper: Floats, axes: Ints) -> tuple[Floats, Floats]:
        lows, highs = (np.repeat(end[:, None], 2 * len(axes), axis=1) for end in (lower, upper))
        columns = 2 * np.arange(len(axes))
        highs[axes, columns] = lows[axes, columns + 1] = (lower[axes] + upper[axes]) / 2
        return lows, highs

    def tightened(self, lower: Floats, upper: Floats, bound: Floats, splits: int) -> Floats:
        """Each time in turn splits the part that decides its bound, along the axis on which a trial gains most."""
        varying = np.flatnonzero(upper > lower)
        parts, bounds = [(lower, upper)], bound[None]
        for split in range(splits if len(varying) else 0):
            time = -1 - split % len(bound)
            worst = int(bounds[:, time].argmax())
            low, high = parts[worst]
            axes = varying[np.argsort((low - high)[varying] / (upper - lower)[varying], kind="stable")]
            if len(axes) > _MOST_TRIAL_AXES:
                axes = np.resize(np.roll(varying, -split * _MOST_TRIAL_AXES), _MOST_TRIAL_AXES)
            lows, highs = self._halves(low, high, axes)
            halves = np.minimum(self.bounds(lows, highs), bounds[worst])
            left = halves[:, time].reshape(-1, 2).max(axis=1)
            first = 2 * int(np.argmax(left <= left.min() + self.model.settings.tolerance))
            parts[worst] = lows[:, first], highs[:, first]
            parts.append((lows[:, first + 1], highs[:, first + 1]))
            bounds = np.vstack([bounds, halves[first + 1]])
            bounds[worst] = halves[first]
        return np.asarray(bounds.max(axis=0))


class Enclosure(Method):
    name = "enclosure"
    option_rules = {"splits": (0, lambda value: whole_number(value, 0, 100_000))}  # noqa: RUF012
    bounds_range = True

    def prepare(self, model: Model, measure: str, scope: Scope) -> None:
        model.prepare_enclosure(measure)

    def evaluations(self, model: Model, measure: str, levels: int) -> float:
        return float(200 * (1 + self.options["splits"] * 2 * min(len(model.inputs.parameters), _MOST_TRIAL_AXES)))

    def solve(self, model: Model, measure: str, batch: Batch) -> Answer:
        if model.combines(measure) and not (self.options["splits"] and model.shared_parameters):
            return {"": self.combined(model, measure, batch)}
        lower, upper = batch.boxes(model)
        summed = {unit_sum: sum_holds(unit_sum, model, lower, upper) for unit_sum in model.unit_sums}
        ends = []
        for sense in SENSES:
            bounds = _Splitter(model, measure, summed, sense).bounds(lower, upper)
            for box in range(len(bounds) if self.options["splits"] else 0):
                splitter = _Splitter(
                    model, measure, {unit_sum: holds[box, None] for unit_sum, holds in summed.items()}, sense
                )
                bounds[box] = splitter.tightened(lower[:, box], upper[:, box], bounds[box], self.options["splits"])
            ends.append(sense * bounds[:, :, None])
        return {"": by_case(np.stack([np.minimum(*ends), np.maximum(*ends)], axis=-1), batch)}
