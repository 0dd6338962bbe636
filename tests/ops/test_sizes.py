"""An operator refuses a size that makes no sense, and names the argument."""

import numpy as np
import pytest
import torch

from torchmode import ops, rng
from torchmode.population import Bounds, Population

KEY = rng.key([1, 2])
X = rng.uniform(KEY, (6, 3), torch.float32)
POP = Population(X, X[..., :2].contiguous(), X[..., :0], torch.zeros(2, 6))
BOX = Bounds(torch.zeros(3), torch.ones(3))
PARENTS = torch.arange(6).repeat(2, 1)

# The argument's name, its smallest value, and a call with a value for it.
CALLS = {
    "clustered_archive": ("size", 1, lambda n: ops.clustered_archive(None, POP, n)),
    "crowding_archive": ("size", 1, lambda n: ops.crowding_archive(None, POP, n)),
    "rank_and_crowd": ("size", 1, lambda n: ops.rank_and_crowd(POP.f, None, n)),
    "rank_and_contribute": ("size", 1, lambda n: ops.rank_and_contribute(POP.f, None, n)),
    "uncrowded_first": ("size", 1, lambda n: ops.uncrowded_first(POP.f, POP.violation, n, 0.1)),
    "distinct_indices": ("count", 1, lambda n: ops.distinct_indices(KEY, 6, n)),
    "distinct_donors": ("count", 1, lambda n: ops.distinct_donors(KEY, 6, n)),
    "elite_donors": ("count", 1, lambda n: ops.elite_donors(rng.per_row(KEY, (2, 6, 1)), POP, n)),
    "nearby_donors": ("count", 1, lambda n: ops.nearby_donors(KEY, POP.f, n)),
    "binary_tournament": ("count", 1, lambda n: ops.binary_tournament(KEY, *POP.f.unbind(-1), n)),
    "crowded_tournament": ("count", 1, lambda n: ops.crowded_tournament(KEY, POP, X[..., 0], n)),
    "genetic_children": ("count", 1, lambda n: ops.genetic_children(KEY, X, PARENTS, BOX, n)),
    "uniform_sample": ("count", 0, lambda n: ops.uniform_sample(KEY, BOX, n)),
    "split": ("count", 0, lambda n: rng.split(KEY, n)),
}


@pytest.mark.parametrize("operator", CALLS)
def test_a_size_must_be_a_whole_number_and_large_enough(operator):
    name, minimum, call = CALLS[operator]
    for accepted in (minimum, np.int64(2), torch.tensor(2)):
        call(accepted)
    for too_small in (minimum - 1, -3):
        with pytest.raises(ValueError, match=f"{name} must be .* but got {too_small}"):
            call(too_small)
    with pytest.raises(TypeError, match=f"{name} must be a whole number"):
        call(2.5)


@pytest.mark.parametrize(
    ("operator", "largest", "message"),
    [
        ("distinct_indices", 6, "7 distinct indices need a size of 7, but got 6"),
        ("elite_donors", 5, "6 donors need a population of 7, but got 6"),
        ("genetic_children", 6, "count is 7, but 6 parents"),
    ],
)
def test_no_more_are_chosen_than_there_are(operator, largest, message):
    call = CALLS[operator][-1]
    assert largest in call(largest).shape
    with pytest.raises(ValueError, match=message):
        call(largest + 1)


def test_an_excluded_index_leaves_one_fewer():
    with pytest.raises(ValueError, match="need a size of 7"):
        ops.distinct_indices(KEY, 6, 6, torch.tensor(0))


@pytest.mark.parametrize("shape", [(-1,), (-2, -2)])
def test_random_numbers_refuse_a_negative_size(shape):
    with pytest.raises(ValueError, match="no negative size"):
        rng.uniform(KEY, shape, torch.float32)
