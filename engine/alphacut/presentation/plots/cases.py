"""A result over the cases of a sweep. `places` are the swept parameters' values, (parameter, case)."""

import math
from typing import Any, Unpack

import numpy as np

from alphacut.checking.names import choice
from alphacut.errors import InputError
from alphacut.numerics.arrays import Floats, Ints, spread_over
from alphacut.presentation.canvas import COLOURS, canvas, caution, drawable, legend, literal
from alphacut.presentation.plots.points import chosen_point, point_label, point_title
from alphacut.presentation.wording.digits import digits_for
from alphacut.presentation.wording.precision import centroid_resolution, centroid_text
from alphacut.presentation.wording.titles import telling_parameters
from alphacut.results.reader import Results, as_results
from alphacut.results.selection import Selection

_MOST_POINTS = 20_000
_MOST_TICKS = 6
_MOST_NUMBERED_COLUMNS, _MOST_NUMBERED_ROWS = 8, 12
_POINTS_ACROSS = 370  # the font size times the digits that fit across the map
_CENTROID_COLOUR = "#08306b"


def _is_grid(places: Floats) -> bool:
    """Whether each combination of the parameters' values occurs exactly once."""
    cases = places.shape[1]
    combinations = math.prod(len(np.unique(values)) for values in places)
    distinct = np.unique(places, axis=1).shape[1]
    return bool(cases == combinations == distinct)


def _draw_curve(figure: Any, axes: Any, places: Floats, centroids: Floats, cuts: Floats) -> None:
    """`cuts` are (α, case, bound), widest first. Cases that share a value are not joined by lines."""
    joined = _is_grid(places)
    order = places[0].argsort()
    x = places[0, order]
    shades = []
    if len(cuts) > 0:
        shades.append((cuts[0], "widest cut", 0.2))
    if len(cuts) > 1:
        shades.append((cuts[-1], "narrowest cut", 0.45))
    entries = []
    for cut, name, opacity in shades:
        lower, upper = cut[order].T
        if joined:
            shade = axes.fill_between(x, lower, upper, color=COLOURS[0], alpha=opacity)
        else:
            shade = axes.vlines(x, lower, upper, color=COLOURS[0], alpha=opacity, rasterized=True)
        entries.append((shade, name))
    style = ".-" if joined else "."
    (line,) = axes.plot(x, centroids[order], style, color=_CENTROID_COLOUR, rasterized=not joined)
    legend(figure, [*entries, (line, "centroid")])


def _draw_map(axes: Any, places: Floats, centroids: Floats) -> Any:
    """A heat map, or coloured points where the cases form no grid. Returns what the colour bar explains."""
    x, y = places
    if not _is_grid(places):
        return axes.scatter(x, y, c=centroids, s=14, cmap="viridis", rasterized=True)
    x_values, columns = np.unique(x, return_inverse=True)
    y_values, rows = np.unique(y, return_inverse=True)
    grid = np.full((len(y_values), len(x_values)), np.nan)
    grid[rows, columns] = centroids
    image = axes.imshow(grid, origin="lower", aspect="auto", cmap="viridis", interpolation="nearest")
    for axis, values in ((axes.xaxis, x_values), (axes.yaxis, y_values)):
        marked = spread_over(len(values), _MOST_TICKS)
        axis.set_ticks(marked, [f"{value:.3g}" for value in values[marked]])
    axes.grid(False)
    return image


def _write_numbers(results: Results, axes: Any, places: Floats, point: dict[str, Any], cases: Ints) -> None:
    """Each centroid in its cell of the heat map, if there is room."""
    columns, rows = (np.unique(values, return_inverse=True)[1] for values in places)
    if columns.max() >= _MOST_NUMBERED_COLUMNS or rows.max() >= _MOST_NUMBERED_ROWS:
        return
    image = axes.images[0]
    shown = image.get_array()
    digits = digits_for(shown.compressed(), least=3)
    for case, column, row in zip(cases.tolist(), columns, rows, strict=True):
        if shown[row, column] is np.ma.masked:
            continue
        one_case = point | {"case": case}
        text = centroid_text(results.estimated("centroid", **one_case), digits, centroid_resolution(results, one_case))
        text = text.replace(" to ", " to\n")
        size = min(9, _POINTS_ACROSS / (columns.max() + 1) / max(map(len, text.splitlines())))
        colour = "black" if image.norm(shown[row, column]) > 0.55 else "white"
        axes.text(column, row, text, ha="center", va="center", fontsize=size, color=colour)


def _axis(results: Results, name: str, cases: slice) -> tuple[str, Floats]:
    """A label and values (case): the parameter's core, or its spread if only that varies."""
    corners = results.corners(name, cases)
    middles = results.core_middle(name, cases)
    if np.nanmin(middles) == np.nanmax(middles) != 0:
        spreads = (50 * (corners[:, 3] - corners[:, 0]) / np.abs(middles)).round(9)
        if np.nanmin(spreads) < np.nanmax(spreads):
            return f"spread of {name} (± %)", spreads
    return name, middles


def _default_axes(results: Results, cases: slice) -> list[tuple[str, Floats]]:
    """The first two that differ. One spread is often that of several parameters."""
    first, *others = (_axis(results, name, cases) for name in telling_parameters(results))
    return [first, *(axis for axis in others if not np.array_equal(axis[1], first[1], equal_nan=True))][:2]


def sweep(results: Results, x: str | None = None, y: str | None = None, **selection: Unpack[Selection]) -> Any:
    """Plot a curve over one swept parameter, or a heat map of the centroid over two.

    A small heat map has its numbers in its cells. A parameter of which only the spread varies is plotted by that.
    Cases that form no grid are drawn as points. Of a very large sweep, an even sample of cases is drawn.

    Args:
        results: What `run` or `open_results` returned.
        x: The swept parameter along the horizontal axis. Without `x` and `y`, the first two are taken.
        y: A second swept parameter, for a heat map.
        **selection: As for `Results.cuts`, with one value for each key. The defaults are the last model, its first
            method and measure, and the last time.

    Returns:
        A matplotlib Figure.

    Raises:
        InputError: There is no sweep, `x` or `y` is not swept, no case is finished, the selection is bad, or the
            `report` extra is not installed.

    Examples:
        >>> import alphacut as ac
        >>> ac.plots.sweep(ac.run("pumps"), "lam", "cover", measure="mttf").savefig("sweep.png")
    """
    if not as_results(results).swept:
        raise InputError("these results have no sweep; add a [sweep] to the scenario")
    names = [choice("swept parameter", name, results.swept) for name in (x, y) if name]
    point = chosen_point(results, selection)
    title = point_title(results, point | {"case": None})
    label = point_label(results, point)

    stride = math.ceil(results.case_count / _MOST_POINTS)
    point["case"] = slice(None, None, stride)
    chosen = [_axis(results, name, point["case"]) for name in names] or _default_axes(results, point["case"])
    names = [name for name, _ in chosen]
    places = np.array([values for _, values in chosen])
    done = ~np.isnan(places[0])
    places = places[:, done]
    found = results.estimated("centroid", **point)
    is_rough = found.is_rough[done]
    centroids = drawable(np.where(is_rough, np.nan, found.value[done]))

    if len(names) == 1:
        figure, axes = canvas(title, names[0], label)
        _, cuts = results.outline(**point)
        _draw_curve(figure, axes, places, centroids, drawable(cuts[:, done]))
        if is_rough.any():
            ranges = found.low[done][is_rough], found.high[done][is_rough]
            axes.vlines(places[0, is_rough], *ranges, color=_CENTROID_COLOUR, linewidth=2)
    else:
        figure, axes = canvas(title, names[0], names[1])
        colours = _draw_map(axes, places, centroids)
        if _is_grid(places):
            _write_numbers(results, axes, places, point, np.flatnonzero(done) * stride)
        colour_bar = figure.colorbar(colours, ax=axes, label=literal(f"centroid of {label}"))
        colour_bar.formatter.set_useOffset(False)
    missing = results.missing_levels(**point)
    if missing and np.isnan(centroids).any():
        caution(axes, f"no centroid: {missing}")
    elif is_rough.any():
        caution(axes, "some centroids are too uncertain to mark; raise run.alphas")
    elif np.isnan(centroids).any():
        caution(axes, "no centroid where there is no finite fuzzy number")
    return figure
