"""All the mistakes of an input are reported in one run, and none that only follows from another."""

import pickle
import random

import pytest

import alphacut as ac
from alphacut.errors import FollowOn, InputError, Mistakes, at
from helpers import cli


def _refuse_each(count):
    with Mistakes() as mistakes:
        for row in range(count):
            with mistakes.at(f"row {row}"):
                raise InputError("bad")


def _message(action):
    with pytest.raises(InputError) as caught:
        action()
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    return str(caught.value)


def test_a_single_mistake_reads_as_it_would_alone():
    assert _message(lambda: _refuse_each(1)) == "row 0: bad"


def test_each_of_nested_mistakes_has_its_whole_place():
    def read():
        with at("f.csv"), Mistakes() as mistakes:
            with mistakes.at("sheet"):
                _refuse_each(2)
            with mistakes.at("total"):
                raise FollowOn
            raise InputError("no end")

    assert _message(read).split("\n  ") == [
        "3 mistakes:",
        "f.csv: sheet: row 0: bad",
        "f.csv: sheet: row 1: bad",
        "f.csv: no end",
    ]


@pytest.mark.parametrize(("count", "rest"), [(25, "and 5 more"), (10**9, "and at least 980 more")])
def test_a_long_list_says_how_many_more_there_are(count, rest):
    lines = _message(lambda: _refuse_each(count)).split("\n  ")
    assert lines[20] == "row 19: bad"
    assert lines[21].startswith(rest)
    assert len(lines) == 22


def test_a_fault_of_the_program_is_not_taken_for_a_mistake():
    with pytest.raises(ZeroDivisionError), Mistakes() as mistakes:
        mistakes.add(InputError("bad"))
        raise ZeroDivisionError


SCENARIO = """
[parameters]
lam = [1e-3, 2e-3, 3e-3]
mu = 0.5
p = 0.01
spare = [1, 2]

[models.chain]
kind = "markov"
transitions = [["ok", "worn", "lam"], ["worn", "down", "2 * lam"], ["down", "ok", 0.25]]
up = ["ok", "worn"]
initial = "ok"

[models.plant]
kind = "repairable"
units.pump = { failure = "lam", repair = "mu", count = 2 }
units.valve = { failure = 1e-4, mttr = 8 }
structure = "series(pump, valve)"
crews = 1

[models.line]
kind = "blocks"
components.seal = { law = "weibull", scale = 900, shape = 1.5 }
components.fan = { failure = 2e-4, repair = 0.125 }
structure = "parallel(seal, fan, chain)"

[models.tree]
kind = "fault-tree"
gates.top = "or(both, supply, crew)"
gates.both = "and(east, west)"
events.east = { probability = "p" }
events.west = { probability = 0.02 }
events.crew = { probability = 0.03 }
events.supply = { model = "line" }

[run]
times = [10, 20]
alphas = 3
measures = ["unavailability"]
tolerance = 1e-9

[sweep]
scale.mu = [1, 2]
"""
# What is written, what it is changed to, and the place that the one message for that names.
CHANGES = [
    ("[1e-3, 2e-3, 3e-3]", "[3e-3, 2e-3, 1e-3]", "parameters.lam"),
    ("p = 0.01", "p = 1.01", "models.tree.events.east.probability"),
    ("spare = [1, 2]", 'spare = "2 * lam"', "parameters.spare"),
    ('kind = "markov"', 'kind = "markow"', "models.chain"),
    ('"ok", 0.25]', '"ok", -0.25]', "models.chain.transitions[3]"),
    ('up = ["ok", "worn"]', 'up = ["ok", "wron"]', "models.chain.up"),
    ('initial = "ok"', 'intial = "ok"', "models.chain"),
    ('repair = "mu"', 'repair = "nu"', "models.plant.units.pump.repair"),
    ("count = 2", "count = 0", "models.plant.units.pump.count"),
    ("mttr = 8", "downtime = 8", "models.plant.units.valve"),
    ("(pump, valve)", "(pump, vavle)", "models.plant.structure"),
    ("crews = 1", 'description = "new"', "models.plant"),
    ("scale = 900", "eta = 900", "models.line.components.seal"),
    ("failure = 2e-4", "failure = -2e-4", "models.line.components.fan.failure"),
    ("repair = 0.125", 'repair = "8 h"', "models.line.components.fan.repair"),
    ("fan, chain", "fan, chian", "models.line.structure"),
    ('"and(east', '"pand(east', "models.tree.gates.both"),
    ("supply, crew", "supply, crwe", "models.tree.gates.top"),
    ("{ probability = 0.02 }", "0.02", "models.tree.events.west"),
    ("probability = 0.03", "probabilty = 0.03", "models.tree.events.crew"),
    ("[10, 20]", "[10, -20]", "run.times"),
    ("alphas = 3", "alphas = 1", "run.alphas"),
    ('["unavailability"]', '["pfh"]', "run.measures"),
    ("tolerance =", "accuracy =", "run"),
    ("scale.mu", "scale.mew", "sweep.scale.mew"),
]


def _mistakes_after(here, changes):
    text = SCENARIO
    for old, new, *_ in changes:
        assert text.count(old) == 1
        text = text.replace(old, new)
    (here / "s.toml").write_text(text)
    return [line for line in _message(lambda: ac.load("s.toml")).split("\n  ") if not line.endswith(" mistakes:")]


def test_mistakes_anywhere_in_a_scenario_are_each_reported_as_they_are_alone(here):
    alone = {}
    for change in CHANGES:
        (alone[change],) = _mistakes_after(here, [change])
        assert alone[change].startswith(f"s.toml: {change[2]}: ")
    for seed in range(30):
        changes = random.Random(seed).sample(CHANGES, 2 + seed % 12)
        assert sorted(_mistakes_after(here, changes)) == sorted(alone[change] for change in changes)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("[parameters]", "[constants]"),
        ("[run]", "[run]\n[settings]"),
        ("times =", "instants ="),
        ('times = [10, 20]\nalphas = 3\nmeasures = ["unavailability"]', ""),
        ("lam = [1e-3, 2e-3, 3e-3]", ""),
        ('kind = "markov"', 'kind = "petri-net"'),
        ('kind = "blocks"', 'knid = "blocks"'),
        ("transitions =", "edges ="),
        ('["worn", "down", "2 * lam"], ["down", "ok", 0.25]', '["worn", "down"]'),
        ("[1e-3, 2e-3, 3e-3]", "[-1e-3, 2e-3, 3e-3]"),
        ('"and(east, west)"', '"and(east, west"'),
        ('model = "line"', 'model = "lnie"'),
        ('gates.top = "or(both, supply, crew)"\ngates.both = "and(east, west)"', 'file = "absent.xml"'),
    ],
)
def test_nothing_is_reported_that_only_follows_from_a_mistake(here, old, new):
    assert len(_mistakes_after(here, [(old, new)])) == 1


def test_each_line_that_is_no_toml_is_named(here):
    changes = [("mu = 0.5", "mu = 0,5"), ("crews = 1", "crews =\u00a01"), ('initial = "ok"', "initial = ok")]
    first, second, third = _mistakes_after(here, changes)
    assert "'mu = 0,5'" in first and "'initial = ok'" in second and "no-break" in third
    assert len(_mistakes_after(here, [("[10, 20]", "[10, 20")])) == 1


def test_the_command_line_reports_them_all_too(here):
    _mistakes_after(here, [CHANGES[0], CHANGES[6], CHANGES[16]])
    for command in ("run", "check", "rank", "cutsets"):
        outcome = cli(command, "s.toml")
        assert outcome.exit_code == 2
        assert outcome.stderr.count("\n  s.toml: ") == 3
