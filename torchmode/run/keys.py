"""The random keys of each step, which depend on nothing but the seed and the step."""

import torch
from torch import Tensor

from torchmode import rng

_GENERATIONS_AT_ONCE = 32


class StepKeys:
    def __init__(self, seeds: list[int], device: torch.device) -> None:
        self._keys = rng.key(seeds, device)
        self._table: dict[int, rng.Key] = {}

    def at(self, generation: int, offset: int, rows: Tensor) -> tuple[rng.Key, ...]:
        """The keys for `ask` and `tell` of the runs `rows`, `offset` designs into a generation."""
        keys = self._of_generation(generation)
        if rows.shape[0] < keys.shape[1]:
            keys = keys.index_select(1, rows)
        if offset:
            keys = rng.at(keys, -1 - offset)  # negative, since an algorithm may use the others
        return keys.unbind()

    def _of_generation(self, generation: int) -> rng.Key:
        """`rng.split(rng.at(key, generation), 2)` as [2, R], made many generations at a time."""
        if generation not in self._table:
            generations = range(generation, generation + _GENERATIONS_AT_ONCE)
            own = rng.at_each(self._keys, generation, _GENERATIONS_AT_ONCE)
            keys = torch.stack(rng.split(own, 2), 1)
            self._table = dict(zip(generations, keys, strict=True))
        return self._table[generation]
