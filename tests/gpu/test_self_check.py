"""A kernel runs only once it has equalled its definition, and never again after a crash."""

import subprocess
import sys
import threading

import pytest
import torch

from tests.gpu import emulated
from tests.gpu.emulation import Emulator
from torchmode import _dispatch, ops
from torchmode._backends.cuda.runtime import crashes, registry
from torchmode._backends.cuda.runtime.errors import KernelError

VALUES, ORDER = torch.tensor([2.0, torch.nan, 1.0, 2.0]), [2, 0, 3, 1]


@pytest.fixture
def new_process(tmp_path):
    """Gives contexts that share only their notes. After each launch, `mishap` gets the launch."""

    def sort(mishap=lambda call: None):
        def launch(self, function, call, real=Emulator.launch):
            real(self, function, call)
            mishap(call)

        with emulated(fresh=True), pytest.MonkeyPatch.context() as patch:
            patch.setattr(crashes, "_folder", lambda: tmp_path)
            patch.setattr(Emulator, "launch", launch)
            with _dispatch.recording() as calls:
                for _ in range(2):
                    assert ops.argsort(VALUES).tolist() == ORDER
        ((_, backend),) = calls
        return backend

    return sort


def raising(error):
    def mishap(call):
        raise error

    return mishap


def test_a_kernel_is_checked_at_its_first_use_alone(new_process):
    sizes = []
    assert new_process(lambda call: sizes.append(call.inputs[0].shape[-1])) == "cuda"
    assert sizes == [40, 14, 9, 4, 4]


def test_a_kernel_that_differs_is_replaced_with_one_warning(new_process):
    with pytest.warns(UserWarning, match="argsort in float32 differs") as caught:
        assert new_process(lambda call: call.outputs[0].view(-1)[-1:].add_(1)) == "torch"
    assert len(caught) == 1
    assert new_process() == "cuda"


def test_a_launch_that_is_refused_after_the_check_falls_back(new_process):
    def refuse_the_real_call(call):
        if call.inputs[0] is VALUES:
            raise KernelError("cuLaunchKernel failed")

    with pytest.warns(UserWarning, match="cuLaunchKernel failed"):
        assert new_process(refuse_the_real_call) == "torch"


def test_a_crash_bars_the_kernel_until_its_note_is_deleted(new_process, tmp_path):
    with pytest.raises(RuntimeError, match="Start the program again"):
        new_process(raising(RuntimeError("CUDA error: an illegal memory access")))
    (note,) = tmp_path.glob("*.begun")
    for _ in range(2):
        with pytest.warns(UserWarning, match="never ended") as caught:
            assert new_process() == "torch"
        assert str(note) in str(caught[0].message)
    note.unlink()
    assert new_process() == "cuda"


def test_a_crash_is_noted_when_it_first_shows_as_a_refused_launch(new_process, tmp_path):
    def crash(call):
        patch.setattr(Emulator, "wait", raising(RuntimeError("CUDA error")))
        raise KernelError("cuLaunchKernel failed")

    with pytest.MonkeyPatch.context() as patch, pytest.raises(RuntimeError, match="CUDA error"):
        new_process(crash)
    assert list(tmp_path.glob("*.begun"))


@pytest.mark.parametrize("error", [KeyboardInterrupt, torch.OutOfMemoryError])
def test_an_interrupted_check_bars_nothing(new_process, error):
    with pytest.raises(error):
        new_process(raising(error()))
    assert new_process() == "cuda"


def test_a_process_that_dies_in_a_check_leaves_its_note(tmp_path, monkeypatch):
    monkeypatch.setenv("TORCHMODE_CACHE", str(tmp_path))
    script = """
import os
from torchmode._backends.cuda.runtime import crashes
with crashes.watched("sorting", "a GPU"):
    os._exit(7)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 7
    with pytest.raises(KernelError, match="never ended"), crashes.watched("sorting", "a GPU"):
        pass
    for other in (("sorting", "a GPU with a new driver"), ("ranking", "a GPU")):
        with crashes.watched(*other):
            assert len(list(tmp_path.rglob("*.begun"))) == 2


def test_a_check_that_goes_on_elsewhere_is_waited_for(tmp_path, monkeypatch):
    monkeypatch.setenv("TORCHMODE_CACHE", str(tmp_path))
    events = []

    def check():
        with crashes.watched("sorting", "a GPU"):
            events.append("second")

    with crashes.watched("sorting", "a GPU"):
        thread = threading.Thread(target=check)
        thread.start()
        thread.join(0.2)
        events.append("first")
    thread.join()
    assert events == ["first", "second"]


def test_a_cache_that_cannot_be_written_does_not_stop_a_check(new_process, tmp_path):
    tmp_path.rmdir()
    tmp_path.touch()
    assert new_process() == "cuda"


@pytest.mark.skipif(not torch.cuda.is_available() or not torch.version.cuda, reason="needs a GPU")
def test_every_kernel_passes_its_check_on_a_real_gpu():
    assert [one for one in registry.check_all(torch.device("cuda:0")) if one.fault] == []


def test_all_checks_can_be_run_and_reported_without_a_warning(monkeypatch):
    sort = next(one for one in registry.declarations() if one.name == "argsort")
    wrong = sort._replace(operator=ops.sorting.dense_rank)
    monkeypatch.setattr(registry, "_declarations", [sort, wrong])
    with emulated(fresh=True):
        reports = list(registry.check_all(torch.device("cpu")))
    assert [(name, fault is None) for name, _, fault in reports] == (
        [("argsort", True)] * 2 + [("dense_rank", False)] * 2
    )
    assert {report.dtype for report in reports} == {torch.float32, torch.float64}
