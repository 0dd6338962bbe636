"""On the second GPU of the stand-in, which refuses mixed devices and numpy as a real one does."""

import pytest
import torch

import torchmode as tm
from tests import toys
from tests.devices.stand_in import gpus


def test_the_stand_in_refuses_what_cuda_does():
    with gpus(1 << 20, 1 << 20):
        first, second = (torch.ones(2, device=f"cuda:{index}") for index in range(2))
        with pytest.raises(RuntimeError, match="same device"):
            first + second
        with pytest.raises(TypeError, match="to numpy"):
            first.numpy()


@pytest.mark.parametrize("name", ["auto_de", "epsilon_myde", "nsga2"])
def test_an_algorithm_keeps_to_its_gpu(name):
    def run(device):
        algorithm = tm.algorithms.get(name, pop_size=20)
        return tm.optimize(toys.problem(toys.fenced), algorithm, evaluations=40, device=device)

    expected = run("cpu")
    with gpus(0, 1 << 30):
        result = run("cuda:1")
        assert result.x.device == torch.device("cuda:1")
        assert torch.equal(result.front().x.cpu(), expected.front().x)
