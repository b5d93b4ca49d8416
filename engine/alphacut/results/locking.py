"""One writer for each result file. The operating system drops the lock when its process dies."""

import contextlib
import errno
import os
import stat
import warnings
from collections.abc import Iterator
from pathlib import Path

from alphacut.errors import InputError, ScenarioWarning

_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL)


def _require_folder(folder: Path) -> None:
    """filelock would create a missing folder, and so hide a mistyped path."""
    if not stat.S_ISDIR(folder.stat().st_mode):
        raise NotADirectoryError(errno.ENOTDIR, os.strerror(errno.ENOTDIR))


def _remove(lock_path: Path) -> bool:
    """False if that was forbidden."""
    try:
        lock_path.unlink()
    except OSError as error:
        return not isinstance(error, PermissionError)
    return True


@contextlib.contextmanager
def sole_writer(path: Path) -> Iterator[None]:
    """The lock is on a file beside the result, so it covers its creation and never blocks a reader."""
    import filelock  # late, since runs into memory need no lock

    lock_path = path.with_name(path.name + ".lock")
    # A soft lock would outlive a killed run.
    lock = filelock.FileLock(lock_path, blocking=False, fallback_to_soft=False)
    try:
        _require_folder(path.parent)
        lock.acquire()
    except filelock.Timeout:
        raise InputError("another run is writing this file; wait for it, or choose another file with -o") from None
    except (FileNotFoundError, NotADirectoryError, PermissionError) as error:
        raise InputError(
            f"its folder cannot be written to ({error.strerror}); create it, or choose another with -o"
        ) from None
    except (OSError, NotImplementedError) as error:
        if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
            raise
        _remove(lock_path)
        warnings.warn(
            f"{path}: its file system has no locks ({error}), so nothing keeps out a second run; "
            "start no other run on this file until this one has ended",
            ScenarioWarning,
            stacklevel=1,
        )
    try:
        yield
    finally:
        # Removed while it is still held: filelock refuses a lock on a removed file, so two runs cannot both get one.
        removed = _remove(lock_path)
        lock.release()
        if not removed:
            _remove(lock_path)  # Windows removes no open file, so neither one that another run has just locked
