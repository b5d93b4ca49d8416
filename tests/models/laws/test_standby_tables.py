"""Standby groups from tabulated lives, against closed forms and plain quadrature."""

import itertools

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

import alphacut as ac
from alphacut.models.laws import sums, tables
from helpers import crisp, cut, relative


def standby(*units):
    components = dict(zip("abcd", units, strict=False))
    return ac.Blocks(structure=f"standby({', '.join(components)})", components=components)


def weibull(scale, shape):
    return ac.Component("weibull", scale=scale, shape=shape)


@pytest.fixture
def tables_only(monkeypatch):
    monkeypatch.setattr(sums, "nested_sum", lambda *_: pytest.fail("the tables did not serve"))


@pytest.mark.parametrize("count", [2, 3, 4])
@pytest.mark.parametrize("scale", [1e-7, 3e9])
def test_both_tails_keep_their_digits(count, scale, tables_only):
    model, law = standby(*[weibull(scale, 1)] * count), stats.gamma(count, scale=scale)
    times = scale * np.array([1e-60, 1e-9, 0.3, 4, 90, 590])
    relative(crisp(model, "reliability", times=times), law.sf(times), 1e-10)
    relative(crisp(model, "unreliability", times=times), law.cdf(times), 1e-10)
    relative(crisp(model, "hazard", times=times), law.pdf(times) / law.sf(times), 1e-10)


def convolution(first, second, t):
    """∫₀ᵗ first(s)·second(t − s) ds, with each half in the logarithm of the distance from its end."""

    def integrand(v):
        near = t / 2 * np.exp(v)
        return near * (first(near) * second(t - near) + first(t - near) * second(near))

    edges = itertools.pairwise([-120, -30, -8, -2, 0])
    return sum(quad(integrand, a, b, epsabs=0, epsrel=1e-12)[0] for a, b in edges)


@pytest.mark.parametrize(
    ("units", "early", "late", "t"),
    [
        ((weibull(1, 0.3), weibull(2, 6)), stats.weibull_min(0.3), stats.weibull_min(6, scale=2), 2.5),
        (
            (ac.Component("pareto", scale=1, shape=1.5), ac.Component("lognormal", median=3, sigma=0.4)),
            stats.lomax(1.5),
            stats.lognorm(0.4, scale=3),
            1e4,
        ),
    ],
)
def test_unlike_laws(units, early, late, t, tables_only):
    alive = early.sf(t) + convolution(early.pdf, late.sf, t)
    relative(crisp(standby(*units), "reliability", times=[t]), [alive], 1e-10)
    relative(crisp(standby(*units), "hazard", times=[t]), [convolution(early.pdf, late.pdf, t) / alive], 1e-10)


UNLIKE = (
    ac.Component("pareto", scale=0.6, shape=4.6),
    weibull(7600, 0.21),
    ac.Component("weibull", scale=18, shape=2, location=1),
    ac.Component("lognormal", median=0.05, sigma=0.145),
)


def test_the_order_of_four_units_does_not_matter(tables_only):
    a, b, c, d = UNLIKE
    times = [1.1, 9, 20, 40, 1e6]
    for measure in ("unreliability", "hazard"):
        expected = crisp(standby(a, b, c, d), measure, times=times)
        relative(crisp(standby(d, a, c, b), measure, times=times), expected, 1e-10)


def test_the_area_under_four_units_is_the_sum_of_their_means(tables_only):
    model = standby(*UNLIKE)
    relative(crisp(model, "mean_residual_life", times=[0]), [crisp(model, "mttf")], 1e-10)


def test_nested_integrals_take_over_where_a_table_fails(monkeypatch):
    monkeypatch.setattr(tables, "_MOST_ROUNDS", 1)
    times = np.array([0.01, 3])
    relative(crisp(standby(*[weibull(1, 1)] * 3), "unreliability", times=times), stats.gamma(3).cdf(times))


def test_a_unit_that_may_never_fail(tables_only):
    model = standby(weibull(1, 1), ac.Component("exponential", rate=[0, 1]), weibull(1, 1))
    relative(cut(model, "reliability", times=[2]), [[stats.gamma(3).sf(2), 1]])
    relative(
        crisp(standby(weibull(1, 1), ac.Component("exponential", rate=0), weibull(1, 1)), "reliability", times=[2]), [1]
    )
