"""A cap that stops a quadrature, a descent or an iteration reaches the user, with the setting to change."""

import dataclasses
import warnings

import pytest

import alphacut as ac
from alphacut.methods.search import multistart
from alphacut.models.structures.integrals import life_quadrature
from helpers import cli, solve, unit, with_run

PEAKED = ac.Blocks(
    structure="parallel(a, b)",
    components={"a": ac.Component("weibull", scale=100, shape=40), "b": ac.Component("exponential", rate="lam")},
)
# Its density is greatest inside the box of the scales.
RIDGE = ac.Blocks(
    structure="series(a, b)",
    components={"a": ac.Component("weibull", scale="u", shape=3), "b": ac.Component("weibull", scale="v", shape=2)},
)
RIDGE_RUN = {"measures": ["failure_frequency"], "times": [1], "parameters": {"u": [0.3, 3], "v": [0.3, 3]}}


def only_warning(*arguments, **run):
    with pytest.warns(ac.ScenarioWarning) as caught:
        results = solve(*arguments, **run)
    assert [str(warning.message) for warning in caught] == results.warnings
    assert not results.converged(model=results.outputs[-1].model).any()
    (message,) = results.warnings
    return message


def test_a_descent_that_is_cut_short():
    assert solve(RIDGE, **RIDGE_RUN).converged().all()
    message = only_warning(RIDGE, extension={"iterations": 1}, **RIDGE_RUN)
    assert "'failure_frequency' by 'extension' has not converged" in message
    assert "raise run.extension.iterations" in message


def test_an_evolution_that_is_cut_short():
    options = {"polish": False, "generations": 2}
    assert "raise run.rkbbo.generations" in only_warning(RIDGE, methods=["rkbbo"], rkbbo=options, **RIDGE_RUN)
    assert solve(RIDGE, methods=["rkbbo"], rkbbo=options | {"generations": 500}, **RIDGE_RUN).converged().all()


def test_a_scan_that_never_stops_gaining(monkeypatch):
    monkeypatch.setattr(multistart, "scan", lambda best, problems, grid, tries: problems)
    assert "raise run.extension.starts" in only_warning(RIDGE, extension={"prove": False}, **RIDGE_RUN)


@pytest.mark.parametrize("method", ["extension", "lower-upper", "jmd"])
def test_a_quadrature_that_runs_out_of_panels(method, monkeypatch):
    run = {"parameters": {"lam": [0.01, 0.02]}, "measures": ["mttf"], "methods": [method]}
    assert solve(PEAKED, **run).converged().all()
    monkeypatch.setattr(life_quadrature, "_MOST_SPLITS", 2)
    assert "raise run.tolerance" in only_warning(PEAKED, **run)
    assert solve(PEAKED, tolerance=1e-2, **run).converged().all()


def test_an_expression_whose_range_stays_open_marks_the_structure_that_uses_it():
    models = {"a": unit("1 + x * y - y * x", 1, measures=[]), "m": ac.Blocks(structure="a")}
    message = only_warning(models, {"x": [1, 2], "y": [1, 2]}, times=[1], methods=["lower-upper"])
    assert message.startswith("models.m:") and "each parameter appears once" in message


def test_the_file_the_commands_and_the_ranking_all_say_it(here):
    run = ac.Run(measures=["failure_frequency"], times=[1], extension={"iterations": 1})
    scenario = ac.Scenario(models={"m": RIDGE}, parameters=RIDGE_RUN["parameters"], run=run)
    ac.run(dataclasses.replace(scenario, sweep=[ac.Scale("u", [1, 1.1])]), "r.h5").close()
    assert "has not converged in up to 2 cases, from case 0" in cli("show", "r.h5").stderr
    assert cli("report", "r.h5").exit_code == 0
    assert "raise run.extension.iterations" in (here / "r.html").read_text("utf-8")
    with pytest.warns(ac.ScenarioWarning, match="the ranking has not converged.*run.extension.iterations"):
        ac.rank(scenario)
    with warnings.catch_warnings(action="error"):
        ac.rank(with_run(scenario, extension=None))
