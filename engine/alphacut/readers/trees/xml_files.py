"""Reads XML without entities, keeps account of what is read of it, and finds the files that it includes.

Nothing is ever fetched.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote
from xml.parsers import expat

from alphacut.checking import limits
from alphacut.errors import InputError, shown
from alphacut.readers.ledger import Ledger
from alphacut.readers.text import declared_encoding, decoded, trimmed
from alphacut.readers.trees.tree_file import tree_bytes

_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)["']""")
_ALL_CHILDREN = re.compile(r"xpointer\(/(opsa-mef|open-psa|\*)/\*\)")
NOTES = ("label", "attributes")


class Element:
    """Reading an attribute, or taking the element as a child, settles it in its file's ledger.

    The key of an element there is itself, and that of an attribute is (element, its name).
    """

    __slots__ = ("attributes", "children", "ledger", "line", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], line: int, ledger: Ledger) -> None:
        self.tag = tag
        self.attributes = attributes
        self.line = line
        self.ledger = ledger
        self.children: list[Element] = []
        self.text = ""  # the first that stands directly in it

    def get(self, key: str, default: str = "") -> str:
        if key not in self.attributes:
            return default
        self.ledger.settle((self, key))
        return self.attributes[key].strip()

    def walk(self) -> Iterator["Element"]:
        """It and all that it holds, without settling any."""
        pending = [self]
        while pending:
            element = pending.pop()
            yield element
            pending += element.children


def _refuse_definitions(name: str, system: str | None, public: str | None, has_own: int) -> None:
    """Entities can only be defined in a DOCTYPE, so this stops the parser before any is read."""
    if system or public or has_own:
        raise InputError(
            "its DOCTYPE can define entities or names another file, and neither is ever read; "
            "remove the DOCTYPE, and write out any entities"
        )


class XmlFiles:
    """Reads the files of one model, which share the limits."""

    def __init__(self) -> None:
        self._bytes = 0
        self._elements = 0

    def _text(self, path: Path) -> str:
        data = tree_bytes(path, self._bytes)
        self._bytes += len(data)
        encoding = declared_encoding(data)
        if encoding is None and (declared := _DECLARED.match(data)):
            encoding = declared[1].decode()
        return decoded(data, path, encoding, mend="save the file as UTF-8")

    def read(self, path: Path) -> Element:
        text = self._text(path)
        content = text.lstrip()
        blank_lines = text.count("\n", 0, len(text) - len(content))
        ledger = Ledger(path.name)
        opened = [Element("", {}, 0, ledger)]
        parser = expat.ParserCreate()

        def start(tag: str, attributes: dict[str, str]) -> None:
            line = blank_lines + parser.CurrentLineNumber
            self._elements += 1
            limits.enforce(self._elements, limits.XML_ELEMENTS, "XML elements", "split the model")
            if len(opened) > limits.XML_DEPTH:
                raise InputError(
                    f"line {line}: its elements are nested too deeply, past the limit of {limits.XML_DEPTH} levels; "
                    "give the inner part a name of its own"
                )
            element = Element(tag, attributes, line, ledger)
            opened[-1].children.append(element)
            opened.append(element)

        def keep_text(piece: str) -> None:
            if not opened[-1].text and not piece.isspace():
                opened[-1].text = trimmed(piece)

        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = _refuse_definitions
        parser.StartElementHandler = start
        parser.EndElementHandler = lambda _: opened.pop()
        parser.CharacterDataHandler = keep_text
        try:
            parser.Parse(content, True)
        except expat.ExpatError as error:
            line = blank_lines + error.lineno
            raise InputError(f"line {line} is not valid XML ({expat.ErrorString(error.code)}); mend it") from None
        (root,) = opened[0].children
        ledger.settle(root)
        return root


def attribute(element: Element, key: str) -> str:
    value = element.get(key)
    if not value:
        raise InputError(f"<{element.tag}> has no {key}; add one")
    return value


def contents(element: Element, tag: str | None = None) -> list[Element]:
    """Its children without the notes for human readers, or those with this tag. The caller must read each."""
    children = [child for child in element.children if child.tag not in NOTES and tag in (None, child.tag)]
    element.ledger.settle(*children)
    return children


def only_child(element: Element) -> Element:
    children = contents(element)
    if len(children) != 1:
        raise InputError(f"<{element.tag}> holds {len(children)} elements; give it exactly one")
    return children[0]


def is_include(element: Element) -> bool:
    return element.tag.rpartition(":")[2] == "include"


def included_path(element: Element, includer: Path, folder: Path) -> Path:
    """The file that an XInclude names, which must lie within `folder` when all links are followed."""
    written = element.get("file") or attribute(element, "href")
    pointer = element.get("xpointer")
    if element.get("parse", "xml") != "xml" or (pointer and not _ALL_CHILDREN.fullmatch(pointer.strip())):
        raise InputError(f'it includes a part of {shown(written)}; only xpointer="xpointer(/opsa-mef/*)" is read')
    outside = InputError(
        f"it includes {shown(written)}, which is outside the model's folder; "
        "move that file into the folder, or list it under `file`"
    )
    relative = unquote(written).replace("\\", "/")
    if ":" in relative or "\0" in relative or relative.startswith("//"):
        raise outside
    try:
        path = (includer.parent / relative).resolve()
        if not path.is_relative_to(folder.resolve()):
            raise outside
        is_file = path.is_file()
    except (OSError, RuntimeError):  # a name that is too long, or a circle of links
        is_file = False
    if not is_file:
        raise InputError(f"it includes {shown(written)}, and there is no such file; check the path")
    return path
