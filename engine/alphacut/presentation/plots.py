"""Plots of results. Each returns a matplotlib Figure, and takes the same selection as `Results.cuts`.

By default: the last model, its first method and measure, the first finished case, and the last time.
"""

from typing import Any, Unpack

import numpy as np

from alphacut.api.ranking import Ranking
from alphacut.checking.names import choice
from alphacut.errors import InputError
from alphacut.models.measures import MEASURES
from alphacut.numerics.arrays import spread_over
from alphacut.presentation.figures import COLOURS, PROBLEM, canvas, caution, legend, literal, measure_label, shortened
from alphacut.presentation.findings import LEVEL_SYMBOLS
from alphacut.presentation.ranking_table import ranking_title
from alphacut.results.reader import Results, as_results
from alphacut.results.selection import Selection
from alphacut.scenario.values import is_list

_MOST_SHADES = 21
_MOST_BARS = 15
_MOST_POINTS = 20_000


def _point(results: Results, selection: Selection, *, timed: bool = False) -> dict[str, Any]:
    """The selection, filled in to mean one number at each α. With `timed`, a measure over time is preferred."""
    keys, done = as_results(results).matching(**selection), results.done
    keys = [key for key in keys if timed and MEASURES[key.measure].timed] or keys
    key = next(key for key in keys if key.model == keys[-1].model)
    measure = MEASURES[key.measure]
    point: dict[str, Any] = {
        "case": int(done.argmax()),
        "family": "truth",
        "time": results.times[-1] if measure.timed else None,
    }
    if measure.axis:
        point[measure.axis] = results.labels(key.model, measure.axis)[0]
    for name, value in selection.items():
        values: Any = value if is_list(value) else [value]
        if len(values) != 1:
            raise InputError(f"{name}: a plot shows one of these, not {values}; choose one")
        point |= {} if values[0] is None else {name: values[0]}
    if not done[results.positions("case", case=point["case"])].all():
        raise InputError(
            f"case {point['case']} is not finished; wait for the run, or continue it with `alphacut run --resume`"
        )
    return point | key._asdict()


def _title(results: Results, point: dict[str, Any], *, method: bool = True) -> str:
    measure, parts = MEASURES[point["measure"]], [shortened(point["model"], 24)]
    parts += [f"{measure.axis} {point[measure.axis]}"] if measure.axis else []
    parts += [f"t = {point['time']:g} {results.time_unit}"] if measure.timed and point["time"] is not None else []
    parts += [f"case {point['case']}"] * (results.case_count > 1 and point["case"] is not None)
    return ", ".join(parts + [point["method"]] * method)


def _finite(values: Any) -> Any:
    return np.where(np.isfinite(values), values, np.nan)


def _note_gaps(axes: Any, cuts: Any) -> None:
    if not np.isfinite(cuts).all() or not np.size(cuts):
        caution(axes, "infinite, empty or unfinished values are not drawn")


def bands(results: Results, **selection: Unpack[Selection]) -> Any:
    """The cuts over time, darker towards the core."""
    point = _point(results, selection, timed=True)
    point["time"] = None
    if not MEASURES[point["measure"]].timed or len(results.times) < 2:
        raise InputError(f"{point['measure']} has fewer than two times here; plot it with --kind membership")
    figure, axes = canvas(
        _title(results, point), f"time ({results.time_unit})", measure_label(point["measure"], results.time_unit)
    )
    heights, cuts = results.outline(**point)
    colours = figure.axes[0].scatter([], [], c=[], cmap="Blues", vmin=-0.25, vmax=1.1)
    for level in spread_over(len(heights), _MOST_SHADES):
        axes.fill_between(results.times, *_finite(cuts[level]).T, color=colours.to_rgba(heights[level]), linewidth=0.8)
    label = "α" if len(results.families) == 1 else f"height of the {point['family']} cut"
    figure.colorbar(colours, ax=axes, label=label, boundaries=np.linspace(0, 1, 41), ticks=[0, 0.5, 1], aspect=25)
    if (bad := results.times[~results.valid(**point)]).size:
        (marks,) = axes.plot(
            bad, np.full(len(bad), 0.03), "x", color=PROBLEM, markersize=5, transform=axes.get_xaxis_transform()
        )
        legend(figure, [(marks, "not a fuzzy number")])
    axes.set_xlim(results.times[0], results.times[-1])
    _note_gaps(axes, cuts)
    return figure


def _profile(results: Results, axes: Any, point: dict[str, Any], colour: str) -> Any:
    """Draws the membership function as stored: a result that is no fuzzy number crosses itself."""
    cuts, step = results.cuts(**point | {"alpha": None}), 1 if point["family"] == "truth" else -1
    kept = len(results.outline(**point)[0])
    levels, cuts = results.alphas[::step][:kept], cuts[::step][:kept]
    _note_gaps(axes, cuts)
    x, y = _finite(np.concatenate([cuts[:, 0], cuts[::-1, 1]])), np.concatenate([levels, levels[::-1]])
    return axes.plot(
        x, y, "-" if results.valid(**point) else "--", color=colour, linewidth=2, marker="o" * (kept == 1)
    )[0]


def _verdict(results: Results, point: dict[str, Any]) -> str:
    return "" if results.valid(**point).all() else " (not fuzzy)"


def membership(results: Results, **selection: Unpack[Selection]) -> Any:
    """The membership function at one time; for neutrosophic results, all three."""
    point = _point(results, selection)
    families = [point["family"]] if selection.get("family") else results.families
    figure, axes = canvas(
        _title(results, point) + _verdict(results, point),
        measure_label(point["measure"], results.time_unit),
        "membership",
    )
    lines = [
        _profile(results, axes, point | {"family": family}, colour)
        for family, colour in zip(families, COLOURS, strict=False)
    ]
    if len(families) > 1:
        legend(
            figure,
            [(line, f"{family} ({LEVEL_SYMBOLS[family]})") for line, family in zip(lines, families, strict=True)],
        )
    axes.set_ylim(-0.02, 1.08)
    return figure


def methods(results: Results, **selection: Unpack[Selection]) -> Any:
    """Every method's membership function at one time, side by side."""
    point = _point(results, selection)
    figure, axes = canvas(
        _title(results, point, method=False), measure_label(point["measure"], results.time_unit), "membership", 3.8
    )
    points = [
        point | {"method": key.method} for key in results.matching(model=point["model"], measure=point["measure"])
    ]
    entries = [
        (_profile(results, axes, own, colour), own["method"] + _verdict(results, own))
        for own, colour in zip(points, COLOURS, strict=False)
    ]
    # Methods often agree; each later line is thinner, so that none hides another.
    for number, (line, _) in enumerate(entries):
        line.set_linewidth(1.3 * (len(entries) - number) ** 0.95)
    legend(figure, entries)
    axes.set_ylim(-0.02, 1.08)
    return figure


def sweep(results: Results, x: str | None = None, y: str | None = None, **selection: Unpack[Selection]) -> Any:
    """A curve over one swept parameter, or a heat map over two. Cases that form no grid are drawn as points."""
    if not as_results(results).swept:
        raise InputError("these results have no sweep; add a [sweep] to the scenario")
    names = [choice("swept parameter", name, results.swept) for name in (x, y) if name] or results.swept[:2]
    point = _point(results, selection)
    point["case"] = None
    title, label = _title(results, point), measure_label(point["measure"], results.time_unit)
    point["case"] = slice(None, None, -(-results.case_count // _MOST_POINTS))
    places = np.array([results.core_middle(name, point["case"]) for name in names])
    done = ~np.isnan(places[0])
    places, centroids = places[:, done], _finite(results.defuzzified(**point)[done])
    ticks, cells = zip(*(np.unique(place, return_inverse=True) for place in places), strict=True)
    is_grid = np.prod([len(tick) for tick in ticks]) == len(centroids) == np.unique(places, axis=1).shape[1]
    figure, axes = canvas(title, names[0], label if len(names) == 1 else names[1])
    if len(names) == 2 and is_grid:
        grid = np.full((len(ticks[1]), len(ticks[0])), np.nan)
        grid[cells[1], cells[0]] = centroids
        shown = axes.imshow(grid, origin="lower", aspect="auto", cmap="viridis", interpolation="nearest")
        for axis, values in zip((axes.xaxis, axes.yaxis), ticks, strict=True):
            marked = spread_over(len(values), 6)
            axis.set_ticks(marked, [f"{value:.3g}" for value in values[marked]])
        axes.grid(False)
    elif len(names) == 2:
        shown = axes.scatter(*places, c=centroids, s=14, cmap="viridis", rasterized=True)
    else:
        order, cuts = places[0].argsort(), _finite(results.outline(**point)[1][:, done])
        entries = []
        for cut, name, opacity in zip(
            cuts[:: max(1, len(cuts) - 1)], ("widest cut", "narrowest cut"), (0.2, 0.45), strict=False
        ):
            draw = axes.fill_between if is_grid else axes.vlines
            entries.append(
                (draw(places[0, order], *cut[order].T, color=COLOURS[0], alpha=opacity, rasterized=not is_grid), name)
            )
        (line,) = axes.plot(
            places[0, order], centroids[order], ".-" if is_grid else ".", color="#08306b", rasterized=not is_grid
        )
        legend(figure, [*entries, (line, "centroid")])
    if len(names) == 2:
        figure.colorbar(shown, ax=axes, label=literal(f"centroid of {label}")).formatter.set_useOffset(False)
    if np.isnan(centroids).any():
        caution(axes, "no centroid where there is no finite fuzzy number")
    return figure


def tornado(ranking: Ranking) -> Any:
    """The range that each of the leading parameters or components gives alone, around the nominal value."""
    rows = ranking.rows[:_MOST_BARS][::-1]
    figure, axes = canvas(
        ranking_title(ranking), measure_label(ranking.measure, ranking.time_unit), "", 1.4 + 0.24 * len(rows)
    )
    ends, nominal = _finite(np.array([(row.low, row.high) for row in rows])), _finite(ranking.nominal)
    colours = COLOURS[1::-1] if MEASURES[ranking.measure].better >= 0 else COLOURS[:2]
    for end, colour in zip(ends.T, colours, strict=True):
        axes.barh(np.arange(len(rows)), end - nominal, 0.7, left=nominal, color=colour)
    axes.axvline(nominal, color="#333333", linewidth=1)
    axes.set_yticks(np.arange(len(rows)), [literal(shortened(row.name, 24)) for row in rows])
    axes.locator_params(axis="x", nbins=4)
    axes.grid(False, axis="y")
    _note_gaps(axes, ends)
    return figure
