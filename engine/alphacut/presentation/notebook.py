"""How each object shows itself in a notebook. Imports are late, so that showing a fuzzy number loads no model."""

import dataclasses
import math
from typing import TYPE_CHECKING, Any

from alphacut.fuzzy.neutrosophic import FAMILIES, NeutrosophicNumber
from alphacut.fuzzy.numbers import FuzzyNumber
from alphacut.presentation.digits import aligned, counted, digits_for, interval_text, number_text
from alphacut.presentation.html_text import html_of
from alphacut.presentation.sketches import membership_svg
from alphacut.showing import Summary

if TYPE_CHECKING:
    from alphacut.api.cut_sets import CutSets
    from alphacut.api.ranking import Ranking
    from alphacut.api.targets import Verdict
    from alphacut.results.reader import Results
    from alphacut.results.selection import Selection

_LEVELS = (0.0, 0.25, 0.5, 0.75, 1.0)
_MOST_ROWS = 40
# The summary reads every case, so larger results only list what they hold.
_MOST_SUMMARISED_NUMBERS = 1_000_000
_MOST_SUMMARISED_OUTPUTS = 12


def _with_warnings(text: str, results: "Results") -> str:
    """As `alphacut show` does, since the results may come from a file."""
    from alphacut.presentation.summary import other_warnings

    warnings = [f"warning: {warning}" for warning in other_warnings(results)]
    if not warnings:
        return text
    return "\n".join([text, "", *warnings])


def summary(results: "Results", selection: "Selection") -> Summary:
    from alphacut.presentation.summary import summary_text
    from alphacut.presentation.targets import target_lines, verdicts_of

    results.matching(**selection)  # refuses closed results and unknown names, before the targets take their time
    text = Summary(summary_text(results, selection, target_lines(results, verdicts_of(results))))
    text.html = html_of(_with_warnings(text, results))
    return text


def _is_small(results: "Results") -> bool:
    if len(results.outputs) > _MOST_SUMMARISED_OUTPUTS:
        return False
    numbers_a_case = 0
    for key in results.outputs:
        no_case: dict[str, Any] = {**key._asdict(), "case": []}
        numbers_a_case += math.prod(results.cuts(**no_case).shape[1:])
    return numbers_a_case * results.case_count <= _MOST_SUMMARISED_NUMBERS


def _contents_text(results: "Results") -> str:
    from alphacut.presentation.summary import left_out_lines

    sizes = [counted(results.case_count, "case"), counted(len(results.alphas), "α-level")]
    if len(results.times) > 0:
        sizes.append(counted(len(results.times), "time"))
    lines = [f"{results.name}: {', '.join(sizes)}"]
    if unfinished := int((~results.done).sum()):
        lines.append(f"Unfinished: {counted(unfinished, 'case')} to go.")
    if results.swept:
        lines.append(f"Swept: {', '.join(results.swept)}.")
    lines += left_out_lines(results)
    lines += ["", *aligned([["model", "method", "measure"], *results.outputs[:_MOST_ROWS]])]
    if len(results.outputs) > _MOST_ROWS:
        lines.append(f"  and {len(results.outputs) - _MOST_ROWS:,} more, which `outputs` lists.")
    lines += ["", "These results are large. Call `summary()` for their figures and the verdicts on any targets."]
    return "\n".join(lines)


def results_html(results: "Results") -> str:
    """Without the verdicts on targets, which can take as long as the run did."""
    from alphacut.presentation.outline import outline_of
    from alphacut.presentation.summary import summary_text

    if not _is_small(results):
        return html_of(_with_warnings(_contents_text(results), results))
    text = summary_text(results, {})
    if outline_of(results).run.targets:
        text += "\n\nCall `summary()` for the verdicts on the targets."
    return html_of(_with_warnings(text, results))


def ranking_html(ranking: "Ranking") -> str:
    from alphacut.presentation.ranking_table import ranking_text

    text = ranking_text(dataclasses.replace(ranking, rows=ranking.rows[:_MOST_ROWS]))
    if len(ranking.rows) > _MOST_ROWS:
        text += f"\n\nThese are the first {_MOST_ROWS} of {len(ranking.rows):,} rows; `to_pandas()` has them all."
    return html_of(text)


def cut_sets_html(found: "CutSets") -> str:
    from alphacut.presentation.cut_set_tables import cut_sets_text

    return html_of(cut_sets_text(found))


def verdict_html(verdict: "Verdict") -> str:
    from alphacut.presentation.targets import limit_text, verdict_table

    title = f"{verdict.model}: {verdict.measure}"
    if verdict.label:
        title += f" ({verdict.label})"
    title += f" {limit_text(verdict)}"
    if verdict.time is not None:
        title += f" at t = {verdict.time:g}"
    return html_of("\n".join([title, *aligned(verdict_table(verdict))]))


def _cut_text(cut: tuple[float, float], digits: int) -> str:
    lower, upper = cut
    if math.isnan(lower):
        return "empty"
    if lower == upper:
        return number_text(lower, digits)
    return interval_text(cut, digits)


def number_html(number: FuzzyNumber) -> str:
    digits = digits_for(number.corners)
    names = {0.0: "0 (support)", 1.0: "1 (core)"}
    rows = [[names.get(level, f"{level:g}"), _cut_text(number.cut(level), digits)] for level in _LEVELS]
    return html_of("\n".join(["Fuzzy number", *aligned([["α", "cut"], *rows])]), membership_svg(number))


def neutrosophic_html(number: NeutrosophicNumber) -> str:
    digits = digits_for(number.corners)
    degrees = {family: getattr(number, family) for family in FAMILIES}
    title = "Neutrosophic number with " + ", ".join(f"{family} {degree:g}" for family, degree in degrees.items())
    table = [["level", *(f"{family} cut" for family in FAMILIES)]]
    for level in sorted({*_LEVELS, *degrees.values()}):
        table.append([f"{level:g}", *(_cut_text(number.cut(level, family), digits) for family in FAMILIES)])
    return html_of("\n".join([title, *aligned(table)]))
