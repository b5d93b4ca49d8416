"""Every (model, measure, method) that is offered runs, and every capability that is declared is true."""

import inspect
import itertools
import sys
from typing import NamedTuple

import numpy as np
import pytest

import alphacut as ac
import zoo
from alphacut.methods.registry import METHODS
from alphacut.models.chains.measures.capabilities import StandIn, Superposable
from alphacut.models.components.capabilities import ExtremeAtCorners, StartsSteeply
from alphacut.models.components.smoothness import SmoothInTime
from alphacut.models.core import capabilities
from alphacut.models.core.basis import RestsOn
from alphacut.models.core.measures import MEASURES, Measure
from alphacut.models.core.model import Evaluator
from alphacut.models.core.regions import Purpose, Region, SurveyEffort
from alphacut.models.core.unit_sums import held_sums
from alphacut.models.kinds.linear_ode.capabilities import BreaksDown, Coupled, Oscillating
from alphacut.models.kinds.registry import KINDS
from alphacut.models.structures.diagrams.diagram import Diagram
from alphacut.models.structures.gates import automata
from alphacut.models.structures.gates.structure import NEGATION, Gate
from alphacut.numerics.bounded_integrals import Panels
from helpers import close, cut, relative, solve, unit

SLACK = 1e-8


class Case(NamedTuple):
    evaluator: Evaluator
    lower: np.ndarray  # (parameter, 1)
    upper: np.ndarray

    def points(self, count=60, seed=0):
        """(parameter, count): inside the box, on its faces and at its corners, with probabilities that sum to 1."""
        random = np.random.default_rng(seed)
        share = np.clip(random.uniform(-0.4, 1.4, (len(self.lower), 40 * count)), 0, 1)
        points = self.lower + share * (self.upper - self.lower)
        for unit_sum in (unit_sum for unit_sum in self.evaluator.model.unit_sums if unit_sum.positions):
            rows, weights = self.evaluator.inputs.rows_of(unit_sum.positions), np.array(unit_sum.weights)
            points[rows[-1]] = (unit_sum.target - weights[:-1] @ points[rows[:-1]]) / weights[-1]
        return points[:, ((self.lower <= points) & (points <= self.upper)).all(axis=0)][:, :count]

    def inputs(self, **options):
        return self.evaluator.inputs.at(self.points(**options))

    def input_box(self):
        return self.evaluator.inputs.over(self.lower, self.upper)

    def along(self, slot, steps=5):
        """(step, point, time, column): one input swept across its range from random points."""
        low, high = (end[slot, 0] for end in self.input_box())
        x = self.inputs(count=6)
        lines = [np.where(np.arange(len(x))[:, None] == slot, value, x) for value in np.linspace(low, high, steps)]
        return np.array([self.evaluator.evaluate(line) for line in lines])


def offered(model):
    for measure in model.measures:
        try:
            yield model.evaluator(measure)
        except ac.InputError as refusal:
            assert any(
                why in str(refusal)
                for why in (
                    "performance grades",
                    "needs rewards",
                    "needs capacities",
                    "ask for a long-run measure",
                    "has no mtbf",
                    "has no frequency of failure",
                    "no failure can help",
                )
            )


def cases_of(name, *, members):
    plan, whole = zoo.built(name)
    return cases_in(plan, [whole, *(whole.members if members and name not in zoo.NEEDS else ())])


def cases_in(plan, models):
    for model in models:
        corners = plan.parameters.corners[model.inputs.parameters]
        for evaluator in offered(model):
            yield Case(evaluator, corners[:, :1], corners[:, 3:])


def label(case):
    return f"{case.evaluator.model.name}-{case.evaluator.measure.name}"


WHOLE_MODELS = [case for name in zoo.MODELS for case in cases_of(name, members=False)]
WITH_MEMBERS = [case for name in zoo.MODELS for case in cases_of(name, members=True)]
WITH_MEMBERS += cases_in(*zoo.members())


def method_is_offered(evaluator, method):
    if method == "lambda-tau":  # no plant of the zoo is of independent units in series and parallel
        return False
    needed = {"enclosure": capabilities.Enclosable, "jmd-componentwise": Superposable}
    parts = evaluator.parts if isinstance(evaluator, capabilities.Composed) else [evaluator]
    if method == "jmd-componentwise":
        parts = [part.original() if isinstance(part, StandIn) else part for part in parts]
    return all(isinstance(part, needed.get(method, Evaluator)) for part in parts)


def never_falls(values):
    with np.errstate(invalid="ignore"):
        return ~(np.diff(values, axis=0) < -SLACK * np.abs(values[1:])).any(axis=0)


def check_monotone(case):
    for slot, direction in enumerate(case.evaluator.directions()):
        assert not direction or never_falls(direction * case.along(slot)).all()


def check_extreme_at_corners(case):
    for slot in range(len(case.evaluator.inputs)):
        values = case.along(slot, 9)
        assert (never_falls(values) | never_falls(-values)).all()


def check_enclosable(case):
    evaluator = case.evaluator
    if not method_is_offered(evaluator, "enclosure"):
        with pytest.raises(ac.InputError, match="no enclosure is known"):
            evaluator.prepare_enclosure()
        return
    evaluator.prepare_enclosure()
    held = held_sums(evaluator.model.unit_sums, evaluator.inputs, case.lower, case.upper)
    with np.errstate(all="ignore"):
        least, greatest = (evaluator.enclose(*case.input_box(), held, sense) for sense in (-1, 1))
    values = evaluator.evaluate(case.inputs(count=200))
    assert (least - SLACK <= values).all() and (values <= greatest + SLACK).all()
    if evaluator.encloses_exactly():
        low, high = case.input_box()
        corners = itertools.product(*({*ends} for ends in zip(low[:, 0], high[:, 0], strict=True)))
        values = evaluator.evaluate(np.array(list(corners)).T)
        close([least[0], greatest[0]], [values.min(axis=0), values.max(axis=0)], atol=1e-12)


def check_composed(case):
    evaluator, points = case.evaluator, case.points(count=8)
    parts = [
        part.evaluate(part.inputs.at(points[evaluator.inputs.rows_of(part.inputs.parameters)]))
        for part in evaluator.parts
    ]
    whole = evaluator.combine(parts)
    close(whole, evaluator.evaluate(evaluator.inputs.at(points)))
    for number, sign in enumerate(evaluator.signs):
        raised = [values + np.abs(1 - values) / 2 if k == number else values for k, values in enumerate(parts)]
        assert (sign * (evaluator.combine(raised) - whole) >= -1e-15).all()


def check_derived(case):
    x = case.inputs(count=200)
    source, own = case.evaluator.source.evaluate(x), case.evaluator.evaluate(x)
    close(case.evaluator.range_from(np.stack([source, source], axis=-1)), np.stack([own, own], axis=-1), atol=1e-12)
    ends = case.evaluator.range_from(np.stack([source.min(axis=0), source.max(axis=0)], axis=-1))
    assert (ends[..., 0] - 1e-12 <= own).all() and (own <= ends[..., 1] + 1e-12).all()
    close(ends, np.stack([own.min(axis=0), own.max(axis=0)], axis=-1), atol=0.1)


def check_unbounded(case):
    """A pole is claimed exactly where a finer and finer line through the box finds ever greater values."""
    evaluator = case.evaluator
    start = case.points(count=1)
    for row in range(len(start)):
        lower, upper = start.copy(), start.copy()
        lower[evaluator.inputs.rows_of([2] if 2 in evaluator.inputs.rows else [])] = 0.7  # a steep Weibull
        upper[:] = lower
        lower[row], upper[row] = case.lower[row], case.upper[row]
        extremes = []
        for count in (101, 10_001) if evaluator.cost().seconds < 2e-5 else (101, 1001):
            x = evaluator.inputs.at(lower + (upper - lower) * (np.linspace(0, 1, count) * (1 - 2.7e-5)) ** 1.01)
            values = np.nan_to_num(evaluator.evaluate(x), posinf=0, neginf=0)
            extremes.append(np.stack([-values.min(axis=0), values.max(axis=0)], axis=-1))
        witness_range = None
        if evaluator.witnesses:
            seen = np.concatenate([witness.evaluate(x) for witness in evaluator.witnesses], axis=-1)
            witness_range = np.stack([seen.min(axis=0), seen.max(axis=0)], axis=-1)[None]
        poles = evaluator.poles(*evaluator.inputs.over(lower, upper), witness_range)[0]
        grows = extremes[1] > 1.3 * np.abs(extremes[0]) + 1e-9
        assert not (grows & ~poles).any()
        assert (extremes[1][poles] > extremes[0][poles]).all()


def check_oscillating(case):
    swings = case.evaluator.swings(*case.input_box())
    for slot in range(len(case.evaluator.inputs)):
        steps = np.diff(case.along(slot, 40), axis=0)
        turns = (steps[1:] * steps[:-1] < -1e-14).sum(axis=0)
        assert turns.max() <= swings + 1


def check_superposable(case):
    """It is linear in the initial probabilities."""
    x, initial = case.inputs(count=5), case.evaluator.model.chain.initial_slot
    scaled = x.copy()
    scaled[initial] *= 0.25
    close(case.evaluator.evaluate(scaled), 0.25 * case.evaluator.evaluate(x))


def check_coupled(case):
    x = case.inputs(count=5)
    for end in case.evaluator.solve_coupled(x, x):
        close(end, case.evaluator.evaluate(x), atol=1e-7)


def check_breaks_down(case):
    lower, upper = case.input_box()
    middle = (lower + upper) / 2
    cuts = np.hstack([lower, middle]), np.hstack([upper, middle])
    when = case.evaluator.first_invalid(*cuts)
    grid = np.linspace(0, zoo.TIMES[-1], 2001)
    y = case.evaluator.model.solve(*cuts, grid)[..., 0]
    nested = (y[0, :, 0] <= y[1, :, 0] + SLACK) & (y[1, :, 1] <= y[0, :, 1] + SLACK)
    close(when, grid[~nested].min(initial=np.inf), atol=2e-3)


def check_lifetime(case):
    evaluator, x, times = case.evaluator, case.inputs(count=4), np.array(zoo.TIMES, dtype=float)
    with np.errstate(all="ignore"):
        for grid in (times, np.tile(times, (4, 1))):
            close(np.exp(-evaluator.cumulative_hazard(x, grid)), evaluator.evaluate(x)[..., 0])
        late = evaluator.cumulative_hazard(x, np.array([300.0, 3000.0]))
        exponent = evaluator.tail_exponent(x)
        measured = np.nan_to_num((late[:, 1] - late[:, 0]) / np.log(10), nan=np.inf)
    close(measured[exponent < np.inf], exponent[exponent < np.inf], atol=0.01)
    assert (measured[exponent == np.inf] > 2).all()
    assert np.isfinite(late).all() or not evaluator.deep_at_shared_times
    availability = evaluator.model.evaluator("availability").evaluate(x)
    assert evaluator.is_repaired == (availability > evaluator.evaluate(x) + 1e-6).any()


def check_starts_steeply(case):
    evaluator, (lower, upper) = case.evaluator, case.input_box()
    for time, claimed in enumerate(evaluator.may_start_steeply(lower, upper)[0]):
        x = lower.copy()
        x[evaluator.start_slot] = np.clip(zoo.TIMES[time] - 1e-15, lower, upper)[evaluator.start_slot]
        assert claimed == (evaluator.evaluate(x)[0, time, 0] > 1e3)


def check_accurate(case):
    """It covers at least what one rounding of the inputs does. tests/methods/test_proofs.py holds it to mpmath."""
    evaluator, x = case.evaluator, case.inputs(count=6)
    if evaluator.accuracy() == np.inf:
        return
    values, nudged = evaluator.evaluate(x), evaluator.evaluate(np.nextafter(x, 0))
    finite = np.isfinite(values)
    assert (np.abs(values[finite] - nudged[finite]) <= evaluator.error(values[finite]) + 1e-15).all()


def check_differentiable(case):
    evaluator, rows = case.evaluator, np.arange(len(case.lower))
    if not np.isfinite(evaluator.gradient_seconds()).all():
        return
    inside = (case.points(count=2).mean(axis=1, keepdims=True) + case.points(count=1, seed=1) * 0.37) / 1.37
    output = np.arange(evaluator.outputs)
    values, gradients = evaluator.gradients(np.repeat(inside, len(output), axis=1), output, rows)
    known, expected = np.isfinite(values), evaluator.evaluate(evaluator.inputs.at(inside)).ravel()
    assert known.any() or not np.isfinite(expected).any()
    close(values[known], expected[known], rtol=1e-9)
    for move in (case.points(count=3, seed=2) - inside).T:
        ends = evaluator.evaluate(evaluator.inputs.at(inside + 1e-5 * move[:, None] * [-1, 1])).reshape(2, -1)
        close((move @ gradients)[known], (ends[1, known] - ends[0, known]) / 2e-5, atol=1e-7, rtol=1e-5)


def region_around(case, point, share, output):
    """The box shrunk towards the point, for each output."""
    lower, upper = (point + share * (end - point) for end in (case.lower, case.upper))
    ends = [np.repeat(end, len(output), axis=1) for end in (point, lower, upper)]
    held = held_sums(case.evaluator.model.unit_sums, case.evaluator.inputs, *ends[1:])
    return Region(Purpose.PROOF, *ends, output, np.arange(len(point)), held)


def check_expansion(case, point, share, expansion):
    """Arrays are (output). Returns the widths that it allows at the points, beside the true spread of values."""
    points = point + share * (case.points(count=40, seed=3) - point)
    values = case.evaluator.evaluate(case.evaluator.inputs.at(points)).reshape(points.shape[1], -1)
    with np.errstate(invalid="ignore"):
        terms = (points - point).T[:, None, :, None] * np.array(expansion.slopes)
        least = expansion.value - expansion.error + terms.min(axis=1).sum(axis=1)
        greatest = expansion.value + expansion.error + terms.max(axis=1).sum(axis=1)
        noise = 1e-11 * np.abs(values) + 1e-13
        for low, high in ((least, greatest), expansion.range):
            assert not (values < low - noise).any() and not (values > high + noise).any()
        return (greatest - least).max(axis=0), np.ptp(values, axis=0)


def check_provable(case):
    """The expansion holds in the whole box and in small ones, where it is also of second order."""
    evaluator = case.evaluator
    if not np.isfinite(evaluator.seconds(Purpose.PROOF, 1)).all():
        return
    point, output = case.points(count=2, seed=4).mean(axis=1, keepdims=True), np.arange(evaluator.outputs)
    for share in (1, 0.1, 1e-4):
        with np.errstate(all="ignore"):
            expansion = evaluator.expand(region_around(case, point, share, output))
        allowed, spread = check_expansion(case, point, share, expansion)
    assert np.isfinite(allowed).any() or not np.isfinite(spread).any()
    assert not (allowed > 0.05 * spread + 1e-7).any()


def check_surveyable(case):
    """Only a followed direction's slopes close in on the gradient."""
    evaluator = case.evaluator
    point, columns = case.points(count=1, seed=5), np.arange(evaluator.shape[1])
    for share, followed in itertools.product((1, 0.1, 1e-4), (np.arange(0), np.arange(len(point)))):
        effort = SurveyEffort(np.unique([0, len(columns) // 2]), followed, 1.0)
        with np.errstate(all="ignore"):
            surveyed = evaluator.survey(region_around(case, point, share, columns), effort)
        flat = surveyed.mapped_arrays(lambda array: array.reshape(*array.shape[:-2], evaluator.outputs))
        allowed, spread = check_expansion(case, point, share, flat)
    assert (allowed <= 0.05 * spread + 1e-7).all()


def check_bracketed(case):
    points = case.points(count=5)
    values = case.evaluator.evaluate(case.evaluator.inputs.at(points))
    with np.errstate(all="ignore"):
        least, greatest = (case.evaluator.bound_at(points, sense, 1.0) for sense in (-1, 1))
    if RestsOn.QUADRATURE in case.evaluator.prepare(1.0).rests_on:  # an estimate is no bound
        assert np.isnan(least).all() and np.isnan(greatest).all()
        return
    assert (least <= greatest).all()
    close([least, greatest], [values, values], atol=1e-12, rtol=1e-9)


def check_stands_in(case):
    x = case.inputs(count=5)
    close(case.evaluator.evaluate(x), case.evaluator.original().evaluate(x), atol=1e-12, rtol=1e-9)


def check_guided(case):
    guides, points = case.evaluator.guides, case.points(count=20)
    rows = [case.evaluator.inputs.rows_of(guide.inputs.parameters) for guide in guides]
    own = np.array([guide.evaluate(guide.inputs.at(points[rows[k]])) for k, guide in enumerate(guides)])
    x = case.evaluator.inputs.at(points)
    with np.errstate(all="ignore"):
        bounds = case.evaluator.bounds_from(np.stack([own, own], axis=-1), x, x)
    values = case.evaluator.evaluate(x)
    assert not (values < bounds[..., 0] - SLACK).any() and not (values > bounds[..., 1] + SLACK).any()


def check_smooth_in_time(case):
    """Its bounds hold its values, and on each panel one rule is as close to sixteen as its swing promises."""
    chances = case.evaluator.smooth_chances()
    if chances is None or not case.evaluator.measure.timed:
        return
    x, random = case.inputs(count=20), np.random.default_rng(0)
    start = random.uniform(0, 2, x.shape[1])
    panels = Panels(np.arange(len(start)), start, start + 10 ** random.uniform(-2, -0.3, len(start)))
    side = int(case.evaluator.measure.better < 0)

    def area(part):
        values = case.evaluator.compute(x, part.nodes())[..., 0]
        assert (least[side] <= values.min(axis=1) + 1e-15).all() and (
            values.max(axis=1) <= greatest[side] + 1e-15
        ).all()
        return part.areas(values)

    with np.errstate(all="ignore"):
        least, greatest, swing = chances.over(x, panels)
        edges = np.linspace(panels.start, panels.stop, 17)
        finer = sum(area(Panels(panels.row, *ends)) for ends in itertools.pairwise(edges))
        assert not (np.abs(area(panels) - finer) > panels.error(swing) + 1e-15).any()
    assert np.isfinite(swing).any()


CHECKS = {
    capabilities.Guided: check_guided,
    capabilities.Bracketed: check_bracketed,
    StandIn: check_stands_in,
    capabilities.Accurate: check_accurate,
    capabilities.AccurateProbability: check_accurate,
    capabilities.Differentiable: check_differentiable,
    capabilities.Provable: check_provable,
    capabilities.Surveyable: check_surveyable,
    capabilities.Monotone: check_monotone,
    ExtremeAtCorners: check_extreme_at_corners,
    capabilities.Enclosable: check_enclosable,
    capabilities.Composed: check_composed,
    capabilities.Derived: check_derived,
    capabilities.Unbounded: check_unbounded,
    Oscillating: check_oscillating,
    Superposable: check_superposable,
    Coupled: check_coupled,
    BreaksDown: check_breaks_down,
    capabilities.Lifetime: check_lifetime,
    StartsSteeply: check_starts_steeply,
    SmoothInTime: check_smooth_in_time,
}
DECLARED = [
    pytest.param(case, check, id=f"{label(case)}-{capability.__name__}")
    for case in WITH_MEMBERS
    for capability, check in CHECKS.items()
    if isinstance(case.evaluator, capability)
]


def test_the_contract_leaves_nothing_out():
    homes = [name for name in sys.modules if name.startswith("alphacut.") and name.endswith(".capabilities")]
    classes = [kind for home in homes for _, kind in inspect.getmembers(sys.modules[home], inspect.isclass)]
    assert {kind for kind in classes if kind.__module__ in homes} | {SmoothInTime} == CHECKS.keys()
    assert {parameter.values[1] for parameter in DECLARED} == set(CHECKS.values())
    assert {spec.kind for spec in zoo.MODELS.values()} == KINDS.keys()
    assert {case.evaluator.measure.name for case in WHOLE_MODELS} == MEASURES.keys()


@pytest.mark.parametrize("case", [case for case in WHOLE_MODELS if not case.evaluator.measure.is_signed], ids=label)
def test_a_measure_without_a_sign_is_never_negative(case):
    assert not (case.evaluator.evaluate(case.evaluator.inputs.at(case.points(count=8))) < -1e-12).any()


@pytest.mark.parametrize(("case", "check"), DECLARED)
def test_a_declared_capability_is_true(case, check):
    check(case)


def check_attained(case, results, ends):
    """Each finite bound is the measure at the stored arguments, which lie in the box."""
    evaluator = case.evaluator
    points = np.array(list(results.arguments().values())).reshape(len(case.lower), -1)
    finite = np.flatnonzero(np.isfinite(ends.ravel()))
    assert ((case.lower <= points) & (points <= case.upper))[:, finite].all()
    values = evaluator.evaluate(evaluator.inputs.at(points[:, finite])).reshape(len(finite), -1)
    close(values[np.arange(len(finite)), finite // 2], ends.ravel()[finite], atol=SLACK, rtol=SLACK)


def check_holds_brute_force(case, ends):
    values = case.evaluator.evaluate(case.inputs(count=30))
    slack = SLACK
    if case.evaluator.measure.name == "fuzzy_failure_rate":  # it jumps, and is documented to four digits there
        slack = 1e-3 * np.abs(values)
    assert not (values + slack < ends[..., 0]).any() and not (values - slack > ends[..., 1]).any()
    assert not (np.isnan(ends).any(axis=-1) & np.isfinite(values).any(axis=0)).any()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", WHOLE_MODELS, ids=label)
def test_every_method_runs_or_refuses(case, method):
    evaluator = case.evaluator
    options = {
        "rkbbo": {"generations": 2, "population": 8, "arguments": True},
        "extension": {"samples": 16, "starts": 2, "arguments": True},
    }
    scenario = zoo.scenario(evaluator.model.name, [method], [evaluator.measure.name], **options)
    if not method_is_offered(evaluator, method):
        with pytest.raises(ac.InputError, match=evaluator.measure.name):
            ac.run(scenario, jobs=1)
        return
    results = ac.run(scenario, jobs=1)
    ends = results.cuts().reshape(*evaluator.shape, 2)
    if method in options and not isinstance(evaluator, capabilities.Derived):
        check_attained(case, results, ends)
    if method == "rkbbo":  # it promises attained bounds, but not that it finds every basin
        assert not (ends[..., 0] > ends[..., 1]).any()
    elif METHODS[method].claims.is_bound:
        check_holds_brute_force(case, ends)
        if method == "extension":
            proven = results.proven().reshape(ends.shape)
            check_holds_brute_force(case, np.where(np.isnan(proven), ends, proven))
    elif method == "jmd-componentwise":
        close(ends[..., 0], evaluator.evaluate(case.input_box()[0])[0])
    elif not isinstance(evaluator, Coupled):
        close(np.moveaxis(ends, -1, 0), evaluator.evaluate(np.hstack(case.input_box())), rtol=1e-9)


@pytest.mark.parametrize("name", zoo.MODELS)
def test_a_new_measure_is_claimed_by_no_model(name, monkeypatch):
    monkeypatch.setitem(MEASURES, "steady_cost", Measure("steady_cost", "steady cost", timed=False))
    with pytest.raises(ac.InputError, match="model has no 'steady_cost'"):
        ac.run(zoo.scenario(name, ["extension"], ["steady_cost"]))


@pytest.fixture
def negation_in_blocks(monkeypatch):
    """Lets a structure name the gate that only fault trees have."""
    monkeypatch.setitem(automata.GATES, NEGATION, automata.GATES["series"])


def with_not(structure="series(a, negation(b))"):
    components = {
        "a": ac.Component("fixed", reliability=[0.3, 0.6]),
        "b": ac.Component("fixed", reliability=[0.4, 0.7]),
    }
    return ac.Blocks(structure=structure, components=components)


@pytest.mark.parametrize("method", ["extension", "enclosure", "rkbbo"])
def test_a_harmful_gate_gets_the_true_range(method, negation_in_blocks):
    close(cut(with_not(), "availability", times=[1], methods=[method])[0], [0.09, 0.36])
    close(cut(with_not(), "unavailability", times=[1], methods=[method])[0], [0.64, 0.91])
    chains = {"a": unit(1, [1, 3]), "b": unit(1, [1, 4]), "m": ac.Blocks(structure="series(a, negation(b))")}
    relative(cut(chains, "availability", times=[50], methods=[method])[0], [1 / 2 / 5, 3 / 4 / 2], rtol=1e-7)


def test_what_rests_on_coherence_is_refused_without_it(negation_in_blocks):
    either = with_not("parallel(series(a, negation(b)), series(negation(a), b))")
    close(cut(either, "availability", times=[1])[0], [0.46, 0.58])
    low, high = cut(either, "availability", times=[1], methods=["enclosure"])[0]
    assert 0.3 < low <= 0.46 and 0.58 <= high < 0.7
    for measure in ("reliability", "mttf", "hazard", "failure_frequency", "mtbf"):
        with pytest.raises(ac.InputError, match="no failure can help"):
            solve(with_not(), times=[1], measures=[measure])


@pytest.mark.parametrize("kind", automata.GATES)
def test_no_failure_helps_any_gate(kind):
    gate, members = automata.GATES[kind], 6
    states = np.array(list(itertools.product((False, True), repeat=members))).T
    for numbers in itertools.combinations_with_replacement(range(1, members + 1), len(gate.numbers)):
        works = Diagram(Gate(kind, numbers, tuple(range(members)))).works(states).reshape([2] * members)
        assert all((np.diff(works.astype(int), axis=axis) >= 0).all() for axis in range(members))
