"""From whatever names a scenario to self-contained scenario objects."""

from os import PathLike
from pathlib import Path

from alphacut.errors import InputError, at, shown
from alphacut.readers.bundled import bundled_path
from alphacut.readers.inlining import inline_files
from alphacut.readers.text import read_text
from alphacut.scenario.document import from_text, structured
from alphacut.scenario.objects import Scenario

Source = Scenario | str | PathLike[str]


def origin(source: Source) -> str | None:
    """What messages about this scenario begin with."""
    return None if isinstance(source, Scenario) else str(source)


def read_scenario(source: Source) -> Scenario:
    if isinstance(source, Scenario):
        return inline_files(structured(source), Path())
    if not isinstance(source, str | PathLike):
        raise InputError(f"{shown(source)} is not a scenario; pass a Scenario, a path or a bundled name")
    path = Path(source)
    if not path.is_file() and path.name and not path.suffix and len(path.parts) == 1:
        path = path.with_suffix(".toml") if path.with_suffix(".toml").is_file() else bundled_path(path.name)
    with at(origin(source)):
        return inline_files(from_text(read_text(path), path.stem), path.parent)
