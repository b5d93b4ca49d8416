"""A ranking as a table."""

from alphacut.api.ranking import Rank, Ranking
from alphacut.models.core.measures import MEASURES
from alphacut.presentation.digits import aligned, digits_for, interval_text, number_text, outer_text, short_text

_IMPORTANCES = {
    "birnbaum": "Birnbaum",
    "criticality": "criticality",
    "achievement_worth": "RAW",
    "reduction_worth": "RRW",
    "fussell_vesely": "FV",
    "diagnosis": "diagnosis",
}
BOUNDED = {field: header for field, header in _IMPORTANCES.items() if field != "criticality"}  # it equals FV
BOUNDS_LEGEND = (
    "Each interval is proven to hold the importance throughout the cut. The true range may be much narrower."
)
IMPORTANCE_LEGEND = (
    "Birnbaum: the system's probability of being down with this one failed, less that with it perfect.\n"
    "FV (Fussell-Vesely), or criticality: the share of that probability that would go if this one were perfect.\n"
    "RAW (risk achievement worth): the factor by which it grows while this one is failed.\n"
    "RRW (risk reduction worth): the factor by which it would shrink if this one were perfect.\n"
    "Diagnosis: the probability that this one is down if the system is."
)
_BLANK = "-"
_MOST_NAMED = 8
LEGEND = (
    "Range alone: the measure when only this one varies. Effect: the width of that range.\n"
    "Width saved: how much of the band would go if this one were known exactly."
)


def subject_title(model: str, measure: str, time: float | None, time_unit: str) -> str:
    title = f"{model}: {MEASURES[measure].title}"
    if time is not None:
        title += f" at t = {time:g} {time_unit}"
    return title


def ranking_title(ranking: Ranking) -> str:
    title = subject_title(ranking.model, ranking.measure, ranking.time, ranking.time_unit)
    if ranking.reward is not None:
        title += f", reward {ranking.reward}"
    if ranking.unit and not MEASURES[ranking.measure].unit:
        title += f" ({ranking.unit})"
    return title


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
    """The header, and then the rows. A brief table has only the columns that LEGEND explains."""
    rows = [_cells(ranking, row, brief) for row in ranking.rows]
    header = list(dict.fromkeys(column for row in rows for column in row))
    return [header] + [[row.get(column, _BLANK) for column in header] for row in rows]


def bounds_table(by_member: dict[str, dict[str, tuple[float, float]]]) -> list[list[str]]:
    """The outer bounds on the members' importances, under a header. Empty if there are none."""
    rows = [[name, *(outer_text(own[field]) for field in BOUNDED)] for name, own in by_member.items() if own]
    if not rows:
        return []
    return [["component", *BOUNDED.values()], *rows]


def _bounds_lines(ranking: Ranking) -> list[str]:
    table = bounds_table({row.name: row.outer_bounds for row in ranking.rows})
    if not table or not any(row.effect or row.width for row in ranking.rows):
        return []
    return ["", f"Outer bounds on the importance at α = {ranking.alpha:g}", *aligned(table), "", BOUNDS_LEGEND]


def _importance_lines(ranking: Ranking) -> list[str]:
    if all(row.birnbaum is None for row in ranking.rows):
        return []
    return [IMPORTANCE_LEGEND]


def ranking_legend(ranking: Ranking) -> str:
    """LEGEND, and what else this ranking's rows need said."""
    lines = [LEGEND]
    apart = [row.name for row in ranking.rows if row.kind != ranking.by]
    if apart:
        names = ", ".join(apart[:_MOST_NAMED]) + (", ..." if len(apart) > _MOST_NAMED else "")
        lines.append(f"Shared parameters and common causes have their own rows, and are in no component's: {names}.")
    if not all(row.parameters for row in ranking.rows):
        lines.append(f'A component with "{_BLANK}" for its range has no parameter of its own.')
    return "\n".join(lines)


def ranking_text(ranking: Ranking) -> str:
    band = f"nominal {number_text(ranking.nominal)}, band {interval_text(ranking.band)} at α = {ranking.alpha:g}"
    return "\n".join(
        [
            f"{ranking_title(ranking)}: {band}",
            "",
            *aligned(ranking_table(ranking)),
            "",
            ranking_legend(ranking),
            "Per 1%: the change in the measure when its parameters change by 1%.",
            *_importance_lines(ranking),
            *_bounds_lines(ranking),
        ]
    )
