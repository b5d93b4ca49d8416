"""What `extension` calls proven is so. benchmarks/proofs.py runs thousands more models."""

import math

import mpmath
import numpy as np
import pytest

import alphacut as ac
import random_models
import reference
from alphacut.methods.extension import Extension
from alphacut.methods.proving import fallback, problems
from helpers import chain, close, cut, relative, solve, unit
from random_models import RandomChain, RandomStructure, escapes, sampled_extremes

MEASURES = (*random_models.TIMED, *random_models.STEADY)
THROUGH_B = ac.Markov(transitions=[("A", "B", "lam"), ("B", "C", "lam")], up="B", initial="A")


def run_chain(case, measure, **run):
    parameters, keys = case.scenario_keys()
    return solve(ac.Markov(**keys), parameters, measures=[measure], times=case.times, **run)


def brute_force(case, measure):
    return sampled_extremes(lambda x: case.measure(measure, x), case.lower, case.upper)


def assert_holds(results, true_range, gap=1e-3, **selection):
    """The proven interval holds the true range, which may be given in mpmath's numbers, and is tight."""
    lower, upper = results.proven(**selection).ravel()
    assert lower <= true_range[0] and true_range[1] <= upper
    assert results.proof_gap(**selection).max() <= gap


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("seed", range(3))
def test_no_brute_force_point_lies_outside_a_proven_interval(measure, seed):
    case = RandomChain(
        seed + 3 * MEASURES.index(measure), (0.25, 0.4, 0.3)[seed], expressions=seed == 1, fuzzy_start=seed > 0
    )
    results = run_chain(case, measure)
    assert not escapes(brute_force(case, measure), results.proven()).any()
    assert np.isfinite(results.proven()).all()
    assert seed or results.proof_gap().max() <= 1e-3


@pytest.mark.parametrize("seed", range(20))
def test_nor_for_structures_that_share_parameters(seed):
    case = RandomStructure(seed, 0.3)
    results = ac.run(ac.Scenario(**case.scenario_keys(), run=ac.Run(times=case.times, alphas=[0])), jobs=1)
    assert not escapes(sampled_extremes(case.values, case.lower, case.upper), results.proven()).any()
    assert np.isfinite(results.proven()).all()


def believe_the_gradient(monkeypatch):
    """A certificate that takes the slopes at its point for those over the box: it proves any local peak."""
    honest = problems.Problems.region
    monkeypatch.setattr(
        problems.Problems,
        "region",
        lambda self, curves, output, box: honest(
            self, curves, output, problems.PointInBox(box.point, box.point, box.point)
        ),
    )
    monkeypatch.setattr(problems.Problems, "range_bound", lambda self, curves, expansion: np.inf)
    monkeypatch.setattr(Extension, "checked_answer", Extension.answer)  # or the guard would void it first


@pytest.mark.parametrize("measure", ["availability", "hazard", "steady_availability", "mttr"])
def test_that_check_catches_a_certificate_that_is_broken_on_purpose(measure, monkeypatch):
    cases = [RandomChain(seed, 0.9, size=5, count=4) for seed in range(30)]
    believe_the_gradient(monkeypatch)
    caught = next(
        case for case in cases if escapes(brute_force(case, measure), run_chain(case, measure).proven()).any()
    )
    monkeypatch.undo()
    assert not escapes(brute_force(caught, measure), run_chain(caught, measure).proven()).any()


def test_an_extreme_inside_the_box_needs_no_search(monkeypatch):
    monkeypatch.setattr(fallback, "search", None)
    with mpmath.workdps(40):
        assert_holds(solve(THROUGH_B, {"lam": [0.5, 2]}, times=[1]), [2 * mpmath.exp(-2), mpmath.exp(-1)])


def test_the_gap_and_the_budget_are_the_users_to_set():
    case = RandomChain(4, 0.6, size=8, count=5)
    gaps = [
        run_chain(case, "state_probability", extension=options).proof_gap().max()
        for options in ({"budget": 0}, {"gap": 0.05, "budget": 5}, {"gap": 1e-4, "budget": 5})
    ]
    assert gaps[0] > 0.05 >= gaps[1] > 1e-4 >= gaps[2]
    unproven = run_chain(case, "state_probability", extension={"prove": False})
    assert np.isnan(unproven.proven()).all()
    close(unproven.cuts(), run_chain(case, "state_probability", extension={"budget": 0}).cuts(), atol=1e-7)


def redundant(units):
    return ac.Repairable(structure="u", units={"u": ac.Unit(failure="lam", repair="mu", count=units)})


@pytest.mark.parametrize(("units", "lam"), [(2, 1e-4), (3, 1e-7), (6, 1e-9), (12, 1e-12)])
def test_tiny_values_are_proven_in_relative_terms(units, lam):
    parameters = {"lam": [lam, 2 * lam], "mu": [0.5, 1]}
    with mpmath.workdps(60):
        ends = [(mpmath.mpf(lam), mpmath.mpf(1)), (mpmath.mpf(2 * lam), mpmath.mpf(0.5))]
        for time in (0.01, 3, 5000):
            results = solve(redundant(units), parameters, measures=["unavailability"], times=[time])
            assert_holds(results, [(a / (a + b) * -mpmath.expm1(-(a + b) * time)) ** units for a, b in ends], gap=0)
            relative(results.proven(), results.cuts(), rtol=1e-7)
        down = [(a / (a + b)) ** units for a, b in ends]
        results = solve(redundant(units), parameters, measures=["steady_unavailability", "mtbf"])
        assert_holds(results, down, gap=0, measure="steady_unavailability")
        assert_holds(
            results, [1 / (q * units * b) for q, (_, b) in zip(down, ends, strict=True)][::-1], 0, measure="mtbf"
        )
        relative(results.proven(measure="mtbf"), results.cuts(measure="mtbf"), rtol=1e-9)


def test_an_availability_close_to_1_keeps_its_width():
    results = solve(redundant(2), {"lam": [1e-6, 2e-6], "mu": [0.5, 1]}, times=[2000])
    with mpmath.workdps(60):
        assert_holds(results, [1 - (mpmath.mpf(a) / (mpmath.mpf(a) + b)) ** 2 for a, b in ((2e-6, 0.5), (1e-6, 1))])
    assert np.ptp(results.proven()) < 1.01 * np.ptp(results.cuts())


def test_a_huge_mttf_and_a_reliability_far_in_its_tail():
    with mpmath.workdps(60):
        ends = [(mpmath.mpf(2e-9), 1), (mpmath.mpf(1e-9), 2)]
        results = solve(redundant(2), {"lam": [1e-9, 2e-9], "mu": [1, 2]}, measures=["mttf"])
        assert_holds(results, [(3 * a + b) / (2 * a * a) for a, b in ends], gap=0)
        results = solve(unit("lam", 1), {"lam": [1, 2]}, measures=["reliability"], times=[150])
        assert_holds(results, [mpmath.exp(-300), mpmath.exp(-150)], gap=0)
        relative(results.proven().ravel(), [math.exp(-300), math.exp(-150)], rtol=1e-9)


def test_a_late_time_of_a_stiff_chain_is_proven_once_it_has_mixed():
    results = solve(unit("lam", "mu"), {"lam": [1, 2], "mu": [900, 1000]}, measures=["unavailability"], times=[1e9])
    assert_holds(results, [mpmath.mpf(1) / 1001, mpmath.mpf(2) / 902], gap=0)


@pytest.mark.parametrize(
    ("model", "measure", "parameters"),
    [
        (redundant(2), "reliability", {"lam": [1e-6, 2e-6], "mu": [900, 1000]}),  # 10¹² steps that never mix
        (THROUGH_B, "mean_residual_life", {"lam": [0.5, 2]}),
        (ac.LinearODE(coefficients=["lam", 1], initial=[1]), "solution", {"lam": [1e-9, 2e-9]}),
        (
            chain(5, [(0, 1, "a"), (0, 3, 1), (1, 2, 1), (2, 1, 1), (3, 4, 1), (4, 3, 1)], [1]),
            "steady_availability",
            {"a": [1, 2]},
        ),
    ],
)
def test_what_has_no_proof_is_searched_and_says_so(model, measure, parameters):
    results = solve(model, parameters, measures=[measure], times=[1e9])
    assert np.isnan(results.proven()).all() and np.isnan(results.proof_gap()).all()
    assert measure == "mean_residual_life" or np.ptp(results.cuts()) > 0


def test_a_chain_that_ends_in_one_of_several_states():
    model = chain(3, [(0, 1, "a"), (0, 2, "b")], [0, 1], {0: [0.8, 0.9]})
    results = solve(model, {"a": [1, 2], "b": [1, 3]}, measures=["steady_availability"])
    assert_holds(results, [mpmath.mpf(0.8) / 4, mpmath.mpf(0.9) * 2 / 3], gap=0)


def test_a_rate_that_can_be_zero_never_gets_a_false_bound():
    """With no repair the limit jumps to 0, though any repair at all gives 1."""
    model = chain(3, [(0, 1, 1), (1, 2, "mu")], [0, 2])
    results = solve(model, {"mu": [0, 1]}, measures=["steady_availability"])
    close(results.cuts().ravel(), [0, 1])
    close(results.proven().ravel(), [0, 1])
    results = solve(unit("lam", 1), {"lam": [0, 0.1]}, measures=["mttf"])
    assert_holds(results, [10, math.inf], gap=0)


def test_a_cover_that_reaches_1():
    transitions = [(0, 1, "2 * lam * c"), (0, 2, "2 * lam * (1 - c)"), (1, 0, 1), (1, 2, "lam"), (2, 0, 0.5)]
    for measure in ("unavailability", "steady_unavailability", "mttf"):
        results = solve(
            chain(3, transitions, [0, 1]), {"lam": [0.01, 0.02], "c": [0.9, 1]}, measures=[measure], times=[9]
        )
        assert results.proof_gap().max() <= 1e-3


def test_structures_with_a_parameter_that_pulls_both_ways():
    models = {"a": unit(1, "x"), "b": unit("x", 1), "both": ac.Blocks(structure="series(a, b)")}
    results = solve(models, {"x": [0.5, 4]}, measures=["steady_availability", "mtbf"])
    assert_holds(results, [mpmath.mpf(4) / 25, 0.25], model="both", measure="steady_availability")
    assert_holds(results, [1.25, 3], model="both", measure="mtbf")
    parts = {"a": ac.Component("exponential", rate="x"), "b": ac.Component("exponential", rate="1 / x")}
    results = solve(ac.Blocks(structure="series(a, b)", components=parts), {"x": [0.25, 2]}, times=[1])
    assert_holds(results, [mpmath.exp(-4.25), mpmath.exp(-2)])


@pytest.mark.parametrize("time", [1e-6, 0.3, 1.01, 1.3])
@pytest.mark.parametrize("shape", ["k", "k + 0"])
def test_a_range_by_monotonicity_allows_for_its_rounding(time, shape):
    parts = {
        "w": ac.Component("weibull", scale=[1, 1.1], shape=shape),
        "l": ac.Component("lognormal", median=[1, 1.2], sigma=0.05),
    }
    model = ac.Blocks(structure="series(w, l)", components=parts)
    results = solve(model, {"k": 20}, measures=["reliability", "unreliability"], times=[time])
    with mpmath.workdps(400):
        t = mpmath.mpf(time)
        alive = [
            mpmath.exp(-((t / scale) ** 20)) * mpmath.ncdf(-mpmath.log(t / median) / mpmath.mpf(0.05))
            for scale, median in ((1, 1), (mpmath.mpf(1.1), mpmath.mpf(1.2)))
        ]
        assert_holds(results, alive, gap=0, measure="reliability")
        assert_holds(results, [1 - alive[1], 1 - alive[0]], gap=0, measure="unreliability")


def test_an_expression_that_cancels_widens_the_proof_and_not_the_claim():
    model = ac.Blocks(structure="a", components={"a": ac.Component("exponential", rate="1 - exp(-x)")})
    results = solve(model, {"x": 1e-12}, measures=["unreliability"], times=[1])
    with mpmath.workdps(60):
        true = -mpmath.expm1(mpmath.expm1(-mpmath.mpf(1e-12)))
    assert_holds(results, [true, true], gap=0.1)
    assert results.proof_gap().max() > 0


@pytest.mark.parametrize("name", ["piston", "pumps", "condensate"])
def test_every_cut_of_the_bundled_chains_is_proven(name):
    results = ac.run(name)
    for key in (key for key in results.outputs if key.method == "extension"):
        assert (results.proof_gap(**key._asdict()) <= 1e-3).all()


@pytest.mark.parametrize("seed", range(6))
def test_random_plants_are_proven_and_agree_with_the_search(seed):
    keys, horizon = random_models.random_plant(seed)
    run = {"measures": ["unavailability", "reliability", "steady_availability", "mttf"], "times": [min(horizon, 720)]}
    proven, searched = (solve(ac.Repairable(**keys), extension={"prove": prove}, **run) for prove in (True, False))
    for measure in run["measures"]:
        assert proven.proof_gap(measure=measure).max() <= 1e-3
        relative(proven.cuts(measure=measure), searched.cuts(measure=measure), rtol=1e-6)


def test_the_chain_on_which_the_search_missed_a_basin():
    size, edges, lower, upper = reference.wide_chain(8058)
    middle = np.sqrt(np.maximum(lower, upper / 100) * upper)
    model = chain(size, [(i, j, f"{factor} * p{k}") for i, j, k, factor in edges], range(size - 2))
    parameters = {f"p{k}": corners for k, corners in enumerate(zip(lower, middle, upper, strict=True))}
    times = [0.3, 1.5, 6]
    results = solve(model, parameters, measures=["hazard"], times=times, alphas=[0, 0.025, 0.5])

    def hazard(x):
        q = np.array([reference.generator(size, [(i, j, c * point[k]) for i, j, k, c in edges]) for point in x])
        return random_models.chain_measure("hazard", q, np.eye(size)[[0] * len(x)], size - 2, np.array(times))

    for alpha in results.alphas:
        found = sampled_extremes(hazard, lower + alpha * (middle - lower), upper - alpha * (upper - middle), 400, 8)
        assert not escapes(found, results.proven(alpha=alpha)).any()
        cuts, gap = results.cuts(case=0, alpha=alpha), results.proof_gap(case=0, alpha=alpha)
        missed = ((found - cuts) * [-1, 1]).max(axis=1) > 1e-3 * np.ptp(cuts, axis=1)
        assert not (missed & (gap <= 1e-3)).any()


@pytest.mark.parametrize("measure", random_models.STEADY)
@pytest.mark.parametrize("seed", range(3))
def test_the_steady_enclosure_is_the_range_with_every_rate_free(measure, seed):
    """The best policy keeps each rate at one end, so it is the best corner of the rates' own box."""
    case = RandomChain(seed, 0.5, size=4, count=2)
    rates = [(i, j, [c * case.lower[k], c * case.upper[k]]) for i, j, _, c, k, _ in case.edges]
    free = cut(chain(case.size, rates, range(case.up)), measure).reshape(-1, 2)
    enclosed = run_chain(case, measure, methods=["enclosure"]).cuts().reshape(-1, 2)
    assert (enclosed[:, 0] <= free[:, 0]).all() and (free[:, 1] <= enclosed[:, 1]).all()
    relative(enclosed, free, rtol=1e-8)
    assert not escapes(brute_force(case, measure), enclosed).any()


def test_the_enclosure_of_a_mean_time_that_may_be_infinite():
    ends = cut(unit("lam", 1), "mttf", {"lam": [0, 0.1]}, methods=["enclosure"])
    relative(ends, [10, math.inf])
    several = chain(5, [(0, 1, 1), (0, 3, 1), (1, 2, 1), (2, 1, 1), (3, 4, 1), (4, 3, 1)], [1])
    with pytest.raises(ac.InputError, match="can end in several sets of states"):
        cut(several, "steady_availability", methods=["enclosure"])


@pytest.mark.parametrize(("rate", "time"), [("sqrt(x)", 1000), ("sqrt(x) * (5 - x)", 200)])
def test_an_infinite_slope_is_not_forgotten_once_the_chain_has_mixed(rate, time):
    model = chain(3, [(0, 1, rate), (1, 2, 1), (2, 1, 1)], [0, 1])
    results = solve(model, {"x": [0, 4]}, measures=["unavailability"], times=[time])
    close(results.cuts().ravel(), [0, 0.5])
    assert results.proven().ravel()[0] <= 0


def test_a_problem_without_a_gradient_is_left_to_the_search():
    """It ends in a failure, so its MTBF is infinite; with a dozen parameters the plain range is tried first."""
    model = chain(61, [(k, k + 1, f"p{k % 12}") for k in range(60)], range(60))
    assert (cut(model, "mtbf", {f"p{k}": [1, 2] for k in range(12)}) == math.inf).all()


def test_maintainability_where_failures_can_die_out():
    model = chain(3, [(0, 1, "lam"), (1, 0, 1), (2, 0, 5)], [0], 2)
    results = solve(model, {"lam": [0, 1]}, measures=["maintainability"], times=[1])
    close(results.cuts().ravel(), -np.expm1([-1, -5]))
    assert not results.proven().ravel()[1] < -math.expm1(-5)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (
            ac.Component("exponential", rate="1 - exp(-x)"),
            ac.Component("exponential", rate="x"),
            lambda x: 1 / (x - mpmath.expm1(-x)),
        ),
        (
            ac.Component("pareto", scale="x", shape=0.5 + 1e-8),
            ac.Component("pareto", scale="x", shape=0.5),
            lambda x: x / (mpmath.mpf(0.5 + 1e-8) - 0.5),
        ),
    ],
)
def test_the_proof_of_a_mean_life_allows_for_magnified_rounding(first, second, expected):
    model = ac.Blocks(structure="series(a, b)", components={"a": first, "b": second})
    low, high = solve(model, {"x": [1e-12, 1]}, measures=["mttf"]).proven().ravel()
    least, greatest = sorted(expected(mpmath.mpf(x)) for x in (1e-12, 1))
    assert 0 < low <= least and greatest <= high < np.inf


def test_a_member_whose_initial_probabilities_exceed_1_takes_the_structures_signs_away():
    def availability(x):
        first, second = x.T
        a, b = 1.5 / (1 + first), 1 / (1 + second)
        a, b = a + (1 - a) * np.exp(-5 * (1 + first)), b + (1 - b) * np.exp(-5 * (1 + second))
        return a + b - a * b

    models = {
        "a": unit("x", 1, initial={"up": 1, "down": 0.5}),
        "b": unit("y", 1),
        "m": ac.Blocks(structure="parallel(a, b)"),
    }
    true = reference.brute_force_range(availability, [0.01, 0.1], [0.1, 5])
    results = solve(models, {"x": [0.01, 0.1], "y": [0.1, 5]}, times=[5])
    close(results.cuts(model="m").ravel(), true)
    assert_holds(results, true, model="m")
