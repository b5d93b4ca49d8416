"""Windows' rules, file systems without locks, power cuts, repacked files and odd file names."""

import errno
import os
import shutil
import sys
from pathlib import Path

import h5py
import pytest

import alphacut as ac
from alphacut.results import opening, storage
from alphacut.running import tasks
from helpers import cli, stored_bytes

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc, flock, or names that are not UTF-8")
SCENARIO = """
[parameters]
lam = [1, 2, 3]
[models.m]
kind = "markov"
transitions = [["up", "down", "lam"], ["down", "up", 1]]
up = "up"
initial = "up"
[run]
methods = ["lower-upper"]
times = [1]
[sweep]
scale.lam = [1, 2, 3, 4]
"""
OVERFLOWS = """
[models.y]
kind = "linear-ode"
coefficients = [-10, 1]
initial = [1]
[run]
methods = ["lower-upper"]
times = [100]
"""


@pytest.fixture(autouse=True)
def scenario(here, monkeypatch):
    (here / "s.toml").write_text(SCENARIO)
    monkeypatch.setattr(tasks, "_OUTPUT_FLOATS", 20)


def interrupted(share=0.6):
    def progress(done):
        if done >= share:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ac.run("s.toml", "s.h5", jobs=1, progress=progress)


def failing(number):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    return fail


@pytest.fixture
def windows(monkeypatch):
    """No open file can be renamed, replaced or removed."""

    def strict(function):
        def checked(*paths, **options):
            open_files = {os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()}
            if open_files.intersection(map(os.path.realpath, paths)):
                raise PermissionError(errno.EACCES, "The file is being used by another process")
            return function(*paths, **options)

        return checked

    for name in ("replace", "rename", "unlink", "remove"):
        monkeypatch.setattr(os, name, strict(getattr(os, name)))
    monkeypatch.setattr(opening, "_LOCKS_STOP_WRITERS", True)


@linux
def test_files_are_closed_before_they_are_renamed_or_removed(windows, here):
    interrupted()
    for flag in ("--resume", "--force"):
        assert cli("run", "s.toml", flag).exit_code == 0
    assert cli("export", "s.h5").exit_code == 0
    (here / "bad.toml").write_text(OVERFLOWS)
    for flags in ([], ["-o", "s.h5", "--force"]):
        assert "overflows" in cli("run", "bad.toml", *flags).stderr
    assert sorted(os.listdir()) == ["bad.toml", "s.csv", "s.h5", "s.toml"]


@linux
def test_an_old_file_that_is_open_on_windows_is_kept(windows):
    with ac.run("s.toml", "s.h5") as old:
        outcome = cli("run", "s.toml", "--force")
        assert outcome.exit_code == 1 and "close any program that has it open" in outcome.stderr
        assert old.done.all()
    assert sorted(os.listdir()) == ["s.h5", "s.toml"]


@linux
@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP])
def test_a_file_system_without_locks_gives_a_warning(number, monkeypatch):
    plain = h5py.File.__init__

    def without_locks(self, name, *arguments, **options):
        if isinstance(name, Path):
            raise OSError(number, f"Unable to synchronously open file (unable to lock file, errno = {number})")
        plain(self, name, *arguments, **options)

    monkeypatch.setattr("fcntl.flock", failing(number))
    monkeypatch.setattr(h5py.File, "__init__", without_locks)
    for _ in range(2):
        with pytest.warns(ac.ScenarioWarning, match="has no locks"), ac.run("s.toml", "s.h5", resume=True) as results:
            assert results.done.all()
    assert sorted(os.listdir()) == ["s.h5", "s.toml"]


def test_a_power_cut_finds_no_mark_before_its_results(monkeypatch, here):
    """The worst cut keeps what was last synced, and of all that came later only the marks."""
    ac.run("s.toml", "whole.h5").close()
    images = []
    sync = storage.DiskStorage.sync

    def recording(self):
        self.flush()
        images.append(self.path.read_bytes())
        sync(self)

    with monkeypatch.context() as patch:
        patch.setattr(storage.DiskStorage, "sync", recording)
        interrupted(0.4)
        ac.run("s.toml", "s.h5", resume=True).close()
    with h5py.File("s.h5") as file:
        marks = [(file[name].id.get_offset(), file[name].nbytes) for name in ("done", "progress")]
    assert len(images) >= 5
    for synced, later in zip(images, [*images[1:], images[-1]], strict=True):
        left = bytearray(synced)
        for offset, size in marks:
            left[offset : offset + size] = later[offset : offset + size]
        (here / "cut.h5").write_bytes(left)
        ac.run("s.toml", "cut.h5", resume=True).close()
        assert stored_bytes("cut.h5") == stored_bytes("whole.h5")


def test_nothing_is_marked_after_a_failed_sync(monkeypatch):
    interrupted(0)
    with monkeypatch.context() as patch:
        patch.setattr(storage, "_force_to_disk", failing(errno.EIO))
        outcome = cli("run", "s.toml", "--resume")
    assert outcome.exit_code == 1 and "--resume" in outcome.stderr
    with ac.open_results("s.h5") as results:
        assert not results.done.any()


def test_a_file_system_that_cannot_sync_takes_results(monkeypatch):
    monkeypatch.setattr(os, "fsync", failing(errno.EINVAL))
    assert cli("run", "s.toml").exit_code == 0


@pytest.mark.parametrize("is_finished", [True, False])
def test_resuming_a_compressed_file(is_finished, here):
    if is_finished:
        ac.run("s.toml", "s.h5").close()
    else:
        interrupted()
    with h5py.File("s.h5", "r+") as file:
        path = "models/m/lower-upper/availability"
        values, attributes = file[path][()], {name: file[path].attrs[name] for name in ("degree", "integrator")}
        del file[path]
        file.create_dataset(path, data=values, compression="gzip").attrs.update(attributes)
    before = (here / "s.h5").read_bytes()
    outcome = cli("run", "s.toml", "--resume")
    assert outcome.exit_code == (0 if is_finished else 2)
    assert is_finished or "h5repack -f NONE -l CONTI" in outcome.stderr
    assert (here / "s.h5").read_bytes() == before


@linux
def test_a_latin_1_file_name():
    name = os.fsdecode(b"p\xfcmpe")
    shutil.copy("s.toml", f"{name}.toml")
    for flags in ([], ["--resume"]):
        assert cli("run", f"{name}.toml", *flags).exit_code == 0
    assert "pümpe" in cli("show", f"{name}.h5").stdout
    assert cli("export", f"{name}.h5").exit_code == 0
    outcome = cli("show", f"{name}.toml")
    assert outcome.exit_code == 2 and "cannot be opened as a result file" in outcome.stderr
