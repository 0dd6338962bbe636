"""Another process gets the function as it is now. Here a fresh import stands for that process."""

import os
import sys
import threading

import pytest
import torch

import torchmode as tm
from torchmode.problem.function import transfer

MODEL = """
import ctypes, dataclasses, enum, functools, os, threading
import numpy as np
import settings
from settings import helper

OFFSET, TABLE, WEIGHTS = 0, {"a": [0]}, np.zeros(3)
LOCK, HANDLE, NOTHING, LINK = threading.Lock(), ctypes.pythonapi, object(), None

class Mode(enum.Enum):
    FAST = 0

@dataclasses.dataclass(frozen=True)
class Frozen:
    value: int = 0

class Solver:
    shared = 0
    def __init__(self):
        self.lock, self.offset, self.options = threading.Lock(), 0, {"lock": LOCK, "shift": 0}
    @property
    def twice(self):
        return 2 * self.offset
    @staticmethod
    def zero():
        return 0
    def solve(self):
        return self.twice / 2 + self.shared + self.options["shift"] + self.zero()

SOLVER, FROZEN = Solver(), Frozen()

@functools.lru_cache
def cached():
    return settings.CACHED

def lazily():
    import late
    from settings import LATER
    return late.VALUE + LATER

def objective(x, extra=0, *, absent=NOTHING):
    assert absent is NOTHING and HANDLE and (LINK or True)
    with LOCK:
        return (
            OFFSET + TABLE["a"][0] + WEIGHTS.sum() + SOLVER.solve() + FROZEN.value + extra
            + Mode.FAST.value + helper() + cached() + lazily() + objective.bias
            + float(os.environ.get("MODEL_SHIFT", 0)) + 0.0
        )

objective.bias = 0
"""
SETTINGS = "SHIFT = CACHED = LATER = 0\ndef helper():\n    return SHIFT\n"
MODULES = {"settings": SETTINGS, "late": "VALUE = 0", "model": MODEL}


@pytest.fixture
def scope(own_module, monkeypatch):
    monkeypatch.setattr(transfer, "_received", {})
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    return {name: own_module(name, source) for name, source in MODULES.items()}


def received(packed):
    for name in MODULES:
        del sys.modules[name]
    return transfer.unpack(packed)


@pytest.mark.parametrize(
    "change",
    [
        "model.OFFSET = 100",
        "model.TABLE['a'][0] = 100",
        "model.WEIGHTS[1] = 100",
        "model.SOLVER.offset = 100",
        "model.SOLVER.options['shift'] = 100",
        "model.Solver.shared = 100",
        "model.Solver.zero = staticmethod(lambda: 100)",
        "model.FROZEN = model.Frozen(100)",
        "model.helper = lambda: 100",
        "model.objective.bias = 100",
        "model.objective.__defaults__ = (100,)",
        "settings.SHIFT = 100",
        "settings.CACHED = 100",
        "settings.LATER = 100",
        "late.VALUE = 100",
    ],
)
def test_what_was_set_after_the_import_arrives(scope, change):
    exec(change, dict(scope))
    model = scope["model"]
    for fn in (model.objective, lambda x: model.objective(x)):
        transfer._received.clear()
        packed = transfer.pack(fn)
        assert received(packed)(None) == 100
        sys.modules.update(scope)


def test_an_edit_of_the_file_since_its_import_has_no_effect(scope, tmp_path):
    packed = transfer.pack(scope["model"].objective)
    edited = MODEL.replace("+ 0.0", "+ 7.0").replace("WEIGHTS = 0", "WEIGHTS = 5")
    (tmp_path / "model.py").write_text(edited, encoding="utf-8")
    assert received(packed)(None) == 0


def test_an_environment_variable_that_the_code_names_arrives_and_no_other(scope, monkeypatch):
    monkeypatch.setenv("MODEL_SHIFT", "100")
    monkeypatch.setenv("MODEL_PASSWORD", "open sesame")
    packed = transfer.pack(scope["model"].objective)
    del os.environ["MODEL_SHIFT"]
    assert received(packed)(None) == 100
    assert b"sesame" not in packed


def test_what_was_set_and_cannot_be_sent_is_named(scope):
    scope["model"].LINK = threading.Lock()
    with pytest.warns(RuntimeWarning, match=r"model.LINK \(a lock\) cannot be sent"):
        received(transfer.pack(scope["model"].objective))


def test_a_worker_keeps_the_scratch_folders_that_its_import_made(scope, own_module, tmp_path):
    source = f"import tempfile\nWORK = tempfile.mkdtemp(dir={str(tmp_path)!r})"
    simulator = own_module("simulator", source)
    packed = transfer.pack(lambda: simulator.WORK)
    del sys.modules["simulator"]
    assert transfer.unpack(packed)() != simulator.WORK


@pytest.mark.skipif(sys.platform != "linux", reason="it loads the C library by its name")
def test_a_worker_keeps_its_own_native_library_and_handles(scope, own_module):
    source = "import ctypes\nLIBC, ROOM = ctypes.CDLL('libc.so.6'), ctypes.c_int()\n"
    native = own_module("native", source + "HANDLE = ctypes.addressof(ROOM)")
    packed = transfer.pack(lambda: (native.LIBC.abs(-3), native.HANDLE))
    del sys.modules["native"]
    three, handle = transfer.unpack(packed)()
    assert three == 3
    assert handle != native.HANDLE


def test_a_variable_that_the_function_never_reads_changes_nothing(scope):
    before = transfer.pack(scope["model"].objective)
    scope["model"].history = [1, 2, 3]
    assert transfer.pack(scope["model"].objective) == before


def test_workers_follow_a_module_that_changes(scope):
    problem = tm.Problem.from_function(scope["model"].objective, [0], [1], workers=2)
    for offset in (100, 7):
        scope["model"].OFFSET = offset
        assert problem.evaluate(torch.zeros(4, 1)).f.flatten().tolist() == [offset] * 4
