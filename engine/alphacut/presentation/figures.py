"""What all plots share: the canvas, the colours, and text that stays text."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from alphacut.errors import optional_module
from alphacut.models.core.measures import MEASURES
from alphacut.presentation.inline import show_inline

# Okabe and Ito's colours, which stay distinct for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
PROBLEM = "#b3261e"
_LONGEST_LABEL = 60


def literal(text: str) -> str:
    """Matplotlib would read $...$ as mathematics."""
    return text.replace("$", r"\$")


def shortened(text: str, length: int = _LONGEST_LABEL) -> str:
    if len(text) <= length:
        return text
    return text[: length - 1] + "…"


def measure_label(measure: str, unit: str) -> str:
    if not unit:
        return MEASURES[measure].title
    return f"{MEASURES[measure].title} ({unit})"


def canvas(title: str, x_label: str, y_label: str, height: float = 3.5) -> tuple[Any, Any]:
    """A figure that needs no pyplot, and so no screen and no global state."""
    figure_module = optional_module("matplotlib.figure", "report")
    figure = figure_module.Figure(figsize=(5.6, height), layout="constrained")
    show_inline(figure)
    axes = figure.add_subplot()
    axes.set_title(literal(shortened(title)), loc="left", fontsize=11, fontweight="bold")
    axes.set(xlabel=literal(shortened(x_label)), ylabel=literal(shortened(y_label)), axisbelow=True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e6e6e6", linewidth=0.7)
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(nbins=6)
    return figure, axes


def legend(figure: Any, entries: Sequence[tuple[Any, str]]) -> None:
    """A legend below the plot, from pairs of a drawn thing and its label."""
    if not entries:
        return
    handles = [handle for handle, _ in entries]
    labels = [literal(label) for _, label in entries]
    figure.legend(handles, labels, loc="outside lower center", ncols=min(3, len(entries)), frameon=False, fontsize=9)


def caution(axes: Any, words: str) -> None:
    axes.text(0.5, 0.97, words, transform=axes.transAxes, ha="center", va="top", color=PROBLEM, fontsize=9)


def drawable(values: Any) -> Any:
    """NaN for what is infinite, which matplotlib then leaves out."""
    return np.where(np.isfinite(values), values, np.nan)


def note_gaps(axes: Any, values: Any) -> None:
    if np.size(values) == 0 or not np.isfinite(values).all():
        caution(axes, "infinite, empty or unfinished values are not drawn")
