"""Tells a slip of the pen from another name.

A suggestion gets accepted, so one that means something else gives a wrong number. Names are compared word by word, and
the shorter a word is, the less it may differ: `availabilty` is a slip, but `du` for `dd` is not.
"""

import functools
import re
from collections.abc import Iterable

_TOO_FAR = 9
_SHORT, _LONG = 5, 8  # letters: a word below the first is short, and one from the second on may have two slips
_WORD = re.compile(r"[^\W\d_]+|\d+")
_KEY_ROWS = ("qwertyuiop", "asdfghjkl", "zxcvbnm")
_SOUNDS = ("aeiouy", "ck", "cs", "sz", "vw", "fv", "mn", "dt", "bp")
# Words of the field that lie one letter from another. Whoever writes one means it.
_TERMS = frozenset(
    """
    and nand pand sand or nor por xor xnor not iff imply atleast atmost
    mttf mttr mtbf mttfd mtbr mtbm mtbd mttd mtta mttm mtff mttff mdt mut mrt pfd pfh pfs sff sil sofr rocof
    beta betad eta zeta theta lambdad lambdadd lambdadu lambdasd lambdasu phi psi rho
    sin sinh sign sinc cos cosh cot tan tanh exp expm ceil min mid max mix mod mode model mean median sum sub
    interval internal integral rate ratio state stage static start step stop test text cost count unit until
    scale shape share spare space level label lever cold hot warm wear series serial
    """.split()  # noqa: SIM905
)


@functools.lru_cache(maxsize=1 << 16)
def _words(name: str) -> tuple[str, ...]:
    """In lower case, whatever parts them: signs, capitals or digits."""
    parted = re.sub(r"(?<=[^\WA-Z])(?=[A-Z])", " ", name).casefold()
    return tuple(_WORD.findall(re.sub(r"steady[\W_]*state", "steady", parted)))


def _sound_alike(letter: str, other: str) -> bool:
    return any(letter in group and other in group for group in _SOUNDS)


def _are_neighbours(letter: str, other: str) -> bool:
    """On the keyboard, where each row is set off to the right of the one above."""
    places = [
        (row, keys.index(own) + row / 2) for own in (letter, other) for row, keys in enumerate(_KEY_ROWS) if own in keys
    ]
    if len(places) < 2:
        return False
    (row, column), (other_row, other_column) = places
    return abs(row - other_row) <= 1 and abs(column - other_column) <= 1


def _differing(word: str, other: str) -> tuple[int, str, str]:
    """Where the two begin to differ, and what is left of each without their common start and end."""
    start = 0
    while start < min(len(word), len(other)) and word[start] == other[start]:
        start += 1
    word, other = word[start:], other[start:]
    while word and other and word[-1] == other[-1]:
        word, other = word[:-1], other[:-1]
    return start, word, other


def _is_one_slip(word: str, meant: str) -> bool:
    start, written, right = _differing(word, meant)
    shortest = min(len(word), len(meant))
    if len(written) == 2 and written == right[::-1]:
        return shortest > 2 or meant in _TERMS
    if len(written + right) == 1:
        is_doubled = start > 0 and word[start - 1] == written + right
        if is_doubled:
            return shortest > 1
        # A letter in front makes another word: pand, eta, asin.
        return shortest > _SHORT if start == 0 else len(meant) > 2 and (shortest > 2 or meant in _TERMS)
    if len(written) != 1 or len(right) != 1 or shortest < 3:
        return False
    is_likely = _sound_alike(written, right) or _are_neighbours(written, right)
    if start == 0:
        return is_likely and shortest > _SHORT
    is_last = start == len(word) - 1  # which often tells items apart, as in pumpa and pumpb
    return is_likely or shortest >= (_LONG if is_last else _SHORT)


def _after_a_light_slip(word: str, meant: str) -> list[str]:
    """What the word may be once its first difference is mended, if that is a swap, a like sound, or one letter."""
    start, written, right = _differing(word, meant)
    head, tail = word[:start], word[start:]
    mended = [head + tail[1:], head + right[:1] + tail, head + tail[1:2] + tail[:1] + tail[2:]]
    if written and right and _sound_alike(written[0], right[0]):
        mended.append(head + right[0] + tail[1:])
    return [own for own in mended if own != word]


def _are_two_slips(word: str, meant: str) -> bool:
    start, written, right = _differing(word, meant)
    if start < 2 or min(len(word), len(meant)) < _LONG or not written or not right:  # such as an added "un"
        return False
    return any(meant in _after_a_light_slip(once, meant) for once in _after_a_light_slip(word, meant))


def _singular(word: str) -> str:
    return re.sub(r"ies$", "y", word).removesuffix("s")


def _slips_in_word(word: str, meant: str) -> int:
    if word == meant:
        return 0
    if len(meant) > 3 and _singular(word) == _singular(meant):
        return 1
    if abs(len(word) - len(meant)) > 2 or word in _TERMS:
        return _TOO_FAR
    if word.isdecimal() or meant.isdecimal():  # another number is another item, unless two digits were swapped
        return 1 if sorted(word) == sorted(meant) and _is_one_slip(word, meant) else _TOO_FAR
    if _is_one_slip(word, meant):
        return 1
    return 2 if _are_two_slips(word, meant) else _TOO_FAR


def _parted_like(letters: str, words: tuple[str, ...]) -> list[tuple[str, ...]]:
    """Each way to part the letters into these words, with all but one of them exact."""
    ways = []
    for position in range(len(words)):
        before, after = "".join(words[:position]), "".join(words[position + 1 :])
        middle = letters[len(before) : len(letters) - len(after)]
        if middle and len(before + after) > 1 and letters == before + middle + after:
            ways.append((*words[:position], middle, *words[position + 1 :]))
    return ways


def _slips(written: tuple[str, ...], meant: tuple[str, ...]) -> int:
    if "".join(written) == "".join(meant):
        return 0
    if len(written) == len(meant):
        return sum(map(_slips_in_word, written, meant))
    if len(written) < len(meant):
        ways = [(way, meant) for way in _parted_like("".join(written), meant)]
    else:
        ways = [(written, way) for way in _parted_like("".join(meant), written)]
    return min((_slips(*way) for way in ways), default=_TOO_FAR)


def meant_by(name: str, names: Iterable[str]) -> str | None:
    """The one of `names` of which `name` is a slip. None if there is none, or if two are as likely."""
    written = _words(name)
    if not written:
        return None
    letters = len("".join(written))
    by_slips: dict[int, list[str]] = {}
    for candidate in names:
        words = _words(candidate)
        if abs(len("".join(words)) - letters) <= 2:
            by_slips.setdefault(_slips(written, words), []).append(candidate)
    fewest = min(by_slips, default=_TOO_FAR)
    if fewest > 2:
        return None
    nearest = by_slips[fewest]
    if len(nearest) > 1:  # the first letter is seldom the one that slips
        nearest = [candidate for candidate in nearest if _words(candidate)[0][0] == written[0][0]]
    return nearest[0] if len(nearest) == 1 else None
