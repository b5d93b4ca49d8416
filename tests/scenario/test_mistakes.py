"""All the mistakes of an input are reported in one run, and none that only follows from another."""

import pickle

import pytest

from alphacut.errors import FollowOn, InputError, Mistakes, at


def _refuse_each(count):
    with Mistakes() as mistakes:
        for row in range(count):
            with mistakes.at(f"row {row}"):
                raise InputError("bad")


def _message(action):
    with pytest.raises(InputError) as caught:
        action()
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    return str(caught.value)


def test_a_single_mistake_reads_as_it_would_alone():
    assert _message(lambda: _refuse_each(1)) == "row 0: bad"


def test_each_of_nested_mistakes_has_its_whole_place():
    def read():
        with at("f.csv"), Mistakes() as mistakes:
            with mistakes.at("sheet"):
                _refuse_each(2)
            with mistakes.at("total"):
                raise FollowOn
            raise InputError("no end")

    assert _message(read).split("\n  ") == [
        "3 mistakes:",
        "f.csv: sheet: row 0: bad",
        "f.csv: sheet: row 1: bad",
        "f.csv: no end",
    ]


@pytest.mark.parametrize(("count", "rest"), [(25, "and 5 more"), (10**9, "and at least 980 more")])
def test_a_long_list_says_how_many_more_there_are(count, rest):
    lines = _message(lambda: _refuse_each(count)).split("\n  ")
    assert lines[20] == "row 19: bad"
    assert lines[21].startswith(rest)
    assert len(lines) == 22


def test_a_fault_of_the_program_is_not_taken_for_a_mistake():
    with pytest.raises(ZeroDivisionError), Mistakes() as mistakes:
        mistakes.add(InputError("bad"))
        raise ZeroDivisionError
