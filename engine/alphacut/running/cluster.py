"""Tasks on Dask distributed. Workers only compute: the plan travels to them, and the answers back."""

import asyncio
import contextlib
import functools
import logging
import pickle
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from alphacut.errors import InputError, ScenarioWarning, optional_module
from alphacut.running.plan import Plan
from alphacut.running.tasks import Task, perform
from alphacut.version import __version__

_CONNECT_SECONDS = 15
_WORKER_SECONDS = 120
_SILENT_SECONDS = 60
_POLL_SECONDS = 2


@functools.lru_cache(maxsize=2)
def _unpacked(packed: bytes) -> Plan:
    plan: Plan = pickle.loads(packed)
    return plan


def _perform_packed(version: str, packed: bytes, task: Task) -> Any:
    if version != __version__:
        raise InputError(
            f"--scheduler: a worker has alphacut {__version__}, not {version}; install the same version everywhere"
        )
    return perform(_unpacked(packed), task)


class _Watch:
    """Waits for answers, but not for ever: Dask itself would wait in silence for a worker that never comes."""

    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._deserted_since: float | None = None

    def _lost(self, what: str) -> ConnectionError:
        return ConnectionError(f"--scheduler: {self._address!r} {what}")

    @contextlib.contextmanager
    def talking(self) -> Iterator[None]:
        """Around calls to the scheduler. Dask reports its loss by many kinds of exception, some of them plain."""
        try:
            yield
        except (Exception, asyncio.CancelledError) as error:
            raise self._lost(
                f"has stopped, or has not answered for {_SILENT_SECONDS:g} s ({type(error).__name__}); "
                "start it again, or leave out --scheduler"
            ) from None

    def threads(self) -> int:
        with self.talking():
            return sum(self._client.nthreads(callback_timeout=_SILENT_SECONDS).values())

    def _check_workers(self) -> None:
        if self.threads():
            self._deserted_since = None
            return
        mend = f"start one with: dask worker {self._address}"
        if self._deserted_since is None:
            self._deserted_since = time.monotonic()
            warnings.warn(
                f"--scheduler: {self._address!r} has no workers left, and the run gives up in {_WORKER_SECONDS:g} s; "
                + mend,
                ScenarioWarning,
                stacklevel=1,
            )
        if time.monotonic() - self._deserted_since >= _WORKER_SECONDS:
            raise self._lost(f"has had no workers for {_WORKER_SECONDS:g} s; {mend}")

    def answer(self, future: Any) -> Any:
        distributed = optional_module("distributed", "dask")
        while True:
            with self.talking(), contextlib.suppress(TimeoutError):
                failure = future.exception(timeout=_POLL_SECONDS)
                if failure is None:
                    answer = future.result(timeout=_WORKER_SECONDS)  # a large one takes time to fetch
                    self._deserted_since = None
                    return answer
                break
            self._check_workers()
        if isinstance(failure, distributed.KilledWorker):
            raise self._lost("lost several workers to one task; see their logs, and give them more memory")
        raise failure


def _has_no_traceback(record: logging.LogRecord) -> bool:
    """Dask logs a traceback for a lost scheduler, which the run reports in its own words."""
    return not record.exc_info


def _close(client: Any) -> None:
    with contextlib.suppress(OSError):  # the scheduler may be gone
        client.close(timeout=_CONNECT_SECONDS)


@contextlib.contextmanager
def cluster_performer(plan: Plan, address: str) -> Iterator[tuple[Callable[[list[Task]], Iterator[Any]], int]]:
    distributed = optional_module("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {address!r} ({error}); start one, or check the address"
        ) from None
    watch = _Watch(client, address)
    log = logging.getLogger("distributed.client")
    log.addFilter(_has_no_traceback)
    try:
        deadline = time.monotonic() + _WORKER_SECONDS
        while not (threads := watch.threads()):
            if time.monotonic() > deadline:
                raise InputError(f"--scheduler: {address!r} has no workers; start one with: dask worker {address}")
            time.sleep(0.1)
        pickled = pickle.dumps(plan)
        with watch.talking():
            # Submitted rather than scattered, so that the scheduler can make it again when a worker dies.
            packed = client.submit(bytes, pickled)

        def perform_wave(wave: list[Task]) -> Iterator[Any]:
            with watch.talking():
                futures = [client.submit(_perform_packed, __version__, packed, task, pure=False) for task in wave]
            while futures:
                yield watch.answer(futures.pop(0))

        yield perform_wave, threads
    finally:
        _close(client)
        log.removeFilter(_has_no_traceback)
