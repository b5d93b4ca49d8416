"""What the files of an Open-PSA model define, and which definition a name refers to.

A fault tree and its components are containers. A definition is known everywhere by its path, such as Tree.Part.valve,
and within its container by the rest of that. A public one is also known by its bare name, and keeps that name.
"""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from alphacut.checking import limits
from alphacut.errors import FollowOn, InputError, Mistakes, at, gathering, shown, suggestion
from alphacut.readers.trees.tree_file import checked_name
from alphacut.readers.trees.xml_files import Element, XmlFiles, attribute, contents, included_path, is_include

_ROOTS = ("opsa-mef", "open-psa")
_CONTAINERS = ("define-fault-tree", "define-component")
_EVENTS = {"define-gate": "gate", "define-basic-event": "basic-event", "define-house-event": "house-event"}
# These stand beside fault trees, and change none of their probabilities.
_UNUSED = (
    "define-event-tree",
    "define-initiating-event",
    "define-initiating-event-group",
    "define-rule",
    "define-consequence",
    "define-consequence-group",
)
_NOT_APPLIED = ("define-substitution", "define-alignment", "define-extern-library", "define-extern-function")
_DEFINITIONS = (*_CONTAINERS, *_EVENTS, "define-parameter", "define-CCF-group", "model-data", *_UNUSED, *_NOT_APPLIED)


class Definition(NamedTuple):
    kind: str  # the tag that refers to it
    name: str  # unique in the model
    container: str  # its path, with a dot at the end; empty outside all containers
    element: Element
    file: str

    @property
    def place(self) -> str:
        return f"{self.file}: {self.kind} {self.name!r}"


class _TreeContext(NamedTuple):
    files: tuple[Path, ...]  # from the one that was named to the one being read
    container: str = ""
    is_private: bool = False

    def within(self, element: Element) -> "_TreeContext":
        """With the role that the element states, or else inherits."""
        role = element.get("role")
        if role not in ("", "public", "private"):
            raise InputError(f"the role {shown(role)} is not known; write public or private")
        return self._replace(is_private=role == "private") if role else self


class NameSpace:
    """The definitions of one name space."""

    def __init__(self) -> None:
        self.by_name: dict[str, Definition] = {}
        self._by_path: dict[str, Definition] = {}
        self.spoilt: set[str] = set()  # bare names about which a mistake has been reported

    def add(self, kind: str, element: Element, context: _TreeContext) -> Definition:
        bare = checked_name(attribute(element, "name"))
        path = context.container + bare
        name = path if context.is_private else bare
        if earlier := self.by_name.get(name) or self._by_path.get(path):
            raise InputError(f"{name!r} is defined again, after {earlier.place}; remove or rename one")
        definition = Definition(kind, name, context.container, element, context.files[-1].name)
        self.by_name[name] = self._by_path[path] = definition
        return definition

    def find(self, written: str, container: str, kinds: Collection[str]) -> Definition:
        while True:
            paths = self._by_path
            for found in (paths.get(container + written), self.by_name.get(written), paths.get(written)):
                if found and found.kind in kinds:
                    return found
            if not container:
                raise self._missing(written, kinds)
            container = container[: container.rfind(".", 0, -1) + 1]

    def _missing(self, written: str, kinds: Collection[str]) -> InputError:
        if written in self.spoilt or written.rpartition(".")[2] in self.spoilt:
            return FollowOn()
        self.spoilt.add(written)
        mend = 'define it, or list all the model\'s files, as in file = ["tree.xml", "data.xml"]'
        if other := self.by_name.get(written):
            mend = f"that is a {other.kind}, so refer to it with <{other.kind}>"
        elif question := suggestion(written, self.by_name):
            mend = question
        return InputError(f"no {' or '.join(kinds)} called {shown(written)} is defined; {mend}")


class Definitions:
    """It raises the mistakes that leave unknown what is defined, and adds the others to `mistakes`."""

    def __init__(self, paths: Sequence[Path], mistakes: Mistakes | None = None) -> None:
        self.events = NameSpace()  # gates too
        self.parameters = NameSpace()
        self.groups = NameSpace()
        self.members: dict[str, list[str]] = {}  # of each common-cause group
        self.roots: list[Element] = []
        self.passed_over: set[Element] = set()  # each has had a message, which stands for all that it holds
        self.unapplied: dict[Element, str] = {}  # what is known and not read, with what follows from that
        self._files = XmlFiles()
        self._read: set[tuple[Path, str]] = set()
        self._lacks_a_file = False
        with gathering(mistakes) as self._mistakes:
            for path in paths:
                with self._mistakes.at():
                    self._read_file(path, _TreeContext(()))
            if self._lacks_a_file:
                raise FollowOn

    def _root(self, path: Path, context: _TreeContext) -> Element | None:
        """None if the file has been read already."""
        if path in context.files:
            raise InputError("the files include each other in a circle; remove one include")
        key = path.resolve(), context.container
        if key in self._read:
            return None
        self._read.add(key)
        limits.enforce(len(self._read), limits.INCLUDED_FILES, "files", "merge some of them")
        root = self._files.read(path)
        if root.tag not in _ROOTS and not context.files:
            raise InputError(f"it begins with <{root.tag}>, so it is no Open-PSA model; give one with <opsa-mef>")
        return root

    def _read_file(self, path: Path, context: _TreeContext) -> None:
        try:
            with at(path.name):
                root = self._root(path, context)
        except InputError:
            self._lacks_a_file = True
            raise
        if root is not None:
            self.roots.append(root)
            elements = contents(root) if root.tag in _ROOTS else [root]
            self._read_all(elements, context._replace(files=(*context.files, path)))

    def _read_all(self, elements: Sequence[Element], context: _TreeContext) -> None:
        for element in elements:
            with self._mistakes.at(f"{context.files[-1].name}: line {element.line}"):
                try:
                    self._read_one(element, context)
                except InputError:
                    self._give_up(element)
                    raise

    def _give_up(self, element: Element) -> None:
        """Whatever it might have defined is not missed later."""
        self.passed_over.add(element)
        self._lacks_a_file |= is_include(element)
        names = {inner.attributes.get("name", "").strip() for inner in element.walk()}
        self.events.spoilt |= names
        self.parameters.spoilt |= names

    def _read_one(self, element: Element, context: _TreeContext) -> None:
        tag = element.tag
        if tag in _EVENTS:
            self.events.add(_EVENTS[tag], element, context.within(element))
        elif tag == "define-parameter":
            self.parameters.add("parameter", element, context.within(element))
        elif tag == "define-CCF-group":
            self._read_group(element, context.within(element))
        elif tag in _CONTAINERS:
            container = f"{context.container}{checked_name(attribute(element, 'name'))}."
            self._read_all(contents(element), context.within(element)._replace(container=container))
        elif tag == "model-data":
            self._read_all(contents(element), context)
        elif is_include(element):
            self._read_file(included_path(element, context.files[-1], context.files[0].parent), context)
        elif tag in _NOT_APPLIED:
            self.unapplied[element] = "it is not applied, so other tools may give another value"
        elif tag in _UNUSED:
            self.unapplied[element] = "only fault trees are read, so the result is the top event's, not a sequence's"
        else:
            mend = suggestion(tag, _DEFINITIONS) or "mend or remove it"
            raise InputError(f"<{tag}> is no definition of Open-PSA's; {mend}")

    def _read_group(self, element: Element, context: _TreeContext) -> None:
        """A group defines its members."""
        listed = [member for members in contents(element, "members") for member in contents(members)]
        group = self.groups.add("common-cause group", element, context)
        members = self.members[group.name] = []
        for member in listed:
            members.append(self.events.add("basic-event", member, context).name)
