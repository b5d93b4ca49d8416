"""Biogeography-based optimisation (Simon), with one population for each problem and one batch a generation."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from alphacut.methods.search.best import BestPoints
from alphacut.methods.search.space import SearchSpace
from alphacut.numerics.arrays import Floats, Ints, pieces
from alphacut.numerics.caps import Cap, report_cap

_ELITES = 2
_PATIENCE = 10  # generations without the relative change `stall`
_POLISHED = 3
_FLOATS_AT_ONCE = 2_000_000


def _rates(size: int, options: Mapping[str, Any]) -> tuple[Floats, Floats, Floats]:
    """Immigration, the share of emigration, and mutation, for habitats from best to worst."""
    species = np.arange(size, 0, -1)
    immigration = options["immigration"] * (1 - species / size)
    emigration = options["emigration"] * species / size
    # The stationary law of the species count; unlikely counts mutate most.
    ways = np.array([-math.lgamma(k + 1) - math.lgamma(size - k + 1) for k in species])
    likelihood = ways + species * math.log(options["immigration"] / options["emigration"])
    mutation = options["mutation"] * (1 - np.exp(likelihood - likelihood.max()))
    return immigration, emigration / emigration.sum(), mutation


def _offspring(
    old: Floats, rates: tuple[Floats, Floats, Floats], modification: float, random: np.random.Generator
) -> Floats:
    """Migration and then mutation of habitats (problem, habitat, n), which run from best to worst."""
    immigration, emigration, mutation = rates
    count, size, _ = old.shape
    modified = random.random((count, size, 1)) < modification
    migrates = modified & (random.random(old.shape) < immigration[:, None])
    donors = random.choice(size, old.shape, p=emigration)
    migrated = np.where(migrates, np.take_along_axis(old, donors, axis=1), old)
    mutates = random.random(old.shape) < mutation[:, None]
    return np.where(mutates, random.random(old.shape), migrated)


def _evolve(
    best: BestPoints, problems: Ints, size: int, tries: int, options: Mapping[str, Any], random: np.random.Generator
) -> None:
    space = best.space
    box, output = best.split(problems)
    rates = _rates(size, options)
    # Problems of one box start from the same habitats, which are then evaluated once.
    habitats = space.feasible(box, np.repeat(random.random((1, size, space.dimensions)), len(box), axis=0))
    fitness = space.at(box, habitats, output)
    rows = np.arange(len(box))[:, None]
    leaders = np.argsort(fitness, axis=1, kind="stable")[:, :tries]
    founders = habitats[rows, leaders]
    founder_fitness = fitness[rows, leaders]

    live = np.arange(len(box))
    record = fitness.min(axis=1)
    waited = np.zeros(len(box))
    for _ in range(options["generations"]):
        order = np.argsort(fitness[live], axis=1, kind="stable")
        old = habitats[live[:, None], order]
        values = fitness[live[:, None], order]
        new = space.feasible(box[live], _offspring(old, rates, options["modification"], random))
        new[:, :_ELITES] = old[:, :_ELITES]
        row, habitat = np.nonzero((new != old).any(axis=2))
        values[row, habitat] = space.at(box[live[row]], new[row, habitat, None], output[live[row]])[:, 0]
        habitats[live] = new
        fitness[live] = values

        lowest = values.min(axis=1)
        with np.errstate(invalid="ignore"):
            gained = lowest < record[live] - options["stall"] * np.abs(record[live])
        record[live] = lowest
        waited[live] = np.where(gained, 0, waited[live] + 1)
        live = live[waited[live] < _PATIENCE]
        if not len(live):
            break

    winners = rows[:, 0], fitness.argmin(axis=1)
    if not options["polish"]:
        if len(live):
            report_cap(Cap.EVOLUTION)
        best.offer(problems, habitats[winners], fitness[winners])
        return
    best.descend_from(problems, habitats[winners], fitness[winners])
    owners = np.repeat(problems, leaders.shape[1])
    best.descend_from(owners, founders.reshape(-1, space.dimensions), founder_fitness.ravel())


def population(options: Mapping[str, Any], dimensions: int, swings: float) -> int:
    return int(options["population"] or min(20 * max(dimensions, 1), 60) * min(1 + swings / 2, 30))


def evolve(space: SearchSpace, options: Mapping[str, Any], swings: float, random: np.random.Generator) -> BestPoints:
    best = BestPoints(space)
    size = population(options, space.dimensions, swings)
    tries = _POLISHED + int(min(2 * swings, 60))
    for _ in range(options["runs"]):
        for part in pieces(len(best.values), _FLOATS_AT_ONCE / (size * space.dimensions)):
            _evolve(best, np.arange(part.start, part.stop), size, tries, options, random)
    return best
