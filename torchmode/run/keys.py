"""The random keys of each step, which depend on nothing but the seed and the step."""

import torch
from torch import Tensor

from torchmode import _dispatch, rng

_GENERATIONS_AT_ONCE = 32
_STEPS_AT_ONCE = 9  # the rest of a generation, if a step is a tenth of it


class StepKeys:
    def __init__(
        self, seeds: list[int], device: torch.device, kernels: _dispatch.Backend | None
    ) -> None:
        self._kernels = kernels
        with _dispatch.using(kernels):
            self._keys = rng.key(seeds, device)
        self._table: dict[int, tuple[rng.Key, ...]] = {}
        self._later_steps: dict[tuple[int, int], tuple[rng.Key, ...]] = {}
        self.step_size = 1
        """Which offsets are likely to follow one. No key depends on it."""

    def at(self, generation: int, offset: int, rows: Tensor) -> tuple[rng.Key, ...]:
        """The keys for `ask` and `tell` of the runs `rows`, `offset` designs into a generation."""
        keys = self._within(generation, offset) if offset else self._of_generation(generation)
        if rows.shape[0] < self._keys.shape[0]:
            keys = tuple(key.index_select(0, rows) for key in keys)
        return keys

    def _within(self, generation: int, offset: int) -> tuple[rng.Key, ...]:
        """`rng.at(key, -1 - offset)` for a generation's keys, made several steps at a time.

        The step is negative, since an algorithm may use the others.
        """
        if (generation, offset) not in self._later_steps:
            offsets = range(offset, offset + _STEPS_AT_ONCE * self.step_size, self.step_size)
            steps = range(-1 - offsets.start, -1 - offsets.stop, -offsets.step)
            with _dispatch.using(self._kernels):
                both = [rng.at_steps(key, steps) for key in self._of_generation(generation)]
            self._later_steps = {
                (generation, at): tuple(keys) for at, *keys in zip(offsets, *both, strict=True)
            }
        return self._later_steps[generation, offset]

    def _of_generation(self, generation: int) -> tuple[rng.Key, ...]:
        """`rng.split(rng.at(key, generation), 2)`, made many generations at a time."""
        if generation not in self._table:
            with _dispatch.using(self._kernels):
                own = rng.at_each(self._keys, generation, _GENERATIONS_AT_ONCE)
                ask_keys, tell_keys = (keys.contiguous() for keys in rng.split(own, 2))
            self._table = dict(enumerate(zip(ask_keys, tell_keys, strict=True), generation))
        return self._table[generation]
