"""`extension`, `enclosure` and `rkbbo` against brute force. benchmarks/extension.py runs many more chains."""

import itertools
import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import alphacut as ac
import reference
from helpers import chain, close, cut, solve, unit, with_run

THROUGH_B = ac.Markov(transitions=[("A", "B", "lam"), ("B", "C", "lam")], up="B", initial="A")


@pytest.mark.parametrize("method", ["extension", "rkbbo"])
def test_an_extreme_inside_the_box(method):
    results = solve(THROUGH_B, {"lam": [0.5, 2]}, times=[1], methods=[method], **{method: {"arguments": True}})
    close(results.cuts()[0, 0, 0], [2 * math.exp(-2), 1 / math.e], atol=1e-11)
    close(results.arguments()["lam"][0, 0, 0], [2, 1], atol=1e-5)


@pytest.mark.parametrize("seed", range(24))
def test_random_chains_with_shared_rates(seed):
    case = reference.SharedRateChain(seed)
    parameters, keys = case.scenario_keys()
    results = solve(ac.Markov(**keys), parameters, times=[case.time], methods=["extension", "enclosure"])
    attained, proven = (results.cuts(method=method).ravel() for method in ("extension", "enclosure"))
    close(attained, case.true_range(), atol=1e-7)
    assert proven[0] - 1e-9 <= attained[0] <= attained[1] <= proven[1] + 1e-9


def test_levels_between_the_anchors_are_exact_and_nested():
    times, results = np.array([0.3, 1, 2.5]), solve(THROUGH_B, {"lam": [0.1, 1.5, 4]}, times=[0.3, 1, 2.5], alphas=301)
    lower, upper = (end[:, None] * times for end in ac.triangular(0.1, 1.5, 4).cut(results.alphas))
    peak = np.clip(1, lower, upper)
    cuts = results.cuts(case=0)
    close(cuts[..., 0], np.minimum(lower * np.exp(-lower), upper * np.exp(-upper)), atol=1e-10)
    close(cuts[..., 1], peak * np.exp(-peak), atol=1e-10)
    assert (np.diff(cuts[..., 0], axis=0) >= 0).all() and (np.diff(cuts[..., 1], axis=0) <= 0).all()


def test_thirty_parameters_with_interior_extremes():
    """Fifteen independent pairs of stages: far too many corners to try, and the best is at none of them."""
    transitions = [row for k in range(15) for row in ((f"a{k}", f"b{k}", f"p{k}"), (f"b{k}", "end", f"p{k} + q{k}"))]
    model = ac.Markov(
        transitions=transitions, up=[f"b{k}" for k in range(15)], initial={f"a{k}": 1 / 15 for k in range(15)}
    )
    parameters = {f"p{k}": [0.2 + k / 50, 3 + k] for k in range(15)} | {f"q{k}": [0, 0.5] for k in range(15)}
    close(cut(model, "availability", parameters, times=[1])[0, 1], 1 / math.e, atol=1e-9)


def test_a_parameter_in_two_models_takes_one_value():
    models = {"a": unit(1, "x"), "b": unit("x", 1), "both": ac.Blocks(structure="series(a, b)")}
    close(cut(models, "steady_availability", {"x": [0.5, 4]}), [4 / 25, 1 / 4])
    close(
        cut(models, "availability", {"x": [0.5, 4]}, times=[40], methods=["enclosure"]), [[1 / 15, 8 / 15]], atol=1e-8
    )
    split = cut(models, "availability", {"x": [0.5, 4]}, times=[40], methods=["enclosure"], enclosure={"splits": 60})[0]
    assert 0.155 < split[0] <= 4 / 25 + 1e-9 and 1 / 4 - 1e-9 <= split[1] < 0.256


@pytest.mark.parametrize("method", ["extension", "rkbbo", "enclosure"])
def test_fuzzy_initial_values_sum_to_one(method):
    transitions, boxes = (
        [(0, 1, 1), (1, 2, 0.5), (2, 3, 2), (3, 0, 0.3)],
        [[0.3, 0.7], [0.1, 0.4], [0, 0.2], [0.05, 0.3]],
    )
    worth = np.array(
        [reference.transient(reference.generator(4, transitions), start, [0.7])[0, :2].sum() for start in np.eye(4)]
    )
    vertices = [
        np.insert(ends, k, 1 - sum(ends)) for k in range(4) for ends in itertools.product(*boxes[:k], *boxes[k + 1 :])
    ]
    values = [
        vertex @ worth
        for vertex in vertices
        if all(low - 1e-12 <= p <= high + 1e-12 for p, (low, high) in zip(vertex, boxes, strict=True))
    ]
    ends = cut(chain(4, transitions, [0, 1], dict(enumerate(boxes))), "availability", times=[0.7], methods=[method])
    close(ends[0], [min(values), max(values)])


def test_initial_values_tied_to_a_rate_and_to_each_other():
    model = unit("4 * p", 1, initial={"up": "p", "down": "q"})

    def availability(x):
        p = x[:, 0]
        return 1 / (4 * p + 1) + (p - 1 / (4 * p + 1)) * np.exp(-(4 * p + 1) * 0.3)

    expected = reference.brute_force_range(availability, [0.1], [0.9])
    close(cut(model, "availability", {"p": [0, 0.9], "q": [0, 0.9]}, times=[0.3])[0], expected)
    close(
        cut(unit("4 * p", 1, initial={"up": "p", "down": "1 - p"}), "availability", {"p": [0.1, 0.9]}, times=[0.3])[0],
        expected,
    )


def test_cuts_stay_nested_where_only_the_wider_ones_can_sum_to_one():
    model = unit(1, 1, initial={"up": [0.5, 0.6, 0.9], "down": [0.1, 0.2, 0.4]})
    results = solve(model, times=[30], alphas=2, methods=["extension", "enclosure"])
    for method in ("extension", "enclosure"):
        close(results.cuts(method=method)[0, :, 0], [[0.4, 0.5], [0.4, 0.4]])


def test_enclosure_is_the_adverse_backward_equation():
    case = reference.SharedRateChain(5)
    parameters, keys = case.scenario_keys()

    def bound(choose):
        def slope(_, u):
            change = np.zeros(case.size)
            for i, j, factor, k in case.edges:
                change[i] += factor * choose(case.lower[k] * (u[j] - u[i]), case.upper[k] * (u[j] - u[i]))
            return change

        return solve_ivp(slope, (0, case.time), np.isin(range(case.size), case.up) * 1.0, rtol=1e-12, atol=1e-13).y[
            0, -1
        ]

    close(
        cut(ac.Markov(**keys), "availability", parameters, times=[case.time], methods=["enclosure"])[0],
        [bound(min), bound(max)],
    )


@pytest.mark.parametrize("measure", ["availability", "unavailability", "reliability", "unreliability"])
def test_splitting_tightens_the_enclosure_and_never_cuts_into_the_range(measure):
    model = chain(4, [(0, 1, "a"), (1, 2, "b"), (1, 0, "a"), (2, 3, "a"), (2, 0, "b"), (3, 0, "b")], [0, 1, 2])
    parameters = {"a": [0.5, 2], "b": [0.4, 1]}
    true = cut(model, measure, parameters, times=[1, 4])
    gaps = [
        (cut(model, measure, parameters, times=[1, 4], methods=["enclosure"], enclosure={"splits": n}) - true) * [-1, 1]
        for n in (0, 8, 80)
    ]
    assert gaps[2].min() > -1e-9 and (gaps[2] <= gaps[1]).all() and (gaps[1] <= gaps[0]).all()
    assert gaps[2].max() < gaps[0].max() / 8


def test_the_arguments_attain_the_bounds_of_a_structure():
    scenario = with_run(
        ac.load("piston"), methods=["extension"], alphas=[0.5], times=[200], extension={"arguments": True}
    )
    results = ac.run(scenario)
    at = results.arguments(model="system", case=0, alpha=0.5, time=200)
    for bound in range(2):
        value = 1
        for name in ("R1", "R2"):
            model, index = scenario.models[name], {state: k for k, state in enumerate(results.labels(name))}
            q = reference.generator(
                len(index), [(index[i], index[j], at[rate][bound]) for i, j, rate in model.transitions]
            )
            start = np.array([at[f"{name}.initial.{state}"][bound] if state in model.initial else 0 for state in index])
            value *= reference.transient(q, start, [200])[0, [index[state] for state in model.up]].sum()
        close(results.cuts(model="system")[0, 0, 0, bound], value)


def test_plain_rkbbo_is_seeded_and_approaches_the_range_from_inside():
    case = reference.SharedRateChain(2)
    parameters, keys = case.scenario_keys()

    def run(**options):
        return cut(
            ac.Markov(**keys),
            "availability",
            parameters,
            times=[case.time],
            methods=["rkbbo"],
            rkbbo={"polish": False} | options,
        )[0]

    true = case.true_range()
    brief, long = run(seed=1, generations=1), run(seed=1, generations=200, mutation=0.1, runs=3)
    assert (brief == run(seed=1, generations=1)).all() and (brief != run(seed=2, generations=1)).any()
    assert true[0] - 1e-9 <= long[0] < brief[0] and brief[1] < long[1] <= true[1] + 1e-9
    close(long, true, atol=0.05 * np.ptp(true))


@pytest.mark.parametrize(
    ("method", "measure"), [("enclosure", "hazard"), ("jmd-componentwise", "hazard"), ("extension", "solution")]
)
def test_a_measure_without_meaning_is_refused(method, measure):
    with pytest.raises(ac.InputError, match=measure):
        solve(unit(1, 1), times=[1], methods=[method], measures=[measure])


@pytest.mark.parametrize(("seed", "measure"), [(33, "hazard"), (237, "hazard"), (204, "state_probability")])
def test_basins_that_no_single_parameter_leads_to(seed, measure):
    size, edges, lower, upper = reference.wide_chain(seed)
    times, values = [0.3, 1.5, 6], []
    for corner in itertools.product(*zip(lower, upper, strict=True)):
        q = reference.generator(size, [(i, j, factor * corner[k]) for i, j, k, factor in edges])
        if measure == "hazard":
            alive = reference.transient(q[:-2, :-2], np.eye(size - 2)[0], times)
            values.append(alive @ q[:-2, -2:].sum(axis=1) / alive.sum(axis=1))
        else:
            values.append(reference.transient(q, np.eye(size)[0], times))
    model = chain(size, [(i, j, f"{factor} * p{k}") for i, j, k, factor in edges], range(size - 2))
    ends = cut(model, measure, {f"p{k}": pair for k, pair in enumerate(zip(lower, upper, strict=True))}, times=times)
    assert (ends[..., 0] <= np.min(values, axis=0) + 1e-9).all() and (
        ends[..., 1] >= np.max(values, axis=0) - 1e-9
    ).all()
    assert seed != 237 or ends[1, 0] < 1.57004  # attained inside the box


def test_a_narrow_ridge_on_an_edge_of_the_box():
    components = {
        "a": ac.Component("weibull", scale="u", shape="k * j / 2"),
        "b": ac.Component("lognormal", median="u", sigma="v"),
        "c": ac.Component("weibull", scale="v", shape="v"),
        "d": ac.Component("rayleigh", scale="5 - w"),
    }
    model = ac.Blocks(structure="paths([a, b], [b, c], [d])", components=components)
    witness = cut(model, "hazard", {"u": 2.192, "v": 1.162, "w": 4, "k": 3, "j": 4}, times=[2.5])[0, 1]
    box = {"u": [1, 4], "v": [0.5, 3], "w": [2, 4], "k": [0.7, 3], "j": [1.2, 4]}
    assert cut(model, "hazard", box, times=[2.5])[0, 1] >= witness > 3.1


@pytest.mark.parametrize(("seed", "measure"), [(5028, "hazard"), (5030, "sofr")])
def test_a_basin_that_is_deepest_only_between_two_anchors(seed, measure):
    size, edges, lower, upper = reference.wide_chain(seed)
    middle = np.sqrt(np.maximum(lower, upper / 100) * upper)
    model = chain(size, [(i, j, f"{factor} * p{k}") for i, j, k, factor in edges], range(size - 2))
    parameters = {f"p{k}": corners for k, corners in enumerate(zip(lower, middle, upper, strict=True))}
    among_many, alone = (
        solve(model, parameters, measures=[measure], times=[6], alphas=alphas).cuts(alpha=0.025)
        for alphas in (41, [0.025])
    )
    close(among_many, alone, atol=1e-7)
