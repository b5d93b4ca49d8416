"""Storm's explicit .drn format, in today's dialect and that of 2017."""

import re
from pathlib import Path

import numpy as np

from alphacut.errors import InputError, Mistakes, shown
from alphacut.numerics.arrays import Bools, Ints
from alphacut.readers.exports.chain import ExportedChain, TransitionRows, checked_states
from alphacut.readers.exports.labels import Labels
from alphacut.readers.exports.refusals import not_continuous
from alphacut.readers.exports.scanning import Passage, ScannedLines, TextSpans, count
from alphacut.readers.exports.variables import Variables
from alphacut.readers.ledger import FilePart, Ledger
from alphacut.scenario.arrays import Columns

_LABEL = re.compile(r'"([^"]*)"|(\S+)')
_EXIT_RATE_DIGITS = 1e-4  # Storm prints as few as six digits
_NO_LINE = "is neither a state, an action nor a transition; export the model again"
_MOST_HEADER_LINES = 1_000
# Each has one line. The last two only repeat what the model shows.
_SECTIONS = ("@type", "@parameters", "@reward_models", "@nr_states", "@nr_choices", "@value_type")


def read_header(text: Passage, ledger: Ledger | None = None) -> tuple[int, Passage]:
    """The number of states, and what follows @model."""
    sections: dict[str, str] = {}
    ends: dict[str, int] = {}
    key = ""
    unused = []  # the ends of the lines
    for _ in range(_MOST_HEADER_LINES):
        line, text = text.first_line(b"//")
        if not line or line.lower() == "@model":
            break
        if line.startswith("@"):
            key, _, line = line.lower().partition(":")
            key = key.strip()
        if key not in _SECTIONS:
            unused.append(text.start)
        elif sections.get(key):
            unused.append(ends[key])
        sections[key] = line.strip()
        ends[key] = text.start
    if sections.get("@type", "ctmc").upper() not in ("CTMC", ""):
        with text.at(ends["@type"]):
            raise not_continuous(sections["@type"].upper())
    if sections.get("@parameters"):
        with text.at(ends["@parameters"]):
            raise InputError(
                f"it has the parameters {shown(sections['@parameters'])}; give them values before exporting, "
                "with --constants"
            )
    if not sections.get("@type") or not sections.get("@nr_states"):
        raise InputError(
            "it has no @type or no @nr_states, so it is not a .drn file; export it with --exportbuild NAME.drn"
        )
    if ledger is not None:
        mend = "remove it, or begin it with //"
        lines = text.line_numbers(sorted(unused))
        ledger.close(FilePart(line, "a line of the header", f"line {line}", mend) for line in lines)
    with text.at(ends["@nr_states"]):
        return checked_states(count(sections["@nr_states"])), text


class _DrnReader:
    """A line `state NUMBER !EXIT_RATE [REWARDS] LABELS` is followed by an action, and by lines `TARGET : RATE`."""

    def __init__(self, states: int) -> None:
        self.states = states
        self.rows = TransitionRows()
        self.labels = Labels(states)
        self.offsets = np.full(states, -1)  # of each state's line, once it is found
        self.exit_rates = np.full(states, np.nan)  # where they are stated
        self.crowded_actions: list[int] = []  # where an action's line has a colon, as a transition has
        self._times_listed = np.zeros(states, dtype=np.int64)
        self._source = -1  # the state of the last block's last lines

    def _read_labels(self, state: Ints, tails: TextSpans) -> None:
        """`tails` are what follows the exit rates."""
        _, is_closed, after_rewards = tails.partition(b"]")
        has_rewards = tails.start_with(b"[") & is_closed
        labels = TextSpans(tails.block, np.where(has_rewards, after_rewards.start, tails.start), tails.end)
        for group in labels.groups():
            for quoted, bare in _LABEL.findall(labels.text(group[0])):
                self.labels.add(quoted or bare, state[group])

    def _read_states(self, block: ScannedLines, lines: Bools) -> Ints:
        numbers = block.column(1, lines)
        has_exit_rate = block.rest(2, lines).start_with(b"!")
        marked = block.words[block.first[lines][has_exit_rate] + 2]
        with Mistakes() as mistakes:
            with mistakes.at():
                state = numbers.states(self.states)
                numbers.tally(state, self._times_listed)
            exit_rates = TextSpans(block, marked.start + 1, marked.end).rates()
        self.offsets[state] = numbers.offsets
        self.exit_rates[state[has_exit_rate]] = exit_rates
        self._read_labels(state, block.rest(2 + has_exit_rate.astype(np.int64), lines))
        return state

    def read(self, block: ScannedLines, mistakes: Mistakes) -> None:
        """After the first mistake it only looks for others."""
        first_words = block.column(0)
        has_colon = block.have(b":")
        is_state = first_words.are(b"state") & (block.lengths > 1)
        is_action = first_words.start_with(b"action")
        is_transition = ~is_state & ~is_action & has_colon & (block.lengths > 1)
        self.crowded_actions += first_words[is_action & has_colon].offsets.tolist()
        with mistakes.at():
            sources = np.append(self._source, self._read_states(block, is_state))
        with mistakes.at():
            block.refuse_lines(~(is_state | is_action | is_transition), _NO_LINE)
        with mistakes.at():
            target = first_words[is_transition].states(self.states)
        with mistakes.at():
            rates = block.rest(1, is_transition).rates()
        if mistakes:
            return
        source = sources[np.cumsum(is_state)]
        self._source = int(sources[-1])
        block.refuse_lines((source < 0) & (np.arange(len(source)) == 0), _NO_LINE)
        self.rows.add(source[is_transition], target, rates)

    def check(self, rows: Columns, text: Passage) -> None:
        found = np.count_nonzero(self.offsets >= 0)
        if found != self.states:
            raise InputError(
                f"it has {found} states but its header says {self.states}, so it is cut short; export it again"
            )
        outflow = np.bincount(rows.source, rows.rate, self.states)
        differing = np.flatnonzero(np.abs(self.exit_rates - outflow) > _EXIT_RATE_DIGITS * self.exit_rates)

        def message(position: int) -> str:
            state = differing[position]
            return (
                f"state {state} has the exit rate {self.exit_rates[state]:g}, "
                f"but its rates sum to {outflow[state]:g}; export it again"
            )

        text.refuse(self.offsets[differing], message)


def read_drn(text: Passage, path: Path) -> ExportedChain:
    ledger = Ledger(path.name)
    states, body = read_header(text, ledger)
    reader = _DrnReader(states)
    with Mistakes() as mistakes:
        for block in body.blocks(b"//", b":"):
            reader.read(block, mistakes)
    rows = reader.rows.columns()
    reader.check(rows, text)
    mend = "give each transition a line of its own"
    lines = text.line_numbers(reader.crowded_actions)
    ledger.close(FilePart(line, "what follows an action's name", f"line {line}", mend) for line in lines)
    # A .sta file beside it would be PRISM's, which numbers the states otherwise.
    return ExportedChain(states, rows, reader.labels, Variables(states), f"{path.name} has only labels, no variables")
