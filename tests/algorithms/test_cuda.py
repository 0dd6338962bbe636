"""Checks of CUDA's path that can fail on a CPU, for every registered algorithm."""

import pytest
import torch

import torchmode as tm
from tests import toys
from tests.paths import Recorder
from tests.toys import assert_same_runs

aten = torch.ops.aten
HOST_READS = {aten._local_scalar_dense, aten.item, aten.is_nonzero, aten.nonzero, aten.equal}
# These have shapes that depend on the data, or race on repeated indices.
UNSAFE = {
    *(aten.masked_select, aten._unique2, aten.unique_dim, aten.repeat_interleave, aten.bincount),
    *(aten.scatter_add, aten.scatter_add_, aten.scatter_reduce, aten.scatter_reduce_),
    *(aten.index_add, aten.index_add_, aten.index_put, aten.index_put_, aten.index_copy),
    *(aten.put, aten.put_, aten.kthvalue, aten.median, aten.topk),
}
FLOAT_ONLY = {aten.mm, aten.bmm, aten.mv, aten.addmm, aten.matmul}
INTEGER_ONLY = {aten.cumsum, aten.cumsum_}


class Inspector(Recorder):
    def __torch_dispatch__(self, func, types, args=(), kwargs=None):
        kind = func.overloadpacket
        assert kind not in UNSAFE, func
        if kind in FLOAT_ONLY | INTEGER_ONLY:
            assert args[0].is_floating_point() == (kind in FLOAT_ONLY), func
        if kind in (aten.scatter, aten.scatter_) and isinstance(args[3], torch.Tensor):
            assert (args[2].sort(args[1]).values.diff(dim=args[1]) != 0).all(), "a racing scatter"
        if kind is aten.index:
            assert all(i is None or i.dtype != torch.bool for i in args[1]), "a mask as an index"
        return super().__torch_dispatch__(func, types, args, kwargs)

    @property
    def host_reads(self):
        return sum(n for func, n in self.calls.items() if func.overloadpacket in HOST_READS)


@pytest.mark.parametrize("fn", [toys.bowls, toys.fenced, toys.holed])
def test_torch_alone_gives_the_same_bits_and_makes_no_tensor_without_a_device(algorithm, fn):
    def run():
        return tm.optimize(toys.problem(fn), algorithm, seeds=3, evaluations=130, device="cpu")

    expected = run()
    with Recorder(), torch.device("meta"):
        result = run()
    assert_same_runs(result, expected)


def one_generation(algorithm, fn, seeds):
    optimizer = tm.Optimizer(toys.problem(None), algorithm, seeds=seeds, device="cpu")
    for _ in range(5):
        with Inspector() as inspector:
            x = optimizer.ask()
        values = toys.problem(fn).evaluate(x)
        with inspector:
            optimizer.tell(*values)
    return inspector


@pytest.mark.parametrize("fn", [toys.fenced, toys.holed])
def test_a_generation_uses_only_what_cuda_runs_deterministically(algorithm, fn):
    assert one_generation(algorithm, fn, 3).calls[aten.cat.default] > 0


@pytest.mark.parametrize("name", ["pareto_de", "mode", "mode_de", "epsilon_myde"])
def test_the_papers_algorithms_read_the_host_at_most_once_a_generation(name):
    assert one_generation(tm.algorithms.get(name), toys.bowls, 8).host_reads <= 1


def test_launches_and_host_reads_do_not_grow_with_the_seeds(algorithm):
    few, many = (one_generation(algorithm, toys.fenced, seeds) for seeds in (16, 64))
    assert many.host_reads <= few.host_reads
    # Sequential steps last as long as the slowest run needs, which is bounded by pop_size.
    assert many.calls.total() <= 1.25 * few.calls.total()
