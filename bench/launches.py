"""Count what sets a GPU's speed at these sizes: kernel launches and host reads in a generation.

It needs no GPU, since under a dispatch mode the operators take CUDA's path. Each torch operation
that is not a view counts as one launch, though a sort may take several. The objective is left out.
"""

import argparse
import collections

import torch
from torch.utils._python_dispatch import TorchDispatchMode

import torchmode as tm
from bench.timing import print_table
from torchmode.run import memory

SEED_COUNTS = (8, 128)
GENERATION = 40
FREE = ("empty", "new_empty", "empty_like", "lift_fresh", "_unsafe_view", "scalar_tensor")
READS = ("_local_scalar_dense", "item", "is_nonzero")
COMPOSITE = torch._C.DispatchKey.CompositeImplicitAutograd


class Counter(TorchDispatchMode):
    def __init__(self) -> None:
        super().__init__()
        self.operations: collections.Counter[str] = collections.Counter()

    def __torch_dispatch__(self, func, types, args=(), kwargs=None):
        # In inference mode, an operation that is made of others arrives whole.
        if func.has_kernel_for_dispatch_key(COMPOSITE):
            with self:
                return func.decompose(*args, **(kwargs or {}))
        if not func.is_view and func.overloadpacket.__name__ not in FREE:
            self.operations[func.overloadpacket.__name__] += 1
        return func(*args, **(kwargs or {}))


def one_generation(algorithm: str, problem: tm.Problem, seeds: int) -> collections.Counter[str]:
    optimizer = tm.Optimizer(problem, algorithm, seeds=seeds, device="cpu")
    for _ in range(GENERATION):
        optimizer.tell(*problem.evaluate(optimizer.ask()))
    with Counter() as counter:
        x = optimizer.ask()
    values = problem.evaluate(x)
    with counter:
        optimizer.tell(*values)
    return counter.operations


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--operations", action="store_true", help="also list all that were used")
    arguments = parser.parse_args()
    # One chunk, as on a GPU.
    memory._CHUNK_BYTES = 1 << 40
    cases = [(name, seeds) for name in ("zdt1", "dtlz2") for seeds in SEED_COUNTS]
    rows, used = [], set()
    for algorithm in tm.algorithms.names():
        rows.append([f"`{algorithm}`"])
        for name, seeds in cases:
            operations = one_generation(algorithm, tm.problems.get(name), seeds)
            reads = sum(operations[read] for read in READS)
            rows[-1].append(f"{operations.total() - reads} / {reads}")
            used |= set(operations)
    print_table(
        ["Launches / host reads", *(f"{name}, {seeds} seeds" for name, seeds in cases)], rows
    )
    if arguments.operations:
        print(", ".join(sorted({name.rstrip("_") for name in used})))


if __name__ == "__main__":
    main()
