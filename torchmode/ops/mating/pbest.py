"""Choose among the best members of a population, as JADE and SHADE do."""

from torch import Tensor

from torchmode import rng
from torchmode._utils.tensors import per_run
from torchmode.ops.pareto.crowding import crowding_distance
from torchmode.ops.pareto.dominance import failed
from torchmode.ops.pareto.ranking import flat_batch, nondominated_rank
from torchmode.ops.sorting import lexsort
from torchmode.rng import Key

DEFAULT_P = 0.1


def random_pbest(key: Key, f: Tensor, violation: Tensor, p: float | Tensor = DEFAULT_P) -> Tensor:
    """Choose for each row one of the best p N rows, uniformly (Zhang & Sanderson 2009).

    The paper has one objective. Here rows are ordered by non-dominated rank under constraints, then
    by crowding distance, then by position. p N is rounded, and is at least 2. A row with a NaN is
    chosen only if there is no other.

    Args:
        key: The random keys, [R].
        f: Objectives [R, N, M].
        violation: The total constraint violation of each row, [R, N].
        p: The share that counts as the best: a number from 0 to 1, one per run [R] or one per
            row [R, N].

    Returns:
        Indices [R, N].

    Example:
        >>> import torch
        >>> f = torch.arange(20.0).view(1, 20, 1)
        >>> random_pbest(rng.key([1]), f, torch.zeros(1, 20), p=0.15).unique().tolist()
        [0, 1, 2]
    """
    if not isinstance(p, Tensor) and not 0 <= p <= 1:
        raise ValueError(f"p must be a share of the population, from 0 to 1, but got {p}.")
    f, violation = flat_batch(f, violation)
    size, is_failed = f.shape[1], failed(f)
    rank = nondominated_rank(f, violation)
    order = lexsort(is_failed, rank, -crowding_distance(f, rank))
    wanted = (per_run(p, f[..., 0]) * size + 0.5).long().clamp(min=2)
    count = wanted.minimum((~is_failed).sum(-1, keepdim=True))
    return order.gather(-1, rng.integers(key, count, (size,)))
