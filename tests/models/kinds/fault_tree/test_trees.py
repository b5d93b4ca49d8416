"""Fault trees against enumeration."""

import numpy as np
import pytest

import alphacut as ac
import reference
from alphacut.checking import limits
from alphacut.models.structures.compiling import orders, racing
from helpers import cli, close, crisp, cut, relative, solve, unit
from random_trees import RandomTree


def tree(gates, **events):
    if isinstance(gates, str):
        gates = {"top": gates}
    events = {name: own if isinstance(own, ac.Event) else ac.Event(probability=own) for name, own in events.items()}
    return ac.FaultTree(gates=gates, events=events)


def model_of(random_tree, values):
    return tree(random_tree.gates, **dict(zip(random_tree.events, values, strict=True)))


@pytest.mark.parametrize("coherent", [False, True])
def test_random_trees_have_their_probability_in_relative_terms(coherent):
    for seed in range(40):
        own, random = RandomTree(seed, coherent=coherent), np.random.default_rng(seed)
        p = np.where(random.random(8) < 0.7, 10 ** random.uniform(-18, 0, 8), 1 - 10 ** random.uniform(-12, -1, 8))
        relative(crisp(model_of(own, p.tolist()), "probability"), own.probability([p])[0], 1e-13)


@pytest.mark.parametrize("rule", orders.RULES)
def test_every_order_gives_the_same_probability(rule, monkeypatch):
    monkeypatch.setattr(racing, "RULES", [rule])
    for seed in range(4):
        own, p = RandomTree(100 + seed, 11, 25), np.linspace(0.1, 0.8, 11)
        relative(crisp(model_of(own, p.tolist()), "probability"), own.probability([p])[0], 1e-13)


def test_a_race_of_orders_ends_with_the_same_probability(monkeypatch):
    monkeypatch.setattr(racing, "_FIRST_STEPS", 2)
    own, p = RandomTree(7, 12, 40), np.linspace(0.1, 0.8, 12)
    relative(crisp(model_of(own, p.tolist()), "probability"), own.probability([p])[0], 1e-13)


def test_a_diagram_beyond_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "DIAGRAM_STEPS", 20)
    monkeypatch.setattr(racing, "_FIRST_STEPS", 2)
    with pytest.raises(ac.InputError, match=r"limit of 20 steps.*GB"):
        solve(model_of(RandomTree(8, 12, 40), [0.1] * 12))


@pytest.mark.parametrize("seed", range(15))
def test_the_range_with_negation_is_that_of_the_corners(seed):
    """The probability is linear in each event's own, so its extremes lie at corners."""
    own = RandomTree(seed)
    ends = np.sort(np.random.default_rng(seed).random((8, 2)), axis=1)
    corners = own.probability(np.where(own.states, ends[:, 1], ends[:, 0]))
    results = solve(model_of(own, ends.tolist()), methods=["extension", "enclosure"])
    true = corners.min(), corners.max()
    close(results.cuts(method="extension", case=0, alpha=0), true, atol=1e-12)
    for low, high in (results.proven(method="extension")[0, 0], results.cuts(method="enclosure")[0, 0]):
        assert low <= true[0] + 1e-15 and true[1] <= high + 1e-15
    assert results.proof_gap(method="extension").max() <= 1e-3


@pytest.mark.parametrize("seed", range(6))
def test_the_range_with_shared_parameters_is_that_of_a_search(seed):
    own = RandomTree(seed, coherent=seed % 2)
    texts = ["x", "1 - x", "y", "x * y", "z", "1 - y * z", "x", "z / 2"]

    def probability(points):
        return own.probability(np.transpose([eval(text, dict(zip("xyz", points.T, strict=True))) for text in texts]))

    true = reference.brute_force_range(probability, [0.1, 0.2, 0.05], [0.9, 0.7, 0.95], points=500, polished=2)
    results = solve(model_of(own, texts), {"x": [0.1, 0.9], "y": [0.2, 0.7], "z": [0.05, 0.95]})
    close(results.cuts(case=0, alpha=0), true, atol=1e-7)
    low, high = results.proven(case=0, alpha=0)
    assert low <= true[0] + 1e-14 and true[1] <= high + 1e-14 and results.proof_gap().max() <= 1e-3


def test_probabilities_are_kept_as_probabilities():
    assert crisp(tree("and(a, b)", a=1e-17, b=1e-17), "probability") == 1e-17 * 1e-17
    parts = {"a": ac.Component(probability=1e-17), "b": ac.Component("fixed", probability=1e-17)}
    assert crisp(ac.Blocks(structure="parallel(a, b)", components=parts), "unreliability") == 1e-17 * 1e-17
    sure = ac.Event("exponential", rate=[1, 2])
    relative(cut(tree("and(not(a), b)", a=sure, b=0.5), "probability", times=[50])[0], np.exp([-100, -50]) / 2)


@pytest.mark.parametrize(
    ("gate", "expected"),
    [("or(on, a)", 1), ("and(on, a)", 0.25), ("and(off, a)", 0), ("not(off)", 1), ("xor(true, a)", 0.75), ("a", 0.25)],
)
def test_house_events_and_constants(gate, expected):
    model = tree(gate, a=0.25, on=ac.Event(house=True), off=ac.Event(house=False))
    assert crisp(model, "probability") == expected


def test_events_may_be_other_models_and_a_tree_may_be_a_member():
    models = {
        "pump": unit(1, 3, measures=[]),
        "pair": ac.Blocks(structure="parallel(pump, lamp)", components={"lamp": ac.Component(reliability=0.9)}),
        "tree": tree("or(and(a, b), c)", a=ac.Event(model="pump"), b=ac.Event(model="pair"), c=0.5),
        "all": ac.Blocks(structure="parallel(tree, pump)"),
    }
    # The pump is one member wherever it is named.
    close(crisp(models, "steady_unavailability"), 0.25 * (1 - 0.9 * 0.5))


def test_only_what_depends_on_time_needs_times(here):
    fixed = tree("or(a, b)", a=[0.1, 0.2, 0.3], b=0.5)
    assert solve(fixed).cuts().shape == (1, 1, 2) and solve(fixed, times=[1, 2]).cuts().shape == (1, 1, 2, 2)
    with pytest.raises(ac.InputError, match="'probability' depends on time"):
        solve(tree("a", a=ac.Event("exponential", rate=1)))
    ac.run(ac.Scenario(models={"m": fixed}), "r.h5").close()
    assert "[0.550000, 0.650000]" in cli("show", "r.h5").output
    assert cli("export", "r.h5", "-o", "r.csv").exit_code == cli("report", "r.h5").exit_code == 0


def test_gates_may_nest_deeply():
    gates = {f"g{k}": f"{'or' if k % 2 else 'and'}(g{k + 1}, e{k})" for k in range(1500)} | {"g1500": "e0"}
    assert 0 < crisp(tree(gates, **{f"e{k}": 0.5 for k in range(1500)}), "probability") < 0.5


@pytest.mark.parametrize(
    ("gates", "message"),
    [
        ({"g": "or(a, h)", "h": "not(g)"}, r"gates\.h: .*circle, g -> h -> g"),
        ({"g": "a", "h": "not(a)"}, r"top: .*2 gates are used by no other; name the top: g, h"),
        ({"g": "or(a, c)"}, r"gates\.g: unknown gate or event 'c'"),
        ({"g": "series(a, a)"}, r"so write or\(\)"),
        ({"g": "atleast(3, a, a)"}, "can never happen"),
        ({"g": "not(a, a)"}, r"write not\(a\)"),
        ({"a": "not(a)"}, "names both a gate and an event"),
    ],
)
def test_bad_gates_are_named(gates, message):
    with pytest.raises(ac.InputError, match=message):
        solve(tree(gates, a=0.5))


def test_a_good_order_makes_the_diagram_linear():
    pairs = ", ".join(f"[a{k}, b{k}]" for k in range(22))
    parts = {f"{side}{k}": ac.Component(reliability=0.99) for side in "ab" for k in range(22)}
    structure = f"series(parallel({', '.join(f'a{k}' for k in range(22))}), cuts({pairs}))"
    relative(crisp(ac.Blocks(structure=structure, components=parts), "unreliability"), 0.00219769153927, 1e-11)


def test_a_nested_model_does_not_build_its_members_again(monkeypatch):
    built, race = [], racing._race
    monkeypatch.setattr(racing, "_race", lambda module: built.append(module.leaves) or race(module))
    parts = {name: ac.Component(reliability=0.9) for name in "abcdefg"}
    bridge = ac.Blocks(structure="paths([a, d], [b, e], [a, c, e], [b, c, d], [f, g, a])", components=parts)
    solve({"bridge": bridge, "all": ac.Blocks(structure="k_of_n(2, bridge, a, b)", components=parts)})
    assert sum(leaves > 4 for leaves in built) == 1


def test_two_events_that_name_one_model_are_one_event_and_are_warned_of():
    events = {"x": ac.Event(model="pump"), "y": ac.Event(model="pump")}
    models = {"pump": unit(1, 9), "tree": ac.FaultTree(gates={"top": "and(x, y)"}, events=events)}
    results = solve(models, measures=["steady_unavailability"])
    close(results.cuts(model="tree").ravel(), [0.1, 0.1])
    assert "'x' and 'y' both name the model 'pump'" in results.warnings[0]
