"""Adapts the pages to MkDocs."""

import re

_NAMED_FENCE = re.compile(r"^```(\w+) (\S+)$", re.MULTILINE)


def on_page_markdown(markdown: str, **_: object) -> str:
    """A code block may name its file after its language, which MkDocs takes only as a title."""
    return _NAMED_FENCE.sub(r'```\1 title="\2"', markdown)
