"""Spells out the signs that a console lacks, such as α in Windows' cp1252."""

import codecs
import sys

_HANDLER = "alphacut-spelling"
_SPELLINGS = {
    "α": "alpha", "β": "beta", "γ": "gamma", "λ": "lambda", "μ": "mu", "×": "x", "−": "-", "–": "-",
    "≤": "<=", "≥": ">=", "≈": "~", "±": "+/-", "∞": "inf", "→": "->", "…": "...",
}  # fmt: skip


def _spelled(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    sign = error.object[error.start]
    escaped = sign.encode("ascii", "backslashreplace").decode("ascii")
    return _SPELLINGS.get(sign, escaped), error.start + 1


def spell_missing_signs() -> None:
    codecs.register_error(_HANDLER, _spelled)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=_HANDLER)
