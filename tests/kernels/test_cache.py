"""A bad cache costs only a recompile."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from alphacut_kernels.runtime import compiling


def doubled(x):
    return 2 * x


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Makes the kernel anew, as another process would."""
    monkeypatch.setattr(compiling, "cache_folder", lambda: str(tmp_path))
    return lambda: compiling.kernel(doubled)


def is_loaded(kernel, argument):
    assert repr(kernel(argument)) == repr(2 * argument)
    return not kernel.stats.cache_misses


def flipped(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize("damage", [lambda _: b"", lambda content: content[:200], flipped])
def test_a_damaged_file_is_compiled_again_and_mended(fresh, tmp_path, damage):
    assert not is_loaded(fresh(), 1.5)
    assert is_loaded(fresh(), 1.5)
    for path in tmp_path.rglob("*.nbc"):
        path.write_bytes(damage(path.read_bytes()))
    assert not is_loaded(fresh(), 1.5)
    assert is_loaded(fresh(), 1.5)


def test_a_failed_write_loses_nothing_and_leaves_nothing(fresh, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "replace", full)
    assert fresh()(1.5) == 3
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_one_signature_is_never_given_the_code_of_another(fresh, tmp_path):
    fresh()(1.5), fresh()(3)
    first, second = tmp_path.rglob("*.nbc")
    first.write_bytes(second.read_bytes())
    assert sorted([is_loaded(fresh(), 1.5), is_loaded(fresh(), 3)]) == [False, True]


def without_jit(*arguments):
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    return subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, encoding="utf-8")


def test_the_command_line_runs_with_numba_disable_jit(tmp_path):
    scenario = tmp_path / "unit.toml"
    scenario.write_text(
        '[models.m]\nkind = "repairable"\nstructure = "a"\nunits.a = { failure = 1, repair = 3 }\n'
        '[run]\nmethods = ["lower-upper"]\ntimes = [100]\n'
    )
    outcome = without_jit("-m", "alphacut", "run", str(scenario), "-o", str(tmp_path / "out.h5"))
    assert "0.75" in outcome.stdout, outcome.stderr


def test_python_says_to_unset_numba_disable_jit():
    program = "import alphacut as ac\ntry: ac.run('pumps')\nexcept ac.InputError as error: print(error)"
    assert "NUMBA_DISABLE_JIT is set" in without_jit("-c", program).stdout
