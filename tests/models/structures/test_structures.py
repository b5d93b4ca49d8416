import itertools

import numpy as np
import pytest

import alphacut as ac
import reference
from alphacut.models.structures.diagrams.diagram import Diagram
from alphacut.models.structures.gates.structure import Gate
from helpers import close, crisp, cut, relative, solve, unit

GATES = ["series", "parallel", "k_of_n", "consecutive", "circular", "window", "paths", "cuts"]
BRIDGE = "paths([a, d], [b, e], [a, c, e], [b, c, d])"


def fixed(structure, **reliabilities):
    return ac.Blocks(
        structure=structure,
        components={name: ac.Component("fixed", reliability=p) for name, p in reliabilities.items()},
    )


def random_structure(random, count, depth, gate=None):
    """Its text, and the same as a function of the components' states (component, ...)."""
    if not gate and (depth == 0 or random.random() < 0.6):
        k = int(random.integers(count))
        return f"c{k}", lambda up: up[k]
    gate, n = gate or random.choice(GATES), int(random.integers(2, 9))
    texts, functions = zip(*(random_structure(random, count, depth - 1) for _ in range(n)), strict=True)
    k, r = sorted(map(int, random.integers(1, n + 1, 2)))
    sets = [random.choice(n, int(random.integers(1, n + 1)), replace=False) for _ in range(3)]

    def works(up):
        x = np.array([function(up) for function in functions])
        around = np.concatenate([x, x])
        return {
            "series": x.all(axis=0),
            "parallel": x.any(axis=0),
            "k_of_n": x.sum(axis=0) >= k,
            "consecutive": np.all([x[i : i + k].any(axis=0) for i in range(n - k + 1)], axis=0),
            "circular": np.all([around[i : i + k].any(axis=0) for i in range(n)], axis=0),
            "window": np.all([(~x[i : i + r]).sum(axis=0) < k for i in range(n - r + 1)], axis=0),
            "paths": np.any([x[members].all(axis=0) for members in sets], axis=0),
            "cuts": np.all([x[members].any(axis=0) for members in sets], axis=0),
        }[gate]

    if gate in ("paths", "cuts"):
        return f"{gate}({', '.join('[' + ', '.join(texts[m] for m in members) + ']' for members in sets)})", works
    numbers = {"series": "", "parallel": "", "window": f"{k}, {r}, "}.get(gate, f"{k}, ")
    return f"{gate}({numbers}{', '.join(texts)})", works


@pytest.mark.parametrize(("gate", "seed"), list(itertools.product(GATES, range(12))))
def test_every_structure_equals_enumeration(gate, seed):
    random = np.random.default_rng([seed, GATES.index(gate)])
    count = 14 if seed % 2 else int(random.integers(3, 14))
    (text, works), rates = random_structure(random, count, 3, gate), random.uniform(0.1, 1.5, count)
    model = ac.Blocks(
        structure=text, components={f"c{k}": ac.Component("exponential", rate=rate) for k, rate in enumerate(rates)}
    )
    results = solve(model, measures=["reliability", "unreliability", "sofr"], times=[1])
    before, now, after = (reference.enumerated(works, np.exp(-rates * t)) for t in (1 - 1e-5, 1, 1 + 1e-5))
    close(results.cuts(measure="reliability"), now, atol=1e-13)
    close(results.cuts(measure="unreliability"), 1 - now, atol=1e-13)
    close(results.cuts(measure="sofr"), (after - before) / 2e-5, atol=1e-8)


@pytest.mark.parametrize("structure", [BRIDGE, "cuts([a, b], [d, e], [a, c, e], [b, c, d])"])
def test_bridge(structure):
    p = np.array([0.6, 0.9])
    close(
        cut(fixed(structure, **dict.fromkeys("abcde", "p")), "reliability", {"p": p}, times=[0])[0],
        2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5,
        atol=1e-15,
    )


@pytest.mark.parametrize("method", ["extension", "enclosure", "lower-upper", "jmd", "rkbbo"])
def test_parallel_pair_of_intervals(method):
    close(
        cut(fixed("parallel(a, b)", a=[0.5, 0.9], b=[0.5, 0.9]), "reliability", times=[1], methods=[method]),
        [[0.75, 0.99]],
    )


def test_a_component_in_two_nested_models_is_one_component():
    models = {
        "core": fixed("a", a=0.5),
        "left": fixed("series(core, x)", x=0.9),
        "right": fixed("series(core, x)", x=0.8),
        "top": fixed("parallel(left, right)"),
    }
    close(crisp(models, "reliability", times=[1]), [0.5 * 0.98])


def test_tiny_unreliability_is_right_in_relative_terms():
    model = ac.Blocks(structure=BRIDGE, components=dict.fromkeys("abcde", ac.Component("exponential", rate=1e-12)))
    relative(crisp(model, "unreliability", times=[1]), [2e-24], 1e-10)
    relative(crisp(model, "hazard", times=[1]), [4e-24], 1e-10)


def test_window_diagrams_grow_linearly():
    sizes = [len(Diagram(Gate("window", (3, 10), tuple(range(n))))) for n in (100, 200, 300)]
    assert sizes[2] - sizes[1] == sizes[1] - sizes[0] <= 4500


def test_a_large_window_of_fuzzy_weibulls_equals_the_generating_function():
    random, n = np.random.default_rng(0), 60
    scales, shapes = random.uniform(5, 9, n), random.uniform(1, 2, n)
    components = {
        f"c{k}": ac.Component("weibull", scale=[scales[k], 1.2 * scales[k]], shape=[shapes[k], shapes[k] + 0.5])
        for k in range(n)
    }
    ends = cut(
        ac.Blocks(structure=f"window(3, 6, {', '.join(components)})", components=components), "reliability", times=[2]
    )[0]
    for end, p in zip(
        ends, (np.exp(-((2 / scales) ** shapes)), np.exp(-((2 / 1.2 / scales) ** (shapes + 0.5)))), strict=True
    ):
        relative(end, ac.UGF.weakest_window([ac.UGF({0: 1 - own, 1: own}) for own in p], 6).meets(4), 1e-12)


def test_a_structure_that_would_blow_up_is_refused():
    names = {f"c{k}": 0.9 for k in range(200)}
    with pytest.raises(ac.InputError, match="k = 20 and r = 60 has more states than the limit of 2,000,000"):
        solve(fixed(f"window(20, 60, {', '.join(names)})", **names), times=[1])


@pytest.mark.parametrize("measure", ["reliability", "mttf", "hazard", "maintainability"])
def test_a_parallel_pair_under_repair_points_to_repairable(measure):
    pair = ac.Blocks(structure="parallel(a, b)", measures=[measure])
    with pytest.raises(ac.InputError, match='kind = "repairable"'):
        solve({"a": unit(1, 2), "b": unit(1, 2), "pair": pair}, times=[1])


def test_a_parallel_pair_under_repair_has_its_interval_availability():
    models = {"a": unit(1, 2), "b": unit(1, 2), "pair": ac.Blocks(structure="parallel(a, b)")}
    both_down = (1 + 2 * np.expm1(-3) / 3 - np.expm1(-6) / 6) / 9
    relative(cut(models, "interval_availability", times=[1]), 1 - both_down)


def test_markov_members_whose_first_failure_decides():
    system = ac.Blocks(
        structure="series(repaired, parallel(once, c))", components={"c": ac.Component("exponential", rate=3)}
    )
    models = {"repaired": unit(1, 9), "once": unit(2, 0), "system": system}
    reliability = np.exp(-1.5) + np.exp(-2) - np.exp(-3)
    close(crisp(models, "reliability", times=[0.5]), [reliability])
    close(crisp(models, "hazard", times=[0.5]), [(3 * np.exp(-1.5) + 4 * np.exp(-2) - 6 * np.exp(-3)) / reliability])
    close(crisp(models, "mttf"), 1 / 3 + 1 / 4 - 1 / 6)
    close(
        crisp(models, "mean_residual_life", times=[0.5]),
        [(np.exp(-1.5) / 3 + np.exp(-2) / 4 - np.exp(-3) / 6) / reliability],
    )


def test_ugf_composition():
    a, b = ac.UGF({0: 0.1, 0.1: 0.9}), ac.UGF({0.2: 0.5, 0.3: 0.5})
    assert a.sum(b).terms == pytest.approx({0.2: 0.05, 0.3: 0.5, 0.4: 0.45})
    assert a.min(b).terms == pytest.approx(a.terms) and a.max(b).terms == pytest.approx(b.terms)
    close([a.sum(b).meets(0.3), a.sum(b).misses(0.3), a.sum(b).mean()], [0.95, 0.05, 0.34])
    with pytest.raises(ac.InputError, match="sum to 1"):
        ac.UGF({0: 0.1, 1: 0.8})


def test_multistate_model_with_a_repeated_component_and_fuzzy_probabilities():
    components = {
        "a": ac.Levels(levels=[0, 5, 10], probabilities=[[0.05, 0.2], [0.1, 0.3], [0.6, 0.8]]),
        "b": ac.Levels(levels=[0, 5], probabilities=[0.3, 0.7]),
    }
    model = ac.Multistate(structure="min(sum(a, b), sum(a, a))", components=components, demand=10)
    # a = 10, or a = 5 with b = 5; the three probabilities of a sum to 1.
    close(cut(model, "steady_availability"), [0.6 + 0.7 * 0.2, 0.8 + 0.7 * 0.15])
    close(cut(model, "unavailability", times=[1]), [[1 - 0.905, 1 - 0.74]])
