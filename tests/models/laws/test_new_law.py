"""A law that defines only what it must runs everywhere, and nothing about it is called proven."""

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

import alphacut as ac
from alphacut.models.core.scope import POSITIVE
from alphacut.models.laws.law import SCALE, Argument, Law
from alphacut.models.laws.registry import LAWS, register_law
from alphacut.scenario.document import LAW_KEYS
from helpers import cli, crisp, relative, solve


class LogLogisticLaw(Law):
    name = "loglogistic"
    arguments = {"scale": SCALE, "shape": Argument(POSITIVE)}

    def cumulative(self, t, scale, shape):
        return np.logaddexp(0, shape * np.log(t / scale))

    def hazard(self, t, scale, shape):
        return shape / (t + scale * (t / scale) ** (1 - shape))

    def tail_exponent(self, scale, shape):
        return shape


@pytest.fixture(autouse=True)
def registered():
    register_law(LogLogisticLaw())
    yield
    del LAWS["loglogistic"], LAW_KEYS["loglogistic"]


LIFE, TIMES = stats.fisk(3, scale=100), np.array([20.0, 150.0])


def blocks(structure="a", scale=100, **keys):
    unit = ac.Component("loglogistic", scale=scale, shape=3, **keys)
    return ac.Blocks(structure=structure, components=dict.fromkeys("a" if structure == "a" else "ab", unit))


def test_its_values_are_scipys():
    relative(crisp(blocks(), "reliability", times=TIMES), LIFE.sf(TIMES))
    relative(crisp(blocks(), "hazard", times=TIMES), LIFE.pdf(TIMES) / LIFE.sf(TIMES))
    relative(crisp(blocks(), "mttf"), LIFE.mean())
    relative(crisp(blocks(mission_time=20), "unavailability"), LIFE.cdf(20))


def test_it_serves_in_standby():
    failed = [quad(lambda s, t=t: LIFE.pdf(s) * LIFE.cdf(t - s), 0, t, epsabs=0, epsrel=1e-11)[0] for t in TIMES]
    relative(crisp(blocks("standby(a, b)"), "unreliability", times=TIMES), failed)
    relative(crisp(blocks("standby(a, b)"), "mttf"), 2 * LIFE.mean())


@pytest.mark.parametrize("method", ["extension", "lower-upper", "jmd", "rkbbo"])
def test_it_serves_a_common_cause_in_a_tree_by_each_method(method):
    group = ac.CommonCauseGroup("loglogistic", scale=100, shape=3, members=["a", "b"], beta=0.1)
    tree = ac.FaultTree(gates={"top": "and(a, b)"}, common_causes={"both": group})
    together, alone = 0.1 * LIFE.cdf(TIMES), 0.9 * LIFE.cdf(TIMES)
    relative(crisp(tree, "probability", times=TIMES, methods=[method]), together + (1 - together) * alone**2)


def test_its_mean_over_time_is_right_and_only_estimated():
    results = solve(blocks(scale=[80, 100, 130]), measures=["interval_unavailability"], times=[150])
    relative(results.cuts().ravel(), [quad(stats.fisk(3, scale=scale).cdf, 0, 150)[0] / 150 for scale in (130, 80)])
    assert set(results.to_pandas()["proof"]) == {"estimated"}


def test_it_can_be_renewed():
    up, down = quad(LIFE.sf, 0, 80)[0], 5 * LIFE.cdf(80)
    relative(crisp(blocks(mttr=5, replacement_age=80), "steady_unavailability"), down / (up + down))


def test_its_range_is_found_and_shown_but_not_proven(tmp_path):
    results = solve(blocks(scale=[80, 100, 130]), measures=["reliability"], times=TIMES)
    relative(results.cuts(case=0, alpha=0), stats.fisk(3, scale=[80, 130]).sf(TIMES[:, None]))
    assert np.isnan(results.proven(case=0, alpha=0)).all()
    scenario, stored = tmp_path / "s.toml", tmp_path / "s.h5"
    scenario.write_text(
        '[models.m]\nkind = "blocks"\nstructure = "a"\n'
        'components.a = { law = "loglogistic", scale = [80, 100, 130], shape = 3 }\n[run]\nmeasures = ["mttf"]\n'
    )
    core = "120.9"  # 100 · (π/3) / sin(π/3)
    assert core in cli("run", scenario, "-o", stored).output
    cli("report", stored, "-o", tmp_path / "s.html")
    assert core in (tmp_path / "s.html").read_text("utf-8")
    cli("export", stored, "-o", tmp_path / "s.csv")
    assert "120.919" in (tmp_path / "s.csv").read_text("utf-8")
