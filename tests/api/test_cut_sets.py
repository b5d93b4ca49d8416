"""Minimal cut sets against enumeration, closed forms and published counts."""

import csv
import math
from collections import Counter
from xml.etree import ElementTree

import numpy as np
import pytest

import alphacut as ac
from alphacut.checking import limits
from alphacut.models.structures.diagrams import cut_sets
from helpers import ROOT, cli, relative, unit
from random_trees import RandomTree, TangledTree

OPEN_PSA = ROOT.parent / "shared" / "outside" / "open-psa"


def tree(gates, events, parameters=None):
    if isinstance(gates, str):
        gates = {"top": gates}
    events = {name: ac.Event(probability=own) for name, own in events.items()}
    return ac.Scenario(models={"t": ac.FaultTree(gates=gates, events=events)}, parameters=parameters or {})


def minimal_sets(own):
    minimal = []
    for failed in sorted((frozenset(np.flatnonzero(state)) for state in own.states[own.happens]), key=len):
        if not any(known <= failed for known in minimal):
            minimal.append(failed)
    return [sorted(failed) for failed in minimal]


@pytest.mark.parametrize("coherent", [False, True])
def test_random_trees_have_the_sets_of_enumeration(coherent, monkeypatch):
    monkeypatch.setattr(cut_sets, "_FIRST_NODES", 4)  # so that the store has to grow
    totals = []
    for seed in range(16):
        own = (RandomTree, TangledTree)[seed % 2](seed, 10, 6 + seed % 9, coherent=coherent)
        random = np.random.default_rng(seed)
        p = 10 ** random.uniform(-3, -0.4, 10)
        scenario = tree(own.gates, {name: [q / 2, q, 2 * q] for name, q in zip(own.events, p.tolist(), strict=True)})
        for max_order, limit in ((None, 1000), (2 + seed % 4, 3)):
            found = ac.cutsets(scenario, max_order=max_order, limit=limit)
            sets = [members for members in minimal_sets(own) if len(members) <= (max_order or 10)]
            assert found.counts == Counter(map(len, sets))
            assert found.total == len(sets)
            best = sorted(sets, key=lambda members: -p[members].prod())[:limit]
            assert [sorted(row.events) for row in found.rows] == [[own.events[k] for k in members] for members in best]
            for row, members in zip(found.rows, best, strict=True):
                figures = np.array([1, 0.5 ** len(members), 2 ** len(members), 1 / own.probability([p])[0]])
                relative([row.probability, row.low, row.high, row.share], p[members].prod() * figures, 1e-12)
            totals.append(found.total)
    assert max(totals) > 15


@pytest.mark.parametrize(
    ("gate", "sets"),
    [
        ("or(a, not(a))", [()]),
        ("and(a, not(a))", []),
        ("nand(a, b)", [()]),
        ("and(a, not(b))", [("a",)]),
        ("xor(a, b, c)", [("a",), ("b",), ("c",)]),
        ("or(and(a, b), and(not(a), c))", [("c",), ("a", "b")]),
        ("or(c, and(xor(a, b), iff(a, b)))", [("c",)]),
    ],
)
def test_negated_events_are_dropped(gate, sets):
    found = ac.cutsets(tree(gate, dict.fromkeys("abc", 0.1)))
    assert [row.events for row in found.rows] == sets
    assert found.total == len(sets) and found.has_negation


def test_a_tree_of_house_events_alone():
    for state, counts in ((True, {0: 1}), (False, {})):
        model = ac.FaultTree(gates={"top": "or(h, h)"}, events={"h": ac.Event(house=state)})
        assert ac.cutsets(ac.Scenario(models={"t": model})).counts == counts


def test_counts_are_exact_far_beyond_64_bits_and_equal_sets_do_not_stall_the_search():
    groups = [f"or(a{k}, b{k}, c{k}, and(d{k}, e{k}))" for k in range(60)]
    events = {f"{letter}{k}": 0.1 for k in range(60) for letter in "abcde"}
    found = ac.cutsets(tree(f"and({', '.join(groups)})", events))
    assert found.counts == {60 + pairs: math.comb(60, pairs) * 3 ** (60 - pairs) for pairs in range(61)}
    assert len({row.events for row in found.rows}) == 10
    relative([row.probability for row in found.rows], 1e-60)


def test_an_impossible_event_still_has_its_sets():
    found = ac.cutsets(tree("or(a, and(b, c))", {"a": [0, 0, 0.5], "b": 1e-17, "c": 1e-17}))
    assert [row.events for row in found.rows] == [("b", "c"), ("a",)]
    relative([[row.probability, row.high] for row in found.rows], [[1e-34, 1e-34], [0, 0.5]])


def test_the_range_of_a_set_whose_events_share_a_parameter_is_the_true_one():
    (row,) = ac.cutsets(tree("and(a, b)", {"a": "p", "b": "1 - p"}, {"p": [0.2, 0.4, 0.7]})).rows
    relative([row.probability, row.low, row.high], [0.24, 0.16, 0.25], 1e-6)


def test_a_block_structure_at_a_time_case_and_level():
    parts = {name: ac.Component("exponential", rate="lam") for name in "ab"}
    scenario = ac.Scenario(
        models={"pump": unit(0.1, 0.9), "plant": ac.Blocks(structure="series(pump, parallel(a, b))", components=parts)},
        parameters={"lam": [0.01, 0.02, 0.04]},
        sweep=[ac.Scale("lam", [1, 2])],
        run=ac.Run(times=[1]),
    )
    found = ac.cutsets(scenario, time=20, case=1, alpha=0.5)
    assert (found.measure, found.time, found.has_negation) == ("unavailability", 20, False)
    assert [row.events for row in found.rows] == [("a", "b"), ("pump",)]
    pair, pump = found.rows
    relative([pair.low, pair.probability, pair.high], np.expm1(-20 * np.array([0.03, 0.04, 0.06])) ** 2)
    relative(pump.probability, 0.1, 1e-7)
    with pytest.raises(ac.InputError, match=r"'pump' has no cut sets.*such as 'plant'"):
        ac.cutsets(scenario, model="pump")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"max_order": 0}, "max_order"),
        ({"limit": -1}, "limit"),
        ({"measure": "mttf"}, "a cut set has no 'mttf'"),
        ({"alpha": 2}, "alpha"),
        ({"case": 1}, "case"),
    ],
)
def test_bad_arguments(options, words):
    with pytest.raises(ac.InputError, match=words):
        ac.cutsets(tree("or(a, b)", {"a": 0.1, "b": 0.1}), **options)


@pytest.mark.parametrize("limit", ["CUT_SET_NODES", "CUT_SET_FIGURES", "CUT_SET_STEPS"])
def test_sets_beyond_a_limit_are_refused(limit, monkeypatch):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(ac.InputError, match=r"2 GB.*--max-order"):
        ac.cutsets(tree("atleast(3, a, b, c, d, e)", dict.fromkeys("abcde", 0.1)))


def test_the_command_and_the_report(here):
    (here / "t.toml").write_text(
        '[models.t]\nkind = "fault-tree"\ngates.top = "or(`<b>`, and(x, y, not(z)))"\n'
        'events."<b>".probability = [0.1, 0.2, 0.3]\n' + "".join(f"events.{name}.probability = 0.5\n" for name in "xyz")
    )
    printed = cli("cutsets", "t.toml", "--max-order", 1).stdout
    assert "1 minimal cut set of order 1 or less" in printed and "leaves out the events that must not occur" in printed
    assert "[0.100000, 0.300000]  66.67%  <b>" in printed
    assert "Outer bounds" in cli("rank", "t.toml", "--order", "diagnosis").stdout
    ac.write_report(ac.run("t.toml"), "t.html")
    page = (here / "t.html").read_text("utf-8")
    section = page[page.index("Cut sets and importance") : page.index("<h2>t: ")]
    assert "2 minimal cut sets" in section and ">x, y<" in section and "Outer bounds" in section
    assert "&lt;b&gt;" in section and "<b>" not in section


def formula(element):
    arguments = [*filter(None, [element.get("min")]), *map(formula, element)]
    return element.get("name") or f"{element.tag}({', '.join(arguments)})"


@pytest.mark.skipif(not OPEN_PSA.is_dir(), reason="the other tools' own files are not here")
@pytest.mark.parametrize("name", ["baobab1", "chinese", "das9209", "das9601", "edf9206", "isp9602"])
def test_published_counts(name):
    with (OPEN_PSA / "expected.csv").open() as table:
        (total,) = {row[2] for row in csv.reader(table) if row[:2] == [f"aralia/{name}.xml", "minimal cut sets"]}
    root = ElementTree.parse(OPEN_PSA / "aralia" / f"{name}.xml").getroot()
    gates = {gate.get("name"): formula(gate[-1]) for gate in root.iter("define-gate")}
    events = {event.get("name"): 0.01 for event in root.iter("define-basic-event")}
    assert ac.cutsets(tree(gates, events)).total == int(total)
