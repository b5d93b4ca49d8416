import itertools

import mpmath
import numpy as np
import pytest
from scipy import stats

import alphacut as ac
from alphacut.checking import limits
from alphacut.models.structures.diagrams.diagram import Chances, Diagram
from alphacut.models.structures.diagrams.staged_diagram import StagedDiagram, diagram_of
from alphacut.models.structures.gates import long_gates
from alphacut.models.structures.gates.automata import GATES, automaton
from alphacut.models.structures.gates.structure import NEGATION, Gate
from helpers import close, crisp, relative, solve, unit

N = 10_000


@pytest.fixture
def all_long(monkeypatch):
    """Every gate is long, and none may be built into a diagram."""
    monkeypatch.setattr(long_gates, "LONG_STEPS", 0)
    monkeypatch.setattr(limits, "GATE_STEPS", 0)


def states_of(n):
    return np.array(list(itertools.product([False, True], repeat=n))).T


def window_works(up, k, r, is_ring):
    starts = range(len(up) if is_ring else len(up) - r + 1)
    return np.all([(~np.roll(up, -start, axis=0)[:r]).sum(axis=0) < k for start in starts], axis=0)


def check_against_enumeration(diagram, works, random):
    """`works` is a function of the states of the diagram's members."""
    n = len(diagram.members)
    states = states_of(n)
    up = works(states)
    critical = np.array([up & ~works(states & (np.arange(n) != i)[:, None]) for i in range(n)])
    np.testing.assert_array_equal(diagram.works(states), up)
    np.testing.assert_array_equal(diagram.critical(states), critical)
    cumulative = random.uniform(0.5, 2, (n, 3)) * [1e-12, 0.5, 15]
    hazard = random.uniform(0.5, 2, (n, 3))
    p, q = np.exp(-cumulative), -np.expm1(-cumulative)
    weights = np.where(states[:, :, None], p[:, None], q[:, None]).prod(axis=0)
    reliability, unreliability, flow = up @ weights, ~up @ weights, (hazard * (critical @ weights)).sum(axis=0)
    relative(diagram.probability(p), reliability, 1e-12)
    relative(diagram.probability(q, of_failure=True), unreliability, 1e-12)
    relative(diagram.chances(Chances(p, q)), [reliability, unreliability], 1e-12)
    relative(diagram.density(p, q, p * hazard), [reliability, unreliability, flow], 1e-11)
    close(diagram.far_tail(cumulative, hazard), [-np.log(reliability), flow / reliability], 1e-11)
    relative(diagram.tail_exponent(hazard), (states.T @ hazard)[up].min(axis=0), 1e-13)


@pytest.mark.parametrize("is_long", [False, True])
@pytest.mark.parametrize("kind", ["window", "circular_window"])
@pytest.mark.parametrize("n", [2, 5, 8])
def test_every_small_window_equals_enumeration(n, kind, is_long, request):
    if is_long:
        request.getfixturevalue("all_long")
    for k, r in itertools.combinations_with_replacement(range(1, n + 1), 2):
        diagram = diagram_of(Gate(kind, (k, r), tuple(range(n))))
        assert isinstance(diagram, StagedDiagram) == is_long
        window = GATES[kind].window(k, r, n)
        assert len(automaton(window).low) == 2 + window.states
        check_against_enumeration(
            diagram, lambda up, k=k, r=r: window_works(up, k, r, kind != "window"), np.random.default_rng([k, r])
        )


@pytest.mark.parametrize("narrow", [False, True])
def test_long_gates_nest(all_long, monkeypatch, narrow):
    if narrow:
        monkeypatch.setattr(long_gates, "_UNCACHED_ROWS", 0)
    inner = Gate("consecutive", (2,), (0, 1, 2))
    ring = Gate("circular", (2,), (inner, Gate("parallel", (), (3, 4)), 5, Gate("series", (), (6, 7))))
    vote = Gate("k_of_n", (2,), (8, 9, 10))
    root = Gate("parallel", (), (Gate("series", (), (ring, vote)), Gate("series", (), (ring, 11))))

    def works(up):
        children = np.array([window_works(up[:3], 2, 2, False), up[3] | up[4], up[5], up[6] & up[7]])
        return window_works(children, 2, 2, True) & ((up[8:11].sum(axis=0) >= 2) | up[11])

    check_against_enumeration(diagram_of(root), works, np.random.default_rng(0))


def test_negations_bounds_and_slopes_are_those_of_the_whole_diagram(monkeypatch):
    monkeypatch.setattr(long_gates, "LONG_STEPS", 0)

    def negation(child):
        return Gate(NEGATION, (), (child,))

    ring = Gate("circular", (2,), (0, 1, 2, 3))
    twice_negated = negation(Gate("k_of_n", (2,), tuple(map(negation, (4, 5, 6, 7)))))
    repeated = Gate("circular", (2,), (0, 1, 0, 2, 3))
    for root in (ring, negation(ring), Gate("series", (), (negation(ring), 4)), twice_negated, repeated):
        staged, whole = StagedDiagram(root), Diagram(root)
        p = np.random.default_rng(0).uniform(0.1, 0.8, (len(whole.members), 3))
        relative(staged.probability(p), whole.probability(p), 1e-13)
        relative(staged.chances(Chances(p + 0.1, 1 - p)), whole.chances(Chances(p + 0.1, 1 - p)), 1e-13)
        relative(staged.birnbaum(Chances(p, 1 - p)), whole.birnbaum(Chances(p, 1 - p)), 1e-13)
        if whole.is_coherent:
            relative(staged.density(p, 1 - p, p), whole.density(p, 1 - p, p), 1e-13)


def ring_of(law, count, structure="circular(3, {})"):
    components = {f"c{i}": law(i) for i in range(count)}
    return ac.Blocks(structure=structure.format(", ".join(components)), components=components)


def test_measures_are_those_of_the_whole_diagram(request):
    def law(i):
        if i % 2:
            return ac.Component("weibull", scale=[1 + i, 2 + i], shape=0.8 + 0.2 * i)
        return ac.Component("pareto", scale=1 + i, shape=[2, 3])

    model = ring_of(law, 7)
    whole = solve(model, measures=["unreliability", "mttf"], times=[0, 0.5, 3])
    steep = ring_of(lambda i: ac.Component("weibull", scale=1 + i, shape=0.8 + 0.2 * i), 7)
    measures = ["hazard", "failure_frequency", "mean_residual_life"]
    rates = solve(steep, measures=measures, times=[0, 0.5, 3, 2000])
    request.getfixturevalue("all_long")
    staged = solve(model, measures=["unreliability", "mttf"], times=[0, 0.5, 3])
    for measure in ("unreliability", "mttf"):
        relative(staged.cuts(measure=measure), whole.cuts(measure=measure), 1e-8)
    staged = solve(steep, measures=measures, times=[0, 0.5, 3, 2000])
    for measure in measures:
        relative(staged.cuts(measure=measure), rates.cuts(measure=measure), 1e-8)


def test_a_parameter_without_a_direction_is_searched(all_long):
    model = ring_of(lambda i: ac.Component("fixed", reliability="p" if i % 2 else "1 - p"), 4, "circular(2, {})")
    results = solve(model, {"p": [0.3, 0.8]}, measures=["reliability"], times=[1])
    # Both odd members work, or both even ones.
    close(results.cuts()[0, 0, 0], [2 * 0.25 - 0.25**2, 0.64 + 0.04 - 0.16**2], 1e-7)


def test_a_repaired_member_is_refused_only_where_it_is_redundant(all_long):
    def law(_):
        return ac.Component("fixed", reliability=0.5)

    models = {"pump": unit(1, 9), "m": ring_of(law, 4, "series(pump, circular(2, {}))")}
    close(crisp(models, "reliability", times=[1]), [7 / 16 * np.exp(-1)])
    with pytest.raises(ac.InputError, match="'pump' can be repaired"):
        solve(models | {"m": ring_of(law, 4, "circular(2, pump, {})")}, measures=["reliability"], times=[1])


def line_by_mpmath(p, k):
    """Hwang's recursion, whose subtractions are harmless with enough digits."""
    works, run = [mpmath.mpf(1)] * k, mpmath.fprod(1 - own for own in p[:k])
    works.append(1 - run)
    for last in range(k, len(p)):
        run *= (1 - p[last]) / (1 - p[last - k])
        works.append(works[-1] - works[last - k] * p[last - k] * run)
    return works[-1]


def test_a_long_line_keeps_its_digits_at_both_ends():
    p = np.random.default_rng(0).uniform(0.5, 1.5, (N, 1)) * [0.5, 0.02, 3e-4]
    diagram = diagram_of(Gate("consecutive", (300,), tuple(range(N))))
    with mpmath.workdps(150):
        works = [line_by_mpmath(list(map(mpmath.mpf, own)), 300) for own in p.T]
        expected = [[float(own) for own in works], [float(1 - own) for own in works]]
    assert expected[1][0] < 1e-80 and expected[0][2] < 1e-40
    relative(diagram.chances(Chances(p, 1 - p)), expected, 1e-11)


def ring_by_transfer(p, k):
    """P(works) and P(failed), from the joint law of the first run of failures and the present one."""
    mass, leading, failed = np.zeros((k, k)), 1.0, 0.0
    for place, own in enumerate(p):
        failed += (1 - own) * mass[-1].sum()
        mass = np.vstack([own * mass.sum(axis=0), (1 - own) * mass[:-1]])
        if place < k:
            mass[0, place] += leading * own
            leading *= 1 - own
    is_short = np.add.outer(np.arange(k), np.arange(k)) < k
    return mass[is_short].sum(), leading + failed + mass[~is_short].sum()


def test_a_long_ring_keeps_its_digits_at_both_ends():
    p = np.random.default_rng(0).uniform(0.5, 1.5, (N, 1)) * [0.6, 0.07, 0.004]
    diagram = diagram_of(Gate("circular", (103,), tuple(range(N))))
    expected = np.array([ring_by_transfer(own, 103) for own in p.T]).T
    assert expected[1, 0] < 1e-30 and expected[0, 2] < 1e-20
    relative(diagram.chances(Chances(p, 1 - p)), expected, 1e-11)
    with pytest.raises(ac.InputError, match="whole decision diagram"):
        diagram.birnbaum(Chances(p, 1 - p))


@pytest.mark.parametrize("need", [200, N - 200])
def test_a_long_vote_is_binomial(need):
    p = np.array([0.005, 0.02, 0.04]) if need == 200 else np.array([0.96, 0.98, 0.995])
    members = np.tile(p, (N, 1))
    chances = diagram_of(Gate("k_of_n", (need,), tuple(range(N)))).chances(Chances(members, 1 - members))
    relative(chances, [stats.binom.sf(need - 1, N, p), stats.binom.cdf(need - 1, N, p)], 1e-10)


def test_the_mean_life_of_a_long_ring():
    rates = np.random.default_rng(0).uniform(0.5, 1.5, 400)
    model = ring_of(lambda i: ac.Component("exponential", rate=rates[i]), 400, "circular(60, {})")
    nodes, weights = np.polynomial.legendre.leggauss(60)
    start, stop = 0.5, 6.5  # R is 1 before and 0 after, to 1e-10
    times = start + (stop - start) * (1 + nodes) / 2
    works = [ring_by_transfer(np.exp(-rates * t), 60)[0] for t in times]
    relative(crisp(model, "mttf"), start + (stop - start) / 2 * weights @ works, 1e-7)


def test_a_long_fuzzy_ring_has_a_proven_range():
    p = np.random.default_rng(0).uniform(0.2, 0.4, 300)
    model = ring_of(lambda i: ac.Component("fixed", reliability=[p[i], p[i] + 0.01]), 300, "circular(100, {})")
    results = solve(model, measures=["unreliability"], times=[1])
    expected = [ring_by_transfer(own, 100)[1] for own in (p + 0.01, p)]
    relative(results.cuts()[0, 0, 0], expected, 1e-11)
    low, high = results.proven()[0, 0, 0]
    assert low <= expected[0] and expected[1] <= high
    relative([low, high], expected, 1e-8)


def test_a_long_ring_with_a_member_named_elsewhere_is_refused():
    ring = Gate("circular", (100,), tuple(range(2000)))
    with pytest.raises(ac.InputError, match="share nothing"):
        diagram_of(Gate("parallel", (), (ring, Gate("series", (), (0, 1000)))))
