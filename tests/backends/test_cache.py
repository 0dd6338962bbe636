"""The cache of the C++ kernels, with a stand-in compiler that copies the real library."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest
import torch

from tests.paths import built_library
from torchmode._backends import select
from torchmode._backends.cpp import library, supply
from torchmode._backends.cpp.library import CPP

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs a shell and Linux's mounts")
MUCH_WORK = 10**9


class Machine:
    def __init__(self, folder, monkeypatch):
        self.folder, self.cache, self.monkeypatch = folder, folder / "cache", monkeypatch
        self.output, self.log = folder / "output", folder / "log"
        self.output.write_bytes(built_library())
        self.log.touch()
        monkeypatch.setenv("TORCHMODE_CACHE", str(self.cache))
        monkeypatch.setenv("CXX", str(self.compiler("cxx")))

    def compiler(self, name):
        return self.program(
            name,
            f'echo "$@" >> "{self.log}"\nwhile [ "$1" != -o ]; do shift; done\n'
            f'cp "{self.output}" "$2"',
        )

    def program(self, name, script):
        path = self.folder / name
        path.write_text(f"#!/bin/sh\n{script}\n", encoding="utf-8")
        path.chmod(0o755)
        return path

    def compiler_calls(self):
        return self.log.read_text(encoding="utf-8").splitlines()

    def new_process(self, compile="auto", evaluations=1):
        """The back end of a process that knows only what is on the disk."""
        self.monkeypatch.setattr(supply, "_loaded", {})
        self.monkeypatch.setattr(supply, "_failures", {})
        self.monkeypatch.setattr(select, "_requested_evaluations", 0)
        return select.choose_kernels(compile, torch.device("cpu"), evaluations)

    def damage(self, change):
        (stored,) = self.cache.glob("*.so")
        content = stored.read_bytes()
        stored.unlink()  # this process has the old file mapped
        stored.write_bytes(change(content))

    def mount_noexec(self, *folders):
        def is_noexec(path):
            return any(Path(path).is_relative_to(folder) for folder in folders)

        def load(path, load=library.load):
            if is_noexec(path):
                raise OSError(f"{path}: failed to map segment from shared object")
            return load(path)

        self.monkeypatch.setattr(library, "load", load)
        self.monkeypatch.setattr(
            os, "statvfs", lambda path: SimpleNamespace(f_flag=os.ST_NOEXEC * is_noexec(path))
        )


@pytest.fixture
def machine(tmp_path, monkeypatch):
    return Machine(tmp_path, monkeypatch)


DAMAGE = {
    "empty": lambda whole: b"",
    "half": lambda whole: whole[: len(whole) // 2],
    "a hole": lambda whole: whole[:8192] + bytes(4096) + whole[12288:],
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_library_is_never_loaded_and_is_built_anew(machine, damage):
    machine.new_process(True)
    machine.damage(DAMAGE[damage])
    assert machine.new_process() is None
    assert "is damaged" in select.why_not_compiled()
    assert machine.new_process(evaluations=MUCH_WORK) is machine.new_process() is CPP
    assert len(machine.compiler_calls()) == 2


def test_doctor_names_a_truncated_library(machine):
    machine.new_process(True)
    machine.damage(DAMAGE["half"])
    command = [sys.executable, "-m", "torchmode", "doctor"]
    assert (
        "is damaged" in subprocess.run(command, capture_output=True, text=True, check=True).stdout
    )
    assert len(machine.compiler_calls()) == 1


def test_a_node_without_a_compiler_uses_a_built_library(machine, monkeypatch):
    machine.new_process(True)
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("CXX")
    assert machine.new_process() is machine.new_process(True) is CPP


def test_a_cache_on_a_noexec_mount_is_loaded_from_a_copy(machine):
    machine.mount_noexec(machine.cache)
    assert machine.new_process(True) is machine.new_process() is CPP
    assert len(machine.compiler_calls()) == 1


def test_a_library_that_cannot_be_loaded_is_built_once_and_the_cause_is_named(machine):
    machine.mount_noexec(machine.cache, tempfile.gettempdir())
    for _ in range(2):
        assert machine.new_process(evaluations=MUCH_WORK) is None
        with pytest.raises(RuntimeError, match="cache is mounted noexec") as refusal:
            machine.new_process(True)
        assert "g++" not in str(refusal.value)
    assert len(machine.compiler_calls()) == 1


def test_another_compilers_library_that_cannot_be_loaded_does_not_bar_a_build(machine, monkeypatch):
    machine.output.write_bytes(b"for another system")
    assert machine.new_process(evaluations=MUCH_WORK) is None
    machine.output.write_bytes(built_library())
    monkeypatch.setenv("CXX", str(machine.compiler("other")))
    assert machine.new_process() is None
    assert machine.new_process(evaluations=MUCH_WORK) is machine.new_process() is CPP


@pytest.mark.parametrize("retry", ["compile=True", "two days later"])
def test_a_failed_build_is_remembered(machine, retry):
    machine.output.unlink()
    assert machine.new_process(evaluations=MUCH_WORK) is None
    machine.output.write_bytes(built_library())
    assert machine.new_process(evaluations=MUCH_WORK) is None
    assert str(machine.output) in select.why_not_compiled()  # the compiler's own words
    if retry == "compile=True":
        assert machine.new_process(True) is CPP
    else:
        (note,) = machine.cache.glob("*.failed")
        os.utime(note, (0, note.stat().st_mtime - 48 * 3600))
        assert machine.new_process(evaluations=MUCH_WORK) is CPP


def test_a_cache_that_cannot_be_written_still_gives_kernels(machine):
    machine.cache.touch()
    assert machine.new_process(True) is CPP


def test_a_process_remembers_a_failed_build_without_a_cache(machine):
    machine.cache.touch()
    machine.output.unlink()
    machine.new_process(evaluations=MUCH_WORK)
    calls = machine.compiler_calls()
    assert select.choose_kernels("auto", torch.device("cpu"), MUCH_WORK) is None
    assert machine.compiler_calls() == calls


@pytest.mark.parametrize(("name", "has_openmp"), [("g++", True), ("clang++", False)])
def test_cxx_may_hold_a_launcher_and_flags(machine, monkeypatch, name, has_openmp):
    launcher = machine.program("ccache", 'exec "$@"')
    monkeypatch.setenv("CXX", f"{launcher} {machine.compiler(name)} -pipe")
    assert machine.new_process(True) is CPP
    (arguments,) = machine.compiler_calls()
    assert arguments.startswith("-pipe ")
    assert ("-fopenmp" in arguments) == has_openmp


def test_cxx_may_be_a_path_with_spaces(machine, monkeypatch):
    monkeypatch.setenv("CXX", str(shutil.move(os.environ["CXX"], machine.folder / "my c++")))
    assert machine.new_process(True) is CPP
