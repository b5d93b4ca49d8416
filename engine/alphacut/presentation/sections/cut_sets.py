"""Minimal cut sets as tables."""

from decimal import Decimal

from alphacut.api.cut_sets import CutSets
from alphacut.presentation.document import Document, DocumentPart, Subsection, TextTable, legend, note
from alphacut.presentation.wording.digits import interval_text, number_text, short_text
from alphacut.presentation.wording.titles import subject_title

_MOST_WRITTEN_OUT = 10**30
_LEGEND = "Share: the set's nominal probability over the system's. Sets overlap, so shares may sum to more than 100%."
_NEGATION = (
    "The tree has negation. A cut set leaves out the events that must not occur, "
    "so its probability may exceed the top event's."
)
_EMPTY_SET = "The top event occurs when no event does, so the one minimal cut set is empty."


def _count_text(count: int) -> str:
    if count < _MOST_WRITTEN_OUT:
        return f"{count:,}"
    return f"about {Decimal(count):.6e}"


def _total_text(found: CutSets) -> str:
    text = f"{_count_text(found.total)} minimal cut sets"
    if found.total == 1:
        text = "1 minimal cut set"
    if found.max_order is not None:
        text += f" of order {found.max_order} or less"
    return text


def _counts_table(found: CutSets) -> list[list[str]]:
    return [["order", "cut sets"], *([str(order), _count_text(count)] for order, count in found.counts.items())]


def _sets_table(found: CutSets) -> list[list[str]]:
    table = [["probability", f"range at α = {found.alpha:g}", "share", "events"]]
    for row in found.rows:
        figures = number_text(row.probability), interval_text((row.low, row.high)), f"{short_text(100 * row.share)}%"
        table.append([*figures, ", ".join(row.events) or "(none)"])
    return table


def _cut_set_notes(found: CutSets) -> list[str]:
    notes = []
    if found.rows:
        notes.append(_LEGEND)
    if found.has_negation:
        notes.append(_NEGATION)
    if 0 in found.counts:
        notes.append(_EMPTY_SET)
    return notes


def cut_set_parts(found: CutSets, sets_heading: str, most_orders: int | None = None) -> list[DocumentPart]:
    """The counts by order, and the most probable sets under `sets_heading`."""
    counts: list[DocumentPart] = []
    if found.counts:
        header, *rows = _counts_table(found)
        counts.append(TextTable([header, *rows[:most_orders]]))
    if most_orders is not None and len(found.counts) > most_orders:
        counts.append(note(f"Showing the lowest {most_orders} of {len(found.counts):,} orders."))
    parts: list[DocumentPart] = [Subsection(_total_text(found), counts)]
    if found.rows:
        parts.append(Subsection(sets_heading, [TextTable(_sets_table(found))]))
    if notes := _cut_set_notes(found):
        parts.append(Subsection("", [legend(text) for text in notes]))
    return parts


def cut_sets_document(found: CutSets) -> Document:
    title = subject_title(found.model, found.measure, found.time, found.time_unit)
    return Document(f"{title}: nominal {number_text(found.nominal)}", cut_set_parts(found, "The most probable"))
