import math

import numpy as np
import pytest

import alphacut as ac
from helpers import cli, close, relative, unit


def ranked(model, parameters=None, **options):
    ranking = ac.rank(ac.Scenario(models={"m": model}, parameters=parameters or {}, run=ac.Run(times=[1])), **options)
    return ranking, {row.name: row for row in ranking.rows}


def fixed(structure, **reliabilities):
    return ac.Blocks(
        structure=structure,
        components={name: ac.Component("fixed", reliability=p) for name, p in reliabilities.items()},
    )


def test_parameters_of_a_unit():
    ranking, rows = ranked(unit(), {"mu": [8, 9, 10], "lam": [0.5, 1, 2]}, measure="steady_availability")
    assert list(rows) == ["lam", "mu"]
    close([ranking.nominal, *ranking.band], [0.9, 0.8, 10 / 10.5])
    close([rows["lam"].low, rows["lam"].high, rows["lam"].effect], [9 / 11, 9 / 9.5, 9 / 9.5 - 9 / 11])
    close(rows["lam"].width, 1 - (10 / 11 - 8 / 9) / (10 / 10.5 - 0.8))
    close([rows["lam"].sensitivity, rows["mu"].sensitivity], [-0.09, 0.09], atol=1e-8)


def test_importance_measures():
    _, rows = ranked(fixed("series(a, parallel(b, c))", a=0.9, b=0.8, c=0.7), order="birnbaum")
    risk = 1 - 0.9 * 0.94
    assert list(rows) == ["a", "b", "c"]
    b = rows["b"]
    close(
        [b.birnbaum, b.criticality, b.achievement_worth, b.reduction_worth],
        [0.27, 0.27 * 0.2 / risk, 0.37 / risk, risk / 0.1],
    )
    close(rows["a"].sensitivity, 0.9 * 0.94)


def test_infinite_importances_are_defined():
    _, rows = ranked(fixed("parallel(a, b)", a=0.9, b=0.8))
    assert rows["a"].reduction_worth == math.inf
    _, rows = ranked(fixed("parallel(a, b)", a=1, b=0.8))
    assert (
        rows["a"].achievement_worth,
        rows["b"].achievement_worth,
        rows["a"].reduction_worth,
        rows["a"].criticality,
    ) == (math.inf, 1, 1, 0)


def test_birnbaum_importance_of_very_reliable_parts():
    components = {name: ac.Component("exponential", rate=1e-9) for name in "abc"}
    _, rows = ranked(ac.Blocks(structure="parallel(a, b, c)", components=components), measure="reliability")
    relative(rows["a"].birnbaum, 1e-18, 1e-8)


def test_probabilities_that_sum_to_one_are_ranked_together():
    _, rows = ranked(unit(1, [1, 2], initial={"up": [0.5, 0.9], "down": [0.1, 0.3]}))
    close(rows["m.initial.up + m.initial.down"].effect, 0.2 * np.exp(-2.5))


def test_the_command_ranks_units_by_the_performance_index(here):
    outcome = cli("rank", "condensate", "--measure", "performance_index", "--plot", "tornado.png")
    names = [line.split()[0] for line in outcome.stdout.splitlines()[3:9]]
    assert outcome.exit_code == 0 and names == [
        row.name for row in ac.rank("condensate", measure="performance_index").rows
    ]
    assert sorted(names) == sorted(ac.load("condensate").models["condensate"].units)
    assert (here / "tornado.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "options",
    [
        {"by": "component"},
        {"order": "birnbaum"},
        {"alpha": 2},
        {"case": 1},
        {"measure": "state_probability"},
        {"time": -1},
    ],
)
def test_bad_requests(options):
    with pytest.raises(ac.InputError):
        ranked(unit(), {"lam": 1, "mu": 2}, **options)
