"""Print a hash of a short run of every algorithm: `python -m bench.hashes > before.txt`.

Compare the output before and after a change that should alter no result. A hash that does change
calls for a new revision. The hashes depend on the machine, so none is stored.
"""

import hashlib
import itertools

import torch

import torchmode as tm
from tests import toys

PROBLEMS = {
    "zdt1": lambda: "zdt1",
    "dtlz2": lambda: "dtlz2",
    "tnk": lambda: "tnk",
    "failures": lambda: toys.problem(toys.holed, maximize=[False, True, False]),
    "equality": lambda: toys.problem(toys.waved),
    "integers": lambda: tm.Problem(toys.bowls, [0, -3, 0], [1, 4, 1], integer=[False, True, True]),
}
MODES = {"float32": False, "float64": True}  # whether the dtype runs on the C++ kernels


def hash_of(result: tm.Result) -> str:
    parts = (result.x[result.mask], result.f[result.mask], result.mask.sum(-1), result.failures)
    return hashlib.sha256(b"".join(part.numpy().tobytes() for part in parts)).hexdigest()[:16]


def main() -> None:
    torch.set_num_threads(1)
    for name, label, dtype in itertools.product(tm.algorithms.names(), PROBLEMS, MODES):
        result = tm.optimize(
            PROBLEMS[label](),
            tm.algorithms.get(name, pop_size=24),
            seeds=3,
            evaluations=24 * 14 + 5,  # ends within a generation
            device="cpu",
            dtype=dtype,
            compile=MODES[dtype],
        )
        print(name, label, dtype, hash_of(result))


if __name__ == "__main__":
    main()
