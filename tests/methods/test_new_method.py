"""A method that the product has never heard of is one class and one line, and every view follows what it declares."""

import csv
import dataclasses
import io
import re
from pathlib import Path

import h5py
import numpy as np
import pytest

import alphacut as ac
from alphacut.methods.answer import CUTS, Answer, Field
from alphacut.methods.base import Method, Option
from alphacut.methods.claims import MethodClaims
from alphacut.methods.lower_upper import LowerUpper
from alphacut.methods.registry import METHODS
from alphacut.running import tasks, waves
from alphacut.scenario.values import whole_number
from helpers import cli, close, stored_bytes

PERCENTILES = Field("percentiles", ("case", "percentile", "output"), "P{percentile}")
MEAN = Field("mean", ("case", "output"))
DRAWN = Field("drawn", ("case",), "Samples drawn")


class Sampling(Method):
    name = "even-sampling"
    claims = MethodClaims("Even samples of each <support>.", caveat="These assume uniform distributions.")
    option_rules = {"samples": Option(11, lambda value: whole_number(value, 2))}

    def fields(self, evaluator):
        return [PERCENTILES, MEAN, DRAWN]

    def coordinates(self):
        return {"percentile": [10, 50, 90]}

    def solve(self, evaluator, batch):
        lower, upper = batch.boxes(evaluator.model)
        points = np.linspace(lower, upper, self.options["samples"])
        values = np.stack([evaluator.evaluate(evaluator.inputs.over(point, point)[0]) for point in points], axis=1)
        percentiles = np.percentile(values, [10, 50, 90], axis=1).swapaxes(0, 1)
        drawn = np.full(batch.cases, len(points))
        return Answer(own={PERCENTILES: percentiles, MEAN: values.mean(axis=1), DRAWN: drawn})


@pytest.fixture
def registered(monkeypatch, here):
    """Gives the function that unregisters the method early."""
    monkeypatch.setitem(METHODS, Sampling.name, Sampling)
    return lambda: monkeypatch.delitem(METHODS, Sampling.name)


SCENARIO = """
[parameters]
q = [0.1, 0.15, 0.2]

[models.pump]
kind = "blocks"
structure = "a"
components.a = { law = "exponential", rate = "q" }

[run]
methods = ["even-sampling", "extension"]
measures = ["reliability", "mttf"]
times = [1, 2]
alphas = 3
even_sampling = { samples = 21 }
targets = [{ measure = "mttf", at_least = "2 h" }]

[sweep]
scale.q = [1, 2]
"""
ALONE = re.sub(r"targets.*\n", "", SCENARIO).replace(', "extension"', "")
# (case, percentile, time). The reliability falls with the rate, so its P10 is at the rate's P90.
RELIABILITIES = np.exp(-np.einsum("c,p,t->cpt", [1, 2], [0.19, 0.15, 0.11], [1, 2]))
SAMPLED = {"method": "even-sampling", "measure": "reliability"}


def run(text=SCENARIO, out="r.h5", **options):
    Path("s.toml").write_text(text)
    return ac.run("s.toml", out, **{"jobs": 1, **options})


def printed(*arguments):
    outcome = cli(*arguments)
    assert outcome.exit_code == 0, outcome.stderr
    return outcome.stdout


def views():
    printed("report", "r.h5", "--force")
    return printed("show", "r.h5"), Path("r.html").read_text("utf-8"), printed("export", "r.h5", "-o", "-")


def without_pictures(page):
    return re.sub(r'src="[^"]*"', "", page)


def test_results_read_the_declared_fields(registered):
    with run() as results:
        assert results.fields(**SAMPLED) == {
            "percentiles": ("case", "percentile", "time"),
            "mean": ("case", "time"),
            "drawn": ("case",),
        }
        close(results.field("percentiles", **SAMPLED), RELIABILITIES)
        close(results.field("percentiles", **SAMPLED, percentile=[90, 10], time=2), RELIABILITIES[:, [2, 0], 1])
        assert results.field("drawn", **SAMPLED).tolist() == [21, 21]
        array = results.to_xarray(**SAMPLED, case=1)
        assert array.dims == ("percentile", "time")
        close(array.sel(percentile=90, time=1).item(), RELIABILITIES[1, 2, 0])
        close(results.to_pandas(**SAMPLED).query("field == 'percentiles'")["value"], RELIABILITIES.ravel())
        for read in (results.cuts, results.proven, results.valid, results.defuzzified, results.fuzzy_number):
            with pytest.raises(ac.InputError, match="'even-sampling' gives no α-cuts, but the fields percentiles"):
                read(**SAMPLED)
        with pytest.raises(ac.InputError, match="percentile: 20 is not in the file; the nearest is 10"):
            results.field("percentiles", **SAMPLED, percentile=20)
        with pytest.raises(ac.InputError, match="percentile"):
            results.field("mean", **SAMPLED, percentile=10)
        with pytest.raises(ac.InputError, match="gives no α-cuts"):
            ac.plots.membership(results, **SAMPLED)
        lines = ac.plots.bands(results, **SAMPLED).axes[0].lines
        close([line.get_ydata() for line in lines[:3]], RELIABILITIES[0])


def test_the_views_show_it_beside_cuts_and_need_not_know_it(registered):
    run().close()
    summary, page, table = views()
    assert re.search(r"t \(h\) +P10 +P50 +P90 +mean\n +1 +0\.826959 +0\.860708 +0\.895834 +0\.861103\n", summary)
    assert "Samples drawn: 21." in summary
    assert "the reliability at 2 h over all 2 cases is 0.449329 to 0.818731 whatever the inputs (proven)" in summary
    for words in ("P90", "0.8958", "Even samples of each &lt;support&gt;.", "assume uniform", "What matters most"):
        assert words in page
    rows = list(csv.DictReader(io.StringIO(table)))
    sampled = [row for row in rows if (row["field"], row["measure"]) == ("percentiles", "reliability")]
    close([float(row["value"]) for row in sampled], RELIABILITIES.ravel())
    assert [row["percentile"] for row in sampled[:3]] == ["10.0", "10.0", "50.0"]
    assert {row[name] for row in sampled for name in ("alpha", "lower", "upper", "valid", "proof")} == {""}
    assert {row["value"] for row in rows if row["method"] == "extension"} == {""}
    assert "even-sampling" not in printed("export", "r.h5", "-o", "-", "--defuzzified", "centroid")

    registered()
    later_summary, later_page, later_table = views()
    assert (later_summary, later_table) == (summary, table)
    assert without_pictures(later_page) == without_pictures(page)


def test_alone_it_is_never_called_a_support_a_core_or_a_proof(registered):
    run(ALONE).close()
    assert "4 answers to compute" in printed("check", "s.toml")
    registered()
    summary, page, table = views()
    assert "P50" in summary
    assert not re.search("support|core|centroid|pro(of|ven)|α", summary)
    assert "P50" in page
    assert not re.search(r"support \(|core \(|or support|centroid", without_pictures(page))
    header = next(csv.reader(io.StringIO(table)))
    assert header == ["model", "method", "measure", "case", "core(q)", "time", "field", "percentile", "value"]
    assert "gives no α-cuts" in cli("show", "r.h5", "--alpha", "0").stderr
    with ac.open_results("r.h5") as results:
        assert "P50" in results._repr_html_()
    with pytest.importorskip("xarray").open_datatree("r.h5") as tree:
        assert tree["models/pump/even-sampling/mttf_percentiles"].dims == ("case", "percentile")


def test_it_has_one_task_a_case_and_resumes_after_any_task(registered, monkeypatch):
    neutrosophic = "{ corners = [0.1, 0.15, 0.15, 0.2], truth = 0.7, indeterminacy = 0.2, falsity = 0.4 }"
    text = ALONE.replace('"even-sampling"', '"even-sampling", "lower-upper"').replace("[0.1, 0.15, 0.2]", neutrosophic)
    # Listed first, its task is not the last of a case.
    lower_upper = METHODS["lower-upper"]
    monkeypatch.setattr(
        "alphacut.running.plan.METHODS", {Sampling.name: Sampling, "lower-upper": lower_upper, **METHODS}
    )
    seen = []
    monkeypatch.setattr(tasks, "_OUTPUT_FLOATS", 30)
    monkeypatch.setattr(waves, "perform", lambda plan, task: seen.append(task) or tasks.perform(plan, task))
    with run(text, "whole.h5") as results:
        close(results.field("percentiles", **SAMPLED), RELIABILITIES)
        assert "P50" not in results.summary(family="falsity")
    assert [task.cases.start for task in seen if task.method == Sampling.name] == [0, 1]
    count = len(seen)
    for after in range(1, count):

        def progress(share, after=after):
            if len(seen) == after:
                raise KeyboardInterrupt

        seen.clear()
        with pytest.raises(KeyboardInterrupt):
            run(text, progress=progress, force=True)
        run(text, resume=True).close()
        assert len(seen) == count
        assert stored_bytes("r.h5") == stored_bytes("whole.h5")
        Path("r.h5").unlink()


def test_it_runs_on_dask(registered):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
        ) as cluster,
        run(ALONE, jobs=None, scheduler=cluster.scheduler_address) as results,
    ):
        close(results.field("percentiles", **SAMPLED), RELIABILITIES)


def test_a_method_with_cuts_may_add_a_field(registered, monkeypatch):
    halves = Field("halves", CUTS.axes, "half")

    class Halving(LowerUpper):
        name = "halving"

        def fields(self, evaluator):
            return [CUTS, halves]

        def solve(self, evaluator, batch):
            cuts = super().solve(evaluator, batch).cuts
            return Answer(cuts, own={halves: cuts / 2})

    monkeypatch.setitem(METHODS, Halving.name, Halving)
    with run(re.sub(r"even_sampling.*", "", ALONE).replace("even-sampling", "halving")) as results:
        close(results.field("halves", measure="mttf"), results.cuts(measure="mttf") / 2)
        assert "support (α = 0)" in results.summary()
        assert "half (alpha = 1, bound = upper)" in results.summary()
        assert results.to_pandas(measure="mttf", alpha=0, case=0)["bound"].tolist() == ["", "lower", "upper"]


@pytest.mark.parametrize(
    ("written", "complaint"),
    [
        ("even_sampling = { samples = 1 }", r"run\.even_sampling\.samples: 1"),
        ("even_sampling = { sampels = 3 }", r"run\.even_sampling: unknown key 'sampels'"),
        ("other_sampling = { samples = 3 }", "run: unknown key 'other_sampling'"),
        ("options.other = { samples = 3 }", r"run\.options: unknown method 'other'"),
        ("options.jmd = { samples = 3 }", "'jmd' has no options"),
        ("options.extension = { gap = 0.1 }", r"belong under run\.extension"),
    ],
)
def test_its_options_are_checked(registered, written, complaint):
    with pytest.raises(ac.InputError, match=complaint):
        run(ALONE.replace("even_sampling = { samples = 21 }", written))


def test_a_program_gives_its_options_by_name(registered):
    with run(ALONE) as results:
        scenario = results.scenario
    changed = dataclasses.replace(scenario.run, options={"even-sampling": {"samples": 5}})
    assert ac.run(dataclasses.replace(scenario, run=changed)).field("drawn", **SAMPLED, case=0) == 5


@pytest.mark.parametrize(
    ("name", "value", "complaint"),
    [
        ("coordinates", lambda self: {"percentile": [10, 90]}, "but its answer holds"),
        ("coordinates", lambda self: {}, "the axis 'percentile' has no coordinates"),
        ("fields", lambda self, evaluator: [Field("proven", MEAN.axes)], "'proven' needs another name"),
        ("claims", MethodClaims("", is_bound=True), "only cuts can be claimed"),
    ],
)
def test_a_wrong_declaration_writes_no_number(registered, monkeypatch, name, value, complaint):
    monkeypatch.setattr(Sampling, name, value)
    with pytest.raises(AssertionError, match=complaint):
        run(ALONE)


def test_a_file_without_declarations_is_shown_as_before(registered):
    run(re.sub(r"even_sampling.*", "", SCENARIO).replace("even-sampling", "lower-upper")).close()
    summary = printed("show", "r.h5")
    assert "proof" in summary
    with h5py.File("r.h5", "r+") as file:
        assert file.attrs["format_version"] == 1
        del file["methods"]
    assert printed("show", "r.h5") == summary
