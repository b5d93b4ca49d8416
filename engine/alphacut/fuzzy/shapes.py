"""Reference functions: how membership falls from 1 at the core (x = 0) to 0 at the end of the support (x = 1)."""

import math
import re
from dataclasses import dataclass

import numpy as np

from alphacut.errors import InputError, shown
from alphacut.numerics.arrays import Floats

_POWER = re.compile(r"power\s*(?:\(\s*(\d*\.?\d+(?:e[-+]?\d+)?)\s*\))?")


@dataclass(frozen=True)
class Shape:
    """1 − x^power, or cos(πx/2) where `power` is None."""

    power: float | None

    @staticmethod
    def named(name: object) -> "Shape":
        text = str(name).strip().lower()
        if text in ("linear", "cosine"):
            return LINEAR if text == "linear" else Shape(None)
        match = _POWER.fullmatch(text)
        if not match or not 0 < float(match[1] or 2) < math.inf:
            raise InputError(f"unknown shape {shown(name)}; use 'linear', 'cosine' or 'power(p)' with p above 0")
        return Shape(float(match[1] or 2))

    def __str__(self) -> str:
        return "cosine" if self.power is None else "linear" if self.power == 1 else f"power({self.power!r})"

    def membership(self, x: Floats) -> Floats:
        inside = np.clip(x, 0, 1)
        return np.sin(np.pi / 2 * (1 - inside)) if self.power is None else 1 - inside**self.power

    def reach(self, alpha: Floats) -> Floats:
        """The inverse of `membership`: the share of the spread that the cut at `alpha` covers."""
        return np.arccos(alpha) / (np.pi / 2) if self.power is None else (1 - alpha) ** (1 / self.power)


LINEAR = Shape(1.0)
