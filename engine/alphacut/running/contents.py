"""What a plan puts in its result file."""

import math
from typing import Any

from alphacut.checking import limits
from alphacut.errors import InputError, at, shown
from alphacut.methods.batch import model_degree
from alphacut.models.measures import MEASURES
from alphacut.results.layout import ROOT_AXES, Dataset, Layout, family_suffix
from alphacut.running.plan import Output, Plan
from alphacut.scenario.writing import to_text


def _datasets(plan: Plan, output: Output) -> list[Dataset]:
    measure, model = MEASURES[output.measure], output.model
    timed = ("time",) * measure.timed
    own = (*timed, *([f"models/{model.name}/{measure.axis}"] if measure.axis else []))
    spelled = {"output": own, "parameter": (f"models/{model.name}/parameter",)}
    extras = {"": ("case", "alpha", "output", "bound"), **output.method.extras(model, output.measure)}
    datasets = []
    for family in plan.families:
        for suffix, axes in extras.items():
            attributes: dict[str, Any] = {}
            if not suffix:
                attributes = {**output.attributes, "degree": model_degree(model, plan.parameters, family)}
            if family == "truth" or "alpha" in axes:
                full = tuple(part for axis in axes for part in spelled.get(axis, (axis,)))
                datasets.append(Dataset(output.path + family_suffix(family) + suffix, full, "<f8", attributes))
    return [*datasets, Dataset(output.path + "_valid", ("case", *timed), "u1")]


def _check_names(plan: Plan) -> None:
    swept = [plan.parameters.names[position] for position in plan.sweep.swept]
    for place, names, taken in (("models", plan.models, ROOT_AXES), ("sweep", swept, ("case", "corner"))):
        for name in names:
            if "/" in name or name in (".", *taken):
                raise InputError(
                    f"{place}: {shown(name)} cannot name a part of the result file, which keeps '/' and "
                    f"{', '.join(taken)} for itself; rename it"
                )


def layout_of(plan: Plan) -> Layout:
    _check_names(plan)
    if not plan.outputs:
        raise InputError(
            "run: the lists of methods or measures are empty, so there is nothing to compute; name one of each"
        )
    datasets = [
        Dataset(f"cases/{plan.parameters.names[position]}", ("case", "corner"), "<f8") for position in plan.sweep.swept
    ]
    datasets += [dataset for output in plan.outputs for dataset in _datasets(plan, output)]
    used = {axis for dataset in datasets for axis in dataset.axes}
    coordinates: dict[str, Any] = {"alpha": plan.settings.alphas, "time": plan.settings.times}
    for name, model in plan.models.items():
        coordinates |= {f"models/{name}/{axis}": labels for axis, labels in model.labels().items()}
        if f"models/{name}/parameter" in used:
            coordinates[f"models/{name}/parameter"] = [
                plan.parameters.names[position] for position in model.inputs.parameters
            ]
    scenario = plan.scenario
    attributes = {
        "name": scenario.name,
        "time_unit": scenario.time_unit,
        "tolerance": plan.settings.tolerance,
        "warnings": "\n".join(plan.warnings),
    }
    layout = Layout(attributes, plan.sweep.count, coordinates, datasets, lambda: to_text(scenario))
    with at("run"):
        mend = "ask for fewer cases, α-levels, times or measures"
        limits.enforce(layout.bytes, limits.FILE_BYTES, "bytes of results", mend)
        one_cut = sum(8 * math.prod(layout.shape(dataset)[2:]) for dataset in datasets if "alpha" in dataset.axes)
        limits.enforce(one_cut, limits.CUT_BYTES, "bytes for one α-level of one case", mend)
    return layout
