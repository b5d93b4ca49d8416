"""Named sets of states, and the .lab files of PRISM and Storm."""

import re

import numpy as np

from alphacut.checking import limits
from alphacut.errors import InputError, Mistakes, shown
from alphacut.numerics.arrays import Bools, Ints
from alphacut.readers.exports.scanning import Passage, ScannedLines
from alphacut.readers.ledger import Ledger

_DECLARED = re.compile(r'\b(\d+)\s*=\s*"([^"]*)"')
_PRISM_FORM = 'does not fit; the file needs 0="init" ... and then lines such as 5: 0 2'


class Labels:
    def __init__(self, states: int) -> None:
        self.states = states
        self._parts: dict[str, list[Ints]] = {}
        self.count = 0

    @property
    def names(self) -> list[str]:
        return list(self._parts)

    def declare(self, name: str) -> None:
        self._parts.setdefault(name, [])

    def add(self, name: str, states: Ints) -> None:
        self.count += len(states)
        limits.enforce(self.count, limits.STATE_LABELS, "labels on states", "export fewer labels")
        self._parts.setdefault(name, []).append(states)

    def holds(self, name: str) -> Bools:
        """(state)."""
        holds = np.zeros(self.states, dtype=bool)
        for part in self._parts.get(name, []):
            holds[part] = True
        return holds


def _read_block(block: ScannedLines, is_good: Bools, names: dict[str, str], labels: Labels) -> None:
    words, line = block.later_words()
    words, line = words[is_good[line]], line[is_good[line]]
    groups = {words.text(group[0]): group for group in words.groups()}
    is_undeclared = np.zeros(len(words), dtype=bool)
    for key in groups.keys() - names.keys():
        is_undeclared[groups[key]] = True
    state = np.zeros(len(is_good), dtype=np.int64)
    with Mistakes() as mistakes:
        with mistakes.at():
            state[is_good] = block.column(0, is_good).states(labels.states)
        words.refuse(
            is_undeclared, lambda key: f"the label {shown(key)} is not declared at the top of the file; export it again"
        )
    for key, group in groups.items():
        with words.at(group[0]):
            labels.add(names[key], state[line[group]])


def _read_lines(body: Passage, states: int, names: dict[str, str], *, with_colon: bool) -> Labels:
    """Each line has a state, and then the keys of `names` for the labels that hold in it."""
    labels = Labels(states)
    for name in names.values():
        labels.declare(name)
    with Mistakes() as mistakes:
        for block in body.blocks(b"#", b":" if with_colon else b""):
            is_good = block.have(b":") | (not with_colon)
            with mistakes.at():
                block.refuse_lines(~is_good, _PRISM_FORM)
            with mistakes.at():
                _read_block(block, is_good, names, labels)
            if labels.count > limits.STATE_LABELS:  # which has been refused
                break
    return labels


def read_labels(text: Passage, states: int, ledger: Ledger) -> Labels:
    """PRISM numbers the labels in its first line. Storm lists their names between #DECLARATION and #END."""
    if declaration := text.search(rb"#DECLARATION\b"):
        end = text.part(declaration.end()).search(rb"#END\b")
        if not end:
            with text.at(declaration.start()):
                raise InputError("#DECLARATION has no #END; add that line after the names of the labels")
        above = text.part(text.start, declaration.start())
        ledger.close(above.parts(b"#", "text above #DECLARATION", "move it below #END, or begin it with #"))
        declared = text.data[declaration.end() : end.start()].decode().split()
        return _read_lines(text.part(end.end()), states, {name: name for name in declared}, with_colon=False)
    header, body = text.first_line(b"#")
    names = dict(_DECLARED.findall(header))
    if header and not names:
        with text.at(body.start):
            raise InputError(f"{shown(header)} {_PRISM_FORM}, or else Storm's #DECLARATION and #END")
    with text.at(body.start):
        if len(names) < len(set(_DECLARED.findall(header))):
            raise InputError(f"{shown(header)} gives one number to two labels; export it again")
    if rest := _DECLARED.sub("", header).strip(" \t,;"):
        (line,) = text.line_numbers([body.start])
        ledger.leave_out(f'{shown(rest)} in line {line} is not used; declare each label as in 0="init"')
    return _read_lines(body, states, names, with_colon=True)
