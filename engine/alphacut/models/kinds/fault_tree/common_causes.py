"""Common-cause groups. Each member is replaced by the OR of independent events, one for each set that holds it.

With n members whose total probability is Q each, a set of k fails from one cause with a share of Q:

    beta    1 − β for k = 1, and β for k = n
    mgl     ρ₂ ⋯ ρₖ · (1 − ρₖ₊₁) / C(n − 1, k − 1), for the factors ρ₂, ρ₃, ... = β, γ, ...
    alpha   k · αₖ / (C(n − 1, k − 1) · Σ j · αⱼ)
    phi     φₖ

Factors that are not given are 0.
"""

import dataclasses
import functools
import itertools
import math
from collections.abc import Hashable, Sequence

from alphacut.checking import limits
from alphacut.checking.names import clean_name
from alphacut.errors import InputError, at, shown
from alphacut.expressions.arithmetic import ONE, apply
from alphacut.expressions.syntax import Node, number
from alphacut.models.components.derived import share_of
from alphacut.models.components.figures import Figures
from alphacut.models.components.reading import read_component
from alphacut.models.core.inputs import Input
from alphacut.models.core.scope import PROBABILITY, Scope
from alphacut.models.structures.gates.structure import Gate
from alphacut.scenario.objects import CommonCauseGroup, Component
from alphacut.scenario.values import as_list

_Shares = dict[int, Node]  # by the size of the set
_ROUNDED_SUM = 0.01  # published factors have few digits


def _joined(operation: str, terms: Sequence[Node]) -> Node:
    return functools.reduce(functools.partial(apply, operation), terms)


def _beta(factors: Sequence[Node], count: int) -> _Shares:
    return {1: apply("-", ONE, factors[0]), count: factors[0]}


def _mgl(factors: Sequence[Node], count: int) -> _Shares:
    shares = {}
    for size in range(1, len(factors) + 2):
        goes_no_further = [apply("-", ONE, factor) for factor in factors[size - 1 : size]]
        product = _joined("*", [*factors[: size - 1], *goes_no_further])
        shares[size] = apply("/", product, number(math.comb(count - 1, size - 1)))
    return shares


def _alpha(factors: Sequence[Node], count: int) -> _Shares:
    weights = [apply("*", number(size), factor) for size, factor in enumerate(factors, 1)]
    total = _joined("+", weights)
    return {
        size: apply("/", apply("/", weight, total), number(math.comb(count - 1, size - 1)))
        for size, weight in enumerate(weights, 1)
    }


def _phi(factors: Sequence[Node], count: int) -> _Shares:
    return dict(enumerate(factors, 1))


_SHARES = {"beta": _beta, "mgl": _mgl, "alpha": _alpha, "phi": _phi}


def _members(written: object) -> list[str]:
    members = [clean_name(member) for member in as_list(written, '["east", "west"]')]
    if len(members) < 2 or len(set(members)) < len(members):
        raise InputError(f"{shown(written)} is no group; list two or more events, each once")
    return members


def _factors(key: str, written: object, count: int, label: str, scope: Scope) -> list[Input]:
    if key == "beta":
        return [scope.part_quantity(written, f"{label}.beta", PROBABILITY)]
    first = 2 if key == "mgl" else 1
    values = as_list(written, "[0.1, 0.3]" if key == "mgl" else "[0.95, 0.04, 0.01]")
    if len(values) + first - 1 > count:
        raise InputError(
            f"{shown(written)} has {len(values)} factors, but {count} members have at most {count - first + 1}; "
            "give one for each level, with a fuzzy one in brackets of its own"
        )
    factors = [
        scope.part_quantity(value, f"{label}.{key}{level}", PROBABILITY) for level, value in enumerate(values, first)
    ]
    least, greatest = sum(factor.least for factor in factors), sum(factor.greatest for factor in factors)
    if first == 1 and not least - _ROUNDED_SUM <= 1 <= greatest + _ROUNDED_SUM:
        raise InputError(f"{shown(written)} cannot sum to 1; list them all, from that of a single failure upwards")
    return factors


def _event_name(group: str, failed: Sequence[str], count: int) -> str:
    """A member's failure by itself keeps the member's name."""
    if len(failed) == 1:
        return failed[0]
    if len(failed) == count:
        return f"{group}[all]"
    return f"{group}[{'+'.join(failed)}]"


def read_group(tree: str, name: str, spec: CommonCauseGroup, figures: Figures) -> dict[str, Hashable]:
    """What stands for each member in the tree's structure."""
    place, label = f"models.{tree}.common_causes.{name}", f"{tree}.{name}"
    with at(f"{place}.members"):
        members = _members(spec.members)
    keys = [key for key in _SHARES if getattr(spec, key) is not None]
    if len(keys) != 1:
        raise InputError(f"{place}: it has {' and '.join(keys) or 'no factors'}; give one of {', '.join(_SHARES)}")
    (key,) = keys
    own_keys = {field.name: getattr(spec, field.name) for field in dataclasses.fields(Component)}
    total = read_component(place, label, Component(**own_keys), figures)
    causes: dict[str, list[Hashable]] = {member: [] for member in members}
    with at(f"{place}.{key}"):
        factors = _factors(key, getattr(spec, key), len(members), label, figures.scope)
        shares = _SHARES[key]([factor.node for factor in factors], len(members))
        events = sum(math.comb(len(members), size) for size in shares)
        limits.enforce(events, limits.COMMON_CAUSE_EVENTS, "events of one group", "give fewer factors, or use beta")
        for size, node in shares.items():
            share = figures.scope.checked(node, getattr(spec, key), PROBABILITY)
            for failed in itertools.combinations(members, size):
                event = share_of(f"{tree}.{_event_name(name, failed, len(members))}", total, share)
                for member in failed:
                    causes[member].append(event)
    return {member: Gate("series", (), tuple(own)) for member, own in causes.items()}
