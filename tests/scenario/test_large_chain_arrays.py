"""A large chain stays in arrays from its file to the result file, and behaves as its rows would."""

import copy
import dataclasses
import pickle
import tomllib

import h5py
import numpy as np
import pytest
import xarray
from scipy import sparse

import alphacut as ac
from alphacut.models.chains.graph import chain as chains
from alphacut.models.chains.graph import exploration
from alphacut.running.plan import Plan
from alphacut.scenario import arrays
from alphacut.scenario.arrays import TransitionArrays
from alphacut.scenario.writing import to_text
from helpers import cli, close, stored_bytes

STATES = 12
ROWS = [(k, k + 1, [0.3, 0.1, 0.0][k // 5]) for k in range(STATES - 1)] + [(k + 1, k, 1.0) for k in range(STATES - 1)]
TOML = """
[models.m]
kind = "markov"
file = "m.tra"
up = [1, 0]
initial = 0
spread = "10%"
[run]
times = [1]
alphas = [0, 0.5]
"""


def write(folder, rows=ROWS, toml=TOML):
    lines = "".join(f"{source} {target} {rate}\n" for source, target, rate in rows)
    (folder / "m.tra").write_text(f"{STATES} {len(rows)}\n{lines}")
    (folder / "s.toml").write_text(toml)


@pytest.fixture
def large(here, monkeypatch):
    """A folder with a small export that counts as large."""
    monkeypatch.setattr(arrays, "LARGE", 10)
    write(here)
    return here


def as_rows(monkeypatch, action):
    with monkeypatch.context() as patch:
        patch.setattr(arrays, "LARGE", 10**9)
        return action()


def with_model(scenario, **changes):
    return dataclasses.replace(scenario, models={"m": dataclasses.replace(scenario.models["m"], **changes)})


@pytest.mark.parametrize("keys", [{"spread": None}, {}, {"independent": True}, {"up": "3"}, {"transitions": ROWS}])
def test_arrays_build_the_model_that_rows_do(large, monkeypatch, keys):
    scenario = with_model(ac.load("s.toml"), **keys)
    fast, plain = Plan(scenario), as_rows(monkeypatch, lambda: Plan(scenario))
    model, reference = fast.models["m"], plain.models["m"]
    assert isinstance(reference.states, list) and not isinstance(model.states, list)
    np.testing.assert_equal(dataclasses.asdict(model.chain), dataclasses.asdict(reference.chain))
    assert (list(model.states), model.up.tolist()) == (reference.states, reference.up.tolist())
    assert (fast.warnings, fast.parameters.names) == (plain.warnings, plain.parameters.names)
    assert model.inputs.slots == reference.inputs.slots


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"transitions": [*ROWS, (3, 3, 1.0)]}, r"\[23\].*to itself"),
        ({"transitions": [*ROWS, (3, 4, -1.0)]}, r"\[23\].*negative"),
        ({"transitions": [*ROWS, (3, 4, np.nan)]}, r"\[23\]"),
        ({"transitions": [*ROWS, (True, 4, 1.0)]}, r"\[23\]"),
        ({"transitions": [*ROWS, (2**70, 4, 1.0)]}, r"\[23\]"),
        ({"states": range(5)}, "`states` lacks"),
        ({"up": [0, -1]}, "unknown state -1"),
        ({"up": [12]}, "numbered from 0 to 11"),
        ({"initial": "01"}, "unknown state"),
    ],
)
def test_faults_are_still_named(large, keys, words):
    with pytest.raises(ac.InputError, match=words):
        Plan(with_model(ac.load("s.toml"), **keys))


def test_the_transitions_pass_for_a_list(large):
    scenario = ac.load("s.toml")
    rows = scenario.models["m"].transitions
    assert isinstance(rows, TransitionArrays)
    assert rows == ROWS and list(rows) == ROWS and rows != ROWS[::-1] and len(rows) == len(ROWS)
    assert (rows[0], rows[-1], rows[2:9:3], rows.index(ROWS[4])) == (ROWS[0], ROWS[-1], ROWS[2:9:3], 4)
    assert [type(entry) for entry in rows[0]] == [int, int, float]
    assert rows + ROWS[:1] == ROWS + ROWS[:1] and ROWS[:1] + rows == ROWS[:1] + ROWS
    assert np.array(rows).shape == (len(ROWS), 3)
    assert pickle.loads(pickle.dumps(scenario)) == copy.deepcopy(scenario) == scenario
    rows.append((0, 5, "1 / 4"))
    rows[0] = (0, 1, 7.0)
    stored = ac.run(scenario).scenario.models["m"].transitions
    assert list(map(tuple, stored)) == [(0, 1, 7.0), *ROWS[1:], (0, 5, "1 / 4")]


def test_the_file_holds_the_whole_scenario(large, monkeypatch):
    scenario = ac.load("s.toml")
    plain = as_rows(monkeypatch, lambda: ac.run("s.toml"))
    assert cli("run", "s.toml").exit_code == 0
    (large / "m.tra").unlink()
    with ac.open_results("s.h5") as results:
        assert results.scenario_text == plain.scenario_text == to_text(scenario)
        assert results.scenario.models["m"].transitions == ROWS
        assert results.labels("m") == plain.labels("m")
        for other in (plain, ac.run(results.scenario)):
            np.testing.assert_array_equal(results.cuts(), other.cuts())
        close(results.defuzzified("mean_of_maxima"), plain.defuzzified("mean_of_maxima"), atol=0)
    assert cli("report", "s.h5").exit_code == 0
    with h5py.File("s.h5") as file:
        group = file["chains/m"]
        assert (file.attrs["format_version"], group.attrs["states"], group["up"][()].tolist()) == (2, STATES, [1, 0])
        assert list(zip(group["source"], group["target"], group["rate"], strict=True)) == ROWS
        assert file["models/m/state"].asstr()[-1] == "11"
        outline = file["scenario"].asstr()[()]
    assert tomllib.loads(outline)["models"]["m"]["transitions"] == "/chains/m"
    (large / "outline.toml").write_text(outline)
    assert cli("check", "outline.toml").exit_code == 2


def test_two_chains_by_state_in_xarray(large):
    second = '[models."a b"]\nkind = "markov"\nfile = "m.tra"\nup = "2"\ninitial = 3\n'
    write(large, toml=second + TOML.replace('spread = "10%"', 'measures = ["state_probability"]'))
    with ac.run("s.toml", "s.h5") as results:
        expected = results.cuts(model="m", state=2, case=0, alpha=0, time=1)
        assert results.scenario_text == to_text(ac.load("s.toml"))
    with xarray.open_datatree("s.h5", engine="h5netcdf") as tree:
        close(tree["models/m/extension"]["state_probability"].sel(state="2", case=0, alpha=0, time=1), expected, 0)
        assert tree["chains/a b"]["rate"].size == len(ROWS)


@pytest.mark.parametrize("begun_as_text", [False, True])
def test_resuming(large, monkeypatch, begun_as_text):
    if begun_as_text:
        as_rows(monkeypatch, lambda: ac.run("s.toml", "s.h5").close())
    else:
        ac.run("s.toml", "s.h5").close()
    whole = stored_bytes("s.h5")
    with h5py.File("s.h5", "r+") as file:
        assert file.attrs["format_version"] == (1 if begun_as_text else 2)
        file["done"][0] = 0
        file["models/m/extension/availability"][...] = 0
    with ac.open_results("s.h5") as results:
        (large / "again.toml").write_text(results.scenario_text)
    ac.run("s.toml", "s.h5", resume=True).close()
    assert stored_bytes("s.h5") == whole
    ac.run("again.toml", "s.h5", resume=True).close()
    for rows, toml, words in (
        ([*ROWS[:-1], (11, 10, 1.5)], TOML, r"transitions\[22\] was \[11, 10, 1.0\] and is now \[11, 10, 1.5\]"),
        ([*ROWS[:-1], (11, 9, 1.0)], TOML, r"transitions\[22\]"),
        (ROWS[:-1], TOML, "transitions"),
        (ROWS, TOML.replace("[1, 0]", "[2, 0]"), r"m\.up"),
        (ROWS, TOML.replace("10%", "20%"), "spread"),
    ):
        write(large, rows, toml)
        with pytest.raises(ac.InputError, match=f"has changed.*{words}"):
            ac.run("s.toml", "s.h5", resume=True)


def test_a_file_that_has_lost_its_arrays_is_refused(large):
    ac.run("s.toml", "s.h5").close()
    with h5py.File("s.h5", "r+") as file:
        del file["chains"]
    with pytest.raises(ac.InputError, match="lacks /chains"):
        ac.open_results("s.h5")


def test_a_generator_of_really_large_size_is_copied_into_arrays():
    size = arrays.LARGE
    matrix = sparse.diags_array([np.full(size - 1, 0.25), np.ones(size - 1)], offsets=[1, -1], format="csr")
    model = ac.Markov.from_generator(matrix, up=np.arange(2), initial=0)
    matrix.data[:] = 1
    results = ac.run(ac.Scenario(models={"m": model}, run=ac.Run(measures=["mttf"], alphas=[1])))
    close(results.cuts().ravel(), [(0.25 + 0.25 + 1) / 0.25**2] * 2)
    assert results.stored_scenario().chains["m"].states == size and len(repr(model)) < 500
    assert results.labels("m") == [str(state) for state in range(size)]


@pytest.mark.parametrize("seed", range(5))
def test_both_searches_reach_the_same_states(monkeypatch, seed):
    rng = np.random.default_rng(seed)
    source, target = rng.integers(60, size=(2, 90))
    chain = chains.Chain(60, source, target, rng.integers(2, size=90), np.ones(90), np.array([3, 9]), np.zeros(2, int))
    inputs = [None, np.array([1.0, 0.0])]
    walked = [chain.reachable(x) for x in inputs]
    monkeypatch.setattr(exploration, "_MOST_WALKED", 0)
    np.testing.assert_array_equal([chain.reachable(x) for x in inputs], walked)
