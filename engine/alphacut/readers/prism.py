"""PRISM's explicit export: a .tra file with a .lab file beside it."""

import re
from pathlib import Path

from alphacut.checking import limits
from alphacut.errors import InputError, at, shown
from alphacut.readers.exported import ExportedChain, count, lines_of, not_continuous


def _start(line: str) -> tuple[ExportedChain, int]:
    """From the header line, an empty chain and the number of transitions to come."""
    sizes = line.split()
    if len(sizes) == 3 and all(size.isdecimal() for size in sizes):
        raise InputError(f"{shown(line)} is the header of a discrete-time MDP, or no header; export a CTMC")
    if len(sizes) != 2:
        raise InputError(
            f"{shown(line)} is not the numbers of states and transitions; export with -exportmodel NAME.tra,lab"
        )
    limits.enforce(count(sizes[1]), limits.TRANSITIONS, "transitions", "export a smaller or minimised model")
    return ExportedChain(count(sizes[0])), count(sizes[1])


def _transition(line: str) -> list[str]:
    """Source, target and rate. An action's name may follow them; a fourth number would be an MDP's."""
    cells = line.split()
    has_action = len(cells) == 4 and not cells[3][0].isdecimal()
    if len(cells) != 3 and not has_action:
        raise InputError(f"{shown(line)} is not a transition; each line needs source, target and rate")
    return cells[:3]


def _read_transitions(path: Path) -> ExportedChain:
    chain = None
    promised = rows = 0
    declared = False  # whether the file says that it is a CTMC
    outflow: dict[int, float] = {}
    for number, line in lines_of(path):
        with at(f"line {number}"):
            if line.startswith("#"):
                kind = re.match(r"#\s*Transitions\s*\((\w+)\)", line, re.IGNORECASE)
                if kind and kind[1].upper() != "CTMC":
                    raise not_continuous(kind[1])
                if kind:
                    declared = True
            elif chain is None:
                chain, promised = _start(line)
            else:
                written_source, target, rate = _transition(line)
                source = chain.state(written_source)
                outflow[source] = outflow.get(source, 0.0) + chain.add(source, target, rate)
                rows += 1
    if chain is None or rows != promised:
        raise InputError(
            f"it has {rows} transitions but its header says {promised}, so it is cut short or edited; export it again"
        )
    rows_sum_to_one = len(outflow) == chain.states and all(abs(total - 1) < 1e-5 for total in outflow.values())
    if rows_sum_to_one and not declared:
        raise InputError(
            "every state's numbers sum to 1, so this looks like a discrete-time model (DTMC); "
            "if they really are rates, add the first line: # Transitions (CTMC)"
        )
    return chain


def _read_labels(path: Path, chain: ExportedChain) -> None:
    """The first line numbers the labels, and each later one lists the numbers that hold in a state."""
    names: dict[str, str] = {}
    for number, line in lines_of(path):
        with at(f"line {number}"):
            if line.startswith("#"):
                continue
            if not names:
                names = dict(re.findall(r'(\d+)\s*=\s*"([^"]*)"', line))
                chain.labels = {name: [] for name in names.values()}
                if names:
                    continue
            state, colon, indices = line.partition(":")
            if not colon or not names or not names.keys() >= set(indices.split()):
                raise InputError(
                    f'{shown(line)} does not fit; the file needs 0="init" ... and then lines such as 5: 0 2'
                )
            for index in indices.split():
                chain.labels[names[index]].append(chain.state(state.strip()))


def read_prism(path: Path) -> ExportedChain:
    chain = _read_transitions(path)
    labels = path.with_suffix(".LAB" if path.suffix.isupper() else ".lab")
    with at(labels.name):
        _read_labels(labels, chain)
    return chain
