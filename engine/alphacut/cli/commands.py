"""The command line. Each command imports what it needs, so that `--help` is instant."""

import codecs
import itertools
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from alphacut.cli.options import (
    Commands,
    focus_options,
    force_option,
    guarded,
    output_option,
    results_argument,
    scenario_argument,
    selection_options,
)
from alphacut.cli.terminal import TargetNotMet, announce_compiling, progress_bar, put_out, say
from alphacut.errors import InputError, at, optional_module
from alphacut.readers.bundled import bundled_path, bundled_scenarios
from alphacut.version import __version__

_RESUME_ADVICE = " Finished work is kept; continue with --resume."
_PICTURES = (".png", ".svg", ".pdf")
_targets_option = click.option(
    "--require-targets", is_flag=True, help="Exit with 3 unless every case is proven to meet every target."
)


def _save_figure(draw: Callable[[], Any], out: Path, force: bool) -> None:
    from alphacut.presentation.saving import saved

    if out.suffix.lower() not in _PICTURES:
        raise InputError(f"{out}: unknown kind of picture; end the name in {', '.join(_PICTURES)}")
    with saved(out, _PICTURES, force=force) as draft:
        draw().savefig(draft, dpi=160)
    say(f"Wrote {out}")


def _require_targets(verdicts: list[Any]) -> None:
    if not verdicts:
        raise InputError("--require-targets: the scenario has no targets; add `targets` under [run]")
    unsafe = sum(not verdict.is_safe.all() for verdict in verdicts)
    if unsafe:
        raise TargetNotMet(f"Targets that are not surely met in every case: {unsafe} of {len(verdicts)}.")


def _example_text(path: Path) -> str:
    """With its equipment list written in, if it has one, so that a copy runs anywhere."""
    text = path.read_bytes().decode()
    if not path.with_suffix(".csv").exists():
        return text
    from alphacut.api.scenario_file import read_scenario
    from alphacut.scenario.writing import to_text

    comments = itertools.takewhile(lambda line: line.startswith("#"), text.splitlines(keepends=True))
    return "".join(comments) + to_text(read_scenario(path))


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="alphacut", message="%(prog)s %(version)s")
def main() -> None:
    """Reliability and availability when failure and repair rates are only roughly known.

    SCENARIO is a TOML file, an Open-PSA or Galileo file, or a bundled name. To begin: alphacut run data-centre
    """


@main.command()
@scenario_argument
@output_option("the scenario's file name with .h5, here")
@click.option("-j", "--jobs", type=int, help="Threads. [default: all cores]")
@click.option("--resume", is_flag=True, help="Finish an interrupted run.")
@force_option
@click.option("-q", "--quiet", is_flag=True, help="Print only warnings and errors.")
@click.option("--scheduler", metavar="ADDRESS", help="Compute on this Dask scheduler's workers.")
@_targets_option
@guarded(_RESUME_ADVICE)
def run(scenario: str, out: Path | None, quiet: bool, require_targets: bool, **options: Any) -> None:
    """Run a scenario into a result file, and print its summary."""
    from alphacut.api import running
    from alphacut.presentation.sections.targets import verdicts_of
    from alphacut.presentation.summary import summary_text

    out = out or Path(Path(scenario).stem + ".h5")
    if not quiet:
        announce_compiling()
    with progress_bar(quiet) as progress:
        results = running.run(scenario, out, progress=progress, **options)
    with results:
        verdicts = verdicts_of(results) if require_targets or not quiet else []
        if not quiet:
            put_out(summary_text(results, {}, verdicts))
            say(f"\nWrote {out}")
    if require_targets:
        _require_targets(verdicts)


@main.command()
@scenario_argument
@guarded()
def check(scenario: str) -> None:
    """Check a scenario, and say the size of the run and of the file, and about how long it will take."""
    from alphacut.api import running
    from alphacut.api.scenario_file import origin
    from alphacut.presentation.preview import estimate_text, long_run_warnings, preview_document
    from alphacut.presentation.writers.text import text_of
    from alphacut.running.estimate import estimate_run

    plan, layout = running.checked(scenario)
    running.issue_warnings(plan.warnings)
    put_out(text_of(preview_document(plan, layout)))
    announce_compiling()
    with at(origin(scenario)):
        estimate = estimate_run(plan, layout)
    put_out(estimate_text(estimate))
    running.issue_warnings(long_run_warnings(plan, estimate))


@main.command()
@click.argument("name", required=False)
@guarded()
def examples(name: str | None) -> None:
    """List the bundled scenarios, or print one to start from."""
    import tomllib

    if name:
        sys.stdout.buffer.write(_example_text(bundled_path(name)).encode())
        return
    scenarios = bundled_scenarios()
    width = max(len(known) for known in scenarios)
    for known, path in scenarios.items():
        description = tomllib.loads(path.read_text("utf-8"))["description"]
        put_out(f"{known:<{width}}  {description}")


@main.command()
@results_argument
@_targets_option
@guarded()
@selection_options
def show(results: Path, require_targets: bool, selection: Any) -> None:
    """Print the summary of a result file, finished or not."""
    from alphacut.presentation.sections.targets import verdicts_of
    from alphacut.presentation.summary import summary_text
    from alphacut.results.reader import Results

    with Results(results) as opened:
        for warning in opened.warnings:
            say(f"warning: {warning}")
        verdicts = verdicts_of(opened, are_required=require_targets)
        put_out(summary_text(opened, selection, verdicts))
    if require_targets:
        _require_targets(verdicts)


@main.command()
@results_argument
@output_option("RESULTS with .csv; - for standard output")
@click.option(
    "--defuzzified",
    type=click.Choice(["centroid", "mean_of_maxima", "graded_mean"]),
    help="Write one such number for each result, in place of its cuts.",
)
@force_option
@guarded()
@selection_options
def export(results: Path, out: Path | None, defuzzified: str | None, force: bool, selection: Any) -> None:
    """Write results as tidy CSV, one row for each cut."""
    from alphacut.presentation.saving import saved
    from alphacut.presentation.sections.notices import unfinished
    from alphacut.results.export import write_csv
    from alphacut.results.reader import Results

    out = out or results.with_suffix(".csv")
    with Results(results) as opened:
        if note := unfinished(opened.done):
            say(f"warning: {note}")
        for message in opened.left_out:
            say(f"warning: {message}")
        if str(out) == "-":
            write_csv(opened, selection, codecs.getwriter("utf-8")(sys.stdout.buffer), defuzzified)
            return
        with saved(out, (".csv",), force=force) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
            write_csv(opened, selection, stream, defuzzified)
    say(f"Wrote {out}")


@main.command()
@results_argument
@click.option(
    "--kind",
    type=click.Choice(["bands", "membership", "methods", "model", "sweep"]),
    help="[default: one that fits the result]",
)
@click.option("-x", help="For a sweep: the parameter along the horizontal axis.")
@click.option("-y", help="For a sweep: the second parameter, for a heat map.")
@output_option("RESULTS with -KIND.png")
@force_option
@guarded()
@selection_options
def plot(
    results: Path, kind: str | None, x: str | None, y: str | None, out: Path | None, force: bool, selection: Any
) -> None:
    """Draw results or their model as PNG, SVG or PDF."""
    from alphacut import plots
    from alphacut.presentation.plots.points import fitting_kind
    from alphacut.results.reader import Results

    with Results(results) as opened:
        if kind is None:
            kind = "sweep" if x or y else fitting_kind(opened, selection)
        if kind == "sweep":
            selection |= {"x": x, "y": y}
        elif kind == "model":
            selection = {"model": selection.get("model")}
        draw = getattr(plots, kind)
        out = out or results.with_name(f"{results.stem}-{kind}.png")
        _save_figure(lambda: draw(opened, **selection), out, force)


@main.command()
@results_argument
@output_option("RESULTS with .html")
@force_option
@guarded()
def report(results: Path, out: Path | None, force: bool) -> None:
    """Write one self-contained HTML report."""
    from alphacut.presentation.report import write_report
    from alphacut.results.reader import Results

    out = out or results.with_suffix(".html")
    announce_compiling()
    with Results(results) as opened:
        write_report(opened, out, force=force)
    say(f"Wrote {out}")


@main.command()
@scenario_argument
@focus_options
@click.option(
    "--by", type=click.Choice(["component", "parameter"]), help="[default: component, where the model has its own]"
)
@click.option(
    "--order",
    default="effect",
    show_default=True,
    help="Or width, sensitivity, birnbaum, criticality, fussell_vesely, diagnosis, achievement_worth, reduction_worth.",
)
@click.option("--reward", help="The reward to rank by, where the model has several.")
@click.option("--plot", "picture", type=click.Path(path_type=Path), help="Also draw a tornado chart into this file.")
@force_option
@guarded()
def rank(scenario: str, picture: Path | None, force: bool, **options: Any) -> None:
    """Rank components or parameters by their effect, and by what knowing them would gain."""
    from alphacut import plots
    from alphacut.api import ranking
    from alphacut.presentation.sections.rankings import ranking_document
    from alphacut.presentation.writers.text import text_of

    announce_compiling()
    if picture:
        optional_module("matplotlib", "report")
    ranked = ranking.rank(scenario, **options)
    put_out(text_of(ranking_document(ranked)))
    if picture:
        _save_figure(lambda: plots.tornado(ranked), picture, force)


@main.command()
@scenario_argument
@focus_options
@click.option("--max-order", type=int, help="Only the sets of at most so many events. [default: all]")
@click.option("--limit", type=int, default=10, show_default=True, help="How many sets to list.")
@guarded()
def cutsets(scenario: str, **options: Any) -> None:
    """Count the minimal cut sets of a fault tree or a block structure, and list the most probable."""
    from alphacut.api import cut_sets
    from alphacut.presentation.sections.cut_sets import cut_sets_document
    from alphacut.presentation.writers.text import text_of

    announce_compiling()
    put_out(text_of(cut_sets_document(cut_sets.cutsets(scenario, **options))))
