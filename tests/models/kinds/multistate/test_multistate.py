"""Multi-state models against an enumeration of their joint states."""

import csv
import itertools

import numpy as np
import pytest
from scipy.linalg import expm

import alphacut as ac
from helpers import OUTSIDE, close, crisp, cut, relative, solve, unit

TIMED = ["availability", "unavailability", "expected_performance", "expected_shortfall"]
STEADY = ["steady_availability", "steady_unavailability", "steady_performance", "steady_shortfall"]
LOADS, WEIGHTS = [20, 70, 45, 45, 110], [3, 2, 1, 4, 0.5]
BOX = {"lam": [0.1, 0.4], "mttr": [0.5, 2], "out": [0.05, 0.2], "wear": [0.2, 0.5], "peak": [0.8, 1.25]}


def mixed(line):
    components = {
        "a": ac.Levels(capacity=25, failure="lam", mttr="mttr", count=3),
        "b": ac.Levels(capacity=40, unavailability="out"),
        "line": line,
        "c": ac.Levels(levels=[0, 10, 30], probabilities=[0.1, 0.2, 0.7]),
    }
    demand = {"loads": LOADS, "weights": WEIGHTS}
    structure = "sum(min(sum(a, b), line), max(b, c))"
    return ac.Multistate(structure=structure, components=components, demand=demand, demand_factor="peak")


def with_chain():
    rows = [("ok", "worn", "wear"), ("worn", "failed", 0.3), ("failed", "ok", 2)]
    chain = ac.Markov(transitions=rows, up="ok", initial="ok", methods=[])
    return {"cable": chain, "m": mixed(ac.Levels(model="cable", levels={"ok": 100, "worn": 60, "failed": 0}))}


def enumerated(time, line, lam, mttr, out, wear, peak):
    down = expm(np.array([[-lam, lam], [1 / mttr, -1 / mttr]]) * time)[0, 1]
    if line == "chain":
        states = expm(np.array([[-wear, wear, 0], [0, -0.3, 0.3], [2, 0, -2]]) * time)[0]
        lines = list(zip([100, 60, 0], states, strict=True))
    else:
        states = expm(np.array([[-wear, wear], [2, -2]]) * time)[0]
        lines = list(zip([100, 0], states, strict=True))
    members = [[(0, down), (25, 1 - down)]] * 3 + [[(0, out), (40, 1 - out)], lines, [(0, 0.1), (10, 0.2), (30, 0.7)]]
    loads, total = peak * np.array(LOADS), np.zeros(4)
    for state in itertools.product(*members):
        (*a, b, line_level, c), chances = zip(*state, strict=True)
        level = min(sum(a) + b, line_level) + max(b, c)
        worths = [level >= loads, level < loads, level + 0 * loads, np.maximum(loads - level, 0)]
        total += np.prod(chances) * np.average(worths, axis=1, weights=WEIGHTS)
    return total


@pytest.mark.parametrize("line", ["chain", "rates"])
def test_the_range_is_that_of_the_enumeration_and_is_proven(line):
    models = with_chain() if line == "chain" else mixed(ac.Levels(capacity=100, failure="wear", repair=2))
    results = solve(models, BOX, measures=TIMED + STEADY, times=[0.7])
    for measures, time in ((TIMED, 0.7), (STEADY, 200)):
        best = enumerated(time, line, *(ends[0] for ends in BOX.values()))
        worst = enumerated(time, line, *(ends[1] for ends in BOX.values()))
        for measure, ends in zip(measures, np.sort([best, worst], axis=0).T, strict=True):
            relative(results.cuts(measure=measure).ravel(), ends, 1e-8)
            low, high = results.proven(measure=measure).ravel()
            assert low <= ends[0] + 1e-11 and ends[1] - 1e-11 <= high
            assert results.proof_gap(measure=measure).max() <= 1e-3


def test_a_parameter_that_helps_and_harms_has_its_extreme_inside():
    a, b = ac.Levels(capacity=1, unavailability="q"), ac.Levels(capacity=1, unavailability="1 - q")
    model = ac.Multistate(components={"a": a, "b": b}, demand=2)
    results = solve(model, {"q": [0.2, 0.9]})
    close([results.cuts().ravel(), results.proven().ravel()], [[0.09, 0.25]] * 2, atol=2e-4)


def test_a_demand_can_be_swept_and_a_tie_is_met():
    model = ac.Multistate(components={"a": ac.Levels(capacity=0.1, unavailability=1e-30, count=3)}, demand="0.1 * n")
    results = solve(model, {"n": 1}, [ac.Set("n", [0, 1, 2, 3, 3.001])], measures=["steady_unavailability"])
    relative(results.proven(alpha=0), np.repeat([[0], [1e-90], [3e-60], [3e-30], [1]], 2, axis=1))


def test_another_model_is_a_member_with_a_capacity():
    pair = ac.Multistate(components={"a": ac.Levels(capacity=5, model="pump", count=2)}, demand=10)
    relative(cut({"pump": unit([1, 3], 1, methods=[]), "m": pair}, "steady_availability"), [1 / 16, 1 / 4])


ONE = {"a": ac.Levels(capacity=80, unavailability=0.1)}


@pytest.mark.parametrize(
    "text",
    [
        "hour,load_MW\n1,60\n2,60\n3,60\n4,100\n",
        "Load (MW);Duration (h)\n60,0;18\n100,0;6\n",
        "demand\tprobability\n60\t75%\n100\t25%\n",
    ],
)
def test_a_file_of_loads_is_inlined(tmp_path, text):
    (tmp_path / "loads.csv").write_text(text)
    results = solve(ac.Multistate(components=ONE, demand=tmp_path / "loads.csv"))
    (tmp_path / "loads.csv").unlink()
    assert not results.warnings
    relative(crisp(results.scenario.models["m"], "steady_shortfall"), 0.1 * 70 + 0.9 * 5)


@pytest.mark.parametrize(
    ("text", "message"),
    [("hours,load\n1,5\n2,5\n3,6\n", "may number the rows"), ("hour,load\n1,5\n2,\n3,6\n", "row 3 has no load")],
)
def test_a_doubtful_file_of_loads_is_refused(tmp_path, text, message):
    (tmp_path / "loads.csv").write_text(text)
    with pytest.raises(ac.InputError, match=message):
        solve(ac.Multistate(components=ONE, demand=str(tmp_path / "loads.csv")))


def test_a_column_that_may_hold_durations_is_not_dropped_in_silence(tmp_path):
    (tmp_path / "loads.csv").write_text("time (h),load\n6,60\n18,100\n")
    with pytest.warns(ac.ScenarioWarning, match="holds numbers but is not used"):
        solve(ac.Multistate(components=ONE, demand=tmp_path / "loads.csv"))


def test_loads_that_look_like_a_fuzzy_number_get_a_warning():
    with pytest.warns(ac.ScenarioWarning, match="equally long loads"):
        relative(crisp(ac.Multistate(components=ONE, demand=[60, 100]), "steady_availability"), 0.45)
    close(cut(ac.Multistate(components=ONE, demand={"corners": [60, 100]}), "steady_availability"), [0, 0.9])


@pytest.mark.parametrize(
    ("member", "demand", "message"),
    [
        ({"capacity": 1, "failure": 1, "repair": 1, "unavailability": 0.1}, 1, "a: it has capacity and failure"),
        ({"capacity": 1, "failure": 1}, 1, "a: the key 'repair' is missing"),
        ({"capacity": -1, "unavailability": 0.1}, 1, "capacity: -1 is negative"),
        ({"model": "pump", "levels": {"up": 1}}, 1, "'down' of 'pump' has no level"),
        ({"model": "m", "capacity": 1}, 1, "components: the models refer to each other"),
        (ONE["a"], {"loads": [1, 2], "weights": [1]}, "weights: there are 1 for 2 loads"),
    ],
)
def test_bad_keys_are_named(member, demand, message):
    with pytest.raises(ac.InputError, match=message):
        solve({"pump": unit(1, 1, methods=[]), "m": ac.Multistate(components={"a": member}, demand=demand)})


@pytest.mark.skipif(not (OUTSIDE / "adequacy").is_dir(), reason="needs the IEEE Reliability Test System")
def test_the_indices_of_the_ieee_reliability_test_system():
    units = {}
    for row in csv.DictReader((OUTSIDE / "adequacy" / "rts79-units.csv").read_text().splitlines()):
        count, capacity, _, mttf, mttr = map(float, row.values())
        units[f"u{capacity:g}"] = ac.Levels(
            capacity=capacity, count=count, mttr=mttr, mttf=[0.8 * mttf, mttf, 2 * mttf]
        )
    model = ac.Multistate(components=units, demand=OUTSIDE / "adequacy" / "rts79-hourly-load.csv")
    results = solve(model, measures=["steady_unavailability", "steady_shortfall"], alphas=11)
    for measure, published in (("steady_unavailability", 9.394175489), ("steady_shortfall", 1176.29846)):
        relative(8736 * results.cuts(measure=measure, alpha=1), [[published] * 2], 5e-9)
        assert results.proof_gap(measure=measure).max() <= 1e-9


def test_a_workbook_of_loads_reads_like_its_text(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in [("Load (MW)", "Duration (h)"), (60, 6), (100, 18)]:
        book.active.append(row)
    book.save(tmp_path / "loads.xlsx")
    relative(crisp(ac.Multistate(components=ONE, demand=tmp_path / "loads.xlsx"), "steady_availability"), 0.9 / 4)
