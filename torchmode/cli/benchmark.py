"""Check and time this machine's GPU, for `torchmode doctor --benchmark`."""

import collections
import itertools
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import torch

from torchmode._backends.cuda.runtime import registry
from torchmode._backends.cuda.runtime.self_check import same_bits
from torchmode._backends.device import choose_device, why_no_cuda
from torchmode._backends.select import choose_kernels
from torchmode._utils.tensors import dtype_name
from torchmode._utils.trees import leaves
from torchmode.cli.tables import format_table
from torchmode.run.engine import Engine
from torchmode.run.loop import Loop

_CPU = torch.device("cpu")
_COMPARED = ("auto_de", "pareto_de", "mode", "mode_de", "epsilon_myde", "nsga2", "gde3")
_COMPARED_ON = ("dtlz2", "tnk")
_COMPARED_GENERATIONS = 120
_TIMED = ("auto_de", "pareto_de")
_TIMED_ON = ("zdt1", "dtlz2")
_TIMED_SEEDS = (30, 1000)
_WARM_UP, _TIMED_GENERATIONS = 20, 30  # the first build the kernels and capture the graphs


def build_cpu_kernels() -> None:
    """So that the CPU is timed at its best, if there is a compiler."""
    choose_kernels("auto", _CPU, sys.maxsize)


class Benchmark:
    def __init__(self) -> None:
        self.faults: list[str] = []
        """What went wrong, each once."""

    def sections(self) -> Iterator[str]:
        """The report, a part at a time, so that a crash leaves what came before it."""
        gpu = _find_gpu()
        if gpu is None:
            reason = why_no_cuda() or "none of those found is usable"
            yield f"There is no GPU to check or to time: {reason}. Only the CPU is timed."
        else:
            yield self._self_checks(gpu)
            yield self._whole_seeds(gpu)
        yield self._times(gpu)
        if self.faults:
            yield "\n".join(["Faults", *(f"- {fault}" for fault in self.faults)])
        elif gpu is not None:
            yield "No fault was found."

    def _self_checks(self, gpu: torch.device) -> str:
        reports = list(registry.check_all(gpu))
        failed = collections.defaultdict(list)
        for operator, dtype, fault in reports:
            if fault is not None:
                failed[fault].append(f"{operator} in {dtype_name(dtype)}")
        for fault, kernels in failed.items():
            self._note(
                fault, "every kernel" if len(kernels) == len(reports) else ", ".join(kernels)
            )
        passed = sum(report.fault is None for report in reports)
        return f"Self-checks of the kernels on {gpu}: {passed} of {len(reports)} passed."

    def _whole_seeds(self, gpu: torch.device) -> str:
        rows: list[list[str]] = [["Algorithm", "Problem", "Outcome"]]
        for algorithm, problem in itertools.product(_COMPARED, _COMPARED_ON):
            rows.append([algorithm, problem, self._tried(_compare, algorithm, problem, gpu)])
        title = f"One seed of {_COMPARED_GENERATIONS} generations, with and without kernels"
        return f"{title}\n{format_table(rows, 3)}"

    def _times(self, gpu: torch.device | None) -> str:
        columns: dict[str, tuple[torch.device, bool | str]] = {"CPU": (_CPU, "auto")}
        if gpu is not None:
            columns |= {"GPU": (gpu, True), "GPU without kernels": (gpu, False)}
        rows: list[list[str]] = [["Algorithm", "Problem", "Seeds", *columns]]
        for case in itertools.product(_TIMED, _TIMED_ON, _TIMED_SEEDS):
            times = (self._tried(_time, *case, *setup) for setup in columns.values())
            rows.append([*case[:2], f"{case[2]:,}", *times])
        title = (
            "Milliseconds for a generation of all seeds, with the objective: the mean of "
            f"{_TIMED_GENERATIONS} after {_WARM_UP}"
        )
        return f"{title}\n{format_table(rows, 2)}"

    def _tried(self, measure: Callable[..., str], algorithm: str, problem: str, *more: Any) -> str:
        """A cell of a table. Errors and warnings go into the report."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                cell = measure(algorithm, problem, *more)
            except (RuntimeError, MemoryError) as error:
                self._note(error, f"{algorithm} on {problem}")
                cell = "failed"
        for warning in caught:
            self._note(warning.message, "warning")
        return cell

    def _note(self, message: object, subject: str) -> None:
        fault = f"{subject}: {' '.join(str(message).split())}"
        if fault not in self.faults:
            self.faults.append(fault)


def _find_gpu() -> torch.device | None:
    device = choose_device("auto")
    return device if device.type == "cuda" else None


def _compare(algorithm: str, problem: str, gpu: torch.device) -> str:
    """Run a seed both ways side by side, and compare the states after each step."""
    options: dict[str, Any] = {"seeds": 1, "generations": _COMPARED_GENERATIONS, "device": gpu}
    loops = [Loop(Engine(problem, algorithm, compile=on, **options)) for on in (True, False)]
    for _ in zip(*(loop.steps() for loop in loops), strict=True):
        states = (leaves(loop.snapshot.batches[0].state, torch.Tensor) for loop in loops)
        if not same_bits(*states):
            raise RuntimeError(f"the kernels change the run in generation {loops[0].generation}")
    graphs = loops[0].engine.graphs
    replays = 0 if graphs is None else graphs.replays
    return f"equal; CUDA graphs replayed {replays} asks and tells"


def _time(
    algorithm: str, problem: str, seeds: int, device: torch.device, compile: bool | str
) -> str:
    options: dict[str, Any] = {"seeds": seeds, "device": device, "compile": compile}
    loop = Loop(Engine(problem, algorithm, generations=_WARM_UP + _TIMED_GENERATIONS, **options))
    for _ in loop.steps():
        if loop.generation == _WARM_UP:
            start = _clock(device)
    return f"{(_clock(device) - start) * 1000 / _TIMED_GENERATIONS:.2f}"


def _clock(device: torch.device) -> float:
    if device.type == "cuda":
        torch.cuda.synchronize(device)
    return time.perf_counter()
