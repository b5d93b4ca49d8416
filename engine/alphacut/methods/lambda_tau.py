"""The fuzzy lambda-tau method (Knezevic and Odoom, "Reliability modelling of repairable systems using Petri nets and
fuzzy Lambda-Tau methodology", 2001). Each gate gives one failure rate λ and one repair time τ:

    series:    λ = Σ λ_i                       τ = Σ λ_i τ_i / Σ λ_i
    parallel:  λ = Π λ_i · Σ_i Π_{j≠i} τ_j     τ = Π τ_i / Σ_i Π_{j≠i} τ_j

These are taken by interval arithmetic on every cut, in which each occurrence of a figure counts as independent.
Arrays are (bound, box).
"""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from alphacut.errors import InputError
from alphacut.methods.answer import Answer
from alphacut.methods.base import Method
from alphacut.methods.batch import Batch
from alphacut.methods.claims import MethodClaims
from alphacut.models.core.basis import Basis
from alphacut.models.core.measures import MEASURES
from alphacut.models.core.model import Evaluator, Model
from alphacut.models.kinds.plant.model import RepairableModel
from alphacut.models.structures.gates.structure import Gate, walk
from alphacut.numerics.arrays import Floats


class _Block(NamedTuple):
    rate: Floats
    time: Floats


def _series(blocks: Sequence[_Block]) -> _Block:
    rates, times = np.array(blocks).swapaxes(0, 1)
    return _Block(rates.sum(axis=0), (rates * times).sum(axis=0) / rates.sum(axis=0)[::-1])


def _parallel(blocks: Sequence[_Block]) -> _Block:
    rates, times = np.array(blocks).swapaxes(0, 1)
    all_but_one = times.prod(axis=0) * (1 / times).sum(axis=0)
    return _Block(rates.prod(axis=0) * all_but_one, times.prod(axis=0) / all_but_one[::-1])


_GATES = {"series": _series, "parallel": _parallel}


def _joined(kind: str, blocks: Sequence[_Block]) -> _Block:
    if len(blocks) == 1:
        return blocks[0]
    return _GATES[kind](blocks)


def _unavailability(rate: Floats, time: Floats, t: Any) -> Floats:
    return np.asarray(-rate * time / (1 + rate * time) * np.expm1(-(rate + 1 / time) * t))


def _expected_failures(rate: Floats, time: Floats, t: Floats) -> Floats:
    return rate * (t + time * _unavailability(rate, time, t)) / (1 + rate * time)


# Those of one unit with the system's λ and τ. Each is monotone in both.
_MEASURES: dict[str, Callable[[Floats, Floats, Floats], Floats]] = {
    "hazard": lambda rate, time, t: rate + 0 * t,
    "mttf": lambda rate, time, t: 1 / rate,
    "mttr": lambda rate, time, t: time,
    "mtbf": lambda rate, time, t: 1 / rate + time,
    "reliability": lambda rate, time, t: np.exp(-rate * t),
    "unreliability": lambda rate, time, t: -np.expm1(-rate * t),
    "availability": lambda rate, time, t: 1 - _unavailability(rate, time, t),
    "unavailability": _unavailability,
    "steady_availability": lambda rate, time, t: 1 / (1 + rate * time),
    "steady_unavailability": lambda rate, time, t: _unavailability(rate, time, np.inf),
    "expected_failures": _expected_failures,
}


def _obstacle(model: RepairableModel) -> str | None:
    plant = model.plant
    gates = [gate for gate in walk(plant.root) if isinstance(gate, Gate)]
    if plant.shares_crews or plant.suspends or plant.shocks:
        return "its units are tied by crews, suspension or a common cause"
    if any(gate.kind not in _GATES for gate in gates):
        return "its structure has other gates than series and parallel"
    if max(Counter(child for gate in gates for child in gate.children).values(), default=1) > 1:
        return "its structure names a unit twice"
    for name, group in zip(model.unit_names, plant.groups, strict=True):
        rates = group.failure, group.repair
        if any(slot is None or model.inputs.least[slot] <= 0 for slot in rates):
            return f"a rate of {name!r} can be 0"
        if group.need < group.size and (group.need > 1 or group.standby_failure != group.failure):
            return f"{name!r} is a voted or a standby group"
    return None


class _Formulas(Evaluator):
    model: RepairableModel

    def prepare(self, evaluations: float) -> Basis:
        return Basis.of("the lambda-tau formulas")

    def _system(self, rates: Floats) -> _Block:
        """From inputs (slot, bound, box)."""

        def block_of(number: int) -> _Block:
            group = self.model.plant.groups[number]
            unit = _Block(rates[group.failure], 1 / rates[group.repair][::-1])
            return _joined("series" if group.need == group.size else "parallel", [unit] * group.size)

        blocks: dict[Hashable, _Block] = {}
        for part in walk(self.model.plant.root):
            if isinstance(part, Gate):
                blocks[part] = _joined(part.kind, [blocks[child] for child in part.children])
            else:
                blocks[part] = block_of(cast(int, part))
        return blocks[self.model.plant.root]

    def cuts(self, lower: Floats, upper: Floats, times: Floats) -> Floats:
        """(box, time, column, bound)."""
        system, formula = self._system(np.stack([lower, upper], axis=1)), _MEASURES[self.measure.name]
        corners = [formula(rate[:, None], time[:, None], times) for rate in system.rate for time in system.time]
        return np.stack([np.min(corners, axis=0), np.max(corners, axis=0)], axis=-1)[:, :, None]

    def compute(self, x: Floats, times: Floats) -> Floats:
        return self.cuts(x, x, times)[..., 0]


class LambdaTau(Method):
    name = "lambda-tau"
    claims = MethodClaims(
        "The fuzzy lambda-tau method: one failure rate and one repair time for each gate, by interval arithmetic. "
        "An approximation for rare failures, and not a bound.",
        trust=30,
        caveat="This is an approximation and not a bound; 'extension' gives the true range.",
    )

    def evaluator(self, model: Model, measure: str) -> Evaluator:
        if not isinstance(model, RepairableModel):
            obstacle: str | None = "it is for `repairable` models without tests"
        elif measure not in _MEASURES:
            obstacle = f"it has only {', '.join(_MEASURES)}"
        else:
            obstacle = _obstacle(model)
        if obstacle:
            raise InputError(f"the method {self.name!r} cannot give {measure!r}, since {obstacle}; use 'extension'")
        return _Formulas(model, MEASURES[measure])

    def solve(self, evaluator: Evaluator, batch: Batch) -> Answer:
        lower, upper = evaluator.inputs.over(*batch.boxes(evaluator.model))
        return Answer(batch.by_case(cast(_Formulas, evaluator).cuts(lower, upper, evaluator.settings.times)))
