import numpy as np
import pytest
import torch

from tests.indicators.definitions import covers
from torchmode.indicators import merged_front


@pytest.mark.parametrize("n_obj", [1, 2, 3, 4, 10])
def test_equals_a_plain_loop(n_obj, device):
    generator = np.random.default_rng(n_obj)
    f = generator.integers(-2, 3, (6, 25, n_obj)) * generator.choice([-1.0, 1.0], (6, 25, n_obj))
    f[4], f[0, 0, 0] = f[1], np.nan
    mask = generator.random((6, 25)) < 0.8
    maximize = [m % 2 == 0 for m in range(n_obj)]
    seeds = [9, 2**64 - 1, 4, 7, 0, 3]

    signs, first = np.where(maximize, -1, 1), {}
    for run, slot in np.ndindex(6, 25):
        if mask[run, slot] and (run, slot) != (0, 0):
            first.setdefault(tuple(f[run, slot]), (run, slot))
    best = sorted(
        b for b in first if not any(a != b and covers(a * signs, b * signs) for a in first)
    )

    values = torch.tensor(f, device=device)
    merged = merged_front(values, mask, seeds=seeds, maximize=maximize)
    assert list(zip(merged.run.tolist(), merged.slot.tolist(), strict=True)) == [
        first[b] for b in best
    ]
    assert torch.equal(merged.f, values[merged.run, merged.slot])
    assert merged.seed == [seeds[first[b][0]] for b in best]


def test_seeds_default_to_positions():
    assert merged_front([[[2, 0]], [[3, 3]], [[0, 2]]]).seed == [2, 0]


def test_no_points():
    merged = merged_front(np.full((2, 3, 4), np.nan), seeds=torch.tensor([5, 6]))
    assert (merged.f.shape, merged.seed, merged.slot.shape) == ((0, 4), [], (0,))
