"""Matrix exponentials and Taylor series, against SciPy and closed forms, and when each gives way to RK4."""

import math

import numpy as np
import pytest
from numpy import cos, exp, log, sin, sqrt
from scipy.integrate import solve_ivp

import alphacut as ac
import reference
from alphacut.models.kinds.linear_ode.autonomous import ModalSystem
from alphacut.models.kinds.linear_ode.measures import Derivatives
from alphacut.models.kinds.linear_ode.smooth import TaylorSeries
from alphacut_kernels.equations import propagation
from helpers import close, relative, solve

MODES = {
    "0": lambda t, w: 0 * t,
    "w": lambda t, w: w + 0 * t,
    "sin(w * t + 1) - cos(2 - w * t)": lambda t, w: sin(w * t + 1) - cos(2 - w * t),
    "t^2 * exp(-w * t) * cos(3 * t) + (t - w)^3 / 7": lambda t, w: t**2 * exp(-w * t) * cos(3 * t) + (t - w) ** 3 / 7,
    "sin(w * t)^3 * cos(t) + cos(-t)^2": lambda t, w: sin(w * t) ** 3 * cos(t) + cos(t) ** 2,
    "-w^(1 - t) + t / (2 * exp(t / w))": lambda t, w: -(w ** (1 - t)) + t / (2 * exp(t / w)),
}
SMOOTH = {
    "sin(w * t^2) + cos(w * t) / (1 + t^2)": lambda t, w: sin(w * t**2) + cos(w * t) / (1 + t**2),
    "exp(-9 * (t - w)^2)": lambda t, w: exp(-9 * (t - w) ** 2),
    "sqrt(t) + log(w + t)": lambda t, w: sqrt(t) + log(w + t),
    "1 / (1 + exp(20 * (w - t)))": lambda t, w: 1 / (1 + exp(20 * (w - t))),
}
CASES = [(ModalSystem, forcing) for forcing in MODES] + [(TaylorSeries, forcing) for forcing in MODES | SMOOTH]


@pytest.fixture
def only(monkeypatch):
    """Makes one fast solver do the work, and by default forbids RK4 to cover for it."""

    def choose(solver, *, with_rk4=False):
        monkeypatch.setattr(Derivatives, "_fast", property(lambda self: solver(self.model)))
        if not with_rk4:
            monkeypatch.delattr(Derivatives, "_by_rk4")

    return choose


@pytest.mark.parametrize("number", range(len(CASES)))
def test_all_derivatives_against_solve_ivp(number, only):
    solver, forcing = CASES[number]
    only(solver)
    function = (MODES | SMOOTH)[forcing]
    random = np.random.default_rng(number)
    order = number % 5 + 1
    a = np.append(random.uniform(-1, 3, order), random.choice([-2, 1.5]))
    initial = random.uniform(-1, 1, order)
    times = np.array([0, 0.01, 0.7, 1.4, 2.1, 4])
    frequencies = np.linspace(1, 2, 19)  # more than one vector of lanes
    model = ac.LinearODE(coefficients=a.tolist(), initial=initial.tolist(), forcing=f"{forcing} + 0 * w")
    results = solve(model, {"w": 1}, [ac.Scale("w", frequencies)], times=times, measures=["derivatives"])
    for case in (0, 9, 18):

        def highest(t, y, w=frequencies[case]):
            return (function(t, w) - a[:-1] @ y) / a[-1]

        y = solve_ivp(lambda t, y: [*y[1:], highest(t, y)], (0, 4), initial, "DOP853", times, rtol=3e-14, atol=1e-14).y
        close(results.cuts(case=case, alpha=0)[..., 0].T, [*y, highest(times, y)], atol=1e-10, rtol=1e-11)


@pytest.mark.parametrize("solver", [ModalSystem, TaylorSeries])
def test_resonance_over_a_long_time_and_at_a_tiny_scale(solver, only):
    only(solver)
    t = np.linspace(0, 300, 701)
    results = ac.solve_ode([1, 0, 1], [0, 0], t, forcing="1e-30 * sin(t)", alphas=[0])
    close(1e30 * results.cuts()[0, 0, :, 0], (sin(t) - t * cos(t)) / 2)


@pytest.mark.parametrize("solver", [ModalSystem, TaylorSeries])
@pytest.mark.parametrize(
    ("coefficients", "initial", "forcing"),
    [
        ([-2, 0, 1], [1, -math.sqrt(2)], 0),
        ([-1, 1, -1, 1], [0, 1, 0], 0),  # sin t, beside a mode e^t
        ([-1, 1], [0], "cos(t) - sin(t)"),  # likewise
    ],
)
def test_a_growing_mode_that_only_rounding_excites_is_refused(solver, coefficients, initial, forcing, only):
    only(solver, with_rk4=True)
    with pytest.raises(ac.InputError, match="magnifies rounding"):
        ac.solve_ode(coefficients, initial, [40], forcing=forcing, alphas=[0])


@pytest.mark.parametrize(
    ("forcing", "end", "area"),
    [
        ("exp(t - 800)", 800, 1),  # its amplitude underflows
        ("(t / 100 - 1)^30", 200, 200 / 31),  # its powers of t cancel
    ],
)
def test_modes_that_float64_cannot_hold(forcing, end, area, only):
    only(ModalSystem, with_rk4=True)
    relative(ac.solve_ode([0, 1], [0], np.linspace(0, end, 9), forcing=forcing, alphas=[0]).cuts()[0, 0, -1], area)


@pytest.mark.parametrize(
    ("forcing", "integrator", "used"),
    [
        ("t * sin(2 * t)", "auto", "squaring or rk4"),
        ("t * sin(2 * t)", "rk4", "rk4"),
        ("sin(t^2) / (1 + t^2)", "auto", "taylor or rk4"),
        ("sqrt((t - 1)^2)", "auto", "rk4"),
        ("1 / (1 + (t - 1)^20)", "auto", "rk4"),
    ],
)
def test_the_result_names_the_integrator(forcing, integrator, used):
    model = ac.LinearODE(coefficients=[1, 1], initial=[1], forcing=forcing)
    assert solve(model, times=[2], integrator=integrator).attributes()["integrator"] == used


@pytest.mark.parametrize(
    ("times", "distinct"),
    [(np.linspace(0, 7, 1000)[1:], 1), (np.geomspace(1e-9, 1e3, 50), 50), (np.array([1, 2, 3 + 1e-13]), 2)],
)
def test_intervals_are_shared_only_within_rounding(times, distinct):
    steps = propagation.intervals(times)
    assert len(set(steps)) == distinct
    relative([math.fsum(steps[: k + 1]) for k in range(len(times))], times, 1e-15)


def spring(t, stiffness, damping, frequency, start):
    """y″ + damping y′ + stiffness y = sin(frequency t), from rest at `start`."""
    root = -damping / 2 + 1j * sqrt(stiffness - damping**2 / 4)
    forced = 1 / (stiffness - frequency**2 + 1j * damping * frequency)
    even = start - forced.imag
    odd = (-frequency * forced.real - root.real * even) / root.imag
    return ((even - 1j * odd) * exp(root * t)).real + (forced * exp(1j * frequency * t)).imag


def test_the_range_of_a_spring_forced_near_resonance():
    parameters = {"k": [3.6, 4, 4.4], "c": [0.15, 0.2, 0.3], "w": [1.8, 2, 2.2], "y": [0.9, 1, 1.1]}
    low, middle, high = np.transpose(list(parameters.values()))
    times = [4, 12, 20]
    results = ac.solve_ode(["k", "c", 1], ["y", 0], times, forcing="sin(w * t)", parameters=parameters, alphas=[0, 0.5])
    for alpha in (0, 0.5):
        box = low + alpha * (middle - low), high + alpha * (middle - high)
        expected = [reference.brute_force_range(lambda x, t=t: spring(t, *x.T), *box, 10_000, 3) for t in times]
        close(results.cuts(case=0, alpha=alpha), expected)
