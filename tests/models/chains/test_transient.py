"""The three integrators against expm, mpmath and a textbook RK4."""

import os
import re

import numpy as np
import pytest

import alphacut as ac
import reference
from alphacut.models.chains.graph.chain import Chain
from alphacut_kernels.chains import rk4, straight_line, uniformization
from alphacut_kernels.runtime import lanes
from helpers import chain, close, crisp, process, relative, solve, unit, with_run

INTEGRATORS = ["rk4", "uniformization", "squaring", "auto"]


def random_chain(seed, size=None, decades=(-2, 1)):
    random = np.random.default_rng(seed)
    size = size or int(random.integers(2, 14))
    return size, [(i, j, float(10 ** random.uniform(*decades))) for i, j in reference.random_edges(random, size, size)]


@pytest.mark.parametrize("integrator", INTEGRATORS)
@pytest.mark.parametrize("seed", range(12))
def test_agrees_with_expm(integrator, seed):
    size, transitions = random_chain(seed)
    times = [0, 1e-3, 0.1, 1, 6, 6.01, 60]
    expected = reference.transient(reference.generator(size, transitions), np.eye(size)[0], times)
    close(crisp(chain(size, transitions), "state_probability", times=times, integrator=integrator), expected)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6, 1e-9, 1e-12])
@pytest.mark.parametrize("size", [3, 4, 30])
def test_rk4_holds_the_tolerance_in_every_case_on_cycles(tolerance, size):
    """A cycle's eigenvalues are complex, and include those that RK4 damps too much."""
    scales, times = np.geomspace(0.05, 20, 40), [0.3, 2, 9]
    model = chain(size, [(k, (k + 1) % size, "rate") for k in range(size)])
    for sweep in ([scales], np.split(scales, 40)[::3]):
        for part in sweep:
            results = solve(
                model,
                {"rate": 1},
                [ac.Scale("rate", part)],
                measures=["state_probability"],
                times=times,
                integrator="rk4",
                tolerance=tolerance,
            )
            q = reference.generator(size, [(k, (k + 1) % size, 1) for k in range(size)])
            close(
                results.cuts(alpha=0)[..., 0],
                [reference.transient(q * s, np.eye(size)[0], times) for s in part],
                atol=tolerance,
            )


def test_a_fixed_step_is_textbook_rk4_and_of_fourth_order():
    size, transitions = random_chain(1, 6, (-1, 0))
    q, errors = reference.generator(size, transitions), []
    for steps in (16, 32, 64):
        p, h = np.eye(size)[0], 2 / steps
        for _ in range(steps):
            k1 = p @ q
            k2 = (p + h / 2 * k1) @ q
            k3 = (p + h / 2 * k2) @ q
            p = p + h / 6 * (k1 + 2 * k2 + 2 * k3 + (p + h * k3) @ q)
        ours = crisp(chain(size, transitions), "state_probability", times=[2], step=h)[0]
        close(ours, p, atol=1e-14)
        errors.append(np.abs(ours - reference.transient(q, np.eye(size)[0], [2])).max())
    close(np.log2(np.divide(errors[:-1], errors[1:])), [4, 4], atol=0.15)


def test_an_unstable_step_is_refused_naming_the_largest_stable_one():
    def run(step):
        return solve(unit(), {"lam": [0.5, 1], "mu": 4}, [ac.Scale("mu", [1, 2.25])], times=[50], step=step)

    with pytest.raises(ac.InputError, match="unstable") as refusal:
        run(0.3)
    largest = float(re.search(r"largest stable step is ([\d.]+)", str(refusal.value))[1])
    close(largest, 2.7853 / 10, atol=1e-4)
    assert np.abs(run(largest).cuts()).max() <= 1


def test_a_coarse_fixed_step_gets_a_warning():
    with pytest.warns(ac.ScenarioWarning, match="may be off by"):
        solve(unit(0.1, 1), times=[2], step=1)


def test_generated_code_gives_the_same_bits_as_the_tables():
    size, transitions = random_chain(3, 9)
    source, target, factor = np.array(transitions).T
    graph = Chain(
        size,
        source.astype(int),
        target.astype(int),
        1 + np.arange(len(factor)) % 3,
        factor,
        np.array([0]),
        np.array([0]),
    )
    table, times = graph.table([np.arange(4), np.array([8])]), np.array([0.5, 7.0])
    x = np.vstack([np.ones(37), np.random.default_rng(0).uniform(0.5, 2, (3, 37))])
    out = np.empty((4, 37, 2, 2))
    for k, code in enumerate((0, straight_line.rk4_steps(table))):
        rk4.rk4(table, x, times, 1e-9, 0.0, code, lanes.allocate(rk4.rows_needed(table), lanes.WIDE), out[k])
    for k, code in enumerate((0, straight_line.power_steps(table)), 2):
        work = lanes.allocate(uniformization.rows_needed(table, 2), lanes.WIDE)
        uniformization.uniformization(table, x, times, 1e-13, code, work, out[k])
    np.testing.assert_array_equal(out[::2], out[1::2])
    q = reference.generator(size, zip(graph.source, graph.target, graph.rates(x)[-1], strict=True))
    close(out[:, -1, :, 1], [reference.transient(q, np.eye(size)[0], times)[:, 8]] * 4)


@pytest.mark.parametrize("seed", range(6))
def test_stiff_chains_keep_tiny_probabilities(seed):
    size, transitions = random_chain(seed, 7, (-9, 3))
    transitions += [(1, 0, 1e3), (0, 1, 1e-9)]
    times = [1e-4, 1, 1e3, 1e5]
    ours, exact = (
        crisp(chain(size, transitions), "state_probability", times=times),
        reference.precise_transient(size, transitions, times),
    )
    relative(ours[exact > 1e-20], exact[exact > 1e-20], 1e-9)
    assert (exact[exact > 1e-20] < 1e-12).any()


def test_uniformization_keeps_tiny_probabilities():
    transitions = [(k, k + 1, 1e-3) for k in range(6)] + [(k + 1, k, 0.5) for k in range(6)]
    ours = crisp(chain(7, transitions), "state_probability", times=[1.5, 200], integrator="uniformization")
    relative(ours, reference.precise_transient(7, transitions, [1.5, 200]))
    assert ours.min() < 2e-20


def test_squaring_of_a_chain_too_large_for_lanes():
    size, transitions = random_chain(0, 80, (-3, 2))
    expected = reference.transient(reference.generator(size, transitions), np.eye(size)[0], [3, 1000])
    close(
        crisp(chain(size, transitions), "state_probability", times=[3, 1000], integrator="squaring"),
        expected,
        atol=1e-10,
    )


def test_rk4_on_a_stiff_model_says_how_many_steps_it_would_take():
    with pytest.raises(ac.InputError, match=r'about \d\d,\d\d\d,\d\d\d steps.*integrator = "auto"'):
        solve(unit(1e-9, 1e3), times=[1e5], integrator="rk4")


def test_auto_records_its_choice_and_generates_code_only_for_long_runs():
    piston = with_run(ac.load("piston"), methods=["lower-upper"])
    assert ac.run(piston).attributes(model="R1")["integrator"] == "uniformization"
    assert (
        ac.run(with_run(piston, alphas=20_001)).attributes(model="R1")["integrator"] == "uniformization, generated code"
    )
    assert ac.run(with_run(piston, times=[1e6])).attributes(model="R1")["integrator"] == "squaring"


def test_a_chain_with_no_rates_stays_put():
    for integrator in INTEGRATORS:
        close(crisp(unit(0, 0), "availability", times=[0, 5], integrator=integrator), [1, 1], atol=1e-15)
        close(crisp(unit(1, 1), "availability", times=[0], integrator=integrator), [1], atol=1e-15)


def test_a_cpu_without_wide_registers_and_no_writable_cache(here):
    (here / "file").touch()
    text = (
        process("examples", "piston")
        .stdout.replace("alphas = 11", "alphas = 9001\nintegrator = 'rk4'")
        .replace('"extension", ', "")
    )
    (here / "s.toml").write_text(text)
    environment = os.environ | {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": "",
        "NUMBA_CACHE_DIR": str(here / "file" / "cache"),
    }
    outcome = process("run", "s.toml", env=environment)
    assert outcome.returncode == 0 and outcome.stderr.count("Compiling") == 1
    with ac.open_results("s.h5") as results:
        assert "generated" in results.attributes(model="R1", method="lower-upper")["integrator"]
        close(
            results.cuts(model="R1", method="lower-upper"),
            ac.run("s.toml").cuts(model="R1", method="lower-upper"),
            atol=1e-12,
        )
