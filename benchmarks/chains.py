"""The chains that are timed, as plain arrays for the peers and as models for alphacut."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm

import alphacut as ac
from alphacut.api.running import checked
from common import TIMES


@dataclass
class Problem:
    """Transition e has the rate rates[:, slot[e]]. It starts in state 0, and the first `up` states work."""

    name: str
    size: int
    up: int
    source: np.ndarray
    target: np.ndarray
    slot: np.ndarray
    rates: np.ndarray

    def generators(self, rates):
        q = np.zeros((len(rates), self.size, self.size))
        q[:, self.source, self.target] = rates[:, self.slot]
        q[:, range(self.size), range(self.size)] = -q.sum(axis=2)
        return q

    def exact(self, count):
        return np.stack(
            [expm(self.generators(self.rates[:count]) * t)[:, 0, : self.up].sum(axis=1) for t in TIMES], axis=1
        )

    def scenario(self, **run):
        transitions = [(i, j, f"p{k}") for i, j, k in zip(self.source, self.target, self.slot, strict=True)]
        parameters = {f"p{k}": [column.min(), column.max()] for k, column in enumerate(self.rates.T)}
        model = ac.Markov(transitions=transitions, states=range(self.size), up=range(self.up), initial=0)
        settings = ac.Run(**{"methods": ["lower-upper"], "times": TIMES, "alphas": 500_000} | run)
        return ac.Scenario(parameters=parameters, models={"m": model}, run=settings)

    def prepared(self, **run):
        """The evaluator as a run of a million trajectories has it, its inputs, and the integrator that it will use."""
        output = checked(self.scenario(**run))[0].outputs[0]
        return output.evaluator, output.model.inputs.at(np.ascontiguousarray(self.rates.T)), output.integrator


def _perturbed(nominal, count):
    return nominal * np.random.default_rng(0).uniform(0.8, 1.2, (count, len(nominal)))


def piston_r1(count=4096):
    piston = ac.load("piston")
    source, target, names = zip(*piston.models["R1"].transitions, strict=True)
    used, slot = np.unique(names, return_inverse=True)
    nominal = np.array([np.mean(piston.parameters[name]["lr"][:2]) for name in used])
    return Problem(
        "piston R1", 24, 4, np.array(source, int) - 1, np.array(target, int) - 1, slot, _perturbed(nominal, count)
    )


def random_sparse(size, count=4096, seed=0, decades=(-3, 0)):
    """A cycle and up to two more transitions from each state, each with its own log-uniform rate."""
    random = np.random.default_rng([size, seed])
    pairs = {(i, int(j)) for i in range(size) for j in [(i + 1) % size, *random.integers(size, size=2)] if i != j}
    source, target = np.array(sorted(pairs)).T
    rates = _perturbed(10 ** random.uniform(*decades, len(pairs)), count)
    return Problem(f"random, {size} states", size, size // 2, source, target, np.arange(len(pairs)), rates)
