"""The verdicts on a scenario's targets, in words."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from alphacut.checking.names import choice
from alphacut.models.core.measures import MEASURES
from alphacut.models.kinds.registry import unknown_kinds
from alphacut.presentation.document import Document, Paragraph, ParagraphRole, TextTable
from alphacut.presentation.sections.scenario_outline import outline_of
from alphacut.presentation.wording.digits import span_text_in
from alphacut.presentation.wording.titles import case_text
from alphacut.results.reader import Results
from alphacut.scenario.targets import Target, read_targets
from alphacut.scenario.units import RATE, Clock, in_words

if TYPE_CHECKING:
    from alphacut.api.targets import Verdict

_MOST_CASES = 12
_LEVEL_DIGITS = 1000
_PHRASES = {
    "met": "met whatever the inputs",
    "met from alpha": "not surely met: it is met from α = {} upwards",
    "undecided": "undecided: even the narrowest cut of the run lies on both sides of it",
    "not proven": "undecided, since the range has no proof that settles it",
    "undefined": "undecided, since the measure is undefined at some time or for all inputs",
    "missed from alpha": "missed from α = {} upwards, so also by the most plausible inputs",
    "missed": "missed whatever the inputs",
    "unfinished": "not computed yet",
}


def _targets_of(results: Results) -> list[Target]:
    if "\ntargets = " not in results.stored_text():
        return []
    return read_targets(outline_of(results))


def verdicts_of(results: Results, *, are_required: bool = False) -> list["Verdict"]:
    """Judging loads the models, which is spared where there is no target.

    Models of an unknown kind cannot be loaded. Then there are no verdicts, or an error if they `are_required`.
    """
    if not _targets_of(results):
        return []
    if unknown_kinds(outline_of(results)) and not are_required:
        return []
    from alphacut.api.targets import verdicts

    return verdicts(results)


def limits_on(results: Results, point: Mapping[str, Any]) -> list[float]:
    """Those of the targets for the model and the measure of this point, in the `time_unit`."""
    return [
        target.limit
        for target in _targets_of(results)
        if (target.model, choice("measure", target.measure, MEASURES)) == (point["model"], point["measure"])
    ]


def _limit_text(verdict: "Verdict") -> str:
    """Such as "at most 1e-5 per year"."""
    if verdict.at_least is None:
        return f"at most {verdict.limit or verdict.at_most}"
    return f"at least {verdict.limit or verdict.at_least}"


def _unit_notes(results: Results, verdict: "Verdict", target: Target) -> list[str]:
    """What it takes to compare the limit with values that are shown in the `time_unit`."""
    clock = Clock(results.time_unit)
    if target.unit and target.unit.factor != 1:
        own = clock.own(target.unit.power)
        return [f"That limit is {span_text_in(own, [target.limit], [])}."]
    if verdict.limit == target.written or target.limit == 0:
        return []
    note = f"The limit states no unit, so it was read as {verdict.limit}"
    if clock.yearly and verdict.limit.endswith(in_words(clock.unit_text(RATE))):
        note += f": that is {target.limit / clock.yearly.factor:.10g} per year, not {target.written} per year"
    return [f"{note}."]


def _demand(results: Results, verdict: "Verdict") -> str:
    name = f"{verdict.model}: {MEASURES[verdict.measure].title}"
    if verdict.label:
        name += f" ({verdict.label})"
    words = [name, _limit_text(verdict)]
    if verdict.time is not None:
        words.append(f"at t = {verdict.time:g} {results.time_unit}")
    elif results.measure_of(verdict.model, verdict.measure).timed:
        words.append("at each of the run's times")
    return " ".join(words)


def _phrase(verdict: "Verdict", case: int) -> str:
    """The level is rounded up, so that the sentence stays true."""
    level = math.ceil(np.nan_to_num(verdict.alphas[case]) * _LEVEL_DIGITS) / _LEVEL_DIGITS
    return _PHRASES[verdict.outcomes[case]].format(f"{level:g}")


def _numbers(cases: Sequence[int]) -> str:
    """Such as "0 to 3, 7"."""
    runs = np.split(np.asarray(cases), np.flatnonzero(np.diff(cases) > 1) + 1)
    texts = [f"{run[0]} to {run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs[:_MOST_CASES]]
    if len(runs) > _MOST_CASES:
        texts.append("and more")
    return ", ".join(texts)


def _cases_by_outcome(verdict: "Verdict") -> list[tuple[str, str]]:
    """For each outcome that occurs, the numbers of its cases and its phrase."""
    found = []
    for outcome, phrase in _PHRASES.items():
        if cases := np.flatnonzero(verdict.outcomes == outcome).tolist():
            found.append((_numbers(cases), phrase.replace("α = {}", "some α")))
    return found


def verdict_document(verdict: "Verdict") -> Document:
    """A table with a row for each case. Of many cases, a row for each outcome."""
    title = f"{verdict.model}: {verdict.measure}"
    if verdict.label:
        title += f" ({verdict.label})"
    title += f" {_limit_text(verdict)}"
    if verdict.time is not None:
        title += f" at t = {verdict.time:g}"
    if len(verdict.outcomes) > _MOST_CASES:
        return Document(title, [TextTable([("cases", "verdict"), *_cases_by_outcome(verdict)])])
    rows = [(str(case), _phrase(verdict, case)) for case in range(len(verdict.outcomes))]
    return Document(title, [TextTable([("case", "verdict"), *rows])])


def _safe_cases(results: Results, verdicts: Sequence["Verdict"]) -> str:
    safe = np.flatnonzero(np.all([verdict.is_safe for verdict in verdicts], axis=0)).tolist()
    if not safe:
        return "No case is proven to meet every target whatever the inputs."
    share = f"{len(safe):,} of {results.case_count:,}"
    return f"Safe cases, which meet every target whatever the inputs ({share}): {_numbers(safe)}."


def _case_details(results: Results, verdict: "Verdict") -> list[str]:
    if results.case_count > _MOST_CASES:
        return [f"{phrase}: cases {cases}" for cases, phrase in _cases_by_outcome(verdict)]
    return [f"{case_text(results, case)}: {_phrase(verdict, case)}" for case in range(results.case_count)]


def unjudged_notice(results: Results) -> list[Paragraph]:
    """It stands in place of the verdicts that cannot be had."""
    if _targets_of(results) and (kinds := unknown_kinds(outline_of(results))):
        return [Paragraph(f"The targets are not judged, since this version does not know the kind {kinds[0]!r}.")]
    return []


def target_paragraphs(results: Results, verdicts: Sequence["Verdict"]) -> list[Paragraph]:
    paragraphs = []
    for verdict, target in zip(verdicts, _targets_of(results), strict=False):
        demand = _demand(results, verdict)
        details = _unit_notes(results, verdict, target)
        if results.case_count == 1:
            demand += f" is {_phrase(verdict, 0)}."
        else:
            details += _case_details(results, verdict)
        paragraphs.append(Paragraph(demand))
        paragraphs += [Paragraph(detail, ParagraphRole.DETAIL) for detail in details]
    if verdicts and results.case_count > 1:
        paragraphs.append(Paragraph(_safe_cases(results, verdicts)))
    return paragraphs
