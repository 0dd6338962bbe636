"""Split the runs into chunks that fit the memory, and halve those that turn out not to."""

import itertools
import math
from collections.abc import Callable
from typing import TypeVar

import torch

from torchmode._utils.out_of_memory import TooLargeError, is_out_of_memory
from torchmode.problem import Evaluation
from torchmode.problem.evaluation.values import of_runs
from torchmode.run.batch import Batch
from torchmode.run.memory import Work

_Done = TypeVar("_Done")


class Chunks:
    """A run is the same in any batch, so a step may be tried again on fewer runs at a time."""

    def __init__(self, size: int, work: Work, device: torch.device) -> None:
        self.size = size
        self._work, self._device = work, device

    def split(self, batch: Batch) -> list[Batch]:
        slices = self._slices(len(batch.rows))
        return [batch] if len(slices) == 1 else [batch.sliced(runs) for runs in slices]

    def apply(
        self, step: Callable[..., list[_Done]], batch: Batch, *values: Evaluation
    ) -> list[_Done]:
        """What `step(chunk, *its_values)` gives for each chunk of `batch`, in one list."""
        count = batch.rows.shape[0]
        if count <= self.size:
            try:
                return step(batch, *values)
            except Exception as error:
                if not is_out_of_memory(error):
                    raise
                if count == 1:
                    raise self._too_large() from error
            # Only out here has the error let go of the failed step's tensors.
            self.size = min(self.size, math.ceil(count / 2))
        done = []
        for runs in self._slices(count):
            own = [of_runs(one, runs) for one in values]
            done += self.apply(step, batch.sliced(runs), *own)
        return done

    def _slices(self, count: int) -> list[slice]:
        parts = math.ceil(count / self.size)
        edges = (math.ceil(count * part / parts) for part in range(parts + 1))
        return list(itertools.starmap(slice, itertools.pairwise(edges)))

    def _too_large(self) -> TooLargeError:
        several = self._work.runs > 1
        return TooLargeError(
            f"Even one run at a time, {self._device} ran out of memory. The work is {self._work}. "
            f"Use a smaller pop_size{', fewer seeds at a time' * several} or another device.",
            fewer_runs_may_fit=several,
        )
