"""What a plan puts in its result file."""

import math
from typing import Any

from alphacut.checking import limits
from alphacut.errors import InputError, at, shown
from alphacut.methods.answer import CUTS, Field
from alphacut.methods.batch import model_degree
from alphacut.models.kinds.formula.units import shown_unit
from alphacut.results.layout import ROOT_AXES, Dataset, FileLayout, family_suffix
from alphacut.results.stored_scenario import stored
from alphacut.running.plan import Output, Plan


def _axes(output: Output, field: Field) -> tuple[str, ...]:
    """The paths of the field's coordinates."""
    axes = []
    for axis in field.axes:
        if axis == "parameter":
            axes.append(f"models/{output.model.name}/parameter")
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
        datasets.append(Dataset(path, _axes(output, CUTS), "<f8", attributes))
        for field in output.method.extras(output.evaluator):
            if family == "truth" or "alpha" in field.axes:
                datasets.append(Dataset(path + field.suffix, _axes(output, field), "<f8"))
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
    scenario = plan.scenario
    attributes = {
        "name": scenario.name,
        "time_unit": str(scenario.time_unit),
        "tolerance": plan.settings.tolerance,
        "warnings": "\n".join([*scenario._warnings, *plan.warnings]),
        "left_out": "\n".join(scenario._left_out),
    }
    layout = FileLayout(attributes, plan.sweep.count, coordinates, datasets, lambda: stored(scenario))
    with at("run"):
        mend = "ask for fewer cases, α-levels, times or measures"
        limits.enforce(layout.bytes, limits.FILE_BYTES, "bytes of results", mend)
        one_cut = sum(8 * math.prod(layout.shape(dataset)[2:]) for dataset in datasets if "alpha" in dataset.axes)
        limits.enforce(one_cut, limits.CUT_BYTES, "bytes for one α-level of one case", mend)
    return layout
