import math

import pytest
import torch

from tests import reference_draws
from tests.ops.cases import KINDS, assert_uniform, keys, objectives, unsigned
from torchmode import ops

pytestmark = pytest.mark.usefixtures("path")


@pytest.mark.parametrize("kind", KINDS)
def test_pbest_equals_a_plain_loop_on_the_same_draws(kind):
    f, shares = objectives(kind, (4, 13, 2)), [0, 0.25, 0.5, 1]
    violation = (torch.arange(13) % 4 == 0).to(f).expand(4, -1)
    picks = ops.random_pbest(keys(4), f, violation, torch.tensor(shares))
    rank = ops.nondominated_rank(f, violation)
    crowding = ops.crowding_distance(f, rank)
    for run, key in enumerate(unsigned(keys(4))):
        rows = sorted((rank[run, i], -crowding[run, i], i) for i in range(13))
        live = [i for *_, i in rows if not f[run, i].isnan().any()]
        top = live[: max(2, math.floor(shares[run] * 13 + 0.5))]
        pieces = reference_draws.pieces(key, 13, "I")
        assert picks[run].tolist() == [top[piece * len(top) >> 32] for piece in pieces]


@pytest.mark.parametrize(("p", "best"), [(0, [0, 3]), (0.375, [0, 3, 2]), (1, range(7))])
def test_pbest_is_uniform_among_the_best(p, best):
    front, dominated = [[0, 9], [1, 8], [2, 7], [9, 0]], [[5, 9], [9, 9]]
    f = torch.tensor([*front, *dominated, [-1, -1], [math.nan] * 2]).expand(300, -1, -1)
    violation = torch.tensor([0] * 6 + [1, math.inf]).expand(300, -1)
    assert_uniform(ops.random_pbest(keys(300), f, violation, p), best)


def test_a_run_of_failures_gets_a_valid_index():
    f = torch.full((1, 5, 2), math.nan)
    assert ops.random_pbest(keys(1), f, torch.full((1, 5), math.inf)).tolist() == [[0] * 5]
