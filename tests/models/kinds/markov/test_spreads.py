import warnings

import numpy as np
import pytest

import alphacut as ac
from helpers import close, cut, unit


def machine(first=0.01, **keys):
    transitions = [("ok", "worn", first), ("worn", "ok", 0.1), ("worn", "failed", 0.1), ("failed", "ok", 0.5)]
    return ac.Markov(transitions=transitions, up=["ok", "worn"], initial="ok", **{"spread": "20%"} | keys)


def mttf(model, parameters=None):
    """The band, and all that was said about it."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        band = cut(model, "mttf", parameters)
    return band, "\n".join(str(warning.message) for warning in caught)


def test_ties_are_kept_and_named():
    band, said = mttf(machine())
    close(band, [175, 262.5])
    assert "0.1 (worn->ok, worn->failed)" in said and "independent = true" in said


@pytest.mark.parametrize(("independent", "expected"), [(True, [1325 / 9, 325]), (False, [175, 262.5])])
def test_a_choice_needs_no_warning(independent, expected):
    band, said = mttf(machine(independent=independent))
    close(band, expected)
    assert not said


@pytest.mark.parametrize("rate", ["1/100", "0.01", "10^-2", np.float32(0.01)])
def test_any_constant_gets_the_spread(rate):
    close(mttf(machine(rate))[0], [175, 262.5], atol=1e-4)


def test_a_constant_expression_is_tied_by_its_value():
    assert "0.1 (ok->worn, worn->ok, worn->failed)" in mttf(machine("1/10"))[1]


def test_an_imported_chain(tmp_path):
    (tmp_path / "m.tra").write_text("3 4\n0 1 0.01\n1 0 0.1\n1 2 0.1\n2 0 0.5\n")
    (tmp_path / "m.lab").write_text('0="init" 1="ok"\n0: 0 1\n1: 1\n')
    keys = {"file": tmp_path / "m.tra", "up": "ok", "spread": "20%"}
    assert "0.1 (1->0, 1->2)" in mttf(ac.Markov(**keys))[1]
    close(mttf(ac.Markov(**keys, independent=True))[0], [1325 / 9, 325])


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (machine("lam"), "leaves these crisp: 'lam'"),
        (machine(0.3 - 0.2), "differ only by rounding"),
        (machine(spread=1), "read as 100%"),
        (machine(spread=None, independent=True), "no effect without `spread`"),
        (unit("lam", "lam", spread=0.1), "spread has no effect"),
    ],
)
def test_other_choices_are_told(model, words):
    assert words in mttf(model, {"lam": 0.01})[1]


def test_independent_is_true_or_false():
    with pytest.raises(ac.InputError, match=r"models.m.independent.*neither true nor false"):
        mttf(machine(independent="yes"))


def test_a_ranking_tells_of_ties_too():
    with pytest.warns(ac.ScenarioWarning, match="equal rates are tied"):
        ac.rank(ac.Scenario(models={"m": machine()}), measure="mttf")
