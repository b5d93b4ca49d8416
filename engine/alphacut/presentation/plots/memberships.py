"""Membership functions at one time."""

from typing import Any, Unpack

import numpy as np

from alphacut.presentation.canvas import COLOURS, canvas, caution, drawable, legend, note_gaps
from alphacut.presentation.plots.points import chosen_point, point_label, point_title
from alphacut.presentation.wording.titles import LEVEL_SYMBOLS
from alphacut.results.reader import Results
from alphacut.results.selection import Selection, widest_first

_MEMBERSHIP_LIMITS = (-0.02, 1.08)


def _draw_membership(results: Results, axes: Any, point: dict[str, Any], colour: str) -> Any:
    """Draws the cuts as stored, so a result that is no fuzzy number crosses itself. Returns the line."""
    _, cuts = results.outline(**point)
    levels = widest_first(results.alphas, point["family"])[: len(cuts)]
    note_gaps(axes, cuts)
    # Up the left side, then down the right.
    lower, upper = drawable(cuts).T
    x = np.concatenate([lower, upper[::-1]])
    y = np.concatenate([levels, levels[::-1]])
    style = "-" if results.valid(**point) else "--"
    marker = "o" if len(levels) == 1 else ""
    (line,) = axes.plot(x, y, style, color=colour, linewidth=2, marker=marker)
    return line


def _with_verdict(text: str, results: Results, point: dict[str, Any]) -> str:
    if results.valid(**point).all():
        return text
    return f"{text} (not fuzzy)"


def membership(results: Results, **selection: Unpack[Selection]) -> Any:
    """Plot the membership function at one time; for neutrosophic results, all three. It is dashed if it is not valid.

    Args:
        results: What `run` or `open_results` returned.
        **selection: As for `Results.cuts`, with one value for each key. The defaults are the last model, its first
            method and measure, the first finished case and the last time.

    Returns:
        A matplotlib Figure.

    Raises:
        InputError: The case is unfinished, the selection is bad, or the `report` extra is not installed.

    Examples:
        >>> import alphacut as ac
        >>> ac.plots.membership(ac.run("pumps"), measure="mttf").savefig("mttf.png")
    """
    point = chosen_point(results, selection)
    families = results.families
    if selection.get("family"):
        families = [point["family"]]
    title = _with_verdict(point_title(results, point), results, point)
    figure, axes = canvas(title, point_label(results, point), "membership")
    entries = []
    for family, colour in zip(families, COLOURS, strict=False):
        line = _draw_membership(results, axes, point | {"family": family}, colour)
        entries.append((line, f"{family} ({LEVEL_SYMBOLS[family]})"))
    missing = results.missing_levels(**point)
    if missing and not axes.texts:  # else the line across the highest cut would pass for the core
        caution(axes, missing)
    if len(entries) > 1:
        legend(figure, entries)
    axes.set_ylim(*_MEMBERSHIP_LIMITS)
    return figure


def methods(results: Results, **selection: Unpack[Selection]) -> Any:
    """Plot every method's membership function at one time, side by side.

    Args:
        results: What `run` or `open_results` returned.
        **selection: As for `Results.cuts`, with one value for each key. The defaults are the last model, its first
            method and measure, the first finished case and the last time.

    Returns:
        A matplotlib Figure.

    Raises:
        InputError: The case is unfinished, the selection is bad, or the `report` extra is not installed.

    Examples:
        >>> import alphacut as ac
        >>> ac.plots.methods(ac.run("oscillator"), time=1).savefig("methods.png")
    """
    point = chosen_point(results, selection)
    title = point_title(results, point | {"method": None})
    figure, axes = canvas(title, point_label(results, point), "membership", height=3.8)
    keys = results.matching_cuts(model=point["model"], measure=point["measure"])
    entries = []
    for key, colour in zip(keys, COLOURS, strict=False):
        by_method = point | {"method": key.method}
        line = _draw_membership(results, axes, by_method, colour)
        entries.append((line, _with_verdict(key.method, results, by_method)))
    # Methods often agree; each later line is thinner, so that none hides another.
    for number, (line, _) in enumerate(entries):
        line.set_linewidth(1.3 * (len(entries) - number) ** 0.95)
    legend(figure, entries)
    axes.set_ylim(*_MEMBERSHIP_LIMITS)
    return figure
