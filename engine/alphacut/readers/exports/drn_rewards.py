"""The rewards in a .drn file. They take a second pass, so that only a run that needs them meets their faults."""

import numpy as np

from alphacut.errors import InputError, shown
from alphacut.numerics.arrays import Bools, Floats
from alphacut.readers.exports.chain import ExportedChain
from alphacut.readers.exports.drn import read_header
from alphacut.readers.exports.rewards import ExportedReward, default_name
from alphacut.readers.exports.scanning import Passage, ScannedLines, TextSpans

_FIRST_BRACKET = rb"^[ \t]*(?:state[ \t]+\d+[ \t]*(?:![^\s\[]+[ \t]*)?|action[^\n\[]*)\[[ \t]*([^\]\s][^\]\n]*)\]"


def _names(text: Passage, body: Passage) -> list[str]:
    """Storm writes a blank after each name, also after an empty one. The dialect of 2017 has none."""
    declared = text.part(text.start, body.start).search(rb"^[ \t]*@reward_models[ \t]*:?[ \t]*(?:\n(?:[ \t]*\n)*)?(.*)")
    line = ""
    if declared and not declared[1].lstrip().startswith((b"@", b"//")):
        line = declared[1].decode()
    names = line.split()
    bracket = body.search(_FIRST_BRACKET)
    if bracket is None:
        return names
    count = bracket[1].count(b",") + 1
    if not names:
        names = [""] * count
    elif len(names) != count:
        names = line.removesuffix(" ").split(" ")
    if len(names) != count:
        with text.at(bracket.start()):
            raise InputError(
                f"it has {count} rewards, but @reward_models names {shown(line.strip())}; export the model again"
            )
    names = [name or default_name(number, count) for number, name in enumerate(names, 1)]
    if len(set(names)) < count:
        raise InputError(f"@reward_models names a reward twice in {shown(line.strip())}; rename one")
    return names


def _values(opened: TextSpans, is_there: Bools, count: int) -> Floats:
    """(line, reward), from what follows each line's opening bracket. A line without rewards has zeros."""
    inside, is_closed, _ = opened.partition(b"]")
    opened.refuse(is_there & ~is_closed, lambda text: f"the rewards {shown(text)} lack their ]; export the model again")
    is_there = is_there & (inside.end > inside.start)
    values = np.zeros((len(opened), count))
    whole = rest = inside[is_there]
    for reward in range(count):
        value, has_more, rest = rest.partition(b",")
        whole.refuse(
            has_more != (reward < count - 1),
            lambda text: f"[{text}] does not hold {count} rewards, as the others do; export the model again",
        )
        values[is_there, reward] = value.rewards()
    return values


class _DrnRewardReader:
    def __init__(self, states: int, count: int) -> None:
        self.count = count
        self.of_states = np.zeros((states, count))
        self.of_actions = np.zeros((states, count))
        self._actions = np.zeros(states, dtype=np.int64)
        self._source = -1  # the state of the last block's last lines

    def read(self, block: ScannedLines) -> None:
        first_words = block.column(0)
        is_state = first_words.are(b"state") & (block.lengths > 1)
        is_action = first_words.start_with(b"action")
        state = block.column(1, is_state).counts()
        has_exit_rate = block.rest(2, is_state).start_with(b"!")
        tails = block.rest(2 + has_exit_rate.astype(np.int64), is_state)
        self.of_states[state] = _values(tails.partition(b"[")[2], tails.start_with(b"["), self.count)

        sources = np.append(self._source, state)
        self._source = int(sources[-1])
        source = sources[np.cumsum(is_state)][is_action]
        lines = block.rest(0, is_action)
        np.add.at(self._actions, source, 1)
        if (has_several := self._actions[source] > 1).any():
            with lines.at(int(has_several.argmax())):
                raise InputError("its state has several actions; export a CTMC, which has one")
        _, has_bracket, opened = lines.partition(b"[")
        self.of_actions[source] = _values(opened, has_bracket, self.count)


def read_drn_rewards(text: Passage, chain: ExportedChain) -> dict[str, ExportedReward]:
    """An action's reward is earned on every passage from its state."""
    _, body = read_header(text)
    names = _names(text, body)
    if not names:
        return {}
    reader = _DrnRewardReader(chain.states, len(names))
    for block in body.blocks(b"//", b":"):
        reader.read(block)
    rewards = {}
    for column, name in enumerate(names):
        rewards[name] = ExportedReward(reader.of_states[:, column], reader.of_actions[chain.rows.source, column])
    return rewards
