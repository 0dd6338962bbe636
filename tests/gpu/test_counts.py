"""A generation on a GPU takes few launches, moves little memory and does not wait for the host."""

import pytest
import torch

import torchmode as tm
from tests.gpu.counts import assert_within_bounds, count
from tests.gpu.matrix import ALGORITHMS
from torchmode.run import memory


@pytest.mark.parametrize("name", ALGORITHMS)
def test_the_counts_of_a_generation(name):
    # Two variables make `x` small beside all else. `make gpu-matrix` has the other problems.
    assert_within_bounds(name, "tnk", after=2)


def test_the_counter_sees_what_plain_torch_costs():
    plain = count(tm.ParetoDE(pop_size=20), "zdt1", compile=False, after=1, generations=1)
    assert plain.launches > 200
    assert plain.transfers >= 1
    assert plain.moved > 100


@pytest.mark.parametrize(
    "algorithm",
    [
        tm.MODE(pop_size=8, F=torch.tensor([0.3, 0.5, 0.7]), gamma=torch.tensor([0.1, 0.2, 0.3])),
        tm.NSGA2(pop_size=8, p_m=torch.tensor([0.3, 0.5, 0.7]), batch_size=4),
        tm.algorithms.get("moead_de", pop_size=24),
        tm.algorithms.get("weighted_de", pop_size=8),
        tm.algorithms.get("weighted_de", pop_size=8, weights=[1, 2]),
    ],
    ids=lambda algorithm: algorithm.name,
)
def test_settings_weights_and_the_rows_of_chunks_are_uploaded_once(algorithm, monkeypatch):
    monkeypatch.setattr(memory, "runs_per_chunk", lambda *arguments: 2)
    assert count(algorithm, "zdt1", after=2, generations=2, seeds=3).transfers == 0
