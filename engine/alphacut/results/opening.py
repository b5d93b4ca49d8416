"""Opens a result file for reading, or says why it is none."""

import io
from pathlib import Path
from typing import Any

import h5py

from alphacut.errors import InputError
from alphacut.results.layout import FORMAT_VERSION


def open_file(source: Path | io.BytesIO) -> Any:
    """The h5py file, once its format has been checked."""
    if isinstance(source, Path) and not source.is_file():
        raise InputError("there is no such file; check the path, or make it with `alphacut run`")
    try:
        file = h5py.File(source, "r")
    except OSError as error:
        raise InputError(
            f"it cannot be opened as a result file ({error}); name the .h5 file that `alphacut run` wrote"
        ) from None
    version = file.attrs.get("format_version")
    if version is None or "done" not in file or "scenario" not in file:
        file.close()
        raise InputError("it is HDF5, but not a result file; name the .h5 file that `alphacut run` wrote")
    if version != FORMAT_VERSION:
        file.close()
        raise InputError(f"it has format {version}, but this alphacut reads format {FORMAT_VERSION}; upgrade alphacut")
    return file
