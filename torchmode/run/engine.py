"""The runs of one optimisation, in chunks. `optimize` and `Optimizer` both drive this."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import torch
from torch import Tensor

from torchmode import _dispatch, rng
from torchmode._backends.device import choose_device, choose_dtype
from torchmode._backends.select import choose_kernels
from torchmode._utils.tensors import dtype_name
from torchmode.algorithms.base import Algorithm, is_built_in
from torchmode.algorithms.per_run import for_runs, per_run_settings
from torchmode.population import Context
from torchmode.problem import Evaluation, Problem
from torchmode.problem.encoding import Encoding
from torchmode.problems.builtin import Builtin
from torchmode.results import extract, metadata
from torchmode.results.result import Result, assemble
from torchmode.run import arguments, checkpoint, memory
from torchmode.run.batch import Batch, Step
from torchmode.run.checked_step import CheckedStep
from torchmode.run.checkpoint import Snapshot
from torchmode.run.equality import warmup
from torchmode.run.initial import read_initial

_KEYED_GENERATIONS = 32


class Engine:
    """Holds what stays fixed. What changes is a `Snapshot`, which its methods take and give."""

    def __init__(
        self,
        problem: Problem | str,
        algorithm: Algorithm | str | None,
        *,
        seeds: int | Iterable[int],
        generations: int | None,
        evaluations: int | None,
        device: str | torch.device,
        dtype: torch.dtype | str | None,
        compile: bool | str,
        initial: Any,
        may_repeat: bool = False,
    ) -> None:
        """The arguments are `optimize`'s. A study's seeds `may_repeat`, once for each setting."""
        self.problem = arguments.read_problem(problem)
        self.algorithm = arguments.read_algorithm(algorithm)
        size = self.algorithm.pop_size
        self.budget = arguments.read_budget(generations, evaluations, size)
        self.device, self.dtype = choose_device(device), choose_dtype(dtype)
        listed = arguments.read_seeds(seeds, may_repeat)
        arguments.check_settings(self.algorithm, self.problem, len(listed))
        self._chunk = memory.runs_per_chunk(
            self.problem, self.algorithm, len(listed), self.device, self.dtype
        )
        self.seeds = list(listed)
        self.space = Encoding(self.problem, self.device, self.dtype)
        self.initial = read_initial(initial, self.problem, self.seeds, size)
        planned = self.budget or (arguments.DEFAULT_GENERATIONS + 1) * size
        self._generations = max(1, math.ceil(planned / size) - 1)
        self._kernels = choose_kernels(compile, self.device, planned * len(listed))
        memory.keep_freed_memory()
        self._keys = rng.key(self.seeds, self.device)
        self._key_table: dict[int, rng.Key] = {}
        self._frozen: dict[int, tuple[Batch, dict[str, Tensor]]] = {}
        self._varies_by_run = bool(per_run_settings(self.algorithm))
        # Inference mode is faster, but would keep a user's algorithm from using autograd.
        self._mode = torch.inference_mode if is_built_in(self.algorithm) else torch.no_grad
        self._new_step = Step if is_built_in(self.algorithm) else CheckedStep
        # Built-in algorithms stay within the bounds, and built-in problems never write into x.
        built_in = isinstance(self.problem, Builtin) and is_built_in(self.algorithm)
        self._evaluates_in_place = built_in and self.initial is None and self.space.integer is None

    def start(self) -> Snapshot:
        rows = torch.arange(len(self.seeds), device="cpu")
        return Snapshot(self._chunked([Batch(rows, torch.zeros_like(self._keys))]))

    def _chunked(self, batches: Iterable[Batch]) -> tuple[Batch, ...]:
        chunks = []
        for batch in batches:
            positions = torch.arange(len(batch.rows), device="cpu")
            parts = positions.tensor_split(math.ceil(len(positions) / self._chunk))
            chunks += [batch] if len(parts) == 1 else [batch.select(part) for part in parts]
        return tuple(chunks)

    def spent(self, batch: Batch) -> int:
        return batch.spent(self.algorithm.pop_size)

    def is_active(self, batch: Batch) -> bool:
        return batch.reason is None and (self.budget is None or self.spent(batch) < self.budget)

    def _step(self, batch: Batch) -> Step:
        keys = self._keys_at(batch.generation)
        if batch.rows.shape[0] < len(self.seeds):
            keys = keys.index_select(1, batch.rows.to(self.device))
        ask_key, tell_key = keys.unbind()
        context = Context(
            ask_key,
            tell_key,
            self.space.bounds,
            batch.generation,
            self._generations,
            discrete=self.space.integer,
        )
        algorithm = self.algorithm
        if self._varies_by_run:
            algorithm = for_runs(algorithm, batch.rows, self.space.bounds.lower)
        return self._new_step(batch, algorithm, self.space, context)

    def _keys_at(self, generation: int) -> rng.Key:
        """`rng.split(rng.at(key, generation), 2)` as [2, R], made many generations at a time."""
        if generation not in self._key_table:
            steps = range(generation, generation + _KEYED_GENERATIONS)
            keys = rng.spread(rng.at_each(self._keys, steps), 2).mT.contiguous()
            self._key_table = dict(zip(steps, keys, strict=True))
        return self._key_table[generation]

    def _allowed(self, batch: Batch) -> int | None:
        return None if self.budget is None else self.budget - self.spent(batch)

    def propose(self, batch: Batch) -> Tensor:
        with _dispatch.using(self._kernels), self._mode():
            return self._step(batch).propose(self._allowed(batch), self.initial)

    def absorb(self, batch: Batch, x: Tensor, values: Evaluation) -> Batch:
        with _dispatch.using(self._kernels), self._mode():
            return self._step(batch).absorb(x, values)

    def advance(self, batch: Batch) -> Batch:
        """One generation, with the problem's own function."""
        with _dispatch.using(self._kernels):
            if self._evaluates_in_place:
                with self._mode():
                    step = self._step(batch)
                    x = step.propose(self._allowed(batch), None)
                    return step.absorb(x, self.problem._evaluate(x))
            with self._mode():
                step = self._step(batch)
                x = step.propose(self._allowed(batch), self.initial)
            # The objective runs outside inference mode, since it may use autograd itself.
            values = self.problem._evaluate(self.space.decode(x))
            with self._mode():
                return step.absorb(x, values)

    def result(self, snapshot: Snapshot, ending: str | None = None) -> Result:
        """What the runs have found. `ending` is the reason of those that could have gone on."""
        reasons: list[str | None] = [None] * len(self.seeds)
        parts = []
        for batch in snapshot.batches:
            parts.append(self._found(batch))
            for row in batch.rows.tolist():
                reasons[row] = ending if self.is_active(batch) else batch.reason or "budget"
        tensors = extract.stack_runs(parts)
        rows = torch.cat([batch.rows for batch in snapshot.batches])
        if not bool((rows.diff() > 0).all()):
            tensors = {name: part[rows.argsort().to(self.device)] for name, part in tensors.items()}
        return assemble(
            tensors,
            problem=self.problem,
            algorithm=self.algorithm.name,
            settings=self.algorithm.settings,
            seeds=list(self.seeds),
            generation=self.generation(snapshot.batches),
            stop_reasons=reasons,
            environment={
                **metadata.versions(),
                "device": str(self.device),
                "dtype": dtype_name(self.dtype),
            },
        )

    def _found(self, batch: Batch) -> dict[str, Tensor]:
        """The result's tensors for one batch. A stopping rule asks for them in every generation."""
        if id(batch) in self._frozen:
            return self._frozen[id(batch)][1]
        with _dispatch.using(self._kernels):
            with torch.no_grad():
                state = batch.state if batch.partial is None else self._step(batch).final_state()
            assert state is not None
            found = extract.extract(state, batch.least, warmup.held(batch.memory), self.space)
        found["failures"] = batch.failures
        found["evaluations"] = torch.full_like(batch.failures, self.spent(batch))
        if batch.reason:
            self._frozen[id(batch)] = batch, found  # holding the batch keeps its id its own
        return found

    def generation(self, batches: Sequence[Batch]) -> int:
        """The last generation that has been evaluated, wholly or in part; -1 before the first."""
        return math.ceil(max(map(self.spent, batches)) / self.algorithm.pop_size) - 1

    def _identity(self) -> dict[str, Any]:
        """What a checkpoint must have been made with, to be this optimisation's."""
        return {
            "problem": self.problem.name,
            **metadata.describe_search(self.problem),
            "algorithm": self.algorithm.name,
            "settings": metadata.describe_settings(self.algorithm.settings),
            "seeds": self.seeds,
            "dtype": dtype_name(self.dtype),
        }

    def save(self, path: Path, snapshot: Snapshot, options: dict[str, Any]) -> None:
        facts = {
            "identity": self._identity() | options,
            "problem": metadata.describe_problem(self.problem),
            "widths": self.problem._reader.widths,
            "budget": self.budget,
            "environment": metadata.versions(),
        }
        checkpoint.write(path, snapshot, facts)

    def adopt(
        self, path: Path, snapshot: Snapshot, facts: dict[str, Any], options: dict[str, Any]
    ) -> Snapshot:
        """Take up what `checkpoint.read` gave, if it is this optimisation's."""
        checkpoint.check_same(path, facts["identity"], self._identity() | options)
        spent = max(map(self.spent, snapshot.batches))
        if snapshot.asked:
            spent += snapshot.asked[0].shape[1]
        if self.budget is not None and spent > self.budget:
            raise ValueError(
                f"The checkpoint {path} has asked for {spent:,} evaluations a run, more than the "
                f"budget of {self.budget:,}. Raise the budget, or give another path to start anew."
            )
        self.problem._reader.expect(facts["widths"], f"the checkpoint {path}")
        batches = tuple(batch.map(lambda part: part.to(self.device)) for batch in snapshot.batches)
        return snapshot._replace(
            batches=batches if snapshot.asked else self._chunked(batches),
            asked=tuple(x.to(self.device) for x in snapshot.asked),
        )
