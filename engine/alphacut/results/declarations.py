"""How a result file keeps what each method declared, so that it can be read where the method is unknown."""

import dataclasses
import posixpath
from dataclasses import dataclass
from typing import Any

import numpy as np

from alphacut.methods.answer import CUT_FIELDS, Field
from alphacut.methods.claims import MethodClaims
from alphacut.results.older_files import claims_of
from alphacut.results.selection import Key


@dataclass(frozen=True)
class StoredField:
    """One field of one output."""

    name: str
    suffix: str
    title: str
    axes: dict[str, str]  # in their order, each with the path of its coordinate


def declaration_path(method: str) -> str:
    return f"methods/{method}"


def declared(claims: MethodClaims, own_fields: list[Field]) -> dict[str, Any]:
    """The attributes of a method's group. xarray reads no booleans."""
    attributes = dataclasses.asdict(claims)
    attributes |= {name: np.uint8(value) for name, value in attributes.items() if isinstance(value, bool)}
    return attributes | {"fields": ", ".join(dict.fromkeys(field.name for field in own_fields))}


def read_claims(file: Any, method: str) -> MethodClaims:
    if declaration_path(method) not in file:
        return claims_of(method)
    stored = file[declaration_path(method)].attrs
    # A later version may claim more, which means nothing here.
    kinds: dict[str, Any] = {claim.name: claim.type for claim in dataclasses.fields(MethodClaims)}
    return MethodClaims(**{name: kind(stored[name]) for name, kind in kinds.items() if name in stored})


def _stored_fields(file: Any, key: Key, possible: list[Field]) -> list[StoredField]:
    """Those that the output has. The file tells their axes."""
    found = []
    for field in possible:
        if key.path + field.suffix in file:
            dataset = file[key.path + field.suffix]
            paths = [dimension[0].name for dimension in dataset.dims]
            axes = {posixpath.basename(path): path for path in paths}
            found.append(StoredField(field.name, field.suffix, dataset.attrs.get("title", field.name), axes))
    return found


def read_cut_fields(file: Any, key: Key) -> list[StoredField]:
    return _stored_fields(file, key, list(CUT_FIELDS))


def read_own_fields(file: Any, key: Key) -> list[StoredField]:
    group = file.get(declaration_path(key.method))
    if group is None or not group.attrs["fields"]:
        return []
    return _stored_fields(file, key, [Field(name, ()) for name in group.attrs["fields"].split(", ")])


def read_coordinate(file: Any, path: str) -> Any:
    """An array of numbers, or one of `str` objects."""
    if file[path].dtype.kind in "OS":
        return file[path].asstr()[()]
    return file[path][()]
