"""Reads a result file lazily. It may be unfinished, or still being written."""

import functools
import io
from os import PathLike
from pathlib import Path
from types import TracebackType
from typing import Any, Self, Unpack

import h5py
import numpy as np

from alphacut.checking.names import Names, choice
from alphacut.errors import InputError, at, optional_module, unknown
from alphacut.fuzzy.defuzzification import defuzzify
from alphacut.fuzzy.neutrosophic import FAMILIES, ordinary_level
from alphacut.fuzzy.numbers import FuzzyNumber, from_cuts, plain
from alphacut.models.measures import MEASURES
from alphacut.numerics.arrays import Bools, Floats, pieces
from alphacut.results.layout import FORMAT_VERSION, family_suffix
from alphacut.results.selection import (
    LABEL_AXES,
    Index,
    Key,
    Selection,
    as_index,
    case_position,
    read,
    value_position,
    value_range,
)
from alphacut.results.tidy import tidy_blocks
from alphacut.scenario.values import is_list

_CUTS_AT_ONCE = 1 << 17


def _open(source: Path | io.BytesIO) -> Any:
    if isinstance(source, Path) and not source.is_file():
        raise InputError("there is no such file; check the path, or make it with `alphacut run`")
    try:
        file = h5py.File(source, "r")
    except OSError as error:
        raise InputError(
            f"it cannot be opened as a result file ({error}); name the .h5 file that `alphacut run` wrote"
        ) from None
    version = file.attrs.get("format_version") if "done" in file and "scenario" in file else None
    if version != FORMAT_VERSION:
        file.close()
        if version is None:
            raise InputError("it is HDF5, but not a result file; name the .h5 file that `alphacut run` wrote")
        raise InputError(f"it has format {version}, but this alphacut reads format {FORMAT_VERSION}; upgrade alphacut")
    return file


class Results:
    """Methods take a selection as keywords: model, method, measure, family, case, alpha, time, state, grade, order.

    `model`, `method` and `measure` may be left out where the file has only one choice.
    """

    def __init__(self, source: str | PathLike[str] | io.BytesIO) -> None:
        with at(str(source)):
            self._file = _open(source if isinstance(source, io.BytesIO) else Path(source))
        attributes = self._file.attrs
        self.name: str = attributes["name"]
        self.time_unit: str = attributes["time_unit"]
        self.version: str = attributes["alphacut_version"]
        self.tolerance = float(attributes["tolerance"])
        self.warnings: list[str] = attributes["warnings"].splitlines()
        self.case_count: int = len(self._file["done"])
        self.alphas: Floats = self._file["alpha"][()]
        self.times: Floats = self._file["time"][()]
        self.swept: list[str] = list(self._file["cases"])
        self.outputs = [
            Key(model, method, measure)
            for model, methods in self._file["models"].items()
            for method, measures in methods.items()
            if isinstance(measures, h5py.Group)
            for measure in measures
            if measure in MEASURES
        ]
        self.families = [family for family in FAMILIES if self.outputs[0].path + family_suffix(family) in self._file]
        self._labels = functools.cache(lambda path: Names(path.rpartition("/")[2], self._file[path].asstr()[()]))

    def close(self) -> None:
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()

    def __repr__(self) -> str:
        return (
            f"<Results {self.name!r}: {len(self.outputs)} outputs, {self.case_count} cases, "
            f"{len(self.alphas)} α-levels, {len(self.times)} times>"
        )

    @property
    def scenario_text(self) -> str:
        return str(self._file["scenario"].asstr()[()])

    @property
    def done(self) -> Bools:
        """(case), as it is now."""
        return np.asarray(self._file["done"][()] == 1)

    def labels(self, model: str, axis: str = "state") -> list[str]:
        """The model's states, grades, orders of derivative or, with `arguments`, parameters."""
        group = self._file["models"][choice("model", model, self._file["models"])]
        name = choice("axis", axis, (name for name, item in group.items() if isinstance(item, h5py.Dataset)))
        return list(self._labels(f"{group.name[1:]}/{name}").positions)

    def matching(self, **selection: Unpack[Selection]) -> list[Key]:
        """The (model, method, measure) triples that a selection allows."""
        for key in selection.keys() - Selection.__annotations__.keys():
            raise unknown("selection", key, Selection.__annotations__)
        if not self._file:
            raise InputError("these results have been closed; read them inside the `with` block, or open them again")
        keys = self.outputs
        for field, wanted in enumerate((selection.get("model"), selection.get("method"), selection.get("measure"))):
            if wanted is not None:
                present = dict.fromkeys(key[field] for key in keys)
                if (name := Names(Key._fields[field], present).find(str(wanted))) is None:
                    raise InputError(
                        f"the {Key._fields[field]} {wanted!r} is not among these results; "
                        f"choose one of {', '.join(present)}, or add it to the scenario and run again"
                    )
                keys = [key for key in keys if key[field] == name]
        for axis in (axis for axis in LABEL_AXES if selection.get(axis) is not None):
            if not (keys := [key for key in keys if MEASURES[key.measure].axis == axis]):
                raise InputError(f"the selected results have no {axis} axis; leave that selection out")
        return keys

    def key(self, **selection: Unpack[Selection]) -> Key:
        """The one triple that a selection means."""
        keys = self.matching(**selection)
        for field, values in zip(Key._fields, zip(*keys, strict=True), strict=True):
            if len(set(values)) > 1:
                raise InputError(f"there are several {field}s; choose one of {', '.join(dict.fromkeys(values))}")
        return keys[0]

    def _family(self, selection: Selection) -> str:
        return choice("family", selection.get("family") or "truth", self.families)

    def attributes(self, **selection: Unpack[Selection]) -> dict[str, Any]:
        """`integrator`, and `degree`: the level beyond which the family's cuts are empty."""
        stored = self._file[self.key(**selection).path + family_suffix(self._family(selection))].attrs
        return {name: stored[name] for name in ("integrator", "degree") if name in stored}

    def _index(self, model: str, axis: str, wanted: Any) -> Index:
        if wanted is None:
            return slice(None)
        if isinstance(wanted, slice) and axis in ("alpha", "time"):
            return value_range(wanted, self.alphas if axis == "alpha" else self.times)
        if isinstance(wanted, slice) and axis == "case":
            return wanted
        if is_list(wanted):
            return [self._position(model, axis, entry) for entry in wanted]
        return self._position(model, axis, wanted)

    def _position(self, model: str, axis: str, wanted: Any) -> int:
        with at(axis):
            if axis == "case":
                return case_position(wanted, self.case_count)
            if axis in ("alpha", "time"):
                return value_position(wanted, self.alphas if axis == "alpha" else self.times)
        return self._labels(f"models/{model}/{axis}").position(wanted)

    def positions(self, axis: str, **selection: Unpack[Selection]) -> Any:
        """The positions that a selection keeps along one axis, always as a sequence."""
        model = self.matching(**selection)[0].model
        sizes = {"case": self.case_count, "alpha": len(self.alphas), "time": len(self.times)}
        index = self._index(model, axis, selection.get(axis))
        size = sizes[axis] if axis in sizes else len(self._file[f"models/{model}/{axis}"])
        return range(size)[index] if isinstance(index, slice) else index if isinstance(index, list) else [index]

    def _read(self, path: str, indices: list[Index], blank: float) -> Any:
        # `done` first: whatever it vouches for was whole before it was set.
        done = read(self._file["done"], indices[:1]) == 1
        values = read(self._file[path], indices)
        values[~done] = blank
        return values

    def _select(self, suffix: str, axes: tuple[str, ...], selection: Selection, blank: float = np.nan) -> Any:
        key = self.key(**selection)
        measure, path = (
            MEASURES[key.measure],
            key.path + family_suffix(self._family(selection)) * ("alpha" in axes) + suffix,
        )
        if path not in self._file:
            needs = {"_at": "extension or rkbbo with arguments = true", "_jmd": "a JMD method"}.get(
                suffix, "a linear-ode model under lower-upper or jmd"
            )
            raise InputError(f"the file has no {path}; that needs {needs}")
        named = [measure.axis if axis == "label" else axis for axis in axes if axis != "time" or measure.timed]
        return self._read(path, [self._index(key.model, axis, selection.get(axis)) for axis in named if axis], blank)

    def cuts(self, **selection: Unpack[Selection]) -> Floats:
        """(case, alpha, time, state, bound), less the axes chosen by one value. NaN where unfinished or empty."""
        return np.asarray(self._select("", ("case", "alpha", "time", "label"), selection))

    def valid(self, **selection: Unpack[Selection]) -> Bools:
        """(case, time): where the cuts form a fuzzy number. False where unfinished."""
        return np.asarray(self._select("_valid", ("case", "time"), selection, 0) == 1)

    def valid_until(self, **selection: Unpack[Selection]) -> Any:
        """(case): when an equation's solution first stops being a fuzzy number; infinite if it never does."""
        return plain(self._select("_valid_until", ("case",), selection))

    def jmd(self, **selection: Unpack[Selection]) -> Floats:
        """(case, time, state, component): x, αL, αM and αR."""
        return np.asarray(self._select("_jmd", ("case", "time", "label"), selection))

    def arguments(self, **selection: Unpack[Selection]) -> dict[str, Floats]:
        """Each parameter's value at which each bound is attained, shaped like `cuts`."""
        values = self._select("_at", ("case", "alpha", "time", "label"), selection)
        return dict(zip(self.labels(self.key(**selection).model, "parameter"), np.moveaxis(values, -1, 0), strict=True))

    def corners(self, parameter: str, case: Any = None) -> Floats:
        """(case, corner) of a swept parameter."""
        return np.asarray(
            self._read(
                f"cases/{choice('swept parameter', parameter, self.swept)}", [self._index("", "case", case)], np.nan
            )
        )

    def core_middle(self, parameter: str, case: Any = None) -> Floats:
        """(case): the one number that stands for a swept parameter in tables and plots."""
        return np.asarray(self.corners(parameter, case)[..., 1:3].mean(axis=-1))

    def outline(self, **selection: Unpack[Selection]) -> tuple[Floats, Floats]:
        """The heights in [0, 1] of the cuts that are not empty, and those cuts (alpha, ..., bound), widest first."""
        family = self._family(selection)
        heights = ordinary_level(family, self.alphas, self.attributes(**selection)["degree"])
        selection["alpha"] = None
        cuts = np.moveaxis(
            self.cuts(**selection), int(not isinstance(self._index("", "case", selection.get("case")), int)), 0
        )
        kept, step = ~np.isnan(heights), 1 if family == "truth" else -1
        return heights[kept][::step], (cuts if kept.all() else cuts[kept])[::step]

    def fuzzy_number(self, **selection: Unpack[Selection]) -> FuzzyNumber:
        """The result at one case, time and state. A neutrosophic family is scaled to height 1."""
        selection["case"] = 0 if selection.get("case") is None and self.case_count == 1 else selection.get("case")
        heights, cuts = self.outline(**selection)
        if cuts.size != 2 * len(heights):
            raise InputError("the selection holds several results; choose one case, time and state")
        outline = np.concatenate([cuts[..., 0].ravel(), cuts[..., 1].ravel()[::-1]])
        rising = np.maximum.accumulate(outline)
        # The verdict covers all states at once, so one state's cuts may be nested even where it says no.
        noise = 4 * self.tolerance * np.maximum(1, np.abs(outline)) if self.valid(**selection).all() else 0.0
        if not np.isfinite(outline).all() or (rising - outline > noise).any():
            raise InputError(
                "this result is unfinished, infinite or not a fuzzy number; "
                "read its `cuts`, or use the method 'extension'"
            )
        return from_cuts(heights.round(12), rising[: len(heights)], rising[len(heights) :][::-1])

    def defuzzified(self, by: str = "centroid", **selection: Unpack[Selection]) -> Any:
        """(case, time, state), by "centroid", "mean_of_maxima" or "graded_mean". NaN where there is no fuzzy number."""
        cases = self._index("", "case", selection.get("case"))
        if isinstance(cases, int):
            return plain(self._defuzzified(by, selection))
        chosen = self.positions("case", **selection)
        size = _CUTS_AT_ONCE / (len(self.alphas) * self.cuts(**selection | {"case": 0, "alpha": self.alphas[0]}).size)
        parts = [chosen[part] for part in pieces(len(chosen), size)] or [[]]
        return np.concatenate([self._defuzzified(by, selection | {"case": as_index(p)}) for p in parts])

    def _defuzzified(self, by: str, selection: Selection) -> Floats:
        valid = self.valid(**selection)
        heights, cuts = self.outline(**selection)
        values = defuzzify(heights, cuts, by) if len(heights) else np.full(cuts.shape[1:-1], np.nan)
        return np.where(valid.reshape(valid.shape + (1,) * (values.ndim - valid.ndim)), values, np.nan)

    def to_pandas(self, **selection: Unpack[Selection]) -> Any:
        """A tidy DataFrame with one row for each cut, as `alphacut export` writes."""
        pandas = optional_module("pandas", "analysis")
        return pandas.concat([pandas.DataFrame(block) for block in tidy_blocks(self, selection)], ignore_index=True)

    def to_xarray(self, **selection: Unpack[Selection]) -> Any:
        """A DataArray of the selected cuts, with their coordinates."""
        xarray, key = optional_module("xarray", "analysis"), self.key(**selection)
        measure, dimensions, coordinates = MEASURES[key.measure], [], dict[str, Any]()
        known: dict[str | None, Any] = {"case": np.arange(self.case_count), "alpha": self.alphas, "time": self.times}
        for axis in filter(None, ("case", "alpha", "time" * measure.timed, measure.axis)):
            index = self._index(key.model, axis, selection.get(axis))
            coordinates[axis] = (known[axis] if axis in known else np.array(self.labels(key.model, axis)))[index]
            dimensions += [axis] * (not isinstance(index, int))
        for name in self.swept:
            cores = self.core_middle(name, selection.get("case"))
            coordinates[f"core({name})"] = ["case"] * cores.ndim, cores
        attributes = {**key._asdict(), "time_unit": self.time_unit, **self.attributes(**selection)}
        return xarray.DataArray(
            self.cuts(**selection),
            coordinates | {"bound": ["lower", "upper"]},
            [*dimensions, "bound"],
            key.measure,
            attributes,
        )


def as_results(value: object) -> Results:
    if not isinstance(value, Results):
        raise InputError(f"{value!r} is not a set of results; pass what `run` or `open_results` returns")
    return value
