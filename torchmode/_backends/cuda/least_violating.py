"""The CUDA kernel of `ops/archives/least_violating.py`."""

from collections.abc import Sequence

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cuda.population import joined, new_members
from torchmode._backends.cuda.runtime.launch import launch
from torchmode._backends.cuda.runtime.registry import kernel
from torchmode.ops.archives.least_violating import improve_violation
from torchmode.population import Population


@kernel(
    improve_violation,
    when=conditions.LEAST_VIOLATING,
    cases=lambda sample: [(sample._replace(size=1).population(1), sample.population())],
)
def _(before: Population, trials: Population) -> Sequence[Tensor]:
    name, x, out = "least_violating.cu:improve_violation", before.x, new_members(before, 1)
    return launch(name, x, len(x), joined(before, trials), out=out, lanes=x.shape[-1])
