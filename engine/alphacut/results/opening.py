"""Opens a result file for reading, or says why it is none."""

import io
import sys
from pathlib import Path
from typing import Any

import h5py

from alphacut.errors import InputError
from alphacut.results.layout import ARRAYS_FORMAT, PLAIN_FORMAT
from alphacut.results.stored_scenario import CHAINS

# On Windows a lock is binding, so a reader's would stop the run that is writing the file.
_LOCKS_STOP_WRITERS = sys.platform == "win32"


class _UnlockedFile(h5py.File):  # type: ignore[misc]
    """Read through Python. With `locking=False`, the same process could not open the file in the usual way too."""

    def __init__(self, path: Path) -> None:
        self._stream = path.open("rb", buffering=0)
        try:
            super().__init__(self._stream, "r")
        except OSError:
            self._stream.close()
            raise

    def close(self) -> None:
        super().close()
        self._stream.close()


def _opened(source: Path | io.BytesIO) -> Any:
    if isinstance(source, io.BytesIO):
        return h5py.File(source, "r")
    if _LOCKS_STOP_WRITERS:
        return _UnlockedFile(source)
    try:
        return h5py.File(source, "r")
    except BlockingIOError:  # another program is changing it through HDF5
        raise
    except OSError as error:
        if "lock file" not in str(error):
            raise
        return _UnlockedFile(source)


def open_file(source: Path | io.BytesIO) -> Any:
    """The h5py file, once its format has been checked."""
    if isinstance(source, Path) and not source.is_file():
        raise InputError("there is no such file; check the path, or make it with `alphacut run`")
    try:
        file = _opened(source)
    except (OSError, UnicodeError) as error:
        raise InputError(
            f"it cannot be opened as a result file ({error}); name the .h5 file that `alphacut run` wrote"
        ) from None
    version = file.attrs.get("format_version")
    if version is None or "done" not in file or "scenario" not in file:
        file.close()
        raise InputError("it is HDF5, but not a result file; name the .h5 file that `alphacut run` wrote")
    if version not in (PLAIN_FORMAT, ARRAYS_FORMAT):
        file.close()
        raise InputError(f"it has format {version}, but this alphacut reads up to {ARRAYS_FORMAT}; upgrade alphacut")
    if version == ARRAYS_FORMAT and CHAINS not in file:
        file.close()
        raise InputError(f"it has format {version}, but lacks /{CHAINS}; open a whole copy, or upgrade alphacut")
    return file
