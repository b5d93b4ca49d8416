"""Keeps BLAS from starting threads of its own, since `jobs` says how many cores a run may use."""

import contextlib
import functools
import importlib
import threading
from collections.abc import Iterator
from typing import Any

import threadpoolctl


@functools.cache
def _libraries() -> Any:
    importlib.import_module("scipy.linalg")  # the kernels use SciPy's BLAS, which must be loaded to be found
    return threadpoolctl.ThreadpoolController()


class _SharedLimit:
    """The limit holds for the whole process, so the last of several runs to end lifts it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._limiter: Any = None

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            if not self._holders:
                self._limiter = _libraries().limit(limits=1, user_api="blas")
            self._holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if not self._holders:
                    self._limiter.restore_original_limits()


one_blas_thread = _SharedLimit().held
