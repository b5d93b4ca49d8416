"""Spots units of time in a table. They are never converted, so a mixture must not pass unremarked."""

import re

_SPELLINGS = {
    "s": "s|secs?|seconds?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
    "days": "d|days?",
    "weeks": "wks?|weeks?",
    "months": "months?",
    "years": "y|yrs?|years?",
    "FIT": "fits?",
}


def time_units(text: str) -> set[str]:
    """Those that a text such as "1/h" or "per year" names."""
    words = re.findall(r"[^\W\d]+", text.casefold())
    units = set()
    for unit, spellings in _SPELLINGS.items():
        if any(re.fullmatch(spellings, word) for word in words):
            units.add(unit)
    return units
