"""One writer for each result file."""

import contextlib
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import alphacut as ac
from alphacut.results.locking import sole_writer


def test_a_second_writer_is_refused_and_leaves_the_first_ones_lock(tmp_path):
    path = tmp_path / "r.h5"
    with sole_writer(path):
        for _ in range(2):
            with pytest.raises(ac.InputError, match="another run is writing"), sole_writer(path):
                pass
    assert list(tmp_path.iterdir()) == []


def test_a_lock_file_that_was_left_behind_does_no_harm(tmp_path):
    (tmp_path / "r.h5.lock").touch()
    with sole_writer(tmp_path / "r.h5"):
        pass
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(("folder", "words"), [("missing", "No such file"), ("file", "Not a directory")])
def test_a_missing_folder_is_refused_and_not_created(folder, words, here):
    (here / "file").touch()
    with pytest.raises(ac.InputError, match=f"its folder cannot be written to \\({words}"):
        ac.run("pumps", f"{folder}/r.h5")
    assert [path.name for path in here.iterdir()] == ["file"]


def test_writers_that_come_and_go_never_overlap(tmp_path):
    inside = []
    crowds = []

    def contend(_):
        for _ in range(300):
            with contextlib.suppress(ac.InputError), sole_writer(tmp_path / "r.h5"):
                inside.append(None)
                time.sleep(0.0001)
                crowds.append(len(inside))
                inside.pop()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(contend, range(4)))
    assert set(crowds) == {1}
