"""Lata and Kumar's plant against values recomputed independently with SciPy."""

import csv
import dataclasses
import tomllib

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import alphacut as ac
from helpers import DATA, ROOT, close, with_run

TIMES = [60, 120, 180, 240, 300, 360]


def rows(name):
    with (DATA / name).open() as stream:
        return list(csv.DictReader(stream))


@pytest.fixture(scope="module", params=["rk4", "auto"])
def plant(request):
    scenario = with_run(
        ac.load("piston"), methods=["lower-upper", "jmd", "jmd-componentwise"], integrator=request.param
    )
    both = ["availability", "state_probability"]
    chains = {name: dataclasses.replace(scenario.models[name], measures=both) for name in ("R1", "R2")}
    return ac.run(dataclasses.replace(scenario, models=scenario.models | chains))


def test_every_recomputed_value(plant):
    table = rows("piston_results.csv")
    assert len(table) == 508
    for row in table:
        where = {"model": row["model"], "method": row["method"], "time": float(row["time"]), "case": 0}
        where |= (
            {"measure": "availability"}
            if row["quantity"] == "availability"
            else {"measure": "state_probability", "state": row["quantity"][1:]}
        )
        (a, d), (b, c) = plant.cuts(**where, alpha=[0, 1])
        parts = {"lower@0": a, "upper@0": d, "lower@1": b, "upper@1": c, "m": b, "n": c, "left": b - a, "right": d - c}
        assert abs(parts[row["part"]] - float(row["recomputed"])) <= 1e-9, row


def test_verdicts(plant):
    states = {"model": "R1", "measure": "state_probability"}
    assert not plant.valid(**states, method="lower-upper").any()
    assert not plant.valid(**states, method="jmd").any()
    assert plant.valid(**states, method="jmd-componentwise").all()
    assert plant.valid(model="R1", measure="availability", method="jmd", case=0).tolist() == [True] + [False] * 5
    assert plant.labels("R1")[:5] == ["1", "2", "3", "5", "6"]


def jmd_product(p, q):
    """Section 6.2 (iii), term by term."""
    (x1, l1, m1, r1), (x2, l2, m2, r2) = p, q
    return np.array(
        [
            x1 * x2,
            x1 * l2 + l1 * l2 + x2 * l1,
            x1 * m2 + x2 * m1 + l1 * m2 + l2 * m1 + m1 * m2,
            x1 * r2 + l1 * r2 + m1 * r2 + x2 * r1 + l2 * r1 + m2 * r1 + r1 * r2,
        ]
    )


@pytest.mark.parametrize("name", ["R1", "R2"])
def test_corner_coordinates_equal_the_literal_four_component_system(plant, name):
    document = tomllib.loads((ROOT / "scenarios" / "piston.toml").read_text("utf-8"))
    model, index = document["models"][name], {state: k for k, state in enumerate(plant.labels(name))}

    def components(number):
        m, n, left, right = number["lr"]
        return np.array([m - left, left, n - m, right])

    def slope(_, flat):
        p, change = flat.reshape(-1, 4), np.zeros((len(index), 4))
        for source, target, rate in model["transitions"]:
            flow = jmd_product(components(document["parameters"][rate]), p[index[source]])
            change[index[source]] -= flow  # P' ⊕ outflow = inflow, component by component
            change[index[target]] += flow
        return change.ravel()

    start = np.zeros((len(index), 4))
    for state, number in model["initial"].items():
        start[index[state]] = components(number)
    literal = solve_ivp(
        slope, (0, 360), start.ravel(), "DOP853", TIMES, rtol=1e-12, atol=1e-13, max_step=0.5
    ).y.T.reshape(6, -1, 4)
    close(plant.jmd(model=name, method="jmd", measure="state_probability", case=0), literal)


def test_true_range_and_enclosure():
    results = ac.run(
        with_run(ac.load("piston"), methods=["extension", "enclosure", "rkbbo"], alphas=2, times=[60, 360])
    )
    for row in rows("piston_extension.csv"):
        where = {"model": row["model"], "time": float(row["time"]), "alpha": float(row["alpha"]), "case": 0}
        for method in ("extension", "rkbbo"):
            close(results.cuts(**where, method=method), [float(row["lower"]), float(row["upper"])], atol=1e-8)
    close(results.cuts(model="R1", method="enclosure", case=0, alpha=0, time=360), [0.88664, 0.95206], atol=5e-6)
    for method in ("extension", "enclosure"):
        close(
            results.cuts(model="system", method=method),
            results.cuts(model="R1", method=method) * results.cuts(model="R2", method=method),
            atol=1e-15,
        )


def test_initial_probabilities_that_cannot_sum_to_one_get_a_warning():
    with pytest.warns(ac.ScenarioWarning, match="cannot sum to 1") as caught:
        ac.run(with_run(ac.load("piston"), methods=["jmd"]))
    assert ["0.978" in str(caught[0].message), "0.976" in str(caught[1].message)] == [True, True]
