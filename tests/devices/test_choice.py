"""Which device is taken on a machine with several GPUs, and values that come from Apple's."""

import warnings

import pytest
import torch
from torch.overrides import TorchFunctionMode

import torchmode as tm
from tests import toys
from tests.devices.stand_in import gpus
from torchmode._backends.device import choose_device

PLENTY = 1 << 34


def run(device, **options):
    algorithm = tm.ParetoDE(pop_size=8)
    return tm.optimize("zdt1", algorithm, generations=1, device=device, compile=False, **options)


def test_a_full_gpu_bars_no_other_and_is_tried_again():
    with gpus(0, PLENTY) as machine:
        assert run("cuda:1").environment["device"] == "cuda:1"
        with pytest.raises(ValueError, match=r"cuda:0 is full \(CUDA out of memory"):
            run("cuda")
        machine.sizes[0] = PLENTY
        assert run("cuda").environment["device"] == "cuda:0"


def test_a_gpu_that_was_not_asked_for_is_not_opened():
    with gpus(PLENTY, PLENTY) as machine:
        run("cuda:1")
        assert machine.peaks[0] == 0 < machine.peaks[1]


@pytest.mark.parametrize(
    ("sizes", "taken", "reason"),
    [
        ((0, PLENTY), "cuda:1", "cuda:0 is full"),
        ((0, 0), "cpu", "cuda:0 is full .*; cuda:1 is full"),
        ((1 << 20, PLENTY), "cuda:1", r"cuda:0 has 1\.0 MiB free, and the runs hold 1\.2 MiB"),
    ],
)
def test_auto_says_when_it_passes_over_a_gpu(sizes, taken, reason):
    with gpus(*sizes), pytest.warns(RuntimeWarning, match=f"takes {taken}, because: {reason}"):
        assert run("auto", seeds=200).environment["device"] == taken


def test_auto_takes_the_current_gpu_in_silence(monkeypatch):
    with gpus(0, PLENTY), monkeypatch.context() as patch:
        patch.setattr(torch.cuda, "current_device", lambda: 1)
        assert choose_device("auto") == torch.device("cuda:1")


def test_a_broken_driver_is_named(monkeypatch):
    def broken():
        warnings.warn("The NVIDIA driver is too old\nmore detail", stacklevel=1)
        return False

    with gpus(), monkeypatch.context() as patch:
        patch.setattr(torch.cuda, "is_available", broken)
        with pytest.warns(RuntimeWarning, match="cpu, because: The NVIDIA driver is too old. Pass"):
            choose_device("auto")
        with pytest.raises(ValueError, match=r"but The NVIDIA driver is too old\. Use"):
            choose_device("cuda")


class AppleCasts(TorchFunctionMode):
    """As from Apple's GPU in torch 2.14.0, a move that also casts to float64 gives zeros."""

    def __torch_function__(self, func, types, args=(), kwargs=None):
        out = func(*args, **(kwargs or {}))
        is_from_gpu = func in (torch.Tensor.to, torch.as_tensor) and getattr(args[0], "is_cuda", 0)
        return torch.zeros_like(out) if is_from_gpu and out.dtype == torch.float64 else out


def test_values_from_apples_gpu_are_moved_and_then_cast():
    def told(place):
        F = place(torch.tensor([0.25, 0.5]))
        options = {"seeds": 2, "device": "cpu", "dtype": torch.float64}
        algorithm = tm.ParetoDE(pop_size=8, F=F)
        problem = toys.problem(lambda x: place(toys.bowls(x).float()))
        optimizer = tm.Optimizer(toys.problem(None), algorithm, **options)
        optimizer.tell(place(problem.evaluate(optimizer.ask()).f.float()))
        return optimizer.result(), tm.optimize(problem, algorithm, generations=2, **options)

    expected = told(lambda values: values)
    with gpus(), AppleCasts():
        found = told(lambda values: values.cuda())
    for one, other in zip(found, expected, strict=True):
        toys.assert_same_runs(one, other)
