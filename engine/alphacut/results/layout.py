"""The structure of a result file: see docs/results.md."""

import functools
import math
import posixpath
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import h5py
import numpy as np

from alphacut.checking.numbered import NumberedStates
from alphacut.results.stored_scenario import StoredScenario, scenario_bytes, write_scenario
from alphacut.version import __version__

PLAIN_FORMAT = 1
ARRAYS_FORMAT = 2  # only for a file with a large chain, so that earlier versions still read the others
PROGRESS_BYTES = 8
ROOT_AXES = ("case", "alpha", "time", "bound", "corner", "jmd_component")
FIXED_COORDINATES = {
    "bound": ["lower", "upper"],
    "corner": ["a", "b", "c", "d"],
    "jmd_component": ["x", "left", "middle", "right"],
}
# Roughly what HDF5 adds.
_BYTES_PER_FILE = 12_000
_BYTES_PER_DATASET = 700
_BYTES_PER_GROUP = 1_500
_BYTES_PER_LABEL = 40


def family_suffix(family: str) -> str:
    """What a family adds to the name of a measure's dataset."""
    if family == "truth":
        return ""
    return f"_{family}"


@dataclass(frozen=True)
class Dataset:
    """Each axis is the path of its coordinate. The first is always `case`."""

    path: str
    axes: tuple[str, ...]
    dtype: str
    attributes: Mapping[str, Any] = field(default_factory=dict)


class FileLayout:
    """All that a result file holds, known before anything is computed."""

    def __init__(
        self,
        attributes: Mapping[str, Any],
        cases: int,
        coordinates: Mapping[str, Any],
        datasets: Sequence[Dataset],
        scenario: Callable[[], StoredScenario],
        groups: Mapping[str, Mapping[str, Any]],
    ) -> None:
        self.groups = groups  # those that hold only attributes, by their paths
        self.attributes = attributes
        self.cases = cases
        self.scenario = functools.cache(scenario)
        self.coordinates = {**FIXED_COORDINATES, **coordinates}
        used = {axis for dataset in datasets for axis in dataset.axes}
        for path, values in coordinates.items():
            # HDF5 writes strings of variable length one by one, and xarray needs those only along its data.
            if isinstance(values, NumberedStates) and path not in used:
                self.coordinates[path] = values.as_bytes()
        self.datasets = [Dataset("case", ("case",), "<i8"), Dataset("done", ("case",), "u1"), *datasets]

    def shape(self, dataset: Dataset) -> tuple[int, ...]:
        lengths = [len(self.coordinates[axis]) for axis in dataset.axes[1:]]
        return self.cases, *lengths

    @property
    def bytes(self) -> int:
        total = 0
        for dataset in self.datasets:
            total += math.prod(self.shape(dataset)) * np.dtype(dataset.dtype).itemsize
        return total

    @property
    def metadata_bytes(self) -> int:
        """A rough figure for all that `bytes` leaves out."""
        total = _BYTES_PER_FILE + _BYTES_PER_DATASET * len(self.datasets) + scenario_bytes(self.scenario())
        total += _BYTES_PER_GROUP * len(self.groups)
        for values in self.coordinates.values():
            if isinstance(values, np.ndarray):
                total += values.nbytes
            else:
                total += sum(len(label) + _BYTES_PER_LABEL for label in values)
        return total

    @property
    def format_version(self) -> int:
        if self.scenario().chains:
            return ARRAYS_FORMAT
        return PLAIN_FORMAT

    def create(self, target: Any) -> None:
        """Write all of the file's metadata, and reserve a contiguous place for each dataset, as yet unfilled."""
        with h5py.File(target, "w", track_order=True, alignment_threshold=1, alignment_interval=PROGRESS_BYTES) as file:
            file.attrs.update({"format_version": self.format_version, "alphacut_version": __version__})
            file.attrs.update({name: _storable(value) for name, value in self.attributes.items()})
            write_scenario(file, self.scenario())
            file.create_dataset("progress", data=0, dtype=f"<i{PROGRESS_BYTES}")
            file.create_group("cases", track_order=True)
            for dataset in self.datasets:
                _create_groups(file, dataset.path)
            for path, attributes in self.groups.items():
                _create_groups(file, path)
                file.create_group(path, track_order=True).attrs.update(attributes)
            for path in self.coordinates:
                _create_groups(file, path)
            for path, values in self.coordinates.items():
                _create_coordinate(file, path, values)
            for dataset in self.datasets:
                _reserve(file, dataset, self.shape(dataset))


def _storable(value: Any) -> Any:
    """A warning may quote a path whose bytes are not UTF-8."""
    if isinstance(value, str):
        return value.encode("utf-8", "backslashreplace").decode("utf-8")
    return value


def _create_groups(file: Any, path: str) -> None:
    """The groups that lead to `path`. Those that h5py would make by itself do not keep their members' order."""
    group = file
    for name in path.split("/")[:-1]:
        if name not in group:
            group.create_group(name, track_order=True)
        group = group[name]


def _create_coordinate(file: Any, path: str, values: Any) -> None:
    if isinstance(values, np.ndarray) and values.dtype.kind == "S":
        scale = file.create_dataset(path, data=values)
    elif isinstance(values, np.ndarray):
        scale = file.create_dataset(path, data=values, dtype="<f8")
    else:
        scale = file.create_dataset(path, data=list(values), dtype=h5py.string_dtype())
    scale.make_scale(posixpath.basename(path))


def _reserve(file: Any, dataset: Dataset, shape: tuple[int, ...]) -> None:
    # Allocated at once, so that the writer can ask for its offset.
    options = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    options.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    stored = file.create_dataset(dataset.path, shape, dataset.dtype, dcpl=options, fill_time="never")
    stored.attrs.update(dataset.attributes)
    if dataset.path == "case":
        stored.make_scale("case")
        return
    for dimension, axis in zip(stored.dims, dataset.axes, strict=True):
        dimension.attach_scale(file[axis])
