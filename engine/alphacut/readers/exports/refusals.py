"""What cannot be imported, and what to do about each."""

import re
from pathlib import Path

from alphacut.errors import InputError
from alphacut.readers.exports.files import format_suffix
from alphacut.readers.exports.scanning import Passage

_HEAD_BYTES = 1 << 14
_DISCRETE = "export a CTMC, since discrete steps have no rates"
_CHOICES = "its choices have no rates or probabilities, so settle them in the model, and export a CTMC"
_AUTOMATON = (
    "it may have choices and instant steps, so give those rates, or have Storm turn it into a CTMC and export that"
)
_INTERVALS = "export a CTMC with the middles of its rates, and give the model a `spread`"
# By the type's name in capitals and without blanks: what it is, and the mend.
_MODEL_TYPES = {
    "DTMC": ("a discrete-time chain", _DISCRETE),
    "MDP": ("a decision process", _CHOICES),
    "POMDP": ("a decision process", _CHOICES),
    "CTMDP": ("a decision process", _CHOICES),
    "SMG": ("a game", _CHOICES),
    "LTS": ("a transition system", _CHOICES),
    "MA": ("a Markov automaton", _AUTOMATON),
    "MARKOVAUTOMATON": ("a Markov automaton", _AUTOMATON),
    "IDTMC": ("a discrete-time chain with intervals", _INTERVALS),
    "IMDP": ("a decision process with intervals", _INTERVALS),
}
_PRISM_SOURCE = (
    "it is a model in the PRISM language, whose states are not yet built; "
    "if it is a CTMC, run: prism MODEL -exportmodel NAME.tra,lab,sta and name NAME.tra"
)
_JANI = (
    "it is a JANI model, whose states are not yet built; "
    "if it is a CTMC, run: storm --jani MODEL --buildfull --exportbuild NAME.drn and name NAME.drn"
)
_BY_SUFFIX = {
    (".sm", ".prism"): _PRISM_SOURCE,
    (".pm",): f"by its name it is a discrete-time model in the PRISM language; {_DISCRETE}",
    (".nm",): f"by its name it is a decision process in the PRISM language; {_CHOICES}",
    (".jani",): _JANI,
    (".ma", ".imca"): f"it is a Markov automaton; {_AUTOMATON}",
    (".dft", ".gal"): "it is a dynamic fault tree; have Storm build its CTMC and export that as a .drn file",
    (".umb", ".drdd", ".dot"): "this form of export is not read; export the model as a .drn, .tra or .pexp file",
    (".lab", ".sta"): "it has no transitions; name the .tra file beside it, and this one is read too",
    (
        ".srew",
        ".trew",
        ".rew",
        ".rews",
        ".rewt",
    ): "it holds rewards; name the .tra file with the transitions, and this one in `reward_files`",
    (".csv", ".tsv", ".xlsx"): "it is a table; name it with `transitions` instead",
    (".mtx", ".npz", ".npy", ".mat"): "it is a matrix; load it with SciPy, and pass it to Markov.from_generator",
    (".zip", ".tar", ".tgz", ".bz2", ".zst", ".7z"): "only gzip and xz of single files are read; unpack it",
}
_BY_CONTENTS = {
    rb"^[ \t]*module[ \t]+\w+": _PRISM_SOURCE,
    rb'"jani-version"': _JANI,
    rb"^STATES[ \t]+\d+\s+TRANSITIONS\b": (
        "it is in MRMC's form, which counts states from 1 and does not say whether its numbers are rates; "
        "export it from PRISM without -exportmrmc"
    ),
}


def not_continuous(kind: str) -> InputError:
    name = re.sub(r"[\s_-]", "", kind).upper()
    if name not in _MODEL_TYPES:
        return InputError(f"it holds a model of type {kind}, not a continuous-time Markov chain; export a CTMC")
    what, mend = _MODEL_TYPES[name]
    return InputError(f"it holds a model of type {kind}, {what}, not a continuous-time Markov chain; {mend}")


def unknown_format(path: Path) -> InputError:
    for suffixes, message in _BY_SUFFIX.items():
        if format_suffix(path) in suffixes:
            return InputError(message)
    return InputError("it is not a .tra, .pexp or .drn file; name one of those, or a table with `transitions` instead")


def refuse_other_contents(text: Passage, suffix: str) -> None:
    """For a file that is not what its name says."""
    head = text.part(text.start, min(text.stop, _HEAD_BYTES))
    for pattern, message in _BY_CONTENTS.items():
        if head.search(pattern):
            raise InputError(message)
    if suffix != ".drn" and head.search(rb"^@type\b"):
        raise InputError("it is in Storm's DRN form; end its name in .drn")
