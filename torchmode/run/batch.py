"""The immutable state of an optimisation. An error or Ctrl-C within a step leaves it whole."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import NamedTuple

from torch import Tensor

from torchmode._utils.trees import map_tensors
from torchmode.population import Population, State
from torchmode.results.history import Record
from torchmode.run.equality.state import EqualityState


class Batch(NamedTuple):
    """A group of runs that advance together. Every tensor begins with their axis."""

    rows: Tensor
    """The runs' positions among the seeds, on the CPU."""
    failures: Tensor
    generation: int = 0
    """The current generation: the number of those that are complete."""
    offset: int = 0
    """How many designs of it the algorithm has been told of."""
    step_size: int = 0
    """How many designs the algorithm proposed in its last step."""
    state: State | None = None
    asked: Tensor | None = None
    """The designs that await their values."""
    partial: Population | None = None
    """As much of the current step as the budget allowed. A larger budget takes up the rest."""
    least_violating: Population | None = None
    """The design that came nearest to feasible, [R, 1], if there are constraints."""
    equality: EqualityState | None = None
    stop_reason: str | None = None
    pages: tuple[Record, ...] = ()
    """The constraint values and extra outputs of its designs, which the `Ledger` keeps."""

    @property
    def is_within_generation(self) -> bool:
        return self.offset > 0 or self.partial is not None

    def spent(self, pop_size: int) -> int:
        """The evaluations of each run so far."""
        untold = 0 if self.partial is None else self.partial.size
        return self.generation * pop_size + self.offset + untold

    def map(self, change: Callable[[Tensor], Tensor]) -> "Batch":
        """Apply `change` to every tensor but `rows`."""
        changed = map_tensors(change, self._replace(rows=None))  # type: ignore[arg-type]
        return changed._replace(rows=self.rows)

    def sliced(self, runs: slice) -> "Batch":
        """Some neighbouring runs. They are views, and so take no memory."""
        return self.map(lambda part: part[runs])._replace(rows=self.rows[runs])

    def select(self, chosen: Tensor) -> "Batch":
        """The runs at the positions `chosen`, a CPU tensor."""
        index = chosen.to(self.failures.device)
        return self.map(lambda part: part.index_select(0, index))._replace(rows=self.rows[chosen])


class Snapshot(NamedTuple):
    """All runs between two steps. Replacing it whole is what makes a step atomic."""

    batches: tuple[Batch, ...]
    records: tuple[Record, ...] = ()
    """The history so far."""
    stop_state: Record = MappingProxyType({})
    """What the stopping rules remember."""
    versions: tuple[Mapping[str, str], ...] = ()
    """The versions of the code that have worked on these runs, oldest first."""

    @property
    def has_started(self) -> bool:
        return self.batches[0].state is not None or self.batches[0].partial is not None

    @property
    def awaits_values(self) -> bool:
        return any(batch.asked is not None for batch in self.batches)
