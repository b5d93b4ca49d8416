"""Voted groups under periodic tests, alone and joined."""

import csv

import numpy as np
import pytest
from scipy.integrate import quad

import alphacut as ac
from helpers import OUTSIDE, cli, close, crisp, cut, relative, solve

PFD = "interval_unavailability"
REFERENCE = OUTSIDE.parent / "reference" / "pfd_average.csv"


@pytest.mark.skipif(not REFERENCE.exists(), reason="the reference values are not here")
def test_the_voted_groups_of_annex_b():
    """One sweep for each architecture and test interval."""
    groups = {}
    for row in csv.DictReader(REFERENCE.read_text().splitlines()):
        groups.setdefault((row["architecture"], float(row["test_interval"])), []).append(row)
    assert sum(map(len, groups.values())) == 585
    names = ["lambda_d", "diagnostic_coverage", "beta", "beta_d", "mttr"]
    for (architecture, interval), rows in groups.items():
        need, count = map(int, architecture.split("oo"))
        keys = dict(zip(["failure", "diagnostic_coverage", "beta", "beta_detected", "mttr"], names, strict=True))
        group = ac.Repairable(units={"g": ac.Unit(count=count, need=need, test_interval=interval, **keys)})
        cases = ac.Cases({"set": {name: [float(row[name]) for row in rows] for name in names}})
        results = solve(group, dict.fromkeys(names, 0.5), [cases], measures=[PFD], times=[interval])
        relative(results.cuts(alpha=0, time=interval)[:, 0], [float(row["markov"]) for row in rows], 1e-7)


def hidden(rate, interval, first=None):
    """The chance of a hidden failure at t, if repairs took no time."""
    first = interval if first is None else first
    return lambda t: -np.expm1(-rate * (t if t <= first else (t - first) % interval))


def mean(function, last, breaks):
    return quad(function, 0, last, points=np.arange(breaks, last, breaks), limit=200, epsabs=0, epsrel=1e-12)[0] / last


def test_two_laws_in_parallel_have_the_mean_of_their_product():
    parts = dict.fromkeys("ab", ac.Component("exponential", rate=1e-6))
    relative(crisp(ac.Blocks(structure="parallel(a, b)", components=parts), PFD, times=[8760]), [2.54118295224e-5])


def test_staggered_components_in_a_tree():
    events = {
        "a": ac.Event(failure=[1e-6, 2e-6], test_interval=1000),
        "b": ac.Event(failure=3e-6, test_interval=1000, first_test=500),
    }
    results = solve(ac.FaultTree(gates={"top": "and(a, b)"}, events=events), measures=[PFD], times=[3000])
    b = hidden(3e-6, 1000, 500)
    expected = [mean(lambda t, rate=rate: hidden(rate, 1000)(t) * b(t), 3000, 500) for rate in (1e-6, 2e-6)]
    relative([results.cuts().ravel(), results.proven().ravel()], [expected] * 2, 1e-8)


def test_the_expected_failures_of_a_structure():
    """What is never repaired fails at most once, also where its hazard is infinite at first."""
    parts = {"a": ac.Component("weibull", scale=100, shape=0.5), "b": ac.Component("exponential", rate=0.01)}
    model = ac.Blocks(structure="series(a, b)", components=parts)
    relative(crisp(model, "expected_failures", times=[0, 25]), [0, -np.expm1(-0.75)], 1e-8)


def safety_function(width=0.0, **keys):
    def about(value):
        return [value * (1 - width), value * (1 + width)]

    units = {
        "sensors": ac.Unit(
            failure=about(2e-5), mttr=8, count=2, test_interval=100, diagnostic_coverage=about(0.6), beta=about(0.1)
        ),
        "logic": ac.Unit(failure=about(1e-6), mttr=about(8)),
        "valve": ac.Unit(
            failure=about(1e-5),
            mttr=12,
            test_interval=150,
            proof_test_coverage=0.9,
            partial_test_interval=50,
            partial_test_coverage=about(0.5),
        ),
    }
    return ac.Repairable(units=units, **keys)


@pytest.mark.parametrize("structure", [None, "parallel(series(sensors, logic), valve)"])
def test_a_joined_function_has_the_range_of_its_whole_chain(structure):
    """A common cause that hardly ever happens keeps the plant in one chain."""
    measures, run = [PFD, "expected_failures", "interval_availability", "unavailability"], {"times": [330]}
    joined = solve(safety_function(0.3, structure=structure), measures=measures, **run)
    ties = [ac.CommonCause(units=["sensors", "logic", "valve"], rate=1e-30)]
    whole = solve(safety_function(0.3, structure=structure, common_causes=ties), measures=measures, **run)
    assert "quadrature" in joined.attributes(measure=PFD)["integrator"]
    for measure in measures:
        true = whole.cuts(measure=measure).ravel()
        relative(joined.cuts(measure=measure).ravel(), true, 1e-7)
        low, high = joined.proven(measure=measure).ravel()
        if structure is None:
            assert low <= true[0] * (1 + 1e-12) and true[1] <= high * (1 + 1e-12)
            assert joined.proof_gap(measure=measure).max() < 5e-3
        else:
            assert np.isnan(low) or measure == "unavailability"


def test_partial_and_imperfect_tests_find_their_shares():
    valve = ac.Unit(
        failure=1e-12, mttr=1e-2, test_interval=300, proof_test_coverage=0.9, partial_test_interval=100,
        partial_test_coverage=0.6,
    )  # fmt: skip
    expected = 1e-12 * (0.6 * 100 + 0.3 * 300 + 0.1 * 600) / 2
    relative(crisp(ac.Repairable(units={"valve": valve}), PFD, times=[600]), [expected], 1e-4)


def test_a_beta_factor_without_tests_is_a_common_cause():
    with_beta, with_rate = (
        ac.Repairable(units={"g": ac.Unit(repair=0.5, count=3, need=2, **keys)})
        for keys in ({"failure": 0.02, "beta": 0.1}, {"failure": 0.018, "common_cause": 0.002})
    )
    close(cut(with_beta, "mttf"), cut(with_rate, "mttf"))


def test_the_reliability_of_a_joined_function_comes_from_its_whole_chain():
    units = {"a": ac.Unit(failure=0.01, mttr=1, test_interval=10), "b": ac.Unit(failure=0.02, mttr=1)}
    relative(crisp(ac.Repairable(units=units), "reliability", times=[25]), [np.exp(-0.75)])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"diagnostic_coverage": 0.9}, "`diagnostic_coverage` needs `test_interval`"),
        ({"test_interval": 9, "partial_test_interval": 3}, "needs `partial_test_coverage`"),
        ({"test_interval": 9, "beta": 5}, r"beta: 5 must lie in \[0, 1\]"),
        ({"test_interval": 9, "standby": "cold"}, 'use standby = "hot"'),
        (
            {"test_interval": 9, "proof_test_coverage": 0.5, "partial_test_interval": 3, "partial_test_coverage": 0.6},
            "must find all that the partial one does",
        ),
    ],
)
def test_keys_that_do_not_fit_are_named(keys, message):
    with pytest.raises(ac.InputError, match=message):
        solve(ac.Repairable(units={"g": ac.Unit(failure=1e-6, mttr=8, count=2, **keys)}), times=[1])


def test_an_equipment_list_has_columns_for_tests(here):
    (here / "list.csv").write_text(
        "Tag;Failure rate (FIT);MTTR (h);Qty;Required;DC (%);β;Proof test interval (yr);PTC;PST interval;PST coverage\n"
        "PT-1;800;8;3;2;90;0,05;0,5;95%;1 week;0,6\n"
    )
    keys = {"diagnostic_coverage": 0.9, "beta": 0.05, "test_interval": 4380, "proof_test_coverage": 0.95}
    group = ac.Unit(failure=8e-7, mttr=8, count=3, need=2, partial_test_interval=168, partial_test_coverage=0.6, **keys)
    models = {"listed": ac.Repairable(units="list.csv"), "written": ac.Repairable(units={"g": group})}
    results = ac.run(ac.Scenario(models=models, time_unit="h", run=ac.Run(measures=[PFD], times=[8760], alphas=[1])))
    relative(results.cuts(model="listed"), results.cuts(model="written"))


def test_the_summary_names_the_sil_of_each_end_on_request(here):
    for sil in (True, None):
        plant = ac.Repairable(units={"valve": ac.Unit(failure=[5e-8, 5e-7], mttr=8, test_interval=8760)})
        run = ac.Run(measures=[PFD, "expected_failures"], times=[8760], sil=sil)
        ac.run(ac.Scenario(models={"m": plant}, run=run), f"{sil}.h5").close()
    text = " ".join(cli("show", "True.h5").output.split())
    assert "PFDavg runs from 0.000219 (SIL 3) to 0.00219 (SIL 2)" in text and "no certification" in text
    assert "PFH runs from 5.00e-08 an hour (SIL 3) to 4.99e-07 an hour (SIL 2)" in text
    assert "SIL" not in cli("show", "None.h5").output
