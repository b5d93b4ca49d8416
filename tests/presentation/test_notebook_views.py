"""Objects show themselves in a notebook, with the command line's own words and figures."""

import dataclasses
import pickle
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

import alphacut as ac
from alphacut.presentation import notebook
from alphacut.presentation.sections.rankings import ranking_table
from alphacut.presentation.sections.result_tables import result_tables
from helpers import ROOT, cli

MARKUP = "<b>R&D $1$"


def tables(html):
    root = ElementTree.fromstring(html)
    return [[[cell.text or "" for cell in row] for row in table.iter("tr")] for table in root.iter("table")]


def words(html):
    return " ".join(ElementTree.fromstring(html).itertext()).split()


def pump_scenario(name="pump"):
    pump = ac.Repairable(units={name: ac.Unit(mtbf=[800, 1000, 1200], mttr=8)})
    run = ac.Run(targets=[{"measure": "mttf", "at_least": "850 h"}])
    return ac.Scenario(name=name, models={name: pump}, run=run)


def tree_scenario():
    events = {name: ac.Event(probability=[0.01, 0.02, 0.04]) for name in ("valve", "a", "b")}
    return ac.Scenario(models={"cooling": ac.FaultTree(gates={"no_flow": "or(valve, and(a, b))"}, events=events)})


@pytest.fixture(scope="module")
def pumps():
    return ac.run("pumps")


def test_the_summary_is_what_show_prints(here):
    with ac.run(pump_scenario(), "pump.h5") as results:
        whole, chosen = results.summary(), results.summary(alpha=0.5)
    assert f"{whole}\n" == cli("show", "pump.h5").stdout
    assert f"{chosen}\n" == cli("show", "pump.h5", "--alpha", "0.5").stdout
    assert "met from α = 0.25" in whole
    assert repr(whole) == str(whole)
    assert words(whole._repr_html_()) == whole.split()
    assert pickle.loads(pickle.dumps(whole))._repr_html_() == whole._repr_html_()


def test_the_summary_s_sections_are_tables(pumps):
    selection = {"case": 2}
    shown = tables(pumps.summary(**selection)._repr_html_())
    expected = [result.table.rows for result in result_tables(pumps, selection)]
    assert len(expected) == 2
    assert [table for table in expected if table not in shown] == []


def test_a_bad_selection_is_refused(pumps):
    with pytest.raises(ac.InputError, match="did you mean 'measure'"):
        pumps.summary(mesure="mttf")


def test_closed_results_fall_back_on_text():
    with ac.open_results(ROOT / "tests" / "data" / "format-1.h5") as results:
        assert tables(results._repr_html_())
    assert results._repr_html_() is None
    with pytest.raises(ac.InputError, match="closed"):
        results.summary()


def test_showing_results_judges_no_target(monkeypatch):
    results = ac.run(pump_scenario())
    monkeypatch.setattr("alphacut.api.targets.verdicts", lambda _: pytest.fail("it judged the targets"))
    assert "`summary()` for the verdicts" in results._repr_html_()


def test_large_results_list_their_outputs_without_reading_a_cut(pumps, monkeypatch):
    monkeypatch.setattr(notebook, "_MOST_SUMMARISED_NUMBERS", 1_000)
    sizes = []
    read = pumps._read

    def counting(path, *arguments, **options):
        values = read(path, *arguments, **options)
        if not path.endswith("_caps"):
            sizes.append(values.size)
        return values

    monkeypatch.setattr(pumps, "_read", counting)
    assert tables(pumps._repr_html_()) == [[["model", "method", "measure"], *map(list, pumps.outputs)]]
    assert set(sizes) == {0}


def test_warnings_are_shown(pumps, monkeypatch):
    monkeypatch.setattr(pumps, "convergence_warnings", lambda: ["it has not converged"])
    assert "warning: it has not converged" in pumps._repr_html_()
    assert "warning: it has not converged" in pumps.summary()._repr_html_()


def test_names_stay_text():
    scenario = pump_scenario(MARKUP)
    results = ac.run(scenario)
    for thing in (results, results.summary(), ac.rank(scenario), ac.verdicts(results)[0]):
        html = thing._repr_html_()
        assert "<b>" not in html
        assert MARKUP in " ".join(words(html))
        assert "mathjax_ignore" in html


def test_a_ranking_shows_its_first_rows():
    ranking = ac.rank(tree_scenario())
    assert tables(ranking._repr_html_())[0] == ranking_table(ranking)
    html = dataclasses.replace(ranking, rows=ranking.rows * 20)._repr_html_()
    assert len(tables(html)[0]) == 1 + 40
    assert "first 40 of 60 rows" in html


def test_a_ranking_in_pandas():
    table = ac.rank(tree_scenario()).to_pandas()
    assert table["name"].tolist() == ["valve", "a", "b"]
    valve = table.iloc[0]
    both = 0.02**2
    assert [valve["low"], valve["high"]] == pytest.approx([1 - 0.99 * (1 - both), 1 - 0.96 * (1 - both)])
    assert valve["birnbaum"] == pytest.approx(1 - both)
    assert valve["birnbaum_low"] <= 1 - 0.04**2 < 1 - 0.01**2 <= valve["birnbaum_high"]
    columns = ac.rank("pumps").to_pandas().columns.tolist()
    assert columns == ["name", "kind", "low", "high", "effect", "width", "sensitivity", "parameters"]


def test_cut_sets():
    counts, sets = tables(ac.cutsets(tree_scenario())._repr_html_())
    assert counts[1:] == [["1", "1"], ["2", "1"]]
    assert [row[-1] for row in sets[1:]] == ["valve", "a, b"]


def test_a_verdict_on_many_cases_has_a_row_for_each_outcome():
    outcomes = np.array(["met"] * 30 + ["missed"] * 20, dtype=object)
    html = ac.Verdict("pump", "mttf", 850, None, None, None, outcomes, np.zeros(50))._repr_html_()
    assert "pump: mttf at least 850" in html
    assert tables(html)[0][1:] == [["0 to 29", "met whatever the inputs"], ["30 to 49", "missed whatever the inputs"]]


def test_a_fuzzy_number_shows_its_cuts_and_its_curve():
    html = (ac.triangular(0, 4, 8) ** 2)._repr_html_()
    assert [row[1] for row in tables(html)[0][1:]] == ["[0, 64]", "[1, 49]", "[4, 36]", "[9, 25]", "16"]
    points = ElementTree.fromstring(html).find(".//polygon").get("points").split()
    x, y = np.array([point.split(",") for point in points], dtype=float).T
    values, heights = 64 * (x - x.min()) / np.ptp(x), (y.max() - y) / np.ptp(y)
    assert np.minimum(abs(values - (4 * heights) ** 2), abs(values - (8 - 4 * heights) ** 2)).max() < 0.05


def test_a_crisp_number_has_no_picture():
    html = ac.interval(3, 3)._repr_html_()
    assert {row[1] for row in tables(html)[0][1:]} == {"3"}
    assert "<svg" not in html


def test_a_neutrosophic_number_shows_each_family():
    (table,) = tables(ac.NeutrosophicNumber([0, 4, 6, 10], 0.8, 0.25, 0.5)._repr_html_())
    assert ["0", "[0, 10]", "empty", "empty"] in table
    assert ["1", "empty", "[0, 10]", "[0, 10]"] in table
    assert [row[1] for row in table if row[0] == "0.8"] == ["[4, 6]"]


def test_a_plot_is_an_ordinary_figure_that_shows_its_later_changes(pumps):
    figure = ac.plots.membership(pumps)
    assert type(figure) is Figure
    copy = pickle.loads(pickle.dumps(figure))
    copy.set_figwidth(2 * figure.get_figwidth())
    picture, size = copy._repr_png_()
    assert picture.startswith(b"\x89PNG")
    assert size["width"] == 2 * round(110 * figure.get_figwidth())


def test_views_need_no_extra_and_a_fuzzy_number_loads_nothing_heavy():
    script = f"""
import sys
sys.modules.update(matplotlib=None, pandas=None, IPython=None)
import alphacut as ac
assert "numpy" not in sys.modules
assert "<table" in ac.triangular(1, 2, 4)._repr_html_()
assert not {{"numba", "h5py"}} & set(sys.modules)
results = ac.Results({str(ROOT / "tests" / "data" / "format-1.h5")!r})
assert "<table" in results._repr_html_()
assert "<table" in results.summary()._repr_html_()
"""
    subprocess.run([sys.executable, "-c", script], check=True)
