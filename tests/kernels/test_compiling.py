"""Where compiled code is kept, and what happens when Numba drops a private option."""

import os
import subprocess
import sys
from pathlib import Path

import numba
import platformdirs
import pytest

from alphacut_kernels.runtime import compiling

WITHOUT_NRT = """
import numba
import numpy as np
from numba.core.cpu import CPUTargetOptions

for base in CPUTargetOptions.__mro__:
    if "_nrt" in vars(base):
        delattr(base, "_nrt")
try:
    numba.njit(_nrt=False)(lambda: 0)()
except KeyError:
    print("refused")

from alphacut_kernels.chains.elimination import long_run

limit, sojourn = np.empty((1, 2)), np.empty((1, 2))
long_run(np.array([0, 1]), np.array([1, 0]), 1, np.array([[1.0, 3.0]]), np.array([[1.0, 0.0]]), limit, sojourn)
print(*limit[0].round(12))
"""


def test_a_numba_without_the_nrt_option_still_runs_kernels(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    outcome = subprocess.run([sys.executable, "-c", WITHOUT_NRT], env=environment, capture_output=True, text=True)
    assert outcome.stdout.split() == ["refused", "0.75", "0.25"], outcome.stderr


def test_this_numba_compiles_helpers_without_reference_counting():
    """If this fails with a new Numba, results are still right, but the kernels are slower."""
    assert compiling.helper(lambda: 0).targetoptions["_nrt"] is False


def test_a_numba_that_lists_its_options_elsewhere_gets_none_of_the_optional_ones(monkeypatch):
    monkeypatch.delattr(numba.core.registry, "cpu_target")
    assert compiling._known_to_numba({"_nrt": False}) == {}


def cache_root():
    folder = compiling.cache_folder.__wrapped__()
    return folder and Path(folder).parent


@pytest.fixture
def user_cache(tmp_path, monkeypatch):
    folder = tmp_path / "user"
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda name, **_: folder / name)
    monkeypatch.setattr(compiling, "_SOURCES", tmp_path)
    return folder


def test_the_cache_is_in_the_users_folder(user_cache):
    assert cache_root() == user_cache / "alphacut"


def test_an_unwritable_user_folder_gives_way_to_the_packages_own(user_cache, tmp_path):
    user_cache.touch()
    assert cache_root() == tmp_path / "__pycache__" / "alphacut"


def test_an_account_without_a_home_uses_the_packages_folder(user_cache, tmp_path, monkeypatch):
    def homeless(*_, **__):
        raise RuntimeError("could not determine the home directory")

    monkeypatch.setattr(platformdirs, "user_cache_path", homeless)
    assert cache_root() == tmp_path / "__pycache__" / "alphacut"


def test_numba_cache_dir_is_the_only_place_tried(user_cache, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "chosen"))
    assert cache_root() == tmp_path / "chosen" / "alphacut"
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    assert cache_root() is None


def test_an_edit_within_a_subfolder_gets_another_cache(user_cache, tmp_path):
    source = tmp_path / "chains" / "rk4.py"
    source.parent.mkdir()
    folders = set()
    for text in ("order = 4", "order = 5"):
        source.write_text(text)
        folders.add(compiling.cache_folder.__wrapped__())
    assert len(folders) == 2
