"""A result over time."""

import itertools
from typing import Any, Unpack

import numpy as np

from alphacut.errors import InputError
from alphacut.numerics.arrays import Floats, spread_over
from alphacut.presentation.canvas import COLOURS, PROBLEM, canvas, drawable, legend, note_gaps
from alphacut.presentation.plots.points import chosen_point, point_label, point_title
from alphacut.presentation.wording.field_columns import FieldColumn, drawn_columns
from alphacut.results.reader import Results
from alphacut.results.selection import Selection

_MOST_SHADES = 21


def _mark_invalid(figure: Any, axes: Any, times: Floats) -> None:
    near_the_bottom = np.full(len(times), 0.03)
    (marks,) = axes.plot(times, near_the_bottom, "x", color=PROBLEM, markersize=5, transform=axes.get_xaxis_transform())
    legend(figure, [(marks, "not a fuzzy number")])


def _draw_columns(results: Results, figure: Any, axes: Any, point: dict[str, Any], columns: list[FieldColumn]) -> None:
    """Plain lines, since a shaded band would pass for a range."""
    curves = np.array([column.values(results, point) for column in columns])
    styles = itertools.cycle(itertools.product(("-", "--", ":"), COLOURS))
    entries = []
    for column, curve, (style, colour) in zip(columns, curves, styles, strict=False):
        (line,) = axes.plot(results.times, drawable(curve), style, color=colour, linewidth=2)
        entries.append((line, column.header))
    legend(figure, entries)
    axes.set_xlim(results.times[0], results.times[-1])
    note_gaps(axes, curves)


def bands(results: Results, **selection: Unpack[Selection]) -> Any:
    """Plot the cuts over time, darker towards the core. Crosses mark the times at which they are no fuzzy number.

    For a method without cuts, it draws a line for each column of the summary's table.

    Args:
        results: What `run` or `open_results` returned.
        **selection: As for `Results.cuts`, with one value for each key. The defaults are the last model, its first
            method and measure, and the first finished case. A measure over time is preferred.

    Returns:
        A matplotlib Figure.

    Raises:
        InputError: The measure has fewer than two times, the case is unfinished, the selection is bad, or the `report`
            extra is not installed.

    Examples:
        >>> import alphacut as ac
        >>> ac.plots.bands(ac.run("pumps"), case=2).savefig("bands.png")
    """
    point = chosen_point(results, selection, over_time=True)
    point["time"] = None
    if not results.measure_of(point["model"], point["measure"]).timed or len(results.times) < 2:
        raise InputError(
            f"the measure {point['measure']!r} has fewer than two times here; "
            "plot it with --kind membership, or with plots.membership in Python"
        )
    label = point_label(results, point)
    figure, axes = canvas(point_title(results, point), f"time ({results.time_unit})", label)

    key = results.key(**point)
    if not results.has_cuts(key) and (columns := drawn_columns(results, key)):
        _draw_columns(results, figure, axes, point, columns)
        return figure
    heights, cuts = results.outline(**point)
    # An empty scatter carries the colour scale that the shades and the colour bar share.
    scale = axes.scatter([], [], c=[], cmap="Blues", vmin=-0.25, vmax=1.1)
    for level in spread_over(len(heights), _MOST_SHADES):
        lower, upper = drawable(cuts[level]).T
        axes.fill_between(results.times, lower, upper, color=scale.to_rgba(heights[level]), linewidth=0.8)
    scale_label = "α"
    if len(results.families) > 1:
        scale_label = f"height of the {point['family']} cut"
    figure.colorbar(scale, ax=axes, label=scale_label, boundaries=np.linspace(0, 1, 41), ticks=[0, 0.5, 1], aspect=25)

    valid = results.valid(**point)
    if not valid.all():
        _mark_invalid(figure, axes, results.times[~valid])
    axes.set_xlim(results.times[0], results.times[-1])
    note_gaps(axes, cuts)
    return figure
