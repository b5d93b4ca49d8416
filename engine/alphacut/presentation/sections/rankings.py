"""Rankings and importance measures as tables."""

from alphacut.api.importances import Importance
from alphacut.api.ranking import Rank, Ranking
from alphacut.presentation.document import Document, DocumentPart, Subsection, TextTable, legend, note
from alphacut.presentation.wording.digits import digits_for, interval_text, number_text, outer_text, short_text
from alphacut.presentation.wording.titles import ranking_title

_IMPORTANCES = {
    "birnbaum": "Birnbaum",
    "criticality": "criticality",
    "achievement_worth": "RAW",
    "reduction_worth": "RRW",
    "fussell_vesely": "FV",
    "diagnosis": "diagnosis",
}
_BOUNDED = {field: header for field, header in _IMPORTANCES.items() if field != "criticality"}  # it equals FV
_BOUNDS_LEGEND = (
    "Each interval is proven to hold the importance throughout the cut. The true range may be much narrower."
)
_IMPORTANCE_LEGEND = (
    "Birnbaum: the system's probability of being down with this one failed, less that with it perfect.\n"
    "FV (Fussell-Vesely), or criticality: the share of that probability that would go if this one were perfect.\n"
    "RAW (risk achievement worth): the factor by which it grows while this one is failed.\n"
    "RRW (risk reduction worth): the factor by which it would shrink if this one were perfect.\n"
    "Diagnosis: the probability that this one is down if the system is."
)
_BLANK = "-"
_MOST_NAMED = 8
_LEGEND = (
    "Range alone: the measure when only this one varies. Effect: the width of that range.\n"
    "Width saved: how much of the band would go if this one were known exactly."
)


def _cells(ranking: Ranking, row: Rank, brief: bool) -> dict[str, str]:
    """One row, by its columns' headers."""
    figures = {
        "range alone": interval_text((row.low, row.high), digits_for(ranking.band)),
        "effect": short_text(row.effect),
        "width saved": f"{row.width:.1%}",
    }
    if not brief:
        figures["per 1%"] = short_text(row.sensitivity / 100)
    if not row.parameters:  # zeros would say that the component does not matter
        figures = dict.fromkeys(figures, _BLANK)
    cells = {ranking.by: row.name} | figures
    for field, header in _IMPORTANCES.items():
        importance = getattr(row, field)
        if importance is not None and not brief:
            cells[header] = short_text(importance)
    return cells


def ranking_table(ranking: Ranking, *, brief: bool = False) -> list[list[str]]:
    """The header, and then the rows. A brief table has only the columns that _LEGEND explains."""
    rows = [_cells(ranking, row, brief) for row in ranking.rows]
    header = list(dict.fromkeys(column for row in rows for column in row))
    return [header] + [[row.get(column, _BLANK) for column in header] for row in rows]


def _bounds_parts(by_member: dict[str, dict[str, tuple[float, float]]], alpha: float) -> list[DocumentPart]:
    """The outer bounds on the members' importances, if there are any."""
    rows = [[name, *(outer_text(own[field]) for field in _BOUNDED)] for name, own in by_member.items() if own]
    if not rows:
        return []
    table = TextTable([["component", *_BOUNDED.values()], *rows])
    heading = f"Outer bounds on the importance at α = {alpha:g}"
    return [Subsection(heading, [table]), Subsection("", [legend(_BOUNDS_LEGEND)])]


def _ranking_legend(ranking: Ranking) -> str:
    """_LEGEND, and what else this ranking's rows need said."""
    lines = [_LEGEND]
    apart = [row.name for row in ranking.rows if row.kind != ranking.by]
    if apart:
        names = ", ".join(apart[:_MOST_NAMED]) + (", ..." if len(apart) > _MOST_NAMED else "")
        lines.append(f"Shared parameters and common causes have their own rows, and are in no component's: {names}.")
    if not all(row.parameters for row in ranking.rows):
        lines.append(f'A component with "{_BLANK}" for its range has no parameter of its own.')
    return "\n".join(lines)


def ranking_document(ranking: Ranking) -> Document:
    legends = [_ranking_legend(ranking), "Per 1%: the change in the measure when its parameters change by 1%."]
    if any(row.birnbaum is not None for row in ranking.rows):
        legends.append(_IMPORTANCE_LEGEND)
    parts: list[DocumentPart] = [
        Subsection("", [TextTable(ranking_table(ranking))]),
        Subsection("", [legend(text) for text in legends]),
    ]
    if any(row.effect or row.width for row in ranking.rows):
        parts += _bounds_parts({row.name: row.outer_bounds for row in ranking.rows}, ranking.alpha)
    band = f"nominal {number_text(ranking.nominal)}, band {interval_text(ranking.band)} at α = {ranking.alpha:g}"
    return Document(f"{ranking_title(ranking)}: {band}", parts)


def brief_ranking(ranking: Ranking, most: int) -> Subsection:
    table = ranking_table(ranking, brief=True)
    return Subsection("", [TextTable(table[: 1 + most]), legend(_ranking_legend(ranking))])


def importance_parts(by_member: dict[str, Importance], most: int, *, is_fuzzy: bool) -> list[DocumentPart]:
    """Of the `most` members with the greatest FV. Their bounds over the support are given if the inputs are fuzzy."""
    names = sorted(by_member, key=lambda name: -abs(by_member[name].nominal["fussell_vesely"]))[:most]
    table = [["component", *_BOUNDED.values()]]
    table += [[name, *(short_text(by_member[name].nominal[field]) for field in _BOUNDED)] for name in names]
    notes = [legend(f"At the nominal point. {_IMPORTANCE_LEGEND}")]
    if len(by_member) > len(names):
        notes.append(note(f"Showing the {len(names)} of {len(by_member):,} with the greatest FV."))
    parts: list[DocumentPart] = [Subsection("Importance", [TextTable(table), *notes])]
    if is_fuzzy:
        parts += _bounds_parts({name: by_member[name].outer_bounds for name in names}, alpha=0)
    return parts
