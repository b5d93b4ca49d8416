"""Reads how a group of units is tested, and shares out its failure rate among the ways in which a unit can fail."""

from typing import NamedTuple

from alphacut.errors import InputError, at
from alphacut.expressions.arithmetic import ONE, ZERO, apply
from alphacut.expressions.syntax import Node
from alphacut.models.core.inputs import Input
from alphacut.models.core.scope import DURATION, POSITIVE_DURATION, PROBABILITY, RATE, Domain, Scope
from alphacut.models.kinds.plant.units import UnitRates
from alphacut.scenario.objects import Unit

_NEEDS = {
    "first_test": "test_interval",
    "diagnostic_coverage": "test_interval",
    "proof_test_coverage": "test_interval",
    "partial_test_interval": "test_interval",
    "partial_test_coverage": "partial_test_interval",
    "beta_detected": "diagnostic_coverage",
}


class FailureMode(NamedTuple):
    """One way to fail. A rate is None where it is always zero."""

    name: str
    alone: Input | None  # of one working unit
    together: Input | None  # of all the working units at once


class Test(NamedTuple):
    first: Input
    every: Input
    finds: tuple[int, ...]  # these modes, which then go under repair


class Testing(NamedTuple):
    modes: list[FailureMode]  # the first is that of a unit under repair
    tests: list[Test]
    of_shocks: int  # the mode in which another common cause leaves a unit


def _times(x: Node, y: Node) -> Node:
    if ZERO in (x, y):
        return ZERO
    if ONE in (x, y):
        return y if x == ONE else x
    return apply("*", x, y)


def _minus(x: Node, y: Node) -> Node:
    return x if y == ZERO else apply("-", x, y)


class _ProofTestReader:
    def __init__(self, model: str, unit: str, spec: Unit, rates: UnitRates, scope: Scope) -> None:
        self.place, self.label = f"models.{model}.units.{unit}", f"{model}.{unit}"
        self.spec = spec
        self.rates = rates
        self.scope = scope
        for key, needed in _NEEDS.items():
            if getattr(spec, key) is not None and getattr(spec, needed) is None:
                raise InputError(f"{self.place}: `{key}` needs `{needed}`; add that, or remove this")
        if spec.partial_test_interval is not None and spec.partial_test_coverage is None:
            raise InputError(f"{self.place}: `partial_test_interval` needs `partial_test_coverage`; add that")
        if spec.standby.casefold().strip() != "hot":
            raise InputError(f'{self.place}: tests and a beta factor are for units that all run; use standby = "hot"')

    def figure(self, key: str, domain: Domain) -> Input:
        with at(f"{self.place}.{key}"):
            return self.scope.quantity(getattr(self.spec, key), f"{self.label}.{key}", domain)

    def share(self, key: str, default: Node) -> Node:
        if getattr(self.spec, key) is None:
            return default
        return self.figure(key, PROBABILITY).node

    def _rate(self, share: Node) -> Input | None:
        if self.rates.failure is None:
            return None
        # In a product, the slope in each factor is blurred by the widths of those after it. So the rate, which never
        # pulls two ways, comes first, and the beta factor last.
        with at(self.place):
            rate = self.scope.checked(_times(self.rates.failure.node, share), "a share of its failure rate", RATE)
        return rate if rate.greatest > 0 else None

    def mode(self, name: str, share: Node, beta: Node) -> FailureMode:
        if self.rates.size == 1:
            beta = ZERO
        return FailureMode(name, self._rate(_times(share, _minus(ONE, beta))), self._rate(_times(share, beta)))


def with_beta(model: str, unit: str, spec: Unit, rates: UnitRates, scope: Scope) -> tuple[UnitRates, Input | None]:
    """For a group without tests: its rates, less the share that fails all its units at once, and that share's rate."""
    if spec.beta is None and not any(getattr(spec, key) is not None for key in _NEEDS):
        return rates, None
    reader = _ProofTestReader(model, unit, spec, rates, scope)
    mode = reader.mode("failed", ONE, reader.share("beta", ZERO))
    return rates._replace(failure=mode.alone, standby_failure=mode.alone), mode.together


def read_testing(model: str, unit: str, spec: Unit, rates: UnitRates, scope: Scope) -> Testing:
    reader = _ProofTestReader(model, unit, spec, rates, scope)
    if rates.repair is None:
        raise InputError(f"{reader.place}: what a test finds must be repaired; give it an `mttr`")
    detected, beta = reader.share("diagnostic_coverage", ZERO), reader.share("beta", ZERO)
    partial, proof = reader.share("partial_test_coverage", ZERO), reader.share("proof_test_coverage", ONE)
    with at(f"{reader.place}: the proof test must find all that the partial one does"):
        scope.checked(_minus(proof, partial), "proof_test_coverage - partial_test_coverage", PROBABILITY)
    hidden = _minus(ONE, detected)
    modes = [
        reader.mode("under repair", detected, reader.share("beta_detected", beta)),
        reader.mode("hidden until the partial test", _times(hidden, partial), beta),
        reader.mode("hidden until the proof test", _times(hidden, _minus(proof, partial)), beta),
        reader.mode("hidden for good", _times(hidden, _minus(ONE, proof)), beta),
    ]
    every = reader.figure("test_interval", POSITIVE_DURATION)
    first = every if spec.first_test is None else reader.figure("first_test", DURATION)
    tests = [Test(first, every, (1, 2))]
    if spec.partial_test_interval is not None:
        often = reader.figure("partial_test_interval", POSITIVE_DURATION)
        tests.append(Test(often, often, (1,)))
    return Testing(modes, tests, of_shocks=2)
