"""Costs and production availability, against a plant's full chain and against closed forms."""

import itertools
import re

import numpy as np
import pytest
from scipy.linalg import expm

import alphacut as ac
from helpers import close, crisp, relative, solve
from plant_reference import _limit, full_chain, seeded_plant

COSTS = ["reward_rate", "accumulated_reward", "steady_reward"]
PRODUCTION = ["production_availability", "interval_production_availability", "steady_production_availability"]


def passed(keys, failed):
    names = {}
    for name, unit in keys["units"].items():
        working, need = unit.get("count", 1) - failed[name], unit.get("need", 1)
        names[name] = (working >= need) * (need if "standby" in unit else working) * unit.get("capacity", 1)
    gates = {
        "series": lambda *x: min(x),
        "parallel": lambda *x: sum(x),
        "k_of_n": lambda k, *x: sum(x) * (np.count_nonzero(x) >= k),
    }
    return min(1, eval(keys["structure"], gates | names))


def reference(keys, time):
    q, up = full_chain(keys)
    units = keys["units"]
    states = np.array(list(itertools.product(*(range(unit.get("count", 1) + 1) for unit in units.values()))))
    hourly = states @ [unit["downtime_cost"] for unit in units.values()] + keys["downtime_cost"] * ~up
    repairs = (q * (np.maximum(states[:, None] - states, 0) @ [unit["repair_cost"] for unit in units.values()])).sum(1)
    output = np.array([passed(keys, dict(zip(units, state, strict=True))) for state in states])
    totals = np.column_stack([hourly + repairs, output])
    *p, cost, produced = expm(np.block([[q, totals], [np.zeros((2, len(q) + 2))]]) * time)[0]
    return [p @ hourly, cost, _limit(q) @ totals[:, 0], p @ output, produced / time, _limit(q) @ output]


def check(keys, rtol):
    results = solve(ac.Repairable(**keys), measures=COSTS + PRODUCTION, times=[0, 6])
    for measure, value in zip(COSTS + PRODUCTION, reference(keys, 6), strict=True):
        relative(results.cuts(measure=measure).ravel()[-2:], value, rtol)
        low, high = results.proven(measure=measure).ravel()[-2:]
        assert low <= value * (1 + 1e-11) and value * (1 - 1e-11) <= high < low * 1.01, measure
    return results


@pytest.mark.parametrize("coupled", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_seeded_plants_agree_with_their_full_chain(seed, coupled):
    keys = seeded_plant(seed, coupled=coupled, load=10) | {"downtime_cost": 50}
    for number, (name, unit) in enumerate(keys["units"].items()):
        unit |= {"repair_cost": 3 + number, "downtime_cost": number % 3}
        is_named_once = re.findall(r"\w+", keys["structure"]).count(name) == 1
        if is_named_once and (number + seed) % 4:
            unit["capacity"] = [0.5, 0.3, 0.7][number % 3]
    check(keys, 1e-7)


def test_units_with_equal_rates_keep_their_own_figures():
    units = {
        name: {"failure": 0.2, "repair": 1, "repair_cost": cost, "downtime_cost": cost, "capacity": share}
        for name, cost, share in [("a", 1, 0.2), ("b", 5, 0.6), ("c", 5, 0.6)]
    }
    check({"structure": "parallel(a, b, c)", "units": units, "common_causes": [], "downtime_cost": 9, "crews": 1}, 1e-7)


def test_a_truncated_chain_carries_what_it_leaves_out(monkeypatch):
    monkeypatch.setattr("alphacut.models.kinds.plant.system.FEW_STATES", 8)
    monkeypatch.setattr("alphacut.models.kinds.plant.truncation_errors._FEW_STATES", 8)
    unit = {"repair": 1, "repair_cost": 2, "downtime_cost": 1, "capacity": 0.9}
    units = {name: unit | {"failure": 1e-3 * number} for number, name in enumerate("abcdefgh", 1)}
    keys = {"structure": f"series({', '.join(units)})", "units": units, "common_causes": []}
    results = check(keys | {"downtime_cost": 9, "crews": 1}, 1e-4)
    low, high = results.proven(measure="steady_reward").ravel()
    assert high - low > 1e-11


def test_hundreds_of_items_with_fuzzy_figures():
    trains = {"failure": [0.001, 0.002], "repair": 0.5, "count": 3, "capacity": "c", "repair_cost": [10, 20]}
    model = ac.Repairable(units={f"u{k}": trains for k in range(100)}, demand=80, downtime_cost=1000)
    results = solve(model, {"c": [35, 40]}, measures=["steady_reward", PRODUCTION[2]])
    down, share = np.array([0.001 / 0.501, 0.002 / 0.502]), np.array([40, 35]) / 80
    at_least = [(1 - down**3) ** 100, (1 - down**3 - 3 * down**2 * (1 - down)) ** 100, (1 - down) ** 300]
    production = share * (at_least[0] + at_least[1]) + (1 - 2 * share) * at_least[2]
    cost = 300 * down * 0.5 * [10, 20] + 1000 * (1 - at_least[0])
    for measure, ends in [("steady_reward", cost), (PRODUCTION[2], production[::-1])]:
        relative(results.cuts(measure=measure).ravel(), ends)
        relative(results.proven(measure=measure).ravel(), ends, 1e-8)


def test_the_accumulated_cost_of_a_large_plant_with_fuzzy_repairs():
    def plant(repair):
        unit = ac.Unit(failure=0.01, repair=repair, repair_cost=30)
        return ac.Repairable(units={f"u{k}": unit for k in range(11)}, downtime_cost=100, structure=structure)

    structure = f"consecutive(2, {', '.join(f'u{k}' for k in range(11))})"
    results = solve(plant("mu"), {"mu": [0.2, 0.6]}, measures=["accumulated_reward"], times=[40])
    values = [crisp(plant(repair), "accumulated_reward", times=[40]).item() for repair in (0.2, 0.4, 0.6)]
    low, high = results.proven().ravel()
    assert low <= min(values) and max(values) <= high
    close(results.cuts().ravel(), [min(values), max(values)], 0.5)


def test_an_equipment_list_gives_costs_and_capacities(here):
    header = "Tag,MTBF (h),MTTR (h),Qty,Required,Repair cost (€),Downtime cost (€/day),Capacity (%)\n"
    (here / "list.csv").write_text(f"{header}P1,90,10,2,1,500,48,50\n", "utf-8")
    relative(crisp(ac.Repairable(units="list.csv"), "steady_reward"), 2 * (500 / 100 + 2 * 0.1))
    relative(crisp(ac.Repairable(units="list.csv"), PRODUCTION[2]), 0.9)
    (here / "list.csv").write_text("Tag,MTBF (h),MTTR (h),Capacity\nP1,90,10,500 kW\n", "utf-8")
    relative(crisp(ac.Repairable(units="list.csv"), "steady_availability"), 0.9)


@pytest.mark.parametrize(
    ("structure", "keys", "message"),
    [
        ("a", {}, "needs capacities"),
        ("a", {"capacity": 50}, "give the model a `demand`"),
        ("a", {"capacity": "50%", "test_interval": 9}, "not known for a plant with a `test_interval`"),
        ("paths([a, b], [a])", {"capacity": "50%"}, "would count twice"),
        ("consecutive(2, a, b)", {"capacity": "50%"}, "does not say how much it passes"),
    ],
)
def test_refusals(structure, keys, message):
    units = {"a": ac.Unit(failure=1, repair=1, **keys), "b": ac.Unit(failure=1, repair=1)}
    with pytest.raises(ac.InputError, match=message):
        solve(ac.Repairable(structure=structure, units=units), measures=[PRODUCTION[2]])
