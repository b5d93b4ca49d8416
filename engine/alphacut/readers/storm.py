"""Storm's explicit .drn format, in today's dialect and that of 2017."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from alphacut.errors import InputError, at, shown
from alphacut.readers.exported import ExportedChain, count, lines_of, not_continuous, rate

_STATE = re.compile(r"state\s+(\S+)(?:\s+!(\S+))?(?:\s+\[[^\]]*\])?(.*)", re.IGNORECASE)
_EXIT_RATE_DIGITS = 1e-4  # Storm prints as few as six digits


def _read_header(lines: Iterator[tuple[int, str]]) -> ExportedChain:
    sections: dict[str, str] = {}
    key = ""
    for _, line in lines:
        if line.lower() == "@model":
            break
        if line.startswith("@"):
            key, _, line = line.lower().partition(":")
        sections[key.strip()] = line.strip()
    if not sections.get("@type") or not sections.get("@nr_states"):
        raise InputError(
            "it has no @type or no @nr_states, so it is not a .drn file; export it with --exportbuild NAME.drn"
        )
    if sections["@type"].upper() != "CTMC":
        raise not_continuous(sections["@type"].upper())
    if sections.get("@parameters"):
        raise InputError(f"it has the parameters {shown(sections['@parameters'])}; give them values before exporting")
    return ExportedChain(count(sections["@nr_states"]))


def read_storm(path: Path) -> ExportedChain:
    lines = ((number, line) for number, line in lines_of(path) if not line.startswith("//"))
    chain = _read_header(lines)
    source = -1  # the state whose transitions are being read
    outflow: dict[int, float] = {}
    stated: dict[int, tuple[int, float]] = {}  # by state: its line, and the exit rate that it declares
    for number, line in lines:
        with at(f"line {number}"):
            if match := _STATE.fullmatch(line):
                source = chain.state(match[1])
                if source in outflow:
                    raise InputError(f"state {source} is there twice; export the model again")
                outflow[source] = 0.0
                if match[2]:
                    stated[source] = number, rate(match[2])
                for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', match[3]):
                    chain.labels.setdefault(quoted or bare, []).append(source)
            elif source >= 0 and line.lower().startswith("action"):
                continue
            elif source >= 0 and ":" in line:
                target, _, value = line.partition(":")
                outflow[source] += chain.add(source, target.strip(), value.strip())
            else:
                raise InputError(
                    f"{shown(line)} is neither a state, an action nor a transition; export the model again"
                )
    if len(outflow) != chain.states:
        raise InputError(
            f"it has {len(outflow)} states but its header says {chain.states}, so it is cut short; export it again"
        )
    for state, (number, total) in stated.items():
        if not math.isclose(total, outflow[state], rel_tol=_EXIT_RATE_DIGITS):
            raise InputError(
                f"line {number}: state {state} has the exit rate {total:g}, "
                f"but its rates sum to {outflow[state]:g}; export it again"
            )
    return chain
