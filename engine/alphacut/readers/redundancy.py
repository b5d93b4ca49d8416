"""Redundancy as engineers write it: 2oo3, N+1, 2N, 3 x 50% or duty/standby."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

from alphacut.errors import InputError
from alphacut.scenario.units import plain_spelling

EXAMPLES = "2oo3, N+1, 2N, 3 x 50% or duty/standby"
_KIND = re.compile(r"\b(hot|warm|cold|active)\b")
_FILLER = re.compile(r"\b(redundan(t|cy)|voting|vote|config(uration)?|units?)\b")
_DUTY = r"duty|d|working|w|operating|op|running|run|lead|main"
_SPARE = r"stand ?by|stby|s|sb|spares?|reserve|lag|backup"
_ROLE = re.compile(rf"(\d*) ?x? ?(?:({_DUTY})|{_SPARE})")
_HINT = re.compile(
    r"\d ?(oo|out of|of|\+) ?\d|\bn ?[+-] ?\d|\b\d ?n\b|\d ?x ?[\d.,]+ ?%"
    r"|redundan|standby|spare|duty|parallel|voting|tmr"
)
# Notations that cannot be anything else, so that they are also known within a description.
_UNMISTAKABLE = re.compile(r"(?<![\w-])(\d+ ?oo ?\d+|n ?\+ ?\d+|\d+ ?x ?[\d.,]+ ?%|2n|duty ?/ ?stand ?by)(?![\w-])")


class Redundancy(NamedTuple):
    """How many items there are, and how many must work.

    A notation such as N+1 gives neither, but ties them: count = `times` × need + `spares`.
    """

    installed: int | None = None
    need: int | None = None
    times: int | None = None
    spares: int = 0
    standby: str | None = None
    has_idle_spares: bool = False  # it calls them standby, but does not say whether they fail meanwhile


def _needed_at(percent: float) -> int:
    """How many items of this capacity make the whole. 33% stands for a third."""
    need = math.ceil(100 / percent - 1e-9)
    is_rounded_down = need > 3 and (need - 1) * percent >= 99 and 100 % percent != 0
    return need - 1 if is_rounded_down else need


def _shares(match: re.Match[str]) -> Redundancy | None:
    percent = float(match[2].replace(",", "."))
    return Redundancy(int(match[1]), _needed_at(percent)) if percent > 0 else None


def _roles(text: str) -> Redundancy | None:
    """Such as "duty/standby" and "2 duty + 1 spare"."""
    parts = [
        _ROLE.fullmatch(part.strip()) for part in re.split(r"[/+,&]|\band\b|(?<=[a-z]) (?=\d)", text) if part.strip()
    ]
    if len(parts) < 2 or not all(parts):
        return None
    roles = [(int(part[1] or 1), bool(part[2])) for part in parts if part]
    need = sum(number for number, is_duty in roles if is_duty)
    count = sum(number for number, _ in roles)
    return Redundancy(count, need, has_idle_spares=count > need) if need else None


_NOTATIONS: dict[str, Callable[[re.Match[str]], Redundancy | None]] = {
    r"(\d+) ?(?:oo|out of|of|aus|von|v|sur) ?(\d+)(?: ?: ?g)?": lambda m: Redundancy(int(m[2]), int(m[1])),
    r"([1-9])00([1-9])": lambda m: Redundancy(int(m[2]), int(m[1])),  # 2oo3, typed with zeros
    r"(\d+) ?x ?(\d+(?:[.,]\d+)?) ?%": _shares,
    r"(\d+) ?\+ ?(\d+)": lambda m: Redundancy(int(m[1]) + int(m[2]), int(m[1])),
    r"([1-9]?) ?x? ?n(?: ?\+ ?(\d+))?": lambda m: Redundancy(times=int(m[1] or 1), spares=int(m[2] or 0)),
    r"([1-9]) ?x? ?\( ?n ?\+ ?(\d+) ?\)": lambda m: Redundancy(times=int(m[1]), spares=int(m[1]) * int(m[2])),
    r"n ?\+ ?n": lambda _: Redundancy(times=2),
    r"none|no|non|not|0|all|series|duty|simplex|single": lambda _: Redundancy(times=1),
    r"duplex|dual": lambda _: Redundancy(2, 1),
    r"tmr": lambda _: Redundancy(3, 2),
    r"parallel": lambda _: Redundancy(need=1),
}


def _plain(text: str) -> str:
    return re.sub(r"(?<=[a-z])-|-(?=[a-z])", " ", plain_spelling(text)).replace("stand by", "standby")


def read_redundancy(written: str) -> Redundancy | None:
    """None if the text is no such notation. It may add the kind of standby, as in "1oo2 (cold standby)"."""
    if len(written) > 80:
        return None
    text = _FILLER.sub(" ", _plain(written))
    kinds = {kind.replace("active", "hot") for kind in _KIND.findall(text)}
    if len(kinds) > 1:
        return None
    standby = next(iter(kinds), None)
    text = " ".join(_KIND.sub(" ", text).split())
    found = _roles(text.replace("( )", ""))
    rest = re.sub(r"[,(] ?(standby)? ?\)?$|standby$", "", text).strip()
    for notation, read in _NOTATIONS.items():
        if found is None and (match := re.fullmatch(notation, rest)):
            found = read(match)
            if found and "standby" in text:
                found = found._replace(has_idle_spares=True)
    if standby and not rest:
        found = Redundancy()
    if found is None:
        return None
    return found._replace(standby=standby, has_idle_spares=found.has_idle_spares and standby is None)


def hints_at_redundancy(text: str) -> bool:
    return _HINT.search(_plain(text)) is not None


def redundancy_within(text: str) -> str | None:
    """The notation in a description such as "Feed pumps, 2 x 100%"."""
    match = _UNMISTAKABLE.search(plain_spelling(text))
    return match[0] if match else None


def group_of(redundancy: Redundancy, count: int | None, need: int | None) -> tuple[int | None, int | None]:
    """The count and the need, from the notation and from those that the row gives beside it."""
    for name, own, given in (("count", redundancy.installed, count), ("need", redundancy.need, need)):
        if own is not None and given is not None and own != given:
            raise InputError(f"it means a {name} of {own}, but the row gives {given}; mend one of them")
    count = count if redundancy.installed is None else redundancy.installed
    need = need if redundancy.need is None else redundancy.need
    if redundancy.times is not None:
        count, need = _tied(redundancy.times, redundancy.spares, count, need)
    if count is None and redundancy.need is not None:
        raise InputError("it does not say how many items there are; give the row's count")
    if count is not None and need is not None and not 1 <= need <= count:
        raise InputError(f"it means that {need} of {count} must work; mend it")
    return count, need


def _tied(times: int, spares: int, count: int | None, need: int | None) -> tuple[int, int]:
    if count is None:
        if need is None and spares:
            raise InputError("it does not say what N is; give the row's count, which includes the spares, or its need")
        return times * (need or 1) + spares, need or 1
    found, remainder = divmod(count - spares, times)
    if remainder or found < 1:
        raise InputError(f"it does not fit a count of {count}, which includes the spares; mend one of them")
    if need is not None and need != found:
        raise InputError(f"it means that {found} of {count} must work, but the row needs {need}; mend one of them")
    return count, found
