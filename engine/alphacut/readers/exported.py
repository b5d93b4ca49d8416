"""What PRISM's and Storm's exports have in common: numbered states, rates and labels."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from alphacut.checking import limits
from alphacut.errors import InputError, shown
from alphacut.readers.text import read_text


@dataclass
class ExportedChain:
    states: int
    transitions: list[tuple[int, int, float]] = field(default_factory=list)
    labels: dict[str, list[int]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        limits.enforce(self.states, limits.STATES, "states", "export a smaller or minimised model")

    def state(self, text: str) -> int:
        number = count(text)
        if not 0 <= number < self.states:
            raise InputError(f"there is no state {text}; states run from 0 to {self.states - 1}")
        return number

    def add(self, source: int, target: str, text: str) -> float:
        """Returns the rate. A self-loop has no effect in continuous time, and is left out."""
        value = rate(text)
        number = self.state(target)
        if number != source:
            self.transitions.append((source, number, value))
        return value


def count(text: str) -> int:
    if not text.isdecimal() or len(text) > 18:
        raise InputError(f"{shown(text)} is not a whole number; export the model again")
    return int(text)


def rate(text: str) -> float:
    """A decimal number, or an exact fraction such as 1/3."""
    top, _, bottom = text.partition("/")
    try:
        value = int(top) / int(bottom) if bottom else float(top)
    except (ValueError, ArithmeticError):
        value = math.nan
    if not 0 <= value < math.inf:
        raise InputError(
            f"{shown(text)} is not a rate; export numbers or fractions, with every parameter given a value"
        )
    return value


def not_continuous(kind: str) -> InputError:
    return InputError(
        f"it holds a model of type {kind}, not a continuous-time Markov chain; "
        "export a CTMC, since discrete steps have no rates"
    )


def lines_of(path: Path) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, stripped, each with its number in the file."""
    text = read_text(path)
    if not text.strip():
        raise InputError("it is empty; export the model again")
    return ((number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip())
