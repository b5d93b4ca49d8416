import itertools
import math

import numpy as np
import pytest

import alphacut as ac
import reference
from helpers import close, crisp, cut, relative, solve

LAM, MU = 0.02, 0.5


def group(crews=None, **keys):
    return ac.Repairable(structure="g", units={"g": ac.Unit(failure=LAM, repair=MU, **keys)}, crews=crews)


@pytest.mark.parametrize(("standby", "spare"), [("hot", LAM), ("warm", 0.005), ("cold", 0)])
def test_standby_pair(standby, spare):
    model = group(1, count=2, standby=standby, standby_failure=spare if standby == "warm" else None)
    first = LAM + spare
    relative(crisp(model, "mttf"), (first + LAM + MU) / (first * LAM))
    relative(crisp(model, "steady_unavailability"), first * LAM / (MU**2 + first * MU + first * LAM))


@pytest.mark.parametrize(("need", "count", "crews"), [(2, 3, 1), (3, 5, 2), (4, 9, None)])
def test_k_of_n_is_a_birth_death_chain(need, count, crews):
    weights = np.cumprod([1, *((count - f) * LAM / (min(f + 1, crews or count) * MU) for f in range(count))])
    relative(
        crisp(group(crews, count=count, need=need), "steady_unavailability"),
        weights[count - need + 1 :].sum() / weights.sum(),
    )


def test_common_cause():
    shock = 0.003
    expected = (1 + 2 * LAM / (LAM + shock + MU)) / (2 * LAM + shock - 2 * LAM * MU / (LAM + shock + MU))
    relative(crisp(group(count=2, common_cause=shock), "mttf"), expected)
    units = dict.fromkeys("ab", ac.Unit(failure=LAM, repair=MU))
    named = ac.Repairable(
        structure="parallel(a, b)", units=units, common_causes=[ac.CommonCause(units=["a", "b"], rate=shock)]
    )
    relative(crisp(named, "mttf"), expected)


def test_suspension_in_series():
    units = {"a": ac.Unit(failure=0.1, repair=1), "b": ac.Unit(failure=0.3, repair=2)}
    close(
        crisp(ac.Repairable(structure="series(a, b)", units=units, suspend_when_down=True), "steady_availability"),
        1 / 1.25,
    )


def test_unlimited_crews_give_the_product_of_the_units():
    parameters = {f"l{k}": [0.01 * (k + 1), 0.03 * (k + 1)] for k in range(5)}
    units = {f"u{k}": ac.Unit(failure=f"l{k}", repair=0.2 + k / 10) for k in range(5)}
    structure = "paths([u0, u3], [u1, u4], [u0, u2, u4], [u1, u2, u3])"
    apart = {name: ac.Repairable(structure=name, units={name: spec}) for name, spec in units.items()} | {
        "all": ac.Blocks(structure=structure)
    }
    for measure in ("availability", "steady_unavailability", "failure_frequency", "mtbf", "mttr"):
        whole = cut(ac.Repairable(structure=structure, units=units), measure, parameters, times=[3, 30])
        relative(cut(apart, measure, parameters, times=[3, 30]), whole, 1e-8)


@pytest.mark.parametrize(
    ("crews", "suspend", "order"), list(itertools.product([1, 2, None], [False, True], ["abcd", "dcba", "badc"]))
)
def test_against_a_chain_over_single_units(crews, suspend, order):
    """b, c and d are alike, and get lumped wherever the priority allows."""
    rates = {"a": (0.1, 0.9), "b": (0.3, 0.5), "c": (0.3, 0.5), "d": (0.3, 0.5)}
    states = [frozenset(failed) for count in range(5) for failed in itertools.combinations("abcd", count)]

    def works(failed):
        return "a" not in failed and len(failed) <= 1

    transitions = []
    for k, failed in enumerate(states):
        transitions += [
            (k, states.index(failed | {u}), rates[u][0])
            for u in "abcd"
            if u not in failed and (works(failed) or not suspend)
        ]
        transitions += [(k, states.index(failed - {u}), rates[u][1]) for u in [u for u in order if u in failed][:crews]]
    expected = reference.transient(reference.generator(16, transitions), np.eye(16)[0], [2, 20])[
        :, list(map(works, states))
    ].sum(axis=1)
    units = {name: ac.Unit(failure=failure, repair=repair) for name, (failure, repair) in rates.items()}
    model = ac.Repairable(
        structure="series(a, k_of_n(2, b, c, d))",
        units=units,
        crews=crews,
        priority=list(order),
        suspend_when_down=suspend,
    )
    close(crisp(model, "availability", times=[2, 20]), expected)


def test_alike_units_are_lumped():
    units = {f"u{k}": ac.Unit(failure=LAM, repair=MU) for k in range(40)}
    results = solve(
        ac.Repairable(structure=f"k_of_n(38, {', '.join(units)})", units=units), measures=["steady_availability"]
    )
    p = MU / (LAM + MU)
    assert len(results.labels("m")) == 41
    relative(results.cuts(), sum(math.comb(40, k) * p**k * (1 - p) ** (40 - k) for k in (38, 39, 40)))


@pytest.mark.parametrize("suspend", [False, True])
def test_too_many_states_are_refused(suspend):
    units = {f"u{k}": ac.Unit(failure=1 + k, repair=1) for k in range(40)}
    with pytest.raises(ac.InputError, match="limit of 200,000"):
        solve(
            ac.Repairable(structure=f"parallel({', '.join(units)})", units=units, crews=9, suspend_when_down=suspend),
            times=[1],
        )


def test_the_condensate_system_has_its_thirteen_states():
    scenario = ac.load("condensate")
    assert len(ac.run(scenario).labels("condensate")) == 13 and "illustrative" in scenario.description


@pytest.mark.parametrize("never", [0, "zero"])
def test_a_unit_that_is_never_repaired_keeps_no_crew_busy(never):
    units = {"a": ac.Unit(failure=0.1, repair=never), "b": ac.Unit(failure=0.1, repair=1)}
    close(
        crisp(ac.Repairable(structure="parallel(a, b)", units=units, crews=1), "steady_availability", {"zero": 0}),
        1 / 1.1,
    )


def test_auto_keeps_tiny_un_measures_at_a_loose_tolerance():
    model = ac.Repairable(structure="a", units={"a": ac.Unit(failure=1e-4, repair=0, count=5)})
    relative(crisp(model, "unreliability", times=[1], tolerance=1e-3), [math.expm1(-1e-4) ** 5 * -1], 1e-6)
