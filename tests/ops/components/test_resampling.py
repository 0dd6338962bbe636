import torch

from tests.algorithms.steps.worked import population, tensor
from torchmode.ops.components import resampling


def test_repeats_enter_their_members_means_and_nothing_else_does():
    pop = population([(1, 1), (2, 4), (7, 7)], x=[0, 1, 2])
    trials = population([(5, 0), (8, 2), (0, 0), (9, 9)], x=[1, 1, 5, 0], g=[0, 4, 0, 0])
    trials = trials.vacate(torch.tensor([[False, False, False, True]]))
    pop, samples, new = resampling.average_repeats(pop, tensor([[3, 2, 1]]), trials)
    assert pop.f[0].tolist() == [[1, 1], [4.25, 2.5], [7, 7]]
    assert pop.violation.tolist() == pop.g[..., 0].tolist() == [[0, 1, 0]]
    assert samples.tolist() == [[3, 4, 1, 1, 1, 1, 1]]
    assert new.live.tolist() == [[False, False, True, False]]


def test_the_members_with_fewest_samples_for_their_rank_are_repeated():
    pop = population([(0, 1), (1, 0), (2, 2), (3, 3), (0, 0)]).vacate(torch.arange(5)[None] == 4)
    assert resampling.least_certain(pop, tensor([[10, 3, 1, 1, 1]]), 5).tolist() == [
        [1, 2, 3, 0, 4]
    ]


def test_members_with_few_samples_are_not_trusted():
    pop = population([(0, 0)] * 4, g=[0, 0, 0, 1])
    assert resampling.trusted(pop, tensor([[12, 3, 2, 99]])).live.tolist() == [[1, 1, 0, 1]]
