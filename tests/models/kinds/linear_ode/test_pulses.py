"""Corners, jumps and narrow pulses in a forcing term are never stepped over."""

import math

import numpy as np
import pytest

import alphacut as ac

AREAS = {
    "(sqrt((t-3730)^2) + sqrt((t-3750)^2) - 2*sqrt((t-3740)^2)) / 20": 10,
    "(abs(t-3730) + abs(t-3750) - 2*abs(t-3740)) / 20": 10,
    "max(0, 1 - abs(t - 3740) / 10)": 10,
    "-min(0, ((t - 3740) / 3)^2 - 1)": 4,
    "step(t - 3740) - step(t - 3740.25)": 0.25,
    "step(-(t - 3740) * (t - 3741) * (t - 3742) * (t - 3744))": 3,
    "step(7480*t - t^2 - 3740^2 + 1)": 2,
    "step(sin(t / 1000) - 0.999999)": 4000 * math.acos(0.999999),
    "exp(-50 * abs(t - 3740))": 0.04,
    "1 / (1 + ((t - 3740) / 2)^20)": 4 * (math.pi / 20) / math.sin(math.pi / 20),
    "min(t, t, 1)": 8759.5,
    "step(t - 8760)": 0,
    "step(t)": 8760,
}


def tank(forcing, method="extension", **parameters):
    model = ac.LinearODE(coefficients=[0, 1], initial=[0], forcing=forcing)
    run = ac.Run(methods=[method], times=[8760], alphas=[0, 1])
    return ac.run(ac.Scenario(parameters=parameters, models={"tank": model}, run=run)).cuts(case=0, time=8760)


@pytest.mark.parametrize("method", ["extension", "lower-upper"])
@pytest.mark.parametrize("forcing", AREAS)
def test_a_tank_holds_the_whole_pulse(forcing, method):
    np.testing.assert_allclose(tank(forcing, method), AREAS[forcing], rtol=1e-8, atol=1e-9)


def test_a_pulse_at_an_uncertain_time_is_met_in_every_trajectory():
    cuts = tank("step(t - start) - step(t - start - length)", start=[1000, 3000, 7000], length=[1, 2, 4])
    np.testing.assert_allclose(cuts, [[1, 4], [2, 2]], rtol=1e-8)


def test_the_coupled_system_takes_both_ends_of_a_corner():
    cuts = tank("max(0, size - abs(t - 3740))", "lower-upper", size=[1, 2, 3])
    np.testing.assert_allclose(cuts, [[1, 9], [4, 4]], rtol=1e-8)


@pytest.mark.parametrize("seed", range(5))
def test_a_spring_answers_random_jumps_and_ramps_as_their_sum(seed):
    random = np.random.default_rng(seed)
    jumps, ramps = random.uniform(0, 50, (2, 4)).round(3)
    sizes = random.uniform(-2, 2, 4).round(2)
    terms = [
        f"{size} * (step(t - {jump}) - step(t - {jump} - 0.01)) + {size} * max(0, t - {ramp}) / 50"
        for size, jump, ramp in zip(sizes, jumps, ramps, strict=True)
    ]
    times = np.array([10, jumps[0], 60])
    model = ac.LinearODE(coefficients=[1, 0, 1], initial=[0, 0], forcing=" + ".join(terms))
    results = ac.run(ac.Scenario(models={"spring": model}, run=ac.Run(times=times, alphas=[0])))
    on, off, ramped = (np.maximum(results.times[:, None] - start, 0) for start in (jumps, jumps + 0.01, ramps))
    expected = (np.cos(off) - np.cos(on) + (ramped - np.sin(ramped)) / 50) @ sizes
    np.testing.assert_allclose(results.cuts(case=0, alpha=0)[:, 0], expected, atol=1e-9)
