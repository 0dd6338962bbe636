"""The calls of `torch.cuda`, and what happens when a capture cannot be made."""

import gc
import weakref

import pytest
import torch

from tests.gpu.graphs import fake_cuda
from tests.gpu.graphs.fake_cuda import replaying
from tests.gpu.graphs.runs import designs, replay, small
from torchmode.run.graphs import steps, watch
from torchmode.run.graphs.graph import Graph
from torchmode.run.graphs.watch import NeedsHostError, Watch

CPU = torch.device("cpu")


def assert_in_order(cuda):
    assert cuda.current is cuda.default
    assert cuda.default.awaited
    assert cuda.capturing is None
    assert not cuda.generator_is_stuck
    assert gc.isenabled()


def test_a_steady_run_has_two_graphs_in_one_pool():
    cuda, is_equal = replay(small("pareto_de"), 7)
    ask, tell = cuda.graphs
    assert is_equal
    assert (ask.replays, tell.replays) == (5, 5)
    assert ask.pool() is tell.pool()
    assert len(cuda.default.awaited) == 2
    assert_in_order(cuda)


def test_a_capture_that_cuda_refuses_gives_one_warning_in_a_process(monkeypatch):
    algorithm = small("pde")
    expected = designs(algorithm, 5)
    monkeypatch.setattr(watch, "_READS", set())  # as with a wait inside one of torch's operations
    with replaying() as cuda, pytest.warns(UserWarning, match="without CUDA graphs") as caught:
        runs = [designs(algorithm, 5) for _ in range(2)]
    (warning,) = caught
    assert "pde.tell failed: CUDA error: operation failed due to a previous error. The" in str(
        warning.message
    )
    assert all(torch.equal(run, expected) for run in runs)
    assert not cuda.replays
    assert_in_order(cuda)


def raising(error):
    def method(*arguments, **options):
        raise error

    return method


@pytest.mark.parametrize("method", ["capture_begin", "replay"])
def test_a_driver_without_graphs(method, monkeypatch):
    monkeypatch.setattr(fake_cuda.Graph, method, raising(RuntimeError("not supported")))
    with pytest.warns(UserWarning, match="gde.ask failed: not supported") as caught:
        cuda, is_equal = replay(small("gde"), 5)
    assert is_equal
    assert len(caught) == 1
    assert_in_order(cuda)


def test_lack_of_memory_ends_the_graphs_of_that_optimisation_alone(monkeypatch):
    algorithm, full = small("gde"), torch.OutOfMemoryError("CUDA out of memory")
    expected = designs(algorithm, 5)
    with replaying() as cuda:
        with monkeypatch.context() as patch:
            patch.setattr(fake_cuda.Graph, "capture_begin", raising(full))
            assert torch.equal(designs(algorithm, 5), expected)
        designs(algorithm, 5)
    assert cuda.replays


@pytest.mark.parametrize(
    ("limit", "graphs"), [("_MAX_INPUT_BYTES", 0), ("_MAX_BUFFER_BYTES", 1), ("_MAX_GRAPHS", 1)]
)
def test_steps_beyond_a_limit_go_without_a_graph(limit, graphs, monkeypatch):
    monkeypatch.setattr(steps, limit, 1)
    cuda, is_equal = replay(small("gde"), 5)
    assert is_equal
    assert len(cuda.graphs) == graphs


def test_an_interrupted_capture_is_ended():
    def function(x):
        if cuda.capturing:
            raise KeyboardInterrupt
        return x + 1

    with replaying() as cuda, pytest.raises(KeyboardInterrupt):
        Graph(function, (torch.ones(2),), CPU, None)
    assert_in_order(cuda)


def test_a_graph_keeps_what_a_cache_drops_but_no_temporary():
    cache, seen = [torch.ones(2)], {}

    def function(x):
        product = x * cache[0]
        seen.update(cached=weakref.ref(cache[0]), temporary=weakref.ref(product))
        return product + 1

    with replaying() as cuda:
        graph = Graph(function, (torch.ones(2),), CPU, None)
        assert graph.replay([torch.tensor([2.0, 3.0])]).tolist() == [3, 4]
    for holder in (cache, cuda.graphs[0].tape, cuda.graphs[0].made):
        holder.clear()
    assert seen["cached"]() is not None
    assert seen["temporary"]() is None


@pytest.mark.parametrize(
    "function",
    [
        lambda x: bool(x.any()),
        lambda x: range(x.long().sum()),
        lambda x: x.tolist(),
        lambda x: x[x > 0],
        lambda x: x[x.argmax()],
        lambda x: x[..., [0, 1]],
        lambda x: x.nonzero(),
        lambda x: x.new_tensor([1.0]),
        lambda x: torch.as_tensor([1.0], device=x.device),
        lambda x: torch.ones(2, device="meta").to(x.device),
    ],
)
def test_reads_and_uploads_are_stopped_before_they_happen(function):
    x = torch.ones(2)
    with pytest.raises(NeedsHostError), Watch(CPU):
        function(x)
