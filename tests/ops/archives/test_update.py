import math

import numpy as np
import pytest
import torch

from tests import reference
from tests.ops.cases import DTYPES, constrained_population, objectives, population
from torchmode import ops

pytestmark = pytest.mark.usefixtures("path")
KINDS = ["random", "ties", "duplicates", "zeros", "ulps", "nan", "front", "chain"]


def batches(kind, n_obj, dtype):
    """Three batches of newcomers for two runs. Each design's variable is its serial number."""
    for batch in range(3):
        pop = constrained_population(kind, (2, 33, n_obj), dtype, batch)
        yield pop._replace(x=pop.x + 33 * batch)


def members(pop, run):
    feasible = pop.feasible[run]
    return list(zip(pop.x[run, feasible, 0].tolist(), pop.f[run, feasible].tolist(), strict=True))


def check_slots(archive):
    assert torch.equal(archive.live, archive.feasible)
    assert archive.f[~archive.live].isnan().all()


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("kind", ["random", "ties", "zeros", "ulps"])
def test_boxes(kind, dtype):
    f, epsilon = objectives(kind, (2, 20, 3), dtype), [[0.1, 1.0, 0.25], [2.0, 0.3, 1e-9]]
    per_run = ops.epsilon_box(f, torch.tensor(epsilon, dtype=torch.float64))
    assert per_run.dtype == torch.int64
    for run, rows in enumerate(f.tolist()):
        expected = [reference.box(row, epsilon[run]) for row in rows]
        assert per_run[run].tolist() == ops.epsilon_box(f, epsilon[run])[run].tolist() == expected


def test_boxes_floor_below_zero_and_hold_at_the_extremes():
    f = torch.tensor([[-0.1, -0.5, -0.6, -0.0, 0.4, 1e30, -math.inf, math.inf, -math.nan]])
    last = 2**62
    assert ops.epsilon_box(f, 0.5).tolist() == [[-1, -1, -2, 0, 0, last, -last, last, last]]


@pytest.mark.parametrize("epsilon", [0, -1.0, math.nan, math.inf, [0.1, 0], [0.1, 0.1, 0.1]])
def test_a_bad_epsilon_is_refused(epsilon):
    with pytest.raises(ValueError, match="epsilon"):
        ops.epsilon_box(torch.zeros(3, 2), epsilon)


# Squares of float64's denormals are all 0, and among such ties the order of insertion decides.
@pytest.mark.parametrize(
    ("kind", "dtype"),
    [(k, d) for k in KINDS for d in DTYPES if (k, d) != ("zeros", torch.float64)],
)
def test_the_epsilon_archive_equals_insertion_one_by_one(kind, dtype):
    for n_obj, width in [(1, 0.5), (2, 0.03), (2, 2.0), (3, 0.2), (5, 0.7), (10, 3.0)]:
        epsilon = [[width * (1 + (m + run) % 2) for m in range(n_obj)] for run in range(2)]
        archive, expected = None, [[], []]
        for pop in batches(kind, n_obj, dtype):
            archive = ops.epsilon_archive(archive, pop, torch.tensor(epsilon, dtype=torch.float64))
            check_slots(archive)
            for run, widths in enumerate(epsilon):
                for newcomer in members(pop, run):
                    expected[run] = reference.epsilon_insert(expected[run], newcomer, widths)
                assert members(archive, run) == expected[run]
                assert archive.live[run, : len(expected[run])].all()


def test_the_epsilon_archive_grows_for_the_run_that_needs_it():
    archive = None
    for batch in range(6):
        first = torch.arange(50.0) * 6 + batch
        f = torch.stack([torch.stack([first, -first], -1), torch.stack([first, first], -1)])
        archive = ops.epsilon_archive(archive, population(f), 0.5)
        assert archive.live.sum(-1).tolist() == [50 * (batch + 1), 1]


def test_within_a_box_the_nearest_to_the_corner_stays_and_the_incumbent_on_ties():
    archive = None
    for offered, kept in [([1, 2], [1, 2]), ([2, 1], [1, 2]), ([0, 3], [1, 2]), ([2, 0], [2, 0])]:
        archive = ops.epsilon_archive(archive, population(torch.tensor([[offered]]) - 4.0), 4)
        assert (archive.f[archive.live] + 4).tolist() == [kept]


def test_archives_stay_empty_while_nothing_is_feasible():
    pop = population(objectives("random", (2, 5, 2)), torch.ones(2, 5, 1).double())
    assert not ops.epsilon_archive(ops.epsilon_archive(None, pop, 0.1), pop, 0.1).live.any()
    assert not ops.crowding_archive(ops.crowding_archive(None, pop, 3), pop, 3).live.any()


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("kind", [*KINDS, "zeros", "ulps"])
def test_the_crowding_archive(kind, dtype):
    for n_obj, size in [(1, 3), (2, 1), (2, 10), (3, 12), (6, 50)]:
        archive, expected = None, [[], []]
        for pop in batches(kind, n_obj, dtype):
            archive = ops.crowding_archive(archive, pop, size)
            check_slots(archive)
            assert archive.size <= size
            for run in range(2):
                pool = expected[run] + members(pop, run)
                f = np.array([row for _, row in pool], dtype=pop.f.numpy().dtype)
                expected[run] = [pool[i] for i in reference.crowding_archive(f, size)]
                assert members(archive, run) == expected[run]
