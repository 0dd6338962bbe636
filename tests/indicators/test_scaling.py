import math

import pytest
import torch

from torchmode.indicators import hypervolume, normalize, reference_point


def test_normalize_sends_the_best_to_zero_and_the_worst_to_one(device):
    f = torch.tensor([[[1, 10, 5], [3, 2, 5], [5, 6, 6]]], device=device)
    found = normalize(f, ideal=[1, 10, 5], nadir=[3, 2, 5])
    assert (found.dtype, found.device) == (torch.float64, f.device)
    assert found.tolist() == [[[0, 0, 0], [1, 1, 0], [2, 0.5, 1]]]


def test_reference_point_lies_a_tenth_past_the_nadir():
    found = reference_point([[0, 10], [2, 30]], maximize=[False, True])
    assert found.tolist() == pytest.approx([2.2, 8])


def test_reference_point_of_constant_objectives_follows_their_size():
    assert reference_point([[0, -5, 1e12]]).tolist() == pytest.approx([0.1, -4.5, 1.1e12])


def test_a_range_of_one_ulp_still_encloses_a_volume():
    front = [[1.0, 1.0], [math.nextafter(1, 2), 0.0]]
    assert hypervolume(front[1:], reference_point(front)) > 0
