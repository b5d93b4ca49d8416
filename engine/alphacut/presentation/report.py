"""One self-contained HTML page about a result file."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from alphacut.api.overview import Overview, overview
from alphacut.api.ranking import rank_if_quick
from alphacut.errors import InputError, optional_module
from alphacut.models.core.measures import MEASURES
from alphacut.presentation import plots
from alphacut.presentation.canvas import PIXELS_AN_INCH, picture_of
from alphacut.presentation.document import (
    Bullets,
    Chapter,
    Document,
    DocumentPart,
    Folded,
    Gallery,
    Glossary,
    Marked,
    Notice,
    Panel,
    Paragraph,
    Picture,
    Subsection,
    Verbatim,
    legend,
    note,
)
from alphacut.presentation.plots.models import diagram, drawable_models
from alphacut.presentation.saving import saved
from alphacut.presentation.sections.cut_sets import cut_set_parts
from alphacut.presentation.sections.field_tables import field_tables
from alphacut.presentation.sections.headlines import Headline, headlines
from alphacut.presentation.sections.inputs import input_tables
from alphacut.presentation.sections.notices import left_out_notice, other_warnings, sizes_text, unfinished
from alphacut.presentation.sections.rankings import brief_ranking, importance_parts
from alphacut.presentation.sections.result_tables import ResultTable, case_table, result_tables
from alphacut.presentation.sections.targets import target_paragraphs, unjudged_notice, verdicts_of
from alphacut.presentation.wording.field_columns import drawn_columns
from alphacut.presentation.wording.titles import case_text, subject_title
from alphacut.presentation.writers.page import page_html
from alphacut.results.reader import Results, as_results
from alphacut.results.selection import Key
from alphacut.running.plan import with_known_methods
from alphacut.scenario.objects import Scenario

_MOST_PLOTTED = 16
_MOST_CARDS = 6
_MOST_SENTENCES = 2
_MOST_CASES = 50
_MOST_DIAGRAMS = 4
_MOST_PLOTTED_REWARDS = 3
_MOST_RANKED = 10
_MOST_LISTED = 10
_MOST_ORDERS = 20
_MOST_INPUTS = 2_000
_MOST_SCENARIO_CHARACTERS = 200_000
_CARD_LEGEND = (
    "The range, or support, is the result with the inputs anywhere within their outer limits. The core is the "
    "result with the inputs at their most plausible values; if that is one number, it is the nominal value."
)


@dataclass
class _Topic:
    """One measure of one model. Its most trusted method leads, and the others are folded away."""

    key: Key  # of the leading method
    leading: list[ResultTable]  # one for each family, or none if no method gives cuts
    others: list[ResultTable]
    fields: list[Subsection]  # the tables of any method's own fields


def _topics(results: Results, tables: list[ResultTable]) -> list[_Topic]:
    # A system is written after its parts, and is what a reader wants first.
    system = results.outputs[-1].model
    grouped: dict[tuple[str, str], list[Key]] = {}
    for key in sorted(results.outputs, key=lambda key: key.model != system):
        grouped.setdefault((key.model, key.measure), []).append(key)

    of_cuts: dict[Key, list[ResultTable]] = {key: [] for key in results.outputs}
    for table in tables:
        of_cuts[table.key].append(table)
    of_fields = field_tables(results, {}, can_choose=False)
    topics = []
    for group in grouped.values():
        leader, *rest = results.by_trust(group)
        others = [table for key in rest for table in of_cuts[key]]
        fields = [table for key in (leader, *rest) for table in of_fields.get(key, [])]
        topics.append(_Topic(leader, of_cuts[leader], others, fields))
    return topics


def _rewards(results: Results, key: Key) -> list[str | None]:
    """Each reward is shown like a measure of its own. Any other measure has just None."""
    if MEASURES[key.measure].axis == "reward":
        return list(results.labels(key.model, "reward"))
    return [None]


def _figures(results: Results, key: Key, case: int, reward: str | None, several_methods: bool) -> list[Picture]:
    output: dict[str, Any] = {**key._asdict(), "case": case, "reward": reward}
    subject = f"{key.measure} of {key.model}"
    pictures = []
    is_drawable = results.has_cuts(key) or bool(drawn_columns(results, key))
    if is_drawable and results.measure_of(key.model, key.measure).timed and len(results.times) > 1:
        pictures.append(picture_of(plots.bands(results, **output), f"{subject} over time"))
    if not results.has_cuts(key):
        return pictures
    if not several_methods or len(results.families) > 1:
        pictures.append(picture_of(plots.membership(results, **output), f"{subject} as a membership function"))
    if several_methods:
        pictures.append(picture_of(plots.methods(results, **output), f"{subject} by each method"))
    if results.swept:
        pictures.append(picture_of(plots.sweep(results, **output), f"{subject} over the sweep"))
    return pictures


def _topic_chapter(results: Results, topic: _Topic, case: int, *, is_plotted: bool) -> Chapter:
    pictures = []
    if is_plotted:
        for reward in _rewards(results, topic.key)[:_MOST_PLOTTED_REWARDS]:
            pictures += _figures(results, topic.key, case, reward, several_methods=bool(topic.others))
    parts: list[DocumentPart] = [Gallery("figures", pictures)]
    parts += [table.subsection(can_choose=False) for table in topic.leading]
    parts += topic.fields
    if topic.others:
        parts.append(Folded("The other methods", [table.subsection(can_choose=False) for table in topic.others]))
    return Chapter(f"{topic.key.model}: {MEASURES[topic.key.measure].title}", parts)


def _opening(results: Results, scenario: Scenario, leading: list[Headline]) -> list[DocumentPart]:
    parts: list[DocumentPart] = []
    if scenario.description:
        parts.append(Paragraph(scenario.description))
    parts.append(legend(f"{sizes_text(results)}."))
    parts += [headline.paragraph() for headline in leading[:_MOST_SENTENCES]]
    parts += left_out_notice(results)
    parts += unjudged_notice(results)
    if verdicts := verdicts_of(results):
        parts.append(Panel("Targets", target_paragraphs(results, verdicts)))
    parts.append(Gallery("cards", [headline.card() for headline in leading]))
    if any(map(results.has_cuts, results.outputs)):
        parts.append(legend(_CARD_LEGEND))
    return parts


def _cautions(results: Results, tables: list[ResultTable]) -> list[Notice]:
    cautions = other_warnings(results)
    if warning := unfinished(results.done):
        cautions.insert(0, warning)
    problems = []
    for table in tables:
        if table.problem:
            model, method, measure = table.key
            problems.append(f"{model}, {MEASURES[measure].title} by {method}. {table.problem}")
    reasons = []
    if problems:
        cautions.append(
            f"{len(problems)} of the results do not form a fuzzy number everywhere, "
            "so they cannot be read as a range there."
        )
        reasons.append(Folded("Which results, and why", [Bullets(problems)]))
    if not cautions:
        return []
    return [Notice("Before you rely on these numbers", [Bullets(cautions), *reasons])]


def _diagrams(scenario: Scenario) -> list[Chapter]:
    names = drawable_models(scenario)
    if not names:
        return []
    pictures = []
    for name in names[:_MOST_DIAGRAMS]:
        figure = diagram(scenario, name)
        pixels = round(figure.get_figwidth() * PIXELS_AN_INCH)
        pictures.append(picture_of(figure, f"diagram of {name}", pixels))
    parts: list[DocumentPart] = [Gallery("diagrams", pictures)]
    if len(names) > _MOST_DIAGRAMS:
        command = Marked("alphacut plot --kind model --model NAME", "command")
        parts.append(note(f"Draw the other {len(names) - _MOST_DIAGRAMS} with ", command, "."))
    return [Chapter("The model", parts)]


def _more_cases(count: int) -> Paragraph:
    return note(f"There are {count} more, which ", Marked("alphacut export", "command"), " writes.")


def _cases(results: Results, leading: list[Headline], case: int) -> list[DocumentPart]:
    tables = [case_table(results, headline, {}, _MOST_CASES, _more_cases) for headline in leading if headline.is_sweep]
    parts: list[DocumentPart] = []
    if tables:
        first, *others = tables
        folded = [Folded("The other results in each case", others)] if others else []
        parts.append(Chapter("The cases", [first, *folded]))
    if results.swept:
        scope = f"Except for the plots of the sweep, the results below are for {case_text(results, case)}."
        parts.append(Paragraph([Marked(scope, "strong")]))
    return parts


def _ranking(results: Results, scenario: Scenario, topics: list[_Topic], case: int) -> list[Chapter]:
    """Of the first measure that is one number or a reward, and not one number for each state."""
    key = next((topic.key for topic in topics if MEASURES[topic.key.measure].axis in (None, "reward")), None)
    if key is None:
        return []
    try:
        ranking = rank_if_quick(scenario, key.model, key.measure, case, _rewards(results, key)[0])
    except InputError:  # such as a model with nothing fuzzy to rank
        return []
    content: DocumentPart
    if ranking is None:
        content = note("Ranking this model takes a while; get it with `alphacut rank`.")
    else:
        chart = picture_of(plots.tornado(ranking), f"tornado chart of {key.measure} of {key.model}")
        content = Gallery("figures", [chart, brief_ranking(ranking, _MOST_RANKED)])
    return [Chapter("What matters most", [content])]


def _structure(found: Overview | None) -> list[Chapter]:
    """Of a fault tree or a block structure."""
    if found is None:
        return []
    focus = found.focus
    model, measure = focus.output.model.name, focus.output.measure.name
    parts: list[DocumentPart] = [legend(subject_title(model, measure, focus.time, str(focus.plan.scenario.time_unit)))]
    if found.cut_sets is None:
        excuse = note("They are not quickly found; ask `alphacut cutsets` for them.")
        parts.append(Subsection("Minimal cut sets", [excuse]))
    else:
        parts += cut_set_parts(found.cut_sets, "The most probable cut sets", _MOST_ORDERS)
    if found.importances is None:
        excuse = note("It takes a while to find; get it with `alphacut rank --by component`.")
        parts.append(Subsection("Importance", [excuse]))
    else:
        is_fuzzy = bool((focus.cut[1] > focus.cut[0]).any())
        parts += importance_parts(found.importances, _MOST_LISTED, is_fuzzy=is_fuzzy)
    return [Chapter("Cut sets and importance", parts)]


def _methods(results: Results) -> Chapter:
    descriptions = {key.method: results.claims(key.method).description for key in results.by_trust(results.outputs)}
    return Chapter("Methods", [Glossary(descriptions)])


def _more_inputs(count: int) -> Paragraph:
    return note(f"The scenario holds {count} more.")


def _inputs(results: Results, scenario: Scenario) -> Chapter:
    tables = [table.subsection("", _more_inputs) for table in input_tables(results, scenario, _MOST_INPUTS)]
    units = legend(f"A time that shows no unit is in {results.time_unit}, and a rate in 1/{results.time_unit}.")
    text = results.stored_text()
    if len(text) > _MOST_SCENARIO_CHARACTERS:
        text = text[:_MOST_SCENARIO_CHARACTERS] + "\n... (the result file holds the rest)"
    return Chapter("Inputs", [*tables, units, Folded("The whole scenario", [Verbatim(text)])])


def report_document(results: Results) -> Document:
    optional_module("matplotlib", "report")  # so that its lack is told before any work is done
    done = results.done
    if not done.any():
        raise InputError("no case is finished yet; wait for the run, or continue it with `alphacut run --resume`")
    case = int(np.argmax(done))
    scenario = with_known_methods(results.scenario)
    tables = result_tables(results, {})
    topics = _topics(results, tables)
    leading = headlines(results, {}, _MOST_CARDS)
    # This comes first and is kept, so that the ranking finds its diagram built.
    structure = overview(scenario, results.outputs[-1].model, case, _MOST_LISTED)

    parts = _opening(results, scenario, leading)
    parts += _cautions(results, tables)
    parts += _diagrams(scenario)
    parts += _cases(results, leading, case)
    parts += _ranking(results, scenario, topics, case)
    parts += _structure(structure)
    for position, topic in enumerate(topics):
        parts.append(_topic_chapter(results, topic, case, is_plotted=position < _MOST_PLOTTED))
    parts += [_methods(results), _inputs(results, scenario)]
    footer = f"Computed by alphacut {results.version} with a tolerance of {results.tolerance:g}."
    return Document(results.name, parts, footer)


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
        draft.write_text(page_html(report_document(as_results(results))), encoding="utf-8")
