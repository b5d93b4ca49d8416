import itertools
import operator
from fractions import Fraction

import pytest

import alphacut as ac
from helpers import close, crisp


def certain(*levels):
    return [ac.UGF({level: 1}) for level in levels]


def total(*levels):
    return ac.UGF.sum(*certain(*levels))


@pytest.mark.parametrize("structure", ["sum(a, b, c)", "min(sum(a, b, c), sum(a, a, a))"])
def test_three_thirds_meet_the_demand(structure):
    third = ac.Levels(levels=[0, 33.333333333333336], probabilities=[0.1, 0.9])
    model = ac.Multistate(structure=structure, components=dict.fromkeys("abc", third), demand=100)
    close(crisp(model, "steady_availability"), 0.729)


@pytest.mark.parametrize("whole", [1, 100, 0.7, 1e-9, 1e20])
@pytest.mark.parametrize("digits", [15, 17])
def test_equal_shares_make_the_whole(whole, digits):
    for count in [*range(2, 25), 49]:
        shares = [ac.UGF({0: 0.1, float(f"{whole / count:.{digits}g}"): 0.9})] * count
        for system in (ac.UGF.sum(*shares), shares[0].compose(operator.add, *shares[1:])):
            assert len(system.terms) == count + 1
            close(system.meets(whole), 0.9**count)
            assert system.meets(whole * (1 + 1e-12)) == 0


@pytest.mark.parametrize("width", [3, 7, 9])
def test_equal_shares_fill_a_window(width):
    share = ac.UGF({0: 0.1, 100 / width: 0.9})
    close(ac.UGF.weakest_window([share] * (width + 1), width).meets(100), 0.9 ** (width + 1))


def test_windows_against_exact_fractions():
    levels = [Fraction(-3, 10), Fraction(1, 10), Fraction(1, 3)]
    weakest = ac.UGF.weakest_window([ac.UGF({float(level): 1 / 3 for level in levels})] * 5, 4)
    exact = [min(sum(row[:4]), sum(row[1:])) for row in itertools.product(levels, repeat=5)]
    assert len(weakest.terms) == len(set(exact))
    for demand in set(exact):
        close(weakest.meets(float(demand)), sum(least >= demand for least in exact) / len(exact))


@pytest.mark.parametrize(
    ("levels", "expected"),
    [((0.1, 0.2), 0.3), ((0.3, -0.1, -0.2), 0), ((1e6, 0.1, -1e6), 0.1), ((1000000.1, -1e6), 0.1)],
)
def test_sums_that_round_or_cancel(levels, expected):
    assert total(*levels).terms == {expected: 1}
    assert total(*levels).meets(expected) == 1
    assert total(*levels).misses(expected + 1e-9) == 1


@pytest.mark.parametrize(
    ("levels", "demand"),
    [((33.333333333333,) * 3, 100), ((0.99999999999999,), 1), ((1e15 - 1,), 1e15), ((1e-300,), 2e-300), ((0,), 1e-300)],
)
def test_a_level_that_is_truly_lower_misses(levels, demand):
    assert total(*levels).meets(demand) == 0


def test_own_rules():
    first, *others = certain(0.3, 0.1, 0.2)
    assert first.compose(operator.sub, *others).meets(0) == 1
    assert total(0.1, 0.2).compose(lambda a, b: a <= b, first).terms == {1: 1}
    assert first.compose(lambda a, b: (a, b), first).terms == {(0.3, 0.3): 1}
