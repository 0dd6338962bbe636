import math

import pytest
import torch

from tests import reference
from tests.ops.cases import CASES, objectives, violations
from torchmode import ops

pytestmark = pytest.mark.usefixtures("path")
inf = math.inf
SHAPES = [(1, 1), (1, 2), (2, 2), (9, 1), (65, 2), (30, 3), (16, 5), (24, 10)]


@pytest.mark.parametrize("prune", [False, True])
@pytest.mark.parametrize(("kind", "dtype"), CASES)
def test_rank_and_crowd(kind, dtype, prune):
    for seed, (rows, n_obj) in enumerate(SHAPES):
        f = objectives(kind, (2, rows, n_obj), dtype)
        # A NaN violation is left out: the order among failed rows is not promised.
        for violation in (None, violations(f, seed).nan_to_num(inf, inf)):
            given = [None] * 2 if violation is None else violation
            ranks = [reference.ranks(*run) for run in zip(f, given, strict=True)]
            for size in {1, (rows + 1) // 2, rows} if rows < 20 else {rows // 3, rows - 1}:
                expected = [
                    reference.survivors(*run, size, prune)
                    for run in zip(f.numpy(), ranks, strict=True)
                ]
                assert ops.rank_and_crowd(f, violation, size, prune=prune).tolist() == expected


def with_repeats_behind(rows, ranks, size):
    cut = sorted(ranks)[size - 1]
    front = [i for i, rank in enumerate(ranks) if rank == cut]
    again = {i for i in front if any((rows[i] == rows[j]).all() for j in front if j < i)}
    return [2 * rank + (i in again) for i, rank in enumerate(ranks)]


@pytest.mark.parametrize("prune", [False, True])
@pytest.mark.parametrize(("kind", "dtype"), CASES)
def test_repeats_in_the_cut_front_go_first(kind, dtype, prune):
    for rows, n_obj in [(2, 2), (9, 1), (40, 2), (30, 3)]:
        f = objectives(kind, (1, rows, n_obj), dtype)
        f[0, rows // 2 :: 2] = f[0, : rows - rows // 2 : 2].clone()
        for violation in (f.new_zeros(1, rows), violations(f).nan_to_num(inf, inf)):
            ranks = reference.ranks(f[0], violation[0])
            for size in {1, rows // 2, rows - 1}:
                deferred = with_repeats_behind(f[0], ranks, size)
                kept = ops.rank_and_crowd(f, violation, size, prune=prune, distinct=True)
                assert kept[0].tolist() == reference.survivors(f[0].numpy(), deferred, size, prune)


@pytest.mark.parametrize("prune", [False, True])
def test_failed_rows_survive_last(prune):
    f = torch.tensor([[0.0, 0], [0, math.nan], [1, 1], [inf, inf], [2, 2]])
    violation = torch.tensor([math.nan, 0, 0, inf, 0])
    assert ops.rank_and_crowd(f, violation, 3, prune=prune).tolist() == [2, 3, 4]


def test_pruning_spares_one_of_a_close_pair():
    first = torch.tensor([0.0, 3, 7, 8, 12, 17, 21])
    f = torch.stack([first, -first], -1)
    assert ops.rank_and_crowd(f, None, 5).tolist() == [0, 1, 4, 5, 6]
    assert ops.rank_and_crowd(f, None, 5, prune=True).tolist() == [0, 3, 4, 5, 6]


@pytest.mark.parametrize(("kind", "dtype"), CASES)
def test_uncrowded_first(kind, dtype):
    thresholds = [0.001, 0.3, 0.0]
    for rows, n_obj in [(1, 2), (9, 1), (40, 2), (30, 3), (12, 6)]:
        f, size = objectives(kind, (3, rows, n_obj), dtype), (rows + 1) // 2
        for violation in (f.new_zeros(3, rows), violations(f)):
            kept = ops.uncrowded_first(f, violation, size, torch.tensor(thresholds, dtype=dtype))
            runs = zip(f.numpy(), violation.numpy(), thresholds, strict=True)
            assert kept.tolist() == [reference.uncrowded_first(a, b, size, c) for a, b, c in runs]


def test_a_nan_violation_goes_behind_the_crowded():
    f = torch.tensor([[[5.0, 5], [0, 2], [1, 1], [2, 0]]])
    violation = torch.tensor([[math.nan, 0, 0, 0]])
    assert ops.uncrowded_first(f, violation, 3, 10.0).tolist() == [[1, 2, 3]]


def test_uncrowded_first_takes_integers():
    f, violation = objectives("ties", (2, 20, 2)), torch.zeros(2, 20)
    kept = ops.uncrowded_first(f.long(), violation, 9, 0.1)
    assert torch.equal(kept, ops.uncrowded_first(f, violation, 9, 0.1))
