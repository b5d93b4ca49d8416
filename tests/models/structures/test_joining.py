"""Independent parts are composed in the same way, whether they are written as a plant or as blocks."""

import numpy as np
import pytest

import alphacut as ac
from helpers import relative, solve

SPREAD = np.array([0.7, 1, 1.3])
RANDOM = np.random.default_rng(0)
MTBF, MTTR = 10 ** RANDOM.uniform(3.5, 5, (40, 1)) * SPREAD, 10 ** RANDOM.uniform(0.5, 1.7, (40, 1)) * SPREAD
# Twenty single units, and then ten pairs.
STRUCTURE = (
    f"series({', '.join([*(f'u{k}' for k in range(20)), *(f'parallel(u{k}, u{k + 1})' for k in range(20, 40, 2))])})"
)


def mean_outage(mtbf, mttr):
    """For figures (unit, point). A pair is down for 1 / (μ₁ + μ₂) at a time."""
    down = mttr / (mtbf + mttr)
    down = np.vstack([down[:20], down[20::2] * down[21::2]])
    restoration = np.vstack([1 / mttr[:20], 1 / mttr[20::2] + 1 / mttr[21::2]])
    up = (1 - down).prod(axis=0)
    return (1 - up) / (up * (down * restoration / (1 - down)).sum(axis=0))


def test_forty_units_have_the_same_tight_proof_of_their_mttr_as_a_plant_and_as_blocks():
    figures = {f"u{k}": {"mtbf": MTBF[k], "mttr": MTTR[k]} for k in range(40)}
    models = {
        "plant": ac.Repairable(structure=STRUCTURE, units={name: ac.Unit(**own) for name, own in figures.items()}),
        "blocks": ac.Blocks(
            structure=STRUCTURE, components={name: ac.Component(**own) for name, own in figures.items()}
        ),
    }
    results = solve(models, measures=["mttr"], extension={"arguments": True})
    relative(results.cuts(model="blocks"), results.cuts(model="plant"))
    assert max(results.proof_gap(model=name).max() for name in models) < 1e-3

    # The reference, at the two extremes that were found and with each figure moved in turn to its other end.
    found = results.arguments(model="blocks", case=0, alpha=0)
    extremes = np.array([found[f"blocks.u{k}.{key}"] for key in ("mtbf", "mttr") for k in range(40)])
    relative(mean_outage(*np.split(extremes, 2)), results.cuts(model="blocks").ravel())
    mirrored = np.vstack([MTBF, MTTR])[:, [0, 2]].sum(axis=1, keepdims=True) - extremes
    moved = np.where(np.eye(80, dtype=bool)[:, :, None], mirrored[:, None], extremes[:, None]).reshape(80, -1)
    values, (low, high) = mean_outage(*np.split(moved, 2)), results.proven(model="blocks").ravel()
    assert low <= values.min() and values.max() <= high


BRIDGE = "paths([a, b], [d, e], [a, c, e], [d, c, b])"


@pytest.mark.parametrize("measure", ["reliability", "unreliability", "hazard", "sofr", "mttf", "mean_residual_life"])
def test_repaired_blocks_have_the_first_failure_of_their_plant(measure):
    figures = {name: {"failure": "lam", "repair": 1 + k / 2} for k, name in enumerate("abcd")}
    figures["e"] = {"failure": 0.02, "repair": 0}
    models = {
        "plant": ac.Repairable(structure=BRIDGE, units={name: ac.Unit(**own) for name, own in figures.items()}),
        "blocks": ac.Blocks(structure=BRIDGE, components={name: ac.Component(**own) for name, own in figures.items()}),
    }
    models["blocks"].components["e"] = ac.Component("exponential", rate=0.02)
    results = solve(models, {"lam": [0.05, 0.1]}, measures=[measure], times=[3])
    relative(results.cuts(model="blocks"), results.cuts(model="plant"), 1e-8)
    assert results.proof_gap(model="blocks").max() <= 1e-3 or measure == "mean_residual_life"


def test_a_repaired_pair_has_its_closed_form_in_a_tree_and_in_grades():
    pump = {"failure": [1e-3, 2e-3], "repair": 0.1}
    tree = ac.FaultTree(gates={"top": "and(a, b)"}, events={"a": ac.Event(**pump), "b": ac.Event(**pump)})
    failure = np.array([2e-3, 1e-3])
    relative(solve(tree, measures=["mttf"]).proven().ravel(), (3 * failure + 0.1) / (2 * failure**2))

    pumps = dict.fromkeys("ab", ac.Component(**pump))
    pair = ac.Blocks(structure="parallel(a, b)", components=pumps, grades={"any": [0, 0, 1, 1]})
    results = solve(pair, measures=["reliability", "fuzzy_reliability", "hazard", "fuzzy_failure_rate"], times=[500])
    relative(results.cuts(measure="fuzzy_reliability").ravel(), results.cuts(measure="reliability").ravel())
    relative(results.cuts(measure="fuzzy_failure_rate").ravel(), results.cuts(measure="hazard").ravel(), 1e-6)
