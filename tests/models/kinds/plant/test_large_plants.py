"""Split and truncated plants against the full chain. Small plants are made to take the routes of large ones."""

from dataclasses import replace

import numpy as np
import pytest

import alphacut as ac
from alphacut.checking import limits
from alphacut.models.kinds.plant import model, system, truncation_errors
from helpers import close, crisp, cut, relative, solve
from plant_reference import all_measures, seeded_plant, with_rates

TIME = 3.0
SEARCHED = "mean_residual_life"
QUICK = {"budget": 0.002, "starts": 1, "samples": 4}


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(model, "UNSPLIT_STATES", 3)
    monkeypatch.setattr(model, "_UNDIRECTED_STATES", 3)
    monkeypatch.setattr(system, "FEW_STATES", 40)
    monkeypatch.setattr(system, "_NARROW", 2)


@pytest.fixture
def crudely_truncated(as_if_large, monkeypatch):
    """So that what is left out is far above rounding, and a bound that forgot it would fail."""
    monkeypatch.setattr(system, "FEW_STATES", 3)
    monkeypatch.setattr(truncation_errors, "NEEDED_SHARE", 0.2)
    monkeypatch.setattr(truncation_errors, "_WANTED_SHARE", 0.2)


def solved(keys, measures, **run):
    return solve({"m": {"kind": "repairable", **keys}}, measures=list(measures), times=[TIME], **run)


def ends(results, measure, read="cuts"):
    return getattr(results, read)(measure=measure, case=0, alpha=0).ravel()


@pytest.mark.parametrize("coupled", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_every_measure_is_that_of_the_full_chain(as_if_large, seed, coupled):
    keys = seeded_plant(seed, coupled=coupled)
    expected = all_measures(keys, TIME)
    results = solved(keys, expected)
    for measure, value in expected.items():
        close(ends(results, measure), value, atol=1e-14, rtol=1e-8)
        low, high = ends(results, measure, "proven")
        slack = 1e-15 + 1e-9 * abs(value)  # of the reference
        assert not (low > value + slack or high < value - slack), measure
        if "mtbf" in expected and all(unit["repair"] for unit in keys["units"].values()) and measure != SEARCHED:
            assert high - low <= 1e-6 * abs(value), measure
    if not coupled and not keys["common_causes"]:
        assert "independent" in results.attributes(measure="unavailability")["integrator"]


def values_in_box(keys, factor, count):
    random = np.random.default_rng(0)
    shares = [lambda: random.choice([-1, 1])] * count + [lambda: random.uniform(-1, 1), lambda: 0]
    return [
        all_measures(with_rates(keys, lambda rate, share=share: rate * factor ** share()), TIME) for share in shares
    ]


@pytest.mark.parametrize("seed", [1, 2, 4])
def test_the_range_of_a_split_plant_is_that_of_its_full_chain(as_if_large, seed):
    keys = seeded_plant(seed, coupled=False)
    points = values_in_box(keys, 1.5, 4)
    measures = [measure for measure in points[0] if measure not in (SEARCHED, "maintainability", "performance_index")]
    results = solved(with_rates(keys, lambda rate: [rate / 1.5, rate * 1.5]), measures, extension=QUICK)
    for measure in measures:
        values = np.array([point[measure] for point in points])
        for read in ("cuts", "proven"):
            low, high = ends(results, measure, read)
            slack = 1e-15 + 1e-8 * np.abs(values)
            assert not ((values < low - slack) | (values > high + slack)).any(), (measure, read)


@pytest.mark.parametrize(("seed", "factor"), [(0, 1), (1, 1), (2, 1), (3, 1), (4, 1.02), (11, 1.02)])
def test_the_proven_interval_allows_for_what_is_left_out(crudely_truncated, seed, factor):
    keys = seeded_plant(seed, coupled=True)
    points = values_in_box(keys, factor, 2 * (factor > 1))
    measures = [measure for measure in points[0] if measure != SEARCHED]
    fuzzy = with_rates(keys, lambda rate: [rate / factor, rate * factor])
    results = solved(fuzzy, measures, tolerance=1e-2, extension=QUICK)
    missed = 0
    for measure in measures:
        values = np.array([point[measure] for point in points])
        low, high = ends(results, measure, "proven")
        slack = 1e-15 + 1e-10 * np.abs(values)
        assert (low - slack <= values).all() and (values <= high + slack).all(), measure
        missed += not np.allclose(ends(results, measure), values[-1], rtol=1e-6, atol=0)
    assert missed > 2 or factor > 1


def single_units(count, failure=lambda k: 1e-4 * (1 + k / 50), repair=lambda k: 0.1 + k / 400):
    return {f"u{k}": ac.Unit(failure=failure(k), repair=repair(k)) for k in range(count)}


def test_hundreds_of_units_in_series_have_their_closed_forms():
    units = single_units(300, failure=lambda k: [1e-5, 1e-5 * (2 + k / 100)], repair=lambda k: [0.1 + k / 400, 1])
    results = solve(ac.Repairable(units=units), measures=["steady_availability", "mttf", "mtbf"])
    failure, repair = (np.array([getattr(unit, key) for unit in units.values()]) for key in ("failure", "repair"))
    availability = 1 / (1 + failure[:, ::-1] / repair).prod(axis=0)
    relative(ends(results, "steady_availability"), availability, 1e-12)
    relative(ends(results, "mttf"), 1 / failure.sum(axis=0)[::-1], 1e-12)
    relative(
        ends(results, "mtbf"), 1 / (failure.sum(axis=0)[::-1] * (1 / (1 + failure[:, ::-1] / repair[:, ::-1]).prod(0)))
    )
    assert all(results.proof_gap(measure=measure).max() < 1e-3 for measure in ("steady_availability", "mttf", "mtbf"))


def test_one_crew_on_forty_units_has_its_closed_form():
    """With equal repair rates the order of repair is immaterial, and the chain is reversible in the long run."""
    units = single_units(40, failure=lambda k: 1e-6 * (1 + k / 50), repair=lambda k: 0.1)
    sums = np.poly([-unit.failure / 0.1 for unit in units.values()])
    weights = sums[1:] * np.cumprod(np.arange(1.0, 41))
    results = solve(ac.Repairable(units=units, crews=1), measures=["steady_unavailability"])
    assert "likeliest states" in results.attributes()["integrator"] and not results.warnings
    relative(results.cuts(), weights.sum() / (1 + weights.sum()), 1e-7)


def test_the_user_is_told_when_too_much_is_left_out(monkeypatch):
    monkeypatch.setattr(truncation_errors, "_MOST_CELLS", 40 * 500)
    plant = ac.Repairable(units=single_units(40, repair=lambda k: 0.1), crews=1)
    with pytest.warns(ac.ScenarioWarning, match="likeliest states are kept.*run.tolerance is 1e-09"):
        results = solve(plant, measures=["steady_unavailability"])
    load = sum(unit.failure for unit in plant.units.values()) / 0.1
    low, high = ends(results, "steady_unavailability", "proven")
    assert low < 0.997 * load < high and high - low > 1e-4


@pytest.mark.parametrize(
    ("repair", "reason"), [(1e-3, "adds up to 5.56 over the units"), ([0, 1], "a repair rate among them can be 0")]
)
def test_a_plant_that_cannot_be_truncated_is_refused_with_the_reason(repair, reason):
    with pytest.raises(ac.InputError, match=f"limit of 200,000.*{reason}"):
        solve(ac.Repairable(units=single_units(40, repair=lambda k: repair), crews=2), times=[1])


def test_suspension_has_no_direction():
    """A unit that fails often shields another that takes long to repair, so more failures of it can help."""
    units = single_units(7, failure=lambda k: 1e-3) | {
        "quick": ac.Unit(failure=[1, 50], repair=10),
        "slow": ac.Unit(failure=1, repair=1e-3),
    }
    structure = f"series(quick, slow, parallel({', '.join(single_units(7))}))"
    plant = ac.Repairable(structure=structure, units=units, suspend_when_down=True)
    low, high = cut(plant, "availability", times=[4], extension=QUICK)[0]
    at_end = [
        crisp(replace(plant, units=units | {"quick": ac.Unit(failure=rate, repair=10)}), "availability", times=[4])[0]
        for rate in (1, 50)
    ]
    assert at_end[1] > 2 * at_end[0] and low <= at_end[0] + 1e-9 and high >= at_end[1] - 1e-9


def test_units_that_are_never_repaired_split_for_their_reliability_too():
    units = single_units(30, failure=lambda k: 0.01 + k / 1000, repair=lambda k: 0)
    plant = ac.Repairable(structure=f"parallel({', '.join(units)})", units=units)
    expected = np.prod([-np.expm1(-5 * unit.failure) for unit in units.values()])
    relative(crisp(plant, "unreliability", times=[5]), [expected], 1e-12)


def test_a_split_plant_keeps_what_its_whole_chain_offered():
    plant = ac.Repairable(units=single_units(11, failure=lambda k: [1e-3, 2e-3 + k / 1e4, 4e-3]))
    assert len(solve(plant, measures=["steady_availability"]).labels("m")) == 2**11
    plant = replace(plant, units=dict(list(plant.units.items())[:6]))
    assert solve(plant, times=[9], integrator="rk4").attributes()["integrator"].startswith("rk4")
    results = solve(plant, times=[9], methods=["jmd-componentwise", "enclosure", "extension"])
    close(results.cuts(method="enclosure"), results.cuts(method="extension"))
    assert np.isfinite(results.cuts(method="jmd-componentwise")).all()


def test_a_split_plant_is_a_member_of_a_structure():
    plant = ac.Repairable(units=single_units(12), measures=[])
    whole = ac.Blocks(structure="series(plant, lamp)", components={"lamp": ac.Component("exponential", rate=0.001)})
    rate = 0.001 + sum(unit.failure for unit in plant.units.values())
    relative(crisp({"plant": plant, "all": whole}, "mttf"), 1 / rate)
    relative(crisp({"plant": plant, "all": whole}, "hazard", times=[5]), [rate])


def test_the_mean_over_time_follows_a_sudden_change():
    """Of 300 units, the 150th fails within a short span, which the first panels do not resolve."""
    crowd = {"crowd": ac.Unit(failure=1, repair=0, count=300, need=150)}
    plant = ac.Repairable(units=crowd | single_units(2, failure=lambda k: 1e-30 * (1 + k)))
    mean_life = sum(1 / working for working in range(150, 301))
    relative(crisp(plant, "interval_availability", times=[0, 3]), [1, mean_life / 3])


def test_the_standby_rate_of_a_unit_without_spares_is_not_its_repair_rate():
    units = single_units(6) | {"lone": ac.Unit(failure=0.01, repair=[0.5, 1], standby="warm", standby_failure=0.001)}
    with pytest.warns(ac.ScenarioWarning, match="no effect without spares"):
        results = solve(ac.Repairable(units=units), measures=["steady_availability", "mttr"])
    others = [units[name] for name in single_units(6)]
    odds = np.prod([1 + unit.failure / unit.repair for unit in others]) * (1 + 0.01 / np.array([0.5, 1]))
    failure_rate = 0.01 + sum(unit.failure for unit in others)
    for read in ("cuts", "proven"):
        relative(ends(results, "steady_availability", read), 1 / odds)
        relative(ends(results, "mttr", read), (odds[::-1] - 1) / failure_rate, 1e-3)


@pytest.fixture
def crowded(as_if_large, monkeypatch):
    """The keys of a plant of which too few states are kept, and whose whole chain does not fit."""
    monkeypatch.setattr(system, "FEW_STATES", 3)
    monkeypatch.setattr(limits, "GENERATED_STATES", 30)
    units = {f"u{k}": {"failure": 0.02 + k / 100, "repair": 1 + k / 10} for k in range(6)}
    return {"units": units, "crews": 1, "common_causes": [], "structure": f"k_of_n(3, {', '.join(units)})"}


@pytest.mark.filterwarnings("ignore:.*likeliest states")
def test_the_mean_over_time_allows_for_what_its_parts_leave_out(crowded):
    units = crowded["units"] | {"tank": {"failure": 1e-5, "repair": 0}}
    keys = crowded | {"units": units, "structure": f"series(tank, {crowded['structure']})"}
    results = solved(keys, ["interval_availability"])
    assert "likeliest states; bounded quadrature" in results.attributes()["integrator"]
    low, high = ends(results, "interval_availability", "proven")
    assert low <= all_measures(keys, TIME)["interval_availability"] <= high


@pytest.mark.filterwarnings("ignore:.*likeliest states")
@pytest.mark.parametrize("structure", ["plant", "series(plant, lamp)", "series(inner, lamp)"])
@pytest.mark.parametrize("life_splits", [False, True])
def test_the_mean_life_of_a_structure_claims_no_more_than_its_truncated_member(crowded, structure, life_splits):
    keys = crowded
    if life_splits:
        units = crowded["units"] | {"tank": {"failure": 1e-5, "repair": 0}}
        keys = crowded | {"units": units, "structure": f"series(tank, {crowded['structure']})"}
    lamp = {"lamp": ac.Component("exponential", rate=1e-30)}
    models = {
        "plant": {"kind": "repairable", "measures": [], **keys},
        "inner": ac.Blocks(structure="series(plant, lamp)", components=lamp, measures=[]),
        "all": ac.Blocks(structure=structure, components=lamp if "lamp" in structure else {}),
    }
    results = solve(models, measures=["mttf"])
    expected = all_measures(keys, TIME)["mttf"]
    low, high = ends(results, "mttf", "proven")
    assert not np.allclose(ends(results, "mttf"), expected, rtol=1e-6, atol=0)
    assert not (low > expected or high < expected)


def test_the_mttr_splits_though_the_failure_rates_reach_zero():
    units = single_units(40, failure=lambda k: f"{k + 1} * lam", repair=lambda k: 0.1)
    results = solve(ac.Repairable(units=units), {"lam": 1e-3}, ac.Scale("lam", [0, 2]), measures=["mttr"])
    failure = 2e-3 * np.arange(1, 41)
    assert np.isnan(results.cuts(case=0)).all()
    relative(results.cuts(case=1), (np.prod(1 + failure / 0.1) - 1) / failure.sum())
