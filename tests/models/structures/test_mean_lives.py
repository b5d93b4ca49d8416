"""Mean and residual lives of structures, against closed forms and plain quadrature."""

import itertools
import math

import numpy as np
import pytest
from scipy import special, stats
from scipy.integrate import quad

import alphacut as ac
from alphacut.models.structures.integrals import life_quadrature
from helpers import chain, crisp, cut, relative


def blocks(structure, grades=None, **components):
    return ac.Blocks(structure=structure, components=components, grades=grades)


@pytest.mark.parametrize("ages", [np.linspace(0, 6, 61), np.array([1e-12, 0.75, 40, 41])])
def test_residual_lives_share_their_panels(ages):
    model = blocks(
        "k_of_n(2, a, b, c, d)",
        a=ac.Component("weibull", scale=2, shape=0.6, location=0.75),
        b=ac.Component("lognormal", median=2, sigma=0.8),
        c=ac.Component("rayleigh", scale=1.5),
        d=ac.Component("exponential", rate=0.4),
    )

    def reliability(t):
        alive = [
            math.exp(-((max(t - 0.75, 0) / 2) ** 0.6)),
            special.ndtr(-math.log(t / 2) / 0.8),
            math.exp(-((t / 1.5) ** 2) / 2),
            math.exp(-0.4 * t),
        ]
        counts = np.ones(1)
        for p in alive:
            counts = np.convolve(counts, [1 - p, p])
        return counts[2:].sum()

    def residual(age):
        edges = sorted({age, max(age, 0.75), age + 5, age + 50, age + 5000})
        areas = [quad(reliability, a, b, epsabs=0, epsrel=1e-12)[0] for a, b in itertools.pairwise(edges)]
        return sum(areas) / reliability(max(age, 1e-300))

    checked = slice(None, None, 1 + len(ages) // 9)
    relative(crisp(model, "mean_residual_life", times=ages)[checked], list(map(residual, ages[checked])), 1e-10)


def test_residual_lives_from_youth_to_beyond_underflow():
    ages = np.array([0, 1, 1.1, 26, 26.1, 27.5, 300, 1e5, 1e5 + 1e-6])
    model = blocks("a", a=ac.Component("weibull", scale=1, shape=2))
    relative(crisp(model, "mean_residual_life", times=ages), math.sqrt(math.pi) / 2 * special.erfcx(ages), 1e-9)


def test_residual_lives_of_a_heavy_tail():
    ages = np.array([0, 1, 2, 1e100])
    model = blocks("a", a=ac.Component("pareto", scale=2, shape=1.01))
    relative(crisp(model, "mean_residual_life", times=ages), (ages + 2) / 0.01)


def test_a_rare_but_very_long_life_is_not_missed():
    model = blocks(
        "parallel(a, series(b, c))",
        a=ac.Component("weibull", scale=1, shape=5),
        b=ac.Component("fixed", reliability=1e-40),
        c=ac.Component("exponential", rate=1e-40),
    )
    relative(crisp(model, "mttf"), math.gamma(1.2) + 1, 1e-11)


def test_a_grade_that_a_steep_life_passes_in_an_instant():
    law = stats.weibull_min(25, scale=7e3)
    model = blocks("a", {"low": [0, 0.1, 0.2]}, a=ac.Component("weibull", scale=7e3, shape=25))

    def weighted(t):
        return np.interp(law.sf(t), [0, 0.1, 0.2], [0, 1, 0]) * law.sf(t)

    edges = itertools.pairwise(law.isf([0.2, 0.1, 1e-20]))
    relative(crisp(model, "fuzzy_mean_life"), [sum(quad(weighted, a, b, epsrel=1e-12)[0] for a, b in edges)])


def test_the_range_of_a_series_of_chains():
    stages = [(0, 1, "lam"), (1, 2, "lam")]
    models = {"a": chain(3, stages, (0, 1)), "b": chain(3, stages, (0, 1)), "m": blocks("series(a, b)")}
    relative(cut(models, "mttf", {"lam": [1e-6, 1e3]}), [1.25e-3, 1.25e6], 1e-11)


@pytest.mark.parametrize("measure", ["mttf", "mean_residual_life", "fuzzy_mean_life"])
def test_running_out_of_panels_reaches_the_user(measure, monkeypatch):
    peaked, flat = ac.Component("weibull", scale=10, shape=40), ac.Component("exponential", rate=0.01)
    monkeypatch.setattr(life_quadrature, "_MOST_SPLITS", 1)
    with pytest.warns(ac.ScenarioWarning, match="ran out of panels"):
        cut(blocks("parallel(a, b)", {"good": [0.6, 0.9, 1, 1]}, a=peaked, b=flat), measure, times=[1, 9, 11])
