"""The estimate of a run's time. The clock is a made-up one, so that nothing here depends on the machine."""

import numpy as np
import pytest

import alphacut as ac
from alphacut.api.running import checked
from alphacut.methods.lower_upper import LowerUpper
from alphacut.presentation.preview import duration_text
from alphacut.results.destination import memory_writer
from alphacut.results.reader import Results
from alphacut.running import estimate
from alphacut.running.waves import execute
from helpers import DATA, cli, unit


class Clock:
    """It moves only while `lower-upper` solves a batch."""

    def __init__(self):
        self.now = 0.0
        self.set_up = 0.0  # paid by the first batch of several boxes
        self.a_batch = 0.0
        self.a_box = 0.0

    def perf_counter(self):
        return self.now

    def charge(self, boxes):
        self.now += self.a_batch + boxes * self.a_box
        if boxes > 1:
            self.now += self.set_up
            self.set_up = 0.0


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    solve = LowerUpper.solve

    def charged(self, evaluator, batch):
        clock.charge(batch.cases * len(batch.alphas))
        return solve(self, evaluator, batch)

    monkeypatch.setattr(estimate, "time", clock)
    monkeypatch.setattr(LowerUpper, "solve", charged)
    return clock


def sweep(cases, **models):
    return ac.Scenario(
        parameters={"lam": [1, 2], "mu": [3, 4]},
        models={"m": unit()} | models,
        run=ac.Run(methods=["lower-upper"], measures=["mttf"]),
        sweep=[ac.Random(count=cases, scale={"lam": [0.5, 2]}, seed=1)],
    )


@pytest.mark.parametrize(("a_batch", "a_box"), [(0, 1e-5), (0.01, 1e-5), (0, 0.01), (0.2, 0.02), (0, 0.6)])
def test_the_estimate_is_near_the_run_and_leaves_out_set_up(clock, a_batch, a_box):
    clock.set_up, clock.a_batch, clock.a_box = 30, a_batch, a_box
    scenario = sweep(3000, unswept=unit(1, "mu"))
    estimated = estimate.estimate_run(*checked(scenario), cores=1)
    assert clock.now + clock.set_up < 30 + 4
    clock.now = clock.set_up = 0.0
    ac.run(scenario, jobs=1)
    assert estimated.seconds == pytest.approx(clock.now, rel=0.1) and not estimated.is_rough


def test_cores_share_the_tasks_but_not_one_task(clock):
    clock.a_box = 0.6
    for cases, gain in ((1, 1), (1_000_000, 8)):
        one, eight = (estimate.estimate_run(*checked(sweep(cases)), cores=cores) for cores in (1, 8))
        assert one.by_method["lower-upper"] == pytest.approx(gain * eight.by_method["lower-upper"])


def test_what_is_too_slow_to_try_is_not_tried_and_is_called_rough(monkeypatch):
    monkeypatch.setattr(estimate, "_LONGEST_BOX_SECONDS", 0.0)
    monkeypatch.delattr(estimate._Work, "perform")
    assert "That is rough" in cli("check", "pumps").stdout


def test_check_warns_only_of_a_long_run(clock, here):
    (here / "s.toml").write_text(cli("examples", "pumps").stdout.replace("[run]", '[run]\nmethods = ["lower-upper"]'))
    clock.a_box = 1e-4
    quick = cli("check", "s.toml")
    assert "Computing should take under a second" in quick.stdout and "warning" not in quick.stderr
    clock.a_box = 100
    slow = cli("check", "s.toml")
    assert slow.exit_code == 0 and "warning: this run is long" in slow.stderr and "the sweep's 6 cases" in slow.stderr


def test_pilots_do_not_change_what_the_same_plan_then_computes():
    plan, layout = checked(DATA / "format-1.toml")
    estimate.estimate_run(plan, layout)
    writer, stream = memory_writer(layout)
    execute(plan, writer, 1, None, lambda _: None)
    after, fresh = Results(stream), ac.run(DATA / "format-1.toml")
    for key in fresh.outputs:
        np.testing.assert_array_equal(after.cuts(**key._asdict()), fresh.cuts(**key._asdict()))


@pytest.mark.parametrize(
    ("seconds", "text"), [(1.2, "about 1 s"), (87.4, "about 87 s"), (700, "about 12 min"), (1e8, "about 1,200 days")]
)
def test_durations(seconds, text):
    assert duration_text(seconds) == text
