"""The cube cut by a plane, RK4's stable step, slices of arrays and the record of caps."""

import itertools
import math
import re
import threading
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from alphacut import InputError
from alphacut.numerics import arrays, caps, polytope, stability
from alphacut.numerics.caps import Cap
from exact import context, floats


def cubes():
    """Worths, sizes (some of them 0 or far apart), and a room that they can fill."""
    random = np.random.default_rng(0)
    for _ in range(150):
        count = random.integers(1, 5)
        size = random.choice([0, 5e-324, 1e-20, 1, 1, 1, 1e6], count) * random.uniform(0.5, 1, count)
        room = random.choice([0, 1, random.random(), 1e-12, 1e-23]) * size.sum()
        yield floats(random, count, tame=True), size, np.array(room)


def filled(size, share):
    return sum(Fraction(one) * Fraction(other) for one, other in zip(size, share, strict=True))


def best_worth(worth, size, room):
    """Over all vertices, at each of which at most one share is neither 0 nor 1."""
    found = []
    for corner, free in itertools.product(itertools.product((0, 1), repeat=len(size)), range(len(size))):
        amounts = [Fraction(own) * share for own, share in zip(size, corner, strict=True)]
        amounts[free] += room - sum(amounts)
        if 0 <= amounts[free] <= size[free]:
            found.append(filled(worth, amounts))
    return max(found)


@np.errstate(over="ignore")
def test_the_greedy_vertex_is_the_best():
    for worth, size, room in cubes():
        share = polytope.best_vertex(worth, size, room)
        assert ((share >= 0) & (share <= 1)).all() and abs(filled(size, share) - float(room)) <= 1e-15 * room + 1e-320
        amounts = [Fraction(one) * Fraction(other) for one, other in zip(size, share, strict=True)]
        assert best_worth(worth, size, sum(amounts)) - filled(worth, amounts) <= 1e-15 * room * np.abs(worth).max()


@np.errstate(over="ignore")
def test_shares_move_one_way_onto_the_plane():
    random = np.random.default_rng(1)
    for _, size, room in cubes():
        start = np.clip(random.uniform(-0.3, 1.3, len(size)), 0, 1)
        share = polytope.onto_plane(start, size, room)
        assert ((share >= 0) & (share <= 1)).all() and ((share >= start).all() or (share <= start).all())
        assert abs(filled(size, share) - float(room)) <= 1e-15 * size.sum() + 1e-320


def growth(step, eigenvalue):
    z = context.mpf(step) * context.mpc(eigenvalue)
    return abs(1 + z + z**2 / 2 + z**3 / 6 + z**4 / 24)


def test_the_largest_stable_step_is_the_edge_of_stability():
    random = np.random.default_rng(2)
    for angle in np.linspace(np.pi / 2, np.pi, 60):
        sizes = 10 ** random.uniform(-150, 150) * random.uniform(0.5, 1, 2)
        values = sizes * np.exp(1j * np.array([angle + 1e-12, -random.uniform(np.pi / 2, np.pi)]))
        step = stability.largest_stable_step(np.append(values, [0, abs(values[0])]))
        assert all(growth(share * step, value) <= 1 + 1e-14 for share in (0.3, 0.6, 0.9, 1) for value in values)
        assert max(growth(step * (1 + 1e-9), value) for value in values) > 1


def test_a_fast_growing_mode_hides_no_decaying_one():
    assert stability.largest_stable_step(np.array([0.0, 2.0])) == math.inf
    assert stability.largest_stable_step(np.array([-1.0, 1e6])) == pytest.approx(2.785293563405282, rel=1e-10)


@given(st.floats(1e-300, 1e300))
def test_the_step_that_a_refusal_offers_is_accepted(stable):
    stability.refuse_unstable(stable, stable)
    with pytest.raises(InputError) as refusal:
        stability.refuse_unstable(1.01 * stable, stable)
    offered = float(re.search(r"stable step is (\S+),", str(refusal.value))[1])
    assert 0.998 * stable < offered <= stable


@given(st.integers(0, 50), st.floats(0, 1e300) | st.floats(0, 9))
def test_pieces_cover_everything_once(count, size):
    parts = [range(count)[part] for part in arrays.pieces(count, size)]
    assert list(itertools.chain(*parts)) == list(range(count)) and all(1 <= len(own) <= max(1, size) for own in parts)


@given(st.integers(1, 10**12), st.integers(2, 60))
def test_positions_are_spread_evenly_from_first_to_last(count, most):
    positions = arrays.spread_over(count, most).tolist()
    assert len(positions) == min(count, most) and (positions[0], positions[-1]) == (0, count - 1)
    assert count == 1 or np.ptp(np.diff(positions)) <= 1


@given(st.lists(st.tuples(*[st.sampled_from([0.0, -0.0, 5e-324, 1.0, math.inf])] * 2), min_size=1, max_size=12))
def test_equal_columns_are_grouped(columns):
    expected = {tuple(k for k, other in enumerate(columns) if other == own) for own in columns}
    assert sorted(tuple(group.tolist()) for group in arrays.equal_columns(np.array(columns).T)) == sorted(expected)


@given(st.lists(st.integers(0, 5)))
def test_consecutive_slices_have_their_sizes(sizes):
    parts = [range(sum(sizes))[part] for part in arrays.consecutive(iter(sizes))]
    assert list(map(len, parts)) == sizes and list(itertools.chain(*parts)) == list(range(sum(sizes)))


@np.errstate(all="ignore")
def test_only_zero_over_zero_is_replaced():
    top, bottom = np.array([[0, -0.0, 5e-324, 0, np.nan, 6], [0, 0, 0, 5e-324, 0, 3]])
    np.testing.assert_equal(arrays.ratio_or(top, bottom, 7), [7, 7, np.inf, 0, np.nan, 2])


@given(*[st.sets(st.sampled_from(list(Cap)))] * 2)
def test_a_cap_reaches_only_the_innermost_record_of_its_thread(outside, inside):
    with caps.recording_caps() as outer:
        with pytest.raises(KeyError), caps.recording_caps() as inner:
            list(map(caps.report_cap, inside))
            raise KeyError
        list(map(caps.report_cap, outside))
        other = threading.Thread(target=caps.report_cap, args=[Cap.SCAN])
        other.start()
        other.join()
    caps.report_cap(Cap.DESCENT)
    assert (set(outer.caps), set(inner.caps)) == (outside, inside)
    assert len(set(caps.advice(inner.caps, "extension", "it"))) == len(inside)
