"""The kinds of a result's models and the options of its run, without loading its large chains."""

import functools

from alphacut.models.kinds.registry import KINDS
from alphacut.results.reader import Results
from alphacut.scenario.document import from_stored_text
from alphacut.scenario.objects import Scenario


@functools.lru_cache(maxsize=1)  # a large scenario is slow to parse, and has many outputs
def _parsed(text: str) -> Scenario:
    return from_stored_text(text, KINDS)


def outline_of(results: Results) -> Scenario:
    """It is for reading only: a large chain in it cannot be run."""
    return _parsed(results.stored_text())
