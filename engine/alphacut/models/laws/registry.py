"""The laws that a component may name."""

import dataclasses

from alphacut.models.laws.exponential import ExponentialLaw
from alphacut.models.laws.fixed import FixedLaw
from alphacut.models.laws.gamma import ErlangLaw, GammaLaw
from alphacut.models.laws.law import Law
from alphacut.models.laws.lognormal import LognormalLaw
from alphacut.models.laws.pareto import ParetoLaw
from alphacut.models.laws.weibull import RayleighLaw, WeibullLaw
from alphacut.scenario.document import LAW_KEYS
from alphacut.scenario.objects import Component

LAWS: dict[str, Law] = {}


def register_law(law: Law) -> None:
    if law.name in LAWS:
        raise ValueError(f"there is a law called {law.name!r} already; give this one another `name`")
    fields = {field.name for field in dataclasses.fields(Component)}
    for key in law.arguments:
        if key not in fields:
            raise ValueError(f"no component can give the {law.name} law its {key!r}; add that field to `Component`")
    LAWS[law.name] = law
    LAW_KEYS[law.name] = tuple(law.arguments)


register_law(ExponentialLaw())
register_law(WeibullLaw())
register_law(RayleighLaw())
register_law(ParetoLaw())
register_law(LognormalLaw())
register_law(GammaLaw())
register_law(ErlangLaw())
register_law(FixedLaw())
