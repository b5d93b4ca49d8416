"""Independent parts are composed in the same way, whether they are written as a plant or as blocks."""

import numpy as np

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
