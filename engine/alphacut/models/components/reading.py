"""Reads the keys of a component or a basic event into the member that they describe."""

import re
from collections.abc import Collection

from alphacut.checking import limits
from alphacut.checking.names import choice
from alphacut.errors import InputError, Mistakes, at, read_each, shown
from alphacut.expressions.arithmetic import keeping_small_values
from alphacut.models.components.component import ComponentModel
from alphacut.models.components.derived import AtMissionTime, complement
from alphacut.models.components.figures import Figures, given_key, is_crisp, reciprocal
from alphacut.models.components.given import FixedChance
from alphacut.models.components.law_component import LawComponent
from alphacut.models.components.renewed import Renewed
from alphacut.models.components.repaired import Repaired
from alphacut.models.components.tested import RenewedByTests, RepairedAfterTests, Tested
from alphacut.models.components.timed_chance import TimedChance
from alphacut.models.core.inputs import Input, constant
from alphacut.models.core.scope import DURATION, POSITIVE_DURATION, PRICE, PROBABILITY, RATE, Domain
from alphacut.models.laws.law import Law
from alphacut.models.laws.registry import LAWS
from alphacut.models.time_expressions.rewriting import gated
from alphacut.models.time_expressions.variable import (
    bound_in_time,
    checked_over_time,
    has_time,
)
from alphacut.scenario.objects import UNIT_ALTERNATIVES, Component
from alphacut.scenario.values import as_bool

_CHANCES = {"probability", "reliability"}
_RATES = (*UNIT_ALTERNATIVES["failure"], *UNIT_ALTERNATIVES["repair"])
_SCHEDULE = ("test_interval", "first_test", "at_test")
_DETAILS = ("test_duration", "available_in_test", "failure_in_test", "test_damage", "detection", "bad_repair")
_COSTS = {"repair_cost": PRICE, "replacement_cost": PRICE, "downtime_cost": RATE}
_REPLACEMENT = ("replacement_age", "replacement_time", "replacement_cost")
_RUNNING_COSTS = ("repair_cost", "downtime_cost")
_RENEWAL = (*UNIT_ALTERNATIVES["repair"], *_REPLACEMENT, *_RUNNING_COSTS)
_MAY_USE_TIME = re.compile(r"\bt\b", re.IGNORECASE)


class _ComponentReader:
    """`place` is for messages, and `label` names the member and the fuzzy numbers that are written in it."""

    def __init__(self, place: str, label: str, spec: Component, figures: Figures) -> None:
        self.place = place
        self.label = label
        self.spec = spec
        self.figures = figures
        self.scope = figures.scope
        self.given = {key: value for key, value in vars(spec).items() if value is not None}
        self.given.pop("law", None)
        self.given.pop("mission_time", None)

    def _only(self, keys: Collection[str], what: str) -> None:
        stranger = next((key for key in self.given if key not in keys), None)
        if stranger is None:
            return
        mend = f"it takes {', '.join(keys)}"
        if self.spec.law is not None and stranger in (*_RATES, *_SCHEDULE):
            mend += "; for a constant rate or tests, give a `failure` rate and no law"
        elif self.spec.law is None and stranger in _REPLACEMENT:
            mend += "; a planned replacement needs a `law` in place of the failure rate"
        raise InputError(f"{self.place}: {what} has no {stranger!r}; {mend}")

    def _quantity(self, key: str, domain: Domain, default: Input | None = None, *, is_main: bool = False) -> Input:
        """The main figure is the one that a model's own uncertainty applies to."""
        if key not in self.given and default is not None:
            return default
        read = self.figures.read if is_main else self.scope.part_quantity
        with at(f"{self.place}.{key}"):
            return read(self.given[key], f"{self.label}.{key}", domain)

    def _rate(self, rate: str) -> Input:
        with at(self.place):
            key = given_key(self.spec, rate)
        if key == rate:
            return self._quantity(key, RATE, is_main=rate == "failure")
        time = self._quantity(key, POSITIVE_DURATION, is_main=rate == "failure")
        with at(f"{self.place}.{key}"):
            return reciprocal(time, self.given[key])

    def _crisp_time(self, key: str, domain: Domain, default: Input) -> Input:
        if key not in self.given:
            return default
        with at(f"{self.place}.{key}"):
            time = self.scope.quantity(self.given[key], f"{self.label}.{key}", domain)
            if not is_crisp(time.node, self.scope):
                raise InputError(
                    f"{shown(self.given[key])} is fuzzy, but the probability jumps at each test; "
                    "give a crisp time, and sweep it to compare schedules"
                )
        return time

    def chance(self) -> ComponentModel:
        if len(self.given) > 1 or self.spec.mission_time is not None:
            keys = " and ".join(key for key, value in vars(self.spec).items() if value is not None and key != "law")
            raise InputError(
                f"{self.place}: it has {keys}; give only the `probability` that it has failed, "
                "or only its `reliability`"
            )
        ((key, value),) = self.given.items()
        label, settings = f"{self.label}.{key}", self.scope.settings
        with at(f"{self.place}.{key}"):
            if key == "reliability" and self.figures.factor is None:
                return FixedChance(
                    self.label, self.figures.read(value, label, PROBABILITY), settings, is_of_failure=False
                )
            if key == "reliability":
                failed = complement(self.scope.quantity(value, label, PROBABILITY))
                return FixedChance(
                    self.label, self.figures.widened(failed, label, PROBABILITY), settings, is_of_failure=True
                )
            if isinstance(value, str) and _MAY_USE_TIME.search(value):
                node = keeping_small_values(bound_in_time(value, self.scope))
                if has_time(node):
                    curve = self.figures.widened(checked_over_time(gated(node), value, self.scope), label, PROBABILITY)
                    return TimedChance(self.label, curve.node, value, self.scope)
            failed = self.figures.read(value, label, PROBABILITY)
        return FixedChance(
            self.label, failed._replace(node=keeping_small_values(failed.node)), settings, is_of_failure=True
        )

    def life(self, law: Law) -> ComponentModel:
        expected = law.arguments
        is_renewed = law.is_lifetime and not self.given.keys().isdisjoint(_RENEWAL)
        self._only([*expected, *_RENEWAL] if is_renewed else expected, f"the {law.name} law")
        arguments: list[Input] = []
        with Mistakes() as mistakes:
            for position, (key, argument) in enumerate(expected.items()):
                with mistakes.at():
                    if key not in self.given and argument.default is None:
                        takes = f"the {law.name} law takes {', '.join(expected)}"
                        raise InputError(f"{self.place}.{key}: the key is missing; {takes}")
                    default = constant(argument.default or 0.0)
                    arguments.append(self._quantity(key, argument.domain, default, is_main=position == 0))
        for (key, argument), quantity in zip(expected.items(), arguments, strict=True):
            if argument.unless_whole:
                self._check_whole(key, quantity, argument.unless_whole)
        if is_renewed:
            return self._with_costs(self._renewed(law, arguments))
        return LawComponent(self.label, law, arguments, self.scope.settings)

    def _check_whole(self, key: str, quantity: Input, otherwise: str) -> None:
        if quantity.least % 1 or quantity.greatest % 1 or not is_crisp(quantity.node, self.scope):
            raise InputError(
                f"{self.place}.{key}: {shown(self.given[key])} is no crisp whole number; write one, or {otherwise}"
            )

    def _repair_time(self) -> Input:
        if self.given.keys().isdisjoint(UNIT_ALTERNATIVES["repair"]):
            key = next(key for key in _RENEWAL if key in self.given)
            raise InputError(f"{self.place}: `{key}` needs `mttr`; add the mean time to repair, which may be 0")
        with at(self.place):
            key = given_key(self.spec, "repair")
        if key == "mttr":
            return self._quantity(key, DURATION)
        rate = self._quantity(key, POSITIVE_DURATION._replace(power=RATE.power))
        with at(f"{self.place}.{key}"):
            return reciprocal(rate, self.given[key])

    def _renewed(self, law: Law, life: list[Input]) -> ComponentModel:
        repair_time, settings = self._repair_time(), self.scope.settings
        if "replacement_age" in self.given:
            age = self._quantity("replacement_age", POSITIVE_DURATION)
            stop = self._quantity("replacement_time", DURATION, constant(0.0))
            return Renewed(self.label, law, [*life, repair_time, age, stop], settings)
        if key := next((key for key in _REPLACEMENT if key in self.given), None):
            raise InputError(f"{self.place}: `{key}` needs `replacement_age`; add that, or remove this")
        if law.is_memoryless and repair_time.least > 0:
            with at(self.place):
                return Repaired(self.label, [*life, reciprocal(repair_time, self.spec.mttr), constant(0.0)], settings)
        return Renewed(self.label, law, [*life, repair_time], settings)

    def _with_costs(self, member: ComponentModel) -> ComponentModel:
        for key, domain in _COSTS.items():
            if key in self.given:
                with at(f"{self.place}.{key}"):
                    member.costs[key] = self.scope.quantity(self.given[key], f"{self.label}.{key}", domain)
        return member

    def repaired(self) -> ComponentModel:
        self._only(
            (*_RATES, "initially_failed", *_RUNNING_COSTS, "test_interval"), "a component without a `test_interval`"
        )
        rates = read_each(self._rate, ("failure", "repair"))
        initial = self._quantity("initially_failed", PROBABILITY, constant(0.0))
        return self._with_costs(Repaired(self.label, [*rates, initial], self.scope.settings))

    def tested(self, horizon: float) -> ComponentModel:
        self._only((*_RATES, *_SCHEDULE, *_DETAILS), "a tested component")
        failure = self._rate("failure")
        interval = self._crisp_time("test_interval", POSITIVE_DURATION, constant(0.0))
        schedule = [interval, self._crisp_time("first_test", DURATION, interval)]
        with at(f"{self.place}.test_interval"):
            limits.enforce(horizon / interval.least, limits.TESTS, "tests", "lengthen it, or give only a repair rate")
        with at(f"{self.place}.at_test"):
            counts_the_instant = choice("rule", self.given.get("at_test", "before"), ("before", "open-psa")) != "before"
        has_details = not self.given.keys().isdisjoint(_DETAILS)
        if not has_details and self.given.keys().isdisjoint(UNIT_ALTERNATIVES["repair"]):
            return RenewedByTests(self.label, [failure, *schedule], self.scope.settings)
        with at(f"{self.place}.available_in_test"):
            is_available = as_bool(self.given.get("available_in_test", True))
        kind = Tested if has_details else RepairedAfterTests
        arguments = [failure, *schedule, *self._details(failure, interval)]
        return kind(
            self.label, arguments, self.scope.settings, is_available=is_available, counts_the_instant=counts_the_instant
        )

    def _details(self, failure: Input, interval: Input) -> list[Input]:
        duration = self._crisp_time("test_duration", DURATION, constant(0.0))
        if duration.greatest > interval.least:
            raise InputError(
                f"{self.place}.test_duration: it can be {duration.greatest:g}, and the test_interval "
                f"{interval.least:g}; let each test end before the next"
            )
        return [
            duration,
            self._rate("repair"),
            self._quantity("failure_in_test", RATE, failure),
            self._quantity("test_damage", PROBABILITY, constant(0.0)),
            self._quantity("detection", PROBABILITY, constant(1.0)),
            self._quantity("bad_repair", PROBABILITY, constant(0.0)),
        ]

    def mission_time(self) -> float | None:
        if self.spec.mission_time is None:
            return None
        with at(f"{self.place}.mission_time"):
            time = self.scope.quantity(self.spec.mission_time, f"{self.label}.mission_time", DURATION)
            if time.node.kind != "number":
                raise InputError(
                    f"{shown(self.spec.mission_time)} is no plain time; write one such as 24, "
                    'or a `probability` such as "1 - exp(-lam * mission)"'
                )
        return time.least


def read_component(place: str, label: str, spec: Component, figures: Figures) -> ComponentModel:
    reader = _ComponentReader(place, label, spec, figures)
    with at(f"{place}.law"):
        law = None if spec.law is None else LAWS[choice("law", spec.law, LAWS)]
    if (law is None or not law.is_lifetime) and reader.given.keys() & _CHANCES:
        return reader.chance()
    time = reader.mission_time()
    if law is not None:
        member = reader.life(law.form_for(reader.given))
    elif "test_interval" in reader.given:
        member = reader.tested(time or float(figures.scope.settings.times.max(initial=0.0)))
    elif not reader.given.keys().isdisjoint(_RATES):
        member = reader.repaired()
    else:
        raise InputError(
            f"{place}.law: the key is missing; write one of {', '.join(LAWS)}, or give a `probability` of failure, "
            "or a `failure` and a `repair` rate"
        )
    if time is None:
        return member
    with at(place):
        return AtMissionTime(member, time)
