"""The columns of an equipment list, and the titles that people give them.

To add a column, give `Unit` its key and list it here: under `FIGURES` if it holds a fuzzy number, with its power of
time in `UNIT_FIGURES`, and otherwise under `SETTINGS`, with its reader in `equipment_settings`. A figure gets its low,
high, spread and unit columns from that.
"""

import re

from alphacut.checking.names import caseless
from alphacut.readers.headers import Lack, TableKind
from alphacut.readers.prose import time_units
from alphacut.readers.titles import (
    Title,
    as_written,
    asides_of,
    known_unit,
    readings,
    spaced_titles,
    squeezed,
    words_of,
)
from alphacut.scenario.objects import UNIT_ALTERNATIVES
from alphacut.scenario.units import TIME, Clock

# All titles are patterns over lower-case words, whose spaces do not count. Of the titles of names, the first that a
# list has is taken.
NAMES = (
    "((equipment|item|asset) )?tag( (no|number|name|id))?",
    "((equipment|item|component|unit|asset) )?name",
    "equipment( (id|no|number))?",
    "component( id)?",
    "(asset|device|part)( id)?",
    "item( id)?",
    "id",
    "unit",
)
FIGURES = {
    "mttf": "mttf|mean time to fail(ure)?",
    "mtbf": "mtbf|mean time between failures?",
    "failure": "fail(ure)? rates?( (λ|lambda))?|λ|lambda|failures?",
    "mttr": "mttr|mean time to (repair|restore|restoration)|(mean )?repair time",
    "repair": "repair rates?( (μ|mu))?|μ|mu|repairs?",
    "standby_failure": "(stand by|dormant) (failure( rate)?|rate|λ|lambda)|(λ|lambda|failure rate) stand by",
    "common_cause": "(common cause|ccf)( failures?)?( rate)?",
}
# The columns of one figure. Its key is FIGURE.PART, as in "mtbf.low".
PARTS = {
    "value": "mode|mean|median|nominal|typical|(most )?likely|best estimate|value",
    "low": "low|lower( bound)?|min|minimum",
    "high": "high|upper( bound)?|max|maximum",
    "spread": r"spread|uncertainty|±|\+/?",
    "error_factor": "error factor|ef",
    "unit": "units?|uom",
}
# Failure records, which count only as a pair.
RECORDS = {
    "failures": "((number|no) of |observed |recorded )?failures( observed| recorded)?|failure count",
    "exposure": "exposure( time)?|(operating|service|running) (time|hours)|(time|hours) in service",
}
_MONEY = "( k?(usd|eur|gbp|chf|[$€£]))?"
_POWER = "( [kmg](w|va))?"
SETTINGS = {
    "spread": PARTS["spread"],
    "error_factor": PARTS["error_factor"],
    "repair_cost": f"(repair costs?|cost (per|of( a)?) repair){_MONEY}",
    "downtime_cost": rf"(down time|outage) costs?{_MONEY}( (per|/) \w+)?|cost per \w+ down",
    "capacity": f"capacity( each| per (unit|item))?{_POWER}",
    "count": "count|qty|quantity|(number|no) (of (units|items)|off|installed)|((qty|units) )?installed",
    "need": "((number|no|qty|quantity|units|min|minimum) )?(need(ed)?|required|req|reqd)",
    "standby": "stand by( (type|mode))?",
    "test_interval": "((proof|full|function(al)?) )?test(ing)? (interval|period)|pti|ti|t1|t proof",
    "test_frequency": "((proof|full|function(al)?) )?test(ing)? freq(uency)?",
    "first_test": "first (proof )?test|(test )?offset",
    "partial_test_interval": "(partial (stroke )?(test )?|pst )interval",
    "diagnostic_coverage": "diagnostic coverage|dc",
    "proof_test_coverage": "(proof )?test coverage|ptc|cpt",
    "partial_test_coverage": "(partial (stroke )?(test )?|pst )coverage",
    "beta": "(beta|β)( factor)?",
    "beta_detected": "(beta|β) (d|detected)",
}
TEST_TIMES = ("test_interval", "test_frequency", "first_test", "partial_test_interval")
# A list may have several of these, so their keys are numbered. A configuration may also be "horizontal".
_GROUPINGS = {
    "redundancy": "(system )?(redundancy|redundant|voting|vote|sparing)( (type|level|scheme|logic|config(uration)?"
    "|arrangement|architecture))?|[km] oo n|k out of n|duty /? stand by",
    "configuration": "(system |unit |equipment )?(config(uration)?|arrangement|architecture)",
}
_EXPECTED = "the columns name or tag; MTBF, MTTF or failure rate, or failures and exposure; and MTTR or repair rate"

_ANY_PART = "|".join(PARTS.values())
_NAMES = [spaced_titles(titles) for titles in NAMES]
_PARTS = {part: spaced_titles(titles) for part, titles in PARTS.items()}
_FIGURES = {
    figure: spaced_titles(f"(?P<before>{_ANY_PART})??(?:{titles})(?P<after>{_ANY_PART})?")
    for figure, titles in FIGURES.items()
}
_ANY_FIGURE = spaced_titles(f"({_ANY_PART})?({'|'.join(FIGURES.values())})({_ANY_PART})?")
_OTHERS = {key: spaced_titles(titles) for key, titles in (SETTINGS | _GROUPINGS).items()}
_ANY_OTHER = spaced_titles("|".join((SETTINGS | _GROUPINGS).values()))
_RECORDS = {key: spaced_titles(titles) for key, titles in RECORDS.items()}
# A unit that only failure rates have may head their column by itself.
_LONE_UNIT = spaced_titles(f"(?P<before>{_ANY_PART})?(?P<unit>fits?|fpmh)( rate)?(?P<after>{_ANY_PART})?")
_LAST_PART = re.compile(f"(?P<rest>.+?) ?(?P<part>{_ANY_PART})")
# Without a unit these are counts and descriptions, though they read like a figure or its part.
_NO_RATES = re.compile(r"(\w+ ?)?(failures|repairs)( ?(low|high|min|max))?|(failure|repair|common cause failure) ?mode")
_DATE = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?[./]\d\d?[./]\d{2,4}")
_HOW_OFTEN = re.compile(
    r"(every )?\d+ ?(week|month|year|yr)s?|(week|month|quarter|year|annual)ly|annual", re.IGNORECASE
)
_RATE_CLASS = spaced_titles("(λ|lambda) [ds][du]?( fit)?")


def is_figure_number(key: str) -> bool:
    return key.endswith((".value", ".low", ".high"))


def figure_of(key: str) -> str:
    return key.partition(".")[0]


def is_redundancy(key: str) -> bool:
    return key.startswith("redundancy")


def is_configuration(key: str) -> bool:
    return key.startswith("configuration")


def _part(text: str | None) -> str | None:
    stem = (text or "").replace(" ", "")
    return next((part for part, titles in _PARTS.items() if titles.fullmatch(stem)), None)


def _figure_words(words: str, clock: Clock) -> tuple[str, str | None, str | None] | None:
    """The figure, the part and the unit that a title names outside its brackets."""
    if lone := _LONE_UNIT.fullmatch(words.replace(" ", "")):
        return "failure", _part(lone["before"] or lone["after"]), lone["unit"]
    for stem, unit in readings(words, clock, _ANY_FIGURE.fullmatch):
        if unit and stem in ("repair", "failure") and clock.conversion(unit).power == TIME:
            continue  # "repair hours" is no rate, and may be the labour rather than the time down
        for figure, titles in _FIGURES.items():
            match = titles.fullmatch(stem)
            if match and match["before"] and match["after"] == "min" and not unit:  # "max MTTR min"
                return figure, _part(match["before"]), "min"
            if match and not (match["before"] and match["after"]):
                return figure, _part(match["before"] or match["after"]), unit
    return None


def _figure_title(title: str, clock: Clock) -> Title | None:
    """For titles such as "MTBF (h)", "min MTTR [days]", "failures per year", "MtbfYearsLow" and "FIT"."""
    words = words_of(title)
    found = _figure_words(words, clock)
    if found is None and (last := _LAST_PART.fullmatch(words)):
        found = _figure_words(last["rest"], clock)
        found = (found[0], _part(last["part"]), found[2]) if found and found[1] is None else None
    if found is None or _RATE_CLASS.fullmatch(squeezed(title)):
        return None
    figure, part, unit = found
    units = [unit] if unit else []
    for aside in asides_of(title):
        if spaced_titles(FIGURES[figure]).fullmatch(aside.replace(" ", "")):
            continue
        # In brackets, "min" is minutes, until a "max" beside it shows otherwise.
        if part is None and aside != "min" and _part(aside):
            part = _part(aside)
        else:
            units.append(known_unit(aside, clock) or aside)
    if not units and _NO_RATES.fullmatch(words):
        return None
    return Title(f"{figure}.{part or 'value'}", as_written(" ".join(units), title) if units else None)


def _settle_min(found: list[Title | None], titles: list[str]) -> None:
    """Whether "min" is a minimum or minutes shows in the titles beside it."""
    keys = {title.key for title in found if title}
    has_max = "max" in " ".join(titles).casefold()
    has_units = any(title and title.unit for title in found)
    for position, title in enumerate(found):
        if title is None:
            continue
        figure = figure_of(title.key)
        words = (title.unit or "").split()
        has_lone_high = f"{figure}.high" in keys and f"{figure}.low" not in keys
        if title.key.endswith(".value") and has_lone_high and has_max and "min" in map(caseless, words):
            words.pop([caseless(word) for word in words].index("min"))
            found[position] = Title(f"{figure}.low", " ".join(words) or None)
        is_lone_min = title == Title("mttr.low") and keys.isdisjoint(("mttr.value", "mttr.high"))
        if is_lone_min and has_units and squeezed(titles[position]).endswith("min"):
            found[position] = Title("mttr.value", "min")


def _stated_unit(title: str, attached: str | None, clock: Clock) -> str | None:
    asides = asides_of(title)
    unit = attached or next(filter(clock.knows, asides), " ".join(asides))
    return as_written(unit, title) if unit else None


def _other_title(title: str, position: int, clock: Clock) -> Title | None:
    for stem, unit in readings(words_of(title), clock, _ANY_OTHER.fullmatch):
        key = next(key for key, titles in _OTHERS.items() if titles.fullmatch(stem))
        if unit is None or key in (*TEST_TIMES, "downtime_cost"):
            return Title(f"{key} {position}" if key in _GROUPINGS else key, _stated_unit(title, unit, clock))
    # In hours, this may be how long the test takes.
    for _, unit in readings(words_of(title), clock, "prooftest".__eq__):
        if (stated := _stated_unit(title, unit, clock)) and time_units(stated) & {"weeks", "months", "years"}:
            return Title("test_interval", stated)
    return None


def _record_columns(titles: list[str], found: list[Title | None], clock: Clock) -> dict[int, Title]:
    columns: dict[str, tuple[int, Title]] = {}
    for position, title in enumerate(titles):
        for key, pattern in _RECORDS.items():
            for _, unit in readings(words_of(title), clock, pattern.fullmatch):
                if found[position] is None and (unit is None or key == "exposure"):
                    columns.setdefault(key, (position, Title(key, _stated_unit(title, unit, clock))))
    return dict(columns.values()) if len(columns) == len(RECORDS) else {}


def _apart(title: str) -> str:
    """Its words, where a capital letter parts none."""
    return words_of(title.lower())


def name_rank(title: str) -> int | None:
    """Its place among the titles of names, if its words stand apart as they do there: "Tag No", but not "TagNo"."""
    return next((rank for rank, titles in enumerate(NAMES) if re.fullmatch(titles, _apart(title))), None)


def _is_plain(title: str, key: str) -> bool:
    """Whether its words stand apart as they do in the key's own titles, and no currency or power follows them."""
    titles = (FIGURES | SETTINGS | RECORDS).get(figure_of(key), ".*")
    for ending in (_MONEY, _POWER):
        titles = titles.replace(ending, "")
    if figure_of(key) in FIGURES:
        return re.search(rf"\b({titles}|fits?|fpmh)(?![^\W\d])", _apart(title)) is not None
    return re.fullmatch(titles, _apart(title)) is not None


def _prefer_plain(found: list[Title | None], titles: list[str]) -> None:
    """Beside "MTTR", a column "RepairTime" is not read. Nor are "NoOfFailures" and its exposure beside "MTBF"."""
    keys = {position: title.key for position, title in enumerate(found) if title}
    plain = {position for position, key in keys.items() if _is_plain(titles[position], key)}
    taken = {keys[position] for position in plain}
    has_rate = not set(map(figure_of, taken)).isdisjoint(UNIT_ALTERNATIVES["failure"])
    drops_records = has_rate and not taken >= RECORDS.keys()
    for position, key in keys.items():
        if (key in taken and position not in plain) or (key in RECORDS and drops_records):
            found[position] = None


def _read_titles(titles: list[str], clock: Clock) -> list[Title | None]:
    found = [_figure_title(title, clock) for title in titles]
    _settle_min(found, titles)
    found = [own or _other_title(titles[position], position, clock) for position, own in enumerate(found)]
    stems = list(map(squeezed, titles))
    named = (position for pattern in _NAMES for position, stem in enumerate(stems) if pattern.fullmatch(stem))
    if (position := next(named, None)) is not None:
        found[position] = Title("name")
    for position, title in _record_columns(titles, found, clock).items():
        found[position] = title
    _prefer_plain(found, titles)
    return found


def _lacking(keys: set[str], titles: list[str]) -> list[Lack]:
    figures = {figure_of(key) for key in keys}
    lacks = []
    if "name" not in keys:
        lacks.append(Lack("the item's name or tag", "tag"))
    if figures.isdisjoint([*UNIT_ALTERNATIVES["failure"], *RECORDS]):
        advice = ""
        if any(_RATE_CLASS.fullmatch(squeezed(title)) for title in titles):
            advice = (
                "Rates by class, such as λDU, are not read: give λDU + λDD as the failure rate, "
                "and λDD's share of that as the diagnostic coverage"
            )
        lacks.append(Lack("MTBF, MTTF or failure rate", "failure rate (1/yr)", advice))
    if figures.isdisjoint(UNIT_ALTERNATIVES["repair"]):
        lacks.append(Lack("MTTR or repair rate", "MTTR (h)"))
    return lacks


def _is_text(key: str) -> bool:
    return key in ("name", "standby") or key.endswith(".unit") or is_redundancy(key) or is_configuration(key)


def equipment_kind(clock: Clock) -> TableKind:
    return TableKind(lambda titles: _read_titles(titles, clock), _lacking, _EXPECTED, _is_text, is_figure_number)


def is_loose_part(title: str) -> bool:
    """For a title such as "low", which does not say of which figure."""
    return _part(words_of(title)) in ("low", "high")


def may_be_test_interval(title: str, cell: str) -> bool:
    """For a title that is not understood, such as "Test interval Monate" or "Tests per year", and a cell under it."""
    stem = squeezed(title)
    if _DATE.fullmatch(cell) or re.search("source|note|comment|ref", stem):
        return False
    if re.fullmatch("prooftest.*", stem) and time_units(title) and not re.search("duration|time", stem):
        return True
    if re.fullmatch("(proof)?test(s|ed|ing)?", stem):
        return _HOW_OFTEN.fullmatch(cell) is not None
    is_timed = re.search("interval|p[ée]riod|freq|cycle(?!s)|between|every|tests(per|/|a)(year|yr|month|annum)", stem)
    is_test = re.search("(?<!la)test|proof|pr(ü|ue)f|essai|épreuve|prueba", stem)
    return bool(is_timed and is_test)
