"""Experts' words, whose meanings come from a named scale."""

from collections.abc import Mapping
from typing import Any

from alphacut.checking.names import Names, caseless
from alphacut.errors import Mistakes, at
from alphacut.scenario.objects import Scenario
from alphacut.scenario.values import as_table


def _with_scale(value: Any, scales: Mapping[str, Any]) -> Any:
    if not isinstance(value, Mapping):
        return value
    table = dict(value)
    for key, entry in value.items():
        if caseless(str(key)) == "scale" and isinstance(entry, str):
            table[key] = scales[Names("scale", scales).spelling(entry)]
    return table


def declared_numbers(scenario: Scenario) -> dict[str, Any]:
    """The scenario's parameters, with each named scale written in."""
    with at("parameters"):
        values = as_table(scenario.parameters, "lam = [0.9, 1, 1.1]")
    with at("scales"):
        scales = as_table(scenario.scales or {}, "likelihood = { low = [0, 0.1, 0.3], high = [0.3, 0.6, 1] }")
    with Mistakes() as mistakes:
        for name, value in values.items():
            with mistakes.at(f"parameters.{name}"):
                values[name] = _with_scale(value, scales)
    return values
