"""Whole runs on CUDA's route equal those on the CPU, bit for bit."""

import pytest
import torch

import torchmode as tm
from tests import toys
from tests.gpu import emulated
from tests.gpu.matrix import ALGORITHMS, assert_runs_like_the_cpu
from tests.paths import Recorder
from torchmode import _dispatch


@pytest.mark.parametrize("fn", [toys.fenced, toys.holed])
@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_short_run_equals_the_cpus(name, fn):
    assert_runs_like_the_cpu(toys.problem(fn), tm.algorithms.get(name, pop_size=12), 11)


def test_compile_false_is_plain_torch():
    with emulated() as gpu, _dispatch.recording() as calls:
        tm.optimize("zdt1", "pareto_de", generations=2, device="cpu", compile=False)
    assert not gpu.launches
    assert {backend for _, backend in calls} == {"torch"}


@pytest.mark.parametrize("epsilon", [None, 0.02])
def test_an_epsilon_archive_is_trimmed_once_in_eight_generations(epsilon):
    problem, reads = toys.problem(toys.bowls), []
    algorithm = tm.EpsilonMyDE(pop_size=8, epsilon=epsilon)
    with emulated():
        optimizer = tm.Optimizer(toys.problem(None), algorithm, seeds=2, device="cpu")
        for _ in range(18):
            values = problem.evaluate(optimizer.ask())
            with Recorder() as recorder:
                optimizer.tell(*values)
            reads.append(recorder.calls[torch.ops.aten.item.default])
    assert reads == [generation % 8 == 0 for generation in range(18)]
