"""What `Results`, the export, the summary and the report say is proven of a cut."""

import csv
import io

import h5py
import numpy as np
import pytest

import alphacut as ac
from alphacut.models.core.basis import RestsOn
from alphacut.presentation.sections.proof_notes import gap_text
from alphacut.presentation.wording.digits import interval_text
from alphacut.results import tidy
from alphacut.results.proofs import proof_gaps, proof_words
from helpers import DATA, cli, close, solve, unit

INF, NAN = np.inf, np.nan


@pytest.mark.parametrize(
    ("cut", "proven", "gap", "word"),
    [
        ([1, 2], [1, 2], 0, "exact"),
        ([1, 2], [1 - 1.9e-9, 2 + 1.9e-9], 0, "exact"),
        ([1, 2], [1 - 3e-9, 2], 3e-9, "proven"),
        ([1, 3], [0.9, 3.3], 0.2, "proven"),
        ([-3, -1], [-3.3, -0.9], 0.2, "proven"),
        ([1e-20, 2e-20], [0, 2e-20], 1, "proven"),
        ([0, 0], [0, 1e-290], 0, "exact"),
        ([0, 0], [0, 1e-9], NAN, "not proven"),
        ([2, 2], [1.9, 2.1], 0.1, "proven"),
        ([2, INF], [2, INF], 0, "exact"),
        ([2, INF], [1, INF], 0.5, "proven"),
        ([INF, INF], [INF, INF], 0, "exact"),
        ([INF, INF], [5, INF], NAN, "not proven"),
        ([1, 2], [1, INF], NAN, "searched"),
        ([1, 2], [1, NAN], NAN, "searched"),
        ([2, INF], [2, NAN], NAN, "searched"),
        ([2, 2], [NAN, NAN], NAN, "not proven"),
        ([NAN, NAN], [NAN, NAN], NAN, ""),
        ([1.5 - 2e-16, 1.5 + 2e-16], [1.5 - 3e-8, 1.5 + 3e-8], 4e-8, "proven"),
        ([2, 2 + 1e-12], [NAN, NAN], NAN, "not proven"),
        ([1 - 2e-12, 1 - 1e-12], [1 - 1e-6, 1], NAN, "searched"),
        ([0.1, 0.2], [0.05, 0.583], 4.33, "proven"),
        ([0.1, 0.2], [0.1, 1.3], NAN, "searched"),
        ([0, 0.01], [0, 1], NAN, "searched"),
        ([0.1, 0.9], [0, 1 + 2e-16], NAN, "searched"),
        ([0.5, 0.5], [0, 1], NAN, "not proven"),
        ([0, 0.9999], [0, 1], 1.0001e-4, "proven"),
        ([0, 1], [0, 1], 0, "exact"),
    ],
)
def test_the_definition(cut, proven, gap, word):
    cuts = np.array([cut], dtype=float)
    gaps = proof_gaps(cuts, np.array([proven], dtype=float), 1e-9)
    close(gaps, [gap], atol=0, rtol=1e-6)
    assert proof_words(cuts, gaps, RestsOn.SEARCH).tolist() == [word]


@pytest.mark.parametrize(
    ("gap", "text"),
    [(0.001, "0.1%"), (0.00100001, "0.11%"), (0.000991, "0.1%"), (0.07, "7%"), (4.321, "440%"), (1e-12, "0.0001%")],
)
def test_a_gap_is_rounded_up(gap, text):
    assert gap_text(gap) == text


@pytest.mark.parametrize(
    "lam", [[1e-4, 2e-4, 4e-4], ac.NeutrosophicNumber([1e-4, 1.1e-4, 1.1e-4, 1.2e-4], 0.9, 0.1, 0.2)]
)
def test_a_constant_is_exact(lam):
    plants = {str(count): ac.Unit(failure="lam", repair=0, count=count) for count in (1, 2)}
    models = {f"of{count}": ac.Repairable(units={"a": own}, measures=[]) for count, own in plants.items()}
    results = solve(models | {"gain": ac.Formula(value="of2.mttf / of1.mttf")}, {"lam": lam}, alphas=11)
    for family in results.families:
        gaps, proven = results.proof_gap(family=family), results.proven(family=family)
        assert np.nanmax(gaps) == 0 and not (proven[..., 0] > 1.5).any() and not (proven[..., 1] < 1.5).any()
    assert "the value is 1.50000 whatever the inputs (proven)" in results.summary()


def test_a_proof_of_zero_to_one_is_none():
    plant = ac.Repairable(units={"a": ac.Unit(failure="1e-3 * s", repair="0.1 * s")})
    results = solve(plant, {"s": [0, 1, 2]}, measures=["steady_unavailability"], alphas=3)
    assert "(not proven" in results.summary() and "00%" not in results.summary()
    assert np.isnan(results.proof_gap(alpha=0)) and results.proof_gap(alpha=0.5) < 1e-6


@pytest.mark.parametrize("method", ["extension", "rkbbo", "lower-upper", "jmd"])
def test_equal_inputs_give_one_number(method):
    """RK4 chooses its steps for 16 inputs at a time. The even cases are crisp, and all cores are points."""
    model = unit("lam + 0.01 * sin(pi * t / 800)^200", 0.125)
    values = [value for number in range(1, 4) for value in (number * 1e-6, [1e-6, number * 1e-3, 0.1])]
    run = {"times": [876], "measures": ["interval_unavailability"], "methods": [method], "alphas": 11}
    if method == "rkbbo":
        run["rkbbo"] = {"generations": 1, "population": 4, "polish": False}
    cuts = solve(model, {"lam": 1e-6}, [ac.Set("lam", values)], **run).cuts()[:, :, 0]
    assert (cuts[::2] == cuts[::2, :1, :1]).all() and (cuts[:, -1, 0] == cuts[:, -1, 1]).all()
    assert (cuts[1::2, 0, 0] < cuts[1::2, 0, 1]).all()


@pytest.mark.parametrize(
    ("cut", "text"),
    [
        ([0.000399810677957387, 0.000399810677957512], "0.000399811"),
        ([0.9999, 0.9999 + 5e-13], "0.9999000"),
        ([1.2345678, 1.2345679], "[1.234567800, 1.234567900]"),
        ([1 - 2.429e-12, 1 - 4.81e-13], "[0.999999999997571, 0.999999999999519]"),
    ],
)
def test_noise_gets_no_digits(cut, text):
    assert interval_text(cut) == text


def write(**run):
    """Two cases of three levels, whose cuts of the mean life are [1, 4], [4/3, 8/3] and [2, 2] in the first."""
    scenario = ac.Scenario(
        parameters={"lam": [0.25, 0.5, 1]},
        models={"m": unit("lam", 1)},
        run=ac.Run(measures=["mttf"], alphas=3, **run),
        sweep=[ac.Scale("lam", [1, 2])],
    )
    ac.run(scenario, "r.h5").close()


def set_proof(case, level, proven):
    with h5py.File("r.h5", "r+") as file:
        file["models/m/extension/mttf_proven"][case, level] = proven


def shown(*options):
    return " ".join(cli("show", "r.h5", *options).stdout.split())


def table(*options):
    """The first row of the last table."""
    return cli("show", "r.h5", *options).stdout.split("\n\n")[-1].splitlines()[2]


def test_exact_cuts_need_no_note(here):
    write()
    assert "centroid proof" in shown() and " exact" in shown() and "in all" not in shown()
    with ac.open_results("r.h5") as results:
        close(results.proven(), results.cuts(), rtol=1e-9)
        assert results.proof_gap().tolist() == [[0, 0, 0]] * 2 and results.proof_gap(case=0, alpha=0) == 0


def test_a_row_has_the_worst_of_its_levels_and_the_note_counts_all_cases(here, monkeypatch):
    monkeypatch.setattr(tidy, "_ROWS_AT_ONCE", 2)
    write()
    set_proof(0, 1, [4 / 3, 2.699])
    set_proof(1, 0, [NAN, 2])
    assert "within 2.5%" in table()
    assert table("--alpha", 0).endswith(" exact") and table("--case", 1).endswith(" searched")
    assert "Of 6 cuts in all, 1 is proven only to within" in shown() and "not 0.1%; 1 is only searched" in shown()
    assert "Raise run.extension.budget" in shown()
    assert cli("report", "r.h5").exit_code == 0
    page = (here / "r.html").read_text("utf-8")
    assert "within 2.5%" in page and "<dt>proof</dt><dd>searched" in page and "1 is only searched" in page


def test_the_note_goes_by_the_gap_that_was_asked_for(here):
    write(extension={"gap": 0.2})
    set_proof(0, 0, [1, 4.37])
    assert "within 13%" in table() and "in all" not in shown()


def test_nothing_is_proven_without_a_proof(here):
    write(extension={"prove": False}, methods=["extension", "rkbbo"])
    assert table("--method", "extension").endswith(" searched") and table().endswith(" searched")
    assert all(table("--alpha", 1, "--method", method).endswith(" not proven") for method in ("extension", "rkbbo"))
    assert "4 are only searched" in shown() and "2 are of no width" in shown() and "budget" not in shown()


def test_a_file_of_version_0_1_has_no_proofs():
    with ac.open_results(DATA / "format-1.h5") as results:
        key = {"model": "pumps", "method": "extension", "measure": "mttf"}
        assert results.proven(**key).shape == results.cuts(**key).shape
        assert np.isnan(results.proven(**key)).all() and np.isnan(results.proof_gap(**key)).all()
        with pytest.raises(ac.InputError, match="stores no proof"):
            results.proven(**key | {"method": "jmd"})
    text = cli("show", DATA / "format-1.h5").stdout
    assert "searched" in text and "exact" not in text and "budget" not in text


def test_the_export_ends_with_the_proof(here):
    write(methods=["extension", "lower-upper"])
    set_proof(0, 0, [1, 4.75])
    set_proof(0, 1, [NAN, 3])
    header, *rows = csv.reader(io.StringIO(cli("export", "r.h5", "-o", "-", "--case", 0).stdout))
    assert header[-7:] == ["lower", "upper", "valid", "proof", "proof_gap", "proven_lower", "proven_upper"]
    assert [row[-4] for row in rows] == ["proven", "searched", "exact", "", "", ""]
    close([float(cell) for cell in rows[0][-3:]], [0.25, 1, 4.75])
    assert rows[1][-3:] == ["", "", "3.0"] and rows[3][-3:] == ["", "", ""]
