"""Plain, slow references. Nothing here imports the product."""

import itertools

import mpmath
import numpy as np
from scipy.linalg import expm
from scipy.optimize import minimize


def generator(size, transitions):
    q = np.zeros((size, size))
    for source, target, rate in transitions:
        q[source, target] += rate
        q[source, source] -= rate
    return q


def transient(q, start, times):
    return np.array([start @ expm(q * t) for t in times])


def precise_generator(size, transitions):
    q = mpmath.zeros(size)
    for source, target, rate in transitions:
        q[source, target] += mpmath.mpf(rate)
        q[source, source] -= mpmath.mpf(rate)
    return q


def precise_transient(size, transitions, times):
    """From state 0, at 80 digits."""
    with mpmath.workdps(80):
        q = precise_generator(size, transitions)
        return np.array([[float(p) for p in mpmath.expm(q * t)[0, :]] for t in times])


def precise_stationary(size, transitions):
    with mpmath.workdps(120):
        system = precise_generator(size, transitions).T
        system[0, :] = mpmath.ones(1, size)
        return np.array([float(p) for p in mpmath.lu_solve(system, mpmath.eye(size)[:, 0])])


def stationary(q):
    system = q.T.copy()
    system[0] = 1
    return np.linalg.solve(system, np.eye(len(q))[0])


def random_edges(random, size, extra):
    """A cycle through all states, and `extra` more transitions."""
    edges = [(state, (state + 1) % size) for state in range(size)]
    return edges + [tuple(map(int, random.choice(size, 2, replace=False))) for _ in range(extra)]


def enumerated(works, p):
    """P(works(states)) over all 2^n states of independent components."""
    states = np.array(list(itertools.product((False, True), repeat=len(p))))
    chance = np.where(states, p, 1 - np.asarray(p)).prod(axis=1)
    return float(chance[works(states.T)].sum())


def brute_force_range(function, lower, upper, points=1500, polished=6):
    """The least and greatest of function((m, n)) -> (m): a dense grid, then L-BFGS-B from its best points."""
    lower, upper = np.asarray(lower, float), np.asarray(upper, float)
    side = max(3, round(points ** (1 / len(lower))))
    grid = np.array(list(itertools.product(np.linspace(0, 1, side), repeat=len(lower))))
    grid = np.vstack([grid, grid**3])
    values = function(lower + grid * (upper - lower))
    ends = []
    for sign in (1, -1):
        best = (sign * values).min()
        for start in grid[np.argsort(sign * values)[:polished]]:
            answer = minimize(
                lambda u, sign=sign: sign * function((lower + u * (upper - lower))[None])[0],
                start,
                method="L-BFGS-B",
                jac="3-point",
                bounds=[(0, 1)] * len(lower),
                options={"ftol": 1e-15, "gtol": 1e-10},
            )
            best = min(best, answer.fun)
        ends.append(sign * best)
    return np.array(ends)


class SharedRateChain:
    """A seeded random chain whose rates are multiples of a few parameters with wide cuts."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.size, count = int(random.integers(3, 8)), int(random.integers(1, 5))
        edges = random_edges(random, self.size, int(random.integers(0, self.size + 1)))
        if random.random() < 0.4:
            del edges[self.size - 1]
        uses = random.permutation(np.resize(np.arange(count), len(edges)))
        self.edges = [
            (i, j, round(float(random.uniform(0.3, 3)), 2), int(k)) for (i, j), k in zip(edges, uses, strict=True)
        ]
        self.lower = 10 ** random.uniform(-1.5, 0, count) * (random.random(count) > 0.1)
        self.upper = np.maximum(self.lower, 0.05) * 10 ** random.uniform(0.4, 1.7, count)
        self.up = sorted(map(int, random.choice(self.size, int(random.integers(1, self.size)), replace=False)))
        self.time = round(float(10 ** random.uniform(-0.3, 0.9)), 2)

    def availability(self, parameters):
        q = np.zeros((len(parameters), self.size, self.size))
        for i, j, factor, k in self.edges:
            q[:, i, j] += factor * parameters[:, k]
            q[:, i, i] -= factor * parameters[:, k]
        return expm(q * self.time)[:, 0, self.up].sum(axis=1)

    def true_range(self):
        return brute_force_range(self.availability, self.lower, self.upper)

    def scenario_keys(self):
        parameters = {f"p{k}": [low, high] for k, (low, high) in enumerate(zip(self.lower, self.upper, strict=True))}
        transitions = [(i, j, f"{factor} * p{k}") for i, j, factor, k in self.edges]
        return parameters, {"transitions": transitions, "up": self.up, "initial": 0, "states": range(self.size)}


def wide_chain(seed):
    """Five to eleven shared rates with wide cuts: (size, [(from, to, parameter, factor)], lower, upper)."""
    random = np.random.default_rng(seed)
    size, count = int(random.integers(4, 8)), int(random.integers(5, 12))
    pairs = {(i, (i + 1) % size) for i in range(size)} | {
        tuple(map(int, random.choice(size, 2, replace=False))) for _ in range(size + 4)
    }
    uses = random.permutation(np.resize(np.arange(count), len(pairs)))
    edges = [(i, j, int(k), float(random.choice([1, 2, 0.5]))) for (i, j), k in zip(sorted(pairs), uses, strict=True)]
    count = int(uses.max()) + 1
    middle, ratio = 10 ** random.uniform(-1.5, 1, count), 10 ** random.uniform(0.1, random.choice([0.4, 1]), count)
    return size, edges, middle / ratio * (random.random(count) > random.choice([0, 0.3])), middle * ratio
