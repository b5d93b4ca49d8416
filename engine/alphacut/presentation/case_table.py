"""A sweep's cases side by side."""

from typing import Any, NamedTuple

from alphacut.presentation.case_names import swept_values, telling_parameters
from alphacut.presentation.headlines import Headline, finished_cases
from alphacut.presentation.sections import section_of, table_of
from alphacut.results.reader import Results
from alphacut.results.selection import Selection


class CaseTable(NamedTuple):
    title: str
    rows: list[list[str]]  # the header first
    left_out: int


def case_table(results: Results, headline: Headline, selection: Selection, most: int) -> CaseTable:
    """The headline's result in the first `most` of the selected cases that are finished."""
    cases = finished_cases(results, selection)
    values = {name: swept_values(results, name) for name in telling_parameters(results)}
    place: Any = headline.place
    sections = [section_of(results, headline.key, "truth", case, place) for case in cases[:most]]
    results_table = table_of(headline.key, sections[0].cut_headers, [section.rows[0] for section in sections])
    rows = [["case", *values, *results_table[0]]]
    for case, cells in zip(cases, results_table[1:], strict=False):
        rows.append([str(case), *(own.text(case) for own in values.values()), *cells])
    unit = results.unit_of(headline.key.model, headline.key.measure)
    subject = f"{headline.title} ({unit})" if unit else headline.title
    title = f"{headline.key.model}: {subject} by {headline.key.method}, in each case"
    if len(values) < len(results.swept):
        title += f" (showing {len(values)} of {len(results.swept):,} swept parameters)"
    return CaseTable(title, rows, len(cases) - len(sections))
