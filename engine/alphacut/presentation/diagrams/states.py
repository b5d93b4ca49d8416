"""A chain's states on a ring. Of a large chain, those nearest to its start are drawn."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from alphacut.checking.names import Names, clean_name
from alphacut.models.core.listings_and_drawings import StateDrawing
from alphacut.numerics.arrays import Floats, Ints
from alphacut.presentation.canvas import shortened
from alphacut.presentation.diagrams.sheet import BOX_HEIGHT, BOX_WIDTH, FAILED, INK, PLAIN, Sheet, box_text
from alphacut.scenario.arrays import large_columns
from alphacut.scenario.values import is_list

_MOST_STATES = 12
_MOST_LABELLED = 24
_NEIGHBOURS_OF_A_HUB = 5
_BEND = 0.12


class _DrawnStates(NamedTuple):
    states: Names
    source: Ints
    target: Ints
    rates: Any  # (transition), as they were written


def _graph(drawing: StateDrawing) -> _DrawnStates:
    rows: Any = drawing.transitions
    columns = large_columns(rows, drawing.states)
    if columns is not None:
        count = len(drawing.states or ())
        return _DrawnStates(Names("state", map(str, range(count))), columns.source, columns.target, columns.rate)
    written = drawing.states or [state for row in rows for state in row[:2]]
    states = Names("state", dict.fromkeys(map(clean_name, written)))
    source, target = (np.array([states.position(row[end]) for row in rows], dtype=int) for end in (0, 1))
    return _DrawnStates(states, source, target, [row[2] for row in rows])


def _listed(states: Any) -> list[Any]:
    if isinstance(states, Mapping) or is_list(states):
        return list(states)
    return [] if states is None else [states]


def _nearest(graph: _DrawnStates, start: int) -> list[int]:
    count = len(graph.states.positions)
    if count <= _MOST_STATES:
        return list(range(count))
    found = [start]
    for state in found:  # it grows on the way
        following = dict.fromkeys(graph.target[graph.source == state].tolist())
        found += [other for other in following if other not in found][: _MOST_STATES - len(found)]
    return found


def _rate_text(rate: object) -> str:
    if isinstance(rate, str):
        return rate
    if isinstance(rate, int | float):
        return f"{rate:.4g}"
    if isinstance(rate, Sequence):
        return f"{min(rate):.4g} to {max(rate):.4g}"
    return "fuzzy"


def _arrows(graph: _DrawnStates, shown: list[int]) -> dict[tuple[int, int], list[str]]:
    """The rates between each pair of the states shown."""
    arrows: dict[tuple[int, int], list[str]] = {}
    is_shown = np.isin(graph.source, shown) & np.isin(graph.target, shown) & (graph.source != graph.target)
    for row in np.flatnonzero(is_shown):
        arrows.setdefault((int(graph.source[row]), int(graph.target[row])), []).append(_rate_text(graph.rates[row]))
    return arrows


def _points(shown: list[int], pairs: list[tuple[int, int]]) -> Floats:
    """(state, xy). A state with many neighbours, as the working one often is, stands in the middle."""
    neighbours = [len({frozenset(pair) for pair in pairs if state in pair}) for state in shown]
    on_ring = np.ones(len(shown), dtype=bool)
    radius = max(1.7, 0.3 * len(shown))
    if max(neighbours) >= _NEIGHBOURS_OF_A_HUB:
        on_ring[np.argmax(neighbours)] = False
        radius = max(radius, 2.6)
    angles = np.pi + np.linspace(0, 2 * np.pi, on_ring.sum(), endpoint=False)
    points = np.zeros((len(shown), 2))
    points[on_ring] = np.column_stack([radius * np.cos(angles), 0.7 * radius * np.sin(angles)])
    return points


def state_graph(name: str, drawing: StateDrawing) -> Any:
    graph = _graph(drawing)
    names = list(graph.states.positions)
    starts = _listed(drawing.initial)
    shown = _nearest(graph, graph.states.position(starts[0]) if starts else 0)
    up = {graph.states.find(clean_name(state)) for state in _listed(drawing.up)}
    arrows = _arrows(graph, shown)
    notes = []
    if drawing.up is not None:
        notes.append("Square states work, and round ones have failed.")
    if len(shown) < len(names):
        notes.append(f"These are the {len(shown)} nearest to the start, of {len(names):,} states.")
    if len(arrows) > _MOST_LABELLED:
        notes.append("The rates are left out.")
    notes += drawing.omissions

    points = _points(shown, list(arrows))
    margin = np.array([BOX_WIDTH / 2, BOX_HEIGHT])
    points += margin - points.min(axis=0)
    width, height = points.max(axis=0) + margin
    sheet = Sheet(f"{name}: state graph", width, height, notes)
    places = dict(zip(shown, points, strict=True))
    boxes = {}
    for state, (x, y) in places.items():
        if drawing.up is None or names[state] in up:
            boxes[state] = sheet.box(x, y, box_text(names[state]), PLAIN)
        else:
            boxes[state] = sheet.box(x, y, box_text(names[state]), FAILED, rounding=BOX_HEIGHT / 2)
    for (source, target), rates in arrows.items():
        start, end = places[source], places[target]
        ends = {"patchA": boxes[source], "patchB": boxes[target]}
        style = {"arrowstyle": "-|>", "mutation_scale": 11, "color": INK, "connectionstyle": f"arc3,rad={_BEND}"}
        # Above the boxes, so that an arrow that passes a state does not seem to end there.
        sheet.axes.add_patch(sheet.patches.FancyArrowPatch(start, end, linewidth=0.8, zorder=2.5, **ends, **style))
        if len(arrows) <= _MOST_LABELLED:
            # A little before the middle of the arc, so that the labels of a pair of arrows stand apart.
            share = 0.42
            dx, dy = end - start
            x, y = start + share * (end - start) + 2 * share * (1 - share) * _BEND * np.array([-dy, dx])
            backing = {"facecolor": "white", "edgecolor": "none", "pad": 1}
            sheet.text(x, y, shortened(" + ".join(rates), 28), fontsize=7, bbox=backing)
    return sheet.figure
