"""What files of versions 0.1 and 0.2 lack, and how it is made up for when they are read."""

from collections.abc import Mapping
from typing import Any

from alphacut.methods.claims import MethodClaims
from alphacut.models.core.basis import RestsOn

_AGEING = "rk4, for rates that depend on time"
# These are the words of those versions, which no later one changes.
_WORDS = {
    "rk4": RestsOn.STEPS | RestsOn.ABSOLUTE_TOLERANCE,
    "krylov": RestsOn.STEPS,
    "uniformization": RestsOn.SERIES,
    "squaring": RestsOn.SERIES,
    "quadrature": RestsOn.QUADRATURE | RestsOn.SEPARATE_BOUNDS,
    "likeliest states": RestsOn.TRUNCATION,
}


def rests_on_of(method: str, attributes: Mapping[str, Any]) -> RestsOn:
    """For an output without that attribute. Those versions did not note whether the extremes were searched for."""
    integrator = attributes.get("integrator", "")
    rests_on = RestsOn.STEPS if _AGEING in integrator else RestsOn.NOTHING
    for words, own in _WORDS.items():
        if words in integrator.replace(_AGEING, ""):
            rests_on |= own
    if method != "enclosure":
        return rests_on | RestsOn.SEARCH
    if rests_on & (RestsOn.SERIES | RestsOn.STEPS):
        return rests_on | RestsOn.STEPS | RestsOn.ABSOLUTE_TOLERANCE
    return rests_on


def claims_of(method: str) -> MethodClaims:
    """For a file that does not declare its methods. Nothing is claimed for one that is unknown here too."""
    from alphacut.methods.registry import METHODS  # late, since it loads Numba

    if method not in METHODS:
        return MethodClaims("")
    return METHODS[method].claims
