"""Big populations and many seeds. Their time and memory are measured in bench/."""

import moocore
import pytest
import torch

import torchmode as tm
from tests.paths import Recorder, on_path


@pytest.mark.parametrize("way", ["numpy", "compiled"])
@pytest.mark.parametrize(("size", "n_obj"), [(20_000, 2), (8200, 3), (700, 5)])
@pytest.mark.parametrize("correlation", [0, 30])
def test_big_ranks_agree_with_moocore(way, size, n_obj, correlation):
    noise = tm.rng.uniform(tm.rng.key([0]), (size, n_obj + 1), torch.float64)[0]
    f = noise[:, 1:] + correlation * noise[:, :1]
    expected = moocore.pareto_rank(f.numpy())
    with on_path(way):
        assert tm.ops.nondominated_rank(f).tolist() == (expected - expected.min()).tolist()


@pytest.mark.parametrize("name", ["pareto_de", "mode", "mode_de", "epsilon_myde", "nsga2"])
def test_no_tensor_holds_all_pairs_of_a_big_population(name):
    size, largest = 2500, []

    class Sizes(Recorder):
        def __torch_dispatch__(self, func, types, args=(), kwargs=None):
            out = super().__torch_dispatch__(func, types, args, kwargs)
            largest.append(out.numel() if isinstance(out, torch.Tensor) else 0)
            return out

    with Sizes():
        tm.optimize("dtlz2", tm.algorithms.get(name, pop_size=size), generations=1, device="cpu")
    assert max(largest) < size * size / 2
