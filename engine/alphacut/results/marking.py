"""Writes the marks that vouch for results, but only once those results are on the disk.

A thread of its own waits for the disk, so that computing does not.
"""

import threading
import time
from collections.abc import Callable

from alphacut.results.storage import DiskStorage

# The pause between two syncs is a share of the run's age, so that a short run too loses little.
_PAUSE_SHARE = 0.05
_SHORTEST_PAUSE_SECONDS = 0.02
_LONGEST_PAUSE_SECONDS = 1.0


class Marker:
    def __init__(self, storage: DiskStorage, on_marked: Callable[[], None] = lambda: None) -> None:
        self._storage = storage
        self._on_marked = on_marked
        self._waiting: dict[int, bytes] = {}  # by offset
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._failure: Exception | None = None
        self._thread = threading.Thread(target=self._keep_marking, daemon=True)
        self._thread.start()

    def mark(self, offset: int, data: bytes) -> None:
        """Write `data` soon, after all that has been written so far is on the disk."""
        if self._failure:
            raise self._failure
        with self._lock:
            self._waiting.pop(offset, None)  # so that the marks keep their order
            self._waiting[offset] = data

    def _write_waiting(self) -> None:
        with self._lock:
            marks, self._waiting = self._waiting, {}
        if not marks:
            return
        self._storage.sync()
        for offset, data in marks.items():
            self._storage.write(offset, data)
        self._storage.flush()
        self._on_marked()

    def _keep_marking(self) -> None:
        start = time.monotonic()
        pause = _SHORTEST_PAUSE_SECONDS
        try:
            while not self._closing.wait(pause):
                self._write_waiting()
                age = time.monotonic() - start
                pause = min(_LONGEST_PAUSE_SECONDS, max(_SHORTEST_PAUSE_SECONDS, _PAUSE_SHARE * age))
        except Exception as error:
            # Never tried again: after a failed sync the next may succeed, though the data are lost.
            self._failure = error

    def close(self) -> None:
        """Write the last marks, and force those to the disk too."""
        self._closing.set()
        self._thread.join()
        if self._failure:
            raise self._failure
        self._write_waiting()
        self._storage.sync()
