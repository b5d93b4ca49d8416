"""A cache of machine code in which damage, a failed write or a race costs only a recompile.

Numba's own keeps an index that writers update without a lock. Here each signature has one file, named after it,
which is replaced in one step and carries a checksum.
"""

import contextlib
import hashlib
import pickle
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize

_CHECKSUM_BYTES = 32


class _Files:
    def __init__(self, folder: str, name: str, stamp: Any) -> None:
        self._folder = Path(folder)
        self._name = name
        self._stamp = stamp

    def _path(self, key: Any) -> Path:
        digest = hashlib.sha256(repr((numba.__version__, key)).encode()).hexdigest()
        return self._folder / f"{self._name}.{digest[:16]}.nbc"

    def load(self, key: Any) -> Any:
        content = self._path(key).read_bytes()
        checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if hashlib.sha256(payload).digest() != checksum:
            return None
        stamp, stored_key, code = pickle.loads(payload)
        if (stamp, stored_key) != (self._stamp, key):
            return None
        return code

    def save(self, key: Any, code: Any) -> None:
        payload = serialize.dumps((self._stamp, key, code))
        draft = self._folder / f"{uuid.uuid4().hex[:16]}.tmp"
        try:
            draft.write_bytes(hashlib.sha256(payload).digest() + payload)
            draft.replace(self._path(key))
        finally:
            draft.unlink(missing_ok=True)

    def flush(self) -> None:
        for path in self._folder.glob(f"{self._name}.*.nbc"):
            path.unlink(missing_ok=True)


class ForgivingCache(caching.FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _Files(self.cache_path, self._impl.filename_base, self._impl.locator.get_source_stamp())

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(signature, compiled)
