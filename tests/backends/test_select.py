"""When the compiled operators are built and used. The contract suite holds their results."""

import sys

import pytest
import torch

import torchmode as tm
from tests.paths import built_library, kernels
from tests.toys import assert_same_runs
from torchmode import _dispatch
from torchmode._backends import select
from torchmode._backends.cpp import build
from torchmode._backends.cpp.library import CPP

CPU = torch.device("cpu")


@pytest.fixture
def builds(tmp_path, monkeypatch):
    """An empty cache, and the list of builds into it. They copy the real library, for speed."""
    content, made = built_library(), []
    monkeypatch.setenv("TORCHMODE_CACHE", str(tmp_path))
    monkeypatch.setattr(build, "compile_library", lambda command: made.append(command) or content)
    monkeypatch.setattr(select, "_requested_evaluations", 0)
    return made


def test_auto_builds_only_for_enough_work_and_then_for_good(builds):
    assert select.choose_kernels("auto", CPU, 30 * 25_000) is None
    assert not builds
    assert select.choose_kernels("auto", CPU, 1000 * 25_000) is CPP
    for seeds in (1, 7):
        tm.optimize("zdt1", seeds=seeds, generations=1, device="cpu", compile=True)
    assert len(builds) == 1
    assert select.choose_kernels(False, CPU, 10**9) is None


@pytest.mark.parametrize(("compile", "backend"), [(False, "numpy"), (True, "cpp")])
def test_a_run_uses_the_back_end_that_compile_chooses(compile, backend):
    if compile:
        kernels()
    with _dispatch.recording() as calls:
        tm.optimize("zdt1", "pareto_de", generations=3, device="cpu", compile=compile)
    for operator in ("make_trials", "select_survivors"):
        assert {used for name, used in calls if name == operator} == {backend}


def test_many_small_calls_add_up_to_a_build(builds):
    assert [select.choose_kernels("auto", CPU, 10**6) for _ in range(20)][-1] is not None


@pytest.mark.parametrize(
    ("variables", "reason"),
    [
        ({"PATH": "", "CXX": ""}, r"no C\+\+ compiler \(g\+\+ or clang\+\+\) was found"),
        ({"CXX": "absent-c++"}, r"'absent-c\+\+' that CXX names was not found"),
        ({"CXX": "absent-cache g++"}, r"'absent-cache' that CXX names was not found"),
        ({"CXX": "g++ '-pipe"}, "is no command"),
        ({"CXX": sys.executable}, "failed"),
    ],
)
def test_without_a_compiler_auto_does_without_and_true_says_why(
    variables, reason, monkeypatch, tmp_path
):
    expected = tm.optimize("zdt1", generations=3, device="cpu", compile=False)
    for name, value in {**variables, "TORCHMODE_CACHE": str(tmp_path)}.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(select, "_MIN_EVALUATIONS_TO_BUILD", 0)
    assert_same_runs(tm.optimize("zdt1", generations=3, device="cpu"), expected)
    with pytest.raises(RuntimeError, match=f"compile=True cannot be met: .*{reason}"):
        tm.optimize("zdt1", device="cpu", compile=True)


def test_a_gpu_uses_its_kernels_from_the_start_unless_told_not_to():
    chosen = [select.choose_kernels(one, torch.device("cuda"), 1) for one in ("auto", True, False)]
    assert chosen == [_dispatch.CUDA, _dispatch.CUDA, None]
