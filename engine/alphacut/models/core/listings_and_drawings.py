"""What a kind of model wants listed and drawn, as plain data. Figures are as they were written."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from alphacut.scenario.objects import Unit


class KeyListing(NamedTuple):
    """A row for each part, with its keys as a scenario file has them."""

    noun: str  # what one part is, such as "event"
    parts: Mapping[str, Any]  # by name: a dataclass, or a table of keys
    for_all: Mapping[str, Any] = {}  # keys that hold for every part


class UnitListing(NamedTuple):
    """A row for each unit, with its failure, its repair and its group."""

    units: Mapping[str, Unit]


class DrawnMember(NamedTuple):
    """So many alike units. If some of them suffice and they are few, they are drawn as a stack."""

    units: int = 1
    caption: str = ""  # of more than one
    may_stack: bool = False


class BlockDrawing(NamedTuple):
    """A block diagram. A name in the structure that is none of the `members` is another model."""

    structure: str | None
    members: Mapping[str, DrawnMember]
    default_gate: str = "series"  # over all the members, where there is no structure
    legend: Sequence[str] = ()  # sentences on how to read it
    omissions: Sequence[str] = ()  # sentences on what is not drawn


class TreeDrawing(NamedTuple):
    """A tree of gates, which are formulas by name."""

    gates: Mapping[str, str]
    events: Collection[str]
    top: str | None = None  # by default the gate that no other uses
    omissions: Sequence[str] = ()


class StateDrawing(NamedTuple):
    """A graph of states. The fields are as in `Markov`."""

    transitions: Any
    states: Sequence[Any] | None = None
    initial: Any = None
    up: Any = None
    omissions: Sequence[str] = ()


InputListing = KeyListing | UnitListing
ModelDrawing = BlockDrawing | TreeDrawing | StateDrawing
NO_COMMON_CAUSES = "Common causes are not drawn."
