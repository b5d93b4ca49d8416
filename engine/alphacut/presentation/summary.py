"""The summary that `run`, `show` and the report share."""

import itertools
import textwrap
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from alphacut.fuzzy.defuzzification import defuzzify
from alphacut.models.measures import MEASURES
from alphacut.numerics.arrays import Bools
from alphacut.presentation import findings
from alphacut.presentation.digits import aligned, counted, digits_for, interval_text, number_text
from alphacut.presentation.figures import measure_label
from alphacut.results.reader import Results
from alphacut.results.selection import Key, Selection

_MOST_TIMES = 7
_MOST_LABELS = 25
_WIDTH = 110


@dataclass
class Section:
    key: Key
    title: str
    table: list[list[str]]  # the first row is the header
    abridged: dict[str, str]  # by axis, where the table leaves some out
    notes: list[str] = field(default_factory=list)
    problem: str | None = None


def headline(results: Results) -> str:
    sizes = [counted(results.case_count, "case"), counted(len(results.alphas), "α-level")]
    return f"{results.name}: " + ", ".join(sizes + [counted(len(results.times), "time")] * bool(len(results.times)))


def unfinished(done: Bools) -> str | None:
    return (
        None
        if done.all()
        else (
            "Unfinished: "
            f"{int(done.sum()):,} of {counted(len(done), 'case')} done. Continue with `alphacut run --resume`."
        )
    )


def _figures(results: Results, point: dict[str, Any], levels: list[float]) -> list[str]:
    heights, cuts = results.outline(**point)
    valid = bool(results.valid(**point))
    if not valid and MEASURES[point["measure"]].axis and len(heights):
        # The file's verdict covers all states at once; here each has its own.
        outline = np.concatenate([cuts[:, 0], cuts[::-1, 1]])
        valid = bool(
            (outline[1:] >= outline[:-1] - 1e-12 * np.abs(np.nan_to_num(outline[:-1], posinf=0, neginf=0))).all()
        )
    shown = [results.cuts(**point, alpha=level) for level in levels]
    digits = digits_for(np.concatenate([np.empty(0), *shown]))
    empty = [not len(heights) or (np.isnan(cut).all() and valid) for cut in shown]
    centroid = number_text(float(defuzzify(heights, cuts, "centroid")), digits) if valid and len(heights) else "-"
    return [
        *("empty" if blank else interval_text(cut, digits) for cut, blank in zip(shown, empty, strict=True)),
        centroid,
        "yes" if valid else "no",
    ]


def _levels(results: Results, own: dict[str, Any], selection: Selection) -> tuple[list[float], list[str]]:
    """The levels to show, and their headers."""
    family, degree = own["family"], results.attributes(**own)["degree"]
    outward = results.alphas if family == "truth" else results.alphas[::-1]
    kept = outward[: len(results.outline(**own, time=list(results.times[:1]))[0])]
    levels = list(dict.fromkeys((kept if len(kept) else outward)[[0, -1]]))
    if selection.get("alpha") is not None:
        levels = list(results.alphas[results.positions("alpha", **selection)])
    names = {float(family != "truth"): "support", round(degree, 12): "core"}
    return levels, [
        f"{names.get(round(level, 12), 'cut')} ({findings.LEVEL_SYMBOLS[family]} = {level:g})" for level in levels
    ]


def _section(results: Results, key: Key, family: str, case: int, selection: Selection) -> Section:
    measure, abridged = MEASURES[key.measure], {}
    own: dict[str, Any] = {**key._asdict(), "family": family, "case": case}
    axes: dict[str, list[Any]] = {}
    if measure.timed:
        times = results.times[results.positions("time", **selection)]
        most = len(times) if selection.get("time") is not None else 1 if measure.axis == "state" else _MOST_TIMES
        axes["time"] = list(times[np.unique(np.linspace(len(times) - 1, 0, most).round().astype(int))])
        if len(times) > most:
            abridged["time"] = f"Showing {most} of {len(times):,} times"
    if measure.axis:
        labels = results.labels(key.model, measure.axis)
        chosen = [labels[position] for position in results.positions(measure.axis, **selection | {"model": key.model})]
        axes[measure.axis] = chosen[:_MOST_LABELS]
        if len(chosen) > _MOST_LABELS:
            abridged[measure.axis] = f"Showing {_MOST_LABELS} of {len(chosen):,} {measure.axis}s"
    levels, headers = _levels(results, own, selection)
    table = [
        [
            *(f"t ({results.time_unit})" if axis == "time" else axis for axis in axes),
            *headers,
            "centroid",
            "fuzzy number",
        ]
    ]
    for values in itertools.product(*axes.values()):
        cells = [value if isinstance(value, str) else f"{value:.10g}" for value in values]
        table.append(cells + _figures(results, own | dict(zip(axes, values, strict=True)), levels))
    title = f"{key.model}: {measure_label(key.measure, results.time_unit)} by {key.method}" + f", {family}" * (
        len(results.families) > 1
    )
    return Section(key, title + f", case {case}" * (results.case_count > 1), table, abridged)


def _sweep_notes(results: Results, key: Key, selection: Selection) -> list[str]:
    measure = MEASURES[key.measure]
    if results.case_count == 1 or measure.axis:
        return []
    time = results.times[results.positions("time", **selection)[-1]] if measure.timed else None
    return findings.extreme_cases(results, {**key._asdict(), "time": time})


def sections(results: Results, selection: Selection) -> list[Section]:
    done = results.done
    chosen = results.positions("case", **selection) if selection.get("case") is not None else np.flatnonzero(done)[:1]
    cases = [int(case) for case in chosen if done[case]]
    families = [str(selection["family"])] if selection.get("family") else results.families
    keys, found = results.matching(**selection), []
    for key in keys if cases else ():
        # These read every case of the file, so they are found once however many cases are shown.
        problem, overall = findings.invalidity(results, key, done), _sweep_notes(results, key, selection)
        if key.method == "jmd-componentwise":
            overall.append("This is not a bound: the rates may allow values outside it.")
        for case in cases:
            found += [_section(results, key, family, case, selection) for family in families]
            own = filter(None, (findings.breakdown(results, key, case), findings.proof_gap(results, key, case)))
            found[-1].problem, found[-1].notes = problem, [*own, *overall]
    return found


def summary_text(results: Results, selection: Selection) -> str:
    lines = [headline(results), *filter(None, [unfinished(results.done)])]
    for section in sections(results, selection):
        lines += ["", section.title, *aligned(section.table)]
        hints = [f"{shown}; choose others with --{axis}." for axis, shown in section.abridged.items()]
        for note in filter(None, (*hints, section.problem, *section.notes)):
            lines += textwrap.wrap(note, _WIDTH, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False)
    return "\n".join(lines)
