"""Loading, running and opening: the functions that most programs need."""

import warnings
from os import PathLike
from pathlib import Path

from alphacut.errors import InputError, ScenarioWarning, at
from alphacut.readers.scenario_file import Source, origin, read_scenario
from alphacut.results.destination import file_writer, memory_writer
from alphacut.results.layout import Layout
from alphacut.results.reader import Results
from alphacut.running.contents import layout_of
from alphacut.running.plan import Plan
from alphacut.running.waves import Progress, execute
from alphacut.scenario.objects import Scenario
from alphacut.scenario.values import whole_number


def checked(source: Source) -> tuple[Plan, Layout]:
    scenario = read_scenario(source)
    with at(origin(source)):
        plan = Plan(scenario)
        return plan, layout_of(plan)


def issue_warnings(plan: Plan) -> None:
    for message in plan.warnings:
        warnings.warn(message, ScenarioWarning, stacklevel=3)


def load(path: str | PathLike[str]) -> Scenario:
    """Read and check a scenario file, or a bundled scenario by name. The tables that it names are inlined."""
    return checked(path)[0].scenario


def run(
    scenario: Source,
    out: str | PathLike[str] | None = None,
    *,
    jobs: int | None = None,
    resume: bool = False,
    force: bool = False,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Results:
    """Run a Scenario, a scenario file or a bundled name, into the file `out` or else into memory.

    `jobs` is the number of threads (all cores by default), and `scheduler` the address of a Dask scheduler to use
    instead. `progress` is called with the share that is done. Bad input raises InputError.
    """
    with at("jobs"):
        jobs = None if jobs in (None, -1) else whole_number(jobs, 1)
    if resume and (force or out is None):
        raise InputError(
            "--resume keeps the file and --force replaces it; leave one out"
            if force
            else "resume needs `out`; name the file"
        )
    plan, layout = checked(scenario)
    issue_warnings(plan)
    report = progress or (lambda _: None)
    if out is None:
        writer, stream = memory_writer(layout)
        with at(origin(scenario)):
            execute(plan, writer, jobs, scheduler, report)
        return Results(stream)
    with file_writer(Path(out), layout, resume=resume, force=force) as writer, at(origin(scenario)):
        execute(plan, writer, jobs, scheduler, report)
    return Results(out)


def open_results(path: str | PathLike[str]) -> Results:
    """Open a result file for reading, finished or not."""
    return Results(path)
