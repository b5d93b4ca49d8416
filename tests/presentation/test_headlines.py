"""What the summary and the report lead with, and how they show a sweep."""

import h5py
import numpy as np
import pytest

import alphacut as ac
from alphacut.presentation.summary import summary_text
from alphacut.presentation.wording.titles import case_text
from helpers import cli, close, solve, unit


def lead(results):
    return " ".join(summary_text(results, {}).split("\n\n")[1].split())


def life(rate, sweep=(), **run):
    return solve(unit("lam", 1), {"lam": rate}, sweep, **{"measures": ["mttf"], "alphas": 3} | run)


@pytest.mark.parametrize(
    ("rate", "run", "said", "unsaid"),
    [
        ([0.1, 0.2, 0.5], {}, "is 2 to 10 h whatever the inputs (proven). The nominal value is 5 h.", "search"),
        ([0.1, 0.2, 0.25, 0.5], {}, "The most plausible inputs give 4 to 5 h.", "nominal"),
        ([0.1, 0.2, 0.5], {"extension": {"prove": False}}, "(not proven: the true range may be wider)", "whatever"),
        ([0.1, 0.2, 0.5], {"alphas": [0.5, 1]}, "for the inputs at α = 0.5 (proven)", "whatever"),
        ([0.1, 0.2, 0.5], {"alphas": [0, 0.5]}, "is 2 to 10 h", "nominal"),
        ([0.1, 0.2, 0.5], {"methods": ["enclosure"]}, "the true range may be narrower", "search"),
        (
            [0.1, 0.2, 0.5],
            {"methods": ["jmd-componentwise"], "measures": ["availability"], "times": [1]},
            "which is not a bound",
            "proven",
        ),
        ([0.1, 0.2, 0.5], {"methods": ["lower-upper"]}, "form no fuzzy number", "proven"),
        ([0.1, 0.2, 0.5], {"methods": ["lower-upper", "extension"]}, "(proven)", "lower-upper"),
        (0.5, {}, "is 2 h", "2 to"),
    ],
)
def test_the_first_sentence_claims_only_what_is_known(rate, run, said, unsaid):
    text = lead(life(rate, **run))
    assert said in text and unsaid not in text


def test_a_loose_proof_is_not_called_exact(here):
    scenario = ac.Scenario(models={"m": unit([0.1, 0.2, 0.5], 1)}, run=ac.Run(measures=["mttf"]))
    ac.run(scenario, "r.h5").close()
    with h5py.File("r.h5", "r+") as file:
        file["models/m/extension/mttf_proven"][0, 0] = [2, 11.99]
    with ac.open_results("r.h5") as results:
        assert "(proven to within 25%)" in lead(results)


def test_a_sweep_leads_with_all_its_cases(here):
    results = life([0.1, 0.2, 0.5], [ac.Scale("lam", [2, 0.5])])
    assert "over all 2 cases is 1 to 20 h" in lead(results) and "run from 2.50000 to 10 h" in lead(results)
    rows = [line.split()[:5] for line in summary_text(results, {}).split("\n\n")[2].splitlines()[2:]]
    assert rows == [["0", "0.4", "[1,", "5]", "2.50000"], ["1", "0.1", "[4,", "20]", "10"]]
    assert "fuzzy number" not in summary_text(results, {})
    ac.write_report(results, "r.html")
    page = (here / "r.html").read_text("utf-8")
    assert "<strong>1 to 20 h</strong>" in page and ">0.05 to 1<" in page and "swept: over all cases" in page


def test_cases_of_a_spread_are_told_apart():
    results = solve(
        unit("lam", "mu"), {"lam": 0.2, "mu": 1}, [ac.Spread(["15%", "50%"], ["lam", "mu"])], measures=["mttf"]
    )
    assert case_text(results, 1) == "case 1 (lam = 0.2 ± 50%, mu = 1 ± 50%)"
    close(ac.plots.sweep(results).axes[0].lines[0].get_xdata(), [15, 50])


def test_a_heat_map_has_each_number_in_its_cell():
    lam, mu = np.array([3, 1, 2]), np.array([1, 5])
    sweep = [ac.Scale("lam", lam), ac.Scale("mu", mu)]
    results = solve(unit(), {"lam": 1, "mu": 1}, sweep, measures=["steady_availability"])
    texts = ac.plots.sweep(results).axes[0].texts
    assert len(texts) == 6
    for text in texts:
        column, row = text.get_position()
        assert text.get_text() == f"{mu[row] / (mu[row] + column + 1):.3f}"


def test_no_number_can_break_at_its_exponent(here):
    ac.write_report(life([1e6, 2e6, 5e6]), "r.html")
    assert '<strong><span class="whole">2.00000e-07</span> to' in (here / "r.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("kind", "sweep", "run"),
    [
        ("bands", [], {"measures": ["availability"], "times": [1, 2]}),
        ("sweep", [ac.Scale("lam", [1, 2])], {"measures": ["mttf"]}),
        ("methods", [], {"measures": ["mttf"], "methods": ["extension", "lower-upper"]}),
        ("membership", [], {"measures": ["availability"], "times": [1]}),
    ],
)
def test_plot_picks_a_kind_that_fits(kind, sweep, run, here):
    scenario = ac.Scenario(parameters={"lam": [1, 2]}, models={"m": unit("lam", 1)}, sweep=sweep, run=ac.Run(**run))
    ac.run(scenario, "r.h5").close()
    assert cli("plot", "r.h5").exit_code == 0 and (here / f"r-{kind}.png").exists()


def plant(mtbf, **keys):
    return ac.Repairable(units={"pump": ac.Unit(mtbf=mtbf, mttr=10, **keys)})


def test_a_plants_availability_is_restated_as_downtime_only_with_digits_to_spare():
    run = {"measures": ["steady_availability"]}
    assert "That is 43.8 to 87.6 h of downtime a year." in lead(solve(plant([990, 1990]), **run))
    assert "downtime" not in summary_text(solve(plant([1e9, 2e9]), **run), {}).lower()
    short = ac.Markov(transitions=[("a", "b", 1), ("b", "a", 9)], up=["a"], initial={"a": 0.9})
    assert "downtime" not in summary_text(solve(short, **run), {}).lower()


def test_a_safety_function_leads_with_its_bands_and_not_with_downtime():
    valve = plant([2e6, 1e7, 1e8], test_interval=8760)
    results = solve(valve, measures=["interval_unavailability"], times=[8760], alphas=2, sil=True)
    assert "that is SIL 4 to SIL 2." in lead(results) and lead(results).endswith("(SIL 3).")
    assert "downtime" not in summary_text(results, {}).lower()


def test_each_compared_design_has_a_sentence():
    models = {"A": plant("life"), "B": plant("life", count=2, need=1), "gain": ac.Formula(value="B.mttf / A.mttf")}
    text = lead(solve(models, {"life": [900, 1100]}, measures=["mttf", "mtbf"]))
    assert text.index("gain: the") < text.index("A: the") < text.index("B: the")


def test_a_table_says_when_its_proof_is_another_levels(here):
    scenario = ac.Scenario(models={"m": unit([0.1, 0.2, 0.5], 1)}, run=ac.Run(measures=["mttf"]))
    with ac.run(scenario, "r.h5") as results:
        assert "worst of the levels" not in summary_text(results, {})
    with h5py.File("r.h5", "r+") as file:
        file["models/m/extension/mttf_proven"][0, 5] = [2, 10]
    with ac.open_results("r.h5") as results:
        assert "(proven)" in lead(results) and 'would say "exact"' in summary_text(results, {})


def test_a_gap_that_no_budget_closes_is_not_blamed_on_the_budget():
    tested = ac.Unit(failure=[1e-5, 2e-5, 4e-5], mttr=8, test_interval=8760, count=2, need=1, beta=0.1)
    results = solve(ac.Repairable(units={"a": tested, "b": tested}), measures=["interval_unavailability"], times=[8760])
    text = " ".join(summary_text(results, {}).split())
    assert "bounding the parts one by one" in text and "Raise run.extension.budget" not in text


def test_the_inputs_list_a_trees_events_and_groups():
    events = {"a": ac.Event(law="exponential", rate="500 FIT"), "b": ac.Event(probability=0.01)}
    groups = {"pumps": ac.CommonCauseGroup(members=["c", "d"], probability=0.02, beta=0.1)}
    tree = ac.FaultTree(gates={"top": "or(a, b, and(c, d))"}, events=events, common_causes=groups, spread="10%")
    text = " ".join(summary_text(solve(tree, measures=["probability"], times=[10]), {}).split())
    assert "m.a.rate 5e-07 5e-07 1/h 500 FIT" in text and 'every event spread = "10%"' in text
    assert "b probability = 0.01" in text and 'pumps (group) probability = 0.02, members = ["c", "d"], beta' in text


@pytest.mark.parametrize(("time", "is_a_year"), [(10, False), (8760, True)])
def test_a_mean_over_less_than_a_year_is_not_a_years_downtime(time, is_a_year):
    results = solve(plant([990, 1990]), measures=["interval_unavailability"], times=[time])
    assert ("downtime a year" in lead(results)) == is_a_year
    assert ("were it always as up to t = 10 h" in summary_text(results, {})) != is_a_year
