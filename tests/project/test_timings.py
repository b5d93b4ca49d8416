"""The constants that estimate seconds are all in models/core/timings.py."""

import ast
import re

import pytest

from alphacut.models.core import timings
from helpers import ROOT

PACKAGE = ROOT / "engine" / "alphacut"
SECONDS_A_UNIT = re.compile(r"seconds_(a|an|per)_", re.IGNORECASE)
ESTIMATE = re.compile(r"(^|_)(seconds|cost)(_|$)")
SMALLEST_COUNT = 0.01  # a smaller number in an estimate is a time, and a greater one counts work


@pytest.fixture(scope="module")
def sources():
    paths = [path for folder in ("models", "methods", "running", "api") for path in (PACKAGE / folder).rglob("*.py")]
    return {path.relative_to(PACKAGE).as_posix(): path.read_text("utf-8") for path in paths}


def times_within(node):
    numbers = [part for part in ast.walk(node) if isinstance(part, ast.Constant) and isinstance(part.value, float)]
    return [number for number in numbers if 0 < number.value < SMALLEST_COUNT]


def stray_timings(text):
    """The lines with a time in an estimate, or with a number that is named as the seconds of a unit of work."""
    found = []
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.FunctionDef) and ESTIMATE.search(node.name):
            found += times_within(node)
        elif isinstance(node, ast.Assign | ast.AnnAssign | ast.AugAssign) and node.value:
            name = ast.unparse(node.targets[0] if isinstance(node, ast.Assign) else node.target)
            if SECONDS_A_UNIT.search(name) and isinstance(node.value, ast.Constant):
                found.append(node)
            elif SECONDS_A_UNIT.search(name) or ESTIMATE.search(name):
                found += times_within(node.value)
    return sorted({node.lineno for node in found})


def test_no_timing_stands_elsewhere(sources):
    assert [f"{path}:{line}" for path, text in sources.items() for line in stray_timings(text)] == []


@pytest.mark.parametrize(
    "text",
    [
        "_SECONDS_A_STEP = 0.04",
        "_SECONDS_A_STEP, _SECONDS_AN_ENTRY = 1e-5, 1e-9",
        "class Unit: seconds_a_value: float = 4e-8",
        "def cost(self): return Cost(3e-8 * self.outputs, 1)",
        "seconds += 2e-9 * floats",
    ],
)
def test_each_form_of_stray_timing_is_caught(text):
    assert stray_timings(text) == [1]


def test_every_timing_is_used(sources):
    used = set(re.findall(r"\btimings\.([A-Z][A-Z0-9_]*)", "\n".join(sources.values())))
    assert used == {name for name in vars(timings) if name.isupper()}
