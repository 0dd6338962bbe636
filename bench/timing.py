"""Time several pieces of work in turn, so that a change in the machine's load hits all alike."""

import platform
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import torch

import torchmode as tm
from bench.peers import GENERATIONS, our_problem


@dataclass
class Work:
    """`run(repeat)` does the work once, and returns the objectives [runs, K, M] that it found."""

    run: Callable[[int], Any]
    problem: tm.Problem
    threads: int = 1
    calls: int = 1  # in each repeat, for work that is over too soon to time once
    first_call: float = 0.0
    seconds: list[float] = field(default_factory=list)  # per run, for each repeat
    volumes: list[float] = field(default_factory=list)

    def measure(self, repeat: int) -> None:
        torch.set_num_threads(self.threads)
        began = clock()
        found = [self.run(repeat * self.calls + call) for call in range(self.calls)]
        self.seconds.append((clock() - began) / sum(map(len, found)))
        volumes = tm.indicators.hypervolume(found[0][:32], self.problem.reference_point)
        self.volumes.append(float(volumes.mean()))

    def warm_up(self) -> None:
        torch.set_num_threads(self.threads)
        began = clock()
        self.run(0)
        self.first_call = clock() - began

    @property
    def volume(self) -> float:
        return statistics.mean(self.volumes)

    def milliseconds(self) -> str:
        return with_spread([1000 * seconds for seconds in self.seconds])

    def speed_ups(self, peer: "Work") -> list[float]:
        return [theirs / ours for ours, theirs in zip(self.seconds, peer.seconds, strict=True)]


def ours(
    algorithm: tm.Algorithm | str,
    name: str = "zdt1",
    n_obj: int = 2,
    *,
    seeds: int = 128,
    threads: int = 1,
    **options: Any,
) -> Work:
    problem = our_problem(name, n_obj)

    def run(repeat: int) -> torch.Tensor:
        chosen = range(repeat * seeds, (repeat + 1) * seeds)
        return tm.optimize(
            problem, algorithm, seeds=chosen, generations=GENERATIONS, progress=False, **options
        ).f

    return Work(run, problem, threads, calls=3 if seeds == 1 else 1)


def clock() -> float:
    if torch.cuda.is_available():
        torch.cuda.synchronize()
    return time.perf_counter()


def measure_in_turn(works: Iterable[Work], repeats: int) -> None:
    works = list(works)
    for repeat in range(repeats):
        for work in works:
            work.measure(repeat)


def with_spread(values: Sequence[float]) -> str:
    """The median, then the least and the greatest."""
    median, least, most = (
        f"{value:.0f}" if value >= 100 else f"{value:.3g}"
        for value in (statistics.median(values), min(values), max(values))
    )
    return f"{median} ({least}–{most})"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in [header, ["---"] * len(header), *rows]:
        print(f"| {' | '.join(map(str, row))} |")
    print(flush=True)


def hardware(device: str) -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text(encoding="utf-8").splitlines() if info.exists() else []
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    cpu = f"{len(models)} × {models[0]}" if models else platform.processor()
    gpu = f", {torch.cuda.get_device_name(device)}" if device != "cpu" else ""
    return f"{cpu} ({torch.backends.cpu.get_cpu_capability()}){gpu}, {platform.system()}"
