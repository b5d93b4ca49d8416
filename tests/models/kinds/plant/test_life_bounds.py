"""The proven mean life of a split plant, against its full chain."""

import numpy as np
import pytest

import alphacut as ac
from alphacut.models.kinds.plant import life_bounds, model, system
from helpers import relative, solve
from plant_reference import mean_life, with_rates

SLACK = 1e-13  # of the reference


@pytest.fixture(autouse=True)
def as_if_large(monkeypatch):
    monkeypatch.setattr(model, "UNSPLIT_STATES", 3)
    monkeypatch.setattr(system, "FEW_STATES", 20)


def three_modules(seed, ratio, never_repaired=""):
    """Repair is about `ratio` times as fast as failure. Odd seeds have a unit that fails the plant by itself."""
    random = np.random.default_rng([seed, 20])
    units = {name: {"failure": 10 ** random.uniform(-0.5, 0.5) / ratio} for name in "abcdefg"}
    for name, unit in units.items():
        unit["repair"] = 10 ** random.uniform(-1, 1) * (name not in never_repaired)
    units["f"] |= {"count": 3, "need": 2, "standby": "warm", "standby_failure": units["f"]["failure"] / 4}
    units["g"]["failure"] *= seed % 2 / 10
    causes = [{"units": ["c", "d"], "rate": units["c"]["failure"] / 9}] * (seed % 3 == 0)
    return {"structure": "series(parallel(a, b), parallel(c, d, e), f, g)", "units": units, "common_causes": causes}


def solved(keys, **run):
    results = solve({"m": {"kind": "repairable", **keys}}, measures=["mttf"], **run)
    assert "bounded quadrature" in results.attributes(method=run.get("methods", ["extension"])[0])["integrator"]
    return results


def check(keys, width, **run):
    low, high = solved(keys, **run).proven(alpha=0).ravel()
    expected = mean_life(keys)
    assert low <= expected * (1 + SLACK) and expected * (1 - SLACK) <= high
    assert high - low <= width * expected


@pytest.mark.parametrize("ratio", [0.1, 10, 1e3, 1e6])
@pytest.mark.parametrize("seed", range(4))
def test_repaired_modules_are_bounded_tightly_however_stiff(seed, ratio):
    check(three_modules(seed, ratio), 1e-8)


@pytest.mark.parametrize(("ratio", "width"), [(10, 1e-8), (1e6, 1e-4)])
@pytest.mark.parametrize("never_repaired", ["ab", "cf", "abcdef"])
@pytest.mark.parametrize("seed", range(2))
def test_units_that_are_never_repaired(seed, never_repaired, ratio, width):
    check(three_modules(seed, ratio, never_repaired), width)


def test_a_module_that_never_settles_in_a_very_long_life_has_a_looser_bound():
    keys = three_modules(2, 1e6, never_repaired="c")
    keys["units"]["c"]["failure"] /= 1e6
    check(keys, 0.1)  # the bound on the rounding grows with repair rate × life, which is 1e12


def with_failure_rates(keys, names, change):
    changed = {
        name: {key: change(value) if key.endswith("failure") else value for key, value in keys["units"][name].items()}
        for name in names
    }
    return keys | {"units": keys["units"] | changed}


@pytest.mark.parametrize(("never_repaired", "never_failing"), [("", "a"), ("c", "c"), ("ad", "adf"), ("", "abcde")])
@pytest.mark.parametrize("seed", range(2))
def test_failure_rates_that_reach_zero(seed, never_repaired, never_failing):
    keys = three_modules(seed, 1e3, never_repaired)
    _, high = solved(with_failure_rates(keys, never_failing, lambda rate: [0, rate])).proven(alpha=0).ravel()
    expected = mean_life(with_failure_rates(keys, never_failing, lambda rate: 0))
    # A module never settles if a common cause can fail one of its units for good.
    width = 1e-5 if never_repaired and keys["common_causes"] else 1e-8
    assert expected < high < expected * (1 + width)


def test_a_plant_that_may_never_fail():
    keys = three_modules(2, 100)
    low, high = solved(with_failure_rates(keys, "acf", lambda rate: [0, rate])).proven(alpha=0).ravel()
    relative(low, mean_life(keys), 1e-8)
    assert high == np.inf


@pytest.mark.parametrize("never_repaired", ["", "ad"])
@pytest.mark.parametrize("seed", range(4))
def test_a_loose_tolerance_widens_the_bounds_and_they_still_hold(seed, never_repaired):
    check(three_modules(seed, 30, never_repaired), 1e-2, tolerance=1e-2)


@pytest.mark.parametrize("seed", range(2))
def test_the_bounds_hold_on_panels_that_are_too_long_for_gauss(monkeypatch, seed):
    monkeypatch.setattr(life_bounds, "_PANELS_AN_OCTAVE", (1, 1))
    monkeypatch.setattr(system, "FEW_STATES", 300)
    crowd = {"failure": 1 + seed, "repair": 0, "count": 120, "need": 1 + 40 * seed}
    units = {"crowd": crowd, "pair": {"failure": 1e-3, "repair": 1, "count": 2, "need": 1}}
    check({"structure": "series(crowd, pair)", "units": units, "common_causes": []}, 1)


@pytest.mark.parametrize("seed", range(3))
def test_the_proof_and_the_enclosure_of_a_range_end_at_its_best_and_worst_plant(seed):
    keys = three_modules(seed, 1e3, never_repaired="a" * seed)
    fuzzy = with_rates(keys, lambda rate: [rate / 1.5, rate * 1.5])
    expected = []
    for factor in (1 / 1.5, 1.5):
        end = with_rates(keys, lambda rate, factor=factor: rate / factor)
        for name, unit in end["units"].items():
            unit["repair"] = keys["units"][name]["repair"] * factor
        expected.append(mean_life(end))
    results = solved(fuzzy, methods=["extension", "enclosure"])
    for found in (results.proven(method="extension", alpha=0), results.cuts(method="enclosure", alpha=0)):
        low, high = found.ravel()
        assert low < expected[0] and expected[1] < high
        relative([low, high], expected, 1e-7)


def test_a_module_of_hundreds_of_states_gets_the_seconds_for_its_proof(monkeypatch):
    monkeypatch.setattr(system, "FEW_STATES", 256)
    units = {name: {"failure": 0.5 + k / 10, "repair": 1 + k / 9} for k, name in enumerate("abcdefghi")}
    units["i"]["failure"] = 1e-3
    check({"structure": "series(i, parallel(a, b, c, d, e, f, g, h))", "units": units, "common_causes": []}, 1e-6)


def test_a_structure_of_one_split_plant_has_its_proof():
    keys = three_modules(0, 100)
    models = {"plant": {"kind": "repairable", "measures": [], **keys}, "all": ac.Blocks(structure="plant")}
    relative(solve(models, measures=["mttf"]).proven(alpha=0).ravel(), [mean_life(keys)] * 2, 1e-8)
