"""Work is refused only if it cannot fit, and lack of memory splits it without changing a bit."""

import dataclasses
import resource

import numpy as np
import pytest
import torch

import torchmode as tm
from tests import toys
from tests.devices.stand_in import gpus
from tests.paths import kernels
from tests.study.helpers import tables
from torchmode._backends import select
from torchmode._utils import host_memory
from torchmode.run import memory
from torchmode.study import runner
from torchmode.study.execution import scheduler

CPU, GIB = torch.device("cpu"), 1 << 30


def allocate_too_much():
    torch.empty(1 << 60, dtype=torch.uint8)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Greedy(tm.ParetoDE):
    """From generation 2 on, it runs out of memory in the method `where` for over `most` runs."""

    where: str = "tell"
    most: int = 2

    def _allocate(self, method, state, context):
        if method == self.where and context.generation >= 2 and len(state.pop.x) > self.most:
            allocate_too_much()

    def ask(self, state, context):
        self._allocate("ask", state, context)
        return super().ask(state, context)

    def tell(self, state, trials, context):
        self._allocate("tell", state, context)
        return super().tell(state, trials, context)


@pytest.mark.parametrize("where", ["ask", "tell"])
def test_a_step_that_runs_out_of_memory_is_halved_and_evaluates_nothing_twice(where):
    settings, spy = {"pop_size": 8, "F": torch.linspace(0.2, 0.9, 7)}, toys.Spy(toys.fenced)
    options = {"seeds": 7, "generations": 4, "device": "cpu"}
    expected = tm.optimize(toys.problem(toys.fenced), tm.ParetoDE(**settings), **options)
    greedy = Greedy(where=where, **settings)
    toys.assert_same_runs(tm.optimize(toys.problem(spy), greedy, **options), expected)
    assert len(spy.seen) == 7 * 5 * 8
    optimizer = toys.drive(tm.Optimizer(toys.problem(None), greedy, **options), toys.fenced, 5)
    toys.assert_same_runs(optimizer.result(), expected)


def test_a_halved_step_keeps_the_extra_outputs():
    def fn(design):
        return {"a": design["x"], "b": 1 - design["x"], "twice": 2 * design["x"]}

    objectives = {"a": "min", "b": "min"}
    problem = tm.Problem.from_variables(
        fn, {"x": tm.Real(0, 1)}, objectives=objectives, batched=True
    )
    result = tm.optimize(problem, Greedy(pop_size=8), seeds=3, generations=2, device="cpu")
    rows = [row for seed in result.seeds for row in result.front(seed).to_dicts()]
    assert [row["twice"] for row in rows] == [2 * row["x"] for row in rows] != []


def test_one_run_that_runs_out_of_memory_is_an_error_that_says_so():
    with pytest.raises(MemoryError, match=r"Even one run at a time, cpu ran out .* pop_size=8"):
        tm.optimize("zdt1", Greedy(pop_size=8, most=0), seeds=3, generations=3, device="cpu")


@pytest.mark.parametrize("on_error", ["raise", "fail"])
def test_an_objective_that_fills_the_gpu_gets_fewer_designs(on_error):
    sizes = []

    def network(x):
        sizes.append(len(x))
        layers = [x.new_empty(len(x), 1 << 17) for _ in range(2)]  # 1 MiB for each design
        return toys.bowls(x) + layers[0][:, :1].zero_()

    def run(problem):
        options = {"seeds": 4, "generations": 3, "device": "cuda", "compile": False}
        return tm.optimize(problem, tm.ParetoDE(pop_size=8), **options)

    with gpus(5 << 20):
        toys.assert_same_runs(run(toys.problem(network, on_error=on_error)), run(toys.problem()))
    assert sizes == [32, 16, 8] + [4] * 32


def test_a_design_that_alone_runs_out_of_memory_fails_like_any_other():
    def fn(x):
        return allocate_too_much() if (x[:, 0] == 1).any() else toys.bowls(x)

    spy, x = toys.Spy(fn), torch.linspace(0, 1, 8)[:, None].repeat(1, 3)
    problem = toys.problem(spy, on_error="fail")
    assert problem.evaluate(x).f[:, 0].isnan().tolist() == [False] * 7 + [True]
    problem.evaluate(x[:7])
    assert len(spy.calls[-1]) == 7
    with pytest.raises(tm.ObjectiveError, match=r"The design was x1=1\.0"):
        tm.optimize(toys.problem(fn), initial=x, generations=0, device="cpu")


def sweep(algorithm):
    entry = {"name": algorithm, "sweep": {"F": [0.3, 0.6, 0.9]}}
    study = {"problems": [toys.problem(n_var=4)], "seeds": 3, "generations": 3, "record_every": 1}
    return study | {"algorithms": [entry], "indicators": ["spacing"]}


def test_a_study_sizes_its_jobs_by_the_gpus_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "_STATE_COPIES", 1000)  # 256 kB for a run
    study = sweep(tm.ParetoDE(pop_size=8))
    runner.compute(study, tmp_path / "cpu", device="cpu")
    with gpus(1 << 20):
        assert not runner.compute(study, tmp_path / "gpu", device="cuda", compile=False).failures
    fronts = [tables(tmp_path / name) for name in ("cpu", "gpu")]
    assert [*fronts[0].values()][1:] == [*fronts[1].values()][1:] != []


def test_a_study_halves_a_job_that_is_under_way(tmp_path, monkeypatch):
    monkeypatch.setattr(scheduler, "_SECONDS_PER_SLICE", 0)
    spy, runs_per_chunk = toys.Spy(), memory.runs_per_chunk
    study = sweep(tm.ParetoDE(pop_size=8))
    expected = runner.compute(study, tmp_path / "roomy", device="cpu")

    def crowded_later(work, device):
        if work.runs > 2 and len(spy.calls) >= 2:
            allocate_too_much()
        return runs_per_chunk(work, device)

    monkeypatch.setattr(memory, "runs_per_chunk", crowded_later)
    study["problems"] = [toys.problem(spy, n_var=4, name="bowls")]
    found = runner.compute(study, tmp_path / "crowded", device="cpu")
    assert [len(x) // 8 for x in spy.calls] == [9, 9, 2, 2, 2, 2, 2, 2, 1, 1, 2, 2]
    for key, cell in expected.cells.items():
        np.testing.assert_equal(found.cells[key].scores, cell.scores)
    assert not list(tmp_path.glob("crowded/**/checkpoints/*"))


def test_a_gpus_chunks_follow_its_free_memory():
    def chunk(gibibytes):
        work = memory.Work(tm.problems.get("zdt1"), tm.ParetoDE(), 10_000, torch.float32)
        with gpus(int(gibibytes * GIB)):
            return memory.runs_per_chunk(work, torch.device("cuda"))

    assert 1 < chunk(2) < chunk(16) < 10_000 <= chunk(80)
    with pytest.raises(MemoryError, match=r"need about 0\.8 GiB, but cuda has 0\.5 GiB"):
        chunk(0.5)


@pytest.fixture
def small_machine(monkeypatch):
    monkeypatch.setattr(memory, "free_memory", lambda device: GIB)


@pytest.mark.usefixtures("small_machine")
def test_kernels_need_no_table_and_are_built_to_spare_a_refusal(monkeypatch):
    built = kernels()
    monkeypatch.setattr(select, "_requested_evaluations", 0)

    def supplied(*, may_build, may_retry=False):
        if not may_build:
            raise select.BuildError("not built")
        return built

    monkeypatch.setattr(select.supply, "kernels", supplied)
    work = memory.Work(tm.problems.get("dtlz2"), tm.AutoDE(pop_size=10_000), 1, torch.float32)
    assert memory.fit(work, CPU, "auto") == 1
    with pytest.raises(MemoryError, match=r"need about 37\.3 GiB.* a smaller pop_size\.$"):
        memory.fit(work, CPU, False)


@pytest.mark.usefixtures("small_machine")
@pytest.mark.parametrize(
    ("fn", "seeds", "pop_size"),
    [
        (lambda x: toys.bowls(x, 3), 1, 10_000),
        (lambda x: (toys.bowls(x), x[:, :1].expand(-1, 2000)), 3000, 8),
    ],
)
def test_an_own_problems_values_count_once_they_are_known(fn, seeds, pop_size, monkeypatch):
    monkeypatch.setattr(memory, "_CHUNK_BYTES", 10_000)
    spy, algorithm = toys.Spy(fn), tm.AutoDE(pop_size=pop_size)
    with pytest.raises(MemoryError, match="need about"):
        tm.optimize(toys.problem(spy), algorithm, seeds=seeds, device="cpu", compile=False)
    assert len(spy.calls) == 1


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        ("0::/", {"memory.max": "5000\n"}),
        (
            "0::/slurm/job/step",
            {"slurm/job/step/memory.max": "max", "slurm/job/memory.max": "5000"},
        ),
        ("3:cpu:/b\n4:memory:/a", {"memory/a/memory.limit_in_bytes": "5000", "b/memory.max": "1"}),
        ("4:hugetlb,memory:/docker/hidden", {"memory/memory.limit_in_bytes": "5000"}),
    ],
)
def test_the_limit_of_any_cgroup_above_the_process_counts(groups, files, tmp_path, monkeypatch):
    for name, text in {"cgroup": groups, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(host_memory, "_PROCESS", tmp_path)
    monkeypatch.setattr(host_memory, "_CGROUPS", tmp_path)
    assert host_memory.host_memory() == 5000


@pytest.mark.parametrize(("kind", "used"), [(resource.RLIMIT_AS, 7), (resource.RLIMIT_DATA, 2)])
def test_what_is_left_under_a_ulimit_counts(kind, used, tmp_path, monkeypatch):
    page = resource.getpagesize()
    limits = {kind: (10 * page, resource.RLIM_INFINITY)}
    (tmp_path / "statm").write_text("7 1 1 1 0 2 0")
    monkeypatch.setattr(host_memory, "_PROCESS", tmp_path)
    monkeypatch.setattr(resource, "getrlimit", lambda k: limits.get(k, [resource.RLIM_INFINITY]))
    assert host_memory.host_memory() == (10 - used) * page


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tm.problems.get("zdt1", n_var=10**12), "Give a smaller n_var"),
        (lambda: tm.problems.get("wfg4", n_obj=10**400), "Give a smaller n_obj"),
        (lambda: toys.problem(n_obj=10**12), "Give a smaller n_obj"),
        (lambda: tm.EpsilonMyDE(archive_size=10**400), "archive_size has more than 300 digits"),
        (lambda: tm.optimize("zdt1", generations=10**400), r"more than 10\*\*200 generations"),
        (lambda: tm.optimize("zdt1", evaluations=10**400), r"more than 10\*\*200 generations"),
        (lambda: tm.optimize("zdt1", tm.GDE3(pop_size=10**100), device="cpu"), "GiB or more"),
    ],
)
def test_an_absurd_size_gets_a_message(call, message):
    with pytest.raises((MemoryError, ValueError), match=message):
        call()


@pytest.mark.parametrize("values", [range(10**9), range(10**30)])
def test_an_absurd_sweep_is_refused_before_it_is_listed(values, tmp_path):
    study = {"problems": ["zdt1"], "algorithms": [{"name": "gde3", "sweep": {"pop_size": values}}]}
    with pytest.raises(ValueError, match="pop_size is a range of more than 1,000,000 values"):
        tm.study.run(study, tmp_path)
