"""What all plots share: the canvas, the colours, and text that stays text."""

from collections.abc import Sequence
from typing import Any

from alphacut.errors import optional_module
from alphacut.models.measures import MEASURES

# Okabe and Ito's colours, which stay distinct for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
PROBLEM = "#b3261e"
_LONGEST_LABEL = 60


def literal(text: str) -> str:
    """Matplotlib would read $...$ as mathematics."""
    return text.replace("$", r"\$")


def shortened(text: str, length: int = _LONGEST_LABEL) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def measure_label(measure: str, time_unit: str) -> str:
    kind = MEASURES[measure]
    return kind.title + (f" ({kind.unit.format(time_unit)})" if kind.unit else "")


def canvas(title: str, x_label: str, y_label: str, height: float = 3.5) -> tuple[Any, Any]:
    """A figure that needs no pyplot, and so no screen and no global state."""
    figure = optional_module("matplotlib.figure", "report").Figure(figsize=(5.6, height), layout="constrained")
    axes = figure.add_subplot()
    axes.set_title(literal(shortened(title)), loc="left", fontsize=11, fontweight="bold")
    axes.set(xlabel=literal(shortened(x_label)), ylabel=literal(shortened(y_label)), axisbelow=True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e6e6e6", linewidth=0.7)
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(nbins=6)
    return figure, axes


def legend(figure: Any, entries: Sequence[tuple[Any, str]]) -> None:
    if entries:
        handles, labels = zip(*entries, strict=True)
        figure.legend(
            handles,
            list(map(literal, labels)),
            loc="outside lower center",
            ncols=min(3, len(entries)),
            frameon=False,
            fontsize=9,
        )


def caution(axes: Any, words: str) -> None:
    axes.text(0.5, 0.97, words, transform=axes.transAxes, ha="center", va="top", color=PROBLEM, fontsize=9)
