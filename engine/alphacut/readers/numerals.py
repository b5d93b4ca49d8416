"""Numbers as spreadsheets write them: either decimal mark, grouped digits, percentages."""

import re
import unicodedata
from collections.abc import Iterable

from alphacut.errors import InputError, shown

_NUMERAL = re.compile(r"(?<![\w.,])[.,]?[0-9][0-9.,]*")
_SPACED_GROUPS = re.compile(r"[-+]?[0-9]{1,3}([ '’][0-9]{3})+(?![0-9])")
_LEADING = re.compile(r"([-+]?[.,]?[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?(?:\s*%)?)\s*(.*)", re.DOTALL)
_OTHER = {".": ",", ",": "."}
_WITH_MARK = {
    mark: re.compile(rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}})+)(?:[{mark}][0-9]*)?")
    for mark, other in _OTHER.items()
}


def _plain_character(character: str) -> str:
    # NFKC only for spaces and full-width forms: it would turn 10² into 102.
    if character.isspace() or "！" <= character <= "～":
        return unicodedata.normalize("NFKC", character)
    return character


def _plain(text: str) -> str:
    """With ordinary digits and signs, and without spaces or apostrophes between groups of digits."""
    if not (text.isascii() and text.isprintable()):
        text = "".join(map(_plain_character, text)).replace("−", "-")
    grouped = _SPACED_GROUPS.match(text)
    if not grouped:
        return text
    return re.sub("[ '’]", "", grouped[0]) + text[grouped.end() :]


def leading_number(text: str) -> tuple[str, str]:
    """The number with which a text such as "1 200,5 h" begins, which may be empty, and the rest."""
    match = _LEADING.fullmatch(_plain(text))
    if not match:
        return "", text
    return match[1], match[2]


def _fits(numeral: str, mark: str) -> bool:
    """Whether the numeral can be read with this decimal mark, and the other one between thousands."""
    return _WITH_MARK[mark].fullmatch(numeral) is not None


def decimal_mark(cells: Iterable[tuple[int, str]], usual: str | None) -> str:
    """The mark that the cells (row, text) prove, or else the `usual` one for their kind of file."""
    proofs: dict[str, tuple[int, str]] = {}  # for each mark, the first cell that fits it alone
    doubt = None  # the first cell whose value depends on the mark
    for row, text in cells:
        if text.isascii() and "." not in text and "," not in text:
            continue
        plain = _plain(text)
        for match in _NUMERAL.finditer(plain):
            numeral = match[0]
            marks = [mark for mark in _OTHER if _fits(numeral, mark)]
            has_exponent = plain.startswith(("e", "E"), match.end())
            if len(marks) == 2 and has_exponent:
                marks = [mark for mark in marks if mark in numeral]  # 1,234E-05 has no thousands
            if len(marks) == 1:
                proofs.setdefault(marks[0], (row, text))
            elif len(marks) == 2 and not numeral.isdigit() and (not usual or usual not in numeral):
                doubt = doubt or (row, text)
    if len(proofs) == 2:
        row, text = proofs["."]
        other_row, other = proofs[","]
        raise InputError(
            f"row {row} has a decimal point in {text!r} but row {other_row} a decimal comma in {other!r}; "
            "use one of them throughout"
        )
    if doubt and not proofs:
        raise InputError(
            f"row {doubt[0]}: in {doubt[1]!r} the mark may separate decimals or thousands; "
            'name the table as { file = "...", decimal = "," } or with decimal = "."'
        )
    return next(iter(proofs), ".")


def with_points(text: str, mark: str) -> str:
    """A number or an expression, rewritten with decimal points and no grouping."""
    if text.isascii() and text.isdigit():
        return text

    def rewritten(match: re.Match[str]) -> str:
        if not _fits(match[0], mark):
            raise InputError(f"{shown(text)} does not fit the decimal mark {mark!r}; mend the number")
        return match[0].replace(_OTHER[mark], "").replace(mark, ".")

    return _NUMERAL.sub(rewritten, _plain(text))


def rounding_of(cell: str | float, mark: str) -> float:
    """Half a unit of a number's last digit, as a share of the number. It is at most a half, and 0 for a zero."""
    text = with_points(cell, mark) if isinstance(cell, str) else f"{cell:.15g}"
    digits = re.sub(r"\D", "", re.split("[eE]", text)[0]).lstrip("0")[:17]
    return 0.5 / int(digits) if digits else 0.0


def as_number(text: str) -> float | None:
    """The value of a text from `with_points`, or None if it is not one number."""
    match = re.fullmatch(r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))(?:[eE]([-+]?[0-9]+))?\s*(%?)", text)
    if not match:
        return None
    digits, written_exponent, percent = match.groups()
    exponent = int(written_exponent or 0)
    if percent:
        exponent -= 2  # exact, which a division by 100 is not
    return float(f"{digits}e{exponent}")
