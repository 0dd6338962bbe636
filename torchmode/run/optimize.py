"""`optimize`: advance all runs, a generation at a time, until each has ended."""

import dataclasses
import os
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from torchmode._io.atomic import check_writable, remove_drafts
from torchmode._utils.checks import check_count, check_flag
from torchmode.algorithms.base import Algorithm
from torchmode.problem import Problem
from torchmode.results.history import assemble_history, record
from torchmode.results.result import Result, warn_of_failed_runs
from torchmode.run import checkpoint as checkpoints
from torchmode.run.arguments import DEFAULT_GENERATIONS
from torchmode.run.batch import Batch
from torchmode.run.checkpoint import Snapshot
from torchmode.run.engine import Engine
from torchmode.run.progress import progress_bar
from torchmode.run.stopping import Rule, Rules

# A checkpoint is due after this many seconds, or later if saving would take over 2 % of the time.
_SECONDS_BETWEEN_SAVES = 1.0
_WORK_PER_SAVE = 50


def optimize(
    problem: Problem | str,
    algorithm: Algorithm | str | None = None,
    *,
    seeds: int | Iterable[int] = 1,
    generations: int | None = None,
    evaluations: int | None = None,
    device: str | torch.device = "auto",
    dtype: torch.dtype | str | None = None,
    compile: bool | str = "auto",
    initial: Any = None,
    stop: Rule | Sequence[Rule] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    record_every: int | None = None,
    callback: Callable[[Result], Any] | None = None,
    progress: bool | None = None,
) -> Result:
    """Run an algorithm on a problem, once for each seed, as one batch.

    Args:
        problem: A `Problem`, or the name of a built-in one.
        algorithm: An algorithm, or its name; `auto_de` if left out.
        seeds: A count, for the seeds 0, 1, ..., or a list. A seed gives the same run in any batch.
        generations: How many follow the first population; 250 if no budget is given.
        evaluations: The exact number for each run, in place of `generations`.
        device: "auto" takes CUDA where it works, and otherwise the CPU.
        dtype: `torch.float32` or `torch.float64`; torch's default if left out.
        compile: Whether to use compiled operators on a CPU, which give the same bits. "auto" builds
            them, once for each machine, when the work repays it.
        initial: Designs for the first population: one [D], several [P, D], each run's own
            [R, P, D], a file or an earlier result. The rest are sampled.
        stop: A `TimeLimit`, `Target` or `Stall`; a function from the result so far to one bool or
            one per run; or a list of these. A run that stops is frozen.
        checkpoint: A file to save to at intervals, at the end, on an error and on Ctrl-C. The same
            call resumes from it, also with a larger budget.
        record_every: Keep every so many generations' objectives in `result.history`.
        callback: Gets the result so far after each generation, and ends all runs by returning True.
        progress: Whether to show a bar. By default, long work has one in a terminal or notebook.
    """
    if generations is None and evaluations is None:
        generations = DEFAULT_GENERATIONS
    if record_every is not None:
        record_every = check_count("record_every", record_every)
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function of the result so far, but got {callback!r}.")
    if not isinstance(checkpoint, str | os.PathLike | None):
        raise TypeError(f"checkpoint must be the path of a file, but got {checkpoint!r}.")
    if progress is not None:
        check_flag("progress", progress)
    engine = Engine(
        problem,
        algorithm,
        seeds=seeds,
        generations=generations,
        evaluations=evaluations,
        device=device,
        dtype=dtype,
        compile=compile,
        initial=initial,
    )
    path = None if checkpoint is None else Path(checkpoint)
    loop = Loop(engine, Rules(stop, engine.problem), path, record_every, callback)
    assert engine.budget is not None
    label = f"{engine.algorithm.name} on {engine.problem.name}"
    with progress_bar(progress, label, engine.budget * len(engine.seeds), loop.spent()) as advance:
        return warn_of_failed_runs(loop.run(advance))


class Loop:
    def __init__(
        self,
        engine: Engine,
        rules: Rules,
        path: Path | None,
        record_every: int | None,
        callback: Callable[[Result], Any] | None,
    ) -> None:
        self._engine, self._rules, self._path = engine, rules, path
        self._record_every, self._callback = record_every, callback
        self._options = {
            "initial": engine.initial and engine.initial.digest(),
            "stop": rules.describe(),
            "record_every": record_every,
        }
        self._saved: Snapshot | None = None
        self._save_at = 0.0
        if path is not None and path.exists():
            stored = engine.adopt(path, *checkpoints.read(path), self._options)
            if stored.asked:
                raise ValueError(
                    f"The checkpoint {path} awaits the values of an ask. Open it with "
                    "tm.Optimizer.load, and tell them first."
                )
            self._snapshot = self._saved = stored
        else:
            self._snapshot = engine.start()
        if path is not None and any(map(engine.is_active, self._snapshot.batches)):
            check_writable(path)
            remove_drafts(path)

    def spent(self) -> int:
        return sum(self._engine.spent(batch) * len(batch.rows) for batch in self._snapshot.batches)

    def run(self, advance: Callable[[int], object]) -> Result:
        """Go on to the end. `advance` hears of each further number of evaluations."""
        deadline, ending = time.monotonic() + self._rules.seconds, None
        spent = self.spent()
        try:
            while ending is None and any(map(self._engine.is_active, self._snapshot.batches)):
                self._snapshot, before = self._generation(self._snapshot), spent
                advance((spent := self.spent()) - before)
                if self._callback and _is_true(self._callback(self._engine.result(self._snapshot))):
                    ending = "callback"
                elif time.monotonic() >= deadline:
                    ending = "time"
                if time.monotonic() >= self._save_at:
                    self._save()
        finally:
            self._save()
        result = self._engine.result(self._snapshot, ending)
        if self._record_every is None:
            return result
        return dataclasses.replace(result, history=assemble_history(self._snapshot.records, result))

    def _generation(self, snapshot: Snapshot) -> Snapshot:
        engine = self._engine
        batches = tuple(engine.advance(b) if engine.is_active(b) else b for b in snapshot.batches)
        snapshot = snapshot._replace(batches=batches)
        # A generation that the budget cut short leaves no trace that a longer run would lack.
        if any(batch.partial is not None for batch in batches):
            return snapshot
        generation = engine.generation(batches)
        recording = self._record_every is not None and generation % self._record_every == 0
        if not (recording or self._rules.are_due(generation)):
            return snapshot
        result = engine.result(snapshot)
        verdicts, watch = self._rules.apply(result, snapshot.watch)
        for reason, met in verdicts:
            batches = tuple(part for batch in batches for part in _freeze(batch, met, reason))
        records = (*snapshot.records, record(result)) if recording else snapshot.records
        return Snapshot(batches, records=records, watch=watch)

    def _save(self) -> None:
        snapshot = self._snapshot
        if self._path is None or snapshot is self._saved or snapshot.batches[0].state is None:
            return
        began = time.monotonic()
        self._engine.save(self._path, snapshot, self._options)
        self._saved, now = snapshot, time.monotonic()
        self._save_at = now + max(_SECONDS_BETWEEN_SAVES, _WORK_PER_SAVE * (now - began))


def _freeze(batch: Batch, met: Tensor, reason: str) -> list[Batch]:
    """Split off the runs that have `met` a rule, so that they are never evaluated again."""
    stops = met[batch.rows]
    if batch.reason or not stops.any():
        return [batch]
    frozen, going = (batch.select(chosen.nonzero()[:, 0]) for chosen in (stops, ~stops))
    return [part for part in (frozen._replace(reason=reason), going) if len(part.rows)]


def _is_true(answer: Any) -> bool:
    # A callback that ends in `file.write(...)` returns a number without meaning to stop.
    if isinstance(answer, Tensor | np.ndarray | np.generic):
        return str(answer.dtype).endswith("bool") and bool(answer.all())
    return answer is True
