"""The library's four promises, for every registered algorithm."""

import random

import numpy as np
import pytest
import torch

import torchmode as tm
from tests import toys
from tests.paths import kernels
from tests.toys import assert_same_runs, assert_true
from torchmode.run import memory

SEEDS = [3, 2**64 - 1, 0, 2**32 + 3, 11]
KINDS = {"plain": toys.bowls, "constrained": toys.fenced, "failing": toys.holed}


@pytest.fixture(params=KINDS)
def problem(request):
    return toys.problem(KINDS[request.param])


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
def test_a_seed_is_the_same_alone_reordered_and_chunked(
    algorithm, problem, device, dtype, monkeypatch
):
    def run(seeds):
        return tm.optimize(
            problem, algorithm, seeds=seeds, generations=8, device=device, dtype=dtype
        )

    batch = run(SEEDS)
    assert batch.f.dtype == batch.x.dtype == dtype
    assert batch.x.device.type == device.type
    assert not torch.equal(batch.front(3).x[:1], batch.front(2**32 + 3).x[:1])
    assert_same_runs(run([SEEDS[1]]), batch)
    monkeypatch.setattr(memory, "runs_per_chunk", lambda *arguments: 2)
    assert_same_runs(run(SEEDS[::-1]), batch)


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
def test_compiling_changes_nothing(name, problem, dtype):
    kernels()
    compiled, eager = (
        tm.optimize(problem, name, seeds=3, evaluations=750, device="cpu", dtype=dtype, compile=way)
        for way in (True, False)
    )
    assert_same_runs(compiled, eager)


def test_compiling_changes_nothing_in_the_defaults_larger_steps(problem):
    compiled, eager = (
        tm.optimize(problem, seeds=3, generations=60, device="cpu", compile=way)
        for way in (True, False)
    )
    assert_same_runs(compiled, eager)


def test_the_thread_count_changes_nothing(name):
    def run(threads):
        torch.set_num_threads(threads)
        return tm.optimize("zdt3", name, seeds=24, generations=3, device="cpu")

    try:
        assert_same_runs(run(2), run(1))
    finally:
        torch.set_num_threads(1)


def test_a_resumed_run_equals_an_unbroken_one(algorithm, problem, device, tmp_path):
    def run(**options):
        return tm.optimize(problem, algorithm, seeds=2, generations=9, device=device, **options)

    run(checkpoint=tmp_path / "c", callback=lambda result: result.generation == 4)
    assert_same_runs(run(checkpoint=tmp_path / "c"), run())


def test_it_keeps_the_rules_that_a_users_class_is_checked_for(algorithm, device):
    tm.algorithms.check(algorithm, device=device)


def test_no_global_state_is_read_or_moved(algorithm, problem):
    def state():
        return (
            torch.get_rng_state().tolist(),
            np.random.get_state()[1].tolist(),  # noqa: NPY002
            random.getstate(),
            np.geterr(),
            torch.get_num_threads(),
            torch.get_default_dtype(),
            torch.is_grad_enabled(),
            torch.is_inference_mode_enabled(),
            torch.are_deterministic_algorithms_enabled(),
        )

    results = []
    for seed in (1, 2):
        torch.manual_seed(seed)
        np.random.seed(seed)  # noqa: NPY002
        random.seed(seed)
        before = state()
        results.append(tm.optimize(problem, algorithm, seeds=2, generations=4))
        assert state() == before
    assert_same_runs(*results)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("evaluations", [20, 21, 207])
def test_what_is_returned_is_true(algorithm, kind, evaluations, device):
    spy = toys.Spy(KINDS[kind])
    result = tm.optimize(
        toys.problem(spy), algorithm, seeds=3, evaluations=evaluations, device=device
    )
    seen = spy.seen
    assert result.evaluations.tolist() == [evaluations] * 3
    assert len(seen) == 3 * evaluations
    assert ((seen >= 0) & (seen <= 1)).all()
    assert result.failures.sum() == ((seen[:, 0] > 0.7).sum() if kind == "failing" else 0)
    assert result.feasible.all()
    assert_true(result, toys.problem(KINDS[kind]))


def test_a_run_that_always_fails_does_not_touch_the_others(algorithm, device):
    def run(sabotage):
        optimizer = tm.Optimizer(toys.problem(None), algorithm, seeds=3, device=device)
        for _ in range(6):
            f = toys.bowls(optimizer.ask().flatten(0, 1)).view(3, -1, 2)
            f[1] += sabotage
            optimizer.tell(f)
        return optimizer.result()

    with pytest.warns(RuntimeWarning, match=r"All evaluations .* failed for the seed 1:"):
        troubled = run(torch.nan)
    assert troubled.feasible.tolist() == [True, False, True]
    assert troubled.failures.tolist() == [0, 120, 0]
    assert_same_runs(troubled, run(0), seeds=[0, 2])


def test_a_misspelt_setting_is_refused(name):
    with pytest.raises(TypeError, match=r"'popsize'\. Did you mean 'pop_size'"):
        tm.algorithms.get(name, popsize=10)
    with pytest.raises(TypeError, match="Did you mean 'pop_size'"):
        type(tm.algorithms.get(name))(popsize=10)
