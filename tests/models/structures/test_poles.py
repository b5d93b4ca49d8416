"""Lives that begin together can make a rate unbounded, though it is undefined or 0 at that very moment."""

import numpy as np
import pytest

import alphacut as ac


def upper_bound(structure, shapes, measure, alphas):
    components = {
        name: ac.Component(law="weibull", scale=1000, shape=shape, location="g")
        for name, shape in zip("abc", shapes, strict=False)
    }
    components["x"] = ac.Component(law="exponential", rate=0.01)
    used = {name: component for name, component in components.items() if f" {name}" in structure}
    run = ac.Run(measures=[measure], times=[60], alphas=alphas)
    scenario = ac.Scenario(
        parameters={"g": [10, 50, 100]}, models={"m": ac.Blocks(structure=structure, components=used)}, run=run
    )
    return ac.run(scenario).cuts(case=0, time=60)[:, 1]


@pytest.mark.parametrize("measure", ["hazard", "failure_frequency"])
@pytest.mark.parametrize(
    ("structure", "shapes", "is_unbounded"),
    [
        ("parallel( a, b)", [0.4, 0.4], True),
        ("parallel( a, b)", [0.5, 0.5], False),
        ("parallel( a, b)", [0.4, 2], False),
        ("series( x, parallel( a, b))", [0.49, 0.5], True),
        ("parallel( x, a, b)", [0.4, 0.4], True),
        ("parallel( a, b, c)", [0.4, 0.4, 0.4], False),
        ("k_of_n(2, a, b, c)", [0.4, 0.4, 3], True),
    ],
)
def test_a_shared_start_is_a_pole_where_the_shapes_of_a_cut_sum_to_less_than_1(
    structure, shapes, is_unbounded, measure
):
    support, core = upper_bound(structure, shapes, measure, [0, 1])
    assert np.isinf(support) == is_unbounded
    assert np.isfinite(core)
