"""One self-contained HTML page about a result file."""

import base64
import io
import itertools
import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from alphacut.api.ranking import rank_if_quick
from alphacut.errors import InputError, optional_module
from alphacut.fuzzy.neutrosophic import ORDINARY_DEGREES
from alphacut.models.measures import MEASURES
from alphacut.presentation import plots, summary
from alphacut.presentation.figures import measure_label
from alphacut.presentation.findings import case_text
from alphacut.presentation.ranking_table import LEGEND, ranking_table
from alphacut.presentation.saving import saved
from alphacut.results.reader import Results, as_results
from alphacut.results.selection import Key
from alphacut.scenario.document import from_text
from alphacut.scenario.objects import Scenario
from alphacut.scenario.values import fuzzy_value

# The order of trust in which a method is chosen to speak for a measure.
_METHODS = {
    "extension": "The true range: the least and greatest value that the inputs allow, found by search.",
    "rkbbo": "The true range, searched by biogeography-based optimisation.",
    "enclosure": "An interval that provably contains the true range.",
    "jmd-componentwise": "Each JMD component as a chain of its own. Always a fuzzy number, but not a bound.",
    "jmd": "The four-component JMD system. Not a bound, and not always a fuzzy number.",
    "lower-upper": (
        "All inputs at their lower ends, then all at their upper ends. Not a bound, and not always a fuzzy number."
    ),
}
_MOST_PLOTTED = 16
_MOST_CARDS = 6
_MOST_ROWS = 200
_MOST_SCENARIO_CHARACTERS = 200_000


def _image(figure: Any, description: str) -> dict[str, str]:
    """As an image rather than inline SVG, so that nothing in it can act on the page."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format="svg", dpi=160, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return {"data": base64.b64encode(buffer.getvalue()).decode(), "description": description}


def _figures(results: Results, key: Key, case: int, compares: bool) -> list[dict[str, str]]:
    own: dict[str, Any] = {**key._asdict(), "case": case}
    drawn = [(plots.bands, "over time")] if MEASURES[key.measure].timed and len(results.times) > 1 else []
    drawn += [(plots.membership, "as a membership function")] if not compares or len(results.families) > 1 else []
    drawn += [(plots.methods, "by each method")] if compares else []
    images = [_image(plot(results, **own), f"{key.measure} of {key.model} {words}") for plot, words in drawn]
    return images + (
        [_image(plots.sweep(results, **own), f"{key.measure} of {key.model} over the sweep")] if results.swept else []
    )


def _card(results: Results, section: summary.Section) -> dict[str, Any]:
    header, row, timed = section.table[0], section.table[-1], MEASURES[section.key.measure].timed
    return {
        "model": section.key.model,
        "title": measure_label(section.key.measure, results.time_unit)
        + (f" at {row[0]} {results.time_unit}" if timed else ""),
        "value": row[-2] if row[-1] == "yes" else "no fuzzy number",
        "cuts": list(zip(header[timed:-2], row[timed:-2], strict=True)),
        "method": section.key.method,
        "is_bound": section.key.method in list(_METHODS)[:3],
    }


def _parameter_table(scenario: Scenario) -> list[list[str]]:
    assert isinstance(scenario.parameters, Mapping)
    table = [["parameter", "support", "core", "notes"]]
    for name, value in itertools.islice(scenario.parameters.items(), _MOST_ROWS):
        number, degrees = fuzzy_value(value)
        notes = [f"sides {number.left} and {number.right}"] * ({str(number.left), str(number.right)} != {"linear"})
        notes += ["truth {:g}, indeterminacy {:g}, falsity {:g}".format(*degrees)] * (degrees != ORDINARY_DEGREES)
        spans = [" to ".join(dict.fromkeys(f"{end:.10g}" for end in cut)) for cut in (number.support, number.core)]
        table.append([name, *spans, "; ".join(notes)])
    return table if any(row[3] for row in table[1:]) else [row[:3] for row in table]


def _ranking(scenario: Scenario, keys: list[Key], case: int) -> dict[str, Any]:
    try:
        key = next(key for key in keys if not MEASURES[key.measure].axis)
        ranking = rank_if_quick(scenario, key.model, key.measure, case)
    except (StopIteration, InputError):
        return {}
    if ranking is None:
        return {"note": "Ranking this model takes a while; get it with `alphacut rank`."}
    image = _image(plots.tornado(ranking), f"tornado chart of {key.measure} of {key.model}")
    return {"image": image, "table": [row[:4] for row in ranking_table(ranking)[:11]], "legend": LEGEND}


def _page(results: Results) -> str:
    jinja2, done = optional_module("jinja2", "report"), results.done
    if not done.any():
        raise InputError("no case is finished yet; wait for the run, or continue it with `alphacut run --resume`")
    case, text = int(np.argmax(done)), results.scenario_text
    scenario, sections = from_text(text), summary.sections(results, {})
    # A system is written after its parts, and is what a reader wants first.
    models = list(dict.fromkeys(key.model for key in [results.outputs[-1], *results.outputs]))
    topics: list[dict[str, Any]] = []
    for model, measure in sorted(
        dict.fromkeys((key.model, key.measure) for key in results.outputs), key=lambda pair: models.index(pair[0])
    ):
        own = [section for section in sections if (section.key.model, section.key.measure) == (model, measure)]
        own.sort(key=lambda section: list(_METHODS).index(section.key.method))
        leading, others = [s for s in own if s.key == own[0].key], [s for s in own if s.key != own[0].key]
        figures = _figures(results, own[0].key, case, bool(others)) if len(topics) < _MOST_PLOTTED else []
        topics.append(
            {"title": f"{model}: {MEASURES[measure].title}", "leading": leading, "others": others, "figures": figures}
        )
    leaders = [topic["leading"][0] for topic in topics]
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("alphacut.presentation", "."), autoescape=True, undefined=jinja2.StrictUndefined
    )
    problems = [
        f"{s.key.model}, {MEASURES[s.key.measure].title} by {s.key.method}. {s.problem}" for s in sections if s.problem
    ]
    page: str = environment.get_template("report.html").render(
        results=results,
        description=scenario.description,
        sizes=summary.headline(results).removeprefix(f"{results.name}: "),
        case=case_text(results, case) if results.swept else None,
        cards=[_card(results, section) for section in leaders if not MEASURES[section.key.measure].axis][:_MOST_CARDS],
        warnings=[*filter(None, [summary.unfinished(done)]), *results.warnings],
        problems=problems,
        topics=topics,
        ranking=_ranking(scenario, [section.key for section in leaders], case),
        methods={name: words for name, words in _METHODS.items() if any(key.method == name for key in results.outputs)},
        parameters=_parameter_table(scenario),
        scenario=text[:_MOST_SCENARIO_CHARACTERS]
        + "\n... (the result file holds the rest)" * (len(text) > _MOST_SCENARIO_CHARACTERS),
    )
    return page


def write_report(results: Results, path: str | PathLike[str], *, force: bool = False) -> None:
    """Write the HTML report. An existing file is replaced only with `force`."""
    with saved(Path(path), (".html", ".htm"), force=force) as draft:
        draft.write_text(_page(as_results(results)), encoding="utf-8")
