"""Reads static fault trees in the Galileo format (.dft or .gal), as Storm and DFTCalc write it."""

import functools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from alphacut.errors import InputError, Mistakes, at, shown, suggestion
from alphacut.readers.ledger import FilePart, Ledger
from alphacut.readers.text import decoded
from alphacut.readers.trees.tree_file import TreeFile, checked_name, quoted, tree_bytes
from alphacut.scenario.objects import Event

_TOKEN = re.compile(r'(?P<comment>//[^\n]*|/\*.*?(?:\*/|\Z))|"[^"\n]*"|[;=]|(?:[^\s;="/]|/(?![/*]))+|"', re.DOTALL)
_VOTE = re.compile(r"(\d{1,9})of(\d{1,9})|vot(\d{1,9})")
_DYNAMIC = re.compile(r"(pand|por|[wch]sp|spare|seq|mutex|[fpr]dep|\d*insp\w*)\b.*")
_KEYS = {"lambda": "failure", "repair": "repair", "prob": "probability"}
# An event may state these, as long as they change nothing.
_NEUTRAL = {"cov": 1.0, "res": 0.0, "repl": 1.0, "phases": 1.0, "interval": 0.0}
_WAY_ROUND = "let Storm export the tree's Markov chain as a .drn file, and give that as the `file` of a markov model"


def _statements(text: str, ledger: Ledger) -> Iterator[tuple[int, list[str]]]:
    """The words of each and its ';', with the line on which it begins."""
    words: list[str] = []
    line, counted = 1, 0
    for token in _TOKEN.finditer(text):
        if token["comment"]:
            if token[0].startswith("/*") and not token[0][2:].endswith("*/"):
                opened = 1 + text.count("\n", 0, token.start())
                ledger.leave_out(f"the comment in line {opened} is not closed, so no later line is used; add */")
            continue
        if not words:
            line += text.count("\n", counted, token.start())
            counted = token.start()
        if token[0] != ";":
            words.append(token[0])
        elif words:
            yield line, [*words, ";"]
            words = []
    if words:
        yield line, words


def _name(word: str) -> str:
    return checked_name(word.strip('"'))


def _figure(word: str) -> float | str:
    """What is no number is an expression on the scenario's parameters."""
    try:
        return float(word.strip('"'))
    except ValueError:
        return word.strip('"')


def _event_keys(words: list[str]) -> dict[str, Any]:
    if len(words) % 3 or set(words[1::3]) != {"="}:
        raise InputError(f"cannot read {shown(' '.join(words))}; write as in lambda=1e-4 dorm=0, and end it with ';'")
    keys: dict[str, Any] = {}
    with Mistakes() as mistakes:
        for written, word in zip(words[::3], words[2::3], strict=True):
            key, value = written.lower(), _figure(word)
            if key in _KEYS and _KEYS[key] not in keys:
                keys[_KEYS[key]] = value
            elif key in _KEYS:
                mistakes.add(InputError(f"{written} is given twice; remove one"))
            elif key != "dorm" and _NEUTRAL.get(key) != value:  # dormancy only matters to spares
                mend = suggestion(key, [*_KEYS, "dorm"]) if key not in _NEUTRAL else None
                mend = mend or "give only lambda, with or without repair, or prob"
                mistakes.add(InputError(f"{written}={word} cannot be read; {mend}"))
    if keys.get("repair") == 0:
        del keys["repair"]
    if keys.keys() == {"failure"}:
        return {"law": "exponential", "rate": keys["failure"]}
    if keys.keys() not in ({"probability"}, {"failure", "repair"}):
        raise InputError("give an event either lambda, with or without repair, or prob")
    return keys


def _formula(kind: str, children: list[str]) -> str:
    arguments = ", ".join(map(quoted, children))
    if kind in ("and", "or"):
        return f"{kind}({arguments})"
    vote = _VOTE.fullmatch(kind)
    if not vote:
        raise InputError(f"the gate {shown(kind)} is not known; use and, or, or a vote such as 2of3")
    if vote[2] and int(vote[2]) != len(children):
        raise InputError(f"the gate {kind} has {len(children)} inputs; mend the one or the other")
    return f"atleast({int(vote[1] or vote[3])}, {arguments})"


def _add(tree: TreeFile, words: list[str]) -> str | None:
    """Returns the name that the statement defines, if any."""
    if '"' in words:
        raise InputError("a quotation mark is not closed; close it")
    if words[-1] != ";":
        raise InputError("the last statement has no ';', so the file may be cut short; complete it")
    first, *rest = words[:-1]
    if not rest:
        raise InputError(f"{first} stands alone; say which gate or event it is")
    if first.lower() == "param":  # the scenario gives its value
        return None
    if first.lower() == "toplevel":
        if len(rest) > 1 or tree.top is not None:
            raise InputError("toplevel must name one gate, once, and end with ';'")
        tree.top = _name(rest[0])
        return None
    name, kind = _name(first), rest[0].lower()
    if name in tree.gates or name in tree.events:
        raise InputError(f"{name!r} is defined again; remove or rename one")
    if _DYNAMIC.fullmatch(kind):
        raise InputError(f"{name!r} is a {kind} gate, which is dynamic, and only static trees are read; {_WAY_ROUND}")
    with at(repr(name)):
        if rest[1:2] == ["="]:
            tree.events[name] = functools.partial(Event, **_event_keys(rest))
        elif "=" in rest:
            raise InputError("it has '=' among its inputs; end the gate with ';'")
        else:
            tree.uses[name] = [_name(child) for child in rest[1:]]
            tree.gates[name] = _formula(kind, tree.uses[name])
    return name


def _undefined(tree: TreeFile, spoilt: set[str]) -> Iterator[InputError]:
    """Each name once. Those that are `spoilt` stand in a statement that has had a message."""
    for gate, uses in tree.uses.items():
        missing = [name for name in uses if name not in tree.places and name not in spoilt]
        if kind := next((name for name in missing if name.lower() in ("and", "or") or _VOTE.fullmatch(name)), None):
            spoilt.update(missing)
            yield InputError(f"the gate {gate!r} has {kind!r} among its inputs; end it with ';' before the next gate")
    for gate, uses in tree.uses.items():
        for name in uses:
            if name not in tree.places and name not in spoilt:
                spoilt.add(name)
                mend = suggestion(name, tree.places) or "define it"
                yield InputError(f"the gate {gate!r} names {name!r}, which is not defined; {mend}")


def read_galileo(path: Path, mistakes: Mistakes) -> TreeFile:
    """It adds to `mistakes` those past which the file can still be read."""
    tree, ledger = TreeFile(), Ledger(path.name)
    spoilt: set[str] = set()
    values = []
    with at(path.name):
        text = decoded(tree_bytes(path), path, mend="save the file as UTF-8")
    for line, words in _statements(text, ledger):
        if words[0].lower() == "param" and len(words) > 3:
            place = f"{shown(' '.join(words[2:-1]))} in line {line}"
            values.append(FilePart(line, "what follows the name of a param", place, "give it under [parameters]"))
        with mistakes.at(f"{path.name}: line {line}"):
            try:
                if name := _add(tree, words):
                    tree.places[name] = path.name, line
            except InputError:
                spoilt.update(word.strip('"') for word in words)
                raise
    for undefined in _undefined(tree, spoilt):
        mistakes.add(InputError(f"{path.name}: {undefined}"))
    ledger.close(values)
    return tree
