"""Get the values of a step's designs from the log or the cache, and call for the others."""

import collections
import contextlib
import math
import time
from collections.abc import Iterable, Iterator

import numpy as np
from torch import Tensor

from torchmode.problem import Evaluation, Problem
from torchmode.problem.evaluation.adapters import OneAtATime, as_array
from torchmode.problem.evaluation.per_design import DesignResult
from torchmode.problem.evaluation.values import errors_of, unflatten
from torchmode.problem.problem import objective_of
from torchmode.run.calls.durations import Durations
from torchmode.run.calls.failures import FailureWatch
from torchmode.run.calls.repeats import RepeatWatch
from torchmode.run.calls.request import Request
from torchmode.run.calls.store import Store


class Evaluator:
    """Calls the objective for the runs of one optimisation, or of one problem in a study.

    Attributes:
        store: The log and the cache.
        is_per_design: Whether the function is called once for each design.
    """

    def __init__(self, problem: Problem) -> None:
        self._objective, self.store = objective_of(problem), Store(problem)
        self._failures: FailureWatch | None = None
        self._may_cut, self._deadline = False, math.inf
        self._under_way: tuple[Tensor, dict[int, DesignResult]] | None = None
        fn = self._objective.fn
        self.is_per_design = isinstance(fn, OneAtATime)
        has_workers = isinstance(fn, OneAtATime) and fn.worker_count > 1
        self._durations = Durations(problem) if has_workers else None
        self._repeats = RepeatWatch(problem) if problem.noisy is None else None

    def watch_failures(self, runs: int) -> FailureWatch | None:
        """Show the first error and count failures, if the problem goes on after them."""
        if self._objective.keep_going:
            self._failures = FailureWatch(self._objective, runs)
        return self._failures

    def allow_cuts(self, deadline: float) -> None:
        """Let a step end between two calls: at `deadline`, or once failures look hopeless."""
        self._may_cut, self._deadline = True, deadline

    def evaluate(self, x: Tensor, seeds: Iterable[int], spent: int) -> tuple[Evaluation, float]:
        """The values of the designs `x` [R, N, D], or after a cut those of each run's first few.

        The runs have these `seeds`, and each has `spent` evaluations behind it.
        The seconds that come second include those that stored values once took.
        """
        began, saved = time.perf_counter(), self.store.seconds_saved
        if self.is_per_design:
            values = self._one_by_one(x, self._requests(x, seeds, spent))
        elif self.store.log is not None:
            values = self._logged_batch(x, self._requests(x, seeds, spent))
        else:
            values = self._objective.evaluate(x)
            self._watch_batch(x, values)
        return values, time.perf_counter() - began + self.store.seconds_saved - saved

    def salvage(self) -> tuple[Evaluation, list[int]] | None:
        """Of a step that an exception ended: its values, and how many of each run's it lacks."""
        x, results = self._under_way or (None, {})
        if x is None or all(result.values is None for result in results.values()):
            return None
        runs, slots, _ = x.shape
        ordered = [results.get(row, DesignResult()) for row in range(runs * slots)]
        values = unflatten(self._objective.join(x.flatten(0, 1), ordered), (runs, slots))
        made = collections.Counter(row // slots for row in results)
        return values, [slots - made[run] for run in range(runs)]

    def _requests(self, x: Tensor, seeds: Iterable[int], spent: int) -> list[Request]:
        return [
            Request(seed, number, design.tobytes())
            for seed, designs in zip(seeds, as_array(x), strict=True)
            for number, design in enumerate(designs, spent)
        ]

    def _logged_batch(self, x: Tensor, requests: list[Request]) -> Evaluation:
        objective, flat = self._objective, x.flatten(0, 1)
        results = self.store.answer_all(requests)
        if missing := [row for row in range(len(flat)) if row not in results]:
            began, designs = time.perf_counter(), flat[missing] if results else flat
            values = objective.evaluate(designs)
            found = objective.split(values, time.perf_counter() - began)
            self.store.keep([(requests[row], one) for row, one in zip(missing, found, strict=True)])
            self._watch_batch(designs, values)
            if not results:
                return unflatten(values, x.shape[:2])
            results |= zip(missing, found, strict=True)
        ordered = [results[row] for row in range(len(flat))]
        return unflatten(objective.join(flat, ordered), x.shape[:2])

    def _watch_batch(self, x: Tensor, values: Evaluation) -> None:
        if self._failures is not None:
            errors, count = errors_of(values), x.numel() // x.shape[-1]
            self._failures.count(count, count - len(errors))
            for row in (min(errors), max(errors)) if errors else ():
                self._failures.report(errors[row], x.flatten(0, -2)[row].tolist())

    def _one_by_one(self, x: Tensor, requests: list[Request]) -> Evaluation:
        store, runs, slots = self.store, x.shape[0], x.shape[1]
        results: dict[int, DesignResult] = {}
        self._under_way = x, results
        waiting: dict[bytes, list[int]] = {}  # the rows that repeat a design under way

        def rows_to_call() -> Iterator[int]:
            for row in self._order(x):
                request = requests[row]
                if request.design in waiting:
                    waiting[request.design].append(row)
                elif (known := store.answer(request)) is not None:
                    results[row] = known
                else:
                    if store.caches:
                        waiting[request.design] = []
                    yield row

        calls = self._objective.call_each(x.flatten(0, 1), rows_to_call())
        with contextlib.closing(calls):
            for row, result in calls:
                repeats = waiting.pop(requests[row].design, [])
                store.keep([(requests[row], result)], [requests[one] for one in repeats])
                results |= dict.fromkeys([row, *repeats], result)
                self._watch_call(requests[row].design, result)
        self._under_way = None
        done = len(results) // runs
        ordered = [results[run * slots + slot] for run in range(runs) for slot in range(done)]
        return unflatten(self._objective.join(x[:, :done].flatten(0, 1), ordered), (runs, done))

    def _order(self, x: Tensor) -> Iterator[int]:
        """The rows in the order of their calls. After a cut, every run has the same first slots."""
        runs, slots, _ = x.shape
        is_failing = self._failures is not None and self._failures.streak > 0
        if self._may_cut and (self._deadline < math.inf or (is_failing and runs == 1)):
            for slot in range(slots):
                if slot and self._is_time_to_cut():
                    return
                yield from range(slot, runs * slots, slots)
        elif self._durations is not None:
            yield from self._durations.slowest_first(as_array(x.flatten(0, 1)))
        else:
            yield from range(runs * slots)

    def _is_time_to_cut(self) -> bool:
        if None in self._objective.reader.widths:  # there could be no result yet
            return False
        is_hopeless = self._failures is not None and self._failures.is_hopeless
        return is_hopeless or time.monotonic() >= self._deadline

    def _watch_call(self, design: bytes, result: DesignResult) -> None:
        if self._durations is not None:
            self._durations.add(np.frombuffer(design), result.seconds)
        if self._failures is not None:
            self._failures.count(1, not result.has_failed)
            if result.error is not None:
                self._failures.report(result.error, np.frombuffer(design).tolist())
        if self._repeats is not None:
            self._repeats.count(design, result.seconds)
