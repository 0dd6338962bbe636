"""CUDA kernels of `ops/variation/adaptation.py`."""

from collections.abc import Iterator
from typing import Any

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.conditions import in_a_block
from torchmode._backends.cuda.runtime.launch import launch, launch_items, scratch_bytes
from torchmode._backends.cuda.runtime.registry import kernel
from torchmode._backends.cuda.runtime.samples import Sample
from torchmode.ops.variation.adaptation import RESOLUTION, improvement, tally
from torchmode.population import Population


def _improvement_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    # Adding 0 leaves one kind of zero: which of two a clamp gives, torch does not say.
    populations = (sample.population(seed) for seed in range(2))
    yield tuple(pop._replace(f=pop.f + 0) for pop in populations)


@kernel(improvement, when=in_a_block(conditions.TRIALS_AND_PARENTS), cases=_improvement_cases)
def _(trials: Population, parents: Population) -> Tensor:
    runs, size, n_obj = trials.f.shape
    return launch(
        "adaptation.cu:improvement",
        trials.f,
        runs,
        *(size, n_obj, trials.f, parents.f, parents.violation),
        out=trials.f.new_empty((runs, size)),
        lanes=size,
        scratch=scratch_bytes(n_obj * trials.f.itemsize),
    )


@kernel(
    tally,
    when=conditions.TALLY,
    cases=lambda sample: [(sample.integers(4, sample.size), sample.uniform(sample.size), 5)],
)
def _(choice: Tensor, reward: Tensor, options: int) -> Tensor:
    runs, size = choice.shape
    arguments = size, options, choice, reward, RESOLUTION
    out = reward.new_empty((runs, 2, options))
    return launch_items("adaptation.cu:tally", reward, runs * options, *arguments, out=out)
