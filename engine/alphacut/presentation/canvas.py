"""What plots and diagrams share: the canvas, the colours, text that stays text, and the way into a document."""

import functools
import io
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from alphacut.errors import optional_module
from alphacut.presentation.document import Picture

# Okabe and Ito's colours, which stay distinct for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
PROBLEM = "#b3261e"
_LONGEST_LABEL = 60
PIXELS_AN_INCH = 110
_SHARPNESS = 2  # for dense screens


def _png(figure: Any) -> tuple[bytes, dict[str, int]]:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=_SHARPNESS * PIXELS_AN_INCH)
    return picture.getvalue(), {"width": round(figure.get_figwidth() * PIXELS_AN_INCH)}


def _show_inline(figure: Any) -> None:
    """Lets any notebook show the figure, though only a kernel that has started pyplot knows how.

    After `%matplotlib inline`, IPython prefers its own way to this one, so the figure still appears once.
    """
    figure._repr_png_ = functools.partial(_png, figure)


def literal(text: str) -> str:
    """Matplotlib would read $...$ as mathematics."""
    return text.replace("$", r"\$")


def shortened(text: str, length: int = _LONGEST_LABEL) -> str:
    if len(text) <= length:
        return text
    return text[: length - 1] + "…"


def canvas(title: str, x_label: str, y_label: str, height: float = 3.5) -> tuple[Any, Any]:
    """A figure that needs no pyplot, and so no screen and no global state."""
    figure_module = optional_module("matplotlib.figure", "report")
    figure = figure_module.Figure(figsize=(5.6, height), layout="constrained")
    _show_inline(figure)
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


def picture_of(figure: Any, description: str, width: int | None = None) -> Picture:
    buffer = io.BytesIO()
    no_metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format="svg", dpi=160, metadata=no_metadata)
    return Picture(buffer.getvalue(), description, width)
