"""A claim that is falsified on purpose voids the proof, and each result says what it rests on."""

import h5py
import numpy as np
import pytest

import alphacut as ac
from alphacut.methods.proving.problems import Problems
from alphacut.models.components.repaired import Repaired
from alphacut.models.components.timed_chance import TimedChance
from helpers import cli, solve, unit

PUMPS = ac.Blocks(
    structure="parallel(a, b)",
    components={
        "a": ac.Component(failure=[1e-7, 1e-6, 1e-5], mttr=8),
        "b": ac.Component(failure=1e-6, repair=[0.1, 0.11, 0.12]),
    },
)


def assert_void(results, model="m"):
    assert np.isnan(results.proven(model=model)).all()
    assert not results.converged(model=model).any()
    assert any("is in doubt" in warning and "bug report" in warning for warning in results.warnings)
    assert "(proven" not in results.summary(model=model)


@pytest.fixture
def faster_repair_harms(monkeypatch):
    monkeypatch.setattr(Repaired, "harms", lambda self: np.array([1, 1, 1]))


@pytest.mark.parametrize("measure", ["unavailability", "interval_unavailability", "steady_unavailability"])
@pytest.mark.parametrize("alphas", [[0], 11])
def test_a_false_direction_is_caught_though_the_ends_do_not_cross(request, measure, alphas):
    """The values are about 1e-10, and the failure rate moves them far more than the repair rate does."""
    run = {"measures": [measure], "times": [100], "alphas": alphas}
    assert (solve(PUMPS, **run).proof_gap() == 0).all()
    request.getfixturevalue("faster_repair_harms")
    assert_void(solve(PUMPS, **run))


def test_an_enclosure_is_guarded_too(faster_repair_harms):
    results = solve(PUMPS, measures=["steady_unavailability"], methods=["enclosure"])
    assert "bug report" in results.warnings[0]
    assert "(not proven)" in results.summary()


def test_crossed_ends_void_the_proof_and_are_not_averaged(monkeypatch):
    monkeypatch.setattr(TimedChance, "_direction", lambda self, slot: 1)
    model = ac.FaultTree(gates={"top": "wear"}, events={"wear": ac.Event(probability="1 - exp(-(t / 1000)^k)")})
    target = {"measure": "interval_unavailability", "at_most": 0.5}
    results = solve(model, {"k": [1, 2, 3]}, measures=["interval_unavailability"], times=[1100], targets=[target])
    assert_void(results)
    np.testing.assert_allclose(results.cuts().ravel(), [0.237277, 0.393519], rtol=3e-6)
    assert ac.verdicts(results)[0].outcomes[0] == "not proven"


def test_a_certificate_that_is_too_tight_is_caught(monkeypatch):
    honest = Problems.proven
    monkeypatch.setattr(Problems, "proven", lambda self: honest(self) * [1, 0.999])
    assert_void(solve(unit(), {"lam": [1e-12, 2e-12], "mu": [1, 2]}, measures=["unavailability"], times=[5]))


def test_a_void_proof_voids_those_that_use_it_and_the_other_levels(faster_repair_harms):
    models = {"m": PUMPS, "f": ac.Formula(value="2 * m.steady_unavailability")}
    results = solve(models, measures=["steady_unavailability"], alphas=5_000)
    assert_void(results)
    assert_void(results, "f")


def ageing():
    return ac.Markov(transitions=[("ok", "f", "1e-13 * (t / 1000)^3"), ("f", "ok", 0.01)], up="ok", initial="ok")


def test_a_structure_is_no_stronger_than_its_ageing_member():
    whole = ac.Blocks(structure="parallel(p, b)", components={"b": ac.Component(probability=[0.1, 0.2, 0.3])})
    models = {"p": ageing(), "m": whole, "f": ac.Formula(value="2 * m.interval_unavailability")}
    results = solve(models, measures=["interval_unavailability"], times=[1000])
    for model in models:
        assert "steps" in results.attributes(model=model)["rests_on"]
        assert np.isnan(results.proven(model=model)).all()
    assert set(results.to_pandas()["proof"]) == {"not proven", "searched"}


def spares(shape):
    life = ac.Component("weibull", scale=[900, 1000, 1100], shape=shape)
    return ac.Blocks(structure="standby(a, b)", components={"a": life, "b": life})


def test_an_integral_whose_error_is_estimated_has_its_own_word():
    results = solve(
        spares(2), measures=["reliability"], times=[1000], targets=[{"measure": "reliability", "at_least": 0.1}]
    )
    assert results.attributes()["rests_on"] == "quadrature"
    assert np.isnan(results.proven()).all()
    assert set(results.to_pandas()["proof"]) == {"estimated"}
    assert "up to the estimated error of an integral (not proven)" in " ".join(results.summary().split())
    assert ac.verdicts(results)[0].outcomes[0] == "not proven"


def test_a_parameter_that_only_a_sweep_makes_uncertain_is_searched():
    def word(values):
        results = solve(spares("k"), {"k": 2}, [ac.Set("k", values)], measures=["reliability"], times=[1000])
        return set(results.to_pandas()["proof"])

    assert word([2, 3]) == {"estimated"}
    assert word([[1, 2, 3]]) == {"searched"}


def test_views_read_what_is_stored_and_not_the_solvers_names(tmp_path):
    scenario = ac.Scenario(
        models={"m": unit(1e-12, 1)},
        run=ac.Run(times=[5], measures=["unavailability"], methods=["lower-upper"], integrator="rk4"),
    )
    path = tmp_path / "r.h5"
    ac.run(scenario, path).close()

    def shows_unresolved(**attributes):
        with h5py.File(path, "r+") as file:
            stored = file["models/m/lower-upper/unavailability"].attrs
            for name, value in attributes.items():
                del stored[name]
                if value is not None:
                    stored[name] = value
        return "unresolved" in cli("show", path).output

    assert shows_unresolved(integrator="some solver")
    assert not shows_unresolved(integrator="rk4", rests_on="series")
    assert shows_unresolved(rests_on=None)  # as an earlier version wrote it
