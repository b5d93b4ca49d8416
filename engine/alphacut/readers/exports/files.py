"""Finds the files of an export, unpacks them, and gives their text as UTF-8."""

import gzip
import io
import itertools
import lzma
import re
import tarfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from alphacut.checking import limits
from alphacut.errors import InputError
from alphacut.readers.exports.scanning import Passage
from alphacut.readers.text import declared_encoding, decoded, read_bytes

_PACKED_SUFFIXES = (".gz", ".xz")
_GZIP = b"\x1f\x8b"
_XZ = b"\xfd7zXZ\0"
_OTHER_PACKINGS = {b"PK\x03\x04": "zip", b"BZh": "bzip2", b"\x28\xb5\x2f\xfd": "Zstandard", b"7z\xbc\xaf": "7z"}
_TAR_MARK = slice(257, 262)
_MOST_TAR_ENTRIES = 20  # with the folders above the file
_BYTES_AT_ONCE = 1 << 22
_MOST_GUESSED_BYTES = 1 << 24
_BLANKS = re.compile(r"[^\S\n ]")


def _unpacked_name(path: Path) -> Path:
    if path.suffix.lower() in _PACKED_SUFFIXES:
        return path.with_suffix("")
    return path


def format_suffix(path: Path) -> str:
    """Such as ".tra", also for NAME.TRA.gz."""
    return _unpacked_name(path).suffix.lower()


def beside(path: Path, suffix: str) -> Path | None:
    """The export's file with this suffix, if there is one. One that is packed and spelt like `path` comes first."""
    plain = _unpacked_name(path)
    spellings = [suffix, suffix.upper()]
    if plain.suffix.isupper():
        spellings.reverse()
    for packing in (path.name.removeprefix(plain.name), "", *_PACKED_SUFFIXES):
        for spelling in spellings:
            candidate = path.with_name(plain.stem + spelling + packing)
            if candidate.exists():
                return candidate
    return None


def numbered_beside(path: Path, suffixes: tuple[str, ...]) -> list[tuple[str, Path]]:
    """For NAME.tra: each number, or none, with which a file NAME<number><suffix> exists, and NAME<number>.tra.

    Left out are those that may belong to another export, as NAME12.srew may to NAME1.tra.
    """
    plain = _unpacked_name(path)
    found = set()
    for file in path.parent.iterdir():
        match = re.fullmatch(re.escape(plain.stem) + "([0-9]*)", _unpacked_name(file).stem)
        if match and format_suffix(file) in suffixes:
            found.add(match[1])

    def with_number(number: str) -> Path:
        return path.with_name(plain.stem + number + path.name.removeprefix(plain.stem))

    numbered = []
    for number in sorted(found, key=lambda number: int(number or 0)):
        if not any(beside(with_number(number[:digits]), ".tra") for digits in range(1, len(number) + 1)):
            numbered.append((number, with_number(number)))
    return numbered


def _limit_size(size: int) -> None:
    if size > limits.EXPORT_BYTES:
        raise InputError(
            f"its text exceeds the limit of {limits.EXPORT_BYTES:,} bytes; export a smaller or minimised model"
        )


def _inflated(data: bytes, opener: Callable[[io.BytesIO], Any]) -> bytes:
    """A piece at a time, since a small file can unpack to any size."""
    text = io.BytesIO()
    try:
        with opener(io.BytesIO(data)) as stream:
            while piece := stream.read(_BYTES_AT_ONCE):
                _limit_size(text.tell() + len(piece))
                text.write(piece)
    except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"it cannot be unpacked ({error}), so it is damaged or cut short; copy it again") from None
    return text.getvalue()


def _only_member(data: bytes) -> bytes:
    """Storm packs its one file as a tar archive. Nothing is written to the disk."""
    try:
        with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
            members = [member for member in itertools.islice(archive, _MOST_TAR_ENTRIES) if not member.isdir()]
            if len(members) != 1 or not members[0].isfile() or archive.next() is not None:
                raise InputError(
                    "it is a tar archive, and not of one file; unpack it, and name the .tra, .pexp or .drn file"
                )
            _limit_size(members[0].size)  # a sparse file is larger than its archive
            stream = archive.extractfile(members[0])
            assert stream is not None
            return stream.read()
    except (tarfile.TarError, ValueError, OverflowError, RecursionError) as error:
        raise InputError(
            f"its tar archive cannot be read ({error}), so it is damaged or cut short; copy it again"
        ) from None


def _unpacked(data: bytes) -> bytes:
    """The contents tell the packing, since a browser may unpack a file and keep its name."""
    if data.startswith(_GZIP):
        data = _inflated(data, gzip.open)
    elif data.startswith(_XZ):
        data = _inflated(data, lzma.open)
    if data.startswith((_GZIP, _XZ)):
        raise InputError("it is packed twice; unpack it once")
    if data[_TAR_MARK] == b"ustar" and b"\0" in data[: _TAR_MARK.start]:
        data = _only_member(data)
    for mark, packing in _OTHER_PACKINGS.items():
        if data.startswith(mark):
            raise InputError(f"it is packed with {packing}; unpack it, or pack it with gzip or xz")
    return data


def read_export(path: Path) -> Passage:
    """The whole file, with \\n line ends and no blanks but ASCII's."""
    if path.is_file():
        _limit_size(path.stat().st_size)
    data = _unpacked(read_bytes(path))
    plain = data
    if b"\r" in data:
        plain = data.replace(b"\r\n", b"\n")
    if not plain.isascii() or any(odd in plain for odd in (b"\0", b"\r", b"\x1a")):
        encoding = declared_encoding(data)
        if encoding is None and len(data) > _MOST_GUESSED_BYTES:
            encoding = "latin-1"  # guessing decodes the file in every code page, and only its labels could differ
        plain = _BLANKS.sub(" ", decoded(data, path, encoding, mend="save the file as UTF-8")).encode()
    if not plain or plain.isspace():
        raise InputError("it is empty; export the model again")
    return Passage(plain, 0, len(plain))
