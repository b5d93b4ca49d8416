"""The command line. Each command imports what it needs, so that `--help` is instant."""

import codecs
import functools
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from alphacut.cli.terminal import announce_compiling, carry_out, progress_bar, say
from alphacut.errors import InputError, optional_module
from alphacut.readers.bundled import bundled_path, bundled_scenarios
from alphacut.version import __version__

_Command = Callable[..., None]
_RESUME_ADVICE = " Finished cases are kept; continue with --resume."
_PICTURES = (".png", ".svg", ".pdf")

_scenario = click.argument("scenario")
_results = click.argument("results", type=click.Path(path_type=Path))
_force = click.option("--force", is_flag=True, help="Replace the output if it exists.")


def _output(default: str) -> Callable[[_Command], _Command]:
    return click.option(
        "-o", "--out", "--output", "out", type=click.Path(path_type=Path), help=f"Where to write. [default: {default}]"
    )


def _guarded(advice: str = "") -> Callable[[_Command], _Command]:
    def decorate(command: _Command) -> _Command:
        @functools.wraps(command)
        def wrapper(**options: Any) -> None:
            carry_out(lambda: command(**options), advice)

        return wrapper

    return decorate


def _selecting(command: _Command) -> _Command:
    """Adds the selection options, and hands them over as one `selection`."""
    single = ("model", "method", "measure", "family")
    repeated = {"case": int, "alpha": float, "time": float, "state": str, "grade": str, "order": int}

    @functools.wraps(command)
    def wrapper(**options: Any) -> None:
        chosen = {name: options.pop(name) for name in (*single, *repeated)}
        command(selection={name: value for name, value in chosen.items() if value not in (None, ())}, **options)

    decorated: _Command = wrapper
    for name, kind in reversed(repeated.items()):
        decorated = click.option(f"--{name}", type=kind, multiple=True, help=f"Only this {name}; may be repeated.")(
            decorated
        )
    for name in reversed(single):
        decorated = click.option(f"--{name}", help=f"Only this {name}.")(decorated)
    return decorated


def _save_figure(draw: Callable[[], Any], out: Path, force: bool) -> None:
    from alphacut.presentation.saving import saved

    if out.suffix.lower() not in _PICTURES:
        raise InputError(f"{out}: unknown kind of picture; end the name in {', '.join(_PICTURES)}")
    with saved(out, _PICTURES, force=force) as draft:
        draw().savefig(draft, dpi=160)
    say(f"Wrote {out}")


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="alphacut", message="%(prog)s %(version)s")
def main() -> None:
    """Reliability and availability when failure and repair rates are only roughly known.

    SCENARIO is a TOML file or a bundled name. To begin: alphacut run piston
    """


@main.command()
@_scenario
@_output("the scenario's file name with .h5, here")
@click.option("-j", "--jobs", type=int, help="Threads. [default: all cores]")
@click.option("--resume", is_flag=True, help="Finish an interrupted run.")
@_force
@click.option("-q", "--quiet", is_flag=True, help="Print only warnings and errors.")
@click.option("--scheduler", metavar="ADDRESS", help="Compute on this Dask scheduler's workers.")
@_guarded(_RESUME_ADVICE)
def run(scenario: str, out: Path | None, quiet: bool, **options: Any) -> None:
    """Run a scenario into a result file, and print its summary."""
    from alphacut.api import running
    from alphacut.presentation.summary import summary_text

    out = out or Path(Path(scenario).stem + ".h5")
    if not quiet:
        announce_compiling()
    with progress_bar(quiet) as progress:
        results = running.run(scenario, out, progress=progress, **options)
    with results:
        if not quiet:
            print(summary_text(results, {}), flush=True)
            say(f"\nWrote {out}")


@main.command()
@_scenario
@_guarded()
def check(scenario: str) -> None:
    """Check a scenario, and say the size of the run and of the file."""
    from alphacut.api import running
    from alphacut.presentation.preview import preview_text

    plan, layout = running.checked(scenario)
    running.issue_warnings(plan)
    print(preview_text(plan, layout))


@main.command()
@click.argument("name", required=False)
@_guarded()
def examples(name: str | None) -> None:
    """List the bundled scenarios, or print one to start from."""
    import tomllib

    if name:
        sys.stdout.buffer.write(bundled_path(name).read_bytes())
        return
    scenarios = bundled_scenarios()
    for known, path in scenarios.items():
        print(known.ljust(max(map(len, scenarios))), "", tomllib.loads(path.read_text("utf-8"))["description"])


@main.command()
@_results
@_guarded()
@_selecting
def show(results: Path, selection: Any) -> None:
    """Print the summary of a result file, finished or not."""
    from alphacut.presentation.summary import summary_text
    from alphacut.results.reader import Results

    with Results(results) as opened:
        for warning in opened.warnings:
            say(f"warning: {warning}")
        print(summary_text(opened, selection))


@main.command()
@_results
@_output("RESULTS with .csv; - for standard output")
@_force
@_guarded()
@_selecting
def export(results: Path, out: Path | None, force: bool, selection: Any) -> None:
    """Write results as tidy CSV, one row for each cut."""
    from alphacut.presentation.saving import saved
    from alphacut.presentation.summary import unfinished
    from alphacut.results.reader import Results
    from alphacut.results.tidy import write_csv

    out = out or results.with_suffix(".csv")
    with Results(results) as opened:
        if note := unfinished(opened.done):
            say(f"warning: {note}")
        if str(out) == "-":
            write_csv(opened, selection, codecs.getwriter("utf-8")(sys.stdout.buffer))
            return
        with saved(out, (".csv",), force=force) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
            write_csv(opened, selection, stream)
    say(f"Wrote {out}")


@main.command()
@_results
@click.option(
    "--kind", type=click.Choice(["bands", "membership", "methods", "sweep"]), default="bands", show_default=True
)
@click.option("-x", help="For a sweep: the parameter along the horizontal axis.")
@click.option("-y", help="For a sweep: the second parameter, for a heat map.")
@_output("RESULTS with -KIND.png")
@_force
@_guarded()
@_selecting
def plot(results: Path, kind: str, x: str | None, y: str | None, out: Path | None, force: bool, selection: Any) -> None:
    """Draw results as PNG, SVG or PDF."""
    from alphacut import plots
    from alphacut.results.reader import Results

    axes = {"x": x, "y": y} if kind == "sweep" else {}
    with Results(results) as opened:
        _save_figure(
            lambda: getattr(plots, kind)(opened, **axes, **selection),
            out or results.with_name(f"{results.stem}-{kind}.png"),
            force,
        )


@main.command()
@_results
@_output("RESULTS with .html")
@_force
@_guarded()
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
@_scenario
@click.option("--model", help="[default: the last]")
@click.option("--measure", help="[default: the model's first]")
@click.option("--time", type=float, help="[default: the last]")
@click.option("--alpha", type=float, default=0.0, show_default=True)
@click.option("--case", type=int, default=0, show_default=True)
@click.option(
    "--by", type=click.Choice(["component", "parameter"]), help="[default: component, where the model has its own]"
)
@click.option(
    "--order",
    default="effect",
    show_default=True,
    help="Or width, sensitivity, birnbaum, criticality, achievement_worth, reduction_worth.",
)
@click.option("--plot", "picture", type=click.Path(path_type=Path), help="Also draw a tornado chart into this file.")
@_force
@_guarded()
def rank(scenario: str, picture: Path | None, force: bool, **options: Any) -> None:
    """Rank components or parameters by their effect, and by what knowing them would gain."""
    from alphacut import plots
    from alphacut.api import ranking
    from alphacut.presentation.ranking_table import ranking_text

    announce_compiling()
    if picture:
        optional_module("matplotlib", "report")
    ranked = ranking.rank(scenario, **options)
    print(ranking_text(ranked))
    if picture:
        _save_figure(lambda: plots.tornado(ranked), picture, force)
