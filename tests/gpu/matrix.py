"""Compare the kernels with their definitions: on the cases that they declare, and in whole runs."""

import pytest
import torch

import torchmode as tm
from tests.gpu import emulated
from tests.toys import assert_same_runs
from torchmode._backends.cuda.runtime import registry
from torchmode._backends.cuda.runtime.samples import Sample

ALGORITHMS = ["pareto_de", "mode", "mode_de", "epsilon_myde", "nsga2", "gde3", "auto_de"]
# A kind, N and M, small enough for every run of the tests
SHORT_SAMPLES = [
    ("random", 1, 1),
    ("ties", 33, 3),
    ("duplicates", 20, 2),
    ("zeros", 12, 3),
    ("ulps", 17, 2),
    ("infinite", 16, 4),
    ("nan", 21, 2),
    ("front", 24, 3),
    ("chain", 10, 10),
]
CPU = torch.device("cpu")
every_kernel = pytest.mark.parametrize(
    "kernel", registry.declarations(), ids=lambda kernel: kernel.name
)


def assert_agrees(kernel, samples, dtype, runs=3, **emulation):
    """Each of `samples` is a kind, N and M."""
    with emulated(**emulation) as gpu:
        for sample in samples:
            for number, arguments in enumerate(kernel.cases(Sample(*sample, dtype, CPU, runs))):
                assert kernel.agrees(arguments), f"case {number} of {sample}"
    assert gpu.launches


def assert_runs_like_the_cpu(problem, algorithm, generations, **options):
    def run():
        return tm.optimize(
            problem, algorithm, seeds=2, generations=generations, device="cpu", **options
        )

    expected = run()
    with emulated() as gpu:
        result = run()
    assert len(gpu.launches) >= 2 * generations
    assert_same_runs(result, expected)
    return gpu.launches
