"""How each object shows itself in a notebook. Imports are late, so that showing a fuzzy number loads no model."""

import dataclasses
import math
from typing import TYPE_CHECKING, Any

from alphacut.fuzzy.neutrosophic import NeutrosophicNumber
from alphacut.fuzzy.numbers import FuzzyNumber
from alphacut.presentation.document import (
    Document,
    Paragraph,
    Subsection,
)
from alphacut.presentation.sections.fuzzy_numbers import neutrosophic_document, number_document
from alphacut.presentation.writers.cell import cell_html
from alphacut.presentation.writers.text import text_of
from alphacut.showing import Summary

if TYPE_CHECKING:
    from alphacut.api.cut_sets import CutSets
    from alphacut.api.ranking import Ranking
    from alphacut.api.targets import Verdict
    from alphacut.results.reader import Results
    from alphacut.results.selection import Selection

_MOST_ROWS = 40
# The summary reads every case, so larger results only list what they hold.
_MOST_SUMMARISED_NUMBERS = 1_000_000
_MOST_SUMMARISED_OUTPUTS = 12


def _with_remarks(document: Document, remarks: list[str]) -> Document:
    """They stand together at its end."""
    if not remarks:
        return document
    ending = Subsection("", [Paragraph(remark) for remark in remarks])
    return dataclasses.replace(document, parts=[*document.parts, ending])


def _html_with_warnings(document: Document, results: "Results") -> str:
    """As `alphacut show` does, since the results may come from a file."""
    from alphacut.presentation.sections.notices import other_warnings

    warnings = [f"warning: {warning}" for warning in other_warnings(results)]
    return cell_html(_with_remarks(document, warnings))


def summary(results: "Results", selection: "Selection") -> Summary:
    from alphacut.presentation.sections.targets import verdicts_of
    from alphacut.presentation.summary import summary_document

    results.matching(**selection)  # refuses closed results and unknown names, before the targets take their time
    document = summary_document(results, selection, verdicts_of(results))
    text = Summary(text_of(document))
    text.html = _html_with_warnings(document, results)
    return text


def _is_small(results: "Results") -> bool:
    if len(results.outputs) > _MOST_SUMMARISED_OUTPUTS:
        return False
    numbers_a_case = 0
    for key in results.outputs:
        no_case: dict[str, Any] = {**key._asdict(), "case": []}
        main_field = next(iter(results.fields(**no_case)))
        numbers_a_case += math.prod(results.field(main_field, **no_case).shape[1:])
    return numbers_a_case * results.case_count <= _MOST_SUMMARISED_NUMBERS


def results_html(results: "Results") -> str:
    """Without the verdicts on targets, which can take as long as the run did."""
    from alphacut.presentation.sections.scenario_outline import outline_of
    from alphacut.presentation.summary import contents_document, summary_document

    if _is_small(results):
        document = summary_document(results, {})
        hints = ["Call `summary()` for the verdicts on the targets."] if outline_of(results).run.targets else []
    else:
        document = contents_document(results)
        hints = ["These results are large. Call `summary()` for their figures and the verdicts on any targets."]
    return _html_with_warnings(_with_remarks(document, hints), results)


def ranking_html(ranking: "Ranking") -> str:
    from alphacut.presentation.sections.rankings import ranking_document

    document = ranking_document(dataclasses.replace(ranking, rows=ranking.rows[:_MOST_ROWS]))
    hints = []
    if len(ranking.rows) > _MOST_ROWS:
        hints.append(f"These are the first {_MOST_ROWS} of {len(ranking.rows):,} rows; `to_pandas()` has them all.")
    return cell_html(_with_remarks(document, hints))


def cut_sets_html(found: "CutSets") -> str:
    from alphacut.presentation.sections.cut_sets import cut_sets_document

    return cell_html(cut_sets_document(found))


def verdict_html(verdict: "Verdict") -> str:
    from alphacut.presentation.sections.targets import verdict_document

    return cell_html(verdict_document(verdict))


def number_html(number: FuzzyNumber) -> str:
    return cell_html(number_document(number))


def neutrosophic_html(number: NeutrosophicNumber) -> str:
    return cell_html(neutrosophic_document(number))
