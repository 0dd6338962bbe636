import pytest
import torch

from torchmode import rng
from torchmode.run.keys import StepKeys


@pytest.mark.parametrize("step_size", [1, 3, 7])
def test_a_steps_keys_depend_only_on_the_seed_the_generation_and_the_offset(step_size):
    seeds = [5, 6, 7]
    keys = StepKeys(seeds, torch.device("cpu"), None)
    keys.step_size = step_size
    for generation, rows in [(1, [0, 1, 2]), (40, [2]), (1, [0, 2])]:
        first = rng.split(rng.at(rng.key([seeds[row] for row in rows]), generation), 2)
        for offset in range(0, 40, 3):
            expected = [rng.at(key, -1 - offset) if offset else key for key in first]
            found = keys.at(generation, offset, torch.tensor(rows))
            assert torch.equal(torch.stack(found), torch.stack(expected))
