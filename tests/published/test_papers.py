"""The numbers of the paper plant, the voting system and the neutrosophic system, to their printed digits."""

import math

import numpy as np
import pytest

import alphacut as ac
from helpers import cli, close, relative, solve, unit, with_run

# law, t: the truth cut at α = 0 by equation (4), and of the real 3-out-of-4-from-5:F system.
TRUTH = {
    ("weibull", 7): (0.208661, 0.288107, 0.246942, 0.330813),
    ("weibull", 10): (0.130692, 0.194898, 0.158945, 0.228942),
    ("weibull", 15): (0.067593, 0.111520, 0.084883, 0.134611),
    ("pareto", 7): (0.750593, 0.825857, 0.795268, 0.861397),
    ("pareto", 10): (0.645882, 0.735428, 0.697019, 0.779044),
    ("pareto", 15): (0.517641, 0.613317, 0.571728, 0.663029),
}


@pytest.fixture(scope="module")
def neutrosophic():
    return ac.run("neutrosophic")


@pytest.mark.parametrize(("law", "time"), TRUTH)
def test_truth_cuts(neutrosophic, law, time):
    cuts = [
        neutrosophic.cuts(model=model, measure="reliability", case=0, alpha=0, time=time)
        for model in (f"{law}_eq4", law)
    ]
    close(np.ravel(cuts), TRUTH[law, time], atol=5e-7)


def test_truth_cuts_at_one_half(neutrosophic):
    where = {"measure": "reliability", "case": 0, "alpha": 0.5, "time": 7}
    close(neutrosophic.cuts(model="pareto_eq4", **where), [0.769521, 0.809515], atol=5e-7)
    close(neutrosophic.cuts(model="weibull_eq4", **where), [0.225794, 0.268542], atol=5e-7)
    close(neutrosophic.cuts(model="weibull_eq4", **where | {"measure": "sofr"}), [-0.03, -0.03], atol=0.011)


def test_empty_cuts_are_nan_and_shown_as_empty(neutrosophic, here):
    for family, filled in (("truth", slice(0, 8)), ("indeterminacy", slice(3, 11)), ("falsity", slice(5, 11))):
        cuts = neutrosophic.cuts(model="weibull", measure="reliability", family=family, case=0, time=7)
        assert np.flatnonzero(~np.isnan(cuts[:, 0])).tolist() == list(range(11))[filled]
    assert neutrosophic.valid(model="weibull", measure="reliability").all()
    ac.run(with_run(ac.load("neutrosophic"), measures=["reliability"]), "n.h5").close()
    lines = cli(
        "show", "n.h5", "--model", "pareto", "--family", "truth", "--alpha", 0.8, "--time", 7
    ).stdout.splitlines()
    assert lines[-1].split()[:2] == ["7", "empty"]


@pytest.mark.parametrize("method", ["extension", "enclosure", "lower-upper", "jmd"])
def test_neutrosophic_numbers_in_other_kinds_of_model(method):
    number = ac.NeutrosophicNumber([0.1, 0.3, 0.4, 0.8], 0.8, 0.2, 0.4)
    models = {"chain": unit(0, 0, initial={"up": "x", "down": "1 - x"}), "plain": unit(0, 0)}
    if method != "enclosure":
        models["equation"] = ac.LinearODE(coefficients=[0, 1], initial=["x"])
    results = solve(models, {"x": number}, times=[1], alphas=11, methods=[method])
    for family in ("truth", "indeterminacy", "falsity"):
        close(results.cuts(model="plain", family=family), 1)
        for model in models.keys() - {"plain"}:
            close(results.cuts(model=model, family=family, case=0, time=1).T, number.cut(results.alphas, family))
            assert results.valid(model=model).all()


def test_paper_plant():
    results = ac.run(with_run(ac.load("paper-plant"), measures=["mttf", "reliability"], times=[0.5]))
    close(results.fuzzy_number(model="component", measure="mttf").corners, [1.1070, 1.1513, 1.2841, 1.4170], atol=5e-5)
    p = np.exp(-((0.5 / np.array([1.25, 1.30, 1.45, 1.60])) ** 2.166))
    close(results.fuzzy_number(model="plant", measure="reliability", time=0.5).corners, p**5 * (1 - (1 - p) ** 2) ** 3)


@pytest.mark.parametrize(("r", "n"), [(2, 3), (3, 7)])
def test_mean_life_of_a_voting_system(r, n):
    components = {f"c{k}": ac.Component("exponential", rate="lam") for k in range(n)}
    results = solve(
        ac.Blocks(structure=f"k_of_n({r}, {', '.join(components)})", components=components),
        {"lam": [0.002, 0.004]},
        measures=["mttf"],
    )
    relative(results.cuts()[0, 0], math.fsum(1 / k for k in range(r, n + 1)) / np.array([0.004, 0.002]), 1e-11)
