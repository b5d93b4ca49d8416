"""No figure has more digits than its levels or its tolerance support."""

import re
import warnings

import h5py
import numpy as np
import pytest

import alphacut as ac
from alphacut.presentation.sections.result_tables import result_tables
from alphacut.presentation.summary import summary_text
from helpers import close, relative, solve, unit

NO_CORE = ac.NeutrosophicNumber([0.001, 0.002, 0.002, 0.01], 0.85, 0.15, 0.25)


def shown(results):
    return " ".join(summary_text(results, {}).split())


def first_row(results):
    return result_tables(results, {})[0].rows[0]


def pair(alphas):
    units = {"p": {"failure": "lam", "repair": 0.1, "count": 2}}
    model = ac.Repairable(structure="p", crews=1, units=units)
    sweep = [ac.Set("lam", [[1e-5, 1e-4, 1e-3], [2.1e-5, 2.2e-5, 2.3e-5]])]
    return solve(model, {"lam": 1}, sweep, measures=["mttf"], alphas=alphas)


def life(rate, alphas):
    return solve(unit("lam", 0.1), {"lam": rate}, measures=["mttf"], alphas=alphas)


def test_too_few_levels_give_a_range_and_no_best_case():
    results = pair(11)
    low, high = map(float, first_row(results).centroid.split(" to "))
    assert low < 9.3443e7 < high
    text = shown(results)
    assert "Best" not in text and "Worst" not in text
    assert "The levels cannot tell which of 2 cases is best; raise run.alphas" in text
    with pytest.warns(ac.ScenarioWarning, match="1 of 2 results.*raise run.alphas"):
        results.defuzzified()
    axes = ac.plots.sweep(results).axes[0]
    assert np.isnan(axes.lines[0].get_ydata()).sum() == 1 and "run.alphas" in axes.texts[0].get_text()


def test_enough_levels_give_the_centroid_and_the_best_case():
    results = pair(401)
    with warnings.catch_warnings(action="error"):
        relative(results.defuzzified(case=0), 9.3443e7, 1e-5)
    assert "Best: case 1" in shown(results) and "Worst: case 0" in shown(results)


@pytest.mark.parametrize("alphas", [2, 3, 5, 11, 101])
@pytest.mark.parametrize("rate", [[1e-6, 1e-4, 1e-3], [1e-3, 2e-3, 4e-3], [0.9, 1, 1.2]])
def test_every_printed_digit_of_a_centroid_is_right(rate, alphas):
    a, b, c = rate
    area = np.log(b / a) / (b - a) - np.log(c / b) / (c - b)
    centroid = (1 / (a * b) - 1 / (b * c)) / 2 / area
    text = first_row(life(rate, alphas)).centroid
    if " to " in text:
        low, high = map(float, text.split(" to "))
        assert low <= centroid <= high and (alphas < 11 or a == 1e-6)
    else:
        digits = len(re.sub(r"e.*|\.", "", text).lstrip("0"))
        assert float(text) == float(f"{centroid:.{digits}g}") and (digits >= 3 or alphas < 11 or a == 1e-6)


@pytest.mark.parametrize(("family", "level"), [("truth", 0.85), ("indeterminacy", 0.15), ("falsity", 0.25)])
def test_the_highest_cut_is_not_taken_for_the_core(family, level, monkeypatch):
    results = life(NO_CORE, 11)
    mend = f"add {level} to run.alphas"
    close(results.defuzzified("mean_of_maxima", family=family, case=0), 500)
    with monkeypatch.context() as large_sweep, pytest.warns(ac.ScenarioWarning, match=mend):
        large_sweep.setattr("alphacut.api.cores._MOST_CASES", 0)
        assert np.isnan(results.defuzzified("mean_of_maxima", family=family, case=0))
    with pytest.raises(ac.InputError, match=mend):
        results.fuzzy_number(family=family)
    assert mend in shown(results)
    assert mend in ac.plots.membership(results, family=family).axes[0].texts[0].get_text()
    close(life(NO_CORE, [0, level, 1]).defuzzified("mean_of_maxima", family=family), 500)


@pytest.mark.parametrize(("alphas", "levels"), [([0], "1"), ([1], "0"), ([0.2, 0.5], "0 and 1")])
def test_levels_that_give_no_centroid(alphas, levels):
    results = life([1, 2, 4], alphas)
    for by in ("centroid", "graded_mean"):
        with pytest.warns(ac.ScenarioWarning, match=f"add {levels} to run.alphas"):
            assert np.isnan(results.defuzzified(by, case=0))
    assert first_row(results).centroid == "-" and "There is no centroid" in shown(results)


@pytest.mark.parametrize("alphas", [[0], [0.2, 0.5]])
def test_the_mean_of_maxima_is_that_of_the_core_whatever_the_levels(alphas):
    close(life([1, 2, 4], alphas).defuzzified("mean_of_maxima"), [0.5])


def test_a_crisp_result_needs_only_its_support():
    with warnings.catch_warnings(action="error"):
        close([life(2, [0]).defuzzified(by) for by in ("centroid", "mean_of_maxima", "graded_mean")], 0.5)


def test_an_enclosure_that_misses_the_attained_cut_is_reported(here):
    model = ac.Repairable(structure="p", units={"p": {"failure": "lam", "repair": 0, "count": 6}})
    run = ac.Run(methods=["extension", "enclosure"], measures=["unavailability"], times=[10], alphas=[0])
    ac.run(ac.Scenario(parameters={"lam": [0.00095, 0.001, 0.00105]}, models={"m": model}, run=run), "r.h5").close()
    for enclosure, is_missed in (([5.6e-13, 1.0e-12], True), ([7.1e-13, 1.3e-12], False)):
        with h5py.File("r.h5", "r+") as file:
            file["models/m/enclosure/unavailability"][0, 0, 0] = enclosure
        with ac.open_results("r.h5") as results:
            assert ("does not hold the cut that extension attained" in shown(results)) == is_missed


def test_rk4_prints_no_digit_finer_than_its_tolerance():
    run = {"integrator": "rk4", "tolerance": 1e-6, "times": [50], "methods": ["lower-upper"]}
    row = first_row(solve(unit(1.23456e-4, 1), measures=["unavailability"], **run))
    assert row.cuts == ["0.000123"] and row.centroid == "0.000123"
    tiny = solve(unit(1e-9, 1), measures=["unavailability"], **run)
    assert first_row(tiny).cuts == ["unresolved"] and "below what was resolved" in shown(tiny)
    assert first_row(solve(unit(1e-9, 1), **run)).cuts == ["1.00000"]


def test_an_enclosure_near_1_prints_no_digit_finer_than_its_tolerance():
    results = solve(unit([1e-12, 2e-12], 1), methods=["enclosure"], times=[5], tolerance=1e-9)
    assert all(len(decimals) <= 9 for decimals in re.findall(r"\.(\d+)", first_row(results).cuts[0]))


def test_an_enclosure_of_a_thousandth_prints_no_digit_finer_than_its_tolerance():
    model = unit([1.23456e-3, 2.34567e-3], 1)
    results = solve(model, methods=["enclosure"], measures=["unavailability"], times=[50], tolerance=1e-5)
    assert first_row(results).cuts == ["[0.00123, 0.00234]"]
