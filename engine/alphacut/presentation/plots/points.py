"""Which one result a plot shows, and the title that says so."""

from typing import Any

from alphacut.errors import InputError
from alphacut.presentation.canvas import shortened
from alphacut.presentation.wording.titles import measure_label
from alphacut.results.reader import Results, as_results
from alphacut.results.selection import Key, Selection
from alphacut.scenario.values import is_list


def _default_key(results: Results, keys: list[Key], prefer_timed: bool) -> Key:
    """The first output of the last model, since a system is written after its parts. One with cuts is preferred."""
    keys = [key for key in keys if results.has_cuts(key)] or keys
    timed = [key for key in keys if results.measure_of(key.model, key.measure).timed]
    if prefer_timed and timed:
        keys = timed
    last_model = keys[-1].model
    return next(key for key in keys if key.model == last_model)


def _single(name: str, value: Any) -> Any:
    if not is_list(value):
        return value
    if len(value) != 1:
        raise InputError(f"{name}: a plot shows one of these, not {value}; choose one")
    return value[0]


def chosen_point(results: Results, selection: Selection, *, over_time: bool = False) -> dict[str, Any]:
    """The selection, filled in to mean one number at each α. Only a plot over time can do without cuts."""
    matching = as_results(results).matching if over_time else as_results(results).matching_cuts
    key = _default_key(results, matching(**selection), prefer_timed=over_time)
    measure = results.measure_of(key.model, key.measure)
    done = results.done
    point: dict[str, Any] = {"case": int(done.argmax()), "family": "truth", "time": None}
    if measure.timed:
        point["time"] = results.times[-1]
    if measure.axis:
        point[measure.axis] = results.labels(key.model, measure.axis)[0]
    for name, value in selection.items():
        chosen = _single(name, value)
        if chosen is not None:
            point[name] = chosen
    if not done[results.positions("case", case=point["case"])].all():
        raise InputError(
            f"case {point['case']} is not finished; wait for the run, or continue it with `alphacut run --resume`"
        )
    return point | key._asdict()


def fitting_kind(results: Results, selection: Selection) -> str:
    """The kind of plot that shows most of the selected result."""
    key = _default_key(results, results.matching(**selection), prefer_timed=True)
    if results.measure_of(key.model, key.measure).timed and len(results.times) > 1:
        return "bands"
    if results.swept and results.case_count > 1 and selection.get("case") is None:
        return "sweep"
    if len(results.matching_cuts(**selection | {"model": key.model, "measure": key.measure})) > 1:
        return "methods"
    return "membership"


def point_label(results: Results, point: dict[str, Any]) -> str:
    """For the axis of the values."""
    return measure_label(point["measure"], results.unit_of(point["model"], point["measure"]))


def point_title(results: Results, point: dict[str, Any]) -> str:
    """An entry of `point` that is None is what the plot varies, and is left out."""
    measure = results.measure_of(point["model"], point["measure"])
    parts = [shortened(point["model"], 24)]
    if measure.axis:
        parts.append(f"{measure.axis} {point[measure.axis]}")
    if measure.timed and point["time"] is not None:
        parts.append(f"t = {point['time']:g} {results.time_unit}")
    if results.case_count > 1 and point["case"] is not None:
        parts.append(f"case {point['case']}")
    if point["method"] is not None:
        parts.append(point["method"])
    return ", ".join(parts)
