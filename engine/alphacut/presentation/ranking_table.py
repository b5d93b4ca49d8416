"""A ranking as a table."""

import math

from alphacut.api.ranking import Ranking
from alphacut.models.measures import MEASURES
from alphacut.presentation.digits import aligned, digits_for, interval_text, number_text

_IMPORTANCES = {
    "birnbaum": "Birnbaum",
    "criticality": "criticality",
    "achievement_worth": "RAW",
    "reduction_worth": "RRW",
}
LEGEND = (
    "Range alone: the measure when only this one varies. Effect: the width of that range.\n"
    "Width saved: how much of the band would go if this one were known exactly."
)


def ranking_title(ranking: Ranking) -> str:
    when = "" if ranking.time is None else f" at t = {ranking.time:g} {ranking.time_unit}"
    return f"{ranking.model}: {MEASURES[ranking.measure].title}{when}"


def _short(value: float) -> str:
    return f"{value:.4g}" if math.isfinite(value) else number_text(value)


def ranking_table(ranking: Ranking) -> list[list[str]]:
    importances = {
        field: header for field, header in _IMPORTANCES.items() if getattr(ranking.rows[0], field) is not None
    }
    digits = digits_for(ranking.band)
    table = [[ranking.by, "range alone", "effect", "width saved", "per 1%", *importances.values()]]
    for row in ranking.rows:
        figures = [
            _short(row.effect),
            f"{row.width:.1%}",
            _short(row.sensitivity / 100),
            *(_short(getattr(row, field)) for field in importances),
        ]
        table.append([row.name, interval_text((row.low, row.high), digits), *figures])
    return table


def ranking_text(ranking: Ranking) -> str:
    band = f"nominal {number_text(ranking.nominal)}, band {interval_text(ranking.band)} at α = {ranking.alpha:g}"
    return "\n".join(
        [
            f"{ranking_title(ranking)}: {band}",
            "",
            *aligned(ranking_table(ranking)),
            "",
            LEGEND,
            "Per 1%: the change in the measure when its parameters change by 1%.",
        ]
    )
