"""Results as an xarray DataArray."""

from typing import Any

from alphacut.errors import optional_module
from alphacut.results.selection import common_keys, keeps_axis


def data_array(results: Any, name: str | None, selection: dict[str, Any]) -> Any:
    """The selected part of a field. An axis chosen by one value stays as a scalar coordinate."""
    xarray = optional_module("xarray", "analysis")
    key, field = results.stored_field(name, selection)
    dimensions = []
    coordinates: dict[str, Any] = {}
    for axis, labels in results.field_labels(key, field, selection).items():
        values = labels.astype(str) if labels.dtype == object else labels
        if keeps_axis(selection.get(axis)):
            dimensions.append(axis)
            coordinates[axis] = values
        else:
            coordinates[axis] = values[0]
    for parameter in results.swept:
        cores = results.core_middle(parameter, selection.get("case"))
        if "case" in dimensions:
            coordinates[f"core({parameter})"] = "case", cores
        else:
            coordinates[f"core({parameter})"] = cores
    attributes = {**key._asdict(), "time_unit": results.time_unit, **results.attributes(**common_keys(selection))}
    return xarray.DataArray(results.field(field.name, **selection), coordinates, dimensions, key.measure, attributes)
