"""Probabilities far below the tolerance."""

import numpy as np
import pytest
from scipy import stats

import alphacut as ac


def cuts(unit, measure, time, **run):
    model = ac.Repairable(structure="a", units={"a": unit})
    settings = ac.Run(measures=[measure], times=[0, time], alphas=[0], **run)
    return ac.run(ac.Scenario(models={"m": model}, run=settings)).cuts(case=0, alpha=0)


@pytest.mark.parametrize("integrator", ["auto", "uniformization", "squaring"])
@pytest.mark.parametrize("time", [3, 0.01])
def test_a_far_tail_of_many_failures(integrator, time):
    spares = ac.Unit(failure=4, repair=0, count=80, standby="cold")
    found = cuts(spares, "unreliability", time, integrator=integrator)
    np.testing.assert_allclose(found, [[0, 0], [stats.poisson.sf(79, 4 * time)] * 2], rtol=1e-9)


@pytest.mark.parametrize("integrator", ["uniformization", "squaring"])
@pytest.mark.parametrize("time", [100, 600])
def test_a_far_tail_of_no_failure(integrator, time):
    found = cuts(ac.Unit(failure=1, repair=0), "availability", time, integrator=integrator)
    np.testing.assert_allclose(found[1], np.exp(-time), rtol=1e-9)


@pytest.mark.parametrize(("count", "time"), [(6, 10), (2, 1), (12, 5)])
def test_an_enclosure_holds_a_tiny_range_closely(count, time):
    bank = ac.Unit(failure=[0.00095, 0.001, 0.00105], repair=0, count=count)
    _, (low, high) = cuts(bank, "unavailability", time, methods=["enclosure"])
    least, greatest = (-np.expm1(-time * np.array([0.00095, 0.00105]))) ** count
    assert least * (1 - 1e-4) <= low <= least
    assert greatest <= high <= greatest * (1 + 1e-4)


def test_an_enclosure_holds_what_it_cannot_resolve():
    spares = ac.Unit(failure=4, repair=0, count=80, standby="cold")
    _, (low, high) = cuts(spares, "unreliability", 1, methods=["enclosure"])
    assert 0 <= low <= stats.poisson.sf(79, 4) <= high < 1e-40
