"""Scenario files, sweeps, and what bad input is told."""

import copy
import itertools
import re
import tomllib

import numpy as np
import pytest

import alphacut as ac
from alphacut.models.kinds.reading import inline_files
from alphacut.models.kinds.registry import KINDS
from alphacut.readers.bundled import bundled_scenarios
from alphacut.running.contents import layout_of
from alphacut.running.plan import Plan
from alphacut.scenario.document import structured
from helpers import ROOT, cli, close, solve, unit

PUMPS = (ROOT / "scenarios" / "pumps.toml").read_text("utf-8")
LAM = "lam = [0.0008, 0.001, 0.0012, 0.0015]"
TIMES = "times = { start = 0, stop = 72, count = 25 }"
CIRCLE = (
    '[models.a]\nkind = "blocks"\nstructure = "series(b)"\n[models.b]\nkind = "blocks"\nstructure = "series(pumps, '
    'a)"\n[run]'
)

# What to replace, by what, and what the message must hold: the key, the value and the mend.
FAULTS = [
    (LAM, "lam = [3, 2, 1]", ["parameters.lam", "[3.0, 2.0, 1.0]", "[1.0, 2.0, 3.0]"]),
    (LAM, "lam = [1, nan]", ["parameters.lam", "nan", "write a real value"]),
    (LAM, "lam = [1, 2, 3, 4, 5]", ["parameters.lam", "5 corners", "write two"]),
    (LAM, 'lam = "0.1"', ["parameters.lam", "'0.1'", "without quotes"]),
    (LAM, "lam = [-1, 1]", ["transitions[1]", "2 * lam * cover", "not be negative", "narrow lam"]),
    (LAM, "lam = 0,5", ["line 6", "lam = 0,5", "decimals take a point"]),
    ("set.cover = [0.9, 0.99]", "set.cover = [0.9, 1.1]", ["transitions[2]", "not be negative", "[sweep]"]),
    ('"one", "none", "lam"', '"one", "none", "1 / (nu - 0.1)"', ["transitions[3]", "infinite"]),
    ('"one", "none", "lam"', '"one", "none", "lamb"', ["transitions[3]", "'lamb'", "did you mean 'lam'"]),
    ('"one", "none", "lam"', '"one", "one", "lam"', ["transitions[3]", "to itself"]),
    ('"one", "none", "lam"', '"one", "none", -1', ["transitions[3]", "-1", "negative"]),
    ('up = ["two", "one"]', 'up = ["two", "onne"]', ["models.pumps.up", "'onne'", "did you mean 'one'"]),
    ("initial = { two = 1 }", "intial = { two = 1 }", ["models.pumps", "'intial'", "did you mean 'initial'"]),
    ("initial = { two = 1 }", "initial = { two = 1.5 }", ["models.pumps.initial.two", "1.5", "[0, 1]"]),
    ('kind = "markov"', 'kind = "markow"', ["models.pumps", "'markow'", "did you mean 'markov'"]),
    ("[run]", "[run]\nalphas = [0, 1.5]", ["run.alphas", "1.5", "from 0 to 1"]),
    ("[run]", "[run]\nalphas = 10000000000", ["run.alphas", "10,000,000,000", "limit of 2,000,000"]),
    ("[run]", '[run]\nmethods = ["lower_upper"]', ["run.methods", "did you mean 'lower-upper'"]),
    ("[run]", "[run]\ntolerance = 1e-17", ["run.tolerance", "float64", "1e-13"]),
    ("[run]", "[run]\nweights = { reliability = 0.5 }", ["run.weights", "sum to 1"]),
    ("[run]", "[run]\nrkbbo = { sead = 1 }", ["run.rkbbo", "did you mean 'seed'"]),
    ("[run]", CIRCLE, ["circle", "a -> b -> a"]),
    ("[run]", "[rnu]", ["'rnu'", "did you mean 'run'"]),
    (TIMES, "times = [1, -2]", ["run.times", "-2", "0 or more"]),
    (TIMES, "", ["run.times", "missing"]),
    (TIMES, "times = { stop = 1, count = 1e12 }", ["run.times", "limit of 100,000"]),
    ("scale.lam", "scale.lan", ["sweep.scale.lan", "did you mean 'lam'"]),
    ("[sweep]", "[sweep]\nrandom = { count = 1e12, scale = { mu = [1, 2] } }", ["sweep", "limit of 100,000,000"]),
    (
        "[sweep]",
        "alphas = 1000000\n[sweep]\nrandom = { count = 1e6, scale = { mu = [1, 2] } }",
        ["bytes of results", "limit"],
    ),
]


@pytest.mark.parametrize(("old", "new", "words"), FAULTS, ids=[fault[1][-30:] for fault in FAULTS])
def test_bad_input_gets_one_message_before_any_work(here, old, new, words):
    assert old in PUMPS
    (here / "bad.toml").write_text(PUMPS.replace(old, new))
    outcome = cli("run", "bad.toml")
    assert outcome.exit_code == 2 and outcome.stdout == "" and len(outcome.stderr.splitlines()) == 1
    assert [word for word in ["bad.toml", *words] if word not in outcome.stderr] == []
    assert [path.name for path in here.iterdir()] == ["bad.toml"]


def places(value, path=()):
    yield path
    children = value.items() if isinstance(value, dict) else enumerate(value[:2]) if isinstance(value, list) else ()
    for key, child in itertools.islice(children, 7):
        yield from places(child, (*path, key))


@pytest.mark.parametrize("name", ["pumps", "condensate", "voting", "oscillator", "multistate"])
def test_no_wrong_value_anywhere_gives_a_traceback(name, here):
    document = tomllib.loads(bundled_scenarios()[name].read_text("utf-8"))
    junk = [
        True,
        -1,
        0,
        0.5,
        1e308,
        10**400,
        float("nan"),
        "",
        "x",
        [],
        [[]],
        ["x"],
        [1, "x"],
        {},
        {"x": 1},
        [{}],
        tomllib.loads("d=2020-01-01")["d"],
    ]
    refused = 0
    for path, value in itertools.product(list(places(document))[1:], junk):
        holder = changed = copy.deepcopy(document)
        for key in path[:-1]:
            holder = holder[key]
        holder[path[-1]] = value
        try:
            layout_of(Plan(inline_files(structured(changed, KINDS), here))).scenario()
        except ac.InputError:
            refused += 1
        except Exception as error:
            raise AssertionError(f"{path} = {value!r:.40}") from error
    assert refused > 300


def test_a_rate_that_only_looks_negative_is_accepted():
    results = solve(
        unit("lam - lam * c", 1),
        {"lam": [1, 9], "c": [0.5, 1]},
        measures=["steady_unavailability"],
        methods=["lower-upper"],
    )
    close(results.cuts()[0, 0], [0, 4.5 / 5.5])


def test_cases_follow_the_order_written_with_the_last_axis_fastest(here):
    (here / "s.toml").write_text(PUMPS + "scale.nu = [1, 10]\n")
    results = ac.run("s.toml")
    expected = list(itertools.product([0.0004, 0.0008, 0.0016], [0.9, 0.99], [0.08, 0.8]))
    close(np.transpose([results.corners(name)[:, 0] for name in ("lam", "cover", "nu")]), expected, atol=1e-15)
    (here / "again.toml").write_text(results.scenario_text)
    assert ac.run("again.toml").scenario_text == results.scenario_text


def test_each_case_is_its_own_scenario():
    sweep = [ac.Scale("lam", [1, 3]), ac.Set("lam", [0.5, [1, 2]])]
    results = solve(unit(), {"lam": 9, "mu": 1}, sweep, measures=["mttf"])
    close(1 / results.cuts(alpha=0), [[0.5, 0.5], [2, 1], [1.5, 1.5], [6, 3]])


@pytest.mark.parametrize("count", [1, 2, 7, 1000, 1025])
def test_random_sweeps_are_seeded_latin_hypercubes(count):
    def factors(seed):
        sweep = [ac.Random(count=count, seed=seed, scale={"lam": [1, 2], "mu": [1, 2]})]
        results = solve(unit(), {"lam": 1, "mu": 1}, sweep, measures=["mttf"], methods=["lower-upper"])
        close(results.cuts()[:, 0, 0], 1 / results.corners("lam")[:, 0])
        return np.array([results.corners(name)[:, 0] - 1 for name in ("lam", "mu")])

    first = factors(1)
    assert (np.sort((first * count).astype(int)) == np.arange(count)).all()
    assert (first == factors(1)).all() and (first != factors(2)).any()
    assert count < 1000 or np.abs(np.corrcoef([*first, np.arange(count)]) - np.eye(3)).max() < 0.12


def test_python_objects_equal_the_file():
    transitions = [
        ("two", "one", "2 * lam * cover"),
        ("two", "none", "2 * lam * (1 - cover)"),
        ("one", "none", "lam"),
        ("one", "two", "mu"),
        ("none", "one", "nu"),
    ]
    scenario = ac.Scenario(
        parameters={
            "lam": ac.trapezoidal(0.0008, 0.001, 0.0012, 0.0015),
            "mu": ac.lr(0.49, 0.51, 0.015, 0.015),
            "nu": ac.triangular(0.08, 0.1, 0.14),
            "cover": np.float64(0.99),
        },
        models={"pumps": ac.Markov(transitions=transitions, up=["two", "one"], initial={"two": 1})},
        run=ac.Run(measures=["availability", "mttf"], times=np.linspace(0, 72, 25)),
        sweep=[ac.Scale("lam", np.array([0.5, 1, 2])), ac.Set("cover", (0.9, 0.99))],
    )
    np.testing.assert_array_equal(
        ac.run(scenario).cuts(measure="availability"), ac.run("pumps").cuts(measure="availability")
    )


@pytest.mark.parametrize("name", bundled_scenarios())
def test_bundled_scenarios_run_and_their_stored_text_runs_again(name, here):
    if name != "piston-sweep":
        with ac.run(name, "a.h5") as first:
            (here / "b.toml").write_text(first.scenario_text, "utf-8")
            assert first.done.all() and first.warnings == ([] if name != "piston" else first.warnings[:2])
        ac.run("b.toml", "a.h5", resume=True).close()
    assert re.search(r"is valid.*result file of about \d", cli("check", name).stdout, re.DOTALL)


def test_examples_lists_and_prints():
    assert [line.split()[0] for line in cli("examples").stdout.splitlines()] == list(bundled_scenarios())
    assert cli("examples", "pumps").stdout == PUMPS
    assert "did you mean 'piston'" in cli("run", "pistn").stderr


def test_names_may_be_keywords_or_greek_or_hold_spaces():
    results = solve(
        unit("lambda * `pump rate`", "Μ"), {"lambda": 2, "pump rate": 3, "μ": 4}, measures=["steady_availability"]
    )
    close(results.cuts(), 0.4)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (("Failed", "running", 1), "only in letter case"),
        (("faild", "running", 1), "never be reached"),
        (("failed", "runing", 1), "much like 'running'"),
    ],
)
def test_a_misspelt_state_gets_a_warning(row, words):
    with pytest.warns(ac.ScenarioWarning, match=words):
        solve(ac.Markov(transitions=[("running", "failed", 1), row], up="running", initial="running"), times=[1])


def test_a_file_here_comes_before_the_bundled_scenario_of_its_name(here):
    (here / "pumps.toml").write_text(PUMPS.replace('name = "pumps"', 'name = "mine"'))
    assert ac.load("pumps").name == "mine"
