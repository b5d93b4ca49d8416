"""The run, the summary and `fuzzy_number` judge borderline cuts alike."""

import h5py
import pytest

import alphacut as ac
from alphacut.presentation.sections.result_tables import result_tables
from helpers import DATA, unit


def gives_fuzzy_number(results, **point):
    try:
        results.fuzzy_number(**point)
    except ac.InputError as error:
        assert "not a fuzzy number" in str(error)
        return False
    return True


def readers_verdicts(path, axis, label):
    """As if another state had spoilt the stored verdict, so that the readers must judge for themselves."""
    with ac.open_results(path) as results:
        (key,) = results.outputs
    with h5py.File(path, "r+") as file:
        file[key.path + "_valid"][...] = 0
    with ac.open_results(path) as results:
        (section,) = result_tables(results, {axis: [label]})
        (row,) = section.rows
        return row.is_fuzzy, gives_fuzzy_number(results, time=results.times[0], **{axis: label})


def stored_verdict(model, measure, time, method="lower-upper"):
    run = ac.Run(methods=[method], measures=[measure], times=[time], alphas=2)
    with ac.run(ac.Scenario(models={"m": model}, run=run), "r.h5") as results:
        return bool(results.valid().all())


# Under lower-upper, a faster repair makes "down" less likely, so its cut is reversed. The slack is 2e-9, or one part in
# a million of a small value.
@pytest.mark.parametrize("method", ["lower-upper", "jmd"])
@pytest.mark.parametrize(
    ("failure", "spread", "expected"),
    [(1, 7e-9, True), (1, 9e-9, False), (1e-8, 0.9e-6, True), (1e-8, 1.1e-6, False)],
)
def test_a_chain(failure, spread, expected, method, here):
    model = unit(failure, [1, 1 + spread])
    assert stored_verdict(model, "state_probability", 50, method) == expected
    assert readers_verdicts("r.h5", "state", "down") == (expected, expected)


# y = y(0) cos t, so at t = π the cut is reversed by its whole size. Only the absolute slack applies to an equation.
@pytest.mark.parametrize(("size", "expected"), [(1.8e-9, True), (2.2e-9, False)])
def test_an_equation(size, expected, here):
    model = ac.LinearODE(coefficients=[1, 0, 1], initial=[[0, size], 0])
    assert stored_verdict(model, "derivatives", 3.14159) == expected
    assert readers_verdicts("r.h5", "order", 0) == (expected, expected)


def test_a_format_1_file_is_judged_as_it_was_stored(here):
    (here / "cleared.h5").write_bytes((DATA / "format-1.h5").read_bytes())
    with ac.open_results(DATA / "format-1.h5") as stored:
        keys = [key for key in stored.outputs if key.measure in ("availability", "solution")]
        with h5py.File("cleared.h5", "r+") as file:
            for key in keys:
                file[key.path + "_valid"][...] = 0
        seen = set()
        with ac.open_results("cleared.h5") as cleared:
            for key in keys:
                for time in stored.times:
                    point = {**key._asdict(), "case": 0, "time": time}
                    again = all(cleared.is_nested(**point, family=family) for family in stored.families)
                    assert again == stored.valid(**point)
                    seen.add(again)
    assert seen == {True, False}
