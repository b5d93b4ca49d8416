"""The sentences that lead the summary and the report: a result's range, its nominal value and its proof."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from alphacut.fuzzy.estimation import has_core, has_support
from alphacut.models.core.basis import RestsOn
from alphacut.models.kinds.registry import kind_of
from alphacut.numerics.arrays import Floats
from alphacut.presentation.document import Card, Glossary, Marked, Paragraph, ParagraphRole, Prose
from alphacut.presentation.sections.downtime import condition_of, duration_text, shares_down
from alphacut.presentation.sections.proof_notes import WithinGap, worst_proof
from alphacut.presentation.sections.scenario_outline import outline_of
from alphacut.presentation.sections.sil_bands import bands_text
from alphacut.presentation.sections.targets import limits_on
from alphacut.presentation.wording.digits import counted, digits_beside, span_text_in
from alphacut.presentation.wording.precision import absolute_errors, end_texts
from alphacut.results import proofs
from alphacut.results.reader import Results
from alphacut.results.selection import Key, Selection
from alphacut.scenario.units import RATE, Clock, in_words

_ENCLOSED = "outer bound"
_ENCLOSED_ROUGHLY = "outer bound with an estimated error"
_VOID = "outer bound in doubt"
_NO_BOUND = "not a bound"
_NO_FUZZY_NUMBER = "no fuzzy number"


@dataclass(frozen=True)
class Headline:
    """One result at its last time, over all the chosen cases that are finished."""

    key: Key
    place: dict[str, Any]  # its time and reward, if it has them
    title: str
    scope: str  # such as "over all 6 cases", and empty without a sweep
    is_bound: bool  # as its method claims
    is_sweep: bool  # it joins several cases
    level: float | None  # that of the widest cut, unless this is the support
    span: str  # the widest cut
    core: str | None  # None if it was not computed, or if nothing is uncertain
    has_point_cores: bool
    proof: str
    downtime: str | None
    yearly: str | None  # the widest cut per year, for a formula that gives a rate
    sil: str | None  # the bands of the two ends
    core_sil: str | None

    @property
    def is_fuzzy(self) -> bool:
        return self.proof != _NO_FUZZY_NUMBER

    @property
    def span_label(self) -> str:
        if not self.is_bound:
            label = f"widest cut by {self.key.method}"
        elif self.proof == _ENCLOSED:
            label = "proven outer bound"
        elif self.proof in (_ENCLOSED_ROUGHLY, _VOID):
            label = self.proof
        elif self.proof == proofs.ESTIMATED:
            label = "range with an estimated error, not proven"
        elif self.proof in (proofs.SEARCHED, proofs.NOT_PROVEN):
            label = "range found, not proven"
        else:
            label = "proven range"
        if self.level is not None:
            label += f" at α = {self.level:g}"
        return f"{label} {self.scope}".strip()

    @property
    def core_label(self) -> str:
        if not self.is_bound:
            return "core"
        if self.has_point_cores:
            return "nominal values" if self.is_sweep else "nominal value"
        return "most plausible"

    def _claim(self) -> str:
        """What follows the subject."""
        method = self.key.method
        if not self.is_fuzzy:
            return f"has no range by {method}, whose cuts form no fuzzy number"
        if not self.is_bound:
            return f"is {self.span} by {method}, which is not a bound: the inputs may allow other values"
        inputs = "whatever the inputs"
        if self.level is not None:
            inputs = f"for the inputs at α = {self.level:g}"
        if self.proof == proofs.EXACT:
            return f"is {self.span} {inputs} (proven)"
        if self.proof == _ENCLOSED:
            return f"is within {self.span} {inputs} (proven; the true range may be narrower)"
        if self.proof == _ENCLOSED_ROUGHLY:
            return (
                f"is within {self.span} {inputs}, up to an estimated error (not proven; the true range may be narrower)"
            )
        if self.proof == proofs.ESTIMATED:
            return f"is {self.span} {inputs}, up to the estimated error of an integral (not proven)"
        if isinstance(self.proof, WithinGap):
            each = "each case's range is " if self.is_sweep else ""
            return f"is {self.span} {inputs} ({each}proven to {self.proof})"
        level = "" if self.level is None else f" {inputs}"
        if self.proof in (proofs.NOT_PROVEN, _VOID):
            return f"is {self.span}{level} (not proven)"
        return f"is {self.span}{level} as far as a search found (not proven: the true range may be wider)"

    def _core_clause(self) -> str:
        if not self.is_bound:
            return f"Its core is {self.core}"
        if self.proof in (_ENCLOSED, _ENCLOSED_ROUGHLY) and not self.has_point_cores:
            return f"With the most plausible inputs it is within {self.core}"
        if not self.has_point_cores:
            return f"The most plausible inputs give {self.core}"
        if self.is_sweep and " to " in str(self.core):
            return f"The nominal values run from {self.core}"
        return f"The nominal value is {self.core}"

    @property
    def text(self) -> str:
        subject = " ".join(filter(None, [f"{self.key.model}: the {self.title}", self.scope]))
        sentences = [f"{subject} {self._claim()}."]
        if self.downtime:
            sentences.append(f"That is {self.downtime} of downtime a year.")
        if self.yearly:
            sentences.append(f"That is {self.yearly}.")
        if self.sil:
            sentences.append(f"By this figure alone, that is {self.sil}.")
        if self.is_fuzzy and self.core:
            core_sil = f" ({self.core_sil})" if self.core_sil else ""
            sentences.append(f"{self._core_clause()}{core_sil}.")
        return " ".join(sentences)

    def paragraph(self) -> Paragraph:
        return Paragraph(self.text, ParagraphRole.LEAD)

    def card(self) -> Card:
        title: Prose = [Marked(self.key.model, "strong"), f": {self.title}"]
        source: list[str | Marked] = [f"by {self.key.method}"]
        if not self.is_bound:
            source += [", which is ", Marked(_NO_BOUND, "problem")]
        if not self.is_fuzzy:
            return Card(title, "", _NO_FUZZY_NUMBER, Glossary({}), source)
        facts = {
            self.core_label: self.core,
            "downtime a year": self.downtime,
            "that is": self.yearly,
            "band": self.sil,
            "proof": self.proof if self.is_bound else None,
        }
        known = {term: fact for term, fact in facts.items() if fact}
        return Card(title, self.span_label, self.span, Glossary(known), source)


def _as_slice(cases: list[int]) -> slice | list[int]:
    """Rising cases without a gap are read in one piece."""
    if cases[-1] - cases[0] == len(cases) - 1:
        return slice(cases[0], cases[-1] + 1)
    return cases


def _proof(results: Results, widest: dict[str, Any], cases: list[int]) -> str:
    point = widest | {"alpha": None}
    valid = results.valid(**point)
    for position in np.flatnonzero(~valid):
        # The file's verdict covers all rewards and families at once; this one may still be nested.
        point["case"] = cases[position]
        if not results.is_nested(**point):
            return _NO_FUZZY_NUMBER
    rests_on = results.rests_on(**widest)
    if results.claims(widest["method"]).is_attained:
        return worst_proof(results.cuts(**widest), np.asarray(results.proof_gap(**widest)), rests_on)
    if results.claims(widest["method"]).encloses:
        if RestsOn.SEARCH in rests_on:
            return _VOID
        return _ENCLOSED_ROUGHLY if rests_on & (RestsOn.STEPS | RestsOn.QUADRATURE) else _ENCLOSED
    return _NO_BOUND


def _title(results: Results, key: Key, place: dict[str, Any]) -> str:
    title = results.measure_of(key.model, key.measure).title
    if "reward" in place:
        title += f" ({place['reward']})"
    if "time" in place:
        title += f" at {place['time']:.10g} {results.time_unit}"
    return title


def _scope(results: Results, cases: list[int]) -> str:
    if results.case_count == 1:
        return ""
    if len(cases) == 1:
        return f"in case {cases[0]}"
    if len(cases) == results.case_count:
        return f"over all {counted(len(cases), 'case')}"
    return f"over {len(cases):,} of {counted(results.case_count, 'case')}"


def _yearly_text(results: Results, point: dict[str, Any], cuts: Floats) -> str | None:
    """A formula's rate is mostly a frequency, whose parameters and limit are given per year."""
    clock = Clock(results.time_unit)
    is_rate = results.unit_of(point["model"], point["measure"]) == clock.unit_text(RATE)
    if point["measure"] != "value" or not is_rate or not clock.yearly:
        return None
    return span_text_in(clock.yearly, proofs.hull(cuts), limits_on(results, point))


def _headline(results: Results, key: Key, place: dict[str, Any], cases: list[int]) -> Headline | None:
    """None if there is no number to lead with."""
    point: dict[str, Any] = {**key._asdict(), **place, "family": "truth", "case": _as_slice(cases)}
    first_case: dict[str, Any] = point | {"case": cases[0]}
    heights, _ = results.outline(**first_case)
    if len(heights) == 0:
        return None
    widest, narrowest = (point | {"alpha": results.alphas[level]} for level in (0, len(heights) - 1))
    cuts, cores = results.cuts(**widest), results.cuts(**narrowest)
    if np.isnan(cuts).any():
        return None
    digits = digits_beside([*proofs.hull(cuts), *proofs.hull(cores)], limits_on(results, point))
    unit = in_words(results.unit_of(key.model, key.measure))

    def span_text(level: dict[str, Any], found: Floats) -> str:
        errors = absolute_errors(results, level, found).max(axis=0)
        return f"{' to '.join(end_texts(proofs.hull(found), digits, errors))} {unit}".strip()

    core = None
    if has_core(heights) and not np.isnan(cores).any() and not np.array_equal(cuts, cores):
        core = span_text(narrowest, cores)
    proof = _proof(results, widest, cases)
    downtime = yearly = sil = core_sil = None
    if proof not in (_NO_BOUND, _NO_FUZZY_NUMBER):
        sil, core_sil = bands_text(results, widest), bands_text(results, narrowest)
        if not condition_of(results, widest) and (shares := shares_down(results, widest)) is not None:
            downtime = duration_text(proofs.hull(shares))
        yearly = _yearly_text(results, widest, cuts)
    return Headline(
        key=key,
        place=place,
        title=_title(results, key, place),
        scope=_scope(results, cases),
        is_bound=results.claims(key.method).is_bound,
        is_sweep=len(cases) > 1,
        level=None if has_support(heights) else float(results.alphas[0]),
        span=span_text(widest, cuts),
        core=core,
        has_point_cores=not proofs.has_width(cores).any(),
        proof=proof,
        downtime=downtime,
        yearly=yearly,
        sil=sil,
        core_sil=core_sil,
    )


def _in_turns(keys: list[Key]) -> list[Key]:
    """Every model's first measure before any second one, so that no design of a comparison is left out."""
    seen: Counter[str] = Counter()
    turns = {}
    for key in keys:
        turns[key] = seen[key.model]
        seen[key.model] += 1
    return sorted(keys, key=turns.__getitem__)


def _leading_keys(results: Results, selection: Selection) -> list[Key]:
    """Each measure by its most trusted method. The last model comes first: a system is written after its parts."""
    keys = [key for key in results.matching(**selection) if results.has_cuts(key)]
    grouped: dict[tuple[str, str], list[Key]] = {}
    for key in sorted(keys, key=lambda key: key.model != keys[-1].model):
        grouped.setdefault((key.model, key.measure), []).append(key)
    leading = [results.by_trust(group)[0] for group in grouped.values()]
    if len({key.model for key in leading}) < 2 or kind_of(outline_of(results).models[leading[0].model]).is_system:
        return leading
    return _in_turns(leading)


def _places(results: Results, key: Key, selection: Selection) -> list[dict[str, Any]]:
    """There are none for a measure with a value for each state, grade or order."""
    measure = results.measure_of(key.model, key.measure)
    place = {}
    if measure.timed:
        place["time"] = results.times[results.positions("time", **selection)[-1]]
    if measure.axis == "reward":
        rewards = results.labels(key.model, "reward")
        positions = results.positions("reward", **selection | {"model": key.model})
        return [place | {"reward": rewards[position]} for position in positions]
    return [] if measure.axis else [place]


def finished_cases(results: Results, selection: Selection) -> list[int]:
    chosen = np.unique(np.asarray(results.positions("case", **selection), dtype=int))
    return list(chosen[results.done[chosen]].tolist())


def headlines(results: Results, selection: Selection, most: int) -> list[Headline]:
    """There are none if the selection asks for certain levels or a family, since these speak of the whole range."""
    cases = finished_cases(results, selection)
    if not cases or selection.get("alpha") is not None or selection.get("family") is not None:
        return []
    found = []
    for key in _leading_keys(results, selection):
        for place in _places(results, key, selection):
            if headline := _headline(results, key, place, cases):
                found.append(headline)
            if len(found) == most:
                return found
    return found
