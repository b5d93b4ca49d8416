import itertools
import math

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

import alphacut as ac
from helpers import chain, close, crisp, cut, relative, solve

LAWS = [
    (ac.Component("exponential", rate=0.4), stats.expon(scale=2.5)),
    (ac.Component("weibull", scale=2, shape=0.6), stats.weibull_min(0.6, scale=2)),
    (ac.Component("weibull", scale=2, shape=3, location=0.7), stats.weibull_min(3, 0.7, 2)),
    (ac.Component("rayleigh", scale=1.5), stats.rayleigh(scale=1.5)),
    (ac.Component("pareto", scale=3, shape=2.5), stats.lomax(2.5, scale=3)),
    (ac.Component("lognormal", median=2, sigma=0.8), stats.lognorm(0.8, scale=2)),
]
TIMES = np.array([1e-6, 0.5, 2, 6])


def blocks(structure, grades=None, **components):
    return ac.Blocks(structure=structure, components=components, grades=grades)


def integral(function, start=0.0, points=(0.7, 3, 30)):
    edges = [start, *(start + point for point in points), np.inf]
    return sum(quad(function, a, b, epsabs=1e-13, epsrel=1e-12, limit=300)[0] for a, b in itertools.pairwise(edges))


@pytest.mark.parametrize(("component", "law"), LAWS)
def test_laws_against_scipy(component, law):
    model = blocks("a", a=component)
    relative(crisp(model, "reliability", times=TIMES), law.sf(TIMES))
    relative(crisp(model, "unreliability", times=TIMES), law.cdf(TIMES))
    relative(crisp(model, "sofr", times=TIMES), -law.pdf(TIMES))
    relative(crisp(model, "hazard", times=TIMES), law.pdf(TIMES) / law.sf(TIMES))
    relative(crisp(model, "mttf"), law.mean())
    relative(crisp(model, "mean_residual_life", times=[0, 2]), [law.mean(), integral(law.sf, 2) / law.sf(2)])


def test_mttf_of_a_mixed_structure():
    model = blocks("k_of_n(3, c0, c1, c2, c3, c4, c5)", **{f"c{k}": component for k, (component, _) in enumerate(LAWS)})
    relative(crisp(model, "mttf"), integral(lambda t: stats.poisson_binom([law.sf(t) for _, law in LAWS]).sf(2)))


@pytest.mark.parametrize(("scale", "shape"), [(1e-9, 0.2), (1e12, 1), (5e4, 60)])
def test_mttf_at_any_scale(scale, shape):
    part = ac.Component("weibull", scale=scale, shape=shape)
    relative(
        crisp(blocks("series(a, b)", a=part, b=part), "mttf"),
        scale * 2 ** (-1 / shape) * math.gamma(1 + 1 / shape),
        1e-10,
    )


@pytest.mark.parametrize(
    ("structure", "shapes", "mean"),
    [
        ("a", (0.5, 0.5), math.inf),
        ("series(a, b)", (0.3, 0.7), math.inf),
        ("series(a, b)", (0.5, 0.6), 20),
        ("series(a, b)", (0.5, 0.5001), 2e4),
        ("parallel(a, b)", (0.9, 5), math.inf),
        ("parallel(a, b)", (1.001, 1.002), 2 / 0.001 + 2 / 0.002 - 2 / 1.003),
    ],
)
def test_heavy_tails(structure, shapes, mean):
    a, b = (ac.Component("pareto", scale=2, shape=shape) for shape in shapes)
    relative(crisp(blocks(structure, a=a, b=b), "mttf"), mean, 1e-8)


def test_a_fixed_component_lasts_for_ever_or_not_at_all():
    parts = {"a": ac.Component("fixed", reliability=0.9), "b": ac.Component("exponential", rate=0.5)}
    assert crisp(blocks("parallel(a, b)", **parts), "mttf") == math.inf
    close(crisp(blocks("series(a, b)", **parts), "mttf"), 1.8)
    close(crisp(blocks("parallel(a, b)", **parts), "steady_availability"), 0.9)


def test_a_fuzzy_shape_works_both_ways_across_the_scale():
    model = blocks("a", a=ac.Component("weibull", scale=1, shape=[1.5, 3], location=[0, 0.1]))
    expected = np.exp(-np.array([[0.5**1.5, 0.4**3], [8, 1.9**1.5]]))
    for method in ("extension", "enclosure"):
        close(cut(model, "reliability", times=[0.5, 2], methods=[method]), expected, atol=1e-15)


def test_the_least_mttf_lies_inside_a_fuzzy_shape():
    least = minimize_scalar(lambda shape: math.gamma(1 + 1 / shape), (1.5, 3))
    results = solve(
        blocks("a", a=ac.Component("weibull", scale=1, shape=[1.5, 3])),
        measures=["mttf"],
        extension={"arguments": True},
    )
    close(results.cuts()[0, 0], [least.fun, math.gamma(1 + 1 / 1.5)])
    close(results.arguments()["m.a.shape"][0, 0, 0], 2.166, atol=5e-4)


def test_a_shared_shape_takes_one_value():
    a, b = (ac.Component("weibull", scale=scale, shape="k") for scale in (0.8, 3))
    shapes = np.linspace(0.5, 4, 200_001)
    values = np.exp(-(1.25**shapes) - (1 / 3) ** shapes)
    close(
        cut(blocks("series(a, b)", a=a, b=b), "reliability", {"k": [0.5, 4]}, times=[1]), [[values.min(), values.max()]]
    )


def test_hazard_at_zero_and_beyond_underflow():
    root, square = ac.Component("weibull", scale=4, shape=0.5), ac.Component("weibull", scale=1, shape=2)
    close(crisp(blocks("parallel(a, b)", a=root, b=root), "hazard", times=[0]), [0.25])
    assert crisp(blocks("series(a, b)", a=root, b=root), "hazard", times=[0]) == math.inf
    relative(crisp(blocks("k_of_n(2, a, b, c)", a=square, b=square, c=square), "hazard", times=[100]), [400])
    memoryless = ac.Component("exponential", rate=2)
    relative(crisp(blocks("parallel(a, b)", a=memoryless, b=memoryless), "mean_residual_life", times=[1000]), [0.5])


def test_a_pole_within_a_fuzzy_location_is_infinite():
    ends = cut(
        blocks("a", a=ac.Component("weibull", scale=1, shape=0.5, location=[1, 2])), "hazard", times=[0.5, 1.5, 3]
    )
    close(ends, [[0, 0], [0, math.inf], [0.5 / math.sqrt(2), 0.5]])


@pytest.mark.parametrize("count", [2, 3, 4])
@pytest.mark.parametrize(
    "component", [ac.Component("exponential", rate=0.5), ac.Component("weibull", scale=2, shape=1)]
)
def test_standby_of_exponential_lives_is_erlang(count, component):
    names, law = "abcd"[:count], stats.gamma(count, scale=2)
    model, times = blocks(f"standby({', '.join(names)})", **dict.fromkeys(names, component)), [0, 1e-4, 3, 40]
    relative(crisp(model, "reliability", times=times), law.sf(times), 1e-8)
    relative(crisp(model, "unreliability", times=times), law.cdf(times), 1e-8)
    relative(crisp(model, "hazard", times=times), law.pdf(times) / law.sf(times), 1e-8)
    relative(crisp(model, "mttf"), 2 * count)


@pytest.mark.parametrize(("first", "second"), [(1, 4), (2, 5), (3, 1), (1, 1)])
def test_standby_of_unlike_laws_is_their_convolution(first, second):
    (a, early), (b, late) = LAWS[first], LAWS[second]
    expected = [
        1 - quad(lambda v, t=t: late.cdf(t - early.ppf(v)), 0, early.cdf(t), epsabs=1e-13, limit=300)[0] for t in (1, 5)
    ]
    close(crisp(blocks("standby(a, b)", a=a, b=b), "reliability", times=[1, 5]), expected)
    always = ac.Component("fixed", reliability=1)
    relative(crisp(blocks("series(standby(a, b), c)", a=a, b=b, c=always), "mttf"), early.mean() + late.mean(), 1e-8)


GRADES = {"good": [0.6, 0.9, 1, 1], "narrow": [0.5, 0.501, 0.502], "poor": [0, 0, 0.2, 0.5]}
VOTER = blocks("k_of_n(2, a, b, c)", GRADES, **dict.fromkeys("abc", ac.Component("exponential", rate="lam")))


def voter_reliability(t):
    return 3 * np.exp(-2 * t) - 2 * np.exp(-3 * t)


def membership(grade, reliability):
    return np.interp(
        reliability,
        *{"good": ([0.6, 0.9], [0, 1]), "narrow": (GRADES["narrow"], [0, 1, 0]), "poor": ([0.2, 0.5], [1, 0])}[grade],
    )


def test_grades_of_a_voting_system():
    def weighted(grade, t):
        return membership(grade, voter_reliability(t)) * voter_reliability(t)

    times, grid = np.array([0.1, 0.4, 0.9, 2]), np.linspace(0, 20, 4_000_001)
    close(
        crisp(VOTER, "fuzzy_reliability", {"lam": 1}, times=times),
        np.transpose([weighted(grade, times) for grade in GRADES]),
    )
    close(
        crisp(VOTER, "fuzzy_mean_life", {"lam": 1}),
        [np.trapezoid(weighted(grade, grid), grid) for grade in GRADES],
        atol=2e-8,
    )
    close(crisp(VOTER, "fuzzy_mean_life_approx", {"lam": 1}), np.array([0.25, 0.001, 0.35]) * (1 / 2 + 1 / 3))
    rates = crisp(VOTER, "fuzzy_failure_rate", {"lam": 1}, times=times)
    for column, grade, own in ((0, "good", slice(0, 2)), (2, "poor", slice(2, 4))):
        close(
            rates[own, column],
            np.log(weighted(grade, times[own] - 1e-6) / weighted(grade, times[own] + 1e-6)) / 2e-6,
            atol=1e-7,
        )
    assert np.isnan(rates[2:, 0]).all()


def test_ranges_of_grades():
    peaks = cut(VOTER, "fuzzy_reliability", {"lam": [0.1, 3]}, times=[1])[0]
    close(peaks, [[0, voter_reliability(0.1)], [0, 0.501], [0, 0.25 * 0.25 / 0.3]])
    assert cut(VOTER, "fuzzy_failure_rate", {"lam": [0.1, 1]}, times=[1])[0, 0, 1] == math.inf


def test_chains_and_standby_groups_deep_in_their_tails():
    slow, fast = ac.Component("exponential", rate="lam"), ac.Component("exponential", rate=2)
    pair = blocks("standby(a, b)", a=slow, b=slow)
    relative(cut(pair, "hazard", {"lam": [0.01, 0.2]}, times=[8760]), [[0.01 * 87.6 / 88.6, 0.2 * 1752 / 1753]])
    relative(
        crisp(blocks("parallel(standby(a, b), c)", a=slow, b=slow, c=fast), "hazard", {"lam": 1}, times=[800]),
        [800 / 801],
    )
    models = {
        "stages": chain(61, [(k, k + 1, 1) for k in range(60)], range(60)),
        "all": blocks("parallel(stages, c)", c=fast),
    }
    law = stats.gamma(60)
    relative(crisp(models, "hazard", times=[300]), [law.pdf(300) / law.sf(300)])
    relative(crisp(models, "mean_residual_life", times=[250]), [60 * stats.gamma(61).sf(250) / law.sf(250) - 250], 1e-8)
    relative(
        crisp(blocks("a", a=ac.Component("weibull", scale=1, shape=5)), "mean_residual_life", times=[3000]),
        [1 / 5 / 3000**4],
    )


@pytest.mark.parametrize(
    ("part", "measure"),
    [
        (ac.Component("weibull", scale=[50, 400], shape=3), "hazard"),
        (ac.Component("exponential", rate=[0.1, 2]), "mean_residual_life"),
        (ac.Component("weibull", scale=1, shape=0.3, location=[0, 600]), "hazard"),
    ],
)
def test_a_range_that_cannot_be_computed_is_refused_rather_than_narrowed(part, measure):
    with pytest.raises(ac.InputError, match="standby"):
        cut(blocks("standby(a, b)", a=part, b=part), measure, times=[1000])
