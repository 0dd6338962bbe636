import pytest
import torch

from torchmode import problems

# The warning has a test of its own.
ignore_float32 = pytest.mark.filterwarnings("ignore:.*float32:UserWarning")


def designs(problem, count, dtype=torch.float64, spill=0.0):
    """Uniform designs; `spill` widens the box and clips, which puts variables on their bounds."""
    generator = torch.Generator().manual_seed(0)
    unit = torch.rand(count, problem.n_var, dtype=torch.float64, generator=generator)
    unit = (unit * (1 + 2 * spill) - spill).clamp(0, 1)
    return torch.lerp(problem.lower, problem.upper, unit).to(dtype)


def sized(name, **sizes):
    """The problem `name`, given only those `sizes` that are not its defaults."""
    options = {}
    for key, value in sizes.items():
        if getattr(problems.get(name, **options), key) != value:
            options[key] = value
    return problems.get(name, **options)
