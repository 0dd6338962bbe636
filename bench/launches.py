"""Count what sets a GPU's speed at these sizes, for a steady generation through ask and tell.

It needs no GPU: the operators take CUDA's route, and their kernels run in the tests' emulator.
The objective is left out.
"""

import argparse

import torchmode as tm
from bench.timing import print_table
from tests.gpu.counts import PROBLEMS, count


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("algorithms", nargs="*", default=tm.algorithms.names())
    parser.add_argument("--plain", action="store_true", help="without kernels: compile=False")
    parser.add_argument("--operations", action="store_true", help="list the launches by name")
    arguments = parser.parse_args()
    rows = []
    for name in arguments.algorithms:
        algorithm = tm.algorithms.get(name)
        counts = [count(algorithm, problem, compile=not arguments.plain) for problem in PROBLEMS]
        cells = [f"{one.launches} / {one.transfers:g} / {one.moved:,.0f}" for one in counts]
        rows.append([f"`{name}`", *cells])
        for problem, one in zip(PROBLEMS, counts, strict=True) if arguments.operations else ():
            print(f"{name} on {problem}:", *one.names)
    print_table(["Launches / transfers / memory", *PROBLEMS], rows)


if __name__ == "__main__":
    main()
