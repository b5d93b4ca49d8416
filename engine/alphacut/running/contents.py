"""What a plan puts in its result file."""

import math
from typing import Any

import numpy as np

from alphacut.checking import limits
from alphacut.errors import InputError, at, shown
from alphacut.fuzzy.neutrosophic import FAMILIES
from alphacut.methods.answer import COMMON_AXES, CUT_FIELDS, Field
from alphacut.methods.base import Method
from alphacut.methods.batch import model_degree
from alphacut.models.core.measures import MEASURES
from alphacut.models.kinds.formula.units import shown_unit
from alphacut.results.declarations import declaration_path, declared
from alphacut.results.layout import ROOT_AXES, Dataset, FileLayout, family_suffix
from alphacut.results.selection import Selection
from alphacut.results.stored_scenario import stored
from alphacut.results.tidy import TABLE_COLUMNS
from alphacut.running.plan import Output, Plan

_TAKEN_AXES = {*COMMON_AXES, *ROOT_AXES, *Selection.__annotations__, *MEASURES, *TABLE_COLUMNS}
_TAKEN_SUFFIXES = {*(field.suffix for field in CUT_FIELDS), "_valid", "_caps", *map(family_suffix, FAMILIES)}


def _own_axis_path(output: Output, axis: str) -> str:
    return f"models/{output.model.name}/{output.method.name}/{axis}"


def _own_coordinates(output: Output) -> dict[str, Any]:
    coordinates = {}
    for axis, labels in output.method.coordinates().items():
        are_words = all(isinstance(label, str) for label in labels)
        coordinates[_own_axis_path(output, axis)] = labels if are_words else np.array(labels, dtype=float)
    return coordinates


def _check_declaration(output: Output) -> None:
    """A fault here is one of the method's code. It could make a view take the field for something else."""
    claims, own_axes = output.method.claims, output.method.coordinates()
    faults = [f"the axis {axis!r} needs another name" for axis in own_axes if axis in _TAKEN_AXES]
    if "output" not in output.fields[0].axes:
        faults.append("its first field must run along 'output'")
    if not output.has_cuts and (claims.is_bound or claims.is_attained or claims.encloses):
        faults.append("only cuts can be claimed to be bounds")
    for field in output.fields:
        if field not in CUT_FIELDS and (
            field.suffix in _TAKEN_SUFFIXES or output.measure.name + field.suffix in MEASURES
        ):
            faults.append(f"the field {field.name!r} needs another name")
        if field.axes[0] != "case" or "alpha" in field.axes[2:]:
            faults.append(f"the axes of {field.name!r} must begin with 'case', and then any 'alpha'")
        if not output.has_cuts and (field in CUT_FIELDS or "alpha" in field.axes):
            faults.append(f"the field {field.name!r} needs cuts")
        faults += [
            f"the axis {axis!r} has no coordinates" for axis in field.axes if axis not in (*COMMON_AXES, *own_axes)
        ]
    if faults:
        raise AssertionError(f"the method {output.method.name!r} is declared wrongly: {'; '.join(faults)}")


def _declarations(plan: Plan) -> dict[str, dict[str, Any]]:
    """The attributes of each method's group, by its path."""
    fields: dict[Method, list[Field]] = {}
    for output in plan.outputs:
        fields.setdefault(output.method, []).extend(output.own_fields)
    return {declaration_path(method.name): declared(method.claims, own) for method, own in fields.items()}


def _axes(output: Output, field: Field) -> tuple[str, ...]:
    """The paths of the field's coordinates."""
    axes = []
    for axis in field.axes:
        if axis == "parameter":
            axes.append(f"models/{output.model.name}/parameter")
        elif axis not in COMMON_AXES:
            axes.append(_own_axis_path(output, axis))
        elif axis != "output":
            axes.append(axis)
        else:
            if output.measure.timed:
                axes.append("time")
            if output.measure.axis:
                axes.append(f"models/{output.model.name}/{output.measure.axis}")
    return tuple(axes)


def _datasets(plan: Plan, output: Output) -> list[Dataset]:
    datasets = []
    for family in plan.families:
        path = output.path + family_suffix(family)
        attributes: dict[str, Any] = {"degree": model_degree(output.model, plan.parameters, family)}
        if output.integrator:
            attributes = {"integrator": output.integrator, **attributes}
        attributes["rests_on"] = output.rests_on.text
        if unit := shown_unit(output.evaluator, plan.parameters.clock):
            attributes["unit"] = unit
        for field in output.fields:
            if family == "truth" or "alpha" in field.axes:
                own = attributes if field == output.fields[0] else {}
                if field.title:
                    own = {**own, "title": field.title}
                datasets.append(Dataset(path + field.suffix, _axes(output, field), "<f8", own))
    if output.has_cuts:
        verdict_axes = ("case", "time") if output.measure.timed else ("case",)
        datasets.append(Dataset(output.path + "_valid", verdict_axes, "u1"))
    datasets.append(Dataset(output.path + "_caps", ("case",), "u1"))
    return datasets


def _swept_dataset(plan: Plan, position: int) -> Dataset:
    unit = plan.parameters.units.get(position)
    attributes = {"written_in": unit.text} if unit and unit.factor != 1 else {}
    return Dataset(f"cases/{plan.parameters.names[position]}", ("case", "corner"), "<f8", attributes)


def _check_names(plan: Plan) -> None:
    swept = [plan.parameters.names[position] for position in plan.sweep.swept]
    for place, names, taken in (("models", plan.models, ROOT_AXES), ("sweep", swept, ("case", "corner"))):
        for name in names:
            if "/" in name or name in (".", *taken):
                raise InputError(
                    f"{place}: {shown(name)} cannot name a part of the result file, which keeps '/' and "
                    f"{', '.join(taken)} for itself; rename it"
                )


def layout_of(plan: Plan) -> FileLayout:
    _check_names(plan)
    if not plan.outputs:
        raise InputError(
            "run: the lists of methods or measures are empty, so there is nothing to compute; name one of each"
        )
    for output in plan.outputs:
        _check_declaration(output)
    datasets = [_swept_dataset(plan, position) for position in plan.sweep.swept]
    datasets += [dataset for output in plan.outputs for dataset in _datasets(plan, output)]
    used = {axis for dataset in datasets for axis in dataset.axes}
    coordinates: dict[str, Any] = {"alpha": plan.settings.alphas, "time": plan.settings.times}
    model_labels = plan.labels()
    for name, model in plan.models.items():
        coordinates |= {f"models/{name}/{axis}": labels for axis, labels in model_labels[name].items()}
        if f"models/{name}/parameter" in used:
            coordinates[f"models/{name}/parameter"] = [
                plan.parameters.names[position] for position in model.inputs.parameters
            ]
    for output in plan.outputs:
        coordinates |= _own_coordinates(output)
    scenario = plan.scenario
    attributes = {
        "name": scenario.name,
        "time_unit": str(scenario.time_unit),
        "tolerance": plan.settings.tolerance,
        "warnings": "\n".join([*scenario._warnings, *plan.warnings]),
        "left_out": "\n".join(scenario._left_out),
    }
    layout = FileLayout(
        attributes, plan.sweep.count, coordinates, datasets, lambda: stored(scenario), _declarations(plan)
    )
    with at("run"):
        mend = "ask for fewer cases, α-levels, times or measures"
        limits.enforce(layout.bytes, limits.FILE_BYTES, "bytes of results", mend)
        one_cut = sum(8 * math.prod(layout.shape(dataset)[2:]) for dataset in datasets if "alpha" in dataset.axes)
        limits.enforce(one_cut, limits.CUT_BYTES, "bytes for one α-level of one case", mend)
    return layout
