import math

import numpy as np
import pytest
import torch

from tests import reference
from tests.ops.cases import CASES, DTYPES, KINDS, SHAPES, objectives, violations
from torchmode import ops
from torchmode.ops.pareto import fronts

pytestmark = pytest.mark.usefixtures("path")


def check_ranks(f, violation=None):
    rank, front = ops.nondominated_rank(f, violation), ops.nondominated(f, violation)
    assert (rank.dtype, front.dtype) == (torch.int64, torch.bool)
    for run, rows in enumerate(f.numpy()):
        given = None if violation is None else violation[run].numpy()
        expected = reference.ranks(rows, given)
        assert rank[run].tolist() == expected
        failed = f[run].isnan().any(-1) | (given is not None and violation[run].isnan())
        assert torch.equal(front[run], (torch.tensor(expected) == 0) & ~failed)


@pytest.mark.parametrize(("kind", "dtype"), CASES)
def test_dominance(kind, dtype):
    for n_obj in (1, 2, 3, 10):
        f = objectives(kind, (2, 14, n_obj), dtype)
        violation = violations(f)
        plain, constrained = ops.dominance_matrix(f), ops.dominance_matrix(f, violation)
        for run, rows in enumerate(f.tolist()):
            assert plain[run].tolist() == [[reference.dominates(a, b) for b in rows] for a in rows]
            above = reference.dominators(f[run], violation[run])
            assert constrained[run].tolist() == [[i in them for them in above] for i in range(14)]
        assert torch.equal(ops.dominates(f, f[:, :1]), plain[..., 0])
        wins = ops.constrained_dominates(f, violation, f[:, :1], violation[:, :1])
        assert torch.equal(wins, constrained[..., 0])


@pytest.mark.parametrize(("kind", "dtype"), CASES)
def test_ranks(kind, dtype):
    for shape in SHAPES:
        check_ranks(objectives(kind, (1 if shape[0] > 60 else 2, *shape), dtype))


@pytest.mark.parametrize("kind", KINDS)
def test_ranks_under_constraints(kind):
    for seed, shape in enumerate([(1, 2), (2, 3), (20, 1), (30, 2), (65, 3), (12, 7)]):
        f = objectives(kind, (3, *shape), DTYPES[seed % 2])
        check_ranks(f, violations(f, seed))


@pytest.mark.parametrize(
    "limit", [("_MAX_ROWS_IN_BITS", 4), ("_max_fronts_peeled", lambda size: 2)]
)
@pytest.mark.parametrize("kind", KINDS)
def test_the_sweeps_rank_as_peeling_does(monkeypatch, kind, limit):
    monkeypatch.setattr(fronts, *limit)
    for shape in [(45, 2), (45, 3), (12, 6)]:
        f = objectives(kind, (2, *shape))
        check_ranks(f)
        check_ranks(f, violations(f))


@pytest.mark.parametrize("n_obj", [1, 2, 3])
def test_a_long_chain_beside_a_single_front(n_obj):
    level = torch.from_numpy(np.random.default_rng(0).permutation(400)) // 2
    f = level[None, :, None].repeat(2, 1, n_obj).float()
    f[1] = 7
    assert ops.nondominated_rank(f).tolist() == [level.tolist(), [0] * 400]
    kept = ops.rank_and_crowd(f, None, 300)[0]
    assert kept.tolist() == (level < 150).nonzero()[:, 0].tolist()


def test_a_row_with_a_nan_dominates_nothing_and_ranks_last():
    nan, inf = math.nan, math.inf
    f = torch.tensor([[-inf, nan], [inf, inf], [-nan, -nan], [0, 0]])
    assert not ops.dominance_matrix(f)[[0, 2]].any()
    assert ops.nondominated_rank(f).tolist() == [2, 1, 2, 0]
    assert ops.nondominated_rank(f, torch.tensor([0, inf, 0, 1])).tolist() == [2, 1, 2, 0]
    assert ops.nondominated_rank(f[[0, 2]]).tolist() == [0, 0]
    assert not ops.nondominated(f[[0, 2]]).any()


def test_a_float64_violation_is_not_rounded_to_the_objectives_dtype():
    violation = torch.tensor([1 + 2**-52, 1, 1e-300, 0], dtype=torch.float64)
    assert ops.nondominated_rank(torch.zeros(4, 2), violation).tolist() == [3, 2, 1, 0]


BATCHED = {
    "dominance_matrix": ops.dominance_matrix,
    "nondominated": ops.nondominated,
    "nondominated_rank": ops.nondominated_rank,
    "crowding_distance": lambda f: ops.crowding_distance(f, ops.nondominated_rank(f)),
    "epsilon_box": lambda f: ops.epsilon_box(f, 1.5),
    "rank_and_crowd": lambda f: ops.rank_and_crowd(f, None, 7),
    "pruning": lambda f: ops.rank_and_crowd(f, None, 7, prune=True),
}


@pytest.mark.parametrize("n_obj", [2, 3])
@pytest.mark.parametrize("name", BATCHED)
def test_any_leading_axes_and_integer_objectives(name, n_obj):
    operator, f = BATCHED[name], objectives("ties", (2, 3, 15, n_obj))
    whole = operator(f)
    assert torch.equal(operator(f[1]), whole[1])
    assert torch.equal(operator(f[1, 2]), whole[1, 2])
    assert torch.equal(operator(f.long()), whole)
    assert torch.equal(operator(f.clone().requires_grad_()), whole)


@pytest.mark.parametrize("shape", [(0, 2), (3, 0, 2), (0, 4, 3)])
def test_no_rows(shape):
    f = torch.zeros(shape)
    rank = ops.nondominated_rank(f)
    assert rank.shape == ops.nondominated(f).shape == shape[:-1]
    assert ops.crowding_distance(f, rank).shape == shape[:-1]


def test_bad_input_is_refused():
    f = torch.zeros(4, 2)
    with pytest.raises(TypeError, match="tensor"):
        ops.nondominated_rank([[1.0, 2.0]])
    with pytest.raises(ValueError, match="single objective"):
        ops.dominance_matrix(f[0])
    with pytest.raises(ValueError, match="violation has shape"):
        ops.nondominated(f, f)
    with pytest.raises(ValueError, match="rank has shape"):
        ops.crowding_distance(f, torch.zeros(3))
    for size in (0, 5):
        with pytest.raises(ValueError, match="size must be"):
            ops.rank_and_crowd(f, None, size)
