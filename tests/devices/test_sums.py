"""On a GPU, built-in problems give a row the same bits in any batch."""

import math

import pytest
import torch

import torchmode as tm
from tests.devices.stand_in import gpus
from torchmode._utils.tensors import sum_in_pairs


@pytest.mark.parametrize("count", [0, 1, 2, 3, 7, 64, 201])
def test_a_sum_in_pairs_takes_every_term_once(count):
    terms = torch.arange(1.0, count + 1).expand(2, count)
    assert sum_in_pairs(terms).tolist() == [math.comb(count + 1, 2)] * 2


def test_no_problem_leaves_the_order_of_a_sum_to_the_gpu():
    for name in tm.problems.names():
        problem = tm.problems.get(name)
        x = torch.lerp(problem.lower, problem.upper, 0.37).expand(3, -1)
        with gpus() as machine:
            found = problem.evaluate(x.cuda()).f.cpu()
        assert not {"sum", "mean"} & machine.reductions, name
        torch.testing.assert_close(found, problem.evaluate(x).f, msg=name)


@pytest.mark.parametrize(("n_var", "size"), [(201, 50), (300, 10)])
def test_a_row_is_the_same_alone_and_in_a_batch(n_var, size):
    problem = tm.problems.get("zdt1", n_var=n_var)
    x = tm.rng.uniform(tm.rng.key([0]), (3 * size, n_var), torch.float32)[0]
    with gpus(cuda_sums=True):
        whole, alone = x.cuda(), x[size : 2 * size].clone().cuda()
        assert not torch.equal(whole[:, 1:].sum(1)[size : 2 * size], alone[:, 1:].sum(1))
        assert torch.equal(problem.evaluate(whole).f[size : 2 * size], problem.evaluate(alone).f)
