"""Inspections and rewards against a plain reference."""

import itertools

import numpy as np
import pytest
from scipy.linalg import expm

import alphacut as ac
from alphacut.models.chains.inspected import certifying, condensing, repeating
from helpers import close, crisp, cut, relative, solve, unit
from schedule_reference import all_measures, seeded_chain

TIMES = [1.4, 3.1]  # the first is the very time of two inspections


def solved(keys, measures, **run):
    return solve({"m": {"kind": "markov", **keys}}, measures=list(measures), times=TIMES, **run)


@pytest.mark.parametrize("inspected", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_seeded_chains_have_every_measure_of_the_reference(seed, inspected):
    keys = seeded_chain(seed)
    if not inspected:
        keys["inspections"], keys["rewards"]["gain"]["transitions"][1:] = None, []
    expected = [all_measures(keys, time) for time in TIMES]
    results = solved(keys, expected[0])
    for measure in expected[0]:
        values = np.array([own[measure] for own in expected]).ravel()
        for ends in (results.cuts(measure=measure), results.proven(measure=measure)):
            close(ends.reshape(-1, 2).T, [values, values], atol=1e-10)


@pytest.mark.parametrize("seed", range(3))
def test_a_matrix_for_each_kind_of_stage_gives_every_measure_of_the_reference(monkeypatch, seed):
    monkeypatch.setattr(repeating, "seconds", lambda *_: 1e-12)
    keys = seeded_chain(seed)
    keys["transitions"][2][2] = 60.0  # so fast that the stretches are squared
    expected = [all_measures(keys, time) for time in TIMES]
    results = solved(keys, expected[0], methods=["lower-upper"])
    for measure in expected[0]:
        values = np.array([own[measure] for own in expected]).ravel()
        close(results.cuts(measure=measure).reshape(-1, 2).T, [values, values], atol=1e-10)


@pytest.mark.parametrize("rate", [1e-6, 1e-25])
def test_repeated_stretches_keep_tiny_values_and_agree_with_steps(monkeypatch, rate):
    group = ac.Unit(failure=[rate, 2 * rate], mttr=1, count=3, need=1, test_interval=730.1, diagnostic_coverage=0.5)
    run = {"methods": ["lower-upper"], "times": [0, 9000, 50_000]}
    run["measures"] = ["interval_unavailability", "failure_frequency", "state_probability"]
    calls, follow = [], repeating.follow
    monkeypatch.setattr(repeating, "follow", lambda *given: calls.append(given) or follow(*given))
    repeated = solve(ac.Repairable(units={"g": group}), **run)
    assert calls
    monkeypatch.setattr(repeating, "MOST_STATES", 0)
    stepped = solve(ac.Repairable(units={"g": group}), **run)
    for measure in run["measures"]:
        np.testing.assert_allclose(repeated.cuts(measure=measure), stepped.cuts(measure=measure), rtol=1e-10)


@pytest.mark.parametrize("seed", range(3))
def test_the_range_is_proven_and_holds_the_reference(seed):
    def with_values(values):
        keys = seeded_chain(seed)
        keys["transitions"][0][2], keys["transitions"][2][2], keys["inspections"][0]["moves"][0][2], gain = values
        keys["rewards"]["gain"]["states"][3] = gain
        return keys

    box, measures = [[0.3, 0.5], [0.5, 0.9], [0.1, 0.3], [-1, 2]], ["unavailability", "accumulated_reward"]
    measures += ["interval_unavailability", "expected_failures", "reliability"]
    results = solved(with_values(box), measures, extension={"arguments": True})
    for measure in measures:
        assert results.proof_gap(measure=measure).max() <= 1e-3
        ends = results.cuts(measure=measure, time=TIMES[1]).ravel()
        points = np.array(list(results.arguments(measure=measure, time=TIMES[1]).values())).reshape(-1, 2).T
        close([all_measures(with_values(point), TIMES[1])[measure] for point in points], ends, atol=1e-10)
    for share in np.random.default_rng(seed).integers(0, 3, (4, 4)) / 2:
        values = all_measures(with_values([a + s * (b - a) for (a, b), s in zip(box, share, strict=True)]), TIMES[1])
        for measure in measures:
            low, high = results.proven(measure=measure, time=TIMES[1]).ravel()
            assert low - 1e-10 <= values[measure] <= high + 1e-10


@pytest.mark.parametrize("measure", ["interval_unavailability", "unavailability", "expected_failures"])
def test_condensed_stretches_prove_the_range_of_the_reference(monkeypatch, measure):
    def with_values(values):
        keys = seeded_chain(1)
        keys["transitions"][0][2], keys["transitions"][2][2], keys["inspections"][0]["moves"][0][2] = values
        return keys

    calls, original = [], condensing.condensed
    monkeypatch.setattr(condensing, "seconds_to_condense", lambda *_: 0.0)
    monkeypatch.setattr(condensing, "seconds_a_stage", lambda *_: 0.0)
    monkeypatch.setattr(condensing, "condensed", lambda *given: calls.append(given) or original(*given))
    box = [[0.3, 0.5], [8, 12], [0.1, 0.3]]
    results = solved(with_values(box), [measure], alphas=[0])
    corners = [all_measures(with_values(corner), TIMES[1])[measure] for corner in itertools.product(*box)]
    low, high = results.proven(time=TIMES[1]).ravel()
    assert calls and results.proof_gap().max() <= 1e-3
    assert low - 1e-10 <= min(corners) and max(corners) <= high + 1e-10
    close(results.cuts(time=TIMES[1]).ravel(), [min(corners), max(corners)], atol=1e-9)


def _stretch_matrix(rates, length):
    """Of ok -> hidden -> found -> ok and ok -> lost, with a last column for the time that is spent down."""
    fail, find, repair = rates
    generator = np.zeros((5, 5))
    generator[[0, 0, 1, 2], [1, 3, 2, 0]] = fail, fail / 10, find, repair
    generator[range(4), range(4)] = -generator[:4].sum(axis=1)
    generator[1:4, 4] = 1
    return expm(generator * length)[:4]


@pytest.mark.parametrize("levels", [2, 20])
def test_a_doubled_stretch_holds_the_matrix_exponential_and_its_slopes(monkeypatch, levels):
    seen, original = [], condensing.stretch
    monkeypatch.setattr(condensing, "stretch", lambda *given: seen.append((*given, original(*given))) or seen[-1][-1])
    moves = [("ok", "hidden", "a"), ("ok", "lost", "a / 10"), ("hidden", "found", "b"), ("found", "ok", "c")]
    inspection = ac.Inspection(every=40, moves=[("lost", "found")])
    states = ["ok", "hidden", "found", "lost"]
    model = ac.Markov(transitions=moves, states=states, up="ok", initial="ok", inspections=[inspection])
    parameters = {"a": [0.01, 0.015, 0.02], "b": [0.1, 0.12, 0.15], "c": [4, 5, 7]}
    solve(model, parameters, measures=["interval_unavailability"], times=[4000], alphas=levels)
    own, reach, length, matrix = max(seen, key=lambda call: call[-1].size)
    slots = own.chain.graph.slot[[0, 2, 3]]  # of a, b and c
    assert len(reach.source) == 17 and len(matrix) == 10
    random = np.random.default_rng(0)
    for problem in range(matrix.shape[2]):
        value, error, least, greatest, *slopes = matrix[:, :, problem]
        point, low, high = (array[slots, problem] for array in (own.inputs.point, own.inputs.low, own.inputs.high))
        at_point = _stretch_matrix(point, length)[reach.source, reach.target]
        assert (np.abs(value - at_point) <= error + 1e-13 * at_point).all() and (error <= 1e-9 * value).all()
        for rates in low + (high - low) * random.integers(0, 3, (8, 3)) / 2:
            there = _stretch_matrix(rates, length)[reach.source, reach.target]
            changes = np.reshape(slopes, (3, 2, -1)) * (rates - point)[:, None, None]
            assert (least <= there + 1e-12).all() and (there <= greatest + 1e-12).all()
            assert (changes.min(axis=1).sum(axis=0) <= there - at_point + 1e-11).all()
            assert (there - at_point <= changes.max(axis=1).sum(axis=0) + 1e-11).all()


def inspected_unit(rate, every="T", **keys):
    inspection = ac.Inspection(every=every, moves=[("hidden", "ok")], **keys)
    return ac.Markov(transitions=[("ok", "hidden", rate)], up="ok", initial="ok", inspections=[inspection])


def test_a_tiny_pfd_is_right_in_relative_terms_and_intervals_can_be_swept():
    intervals = [100, 250, 1000]
    results = solve(
        inspected_unit([1e-30, 2e-30]),
        {"T": 1},
        [ac.Set("T", intervals)],
        measures=["interval_unavailability"],
        times=[1000],
    )
    relative(results.cuts(alpha=0, time=1000), np.outer(intervals, [0.5e-30, 1e-30]))
    assert results.proof_gap().max() <= 1e-3


def test_a_measure_at_the_very_time_of_an_inspection_is_that_just_before():
    relative(crisp(inspected_unit(1.0, 0.1), "unavailability", times=[0.3, 0.7, 0.71]), -np.expm1([-0.1, -0.1, -0.01]))


def test_a_fuzzy_interval_is_searched_and_not_called_proven():
    results = solve(inspected_unit(1e-3, [90, 110]), measures=["unavailability"], times=[100])
    low, high = results.cuts().ravel()
    assert low < 1e-3 and high == pytest.approx(-np.expm1(-0.1)) and np.isnan(results.proven()).all()


def test_the_sensitivity_to_the_interval_is_not_zero():
    run = ac.Run(measures=["unavailability"], times=[150])
    (row,) = ac.rank(ac.Scenario(parameters={"T": 100}, models={"m": inspected_unit(1e-6)}, run=run)).rows
    relative(row.sensitivity, -1e-6 * 100, 1e-3)


@pytest.mark.parametrize(
    ("inspection", "message"),
    [
        ({"every": 0, "moves": [["down", "up"]]}, r"inspections\[1\].every: 0 must be above 0"),
        ({"every": 1, "moves": [["down", "up", 1.5]]}, r"moves\[1\]: 1.5 must lie in \[0, 1\]"),
        ({"every": 1, "moves": [["down", "up", 0.7], ["down", "gone", [0.2, 0.4]]]}, "their sum.* can be 1.1"),
        ({"every": 1, "moves": [["down", "down"]]}, "from a state to itself"),
        ({"every": 1e-9, "moves": [["down", "up"]]}, "inspect less often"),
    ],
)
def test_bad_inspections_are_named(inspection, message):
    with pytest.raises(ac.InputError, match=message):
        solve(unit(1, 1, inspections=[inspection]), times=[10])


def test_a_steady_measure_is_refused_with_its_replacement():
    with pytest.raises(ac.InputError, match=r"never settles.*'interval_unavailability'"):
        solve(inspected_unit(1, 1), measures=["steady_unavailability"])


def test_the_steady_reward_has_its_closed_form():
    cost = ac.Reward(states={"down": [80, 120]}, transitions=[("down", "up", 2500)])
    model = unit([0.01, 0.02], 0.5, rewards={"cost": cost, "output": ac.Reward(states={"up": 1})})
    down = np.array([0.01 / 0.51, 0.02 / 0.52])
    relative(cut(model, "steady_reward"), [down * (np.array([80, 120]) + 1250), 1 - down[::-1]])
    assert solve(model, measures=["steady_reward"]).proof_gap(reward="cost").max() <= 1e-3


def test_the_steady_reward_of_a_chain_that_ends_in_several_states():
    reward = ac.Reward(states={"start": 99, "won": 10, "lost": -1}, transitions=[("start", "won", 5)])
    model = ac.Markov(
        transitions=[("start", "won", [1, 3]), ("start", "lost", 1)], up="start", initial="start", rewards={"r": reward}
    )
    results = solve(model, measures=["steady_reward"])
    close([results.cuts().ravel(), results.proven().ravel()], [[4.5, 7.25]] * 2, atol=3e-3)


@pytest.mark.parametrize("may_redo", [True, False])
@pytest.mark.parametrize(("rates", "time"), [([0.03, 0.04, 0.05], 2920), ([0.05, 0.1, 0.2], 730)])
def test_a_tiny_chance_of_staying_keeps_its_digits(monkeypatch, rates, time, may_redo):
    if not may_redo:
        monkeypatch.setattr(certifying, "_SECONDS_TO_REDO", 0)
    moves = [("ok", "down", "l"), ("worn", "down", "l"), ("ok", "worn", 0.001), ("down", "ok", 1)]
    inspection = ac.Inspection(every=730, moves=[("worn", "ok")])
    model = ac.Markov(transitions=moves, up=["ok", "worn"], initial="ok", inspections=[inspection])
    results = solve(model, {"l": rates}, measures=["reliability", "hazard"], times=[time], alphas=2)
    cuts = np.array([[rates[0], rates[2]], [rates[1], rates[1]]])
    relative(results.cuts(measure="hazard").reshape(2, 2), cuts)
    relative(results.cuts(measure="reliability").reshape(2, 2), np.exp(-time * cuts[:, ::-1]))


def test_short_stretches_are_not_merged_beside_a_late_time():
    model = ac.Markov(
        transitions=[("ok", "down", 1e-3), ("down", "ok", 10)],
        up="ok",
        initial="ok",
        inspections=[ac.Inspection(every=730, moves=[("down", "ok")])],
    )
    relative(crisp(model, "unavailability", times=[1e-10, 4e-10, 876_000])[:2], [1e-13, 4e-13], rtol=1e-8)
