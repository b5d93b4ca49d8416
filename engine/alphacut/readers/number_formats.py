"""What a workbook's number format makes a number look like, where that is more than rounding."""

import functools
import operator
import re
from typing import NamedTuple

_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|general|e[-+]|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*([-+]?\d*\.?\d+(?:[eE][-+]?\d+)?)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_PREFIXES = {1: ("k", "K", "thousand"), 2: ("M", "million"), 3: ("G", "bn", "billion")}
# Text that changes the number beside it: more digits (but for the 1 of "1/h"), a sign, a share or a multiple.
_MULTIPLIER = re.compile(
    r"(?!(?<!\d)1\s*/)\d|^\s*[-−]|[‰‱万千亿]"
    r"|\b(pp[mb]|pcm|fpmh|per ?cent|pct|[kmg]|k(h|hrs?)|bn|thousand|[mb]illion)\b",
    re.IGNORECASE,
)


class FormatSection(NamedTuple):
    """The part of a format that applies to one number."""

    code: str  # the digits' placeholders, and the signs that scale them
    text: str  # what is shown as it is written

    @property
    def percent_signs(self) -> int:
        return self.code.count("%") + self.text.count("%")

    def misleads(self, value: float) -> bool:
        """Whether a reader would see some other number than the value, or than that many percent."""
        if not re.search(r"[0#?@]|general", self.code):
            return value != 0  # a zero is often shown as a dash
        if self.percent_signs > 1:
            return True
        text = self.text.replace("+/-", "").replace("+-", "").strip()
        if value < 0:
            text = text.lstrip("-−")
        if scaling := re.search(r"[0#?](,+)(?![0#?,])", self.code):
            # Each comma divides by 1000, which only the fitting prefix undoes.
            return text not in _PREFIXES.get(len(scaling[1]), ())
        return value != 0 and _MULTIPLIER.search(text) is not None


@functools.lru_cache(maxsize=256)
def _sections(number_format: str) -> list[tuple[re.Match[str] | None, FormatSection]]:
    """Each section, with its condition if it has one."""
    sections: list[tuple[re.Match[str] | None, FormatSection]] = []
    condition, code, text = None, "", ""
    for token in [*_TOKEN.findall(number_format), ";"]:
        if token == ";":
            sections.append((condition, FormatSection(code, text.replace("％", "%"))))
            condition, code, text = None, "", ""
        elif token.startswith("[$"):
            text += token[2:-1].partition("-")[0]  # a currency, before its locale
        elif token.startswith("["):
            condition = _CONDITION.fullmatch(token) or condition
        elif token.startswith('"'):
            text += token.strip('"')
        elif token.startswith("\\"):
            text += token[1:]
        elif token.lower() in ("general", "e+", "e-") or token in "0#?.,%/@":
            code += token.lower()
        elif token[0] not in "_*" and "/" not in code:  # neither padding nor a fraction's denominator
            text += token
    return sections


def section_for(value: float, number_format: str) -> FormatSection:
    sections = _sections(number_format or "General")[:3]  # a fourth is for text
    if any(condition for condition, _ in sections):
        for condition, section in sections:
            if not condition or _COMPARISONS[condition[1]](value, float(condition[2])):
                return section
    if value < 0 and len(sections) > 1:
        return sections[1][1]
    if value == 0 and len(sections) > 2:
        return sections[2][1]
    return sections[0][1]


def as_seen(value: float, section: FormatSection) -> str | float:
    """The number, or for a percentage its text in a form that fits either decimal mark."""
    if not section.percent_signs:
        return value
    digits, _, exponent = f"{value:.14e}".partition("e")
    shift = 2 if "%" in section.code else 0  # a quoted sign does not scale
    sign = "+" if section.text.strip(" %") == "+" and value >= 0 else ""
    whole, _, decimals = digits.partition(".")
    decimals = decimals.rstrip("0")
    power = int(exponent) + shift - len(decimals)
    if 0 <= power <= 3:
        return f"{sign}{int(whole + decimals) * 10**power}%"
    return f"{sign}{whole}{decimals}e{power}%"
