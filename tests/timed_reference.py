"""Seeded structures with locations, steps, pulses and tests, and their integrals over time without alphacut.

A member's chance of being down comes from scipy.stats or a plain formula, the structure from its truth table, and each
integral from the tanh-sinh rule between times that are written down here, where the integrand is not smooth.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import stats

LAST = 8760.0
_STEPS = np.arange(-52, 53) / 16
_NODES = 1 / (1 + np.exp(-np.pi * np.sinh(_STEPS)))
_WEIGHTS = np.pi / 64 * np.cosh(_STEPS) / np.cosh(np.pi / 2 * np.sinh(_STEPS)) ** 2
_QUANTILES = np.array([1e-30, 1e-15, 1e-8, 1e-4, 0.02, 0.3, 0.8, 0.99, 1 - 1e-5, 1 - 1e-10, 1 - 1e-15])


def integral(function, edges):
    edges = np.unique(edges)
    lengths = np.diff(edges)[:, None]
    return float((function((edges[:-1, None] + lengths * _NODES).ravel()) * (lengths * _WEIGHTS).ravel()).sum())


@dataclass
class Member:
    """`keys` may name its one uncertain parameter as P. The functions take that parameter's value first."""

    keys: dict
    ends: tuple
    down: Callable
    kinks: Callable = lambda p: []
    law: Callable | None = None
    failure: Callable | None = None  # the rate at which one that is repaired fails


def _life(keys, ends, law):
    def kinks(p):
        return [law(p).support()[0], *law(p).ppf(_QUANTILES)]

    return Member(keys, ends, lambda p, t: law(p).cdf(t), kinks, law)


def life(random):
    scale, place = 10 ** random.uniform(1, 4.5), random.uniform(0, 1.05 * LAST)
    shape = random.choice([0.1, 0.3, 0.7, 1, 1.5, 3, 8, 300])
    scales = scale, scale * random.uniform(1, 2)
    match random.integers(8):
        case 0 | 1:
            keys = {"law": "weibull", "scale": "P", "shape": shape, "location": place}
            return _life(keys, scales, lambda p: stats.weibull_min(shape, place, p))
        case 2:
            keys = {"law": "weibull", "scale": scale, "shape": shape, "location": "P"}
            return _life(keys, (0.9 * place, place), lambda p: stats.weibull_min(shape, p, scale))
        case 3:
            sigma = random.choice([0.002, 0.3, 2])
            return _life(
                {"law": "lognormal", "median": "P", "sigma": sigma}, scales, lambda p: stats.lognorm(sigma, 0, p)
            )
        case 4:
            return _life({"law": "gamma", "scale": "P", "shape": shape}, scales, lambda p: stats.gamma(shape, 0, p))
        case 5:
            return _life({"law": "pareto", "scale": "P", "shape": 1.5}, scales, lambda p: stats.lomax(1.5, 0, p))
        case 6:
            return _life({"law": "rayleigh", "scale": "P"}, scales, lambda p: stats.rayleigh(0, p))
    return _life({"law": "exponential", "rate": "1 / P"}, scales, lambda p: stats.expon(0, p))


def restored(random):
    rate, repair, every = 10 ** random.uniform(-7, -3), 10 ** random.uniform(-3, 0), random.choice([730.0, 2000.0])
    if random.random() < 0.5:
        return Member(
            {"failure": "P", "test_interval": every},
            (rate, 3 * rate),
            lambda p, t: -np.expm1(-p * (t % every)),
            lambda p: np.arange(0, LAST, every),
            failure=lambda p: p,
        )
    return Member(
        {"failure": "P", "repair": repair},
        (rate, 3 * rate),
        lambda p, t: -p / (p + repair) * np.expm1(-(p + repair) * t),
        lambda p: [1 / repair, 6 / repair, 40 / repair],
        failure=lambda p: p,
    )


def timed(random):
    start, width = float(round(random.uniform(0, LAST))), float(random.choice([0.01, 2, 72, 3000]))
    stop, chances = start + width, (0.05, 0.05 * random.uniform(1, 4))
    match random.integers(6):
        case 0:
            text = f"P * (step(t - {start}) - step(t - {stop}))"
            return Member(
                {"probability": text}, chances, lambda p, t: p * ((t >= start) & (t < stop)), lambda p: [start, stop]
            )
        case 1:
            return Member(
                {"probability": f"P * exp(-((t - {start}) / {width})^2)"},
                chances,
                lambda p, t: p * np.exp(-(((t - start) / width) ** 2)),
                lambda p: start + width * np.array([-27, -15, -7, -3, 0, 3, 7, 15, 27]),
            )
        case 2:
            return Member(
                {"probability": f"P * max(0, 1 - abs(t - {start}) / {width})"},
                chances,
                lambda p, t: p * np.maximum(0, 1 - np.abs(t - start) / width),
                lambda p: [start - width, start, stop],
            )
        case 3:
            return Member(
                {"probability": f"P * min(1, sqrt(max(t - {start}, 0) / {width}))"},
                chances,
                lambda p, t: p * np.minimum(1, np.sqrt(np.maximum(t - start, 0) / width)),
                lambda p: [start, stop],
            )
        case 4:
            return Member(
                {"probability": "0.3 * step(t - P)"}, (0.9 * start, start), lambda p, t: 0.3 * (t >= p), lambda p: [p]
            )
    return Member(
        {"probability": "P * sin(pi * t / 4000)^600"},
        chances,
        lambda p, t: p * np.sin(np.pi * t / 4000) ** 600,
        lambda p: (np.array([2000, 6000, 10000])[:, None] + [-1500, -400, -150, 0, 150, 400, 1500]).ravel(),
    )


class Structure:
    """It has failed if all the members of one of its cut sets have. Points have a value for each member."""

    def __init__(self, seed, kinds):
        random = np.random.default_rng(seed)
        self.members = [kinds[random.integers(len(kinds))](random) for _ in range(random.integers(2, 5))]
        count = len(self.members)
        self.cut_sets = [{own, *random.choice(count, random.integers(2)).tolist()} for own in range(count)]
        self.corners = np.array([member.ends for member in self.members]).T
        self.inner_point = self.corners[0] + random.random(count) * (self.corners[1] - self.corners[0])

    @property
    def parameters(self):
        return {f"p{k}": [member.ends[0], *member.ends] for k, member in enumerate(self.members)}

    @property
    def events(self):
        def named(value, k):
            return value.replace("P", f"p{k}") if isinstance(value, str) else float(value)

        return {
            f"e{k}": {key: named(own, k) for key, own in member.keys.items()} for k, member in enumerate(self.members)
        }

    @property
    def top(self):
        gates = [f"and({', '.join(f'e{k}' for k in own)})" if len(own) > 1 else f"e{min(own)}" for own in self.cut_sets]
        return f"or({', '.join(gates)})"

    def _has_failed(self, state):
        return any(all(state[k] for k in cut_set) for cut_set in self.cut_sets)

    def _chance(self, down, holds, up=None):
        up = up or [1 - own for own in down]
        states = filter(holds, itertools.product((False, True), repeat=len(down)))
        return sum(
            np.prod([down[k] if is_down else up[k] for k, is_down in enumerate(state)], axis=0) for state in states
        )

    def _down(self, point, t):
        return [member.down(p, t) for member, p in zip(self.members, point, strict=True)]

    def _edges(self, point, last):
        kinks = [np.ravel(member.kinks(p)) for member, p in zip(self.members, point, strict=True)]
        return np.clip(np.concatenate([[0, last], *kinks]), 0, last)

    def mean_unavailability(self, point, last):
        return integral(lambda t: self._chance(self._down(point, t), self._has_failed), self._edges(point, last)) / last

    def mean_life(self, point):
        laws = [member.law(p) for member, p in zip(self.members, point, strict=True)]

        def works(t):
            down, up = [law.cdf(t) for law in laws], [law.sf(t) for law in laws]
            return self._chance(down, lambda state: not self._has_failed(state), up)

        return integral(works, np.append(self._edges(point, 1e40), 10.0 ** np.arange(-6, 40)))

    def _decides(self, k, point, t):
        """The chance that the system's state is that of member k."""

        def is_critical(state):
            return state[k] and self._has_failed(state) and not self._has_failed((*state[:k], False, *state[k + 1 :]))

        down = self._down(point, t)
        down[k] = np.ones(len(t))
        return self._chance(down, is_critical) + 0 * t

    def _failures_by(self, k, point, last):
        """A life's are integrated over its chance of having ended, in which it has no pole."""
        member, p, edges = self.members[k], point[k], self._edges(point, last)
        if member.law:
            law = member.law(p)
            return integral(lambda u: self._decides(k, point, np.minimum(law.ppf(u), last)), law.cdf(edges))
        return integral(lambda t: self._decides(k, point, t) * member.failure(p) * (1 - member.down(p, t)), edges)

    def expected_failures(self, point, last):
        return sum(self._failures_by(k, point, last) for k in range(len(self.members)))
