"""One self-contained HTML page about a result file."""

import base64
import io
import re
import warnings
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from alphacut.api.overview import overview
from alphacut.api.ranking import rank_if_quick
from alphacut.errors import InputError, optional_module
from alphacut.models.core.measures import MEASURES
from alphacut.presentation import plots, summary
from alphacut.presentation.case_names import case_text
from alphacut.presentation.case_table import case_table
from alphacut.presentation.headlines import headlines
from alphacut.presentation.inputs import input_tables
from alphacut.presentation.methods import METHOD_NOTES
from alphacut.presentation.plots.models import diagram, drawable_models
from alphacut.presentation.ranking_table import ranking_legend, ranking_table
from alphacut.presentation.saving import saved
from alphacut.presentation.sections import Section
from alphacut.presentation.structure_section import MOST_LISTED, structure_section
from alphacut.presentation.targets import target_lines, verdicts_of
from alphacut.results.reader import Results, as_results
from alphacut.results.selection import Key
from alphacut.scenario.objects import Scenario

_MOST_PLOTTED = 16
_MOST_CARDS = 6
_MOST_SENTENCES = 2
_MOST_CASES = 50
_MOST_DIAGRAMS = 4
_PIXELS_AN_INCH = 110
# A browser may break a line at the sign of a number or of its exponent, and within "SIL 2" or "± 30%".
_UNBROKEN = re.compile(r"(-?\d[\d.]*e[-+]\d+|(?<!\w)-\d[\d.]*|SIL \d|± [\d.]+%)")
_MOST_PLOTTED_REWARDS = 3
_MOST_RANKED = 10
_MOST_INPUTS = 2_000
_MOST_SCENARIO_CHARACTERS = 200_000


@dataclass
class _Topic:
    """One measure of one model. Its most trusted method leads, and the others are folded away."""

    title: str
    leading: list[Section]  # one for each family
    others: list[Section]
    figures: list[dict[str, str]]


def _image(figure: Any, description: str) -> dict[str, str]:
    """As an image rather than inline SVG, so that nothing in it can act on the page."""
    buffer = io.BytesIO()
    no_metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format="svg", dpi=160, metadata=no_metadata)
    return {"data": base64.b64encode(buffer.getvalue()).decode(), "description": description}


def _rewards(results: Results, key: Key) -> list[str | None]:
    """Each reward is shown like a measure of its own. Any other measure has just None."""
    if MEASURES[key.measure].axis == "reward":
        return list(results.labels(key.model, "reward"))
    return [None]


def _figures(results: Results, key: Key, case: int, reward: str | None, several_methods: bool) -> list[dict[str, str]]:
    output: dict[str, Any] = {**key._asdict(), "case": case, "reward": reward}
    subject = f"{key.measure} of {key.model}"
    images = []
    if results.measure_of(key.model, key.measure).timed and len(results.times) > 1:
        images.append(_image(plots.bands(results, **output), f"{subject} over time"))
    if not several_methods or len(results.families) > 1:
        images.append(_image(plots.membership(results, **output), f"{subject} as a membership function"))
    if several_methods:
        images.append(_image(plots.methods(results, **output), f"{subject} by each method"))
    if results.swept:
        images.append(_image(plots.sweep(results, **output), f"{subject} over the sweep"))
    return images


def _topics(results: Results, sections: list[Section], case: int) -> list[_Topic]:
    # A system is written after its parts, and is what a reader wants first.
    system = results.outputs[-1].model
    grouped: dict[tuple[str, str], list[Section]] = {}
    for section in sorted(sections, key=lambda section: section.key.model != system):
        grouped.setdefault((section.key.model, section.key.measure), []).append(section)

    by_trust = list(METHOD_NOTES)
    topics: list[_Topic] = []
    for (model, measure), group in grouped.items():
        group.sort(key=lambda section: by_trust.index(section.key.method))
        leader = group[0].key
        leading = [section for section in group if section.key == leader]
        others = [section for section in group if section.key != leader]
        figures = []
        if len(topics) < _MOST_PLOTTED:
            for reward in _rewards(results, leader)[:_MOST_PLOTTED_REWARDS]:
                figures += _figures(results, leader, case, reward, several_methods=bool(others))
        topics.append(_Topic(f"{model}: {MEASURES[measure].title}", leading, others, figures))
    return topics


def _diagrams(scenario: Scenario) -> list[dict[str, str]]:
    images = []
    for name in drawable_models(scenario)[:_MOST_DIAGRAMS]:
        figure = diagram(scenario, name)
        pixels = round(figure.get_figwidth() * _PIXELS_AN_INCH)
        images.append(_image(figure, f"diagram of {name}") | {"width": str(pixels)})
    return images


def _ranking(scenario: Scenario, key: Key, case: int, reward: str | None) -> dict[str, Any]:
    try:
        ranking = rank_if_quick(scenario, key.model, key.measure, case, reward)
    except InputError:  # such as a model with nothing fuzzy to rank
        return {}
    if ranking is None:
        return {"note": "Ranking this model takes a while; get it with `alphacut rank`."}
    header, *rows = ranking_table(ranking, brief=True)
    return {
        "image": _image(plots.tornado(ranking), f"tornado chart of {key.measure} of {key.model}"),
        "table": [header, *rows[:_MOST_RANKED]],
        "legend": ranking_legend(ranking),
    }


def _problems(sections: list[Section]) -> list[str]:
    problems = []
    for section in sections:
        if section.problem:
            model, method, measure = section.key
            problems.append(f"{model}, {MEASURES[measure].title} by {method}. {section.problem}")
    return problems


def _warnings(results: Results) -> list[str]:
    unfinished = summary.unfinished(results.done)
    if unfinished:
        return [unfinished, *summary.other_warnings(results)]
    return summary.other_warnings(results)


def _method_descriptions(results: Results) -> dict[str, str]:
    used = {key.method for key in results.outputs}
    return {name: note.description for name, note in METHOD_NOTES.items() if name in used}


def _abridged(text: str) -> str:
    if len(text) <= _MOST_SCENARIO_CHARACTERS:
        return text
    return text[:_MOST_SCENARIO_CHARACTERS] + "\n... (the result file holds the rest)"


def _with_whole_numbers(text: str) -> Any:
    """Escaped text, in which no number can break across lines."""
    markup = optional_module("markupsafe", "report").Markup
    pieces = _UNBROKEN.split(text)
    pieces[1::2] = [markup('<span class="whole">{}</span>').format(number) for number in pieces[1::2]]
    return markup().join(pieces)


def _template() -> Any:
    jinja2 = optional_module("jinja2", "report")
    loader = jinja2.PackageLoader("alphacut.presentation", ".")
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters["whole"] = _with_whole_numbers
    return environment.get_template("report.html")


def _page(results: Results) -> str:
    template = _template()
    done = results.done
    if not done.any():
        raise InputError("no case is finished yet; wait for the run, or continue it with `alphacut run --resume`")
    case = int(np.argmax(done))
    scenario = results.scenario
    sections = summary.sections(results, {})
    topics = _topics(results, sections, case)

    # Only a measure that is one number or a reward, not one for each state, gets a ranking.
    leaders = [topic.leading[0] for topic in topics]
    rankable = [section for section in leaders if MEASURES[section.key.measure].axis in (None, "reward")]
    # This comes first and is kept, so that the ranking finds its diagram built.
    structure = overview(scenario, results.outputs[-1].model, case, MOST_LISTED)
    ranking = {}
    if rankable:
        ranking = _ranking(scenario, rankable[0].key, case, _rewards(results, rankable[0].key)[0])
    shown_case = None
    if results.swept:
        shown_case = case_text(results, case)
    cards = headlines(results, {}, _MOST_CARDS)

    page: str = template.render(
        results=results,
        description=scenario.description,
        sizes=summary.sizes_text(results),
        case=shown_case,
        sentences=[card.text for card in cards[:_MOST_SENTENCES]],
        cards=cards,
        case_tables=[case_table(results, card, {}, _MOST_CASES) for card in cards if card.is_sweep],
        diagrams=_diagrams(scenario),
        undrawn=len(drawable_models(scenario)[_MOST_DIAGRAMS:]),
        targets=target_lines(results, verdicts_of(results)),
        warnings=_warnings(results),
        problems=_problems(sections),
        topics=topics,
        ranking=ranking,
        structure=structure_section(structure),
        methods=_method_descriptions(results),
        inputs=input_tables(results, scenario, _MOST_INPUTS),
        scenario=_abridged(results.stored_text()),
    )
    return page


def write_report(results: Results, path: str | PathLike[str], *, force: bool = False) -> None:
    """Write one self-contained HTML page: ranges, targets, warnings, diagrams, a ranking, plots, tables and inputs.

    For a fault tree or a block structure, it also has the cut sets and the importance measures.
    The page has no scripts and no links. Of a sweep, its headlines and its tables of cases cover the finished cases,
    and the rest is for the first of them.

    Args:
        results: What `run` or `open_results` returned.
        path: The file to write, in a folder that exists.
        force: Replace the file if it exists. A result file is never replaced.

    Raises:
        InputError: The file exists, its name promises another format, no case is finished, or the `report` extra is
            not installed.

    Examples:
        >>> import alphacut as ac
        >>> ac.write_report(ac.run("pumps"), "pumps.html")
    """
    with saved(Path(path), (".html", ".htm"), force=force) as draft:
        draft.write_text(_page(as_results(results)), encoding="utf-8")
