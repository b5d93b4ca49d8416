"""The .tra files of PRISM and Storm, and PRISM's .pexp, which has the same sections in one file."""

import itertools
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from alphacut.checking import limits
from alphacut.errors import InputError, Mistakes, read_each, shown
from alphacut.numerics.arrays import Floats
from alphacut.readers.exports.chain import ExportedChain, TransitionRows, checked_states, limit_transitions
from alphacut.readers.exports.files import beside, read_export
from alphacut.readers.exports.labels import Labels, read_labels
from alphacut.readers.exports.refusals import not_continuous
from alphacut.readers.exports.scanning import Passage, ScannedLines, TextSpans, count
from alphacut.readers.exports.variables import Variables
from alphacut.readers.ledger import Ledger
from alphacut.readers.remarks import remark
from alphacut.scenario.arrays import Columns

Numbers = Callable[[TextSpans], Floats]  # reads rates, or rewards
_STORM_TYPES = ("ctmc", "dtmc", "mdp", "ma", "ctmdp", "pomdp")
_SECTION = re.compile(
    rb"#[ \t]*(transitions|states|labels|observations|reward structure|state rewards|transition rewards)"
    rb'[ \t]*(\(.*\)|".*")?[ \t]*$',
    re.IGNORECASE | re.MULTILINE,
)
_DECLARE = "if they really are rates, add the first line: # Transitions (CTMC)"
_ADD_HEADER = "if the lines are source, target and rate, add the first line: ctmc"
# No action's name begins so. It would be the rest of the rate, as in "1 e-5" or "0.5 /h".
_NO_NAMES = (b"-", b"+", b".", b",", b"*", b"/", b"^", b"%", b"e-", b"e+")
_MOST_SECTIONS = 10_000
_SUM_IS_ONE = 1e-5
_SUM_IS_NEARLY_ONE = 2e-3  # as probabilities do that were rounded to three digits


def _add_rows(
    rows: TransitionRows, words: tuple[TextSpans, TextSpans, TextSpans], states: int | None, numbers: Numbers
) -> None:
    """From the words of the sources, the targets and the numbers."""
    with Mistakes() as mistakes:
        with mistakes.at():
            source, target = read_each(lambda own: own.states(states), words[:2])
        values = numbers(words[2])
    rows.add(source, target, values)


def _read_list(
    block: ScannedLines, states: int | None, rows: TransitionRows, numbers: Numbers, mistakes: Mistakes
) -> None:
    """Source, target and rate. An action's name may follow them; a fourth number would be an MDP's."""
    is_good = block.lengths == 3
    has_four = block.lengths == 4
    if has_four.any():
        fourth = block.column(3, has_four)
        is_good[has_four] = ~fourth.start_with_digit() & ~np.any([fourth.start_with(own) for own in _NO_NAMES], axis=0)
    if not is_good.all():
        has_interval = ~is_good & block.have(b"[")
        with mistakes.at():
            block.rest(2, has_interval).rates()  # refuses an interval as such
        with mistakes.at():
            block.refuse_lines(~is_good & ~has_interval, "is not a transition; each line needs source, target and rate")
    _add_rows(rows, (block.column(0, is_good), block.column(1, is_good), block.column(2, is_good)), states, numbers)


def _read_row_form(
    block: ScannedLines, states: int | None, rows: TransitionRows, numbers: Numbers, mistakes: Mistakes
) -> None:
    """A source, and then RATE:TARGET or RATE:TARGET:ACTION for each of its transitions."""
    words, line = block.later_words()
    rate, has_colon, rest = words.partition(b":")
    target, _, _ = rest.partition(b":")
    with mistakes.at():
        words.refuse(~has_colon, lambda text: f"{shown(text)} is not a transition; in the row form each is rate:target")
    with mistakes.at():
        block.column(0, block.lengths == 1).states(states)
    _add_rows(rows, (block.column(0)[line[has_colon]], target[has_colon], rate[has_colon]), states, numbers)


def read_body(body: Passage, states: int | None, numbers: Numbers = TextSpans.rates) -> Columns:
    """The first line with more than a state tells the form."""
    rows = TransitionRows()
    read = None
    with Mistakes() as mistakes:
        for block in body.blocks(b"#"):
            has_more = block.lengths > 1
            if read is None and has_more.any():
                _, has_colon, _ = block.column(1, has_more).partition(b":")
                read = _read_row_form if has_colon[0] else _read_list
            with mistakes.at():
                (read or _read_row_form)(block, states, rows, numbers, mistakes)
            if rows.count > limits.TRANSITIONS:  # which has been refused
                break
    return rows.columns()


def _sizes(header: str) -> tuple[int, int]:
    """PRISM's numbers of states and transitions."""
    sizes = header.split()
    if len(sizes) in (3, 4) and all(size.isdecimal() for size in sizes):
        raise InputError(
            f"{shown(header)} is the header of a discrete-time MDP, or no header; export a CTMC, or {_ADD_HEADER}"
        )
    if len(sizes) != 2:
        raise InputError(
            f"{shown(header)} is neither PRISM's numbers of states and transitions, nor Storm's word ctmc; "
            f"export with -exportmodel NAME.tra,lab, or {_ADD_HEADER}"
        )
    limit_transitions(count(sizes[1]))
    return checked_states(count(sizes[0])), count(sizes[1])


def _doubt_probabilities(rows: Columns, states: int, name: str) -> None:
    """For a file that does not say whether its numbers are rates."""
    has_row = np.bincount(rows.source, minlength=states) > 0
    excess = np.abs(np.bincount(rows.source, rows.rate, states) - 1)
    if (excess < _SUM_IS_ONE).all():
        raise InputError(f"every state's numbers sum to 1, so this looks like a discrete-time model (DTMC); {_DECLARE}")
    if has_row.any() and (excess[has_row] < _SUM_IS_NEARLY_ONE).all():
        remark(
            f"{name}: the numbers of each state that has any sum to about 1, like the probabilities of a "
            f"discrete-time model (DTMC), but are read as rates; {_DECLARE}"
        )


def _read_storm_form(body: Passage, name: str) -> tuple[int, Columns]:
    """It states no sizes, so the highest state is the last."""
    rows = read_body(body, None)
    if not len(rows.rate):
        raise InputError("it has no transitions; export the model again")
    states = int(max(rows.source.max(), rows.target.max())) + 1
    without_row = np.flatnonzero(np.bincount(rows.source, minlength=states) == 0)
    if len(without_row):
        state = without_row[0]
        remark(
            f"{name}: no line leaves state {state}, so it is absorbing, unless the file is cut short; "
            f"to confirm it, add the line: {state} {state} 1"
        )
    return states, rows


def _read_transitions(text: Passage, name: str, mistakes: Mistakes) -> tuple[int, Columns]:
    """Mistakes below a header with the number of states are added to `mistakes`, as the labels can be checked."""
    declared = text.search(rb"#[ \t]*Transitions[ \t]*\(([\w \-]+)\)")
    if declared and declared[1].strip().upper() != b"CTMC":
        with text.at(declared.start()):
            raise not_continuous(declared[1].decode())
    header, body = text.first_line(b"#")
    if header.lower() == "ctmc":
        return _read_storm_form(body, name)
    if not header:
        raise InputError("it has only comments, so it is cut short; export it again")
    with text.at(body.start):
        if header.lower() in _STORM_TYPES:
            raise not_continuous(header.upper())
        states, promised = _sizes(header)
    rows = TransitionRows().columns()
    with mistakes.at():
        rows = read_body(body, states)
        if len(rows.rate) != promised:
            raise InputError(
                f"it has {len(rows.rate)} transitions but its header says {promised}, so it is cut short or edited; "
                "export it again"
            )
        if not declared:
            _doubt_probabilities(rows, states, name)
    return states, rows


def read_tra(text: Passage, path: Path) -> ExportedChain:
    """With the .lab and .sta files beside it, if there are any."""
    missing = []
    with Mistakes() as mistakes:
        states, rows = _read_transitions(text, path.name, mistakes)
        labels = Labels(states)
        if label_file := beside(path, ".lab"):
            with mistakes.at(label_file.name):
                labels = read_labels(read_export(label_file), states, Ledger(label_file.name))
        else:
            missing.append(".lab file with labels")
    variables = Variables(states)
    if state_file := beside(path, ".sta"):
        variables = Variables(states, state_file.name, lambda: read_export(state_file))
    else:
        missing.append(".sta file with variables")
    lacks = ""
    if missing:
        lacks = f"there is no {' and no '.join(missing)} beside {path.name}"
    return ExportedChain(states, rows, labels, variables, lacks)


def sections_of(text: Passage) -> dict[str, list[Passage]]:
    """By their headings in lower case. Each begins with its heading."""
    headings = list(itertools.islice(_SECTION.finditer(text.data), _MOST_SECTIONS + 1))
    limits.enforce(len(headings), _MOST_SECTIONS, "sections", "export it without rewards")
    stops = [heading.start() for heading in headings[1:]] + [text.stop]
    sections: dict[str, list[Passage]] = {}
    for heading, stop in zip(headings, stops, strict=False):
        sections.setdefault(heading[1].decode().lower(), []).append(text.part(heading.start(), stop))
    return sections


def read_pexp(text: Passage, path: Path) -> ExportedChain:
    sections = sections_of(text)
    if "transitions" not in sections:
        raise InputError("it has no line # Transitions; export it with its headers, or as NAME.tra,lab,sta")
    for name in ("transitions", "states", "labels"):
        for repeated in sections.get(name, [])[1:]:
            with text.at(repeated.start):
                raise InputError(f"the {name} begin a second time; export one model to a new file")
    ledger = Ledger(path.name)
    with Mistakes() as mistakes:
        states, rows = _read_transitions(sections["transitions"][0], path.name, mistakes)
        labels = Labels(states)
        if "labels" in sections:
            labels = read_labels(sections["labels"][0], states, ledger)
    first = min(section.start for own in sections.values() for section in own)
    for passage in [text.part(text.start, first), *sections.get("reward structure", [])]:
        ledger.close(passage.parts(b"#", "text outside the sections", "move it into one, or begin it with #"))
    for passage in sections.get("observations", []):
        ledger.close(passage.parts(b"#", "the section # Observations", "a CTMC has none, so remove it"))
    variables = Variables(states)
    if "states" in sections:
        variables = Variables(states, path.name, lambda: sections["states"][0])
    missing = [f"# {name.title()}" for name in ("labels", "states") if name not in sections]
    lacks = ""
    if missing:
        lacks = f"{path.name} has no section {' or '.join(missing)}"
    return ExportedChain(states, rows, labels, variables, lacks)
