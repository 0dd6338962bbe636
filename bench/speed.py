"""Runs per second beside the other libraries, and the quality that each reaches.

All work is N = 100 for 250 generations; ours is 128 seeds in float32 on one core unless stated.
"""

import argparse
import functools
import os
import statistics
import subprocess
import sys
import tempfile
from importlib.metadata import version

import torchmode as tm
from bench import peers
from bench.timing import Work, clock, hardware, measure_in_turn, ours, print_table, with_spread

PAPERS = ("pareto_de", "mode", "mode_de", "epsilon_myde")
MIN_QUALITY = 0.97


def peer(run: object, name: str = "zdt1", n_obj: int = 2, calls: int = 1) -> Work:
    return Work(functools.partial(run, name, n_obj), peers.our_problem(name, n_obj), calls=calls)


def against(title: str, work: Work, rivals: dict[str, Work], target: float | None) -> list[object]:
    """A row of the table, against the fastest of `rivals`."""
    name, rival = min(rivals.items(), key=lambda item: statistics.median(item[1].seconds))
    ratios, quality = work.speed_ups(rival), work.volume / rival.volume
    met = target and statistics.median(ratios) >= target and quality >= MIN_QUALITY
    verdict = f"{target}: {'met' if met else '**missed**'}" if target else ""
    return [title, work.milliseconds(), name, with_spread(ratios), f"{quality:.3f}", verdict]


def compare_with_peers(device: str, repeats: int, with_evox: bool) -> None:
    native = {
        "pygmo": peer(peers.pygmo_nsga2, calls=5),
        "pymoors": peer(peers.pymoors_nsga2, calls=5),
    }
    pymoo = {"pymoo": peer(peers.pymoo_gde3)}
    on_dtlz2 = {m: {"pygmo": peer(peers.pygmo_nsga2, "dtlz2", m, calls=5)} for m in (3, 5)}
    rivals = {
        "pygmo NSGA-II, ZDT1": native["pygmo"],
        "pymoors NSGA-II, ZDT1": native["pymoors"],
        "pymoo GDE3, ZDT1": pymoo["pymoo"],
        **{f"pygmo NSGA-II, DTLZ2, M = {m}": on_dtlz2[m]["pygmo"] for m in on_dtlz2},
    }
    if with_evox:
        evox = peer(functools.partial(peers.evox_nsga2, device=device))
        rivals[f"EvoX NSGA-II, ZDT1, {peers.EVOX_RUNS} runs under vmap, compiled"] = evox
    eager = functools.partial(ours, device=device, compile=False)
    compiled = functools.partial(ours, device=device, compile=device == "cpu")
    one_core, clipping = compiled("pareto_de"), tm.ParetoDE(bound_rule="clip")
    cases = [
        ("Pareto DE, compiled", one_core, native, 20),
        ("Pareto DE, eager", eager("pareto_de"), native, 10),
        ("Pareto DE, eager, clipping in place of redrawing", eager(clipping), native, None),
        ("Pareto DE, compiled, float64", compiled("pareto_de", dtype="float64"), native, None),
        ("Pareto DE, eager, float64", eager("pareto_de", dtype="float64"), native, None),
        ("Pareto DE, compiled, DTLZ2, M = 3", compiled("pareto_de", "dtlz2", 3), on_dtlz2[3], 8),
        ("Pareto DE, compiled, DTLZ2, M = 5", compiled("pareto_de", "dtlz2", 5), on_dtlz2[5], 5),
        *((f"`{name}`, compiled", compiled(name), native, 8) for name in (*PAPERS[1:], "nsga2")),
        ("The default algorithm, compiled", compiled(tm.algorithms.DEFAULT), native, 2),
        ("Pareto DE, one seed, eager", eager("pareto_de", seeds=1), pymoo, 5),
        ("Pareto DE, one seed, eager", eager("pareto_de", seeds=1), native, None),
        ("Pareto DE, one seed, compiled", compiled("pareto_de", seeds=1), pymoo, None),
        ("Pareto DE, one seed, compiled", compiled("pareto_de", seeds=1), native, None),
        ("Pareto DE, two cores", compiled("pareto_de", threads=2), {"one core": one_core}, 1.6),
    ]
    works = [*rivals.values(), *(work for _, work, _, _ in cases)]
    for work in works:
        work.warm_up()
    measure_in_turn(works, repeats)
    print_table(
        ["Peer", "ms per run", "Hypervolume", "First call, s"],
        [
            [n, w.milliseconds(), f"{w.volume:.4f}", f"{w.first_call:.1f}"]
            for n, w in rivals.items()
        ],
    )
    header = ["Work", "ms per run", "Against", "Times as fast", "Hypervolume ratio", "Target"]
    print_table(header, [against(*case) for case in cases])


def compare_algorithms(device: str, repeats: int) -> None:
    ways = {"eager": False, "compiled": True} if device == "cpu" else {"eager": False}
    names = ["pareto_de", *(name for name in tm.algorithms.names() if name != "pareto_de")]
    works = {
        (name, way): ours(name, device=device, compile=flag)
        for name in names
        for way, flag in ways.items()
    }
    for name, way in works:
        tm.optimize("zdt1", name, generations=2, device=device, compile=ways[way])
    measure_in_turn(works.values(), repeats)

    def cells(name: str, way: str) -> list[str]:
        slower = statistics.median(works["pareto_de", way].speed_ups(works[name, way]))
        return [works[name, way].milliseconds(), f"{slower:.1f}"]

    print_table(
        ["Algorithm", *(c for way in ways for c in (f"ms, {way}", "× Pareto DE")), "Hypervolume"],
        [
            [
                f"`{n}`",
                *(c for way in ways for c in cells(n, way)),
                f"{works[n, 'eager'].volume:.4f}",
            ]
            for n in names
        ],
    )


def time_new_processes(repeats: int) -> None:
    """What a user waits for before the first result, which is where torch costs most."""
    one_run = "import torchmode as tm; tm.optimize('zdt1', 'pareto_de', device='cpu', compile={})"
    pygmo = "import pygmo as p; p.algorithm(p.nsga2(250)).evolve(p.population(p.zdt(1), 100))"
    with tempfile.TemporaryDirectory() as cache:

        def seconds(*words: str, times: int = repeats) -> str:
            taken = []
            for _ in range(times):
                began = clock()
                environment = os.environ | {"TORCHMODE_CACHE": cache}
                subprocess.run(
                    [sys.executable, *words], env=environment, check=True, capture_output=True
                )
                taken.append(clock() - began)
            return with_spread(taken)

        rows = [
            ["`torchmode --help`", seconds("-m", "torchmode", "--help")],
            ["`torchmode list`", seconds("-m", "torchmode", "list")],
            ["One run of pygmo", seconds("-c", pygmo)],
            ["One run, eager", seconds("-c", one_run.format(False))],
            [
                "One run, and the first build of the kernels",
                seconds("-c", one_run.format(True), times=1),
            ],
            ["One run, with the kernels kept", seconds("-c", one_run.format(True))],
        ]
    print_table(["A new process", "Seconds"], rows)


def main() -> None:
    parts = ("peers", "algorithms", "start")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--device", default="cpu")
    parser.add_argument("--repeats", type=int, default=9)
    parser.add_argument("--only", choices=parts, action="append")
    parser.add_argument("--without-evox", action="store_true", help="it takes minutes to compile")
    arguments = parser.parse_args()
    chosen = arguments.only or parts
    packages = ("torchmode", "torch", "numpy", "pygmo", "pymoors", "pymoo", "evox")
    print(hardware(arguments.device))
    print(", ".join(f"{name} {version(name)}" for name in packages))
    print("Medians of the repeats, with their range.\n")
    if "peers" in chosen:
        compare_with_peers(arguments.device, arguments.repeats, not arguments.without_evox)
    if "algorithms" in chosen:
        compare_algorithms(arguments.device, min(3, arguments.repeats))
    if "start" in chosen:
        time_new_processes(arguments.repeats)


if __name__ == "__main__":
    main()
