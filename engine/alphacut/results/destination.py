"""Creating, replacing and resuming a result file without ever harming an existing one."""

import contextlib
import io
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from alphacut.checking import limits
from alphacut.errors import InputError, at
from alphacut.results.layout import Layout
from alphacut.results.locking import sole_writer
from alphacut.results.reader import Results
from alphacut.results.writer import ResultWriter
from alphacut.scenario.writing import changes
from alphacut.version import __version__

_MOST_CHANGES_SHOWN = 5
_INPUT_SUFFIXES = (".toml", ".csv", ".tsv", ".xlsx", ".tra", ".lab", ".drn")


def size_text(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} TB"


def _check_resumable(path: Path, layout: Layout) -> None:
    with Results(path) as old, at(str(path)):
        found = changes(old.scenario_text, layout.scenario_text())
        if found:
            listed = "; ".join(found[:_MOST_CHANGES_SHOWN])
            if len(found) > _MOST_CHANGES_SHOWN:
                listed += "; and more"
            raise InputError(
                f"the scenario has changed since this file was begun: {listed}. Undo that, or start afresh with --force"
            )
        if old.version != __version__ and not old.done.all():
            raise InputError(
                f"it was begun by alphacut {old.version}, not {__version__}; "
                "finish it with that version, or start afresh with --force"
            )


def _check_space(path: Path, layout: Layout) -> None:
    needed = layout.bytes + 2 * layout.metadata_bytes
    free = shutil.disk_usage(path.parent).free
    if needed > free:
        raise InputError(
            f"it needs {size_text(needed)}, but only {size_text(free)} are free there; "
            "make room, or choose another disk with -o"
        )


@contextlib.contextmanager
def _new_file(path: Path, layout: Layout) -> Iterator[ResultWriter]:
    """The file gets its name once it is whole or, if it replaces another, once its first cases are done."""
    draft = path.with_name(path.name + ".part")
    replaces = path.exists()

    def publish() -> None:
        if draft.exists():
            os.replace(draft, path)

    try:
        draft.unlink(missing_ok=True)
        with draft.open("x+b") as stream:
            layout.create(stream)
            writer = ResultWriter(stream, layout, publish)
            writer.blank()
            if not replaces:
                publish()
            try:
                yield writer
            except InputError:
                if not replaces and not writer.done_count:
                    path.unlink()
                raise
    finally:
        draft.unlink(missing_ok=True)


def _check_name(path: Path) -> None:
    if path.exists() and not path.is_file():
        raise InputError("it is a folder or a device; name a file, such as results.h5")
    if path.suffix.lower() in _INPUT_SUFFIXES:
        raise InputError("a result file is HDF5, and could replace an input under this name; end it in .h5")


@contextlib.contextmanager
def file_writer(given: Path, layout: Layout, *, resume: bool, force: bool) -> Iterator[ResultWriter]:
    """The only writer of a new or resumed file. Messages name the path as it was `given`."""
    path = given.resolve()
    with contextlib.ExitStack() as stack:
        with at(str(given)):
            _check_name(path)
            stack.enter_context(sole_writer(path))
            if path.exists() and not (resume or force):
                raise InputError(
                    "it exists; finish it with --resume, replace it with --force, or choose another file with -o"
                )
            resuming = resume and path.exists()
            if not resuming:
                _check_space(path, layout)
        if resuming:
            _check_resumable(given, layout)
            stream = stack.enter_context(path.open("r+b"))
            yield ResultWriter(stream, layout)
        else:
            yield stack.enter_context(_new_file(path, layout))


class _Memory(io.BytesIO):
    def truncate(self, size: int | None = None) -> int:
        """HDF5 reserves its datasets by lengthening the file, which BytesIO would ignore."""
        if size and size > self.seek(0, os.SEEK_END):
            self.seek(size - 1)
            self.write(b"\0")
        return super().truncate(size)


def memory_writer(layout: Layout) -> tuple[ResultWriter, io.BytesIO]:
    limits.enforce(layout.bytes, limits.MEMORY_BYTES, "bytes of results in memory", "pass out= to write them to a file")
    stream = _Memory()
    layout.create(stream)
    writer = ResultWriter(stream, layout)
    writer.blank()
    return writer, stream
