"""A structure's means over time, its failures and its mean life, at every kink and pole."""

import mpmath
import numpy as np
import pytest

import alphacut as ac
import timed_reference as reference
from alphacut.expressions import arithmetic
from alphacut.expressions.discs import Disc, disc_of
from alphacut.expressions.syntax import parse
from alphacut.models.laws.registry import LAWS
from alphacut.numerics import bounded_integrals
from helpers import relative, solve

TIMES = [3000.0, reference.LAST]
ALL_KINDS = reference.life, reference.restored, reference.timed
MEAN = "interval_unavailability"


def tree(top, **events):
    return ac.FaultTree(gates={"top": top}, events={name: ac.Event(**keys) for name, keys in events.items()})


def ranges(model, measure, parameters=None, times=(reference.LAST,), **run):
    """The widest cut and its proven interval, (time, bound) or (bound)."""
    results = solve(model, parameters, measures=[measure], times=list(times), **run)
    point = {"model": results.outputs[-1].model, "case": 0, "alpha": 0}
    assert results.converged(model=point["model"]).all()
    return results.cuts(**point).squeeze(), results.proven(**point).squeeze()


def extreme_points(structure):
    """The best and the worst point: a longer life and a later step help, and all else harms."""
    helps = np.array([bool(member.law) or "t - P" in str(member.keys) for member in structure.members])
    low, high = structure.corners
    return np.where(helps, high, low), np.where(helps, low, high)


def assert_exact_and_held(cut, proven, expected):
    """The reference is right to about 1e-11."""
    np.testing.assert_allclose(cut, expected, rtol=1e-8, atol=1e-60)
    assert (proven[..., 0] <= expected[..., 0] * (1 + 1e-10)).all()
    assert (proven[..., 1] >= expected[..., 1] * (1 - 1e-10)).all()
    np.testing.assert_allclose(proven, expected, rtol=1e-6, atol=1e-60)


@pytest.fixture(autouse=True)
def _steep_laws_may_overflow_in_the_reference():
    with np.errstate(over="ignore", divide="ignore"):
        yield


@pytest.mark.parametrize("seed", range(200))
def test_a_seeded_mean_agrees_with_the_reference_and_is_proven(seed):
    structure = reference.Structure(seed, ALL_KINDS)
    cut, proven = ranges(tree(structure.top, **structure.events), MEAN, structure.parameters, TIMES)
    expected = np.array(
        [[structure.mean_unavailability(point, t) for point in extreme_points(structure)] for t in TIMES]
    )
    assert_exact_and_held(cut, proven, expected)
    inside = structure.mean_unavailability(structure.inner_point, TIMES[-1])
    assert proven[-1, 0] * (1 - 1e-10) <= inside <= proven[-1, 1] * (1 + 1e-10)


@pytest.mark.parametrize("seed", range(30))
def test_a_seeded_mean_life_agrees_with_the_reference_and_is_proven(seed):
    structure = reference.Structure(seed, [reference.life])
    cut, proven = ranges(tree(structure.top, **structure.events), "mttf", structure.parameters)
    assert_exact_and_held(
        cut, proven, np.array([structure.mean_life(point) for point in extreme_points(structure)[::-1]])
    )


def crisp_value(structure, measure, events):
    """At the inner point, with a chain that never fails beside it, so that the integral's error is only estimated."""
    never = ac.Markov(transitions=[("up", "down", 0), ("down", "up", 1)], up="up", initial="up", methods=[])
    model = tree(f"or({structure.top}, chain)", **events, chain={"model": "never"})
    parameters = {name: float(p) for name, p in zip(structure.parameters, structure.inner_point, strict=True)}
    results = solve({"never": never, "m": model}, parameters, measures=[measure], times=TIMES, methods=["lower-upper"])
    assert results.converged(model="m").all()
    return results.cuts(model="m", case=0, alpha=0)[:, 0]


@pytest.mark.parametrize("seed", range(200, 240))
def test_a_seeded_mean_beside_a_chain_agrees_with_the_reference(seed):
    structure = reference.Structure(seed, ALL_KINDS)
    expected = [structure.mean_unavailability(structure.inner_point, t) for t in TIMES]
    np.testing.assert_allclose(crisp_value(structure, MEAN, structure.events), expected, rtol=1e-8, atol=1e-20)


@pytest.mark.parametrize("seed", range(40))
def test_seeded_failures_agree_with_the_reference(seed):
    structure = reference.Structure(seed, ALL_KINDS[:2])
    expected = [structure.expected_failures(structure.inner_point, t) for t in TIMES]
    found = crisp_value(structure, "expected_failures", structure.events)
    np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-20)


def test_a_direction_at_the_last_time_is_not_taken_for_that_of_the_mean():
    model = tree("wear", wear={"probability": "1 - exp(-(t / 1000)^k)"})
    cut, proven = ranges(model, MEAN, {"k": [1, 2, 3]}, [1100])
    expected = [mpmath.quad(lambda t, k=k: -mpmath.expm1(-((t / 1000) ** k)), [0, 1100]) / 1100 for k in (3, 1)]
    relative(cut, np.array(expected, float))
    assert np.isnan(proven).all()


@pytest.mark.parametrize(
    "text", ["0.01 * sin(2 * pi * t / 8760)", "0.5 + 0.6 * (step(t - 4000) - step(t - 4001))", "0.001 * sqrt(t - 5)"]
)
def test_what_is_no_probability_between_the_times_has_no_mean(text):
    model = tree("a", a={"probability": text})
    with pytest.raises(ac.InputError, match=r"its member 'm\.a': between t = 0 and 10000: .* can be"):
        ranges(model, MEAN, times=[10000])
    assert 0 < ranges(model, "probability", times=[10000])[0][0] < 1


@pytest.mark.parametrize(
    ("scale", "shape", "location"), [(5000, 0.3, 3000), (5000, 0.1, 0), (1, 2, 4000), (4380, 1e4, 0)]
)
def test_what_fails_once_has_its_unreliability_for_its_failures(scale, shape, location):
    life = {"law": "weibull", "scale": scale, "shape": shape, "location": location}
    expected = float(-mpmath.expm1(-(mpmath.mpf((8760 - location) / scale) ** shape)))
    cut, proven = ranges(tree("a", a=life), "expected_failures")
    assert_exact_and_held(cut, proven, np.full(2, expected))
    # A member that never fails but could be repaired makes it an integral.
    cut, _ = ranges(tree("or(a, b)", a=life, b={"failure": 0, "repair": 1}), "expected_failures")
    relative(cut, expected, 1e-8)


def test_a_short_outage_decides_the_band_and_the_target():
    outage = {"probability": "q * (step(t - 4000) - step(t - 4072))"}
    model = tree("or(outage, other)", outage=outage, other={"probability": 1e-5})
    run = {"measures": [MEAN], "times": [8760], "sil": True, "targets": [{"measure": MEAN, "at_most": 1e-4}]}
    results = solve(model, {"q": [0.05, 0.1, 0.2]}, **run)
    expected = 1e-5 + (1 - 1e-5) * np.array([0.05, 0.2]) * 72 / 8760
    assert_exact_and_held(results.cuts().ravel(), results.proven().ravel(), expected)
    assert "SIL 3 to SIL 2" in " ".join(results.summary().split())
    assert ac.verdicts(results)[0].outcomes[0] == "missed"


def test_a_step_switches_on_what_is_undefined_before_it():
    model = tree("a", a={"probability": "step(t - 8660) * q * sqrt((t - 8660) / 100)"})
    relative(ranges(model, MEAN, {"q": [0.1, 0.2]})[0], np.array([0.1, 0.2]) * 200 / 3 / 8760)
    cut, proven = ranges(model, "probability", {"q": [0.1, 0.2]}, [10, 8760])
    assert_exact_and_held(cut, proven, np.array([[0, 0], [0.1, 0.2]]))


def test_the_pole_of_an_ageing_chain_is_counted_whole():
    rate = "step(t - 3000) * 0.1 / 5000 * ((t - 3000) / 5000)^-0.9"
    chain = ac.Markov(transitions=[("up", "down", rate)], up="up", initial="up", methods=[])
    cut, _ = ranges({"chain": chain, "m": tree("a", a={"model": "chain"})}, "expected_failures")
    relative(cut, -np.expm1(-((5760 / 5000) ** 0.1)), 1e-7)


def test_locations_are_seen_through_standby_groups_common_causes_and_multistate_models():
    late = {"law": "weibull", "scale": 1000, "shape": 1, "location": 8700}
    mean = (60 + 1000 * np.expm1(-0.06)) / 8760
    half = ac.Component(**late | {"location": 4350})
    spares = ac.Blocks(structure="standby(a, b)", components={"a": half, "b": half})
    relative(ranges(spares, MEAN)[0], (60 + 2000 * np.expm1(-0.06) + 60 * np.exp(-0.06)) / 8760, 1e-8)

    group = ac.CommonCauseGroup(**late, members=["a", "b"], beta=1)
    together = ac.FaultTree(gates={"top": "and(a, b)"}, common_causes={"both": group})
    assert_exact_and_held(*ranges(together, MEAN), np.full(2, mean))

    models = {
        "one": ac.Blocks(structure="a", components={"a": ac.Component(**late)}, methods=[]),
        "levels": ac.Multistate(components={"x": ac.Levels(model="one", capacity=1)}, demand=1, methods=[]),
        "m": ac.Blocks(structure="series(levels, b)", components={"b": ac.Component(probability=0)}),
    }
    relative(ranges(models, MEAN)[0], mean, 1e-8)


def test_negation_and_mission_times_have_bounded_means():
    events = {"a": {"law": "exponential", "rate": "lam", "mission_time": 24}, "b": {"probability": "step(t - 6570)"}}
    cut, proven = ranges(tree("and(a, not(b))", **events), MEAN, {"lam": [1e-4, 2e-4]}, [0, 8760])
    assert_exact_and_held(cut, proven, np.outer([1, 0.75], -np.expm1([-24e-4, -48e-4])))


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4])
@pytest.mark.parametrize("seed", range(8))
def test_the_bounds_hold_on_coarse_panels(seed, tolerance):
    """Here the held members and the remainder decide, and not the rounding."""
    for kinds, measure in ((ALL_KINDS, MEAN), ([reference.life], "mttf")):
        structure = reference.Structure(seed, kinds)
        point = dict(zip(structure.parameters, structure.inner_point.tolist(), strict=True))
        _, proven = ranges(tree(structure.top, **structure.events), measure, point, tolerance=tolerance)
        if measure == MEAN:
            expected = structure.mean_unavailability(structure.inner_point, reference.LAST)
        else:
            expected = structure.mean_life(structure.inner_point)
        assert proven[0] <= expected * (1 + 1e-11) <= proven[1] * (1 + 2e-11)
        np.testing.assert_allclose(proven, expected, rtol=10 * tolerance, atol=1e-60)


def test_a_wide_vote_has_a_proven_mean_life():
    names = [f"e{k}" for k in range(150)]
    model = tree(f"atleast(100, {', '.join(names)})", **{name: {"law": "exponential", "rate": 1} for name in names})
    assert_exact_and_held(*ranges(model, "mttf"), np.full(2, (1 / np.arange(51, 151)).sum()))


def test_gauss_rule_is_as_accurate_as_its_bound_takes_it():
    count = len(bounded_integrals.NODES)
    with mpmath.workdps(40):
        for node, weight in zip(bounded_integrals.NODES, bounded_integrals.WEIGHTS, strict=True):
            root = mpmath.findroot(lambda x: mpmath.legendre(count, x), node)
            exact = 2 * (1 - root**2) / (count * mpmath.legendre(count - 1, root)) ** 2
            assert abs(node - root) < 2e-16
            assert abs(weight / exact - 1) < bounded_integrals.WEIGHT_ERROR / 2


def test_the_remainder_holds_for_a_pole_just_outside_the_disc():
    """1 / (z − 2.01) on [−1, 1] swings by about 100 on the disc of radius 2."""
    panel = bounded_integrals.Panels(np.zeros(1, int), np.array([-1.0]), np.array([1.0]))
    missed = abs(panel.areas(1 / (panel.nodes() - 2.01))[0] - np.log(1.01 / 3.01))
    assert 1e-4 * panel.error(np.array([100.0]))[0] < missed < panel.error(np.array([100.0]))[0]


CIRCLE = np.exp(2j * np.pi * np.arange(32) / 32)
LOG_DENSITIES = {
    "exponential": ([0.7], lambda z: -0.7 * z),
    "weibull": ([2, 0.4, 0.5], lambda z: -0.6 * np.log(z - 0.5) - ((z - 0.5) / 2) ** 0.4),
    "weibull, steep": ([2, 7, 0], lambda z: 6 * np.log(z) - (z / 2) ** 7),
    "rayleigh": ([2], lambda z: np.log(z) - z**2 / 8),
    "pareto": ([2, 1.5], lambda z: -2.5 * np.log(z + 2)),
    "lognormal": ([2, 0.4], lambda z: -np.log(z) - np.log(z / 2) ** 2 / 0.32),
    "gamma": ([2, 0.3], lambda z: -0.7 * np.log(z) - z / 2),
    "erlang": ([2, 5], lambda z: 4 * np.log(z) - 2 * z),
}


@pytest.mark.parametrize("name", LOG_DENSITIES)
def test_each_law_bounds_its_density_on_a_disc_and_its_tail_only_steepens(name):
    law, (arguments, log_density) = LAWS[name.split(",")[0]], LOG_DENSITIES[name]
    location = arguments[2] if len(arguments) == 3 else 0
    ages = np.geomspace(1e-3, 300, 60)
    times = location + ages
    for share in (0.01, 0.5, 0.95):
        on_circle = log_density(times[:, None] + share * ages[:, None] * CIRCLE).real.max(axis=1)
        growth = law.density_growth(times, share * ages, *arguments)
        assert (on_circle - log_density(times) <= growth * (1 + 1e-9)).all()
    steepness = ages * law.hazard(times, *(np.full(len(times), float(own)) for own in arguments))
    assert (np.diff(steepness) >= 0).all()


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("exp(-t^2) * sin(3 * t) - cos(t)", lambda z: np.exp(-(z**2)) * np.sin(3 * z) - np.cos(z)),
        ("log(t) / (1 + t^-3) + sqrt(t)", lambda z: np.log(z) / (1 + z**-3) + np.sqrt(z)),
        ("t^t + 2^-t + (t - 9)^3", lambda z: z**z + 2**-z + (z - 9) ** 3),
        ("abs(t - 9) * max(t, -1) + min(t^0.3, 9) * step(t)", lambda z: (9 - z) * z + z**0.3),
    ],
)
def test_a_disc_holds_the_complex_values_of_an_expression(text, function):
    node = arithmetic.bind(parse(text), lambda name: arithmetic.parameter(0))
    random = np.random.default_rng(0)
    centre = random.uniform(0.2, 4, 500)
    radius = centre * 10 ** random.uniform(-6, -0.1, 500)
    with np.errstate(all="ignore"):
        disc = disc_of(node, {0: Disc((centre - radius / 2, centre + radius / 2), centre, radius)})
    swing = np.abs(function(centre[:, None] + radius[:, None] * CIRCLE) - disc.centre[:, None]).max(axis=1)
    assert not (swing > disc.radius).any()
    assert np.median(disc.radius / swing) < 10
