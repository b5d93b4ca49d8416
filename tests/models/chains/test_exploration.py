"""The explorer of states, and the search of a known chain, against plain references."""

import numpy as np
import pytest

from alphacut.models.chains.graph import exploration
from alphacut.models.chains.graph.exploration import StateExplorer, packed, reachable_from, unpacked


def following(state):
    return [2 * state % 101, (state + 10) % 101] if state % 3 else []


def by_a_queue(start):
    order = [start]
    for state in order:
        order += [other for other in dict.fromkeys(following(state)) if other not in order]
    return order


@pytest.mark.parametrize("at_once", [None, 1, 3])
def test_each_state_is_handed_out_once_breadth_first_with_its_number(at_once):
    explorer, handed_out = StateExplorer([1]), []
    for first, frontier in explorer.frontiers(at_once):
        assert first == len(handed_out)
        assert len(frontier) <= (at_once or len(explorer))
        handed_out += frontier
        for state in frontier:
            numbers = explorer.numbers(following(state))
            assert [explorer.states[number] for number in numbers] == following(state)
    assert handed_out == explorer.states == by_a_queue(1)
    assert len(explorer) > 20


def test_explored_states_keep_their_numbers_and_are_not_handed_out():
    explorer = StateExplorer(["c", "a", "c"], explored=["a", "b"])
    assert [explorer.number(state) for state in "bdc"] == [1, 3, 2]
    assert list(explorer.frontiers()) == [(2, ["c", "d"])]


def test_counts_survive_packing_whatever_their_layout():
    counts = np.asfortranarray([[0, 0, 0], [300, 0, 0], [0, 1, 0], [0, 0, 0]], dtype=np.int16)
    assert len(set(packed(counts))) == 3
    assert np.array_equal(unpacked(packed(counts)), counts)
    assert packed(counts[:0]) == []


@pytest.mark.parametrize("most_walked", [0, 1_000])
@pytest.mark.parametrize("seed", range(5))
def test_the_reachable_states_are_those_of_a_matrix_power(monkeypatch, most_walked, seed):
    monkeypatch.setattr(exploration, "_MOST_WALKED", most_walked)
    source, target = np.random.default_rng(seed).integers(0, 30, (2, 40))
    step = np.eye(30)
    step[source, target] = 1
    expected = np.linalg.matrix_power(step, 30)[[0, 7]].any(axis=0)
    assert np.array_equal(reachable_from(30, source, target, np.array([0, 7])), expected)
