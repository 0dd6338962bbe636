"""Batches of point sets, measured one at a time on the host.

Each set is cut down to its valid points before any arithmetic. So neither padding nor the other
sets can change the order of a sum, and working memory does not grow with the number of sets.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from torchmode.indicators.inputs import Values, as_mask, as_numbers, device_of, to_tensor

# A table of this many pairs stays in the cache.
_PAIRS_PER_BLOCK = 2**16


@dataclass(frozen=True)
class Sets:
    """Point sets `f` [..., K, M], of which the rows marked in `live` [..., K] count."""

    f: np.ndarray
    live: np.ndarray
    device: torch.device

    @property
    def n_obj(self) -> int:
        return self.f.shape[-1]

    @property
    def batch(self) -> tuple[int, ...]:
        return self.f.shape[:-2]

    def __iter__(self) -> Iterator[np.ndarray]:
        """The valid points [n, M] of each set."""
        for index in np.ndindex(self.batch):
            yield np.ascontiguousarray(self.f[index][self.live[index]])

    def expand(self, batch: tuple[int, ...]) -> "Sets":
        """These sets, repeated over the leading axes `batch`."""
        f = np.broadcast_to(self.f, batch + self.f.shape[-2:])
        return Sets(f, np.broadcast_to(self.live, f.shape[:-1]), self.device)

    def measure(self, indicator: Callable[[np.ndarray], float], *, empty: float) -> Tensor:
        """`indicator` of each set's points, or `empty` where it has none: float64 [...]."""
        # Huge penalty values may overflow, which the result then shows.
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            return self.collect([indicator(points) if len(points) else empty for points in self])

    def collect(self, values: list[float]) -> Tensor:
        """One value for each set, in the order of iteration, as float64 [...]."""
        return to_tensor(np.array(values, dtype=np.float64).reshape(self.batch), self.device)


def as_sets(f: Values, mask: Values | None, names: tuple[str, str] = ("f", "mask")) -> Sets:
    """Check `f` and `mask`, called `names` in messages. Rows that are not finite are masked."""
    values = as_numbers(names[0], f)
    if values.ndim < 2 or not values.shape[-1]:
        raise ValueError(
            f"{names[0]} has shape {values.shape}, but needs [..., points, objectives]. Write a "
            f"single point as {names[0]}[None], and a single objective as {names[0]}[:, None]."
        )
    live = np.isfinite(values).all(axis=-1)
    if mask is not None:
        live = live & as_mask(names[1], mask, values.shape[:-1])
    return Sets(values, live, device_of(f))


def blocks(rows: np.ndarray, partners: int) -> Iterator[np.ndarray]:
    """`rows` in pieces small enough to be paired with `partners` other rows at once."""
    size = max(1, _PAIRS_PER_BLOCK // max(1, partners))
    return (rows[start : start + size] for start in range(0, len(rows), size))
