"""Loading, running and opening: the functions that most programs need."""

import warnings
from os import PathLike
from pathlib import Path

from alphacut.api.cores import CompletingResults
from alphacut.api.scenario_file import Source, origin, read_scenario
from alphacut.errors import InputError, ScenarioWarning, at, printable
from alphacut.results.destination import file_writer, memory_writer
from alphacut.results.layout import FileLayout
from alphacut.results.reader import Results
from alphacut.running.contents import layout_of
from alphacut.running.plan import Plan
from alphacut.running.waves import Progress, execute
from alphacut.scenario.objects import Scenario
from alphacut.scenario.values import whole_number


def checked(source: Source) -> tuple[Plan, FileLayout]:
    scenario = read_scenario(source, check_rest=Plan)
    with at(origin(source)):
        plan = Plan(scenario)
        return plan, layout_of(plan)


def issue_warnings(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(printable(message), ScenarioWarning, stacklevel=3)


def load(path: str | PathLike[str]) -> Scenario:
    """Read and check a scenario, without running it.

    Args:
        path: A TOML file, or the name of a bundled scenario. `alphacut examples` lists those.

    Returns:
        The scenario, with the tables that it names inlined. It is frozen; vary it with `dataclasses.replace`.

    Raises:
        InputError: The file is missing or the scenario is bad. The message names the place and the mend.

    Examples:
        >>> import alphacut as ac
        >>> scenario = ac.load("pumps")
        >>> list(scenario.parameters)
        ['lam', 'mu', 'nu', 'cover']
    """
    plan, _ = checked(path)
    return plan.scenario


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
    """Compute a scenario: each measure of each model, by each method, for every case, α-level and time.

    The scenario's own `run` settings say what is computed. The arguments here say only where the work is done and
    where the results go, and they do not change the numbers.

    The whole scenario is checked before anything is computed. A result file is whole at every moment: it can be read
    while it is written, and after Ctrl-C or a kill, `resume` computes only the work that is missing. The first run
    on a machine takes up to a minute longer, since it compiles the kernels and keeps them.

    Args:
        scenario: A `Scenario`, the path of a TOML file, or the name of a bundled scenario.
        out: The HDF5 file to write, in a folder that exists. Without it, the results are kept in memory.
        jobs: The number of threads. None or -1 means all cores.
        resume: Finish the file `out`, which must have been begun with the same scenario and version of alphacut.
            If there is no such file, it is begun.
        force: Replace the file `out` if it exists. The old one stays until the first new cases are done, or ten
            seconds' work on a long one.
        scheduler: The address of a Dask scheduler, whose workers compute instead of the threads. This needs the
            `dask` extra.
        progress: Called now and then with the share of the work that is done, from 0 to 1. An exception that it
            raises stops the run, and the finished cases stay in the file.

    Returns:
        The results, open for reading. Close them, or use them in a `with` block, to release their file. A result
            that is not a fuzzy number is no error: `Results.valid` says where that is so.

    Raises:
        InputError: The scenario or an argument is bad; the results would not fit in memory or on the disk; `out`
            exists and neither `resume` nor `force` is set; another run is writing it; or it cannot be resumed. The
            message names the place and the mend.
        OSError: Writing the file failed on the way, or the cluster was lost. The finished work is kept.

    Warns:
        ScenarioWarning: The scenario can be run, but may not be what was meant; a result has not converged; the
            file cannot be locked; or the cluster has lost its workers.

    Examples:
        A unit whose failure rate is only roughly known, and the range of its mean time to failure:

        >>> import alphacut as ac
        >>> pump = ac.Markov(transitions=[("up", "down", "lam"), ("down", "up", 0.5)], up="up", initial="up")
        >>> scenario = ac.Scenario(
        ...     parameters={"lam": ac.triangular(0.01, 0.02, 0.04)},
        ...     models={"pump": pump},
        ...     run=ac.Run(measures=["mttf"]),
        ... )
        >>> ac.run(scenario).cuts(case=0, alpha=[0, 1]).round(6).tolist()
        [[25.0, 100.0], [50.0, 50.0]]

        A bundled scenario into a file. After an interruption, the same call finishes it:

        >>> with ac.run("pumps", "pumps.h5", resume=True) as results:
        ...     print(results.done.sum(), "of", results.case_count)
        6 of 6
    """
    if jobs in (None, -1):
        jobs = None
    else:
        with at("jobs"):
            jobs = whole_number(jobs, 1)
    if resume and force:
        raise InputError("--resume keeps the file and --force replaces it; leave one out")
    if resume and out is None:
        raise InputError("resume needs `out`; name the file")
    plan, layout = checked(scenario)
    issue_warnings(plan.warnings)
    report = progress or (lambda _: None)
    if out is None:
        writer, stream = memory_writer(layout)
        with at(origin(scenario)):
            execute(plan, writer, jobs, scheduler, report)
        results = CompletingResults(stream)
    else:
        with file_writer(Path(out), layout, resume=resume, force=force) as on_disk, at(origin(scenario)):
            if on_disk is not None:
                execute(plan, on_disk, jobs, scheduler, report)
        results = CompletingResults(out)
    issue_warnings(results.convergence_warnings())
    return results


def open_results(path: str | PathLike[str]) -> Results:
    """Open a result file for reading. It may be unfinished, or still being written.

    Args:
        path: The HDF5 file that `run` or `alphacut run` wrote.

    Returns:
        The results. Close them, or use them in a `with` block.

    Raises:
        InputError: The file is missing, is not a result file, or has a format that needs a later alphacut.

    Examples:
        >>> import alphacut as ac
        >>> ac.run("pumps", "pumps.h5").close()
        >>> with ac.open_results("pumps.h5") as results:
        ...     results.cuts(measure="mttf", alpha=0).shape
        (6, 2)
    """
    return CompletingResults(path)
