"""How often a `multistate` model stops meeting its load."""

import numpy as np

from alphacut.errors import InputError
from alphacut.models.components.repaired import Repaired
from alphacut.models.core.basis import Basis
from alphacut.models.core.measures import Measure
from alphacut.models.core.model import Cost, Evaluator
from alphacut.models.kinds.multistate.measures import DemandMet, DemandMissed
from alphacut.models.kinds.multistate.system import LevelSystem
from alphacut.numerics.arrays import Floats, pieces

_STEP = 2.0**-370  # its cube underflows to 0, so the derivative has no error of truncation
_FLOATS_AT_ONCE = 200_000
_PASSES = 6  # two, in complex numbers


def _refuse_unless_counted(model: LevelSystem) -> None:
    why = None
    if ((model.demand.met > 0) & (model.demand.missed > 0)).any():
        why = "its table of loads does not say how one follows another; give it one load"
    for part in model.composition.groups:
        if not isinstance(model.parts[part].model, Repaired):
            why = (
                f"its component {part!r} gives only the chance of each level, and not how often that changes; "
                "give it a `capacity` with `failure` and `repair`"
            )
    if why:
        raise InputError(f"{model.name!r} has no frequency of failure, since {why}, or ask for 'availability'")


class LoadLossFrequency(Evaluator):
    """F = Σ w_i · P(component i is critical), where w_i = λ_i · P(i is up) is its own frequency of failure.

    The unavailability is linear in each component's chances, so F is its derivative as each component's chance flows
    from up to down at the rate w_i. One imaginary step along that flow gives the derivative, for all components at
    once. Frequencies below about 1e-190 times the greatest w_i underflow.
    """

    model: LevelSystem

    def __init__(self, model: LevelSystem, measure: Measure) -> None:
        super().__init__(model, measure)
        _refuse_unless_counted(model)
        self.met, self.missed = DemandMet(model, measure), DemandMissed(model, measure)

    def prepare(self, evaluations: float) -> Basis:
        return self.missed.prepare(evaluations)

    def cost(self) -> Cost:
        seconds, floats = self.missed.cost()
        return Cost(_PASSES * seconds, 4 * floats)

    def compute(self, x: Floats, times: Floats) -> Floats:
        model, count = self.model, len(times) if self.measure.timed else 1
        chances, flows = {}, {}
        for part in model.composition.groups:
            chances[part] = self.missed.chances(part, x, times, count)
            failure_rate = np.repeat(x[model.slots[part]][0], count)
            flows[part] = failure_rate * chances[part][1, 0]
        greatest = np.max(list(flows.values()), axis=0)
        scale = np.where(greatest > 0, greatest, 1.0)
        up_to_down = 1j * _STEP * np.array([1.0, -1.0])[:, None, None]
        stepped = {part: chances[part] + up_to_down * (flows[part] / scale) for part in chances}

        factor = np.ones(len(scale)) if model.demand.factor is None else np.repeat(x[-1], count)
        slope = np.empty(len(scale))
        for some in pieces(len(scale), _FLOATS_AT_ONCE / model.composition.widest):
            own = {part: whole[..., some] for part, whole in stepped.items()}
            rows_at_once = _FLOATS_AT_ONCE / len(factor[some])
            met = model.composition.expected(own, self.met.worth(factor[some])[:, None], rows_at_once)
            missed = model.composition.expected(own, self.missed.worth(factor[some])[:, None], rows_at_once)
            # Terms as large as the chance itself cancel in its derivative, so the smaller chance keeps the digits.
            slope[some] = np.where(missed.real < met.real, missed.imag, -met.imag)
        return np.asarray(np.maximum(slope, 0.0) / _STEP * scale + 0.0).reshape(-1, count, 1)
