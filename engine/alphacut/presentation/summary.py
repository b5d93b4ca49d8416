"""The summary that `run`, `show` and the report share."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from alphacut.errors import printable
from alphacut.numerics.arrays import Bools
from alphacut.presentation import findings
from alphacut.presentation.case_table import case_table
from alphacut.presentation.digits import aligned, counted
from alphacut.presentation.faults import invalidity
from alphacut.presentation.headlines import Headline, headlines
from alphacut.presentation.inputs import input_tables
from alphacut.presentation.methods import method_note
from alphacut.presentation.proofs import shortfall
from alphacut.presentation.sections import Section, section_of
from alphacut.results.reader import Results
from alphacut.results.selection import Key, Selection, chosen_families

_WIDTH = 110
_MOST_INPUTS = 40
_MOST_REWARDS = 5
_MOST_HEADLINES = 3
_MOST_CASES = 12
_MOST_LEFT_OUT = 10


def sizes_text(results: Results) -> str:
    sizes = [counted(results.case_count, "case"), counted(len(results.alphas), "α-level")]
    if len(results.times) > 0:
        sizes.append(counted(len(results.times), "time"))
    return ", ".join(sizes)


def unfinished(done: Bools) -> str | None:
    if done.all():
        return None
    share = f"{int(done.sum()):,} of {counted(len(done), 'case')}"
    return f"Unfinished: {share} done. Continue with `alphacut run --resume`."


def _shown_cases(results: Results, selection: Selection, done: Bools) -> list[int]:
    """The selected cases that are finished, or else the first that is."""
    if selection.get("case") is None:
        return [int(case) for case in np.flatnonzero(done)[:1]]
    return [case for case in results.positions("case", **selection) if done[case]]


def _extreme_cases(results: Results, point: dict[str, Any], selection: Selection) -> list[str]:
    """Each selected reward has its own."""
    if not results.measure_of(point["model"], point["measure"]).axis:
        return findings.extreme_cases(results, point)
    rewards = results.labels(point["model"], "reward")
    notes = []
    for position in results.positions("reward", **selection | {"model": point["model"]})[:_MOST_REWARDS]:
        sentences = findings.extreme_cases(results, point | {"reward": rewards[position]})
        notes += [f"{rewards[position]}: {sentence}" for sentence in sentences]
    return notes


def _output_notes(results: Results, key: Key, selection: Selection) -> list[str]:
    """The notes that hold for every case of an output."""
    measure = results.measure_of(key.model, key.measure)
    notes = []
    if results.case_count > 1 and measure.axis in (None, "reward"):
        point: dict[str, Any] = key._asdict()
        if measure.timed:
            last = results.positions("time", **selection)[-1]
            point["time"] = results.times[last]
        notes += _extreme_cases(results, point, selection)
    caveat = method_note(key.method).caveat
    if caveat:
        notes.append(caveat)
    return notes


def _case_notes(results: Results, key: Key, case: int) -> list[str]:
    notes = [findings.breakdown(results, key, case), findings.enclosure_gap(results, key, case)]
    return [note for note in notes if note]


def sections(results: Results, selection: Selection) -> list[Section]:
    """One for each selected output, case and family. The last family's carries the notes on all of them."""
    done = results.done
    cases = _shown_cases(results, selection, done)
    keys = results.matching(**selection)
    if not cases:
        return []
    found = []
    for key in keys:
        # These read every case of the file, so they are found once however many cases are shown.
        problem = invalidity(results, key, done)
        proof_note = shortfall(results, key)
        output_notes = _output_notes(results, key, selection)
        for case in cases:
            for family in chosen_families(results.families, selection):
                section = section_of(results, key, family, case, selection)
                found.append(section)
            section.problem = problem
            section.proof_note = proof_note
            section.notes += _case_notes(results, key, case) + output_notes
    return found


def _wrapped(text: str, indent: str = "") -> list[str]:
    """Lines break only at spaces, so that no number does."""
    indents: dict[str, Any] = {"initial_indent": indent, "subsequent_indent": indent + "  "}
    return textwrap.wrap(text, _WIDTH, break_on_hyphens=False, break_long_words=False, **indents)


def _section_lines(section: Section) -> list[str]:
    notes = [f"{shown}; choose others with --{axis}." for axis, shown in section.abridged.items()]
    if section.problem:
        notes.append(section.problem)
    if section.proof_note:
        notes.append(section.proof_note)
    notes += section.notes
    lines = ["", section.title, *aligned(section.table)]
    for note in notes:
        lines += _wrapped(note, "  ")
    return lines


def _case_lines(results: Results, headline: Headline, selection: Selection) -> list[str]:
    table = case_table(results, headline, selection, _MOST_CASES)
    lines = ["", table.title, *aligned(table.rows)]
    if table.left_out:
        lines.append(f"  and {table.left_out:,} more; choose them with --case, or get all with `alphacut export`.")
    return lines


def left_out_lines(results: Results) -> list[str]:
    if not results.left_out:
        return []
    lines = ["", "Left out of these results:"]
    for message in results.left_out[:_MOST_LEFT_OUT]:
        lines += _wrapped(message, "  ")
    if len(results.left_out) > _MOST_LEFT_OUT:
        lines.append(f"  and {len(results.left_out) - _MOST_LEFT_OUT:,} more, which `alphacut report` lists.")
    return lines


def other_warnings(results: Results) -> list[str]:
    """Those that do not stand beside the headline already."""
    left_out = set(results.left_out)
    return [warning for warning in results.warnings if warning not in left_out]


def _input_lines(results: Results) -> list[str]:
    """Nothing where no input's unit is known, since the tables would only repeat the scenario."""
    tables = input_tables(results, results.scenario, _MOST_INPUTS)
    if not any(table.has_units for table in tables):
        return []
    lines = []
    for table in tables:
        lines += ["", *aligned(table.rows)]
        if table.left_out:
            lines.append(f"  and {table.left_out:,} more, which `alphacut report` lists.")
    return ["", "inputs", *lines[1:]]


def summary_text(results: Results, selection: Selection, targets: Sequence[str] = ()) -> str:
    """`targets` are the lines of their verdicts."""
    lines = [f"{results.name}: {sizes_text(results)}"]
    warning = unfinished(results.done)
    if warning:
        lines.append(warning)
    leading = headlines(results, selection, _MOST_HEADLINES)
    if leading:
        lines.append("")
    for headline in leading:
        lines += _wrapped(headline.text)
    lines += left_out_lines(results)
    if targets:
        lines += ["", "targets", *(f"  {line}" for line in targets)]
    if leading and leading[0].is_sweep:
        lines += _case_lines(results, leading[0], selection)
    if all(chosen is None for chosen in selection.values()):
        lines += _input_lines(results)
    for section in sections(results, selection):
        lines += _section_lines(section)
    return printable("\n".join(lines))
