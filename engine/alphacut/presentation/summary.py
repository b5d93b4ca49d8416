"""The summary that `run`, `show` and a notebook give."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from alphacut.presentation.document import (
    Document,
    DocumentPart,
    Marked,
    Panel,
    Paragraph,
    Subsection,
    TextTable,
    note,
)
from alphacut.presentation.sections.field_tables import field_tables
from alphacut.presentation.sections.headlines import headlines
from alphacut.presentation.sections.inputs import input_tables
from alphacut.presentation.sections.notices import left_out_notice, more_in_report, sizes_text, unfinished
from alphacut.presentation.sections.result_tables import case_table, result_tables
from alphacut.presentation.sections.targets import target_paragraphs, unjudged_notice
from alphacut.presentation.wording.digits import counted
from alphacut.presentation.writers.text import text_of
from alphacut.results.reader import Results
from alphacut.results.selection import Selection

if TYPE_CHECKING:
    from alphacut.api.targets import Verdict

_MOST_INPUTS = 40
_MOST_HEADLINES = 3
_MOST_CASES = 12
_MOST_LEFT_OUT = 10
_MOST_OUTPUTS = 40


def _more_cases(count: int) -> Paragraph:
    export = Marked("alphacut export", "command")
    return note(f"and {count:,} more; choose them with --case, or get all with ", export, ".")


def _inputs(results: Results) -> list[Subsection]:
    """Nothing where no input's unit is known, since the tables would only repeat the scenario."""
    tables = input_tables(results, results.scenario, _MOST_INPUTS)
    if not any(table.has_units for table in tables):
        return []
    first, *others = tables
    return [first.subsection("inputs", more_in_report), *(table.subsection("", more_in_report) for table in others)]


def summary_document(results: Results, selection: Selection, verdicts: Sequence["Verdict"] = ()) -> Document:
    parts: list[DocumentPart] = []
    if warning := unfinished(results.done):
        parts.append(Paragraph(warning))
    leading = headlines(results, selection, _MOST_HEADLINES)
    if leading:
        parts.append(Subsection("", [headline.paragraph() for headline in leading]))
    parts += left_out_notice(results, _MOST_LEFT_OUT)
    parts += unjudged_notice(results)
    if verdicts:
        parts.append(Panel("targets", target_paragraphs(results, verdicts)))
    if leading and leading[0].is_sweep:
        parts.append(case_table(results, leading[0], selection, _MOST_CASES, _more_cases))
    if all(chosen is None for chosen in selection.values()):
        parts += _inputs(results)
    parts += [table.subsection(can_choose=True) for table in result_tables(results, selection)]
    for tables in field_tables(results, selection, can_choose=True).values():
        parts += tables
    return Document(f"{results.name}: {sizes_text(results)}", parts)


def summary_text(results: Results, selection: Selection, verdicts: Sequence["Verdict"] = ()) -> str:
    return text_of(summary_document(results, selection, verdicts))


def contents_document(results: Results) -> Document:
    """What the results hold, without reading a cut."""
    parts: list[DocumentPart] = []
    if to_go := int((~results.done).sum()):
        parts.append(Paragraph(f"Unfinished: {counted(to_go, 'case')} to go."))
    if results.swept:
        parts.append(Paragraph(f"Swept: {', '.join(results.swept)}."))
    parts += left_out_notice(results, _MOST_LEFT_OUT)
    outputs: list[DocumentPart] = [TextTable([("model", "method", "measure"), *results.outputs[:_MOST_OUTPUTS]])]
    if len(results.outputs) > _MOST_OUTPUTS:
        count = len(results.outputs) - _MOST_OUTPUTS
        outputs.append(note(f"and {count:,} more, which ", Marked("outputs", "command"), " lists."))
    parts.append(Subsection("", outputs))
    return Document(f"{results.name}: {sizes_text(results)}", parts)
