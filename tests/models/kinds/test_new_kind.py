"""A kind of model that the engine does not have. All its code is in this file, and one line registers it."""

import csv
import dataclasses
import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import alphacut as ac
from alphacut.errors import at
from alphacut.models.core.inputs import Inputs
from alphacut.models.core.kind import ModelKind
from alphacut.models.core.listings_and_drawings import StateDrawing
from alphacut.models.core.model import Evaluator, Model
from alphacut.models.core.scope import POSITIVE_DURATION
from alphacut.models.kinds.registry import KINDS
from alphacut.scenario.objects import ModelSpec, Quantity
from helpers import DATA, cli, relative, solve


@dataclasses.dataclass(frozen=True, kw_only=True)
class Wearing(ModelSpec):
    """A part whose reliability is exp(−(t / life)²)."""

    kind = "wearing"
    life: Quantity


class WearingReliability(Evaluator):
    def compute(self, x, times):
        return np.exp(-((times / x[0, :, None]) ** 2))[..., None]


class WearingMeanLife(Evaluator):
    def compute(self, x, times):
        return x[0, :, None, None] * np.sqrt(np.pi) / 2


class WearingModel(Model):
    kind = "wearing"
    measures = {"reliability": WearingReliability, "mttf": WearingMeanLife}


class WearingKind(ModelKind):
    spec = Wearing

    def build(self, name, spec, scope, models):
        with at(f"models.{name}.life"):
            life = scope.quantity(spec.life, f"{name}.life", POSITIVE_DURATION)
        return WearingModel(name, Inputs([life]), scope.settings)

    def default_measures(self, settings):
        return ["mttf"]

    def drawing(self, spec):
        return StateDrawing([("sound", "worn", "2 t / life²")], up="sound")


@pytest.fixture
def registered(monkeypatch):
    monkeypatch.setitem(KINDS, "wearing", WearingKind())


SCENARIO = """
[models.seal]
kind = "wearing"
life = [800, 1000, 1500]

[run]
alphas = [0, 1]
targets = [{ model = "seal", measure = "mttf", at_least = 2000 }]
"""
MEAN_LIVES = np.array([[800, 1500], [1000, 1000]]) * 0.886226925452758  # Γ(3/2)


@pytest.fixture
def stored(registered, here):
    Path("s.toml").write_text(SCENARIO)
    assert cli("run", "s.toml", "-o", "s.h5", "--quiet", "--jobs", 1).exit_code == 0
    return here / "s.h5"


def assert_shown_everywhere(path):
    """Returns the summary and the report."""
    summary = cli("show", path).stdout
    rows = csv.DictReader(io.StringIO(cli("export", path, "-o", "-").stdout))
    relative([[float(row["lower"]), float(row["upper"])] for row in rows], MEAN_LIVES)
    assert cli("report", path, "-o", "s.html").exit_code == 0
    report = Path("s.html").read_text("utf-8")
    for text in (summary, report):
        assert "mean time to failure" in text.lower()
        assert "886.2" in text
    assert "key of seal" in report
    assert "life = [800, 1000, 1500]" in report
    return summary, report


def test_it_runs_from_python_and_its_stored_scenario_runs_again(registered):
    results = solve(Wearing(life=[800, 1000, 1500]), measures=["reliability"], times=[400])
    expected = np.exp([-1 / 4, -16 / 225])
    relative(results.cuts(case=0, alpha=0, time=400), expected)
    assert isinstance(results.scenario.models["m"], Wearing)
    relative(ac.run(results.scenario).cuts(case=0, alpha=0, time=400), expected)


def test_it_has_its_default_measure(registered):
    relative(solve(Wearing(life=[800, 1500])).cuts(measure="mttf", case=0, alpha=0), MEAN_LIVES[0])


def test_it_runs_from_toml_into_the_summary_the_export_and_the_report(stored):
    summary, report = assert_shown_everywhere(stored)
    assert "at least 2000 h is" in summary
    assert "diagram of seal" in report


def test_it_is_a_term_of_a_formula(registered):
    models = {"seal": Wearing(life="life"), "share": ac.Formula(value="seal.mttf / (seal.mttf + life)")}
    results = solve(models, {"life": [800, 1500]})
    relative(results.cuts(model="share", case=0, alpha=0), [0.886226925452758 / 1.886226925452758] * 2)


@pytest.mark.parametrize(
    ("line", "message"),
    [("lief = 1", "models.seal: .*'lief'.*'life'"), ("life = -1", "models.seal.life: .*above 0")],
)
def test_its_keys_and_values_are_checked(registered, here, line, message):
    Path("s.toml").write_text(SCENARIO.replace("life = [800, 1000, 1500]", line))
    with pytest.raises(ac.InputError, match=message):
        ac.load("s.toml")


def test_a_reader_that_lacks_the_kind_still_shows_its_results(stored, monkeypatch):
    monkeypatch.delitem(KINDS, "wearing")
    for text in assert_shown_everywhere(stored):
        assert "The targets are not judged" in text
    refused = cli("show", stored, "--require-targets")
    assert refused.exit_code != 0
    assert "unknown kind 'wearing'" in refused.stderr
    with ac.open_results(stored) as results:
        assert 'kind = "wearing"' in results.scenario_text
        with pytest.raises(ac.InputError, match=r"models\.seal: unknown kind 'wearing'"):
            ac.run(results.scenario)


def test_it_is_refused_unless_it_is_registered(here):
    Path("s.toml").write_text(SCENARIO)
    for source in ("s.toml", ac.Scenario(models={"seal": Wearing(life=1)})):
        with pytest.raises(ac.InputError, match=r"models\.seal: unknown kind 'wearing'"):
            ac.load(source)


def test_the_records_load_neither_numba_nor_the_readers():
    code = (
        "import sys; from alphacut.results.reader import Results; "
        f"assert Results({str(DATA / 'format-1.h5')!r}).scenario.models; "
        "assert not {'numba', 'alphacut.readers'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
