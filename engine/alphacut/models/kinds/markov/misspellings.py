"""Signs of a misspelt state, which would otherwise quietly become a state of its own."""

import difflib
import re
from collections.abc import Iterator

import numpy as np

from alphacut.checking.names import caseless
from alphacut.models.chains.graph.chain import Chain

_MOST_COMPARED = 300


def likely_misspellings(chain: Chain, names: list[str]) -> Iterator[str]:
    spellings: dict[str, str] = {}
    for name in names:
        first = spellings.setdefault(caseless(name), name)
        if first != name:
            yield f"the states {first!r} and {name!r} differ only in letter case, and count as two"
            break
    unreached = np.flatnonzero(~chain.reachable())
    if len(unreached):
        yield f"the state {names[unreached[0]]!r} can never be reached"
    if chain.size > _MOST_COMPARED:
        return
    for state in np.setdiff1d(np.arange(chain.size), chain.source):
        # Names that differ in a number, such as failed1 and failed2, are meant to be alike.
        others = [name for name in names if re.sub(r"\d", "", name) != re.sub(r"\d", "", names[state])]
        for alike in difflib.get_close_matches(names[state], others, n=1, cutoff=0.8):
            yield f"the state {names[state]!r} is never left, and its name is much like {alike!r}"
            return
