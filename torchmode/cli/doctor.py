"""Show the versions and devices, and why CUDA is or is not in use."""

import argparse

from torchmode.cli.tables import format_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--benchmark",
        action="store_true",
        help="also check the GPU's kernels and time the CPU and the GPU, for a bug report; "
        "this takes some minutes",
    )


def execute(arguments: argparse.Namespace) -> int:
    from torchmode.cli.diagnostics import diagnose

    if arguments.benchmark:
        from torchmode.cli.benchmark import Benchmark, build_cpu_kernels

        build_cpu_kernels()
    print(format_table(list(diagnose().items()), 2), flush=True)
    if not arguments.benchmark:
        return 0
    benchmark = Benchmark()
    for section in benchmark.sections():
        print(f"\n{section}", flush=True)
    return 1 if benchmark.faults else 0
