"""CUDA kernels of `ops/distances.py`."""

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cuda.runtime.launch import launch_items
from torchmode._backends.cuda.runtime.registry import kernel
from torchmode.ops.distances import capped_distances, extremes


@kernel(
    extremes,
    when=conditions.in_a_block(conditions.EXTREMES),
    # Adding 0 leaves one kind of zero: which of two is the minimum, torch does not say.
    cases=lambda sample: [(sample.objectives() + 0, sample.integers(3, sample.size) > 0)],
)
def _(f: Tensor, member: Tensor) -> tuple[Tensor, Tensor]:
    runs, size, n_obj = f.shape
    out = f.new_empty((runs, n_obj)), f.new_empty((runs, n_obj))
    return launch_items("distances.cu:extremes", f, runs * n_obj, size, n_obj, f, member, out=out)


@kernel(
    capped_distances,
    when=conditions.CAPPED_DISTANCES,
    cases=lambda sample: [(sample.objectives(), sample.objectives(1)[:, :5])],
)
def _(points: Tensor, others: Tensor) -> Tensor:
    sizes = (*points.shape[1:], others.shape[1])
    out = points.new_empty((*points.shape[:2], others.shape[1]))
    name = "distances.cu:capped_distances"
    return launch_items(name, points, out.numel(), sizes, points, others, out=out)
