"""A sweep's cases side by side."""

from collections.abc import Callable
from typing import Any

from alphacut.presentation.case_names import swept_values, telling_parameters
from alphacut.presentation.document import DocumentPart, Paragraph, Subsection
from alphacut.presentation.headlines import Headline, finished_cases
from alphacut.presentation.sections import result_table, table_of
from alphacut.results.reader import Results
from alphacut.results.selection import Selection


def case_table(
    results: Results, headline: Headline, selection: Selection, most: int, rest: Callable[[int], Paragraph]
) -> Subsection:
    """The headline's result in the first `most` selected cases that are finished. `rest` tells of so many others."""
    cases = finished_cases(results, selection)
    values = {name: swept_values(results, name) for name in telling_parameters(results)}
    names = [["case", *values]]
    names += [[str(case), *(own.text(case) for own in values.values())] for case in cases[:most]]
    place: Any = headline.place
    tables = [result_table(results, headline.key, "truth", case, place) for case in cases[:most]]
    rows = [table.rows[0] for table in tables]
    parts: list[DocumentPart] = [table_of(names, tables[0].cut_headers, rows)]
    if len(cases) > most:
        parts.append(rest(len(cases) - most))
    unit = results.unit_of(headline.key.model, headline.key.measure)
    subject = f"{headline.title} ({unit})" if unit else headline.title
    title = f"{headline.key.model}: {subject} by {headline.key.method}, in each case"
    if len(values) < len(results.swept):
        title += f" (showing {len(values)} of {len(results.swept):,} swept parameters)"
    return Subsection(title, parts)
