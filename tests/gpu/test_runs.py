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


def test_the_trial_kernel_leaves_exponential_crossover_to_torch():
    algorithm = tm.ParetoDE(pop_size=9, strategy="rand/1/exp")
    assert "make_trials" not in assert_runs_like_the_cpu(toys.problem(toys.holed), algorithm, 4)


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


@pytest.mark.parametrize(
    ("algorithm", "kernel"),
    [
        (tm.ParetoDE(pop_size=9, selection="pairwise_elite", strategy="best/2"), "pick_elite"),
        (tm.GDE3(pop_size=9, F=torch.tensor([0.9, 2.0]), bound_rule="reflect"), "repaired"),
        (tm.MODEDE(pop_size=9, period=18, window=9, bound_rule="resample"), "uniform"),
        (tm.NSGA2(pop_size=9, tournament="dominance", batch_size=3), "tournament_winners"),
        (tm.ParetoDE(pop_size=9, strategy="current-to-pbest/1"), "make_trials"),
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_other_settings_reach_their_kernels_and_equal_the_cpu(algorithm, kernel):
    assert kernel in assert_runs_like_the_cpu(toys.problem(toys.holed), algorithm, 4)
