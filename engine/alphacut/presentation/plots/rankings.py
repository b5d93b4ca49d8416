"""A ranking as a chart."""

import textwrap
from typing import Any

import numpy as np

from alphacut.api.ranking import Ranking
from alphacut.models.core.measures import MEASURES
from alphacut.presentation.canvas import COLOURS, canvas, drawable, literal, note_gaps, shortened
from alphacut.presentation.wording.titles import measure_label, ranking_title

_MOST_BARS = 15
_TITLE_WIDTH = 58
_BETTER_COLOUR, _WORSE_COLOUR = COLOURS[:2]
_NEUTRAL_COLOUR = "#6b7785"


def tornado(ranking: Ranking) -> Any:
    """Plot the range that each of the first 15 parameters or components gives alone, around the nominal value.

    Args:
        ranking: What `rank` returned.

    Returns:
        A matplotlib Figure.

    Raises:
        InputError: The `report` extra is not installed.

    Examples:
        >>> import alphacut as ac
        >>> ac.plots.tornado(ac.rank("pumps")).savefig("tornado.png")
    """
    # A component whose parameters are all shared has no range of its own.
    rows = [row for row in ranking.rows if row.parameters] or ranking.rows
    rows = rows[:_MOST_BARS][::-1]  # bars are counted from the bottom
    label = measure_label(ranking.measure, ranking.unit or MEASURES[ranking.measure].unit.format(ranking.time_unit))
    figure, axes = canvas("", label, "", height=1.4 + 0.24 * len(rows))
    # Long names push the axes to the right, where a title of theirs would be cut off.
    title = textwrap.fill(shortened(ranking_title(ranking), 2 * _TITLE_WIDTH), _TITLE_WIDTH, break_on_hyphens=False)
    figure.suptitle(literal(title), x=0.01, ha="left", fontsize=11, fontweight="bold")
    nominal = drawable(ranking.nominal)
    lows = drawable([row.low for row in rows])
    highs = drawable([row.high for row in rows])
    low_colour, high_colour = _WORSE_COLOUR, _BETTER_COLOUR
    if MEASURES[ranking.measure].better < 0:
        low_colour, high_colour = _BETTER_COLOUR, _WORSE_COLOUR
    elif MEASURES[ranking.measure].better == 0:  # a reward may be a cost as well as a gain
        low_colour = high_colour = _NEUTRAL_COLOUR

    positions = np.arange(len(rows))
    axes.barh(positions, lows - nominal, 0.7, left=nominal, color=low_colour)
    axes.barh(positions, highs - nominal, 0.7, left=nominal, color=high_colour)
    axes.axvline(nominal, color="#333333", linewidth=1)
    axes.set_yticks(positions, [literal(shortened(row.name, 24)) for row in rows])
    axes.locator_params(axis="x", nbins=4)
    axes.grid(False, axis="y")
    note_gaps(axes, [lows, highs])
    return figure
