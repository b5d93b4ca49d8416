import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import alphacut as ac
import reference
from helpers import close, relative, solve

METHODS = ["extension", "rkbbo", "lower-upper", "jmd"]


@pytest.mark.parametrize("method", METHODS)
def test_decay_of_a_triangle(method):
    results = ac.solve_ode([1, 1], [[1, 2, 3]], [0, 1, 5], method=method, alphas=3)
    close(results.cuts(case=0), np.array([[1, 3], [1.5, 2.5], [2, 2]])[:, None] * np.exp(-results.times)[:, None])
    assert results.valid().all()


@pytest.mark.parametrize("method", ["lower-upper", "jmd"])
def test_an_oscillator_stops_being_fuzzy_at_a_quarter_turn(method):
    results = ac.solve_ode([1, 0, 1], [[1, 2, 3], 0], [1, 2, 7], method=method)
    close(results.valid_until(case=0), math.pi / 2, atol=1e-7)
    assert results.valid(case=0).tolist() == [True, False, True]
    close(results.cuts(case=0, alpha=0), np.outer(np.cos(results.times), [1, 3]))
    assert ac.solve_ode([1, 0, 1], [[1, 2, 3], 0], [1.5], method=method).valid_until(case=0) == math.inf


def test_extension_stays_valid_there():
    results = ac.solve_ode([1, 0, 1], [[1, 2, 3], 0], [1, 2, 7])
    close(results.cuts(case=0, alpha=0), np.sort(np.outer(np.cos(results.times), [1, 3])))
    assert results.valid().all()


T = np.array([0, 0.5, 3, 10])


@pytest.mark.parametrize("method", ["extension", "lower-upper"])
@pytest.mark.parametrize(
    ("coefficients", "initial", "forcing", "solution"),
    [
        ([1, 0, 1], [0, 0], "sin(t)", (np.sin(T) - T * np.cos(T)) / 2),
        ([-2, -1], [0], "-exp(-t)", np.exp(-T) - np.exp(-2 * T)),
        ([0, 0, 0, 2], [1, 0, 0], "48 * t + 12", 1 + T**3 + T**4),
        ([-1, 1], [1], 0, np.exp(T)),
        ([0, 1], [0], "cos(64 * pi * t)", 0 * T),
        ([0, 1], [0], "exp(-1000 * (t - 5)^2)", (T > 5) * math.sqrt(math.pi / 1000)),
        ([0, 1], [0], "1.5 * sqrt(t)", T**1.5),
        ([1, 1], [0], 0, 0 * T),
    ],
)
def test_crisp_equations_have_their_closed_forms(coefficients, initial, forcing, solution, method):
    close(
        ac.solve_ode(coefficients, initial, T, forcing=forcing, method=method, alphas=[0]).cuts()[0, 0].T,
        [solution] * 2,
        rtol=1e-12,
    )


def test_derivatives_and_a_tiny_scale():
    results = ac.solve_ode([4, 0, 1], [1e-20, 0], [1], derivatives=True, alphas=[0])
    relative(results.cuts()[0, 0, 0, :, 0], 1e-20 * np.array([math.cos(2), -2 * math.sin(2), -4 * math.cos(2)]), 1e-8)


def naive_product(a, y):
    """By the textbook's table of signs, which also covers reversed intervals."""
    (a1, a2), (y1, y2) = a, y
    if a1 >= 0:
        return (a1 if y1 >= 0 else a2) * y1, (a2 if y2 >= 0 else a1) * y2
    if a2 <= 0:
        return (a1 if y2 >= 0 else a2) * y2, (a2 if y1 >= 0 else a1) * y1
    if y1 >= 0 and y2 >= 0:
        return a1 * y2, a2 * y2
    if y1 <= 0 and y2 <= 0:
        return a2 * y1, a1 * y1
    return (min(a1 * y2, a2 * y1), max(a1 * y1, a2 * y2)) if y1 < y2 else (0, 0)


def random_equation(seed):
    random, order = np.random.default_rng(seed), seed % 5 + 1
    middles = np.append(random.uniform(-1, 2, order), random.choice([-1, 1]) * random.uniform(1, 2))
    coefficients = middles[:, None] + random.uniform(0, 0.6, (order + 1, 1)) * [-1, 1]
    return coefficients, random.uniform(-1, 1, (order, 1)) + random.uniform(0, 0.5, (order, 1)) * [-1, 1]


@pytest.mark.parametrize("seed", range(20))
def test_lower_upper_against_solve_ivp(seed):
    coefficients, initial = random_equation(seed)

    def slope(t, flat):
        y = flat.reshape(-1, 2)
        rest = np.sort(np.array([0.5, 1]) * np.sin(2 * t)) - np.sum(
            [naive_product(*pair) for pair in zip(coefficients, y, strict=False)], axis=0
        )
        # The highest derivative is the one whose product with the leading coefficient gives the rest.
        options = [
            np.array([x, z])
            for x in np.outer(rest, 1 / coefficients[-1]).flat
            for z in np.outer(rest, 1 / coefficients[-1]).flat
        ]
        top = min(options, key=lambda option: np.abs(naive_product(coefficients[-1], option) - rest).max())
        return np.append(y[1:], top)

    expected = (
        solve_ivp(slope, (0, 3), initial.ravel(), "DOP853", [1, 3], rtol=1e-13, atol=1e-14, max_step=0.05).y[:2].T
    )
    results = ac.solve_ode(
        coefficients,
        initial,
        [1, 3],
        forcing="f * sin(2 * t)",
        parameters={"f": [0.5, 1]},
        method="lower-upper",
        alphas=[0],
    )
    close(results.cuts()[0, 0], expected)


@pytest.mark.parametrize("seed", range(10))
def test_extension_against_brute_force(seed):
    coefficients, initial = random_equation(seed)
    coefficients[2:-1] = coefficients[2:-1, :1]
    fuzzy, order = np.flatnonzero(np.ptp(coefficients, axis=1)), len(initial)

    def end(x, sign):
        a = np.tile(coefficients[:, 0], (len(x), 1))
        a[:, fuzzy] = x
        companion = np.tile(np.eye(order, k=1), (len(x), 1, 1))
        companion[:, -1] = -a[:, :-1] / a[:, -1:]
        return (sign * (sign * expm(3 * companion)[:, 0, :, None] * initial).max(axis=2)).sum(axis=1)

    expected = [
        reference.brute_force_range(lambda x, s=sign: end(x, s), *coefficients[fuzzy].T, 300, 2)[int(sign > 0)]
        for sign in (-1, 1)
    ]
    close(ac.solve_ode(coefficients, initial, [3], alphas=[0]).cuts().ravel(), np.ravel(expected), atol=1e-7)


@pytest.mark.parametrize("method", ["extension", "rkbbo"])
def test_interior_extremes_among_many_ripples(method):
    # y = sin(ωt)/ω · y'(0) swings some twenty times across the box, and each peak is a little lower than the last.
    omega = np.linspace(5, 11, 3_000_001)
    values = np.outer([0.5, 1], np.sin(10 * omega) / omega)
    results = ac.solve_ode([[25, 121], 0, 1], [0, [0.5, 1]], [10], method=method, alphas=[0])
    close(results.cuts().ravel(), [values.min(), values.max()], atol=1e-8)


def test_a_fuzzy_frequency_in_the_forcing():
    omega = np.linspace(1, 3, 2_000_001)
    ends = ac.solve_ode([0, 1], [0], [8], forcing="cos(w * t)", parameters={"w": [1, 3]}, alphas=[0]).cuts().ravel()
    close(ends, [(np.sin(8 * omega) / omega).min(), (np.sin(8 * omega) / omega).max()], atol=1e-8)
    grid = np.linspace(0, 2, 200_001)
    least = np.where(3 * grid >= math.pi, -1, np.cos(3 * grid))
    lower = ac.solve_ode(
        [0, 1], [0], [2], forcing="cos(w * t)", parameters={"w": [1, 3]}, alphas=[0], method="lower-upper"
    ).cuts()
    close(
        lower.ravel(),
        [np.trapezoid(least, grid), np.trapezoid(np.maximum(np.cos(grid), np.cos(3 * grid)), grid)],
        atol=1e-8,
    )


def test_sweeps():
    results = solve(ac.LinearODE(coefficients=["k", 1], initial=[1]), {"k": [1, 2]}, [ac.Scale("k", [1, 3])], times=[1])
    close(results.cuts(alpha=0, time=1), np.exp([[-2, -1], [-6, -3]]))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([1, [-1, 1]], [1], [1]), "leading coefficient.*holds zero"),
        (([1, 0, 1], [1], [1]), "order 2 needs 2"),
        (([-10, 1], [1], [100]), r"overflows float64 at t = 69\."),
        (([-2, 0, 1], [1, -math.sqrt(2)], [40]), "magnifies rounding"),
        (([1e9, 1], [1], [100]), "stiff"),
    ],
)
def test_clear_messages(arguments, words):
    with pytest.raises(ac.InputError, match=words):
        ac.solve_ode(*arguments, alphas=[0])


def test_example_4_1():
    rows, right = (
        [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0]],
        [ac.lr(20, 30, 10, 10), ac.lr(20, 35, 5, 5), ac.lr(15, 25, 3, 5)],
    )
    x = ac.solve_linear_system(rows, right, nonnegative=True)
    assert min(min(number.to_jmd()) for number in x) >= 0
    close([(x[0] + x[1]).corners, (x[2] + x[3]).corners, (x[0] + x[2]).corners], [number.corners for number in right])


def test_systems_with_negative_and_fuzzy_coefficients():
    x, y, a = ac.triangular(1e-9, 2e-9, 4e-9), ac.trapezoidal(2e-9, 3e-9, 5e-9, 6e-9), ac.triangular(-1, 1, 2)
    found = ac.solve_linear_system([[2, -1], [1, 3]], [2 * x - y, x + 3 * y])
    relative([number.corners for number in found], [x.corners, y.corners])
    relative(ac.solve_linear_system([[a], [1]], [(a * x).to_trapezoid(), x], nonnegative=True)[0].corners, x.corners)


def test_a_system_without_a_fuzzy_solution():
    with pytest.raises(ac.NoFuzzySolution):
        ac.solve_linear_system([[1, 0], [1, 1]], [[0, 5, 10], [4, 5, 6]])


@pytest.mark.parametrize(
    ("forcing", "area"),
    [
        ("2500 * t * exp(-50 * t)", 1),
        ("2^(-((t - 42) / 0.03)^2)", 0.03 * math.sqrt(math.pi / math.log(2))),
        ("1 / (exp(t - 417) + exp(417 - t))", math.pi / 2),
    ],
)
def test_a_brief_pulse_in_a_long_run(forcing, area):
    close(ac.solve_ode([0, 1], [1], [1000], forcing=forcing, alphas=[0]).cuts(), 1 + area)


def test_a_solution_that_starts_vanishingly_small():
    results = ac.solve_ode([0, 1], [0], [10, 20, 35], forcing="exp(-((t - 35) / 2)^2)", alphas=[0])
    close(results.cuts()[0, 0, :, 0], [0, 0, math.sqrt(math.pi)])
