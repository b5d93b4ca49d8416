"""The bytes of a result file, on a disk or in memory: reading, writing, forcing to the disk and renaming."""

import contextlib
import errno
import os
import sys
import threading
from pathlib import Path
from typing import IO

_CANNOT_SYNC = (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP)


def _force_to_disk(descriptor: int) -> None:
    if sys.platform == "darwin":
        import fcntl

        # There, fsync stops at the drive's own cache.
        with contextlib.suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise


def _force_names_to_disk(folder: Path) -> None:
    with contextlib.suppress(OSError):  # Windows cannot open a folder
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            _force_to_disk(descriptor)
        finally:
            os.close(descriptor)


class Storage:
    """A stream that two threads may share."""

    def __init__(self, stream: IO[bytes]) -> None:
        self.stream = stream
        self._lock = threading.Lock()

    def read(self, offset: int, size: int) -> bytes:
        with self._lock:
            self.stream.seek(offset)
            return self.stream.read(size)

    def write(self, offset: int, data: bytes | memoryview) -> None:
        with self._lock:
            self.stream.seek(offset)
            self.stream.write(data)

    def flush(self) -> None:
        with self._lock:
            self.stream.flush()


class DiskStorage(Storage):
    def __init__(self, path: Path, mode: str) -> None:
        super().__init__(path.open(mode))
        self.path = path

    def sync(self) -> None:
        """Returns when all that was written before is on the disk. Another thread may write meanwhile."""
        self.flush()
        _force_to_disk(self.stream.fileno())

    def rename(self, path: Path) -> None:
        """The file is closed meanwhile, since Windows renames no open file."""
        with self._lock:
            self.stream.close()
            try:
                os.replace(self.path, path)
                self.path = path
            except PermissionError as error:
                raise PermissionError(
                    f"{path}: it cannot be replaced ({error.strerror}); "
                    "close any program that has it open, or choose another file with -o"
                ) from None
            finally:
                self.stream = self.path.open("r+b")
        _force_names_to_disk(path.parent)

    def close(self) -> None:
        self.stream.close()
