"""Rewards from .drn, .srew, .trew and .pexp files."""

import csv
import dataclasses
import gzip
import re

import numpy as np
import pytest

import alphacut as ac
from alphacut.api.scenario_file import read_scenario
from helpers import OUTSIDE, cli, close, crisp, cut, relative, solve

# State 0 leaves at the rate 1, and has a self-loop of rate 2. State 1 returns at the rate 3, by two transitions.
DRN = """@type: CTMC
@parameters

@reward_models
cost idle
@nr_states
2
@model
state 0 !3 [5, 0] init ok
\taction 0 [7, 0]
\t\t0 : 2
\t\t1 : 1
state 1 !3 [-1/2, 1]
\taction 0 [4, 0]
\t\t0 : 1
\t\t0 : 2
"""
TRA, LAB = "# Transitions (CTMC)\n2 4\n0 0 2\n0 1 1\n1 0 1\n1 0 2\n", '# Labels\n0="init" 1="ok"\n0: 0 1\n'
COST, IDLE = '# Reward structure "cost"\n', '# Reward structure "idle"\n# State rewards\n2 1\n1 1\n'
SREW, TREW = "# State rewards\n2 2\n0 5\n1 -0.5\n", "# Transition rewards\n2 4\n0 0 7\n0 1 7\n1 0 4\n1 0 4\n"
PRISM = {"m.tra": TRA, "m.lab": LAB, "m1.srew": COST + SREW, "m1.trew.gz": COST + TREW, "m2.srew": IDLE}
FORMS = {
    "drn": {"m.drn": DRN},
    "prism": PRISM | {"m3.tra": "of another model", "m3.srew": "9 0\n", "m31.srew": "9 0\n"},
    "pexp": {"m.pexp": TRA + LAB + COST + SREW + COST + TREW + IDLE},
}
REWARD_MEASURES = ("reward_rate", "accumulated_reward", "steady_reward")
STEADY = 0.75 * (5 + 7 * 3) + 0.25 * (-0.5 + 4 * 3)


def model(folder, files, **keys):
    for name, text in files.items():
        (folder / name).write_bytes(gzip.compress(text.encode()) if name.endswith(".gz") else text.encode())
    return ac.Markov(file=folder / next(iter(files)), **keys)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_has_the_closed_form_values(tmp_path, form):
    results = solve(model(tmp_path, FORMS[form]), measures=REWARD_MEASURES, times=[0.5])
    assert results.labels("m", "reward") == ["cost", "idle"]
    down = 0.25 * -np.expm1(-2)
    downtime = 0.125 - down / 4
    expected = [5 - 5.5 * down, down], [26 * (0.5 - downtime) + 11.5 * downtime, downtime], [STEADY, 0.25]
    for measure, values in zip(REWARD_MEASURES, expected, strict=True):
        relative(results.cuts(measure=measure)[..., 0].ravel(), values, 1e-8)


def test_files_can_be_named_and_storm_needs_no_sizes(tmp_path):
    files = {"m.tra": "ctmc\n0 0 2\n0 1 1\n1 0 3\n", "a.srew": "0 5\n1 -0.5\n", "b.trew": "0 0 7\n0 1 7\n1 0 4\n"}
    named = model(tmp_path, files, initial=0, reward_files={"bill": [tmp_path / "a.srew", tmp_path / "b.trew"]})
    relative(solve(named, measures=["steady_reward"]).cuts(reward="bill"), [[[STEADY] * 2]])
    listed = dataclasses.replace(named, reward_files=[tmp_path / "a.srew"])
    relative(solve(listed, measures=["steady_reward"]).cuts(reward="a"), [[[3.625] * 2]])


def test_own_rewards_add_to_the_imported_and_may_name_labels(tmp_path):
    own = {"cost": ac.Reward(states={"ok": [4, 8]}), "all": ac.Reward(states={"ok | !ok": [1, 2]})}
    results = solve(model(tmp_path, FORMS["drn"], rewards=own), measures=["steady_reward"])
    expected = [[STEADY + 3, STEADY + 6], [0.25, 0.25], [1, 2]]
    relative(results.cuts(case=0, alpha=0), expected)
    relative(cut(results.scenario.models["m"], "steady_reward"), expected)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"m.drn": DRN.replace("[4, 0]", "[4]")}, r"line 14: \[4\] does not hold 2 rewards"),
        ({"m.drn": DRN.replace("[4, 0]", "[inf, 0]")}, "line 14: 'inf' is not a reward"),
        ({"m.drn": DRN.replace("cost idle", "cost")}, "has 2 rewards, but @reward_models names 'cost'"),
        (PRISM | {"m2.srew": IDLE.replace("2 1", "1 1")}, "m2.srew: line 3: .* of another model"),
        (PRISM | {"m2.srew": IDLE.replace("2 1", "2 2")}, "cut short"),
        (PRISM | {"m2.trew": "2 1\n1 1 5\n"}, "no transition leads from 1 to 1"),
        (PRISM | {"m2.trew": "2 2\n1 0 5\n1 0 6\n"}, "from 1 to 0 has several rewards"),
        (PRISM | {"m.srew": IDLE}, "of 'idle' are already in m.srew"),
    ],
)
def test_odd_rewards_are_refused_only_where_they_are_asked_for(tmp_path, files, message):
    spec = model(tmp_path, files, up="ok")
    assert read_scenario(ac.Scenario(models={"m": spec})).models["m"].rewards is None
    with pytest.raises(ac.InputError, match=message):
        solve(spec, measures=["steady_reward"])


def test_other_measures_need_the_working_states(tmp_path):
    with pytest.raises(ac.InputError, match="'mttf' needs the working states"):
        solve(model(tmp_path, FORMS["drn"]), measures=["steady_reward", "mttf"])
    with pytest.raises(ac.InputError, match="the key 'up' is missing"):
        solve(model(tmp_path, FORMS["drn"]), measures=["mttf"])


def test_large_rewards_are_stored_as_arrays_and_a_change_is_noticed(tmp_path):
    size = 5_001
    lines = [f"state {k} [{k}]{' init' * (k == 0)}\naction 0 [2]\n{(k + 1) % size} : 1\n" for k in range(size)]
    text = f"@type: CTMC\n@nr_states\n{size}\n@model\n" + "".join(lines)
    run = ac.Run(measures=["accumulated_reward"], times=[3], alphas=[0], extension={"prove": False})
    scenario, out = ac.Scenario(models={"m": model(tmp_path, {"m.drn": text})}, run=run), tmp_path / "out.h5"
    with ac.run(scenario, out, jobs=1) as results:
        relative(results.cuts(reward="reward"), [[[[4.5 + 6] * 2]]], 1e-8)
        assert len(results.stored_scenario().text) < 1_000
        stored = results.scenario
        (tmp_path / "whole.toml").write_text(results.scenario_text)
    assert stored.models["m"].rewards["reward"].states[77] == 77
    for same in (stored, tmp_path / "whole.toml"):
        ac.run(same, out, resume=True).close()
    (tmp_path / "m.drn").write_text(text.replace("[77]", "[78]"))
    with pytest.raises(ac.InputError, match=r"rewards\.reward\.states has other entries"):
        ac.run(scenario, out, resume=True)


def test_a_ranking_goes_by_one_reward(tmp_path):
    own = {"cost": ac.Reward(states={0: "price"}), "other": ac.Reward(states={1: [1, 9]})}
    scenario = ac.Scenario(parameters={"price": [4, 8]}, models={"m": model(tmp_path, FORMS["drn"], rewards=own)})
    ranking = ac.rank(scenario, reward="COST")
    assert (ranking.reward, [row.name for row in ranking.rows]) == ("cost", ["price"])
    relative([*ranking.band, ranking.rows[0].sensitivity], [STEADY + 3, STEADY + 6, 4.5])
    with pytest.raises(ac.InputError, match="choose the `reward` from: cost, idle, other"):
        ac.rank(scenario, measure="steady_reward")


def test_the_summary_and_the_export_name_each_reward(tmp_path):
    rewards = {"cost": ac.Reward(states={0: "price"})}
    scenario = ac.Scenario(
        parameters={"price": 4},
        models={"m": model(tmp_path, FORMS["drn"], rewards=rewards)},
        run=ac.Run(measures=["steady_reward"]),
        sweep=[ac.Scale("price", [1, 2])],
    )
    ac.run(scenario, tmp_path / "r.h5", jobs=1).close()
    assert f"{STEADY + 6:g}" in cli("show", tmp_path / "r.h5").output
    cli("export", tmp_path / "r.h5", "--reward", "idle", "-o", tmp_path / "r.csv")
    rows = csv.DictReader((tmp_path / "r.csv").read_text("utf-8-sig").splitlines())
    assert {row["reward"] for row in rows} == {"idle"}


def published():
    table = OUTSIDE / "rewards" / "expected.csv"
    return list(csv.DictReader(table.read_text().splitlines())) if table.exists() else []


def until(spec, condition):
    """The chain that stops, and earns no more, in the states where the condition holds."""
    loaded = read_scenario(ac.Scenario(models={"m": dataclasses.replace(spec, up=condition, rewards={})})).models["m"]
    rewards = {}
    for name, reward in loaded.rewards.items():
        assert not reward.transitions and not reward.accrued
        rewards[name] = ac.Reward(states={k: value for k, value in reward.states.items() if k not in loaded.up})
    transitions = [row for row in loaded.transitions if row[0] not in loaded.up]
    return dataclasses.replace(loaded, transitions=transitions, rewards=rewards)


@pytest.mark.parametrize("row", published(), ids=lambda row: row["quantity"])
def test_values_of_other_tools(row):
    spec, expected = ac.Markov(file=OUTSIDE / "rewards" / row["file"].split(" + ")[0]), float(row["value"])
    if row["quantity"] == 'LRA=? ["premium"]':
        relative(crisp(dataclasses.replace(spec, up="premium"), "steady_availability"), expected, 1e-12)
        return
    reward, question = re.fullmatch(r'R\{"(\w+)"\}=\? \[(.*)\]', row["quantity"]).groups()

    def value(spec, measure, *times):
        results = solve(
            spec, measures=[measure], times=list(times) or None, tolerance=1e-11, extension={"prove": False}
        )
        return results.cuts(reward=reward).ravel()[0]

    if question == "LRA":
        found = value(spec, "steady_reward")
    elif question == "C":  # the total is endless unless the long-run rate is 0, and is then reached at a late time
        found = np.inf if value(spec, "steady_reward") > 0 else value(spec, "accumulated_reward", 100)
    elif question.startswith("F "):
        found = value(until(spec, question[2:]), "accumulated_reward", 2_000)
    else:
        measure = "reward_rate" if question.startswith("I") else "accumulated_reward"
        found = value(spec, measure, float(question.partition("=")[2]))
    if row["origin"].startswith("SciPy") or "exact" in row["origin"] or question == "C":
        relative(found, expected, 1e-9)
    else:
        close(found, expected, atol=5e-6 * ("PRISM" in row["origin"]), rtol=1e-6)


@pytest.mark.parametrize(
    ("value", "targeted", "are_read"),
    [
        ("no_reward.mttf", "mttf", False),
        ("no_reward.Steady_Reward.cost", "mttf", True),
        ("no_reward.mttf", "steady_reward", True),
    ],
)
def test_formulas_and_targets_ask_for_rewards_by_their_measures(tmp_path, value, targeted, are_read):
    models = {"no_reward": model(tmp_path, next(iter(FORMS.values()))), "f": ac.Formula(value=value)}
    run = ac.Run(targets=[{"model": "no_reward", "measure": targeted, "at_least": 1}])
    read = read_scenario(ac.Scenario(models=models, run=run))
    assert (read.models["no_reward"].rewards is not None) == are_read
