"""Advance the runs of one optimisation, a batch and a step at a time."""

import dataclasses
import functools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import torch
from torch import Tensor
from torch.utils.weak import WeakIdKeyDictionary

from torchmode import _dispatch
from torchmode._backends.device import choose_device, choose_dtype
from torchmode._backends.select import choose_kernels
from torchmode.algorithms.base import Algorithm, is_built_in, takes_batch_size
from torchmode.algorithms.per_run import for_runs, per_run_settings
from torchmode.population import Context, Population, State
from torchmode.problem import Evaluation, Problem
from torchmode.problem.encoding import Encoding, default_dtype
from torchmode.problem.problem import objective_of
from torchmode.problem.standard_form import StandardForm
from torchmode.problems.builtin import Builtin
from torchmode.results import extract
from torchmode.run import arguments, memory
from torchmode.run.batch import Batch
from torchmode.run.calls.evaluator import Evaluator
from torchmode.run.chunks import Chunks
from torchmode.run.equality.repair import EqualityRepair
from torchmode.run.graphs import graphs_for
from torchmode.run.initial import read_initial
from torchmode.run.keys import StepKeys
from torchmode.run.ledger import Ledger, Page
from torchmode.run.samples import Sampler
from torchmode.run.scale_check import ScaleCheck
from torchmode.run.step import Step, StepSetup


class Engine:
    """Holds what stays fixed. What changes is a `Batch`, which its methods take and return."""

    def __init__(
        self,
        problem: Problem | str,
        algorithm: Algorithm | str | None,
        *,
        seeds: int | Iterable[int],
        generations: int | None = None,
        evaluations: int | None = None,
        device: str | torch.device = "auto",
        dtype: torch.dtype | str | None = None,
        compile: bool | str = "auto",
        initial: Any = None,
        may_repeat: bool = False,
    ) -> None:
        """The arguments are `optimize`'s. A study's seeds `may_repeat`, once for each setting."""
        self.problem = problem = arguments.as_problem(problem)
        self.algorithm = algorithm = arguments.as_algorithm(algorithm)
        self.pop_size = algorithm.pop_size
        self.budget = arguments.as_budget(generations, evaluations, algorithm)
        self.dtype = choose_dtype(dtype or default_dtype(problem))
        listed = arguments.as_seeds(seeds, may_repeat)
        arguments.check_settings(algorithm, problem, len(listed))
        self._work = work = memory.Work(problem, algorithm, len(listed), self.dtype)
        self.device = choose_device(device, work.state_bytes)
        self._chunks = Chunks(memory.fit(work, self.device, compile), work, self.device)
        self._compile, self._sized_for = compile, work.population_bytes
        self.seeds = list(listed)
        self.encoding = Encoding(problem, self.device, self.dtype)
        self.scale_check = ScaleCheck(problem)
        self.form = StandardForm(problem, self.device, self.dtype)
        self.initial = read_initial(initial, problem, self.seeds, self.pop_size)
        planned = self.budget or (arguments.DEFAULT_GENERATIONS + 1) * self.pop_size
        self._last_generation = max(1, math.ceil(planned / self.pop_size) - 1)
        self._kernels = choose_kernels(compile, self.device, planned * len(listed))
        memory.keep_freed_memory()
        self._keys = StepKeys(self.seeds, self.device, self._kernels)
        self._objective = objective_of(problem)
        self.evaluator = Evaluator(problem)
        self.ledger = Ledger(is_noisy=bool(problem.noisy) and not algorithm.handles_noise)
        self.sampler: Sampler | None = None
        self.last_asked: Batch | None = None
        self._varies_by_run = bool(per_run_settings(algorithm))
        self.graphs = graphs_for(algorithm, self.device, compile)
        self.set_batch_size(arguments.as_batch_size(algorithm, self.budget))
        # Two shortcuts that change no result. Inference mode would bar a user's code from autograd.
        self._mode = torch.inference_mode if is_built_in(algorithm) else torch.no_grad
        # Built-in algorithms stay within the bounds, and built-in problems never write into x.
        self._may_skip_decoding = (
            is_built_in(algorithm)
            and isinstance(problem, Builtin)
            and self.initial is None
            and self.encoding.discrete is None
        )

    def set_batch_size(self, batch_size: int | None) -> None:
        """Fix the size of the steps. A checkpoint goes on with the one that it began with."""
        self.batch_size = batch_size
        self._keys.step_size = batch_size or self.pop_size
        self._stepper = self.algorithm
        if takes_batch_size(self.algorithm):
            changes: dict[str, Any] = {"batch_size": batch_size}
            self._stepper = dataclasses.replace(self.algorithm, **changes)
        self._by_rows = WeakIdKeyDictionary()
        sizes = [self.pop_size] if batch_size is None else [batch_size, self.pop_size]
        repair = EqualityRepair(self.encoding, self.problem.tolerance, self.pop_size)
        # Elsewhere an algorithm stays as it was published, also on integers.
        adds_moves = self.problem.variables is not None and not self.algorithm.handles_discrete
        self._setup = StepSetup(
            self.algorithm.name, sizes, self.form, repair, self.initial, adds_moves, self.graphs
        )

    def start(self) -> tuple[Batch, ...]:
        rows = torch.arange(len(self.seeds), device="cpu")
        return self.chunked([Batch(rows, torch.zeros_like(rows, device=self.device))])

    def chunked(self, batches: Iterable[Batch]) -> tuple[Batch, ...]:
        """The same runs, in batches that fit the memory."""
        self._size_for_widths()
        return tuple(chunk for batch in batches for chunk in self._chunks.split(batch))

    def _size_for_widths(self) -> None:
        """Size the chunks anew if the objective has shown more values than were reckoned with."""
        if self._work.population_bytes > self._sized_for:
            size = memory.fit(self._work, self.device, self._compile)
            self._chunks.size = min(self._chunks.size, size)
            self._sized_for = self._work.population_bytes
            self._kernels = choose_kernels(self._compile, self.device, 0)

    def spent(self, batch: Batch) -> int:
        return batch.spent(self.pop_size)

    def is_active(self, batch: Batch) -> bool:
        has_budget = self.budget is None or batch.spent(self.pop_size) < self.budget
        return has_budget and batch.stop_reason is None

    def generation(self, batches: Sequence[Batch]) -> int:
        """The last generation that has been evaluated, wholly or in part; -1 before the first."""
        return math.ceil(max(map(self.spent, batches)) / self.pop_size) - 1

    def advance(self, batch: Batch) -> list[Batch]:
        """One step, with the problem's own function. Lack of memory may split the batch."""
        return self._chunks.apply(self._advance, batch)

    def _advance(self, batch: Batch) -> list[Batch]:
        step, ledger = self._step(batch), None if self._recomputes(batch) else self.ledger
        with _dispatch.using(self._kernels):
            with self._mode():
                batch = step.propose(batch, self._allowed(batch))
                if self._may_skip_decoding:
                    return [step.update(batch, self.evaluate(batch), ledger)]
            self.last_asked = batch if self.evaluator.is_per_design else None
            values = self.evaluate(batch)  # a user's objective may use autograd
        if self.evaluator.is_per_design and batch.asked is not None:
            batch = batch._replace(asked=batch.asked[:, : values.f.shape[1]])
        return self._update(batch, values, step, ledger)  # which keeps them if memory runs out

    def propose(self, batch: Batch) -> list[Batch]:
        """The first half of a step: the batch with its designs `asked`."""

        def propose(chunk: Batch) -> list[Batch]:
            return [self._step(chunk).propose(chunk, self._allowed(chunk))]

        with _dispatch.using(self._kernels), self._mode():
            return self._chunks.apply(propose, batch)

    def evaluate(self, batch: Batch) -> Evaluation:
        """The values of the batch's `asked` designs. All that a run spends goes through here.

        A function of one design may be stopped between calls, and then gives each run's first few.
        """
        assert batch.asked is not None
        x = batch.asked if self._may_skip_decoding else self.encoding.decode(batch.asked)
        values, seconds = self.evaluator.evaluate(x, self._seeds_of(batch), self.spent(batch))
        if self.sampler is not None:
            self.sampler.add(x[:, : values.f.shape[1]], values, seconds)
        return values

    def update(self, batch: Batch, values: Evaluation) -> list[Batch]:
        """The second half of a step: the batch once its `asked` designs have these `values`."""
        return self._update(batch, values, self._step(batch), self.ledger)

    def _update(
        self, batch: Batch, values: Evaluation, step: Step, ledger: Ledger | None
    ) -> list[Batch]:
        def update(chunk: Batch, own: Evaluation) -> list[Batch]:
            return [(step if chunk is batch else self._step(chunk)).update(chunk, own, ledger)]

        if batch.state is None:
            self._size_for_widths()
            self.scale_check.check_first(values)
        with _dispatch.using(self._kernels), self._mode():
            return self._chunks.apply(update, batch, values)

    def state(self, batch: Batch) -> State:
        """The algorithm's state, once it has been told of a step that the budget cut short."""
        if batch.partial is None:
            assert batch.state is not None
            return batch.state
        with _dispatch.using(self._kernels), torch.no_grad():
            return self._step(batch).tell(batch, batch.partial)

    def fronts(self, batch: Batch) -> list[dict[str, Tensor]]:
        """The tensors of the result, for each chunk of the batch."""
        return self._chunks.apply(lambda chunk: [self._fronts(chunk)], batch)

    def _fronts(self, batch: Batch) -> dict[str, Tensor]:
        held = batch.equality and batch.equality.warmup and batch.equality.warmup.held
        with _dispatch.using(self._kernels):
            state = self.state(batch)
            least, outputs_of = batch.least_violating, functools.partial(self._outputs, batch)
            found = extract.fronts(state, least, held, self.encoding, self.form, outputs_of)
        spent = torch.full_like(batch.failures, self.spent(batch))
        return found | {"failures": batch.failures, "evaluations": spent}

    def _recomputes(self, batch: Batch) -> bool:
        """A built-in problem's constraints cost less to compute for a result than to keep."""
        return isinstance(self.problem, Builtin) and not batch.pages

    def _outputs(self, batch: Batch, members: Population) -> Page:
        if self._recomputes(batch) and members.g.shape[-1]:
            _, g, h = self._objective.evaluate(self.encoding.decode(members.x))
            return {"g": g, "h": h}
        widths = [width or 0 for width in self._objective.reader.widths[1:]]
        return self.ledger.look_up(batch, members, widths)

    def _seeds_of(self, batch: Batch) -> Iterator[int]:
        """They are looked up only when needed, which most steps never do."""
        for row in batch.rows.tolist():
            yield self.seeds[row]

    def _allowed(self, batch: Batch) -> int | None:
        return None if self.budget is None else self.budget - self.spent(batch)

    def _step(self, batch: Batch) -> Step:
        rows, algorithm = self._on_device(batch.rows)
        ask_key, tell_key = self._keys.at(batch.generation, batch.offset, rows)
        context = Context(
            ask_key,
            tell_key,
            self.encoding.bounds,
            batch.generation,
            self._last_generation,
            offset=batch.offset,
            discrete=self.encoding.discrete,
            categorical=self.encoding.categorical,
            noisy=bool(self.problem.noisy),
        )
        return Step(self._setup, algorithm, context)

    def _on_device(self, rows: Tensor) -> tuple[Tensor, Algorithm]:
        """A batch's `rows`, and the algorithm with their settings: uploaded once, not each step."""
        if not self._varies_by_run and rows.shape[0] == len(self.seeds):
            return rows, self._stepper  # no key is picked out
        if rows not in self._by_rows:
            algorithm = for_runs(self._stepper, rows, self.encoding.bounds.lower)
            self._by_rows[rows] = rows.to(self.device, copy=True), algorithm
        return self._by_rows[rows]
