"""The one loop that `optimize`, `Optimizer` and studies drive."""

import dataclasses
import itertools
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import torch
from torch import Tensor

from torchmode._utils.checks import unknown
from torchmode._utils.tensors import dtype_name
from torchmode.population import State
from torchmode.problem import Evaluation
from torchmode.problem.evaluation.values import of_runs
from torchmode.results import extract, metadata
from torchmode.results.history import Record, assemble_history, record
from torchmode.results.result import History, Result, assemble
from torchmode.results.states import joined_extra, joined_state
from torchmode.run.batch import Batch, Snapshot
from torchmode.run.engine import Engine
from torchmode.run.stopping import Rules


class Loop:
    """Steps all runs, and between generations applies the stopping rules and keeps the history."""

    def __init__(
        self,
        engine: Engine,
        snapshot: Snapshot | None = None,
        rules: Rules | None = None,
        record_every: int | None = None,
        recorded_entries: Sequence[str] = (),
    ) -> None:
        self.engine = engine
        self.snapshot = snapshot or Snapshot(engine.start())
        self._rules = rules or Rules(None, engine.problem)
        self._record_every, self._recorded_entries = record_every, recorded_entries
        self._versions = metadata.code_versions(engine.problem, engine.algorithm)
        self._stopped: dict[int, tuple[Batch, list[dict[str, Tensor]]]] = {}

    @property
    def is_active(self) -> bool:
        return any(map(self.engine.is_active, self.snapshot.batches))

    @property
    def is_within_generation(self) -> bool:
        """Whether the current generation has further steps to come."""
        batches = self.snapshot.batches
        return any(one.is_within_generation and self.engine.is_active(one) for one in batches)

    @property
    def generation(self) -> int:
        return self.engine.generation(self.snapshot.batches)

    def spent(self) -> int:
        """The evaluations of all runs together."""
        return sum(self.engine.spent(one) * one.rows.shape[0] for one in self.snapshot.batches)

    def steps(self) -> Iterator[None]:
        """Step with the problem's own function until every run has ended, pausing after each."""
        engine = self.engine
        while self.is_active:
            batches = self.snapshot.batches
            self._commit(engine.advance(one) if engine.is_active(one) else [one] for one in batches)
            yield

    def ask(self) -> Tensor:
        """The designs of the next step, as the algorithm sees them; the same until `tell`."""
        snapshot = self.snapshot
        if not snapshot.awaits_values:
            batches = tuple(chain.from_iterable(map(self.engine.propose, snapshot.batches)))
            self.snapshot = snapshot._replace(batches=batches)
        asked = [one.asked for one in self.snapshot.batches if one.asked is not None]
        return asked[0] if len(asked) == 1 else torch.cat(asked)

    def tell(self, values: Evaluation) -> None:
        """Finish the step that `ask` began."""
        batches = self.snapshot.batches
        edges = itertools.accumulate((len(batch.rows) for batch in batches), initial=0)
        shares = (of_runs(values, slice(*ends)) for ends in itertools.pairwise(edges))
        self._commit(map(self.engine.update, batches, shares))

    def result(self, ending: str | None = None) -> Result:
        """What the runs have found. `ending` is the reason of those that could have gone on."""
        return self._result(self.snapshot, ending)

    def final_result(self, ending: str | None = None) -> Result:
        """`result`, with the history if one is kept."""
        result = self.result(ending)
        if self._record_every is None:
            return result
        return dataclasses.replace(result, history=self.history(result))

    def history(self, result: Result) -> History:
        """The records, closed by the present `result`."""
        return assemble_history(self.snapshot.records, self._record(self.snapshot, result))

    def state(self) -> State:
        """A copy of the algorithm's state, with all runs in the order of their seeds."""
        return joined_state(*self._states(self.snapshot))

    def _states(self, snapshot: Snapshot) -> tuple[list[State], Tensor]:
        """Those of the batches, and the order that sorts their runs by seed."""
        rows = torch.cat([batch.rows for batch in snapshot.batches])
        return [self.engine.state(batch) for batch in snapshot.batches], rows.argsort()

    def _record(self, snapshot: Snapshot, result: Result) -> Record:
        if not self._recorded_entries:
            return record(result)
        states, order = self._states(snapshot)
        for state in states:
            _check_entries(self._recorded_entries, state, self.engine.algorithm.name)
        return record(result, joined_extra(states, order, self._recorded_entries))

    def _commit(self, stepped: Iterable[list[Batch]]) -> None:
        _, records, stop_state, versions = self.snapshot
        if self._versions not in versions:
            versions = (*versions, self._versions)
        self.snapshot = self._between_generations(
            Snapshot(tuple(chain.from_iterable(stepped)), records, stop_state, versions)
        )

    def _between_generations(self, snapshot: Snapshot) -> Snapshot:
        batches, every = snapshot.batches, self._record_every
        if every is None and not self._rules.per_run:
            return snapshot
        # A generation that the budget cut short leaves no trace that a longer run would lack.
        if any(batch.is_within_generation for batch in batches):
            return snapshot
        generation = self.engine.generation(batches)
        is_recorded = every is not None and generation % every == 0
        if not (is_recorded or self._rules.are_due(generation)):
            return snapshot
        result = self._result(snapshot, None)
        verdicts, stop_state = self._rules.apply(result, snapshot.stop_state)
        for reason, met in verdicts:
            batches = tuple(part for batch in batches for part in _split_off(batch, met, reason))
        records = snapshot.records
        if is_recorded:
            records = (*records, self._record(snapshot, result))
        return snapshot._replace(batches=batches, records=records, stop_state=stop_state)

    def _result(self, snapshot: Snapshot, ending: str | None) -> Result:
        engine, batches = self.engine, snapshot.batches
        tensors = extract.stack_runs([part for one in batches for part in self._fronts(one)])
        rows = torch.cat([batch.rows for batch in batches])
        if not bool((rows.diff() > 0).all()):
            order = rows.argsort().to(engine.device)
            tensors = {name: part[order] for name, part in tensors.items()}
        return assemble(
            tensors,
            problem=engine.problem,
            algorithm=engine.algorithm.name,
            settings=engine.algorithm.settings,
            seeds=list(engine.seeds),
            generation=engine.generation(batches),
            stop_reasons=self._stop_reasons(batches, ending),
            environment={
                **metadata.merge_versions(snapshot.versions or [self._versions]),
                "device": str(engine.device),
                "dtype": dtype_name(engine.dtype),
            },
        )

    def _stop_reasons(self, batches: Sequence[Batch], ending: str | None) -> list[str | None]:
        reasons: list[str | None] = [None] * len(self.engine.seeds)
        for batch in batches:
            reason = ending if self.engine.is_active(batch) else batch.stop_reason or "budget"
            for row in batch.rows.tolist():
                reasons[row] = reason
        return reasons

    def _fronts(self, batch: Batch) -> list[dict[str, Tensor]]:
        """A stopping rule asks in every generation, so those of a stopped batch are kept."""
        if batch.stop_reason is None:
            return self.engine.fronts(batch)
        if id(batch) not in self._stopped:
            # Holding the batch keeps its id its own.
            self._stopped[id(batch)] = batch, self.engine.fronts(batch)
        return self._stopped[id(batch)][1]


def _check_entries(names: Sequence[str], state: State, algorithm: str) -> None:
    for name in names:
        if name not in state.extra:
            found = f"The State.extra of {algorithm} is empty, so it has no {name!r}."
            if state.extra:
                found = unknown(f"State.extra entry of {algorithm}", name, state.extra)
            raise ValueError(f"{found} What `record` names must be set by both init and tell.")


def _split_off(batch: Batch, met: Tensor, reason: str) -> list[Batch]:
    """Part the runs that have `met` a rule from the others, so that they are evaluated no more."""
    stops = met[batch.rows]
    if batch.stop_reason or not stops.any():
        return [batch]
    stopped, going = (batch.select(chosen.nonzero()[:, 0]) for chosen in (stops, ~stops))
    return [part for part in (stopped._replace(stop_reason=reason), going) if len(part.rows)]
