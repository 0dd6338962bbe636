"""A group of runs that advance together, and the two halves of its generation."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import NamedTuple

import torch
from torch import Tensor

from torchmode import ops
from torchmode._utils.tensors import arange
from torchmode.algorithms.base import Algorithm
from torchmode.population import Context, Population, State
from torchmode.problem import Evaluation
from torchmode.problem.encoding import Encoding
from torchmode.run.equality import repair, warmup
from torchmode.run.initial import Initial


class Batch(NamedTuple):
    """It is immutable, so an error or Ctrl-C in mid-generation leaves it whole."""

    rows: Tensor
    """The runs' positions among the seeds, on the CPU."""
    failures: Tensor
    generation: int = 0
    """The generation in hand: the number of those that are complete."""
    state: State | None = None
    partial: Population | None = None
    """As much of the generation in hand as the budget allowed. A larger one takes up the rest."""
    least: Population | None = None
    """The least-violating design so far, [R, 1], if there are constraints."""
    memory: Mapping[str, Tensor] = MappingProxyType({})
    """What each run has learnt of its equalities, if there are any."""
    reason: str | None = None
    """Why the runs are frozen, if they are."""

    def spent(self, pop_size: int) -> int:
        return self.generation * pop_size + (0 if self.partial is None else self.partial.size)

    def map(self, change: Callable[[Tensor], Tensor]) -> "Batch":
        """Apply `change` to every tensor but `rows`."""

        def members(part: Population | None) -> Population | None:
            return None if part is None else part._map(change)

        state = self.state and State(
            self.state.pop._map(change),
            members(self.state.archive),
            {name: change(value) for name, value in self.state.extra.items()},
        )
        return self._replace(
            failures=change(self.failures),
            state=state,
            partial=members(self.partial),
            least=members(self.least),
            memory={name: change(value) for name, value in self.memory.items()},
        )

    def select(self, chosen: Tensor) -> "Batch":
        """The runs at the positions `chosen`, a CPU tensor."""
        index = chosen.to(self.failures.device)
        return self.map(lambda part: part.index_select(0, index))._replace(rows=self.rows[chosen])


class Step:
    """The generation in hand of one batch."""

    def __init__(
        self, batch: Batch, algorithm: Algorithm, space: Encoding, context: Context
    ) -> None:
        self._batch, self._algorithm, self._space, self._context = batch, algorithm, space, context

    def propose(self, allowed: int | None, initial: Initial | None) -> Tensor:
        """The designs that are still to be evaluated, at most `allowed` for each run."""
        batch, algorithm = self._batch, self._algorithm
        if batch.state is None:
            x = self._start()
            x = x if initial is None else initial.overlay(x, batch.rows)
        else:
            x = self._ask(batch.state)
        bound = self._space.bounds.lower
        shape = (len(batch.rows), algorithm.pop_size, len(bound))
        if x.shape != shape or x.dtype != bound.dtype:
            raise ValueError(
                f"{algorithm.name} proposed {x.dtype} designs of shape {tuple(x.shape)}, but "
                f"[runs, pop_size, variables] is {shape}, in {bound.dtype}. Mend its ask."
            )
        if batch.memory:
            x = warmup.sample(batch.memory, x, self._context)
            x = repair.repair(batch.memory, x, self._space)
        done = 0 if batch.partial is None else batch.partial.size
        end = shape[1] if allowed is None else min(shape[1], done + allowed)
        return x if end - done == shape[1] else x[:, done:end]

    def _ask(self, state: State) -> Tensor:
        return self._algorithm.ask(state, self._context)

    def _tell(self, state: State | None, trials: Population) -> State:
        if state is None:
            self._algorithm.check_objectives(trials.f.shape[-1])
            return self._algorithm.init(trials, self._context)
        return self._algorithm.tell(state, trials, self._context)

    def _start(self) -> Tensor:
        algorithm, context, integer = self._algorithm, self._context, self._space.integer
        x = algorithm.start(context)
        if integer is None:
            return x
        # Some papers start in the middle of the box, but integers often have no order to trust.
        even = ops.uniform_sample(context.ask_key, context.bounds, algorithm.pop_size)
        return even.where(integer, x)

    def absorb(self, x: Tensor, values: Evaluation) -> Batch:
        """The batch once the proposed `x` has been evaluated."""
        batch = self._batch
        trials = self._space.flawless_population(x, values)
        if trials is None:
            trials = self._space.population(x, values)
            batch = batch._replace(failures=batch.failures + (~trials.live).sum(-1))
            if trials.g.shape[-1]:
                batch = batch._replace(least=_least_violating(batch.least, trials))
        if batch.partial is not None:
            trials = batch.partial.join(trials)
        if values.h.shape[-1]:
            memory, trials = self._learn(trials, values.h)
            batch = batch._replace(memory=memory)
        if trials.size < self._algorithm.pop_size:
            return batch._replace(partial=trials)
        state = self._tell(batch.state, trials)
        return batch._replace(generation=batch.generation + 1, state=state, partial=None)

    def _learn(self, trials: Population, h: Tensor) -> tuple[Mapping[str, Tensor], Population]:
        """The new memory, and the trials to tell. Only whole generations teach, not a budget."""
        batch = self._batch
        if batch.partial is not None:
            h = torch.cat([batch.memory["partial_h"], h], 1)
        if trials.size < self._algorithm.pop_size:
            return {**batch.memory, "partial_h": h}, trials
        learnt = repair.learn(batch.memory, trials, h, self._space, batch.generation)
        if not learnt:
            return {}, trials
        met = trials.live & (h.abs() <= self._space.tolerance).all(-1)
        survey = repair.survey_length(*trials.x.shape[1:])
        kept, told = warmup.hold(batch.memory, trials, met, batch.generation, survey)
        return {**learnt, **kept}, told

    def final_state(self) -> State:
        """The state after a partial generation: trials that the budget cut off count as vacant."""
        state, partial = self._batch.state, self._batch.partial
        assert state is not None
        assert partial is not None
        slot = arange(self._algorithm.pop_size, partial.x).expand(len(partial.x), -1)
        trials = partial.take(slot.clamp(max=partial.size - 1)).vacate(slot >= partial.size)
        return self._tell(state, trials)


def _least_violating(least: Population | None, trials: Population) -> Population:
    best = trials.take(trials.violation.argmin(-1, keepdim=True))
    return best if least is None else least.replace_where(best.violation < least.violation, best)
