"""How every kernel is compiled and cached."""

import contextlib
import functools
import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numpy.typing import NDArray

from alphacut_kernels.runtime.cache import ForgivingCache

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCES = Path(__file__).parents[1]
# Kernels are serial and release the GIL: unlike `parallel=True`, that survives fork and concurrent callers.
_OPTIONS = {"nogil": True, "error_model": "numpy"}
# These only make helpers faster. Numba does not promise to keep them, least of all `_nrt` (no reference counting).
_HELPER_OPTIONS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False, "forceinline": True}


def _cache_roots() -> list[Path]:
    """Where compiled code may be kept, the best place first."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    if chosen:
        return [Path(chosen, "alphacut")]
    beside_sources = _SOURCES / "__pycache__" / "alphacut"
    try:
        return [platformdirs.user_cache_path("alphacut", appauthor=False), beside_sources]
    except (OSError, RuntimeError):  # an account without a home folder
        return [beside_sources]


@functools.cache
def cache_folder() -> str | None:
    """A writable folder named after all the kernels' sources, or None.

    Numba notices a change to the defining file only, so an edited callee would otherwise leave stale code.
    """
    digest = hashlib.sha256()
    for source in sorted(_SOURCES.rglob("*.py")):
        digest.update(source.read_bytes())
    for root in _cache_roots():
        folder = root / digest.hexdigest()[:16]
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return None


def kernel(function: Function) -> Function:
    """Compile an entry point on first use, and keep the machine code on disk where that is possible."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    folder = cache_folder()
    if folder:
        previous = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = folder
        # Numba raises RuntimeError where it finds no folder to write in.
        with contextlib.suppress(OSError, RuntimeError):
            dispatcher._cache = ForgivingCache(function)
        numba.config.CACHE_DIR = previous
    return cast(Function, dispatcher)


def _known_to_numba(options: dict[str, bool]) -> dict[str, bool]:
    """Those of the options that this Numba takes. They are looked up, since a trial compilation would slow start-up."""
    try:
        known = numba.core.registry.cpu_target.options
    except AttributeError:
        return {}
    return {name: value for name, value in options.items() if hasattr(known, name)}


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It borrows its arrays, so it must not allocate any."""
    return cast(Function, numba.njit(**_known_to_numba(_HELPER_OPTIONS), **_OPTIONS)(function))


def subroutine(function: Function) -> Function:
    """A helper that is large and called from several places, so that it is compiled once and not inlined."""
    options = _known_to_numba(_HELPER_OPTIONS | {"forceinline": False})
    return cast(Function, numba.njit(**options, **_OPTIONS)(function))
