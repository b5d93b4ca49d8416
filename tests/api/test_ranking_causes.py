import dataclasses
import math

import pytest

import alphacut as ac
from alphacut.presentation.sections.rankings import ranking_document, ranking_table
from alphacut.presentation.writers.text import text_of
from helpers import close, relative, unit


def ranked(model, parameters=None, **options):
    scenario = ac.Scenario(models={"m": model}, parameters=parameters or {}, run=ac.Run(times=[8760]))
    ranking = ac.rank(scenario, **options)
    return ranking, {row.name: row for row in ranking.rows}


def pair(a, b, shock):
    units = {"a": ac.Unit(failure=a, repair=0.1), "b": ac.Unit(failure=b, repair=0.1)}
    causes = [ac.CommonCause(units=["a", "b"], rate=shock)]
    return ac.Repairable(structure="parallel(a, b)", units=units, common_causes=causes)


def test_a_common_cause_is_first():
    parameters = {"lam": [0.9e-4, 1e-4, 1.1e-4], "shock": [1e-6, 1e-5, 1e-4]}
    _, rows = ranked(pair("lam", 1e-4, "shock"), parameters, measure="unavailability")
    assert list(rows) == ["shock", "a", "b"]
    assert rows["shock"].width > 0.999


@pytest.mark.parametrize("rate", [1e-5, "1/100000", [1e-6, 1e-4]])
def test_a_common_cause_without_a_name_has_a_row(rate):
    assert ranked(pair(1e-4, 1e-4, rate), measure="steady_availability")[1]["common_cause 1"].sensitivity < 0
    pumps = ac.Unit(failure=1e-4, repair=0.1, count=2, common_cause=rate)
    _, rows = ranked(ac.Repairable(structure="pumps", units={"pumps": pumps}), measure="steady_availability")
    assert set(rows) == {"pumps", "pumps.common_cause"}


def test_units_that_share_all_their_parameters():
    parameters = {"lam": [1e-4, 2e-4], "mu": [0.09, 0.1], "beta": [0.01, 0.2]}
    units = dict.fromkeys("ab", ac.Unit(failure="(1 - beta) * lam", repair="mu"))
    model = dataclasses.replace(pair(0, 0, "beta * lam"), units=units)
    ranking, rows = ranked(model, parameters, measure="steady_unavailability")
    assert list(rows) == ["beta", "lam", "mu", "a", "b"]
    assert ranking.rows[:3] == ranked(model, parameters, measure="steady_unavailability", by="parameter")[0].rows
    assert ranking_table(ranking)[-1] == ["b", "-", "-", "-", "-"]
    assert "in no component's: beta, lam, mu." in text_of(ranking_document(ranking))


def test_members_that_share_a_parameter_keep_their_importances():
    components = dict.fromkeys("ab", ac.Component("fixed", reliability="a"))
    model = ac.Blocks(structure="parallel(a, b)", components=components)
    ranking, rows = ranked(model, {"a": [0.7, 0.9]})
    assert list(rows) == ["a (2)", "a", "b"]
    close([rows["a (2)"].effect, rows["b"].birnbaum], [0.08, 0.2])
    assert {len(line) for line in ranking_table(ranking)} == {11}
    assert list(ranked(model, {"a": [0.7, 0.9]}, order="birnbaum")[1]) == ["a", "b", "a (2)"]


def supply(good, bad):
    components = {
        "good": ac.Levels(levels=[0, 60], probabilities=good),
        "bad": ac.Levels(levels=[0, 60], probabilities=bad),
    }
    return ac.Multistate(structure="min(good, bad)", components=components, demand=50)


@pytest.mark.parametrize("measure", ["steady_unavailability", "steady_availability"])
@pytest.mark.parametrize("bad", [[0.3, 0.7], ["3/10", "7/10"], ["q", "1 - q"]])
@pytest.mark.parametrize("gradients", [True, False])
def test_sensitivities_keep_sums_to_one(measure, bad, gradients, monkeypatch):
    if not gradients:
        monkeypatch.setattr("alphacut.api.sensitivities._QUICK_SECONDS", 0)
    _, rows = ranked(supply([0.001, 0.999], bad), {"q": 0.3}, measure=measure)
    assert list(rows) == ["bad", "good"]
    close([row.sensitivity / 100 for row in rows.values()], [0.002997, 0.000007], atol=1e-10)


TRIPLE = ac.Repairable(
    structure="parallel(a, b, c)",
    units={name: ac.Unit(failure=f"l{name}", repair=f"m{name}") for name in "abc"},
    crews=1,
)
RATES = {
    "la": [1e-6, 2e-6, 4e-6],
    "lb": [1e-5, 2e-5, 3e-5],
    "lc": [5e-6, 1e-5, 2e-5],
    "ma": [0.05, 0.1, 0.2],
    "mb": [0.1, 0.2, 0.3],
    "mc": 0.5,
}


@pytest.mark.parametrize(
    ("measure", "complement"),
    [
        ("availability", "unavailability"),
        ("reliability", "unreliability"),
        ("steady_availability", "steady_unavailability"),
    ],
)
def test_near_one_the_figures_are_those_of_the_complement(measure, complement):
    _, up = ranked(TRIPLE, RATES, measure=measure, by="parameter")
    _, down = ranked(TRIPLE, RATES, measure=complement, by="parameter")
    assert list(up) == list(down)
    for name, row in up.items():
        assert (row.sensitivity > 0) == name.startswith("m")
        relative([-row.sensitivity, row.effect], [down[name].sensitivity, down[name].effect])


def test_an_effect_far_below_the_spacing_of_floats_near_one():
    components = {name: ac.Component("exponential", rate=[1e-13, 3e-13]) for name in "abc"}
    _, rows = ranked(ac.Blocks(structure="parallel(a, b, c)", components=components), measure="reliability")
    relative([rows["a"].effect, rows["a"].sensitivity], (2e-13 * 8760) ** 3, 1e-7)


def test_a_small_end_survives_a_nominal_value_near_one():
    model = ac.Blocks(structure="a", components={"a": ac.Component("exponential", rate=[1e-7, 1e-6, 1e-2])})
    relative(ranked(model, measure="reliability")[0].band[0], math.exp(-87.6))


def test_missing_probability_is_not_taken_for_a_complement():
    ranking, _ = ranked(unit([1e-3, 2e-3], 1, initial={"up": 0.95}), measure="steady_availability")
    close(ranking.band, [0.95 / 1.002, 0.95 / 1.001])


@pytest.mark.parametrize("measure", ["mttr", "maintainability"])
def test_a_parameter_that_cancels_shows_no_noise(measure):
    _, rows = ranked(unit(), {"lam": [0.013, 0.07], "mu": [1e-4, 3e-4]}, measure=measure)
    assert (rows["lam"].effect, rows["lam"].width, rows["lam"].sensitivity) == (0, 0, 0)
