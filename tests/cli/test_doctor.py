"""`torchmode doctor --benchmark`, at sizes that take no time."""

import re
from types import SimpleNamespace
from unittest import mock

import pytest
import torch

from tests.devices.stand_in import gpus
from tests.gpu import emulated
from tests.gpu.emulation import Emulator
from tests.gpu.graphs.fake_cuda import replaying
from torchmode._backends.cuda.runtime import driver, registry
from torchmode.cli import benchmark

TIME = r" +\d+\.\d\d"


@pytest.fixture(autouse=True)
def tiny(monkeypatch):
    sizes = {
        "_COMPARED": ["pareto_de"],
        "_COMPARED_ON": ["tnk"],
        "_COMPARED_GENERATIONS": 4,
        "_TIMED": ["pareto_de"],
        "_TIMED_ON": ["tnk"],
        "_TIMED_SEEDS": [1, 2],
        "_WARM_UP": 1,
        "_TIMED_GENERATIONS": 2,
    }
    for name, value in sizes.items():
        monkeypatch.setattr(benchmark, name, value)


@pytest.fixture
def gpu(monkeypatch):
    """The CPU counts as a GPU, of whose kernels one is checked."""
    checked = [one for one in registry.declarations() if one.name == "argsort"]
    monkeypatch.setattr(benchmark, "_find_gpu", lambda: torch.device("cpu"))
    monkeypatch.setattr(registry, "declarations", lambda: checked)


def test_without_a_gpu_it_says_so_and_times_the_cpu(cli, monkeypatch):
    monkeypatch.setattr(benchmark, "_find_gpu", lambda: None)
    generations, advance = [], benchmark.Engine.advance
    monkeypatch.setattr(
        benchmark.Engine, "advance", lambda *both: generations.append(1) or advance(*both)
    )
    clock = SimpleNamespace(perf_counter=lambda: 0.007 * len(generations))
    monkeypatch.setattr(benchmark, "time", clock)
    status, out, err = cli("doctor --benchmark")
    assert (status, err) == (0, "")
    assert torch.__version__ in out
    assert "There is no GPU to check or to time: " in out
    assert re.search(r"Seeds +CPU\npareto_de +tnk +1 +7.00\npareto_de +tnk +2 +7.00\n$", out)


def test_with_a_gpu_it_checks_compares_and_times(cli, gpu):
    with replaying():
        status, out, err = cli("doctor --benchmark")
    assert (status, err) == (0, "")
    assert "2 of 2 passed" in out
    assert re.search(r"pareto_de +tnk +equal; CUDA graphs replayed 2 asks and tells\n", out)
    assert re.search(rf"CPU +GPU +GPU without kernels\npareto_de +tnk +1({TIME}){{3}}\n", out)
    assert out.endswith("No fault was found.\n")


def test_a_gpu_is_found_and_timed_even_if_no_kernel_can_be_loaded(monkeypatch):
    monkeypatch.setattr(driver, "_LIBRARY", "no-such-driver")
    monkeypatch.setattr(benchmark, "_COMPARED", [])
    monkeypatch.setattr(benchmark, "_TIMED_SEEDS", [1])
    with gpus(), mock.patch.object(torch.cuda, "synchronize") as synchronize:
        checks, _, times, faults = benchmark.Benchmark().sections()
    assert "on cuda:0: 0 of " in checks
    assert re.search(rf"tnk +1({TIME}){{3}}$", times)
    assert synchronize.call_args_list == [mock.call(torch.device("cuda:0"))] * 4
    assert faults.startswith("Faults\n- every kernel: the CUDA driver cannot be loaded")


def spoiling(monkeypatch, is_spoilt):
    def launch(self, function, call, real=Emulator.launch):
        real(self, function, call)
        if is_spoilt(function.name, call):
            call.outputs[0].view(-1)[-1:].add_(1)

    monkeypatch.setattr(Emulator, "launch", launch)


def test_a_kernel_that_fails_its_check_is_in_the_report(cli, gpu, monkeypatch):
    monkeypatch.setattr(benchmark, "_COMPARED", [])
    monkeypatch.setattr(benchmark, "_TIMED", [])
    spoiling(monkeypatch, lambda name, call: call.inputs[0].dtype is torch.float64)
    with emulated(fresh=True):
        status, out, _ = cli("doctor --benchmark")
    assert status == 1
    assert "1 of 2 passed" in out
    assert "Faults\n- argsort in float64: the kernel of argsort in float64 differs" in out


def test_a_kernel_that_goes_wrong_only_in_a_run_is_in_the_report(cli, gpu, monkeypatch):
    spoiling(monkeypatch, lambda name, call: call.outputs[0].shape == (1, 100, 2))
    with emulated():
        status, out, _ = cli("doctor --benchmark")
    assert status == 1
    assert re.search(r"pareto_de +tnk +failed\n", out)
    assert "- pareto_de on tnk: the kernels change the run in generation 0" in out
    assert re.search(rf"pareto_de +tnk +2({TIME}){{3}}\n", out)


def test_a_warning_is_in_the_report_once(cli, gpu):
    with replaying(), mock.patch.object(torch.cuda, "CUDAGraph", side_effect=RuntimeError("no")):
        status, out, err = cli("doctor --benchmark")
    assert (status, err) == (1, "")
    assert out.count("- warning: On cpu, torchmode goes on without CUDA graphs") == 1
    assert "equal; CUDA graphs replayed 0" in out
