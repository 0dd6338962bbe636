"""The long comparison of the CUDA kernels with torch, which `make gpu-matrix` runs."""

import bisect
import contextlib
import functools
import itertools
import os
from pathlib import Path
from unittest import mock

import pytest
import torch

import torchmode as tm
from tests import toys
from tests.gpu import emulated
from tests.gpu.counts import PROBLEMS, assert_within_bounds
from tests.gpu.matrix import (
    ALGORITHMS,
    CPU,
    SHORT_SAMPLES,
    assert_agrees,
    assert_runs_like_the_cpu,
    every_kernel,
)
from tests.ops.cases import DTYPES
from torchmode._backends.conditions import MAX_ROWS_IN_A_BLOCK
from torchmode._backends.cuda.runtime import build, launch, nvrtc
from torchmode._backends.cuda.runtime.samples import KINDS, Sample

every_dtype = pytest.mark.parametrize("dtype", DTYPES, ids=str)
every_file = pytest.mark.parametrize("file", sorted(one.name for one in build.SOURCES.glob("*.cu")))
# Around the groups of a list or a queue, and around a warp
SIZES = [2, 3, 8, 9, 15, 16, 17, 31, 32, 33, 49]


@every_dtype
@every_kernel
def test_every_kind_of_trouble_with_1_to_10_objectives(kernel, dtype):
    sizes = itertools.cycle(SIZES)
    samples = [(kind, next(sizes), n_obj) for kind in KINDS for n_obj in range(1, 11)]
    assert_agrees(kernel, [("nan", 1, 2), *samples], dtype)


@every_kernel
def test_sizes_around_the_lanes_of_a_block(kernel):
    samples = [("front", launch.MAX_LANES - 1, 2), ("nan", launch.MAX_LANES, 2)]
    assert_agrees(kernel, [*samples, ("front", launch.MAX_LANES + 1, 3)], torch.float32, runs=1)


def first_case(kernel, kind, size, n_obj, dtype):
    return next(iter(kernel.cases(Sample(kind, size, n_obj, dtype, CPU, runs=1))))


@every_kernel
def test_sizes_around_the_limit_of_shared_memory(kernel):
    def case(size):
        return first_case(kernel, "duplicates", size, 10, torch.float64)

    class Launched(Exception):
        pass

    def stop(function, call):
        raise Launched(call.scratch is not None)

    def spills(size):
        with emulated() as gpu, mock.patch.object(gpu, "launch", stop):
            with pytest.raises(Launched) as launched:
                kernel.run(*case(size))
            return launched.value.args[0]

    with emulated():
        assert kernel.agrees(case(8))  # so that `stop` meets no self-check
    sizes = range(8, 1000)
    first_spilled = bisect.bisect(sizes, False, key=spills)
    with emulated():
        for size in sizes[first_spilled - 1 : first_spilled + 1]:
            assert kernel.agrees(case(size))


@every_kernel
def test_scratch_in_global_memory(kernel, monkeypatch):
    monkeypatch.setattr(launch, "MAX_SHARED_BYTES", 0)
    assert_agrees(kernel, SHORT_SAMPLES[1::3], torch.float64)


@every_kernel
def test_the_most_rows_that_a_kernel_takes(kernel):
    """Where one row more is left to torch."""
    most, more = (
        first_case(kernel, "ties", MAX_ROWS_IN_A_BLOCK + extra, 2, torch.float32)
        for extra in (0, 1)
    )
    assert kernel.when(*most) or not kernel.when(*more)
    if kernel.when(*most) and not kernel.when(*more):
        with emulated():
            assert kernel.agrees(most)


@pytest.mark.parametrize(
    ("problem", "dtype", "generations"),
    [
        (toys.problem(toys.bowls, 30), torch.float32, 10),
        (toys.problem(toys.holed, maximize=(False, True, False)), torch.float64, 10),
        (toys.problem(toys.waved), torch.float32, 4),
    ],
    ids=["30 variables", "failures", "equalities"],
)
@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_run_of_100_members_equals_the_cpus(name, problem, dtype, generations):
    assert_runs_like_the_cpu(problem, tm.algorithms.get(name), generations, dtype=dtype)


@pytest.mark.parametrize("name", tm.algorithms.names())
def test_a_longer_run_of_any_algorithm_equals_the_cpus(name):
    algorithm = tm.algorithms.get(name, pop_size=16)
    # ε-MyDE has its early phase only in a run of over 90 generations.
    generations = 110 if name == "epsilon_myde" else 25
    assert_runs_like_the_cpu(toys.problem(toys.fenced), algorithm, generations, dtype=torch.float64)


@every_kernel
def test_the_ptx_for_the_newest_gpus(kernel):
    """From sm_100 on, NVRTC makes it with another version of its compiler."""
    assert_agrees(kernel, SHORT_SAMPLES, torch.float32, target="compute_120")


@pytest.mark.parametrize(
    ("capability", "dtype"), list(zip([75, 80, 86, 90, 100, 120], itertools.cycle(DTYPES))), ids=str
)
@every_file
def test_a_file_compiles_to_machine_code(file, capability, dtype):
    assert build.image(file, dtype, f"sm_{capability}").startswith(b"\x7fELF")


@functools.cache
def oldest_library():
    if not (folder := os.environ.get("OLDEST_NVRTC")):
        pytest.skip("OLDEST_NVRTC does not name the folder of its installation")
    found = Path(folder).resolve().glob("nvidia/*/lib/libnvrtc.so.*")
    with mock.patch.object(nvrtc, "_candidates", return_value=found):
        return nvrtc._library.__wrapped__()


@contextlib.contextmanager
def oldest_nvrtc():
    with mock.patch.object(nvrtc, "_library", return_value=oldest_library()):
        assert nvrtc.version() == (11, 8)
        yield


@every_file
def test_a_file_compiles_with_the_oldest_nvrtc(file):
    with oldest_nvrtc():
        assert build.image(file, torch.float64, "sm_80").startswith(b"\x7fELF")


@every_kernel
def test_the_ptx_of_the_oldest_nvrtc(kernel):
    with oldest_nvrtc():
        assert_agrees(kernel, SHORT_SAMPLES, torch.float32, fresh=True)


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("name", ALGORITHMS)
def test_the_counts_of_a_steady_generation(name, problem):
    assert_within_bounds(name, problem)
