"""Creating, replacing and resuming a result file without ever harming an existing one."""

import contextlib
import io
import os
import shutil
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from alphacut.checking import limits
from alphacut.errors import InputError, at
from alphacut.results.layout import FileLayout
from alphacut.results.locking import sole_writer
from alphacut.results.marking import Marker
from alphacut.results.reader import Results
from alphacut.results.storage import DiskStorage, Storage
from alphacut.results.writer import NotInPlaceError, ResultWriter
from alphacut.version import __version__

_MOST_CHANGES_SHOWN = 5
_OLD_FILE_SECONDS = 10.0  # after which part of a case is worth more than the file that it was told to replace
_INPUT_SUFFIXES = (".toml", ".csv", ".tsv", ".xlsx", ".tra", ".lab", ".sta", ".pexp", ".drn", ".gz", ".xz")


def size_text(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} TB"


def _check_resumable(path: Path, layout: FileLayout) -> None:
    with Results(path) as old, at(str(path)):
        found = old.stored_scenario().changes(layout.scenario())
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


def _check_space(path: Path, layout: FileLayout) -> None:
    needed = layout.bytes + 2 * layout.metadata_bytes
    free = shutil.disk_usage(path.parent).free
    if needed > free:
        raise InputError(
            f"it needs {size_text(needed)}, but only {size_text(free)} are free there; "
            "make room, or choose another disk with -o"
        )


@contextlib.contextmanager
def _marking(writer: ResultWriter, storage: DiskStorage, on_marked: Callable[[], None]) -> Iterator[None]:
    """However the run ends, what it has finished is marked."""
    marker = Marker(storage, on_marked)
    writer.mark = marker.mark
    try:
        yield
    except BaseException:
        with contextlib.suppress(OSError):  # the first error says more
            marker.close()
        raise
    marker.close()


@contextlib.contextmanager
def _new_file(path: Path, layout: FileLayout) -> Iterator[ResultWriter]:
    """The file gets its name once it is whole or, if it replaces another, once it holds work worth keeping."""
    draft = path.with_name(path.name + ".part")
    replaces = path.exists()
    start = time.monotonic()
    is_useless = False

    def is_worth_keeping() -> bool:
        is_old = time.monotonic() - start > _OLD_FILE_SECONDS
        return bool(writer.done_count or (is_old and writer.progress))

    def replace_old() -> None:
        if storage.path == draft and is_worth_keeping():
            storage.rename(path)

    try:
        draft.unlink(missing_ok=True)
        with contextlib.closing(DiskStorage(draft, "x+b")) as storage:
            layout.create(storage.stream)
            storage.sync()
            writer = ResultWriter(storage, layout)
            writer.blank()
            if not replaces:
                storage.rename(path)
            try:
                with _marking(writer, storage, replace_old):
                    yield writer
            except InputError:
                is_useless = not replaces and not is_worth_keeping()
                raise
    finally:
        # Only now that it is closed, since Windows removes no open file.
        draft.unlink(missing_ok=True)
        if is_useless:
            path.unlink()


def _check_finished(path: Path, dataset: str) -> None:
    with Results(path) as old:
        if not old.done.all():
            raise InputError(
                f"{path}: it cannot be resumed, since /{dataset} has been compressed, chunked or changed; "
                f"resume a plain copy (h5repack -f NONE -l CONTI {path.name} plain.h5), or start afresh with --force"
            ) from None


@contextlib.contextmanager
def _resumed_file(path: Path, layout: FileLayout) -> Iterator[ResultWriter | None]:
    with contextlib.closing(DiskStorage(path, "r+b")) as storage:
        try:
            writer = ResultWriter(storage, layout)
        except NotInPlaceError as error:
            _check_finished(path, str(error))
            writer = None
        if writer is None:
            yield None
            return
        if not writer.done_count and not writer.progress:
            writer.blank()  # without a mark, nothing shows that the filling reached the disk
        with _marking(writer, storage, lambda: None):
            yield writer


def _check_name(path: Path) -> None:
    if path.exists() and not path.is_file():
        raise InputError("it is a folder or a device; name a file, such as results.h5")
    if path.suffix.lower() in _INPUT_SUFFIXES:
        raise InputError("a result file is HDF5, and could replace an input under this name; end it in .h5")


@contextlib.contextmanager
def file_writer(given: Path, layout: FileLayout, *, resume: bool, force: bool) -> Iterator[ResultWriter | None]:
    """The only writer of a new or resumed file. Messages name the path as it was `given`.

    There is none for a finished file that can no longer be written to.
    """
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
            yield stack.enter_context(_resumed_file(given, layout))
        else:
            yield stack.enter_context(_new_file(path, layout))


class _Memory(io.BytesIO):
    def truncate(self, size: int | None = None) -> int:
        """HDF5 reserves its datasets by lengthening the file, which BytesIO would ignore."""
        if size and size > self.seek(0, os.SEEK_END):
            self.seek(size - 1)
            self.write(b"\0")
        return super().truncate(size)


def memory_writer(layout: FileLayout) -> tuple[ResultWriter, io.BytesIO]:
    limits.enforce(layout.bytes, limits.MEMORY_BYTES, "bytes of results in memory", "pass out= to write them to a file")
    stream = _Memory()
    layout.create(stream)
    writer = ResultWriter(Storage(stream), layout)
    writer.blank()
    return writer, stream
