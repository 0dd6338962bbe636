"""Ask and tell: the loop turned inside out."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import torch
from torch import Tensor

from torchmode._io.atomic import check_writable
from torchmode._io.lock import sole_writer
from torchmode.algorithms.base import Algorithm
from torchmode.population import State
from torchmode.problem import Problem
from torchmode.problem.encoding import as_dicts
from torchmode.problem.evaluation import extras
from torchmode.problem.evaluation.reals import brief, holds_bools
from torchmode.problem.evaluation.values import Evaluation, as_numbers, with_extras
from torchmode.problem.named.dicts import as_number, reports_failure
from torchmode.problem.problem import objective_of, output_names_of
from torchmode.results import metadata
from torchmode.results.decades import warn_of_wide_ranges
from torchmode.results.result import Result, warn_of_failed_runs
from torchmode.run import checkpoint, resume
from torchmode.run.batch import Snapshot
from torchmode.run.engine import Engine
from torchmode.run.loop import Loop


class Optimizer:
    """An optimisation whose evaluations are made elsewhere. It equals `optimize` bit for bit.

    The arguments are those of `optimize`, and the problem needs no function:
    `tm.Problem(None, lower, upper)`. Without a budget it goes on for as long as it is asked, and an
    algorithm with a schedule plans for 250 generations. It can be copied and pickled.

    Example:
        >>> import torch
        >>> import torchmode as tm
        >>> optimizer = tm.Optimizer(tm.Problem(None, [0, 0], [1, 1]), generations=2)
        >>> while not optimizer.done:
        ...     x = optimizer.ask()
        ...     optimizer.tell(torch.stack([x[..., 0], 1 - x[..., 0] + x[..., 1]], -1))
        >>> optimizer.result().evaluations.tolist()
        [300]
    """

    def __init__(
        self,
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
    ) -> None:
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
        self._loop, self._compile = Loop(engine), compile

    def __getstate__(self) -> dict[str, Any]:
        # An engine holds loaded libraries, so the copy builds its own.
        engine, snapshot = self._loop.engine, self._snapshot()
        arguments = {
            "problem": engine.problem,
            "algorithm": engine.algorithm,
            "seeds": engine.seeds,
            "evaluations": engine.budget,
            "device": engine.device,
            "dtype": engine.dtype,
            "compile": self._compile,
        }
        batches = tuple(batch.map(Tensor.detach) for batch in snapshot.batches)  # as plain dicts
        snapshot = snapshot._replace(batches=batches, stop_state=dict(snapshot.stop_state))
        return vars(self) | {"_loop": (arguments, engine.batch_size, snapshot)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        arguments, batch_size, snapshot = state["_loop"]
        engine = Engine(**arguments)
        engine.set_batch_size(batch_size)
        vars(self).update(state, _loop=Loop(engine, snapshot))

    def _snapshot(self) -> Snapshot:
        loop = Loop(self._loop.engine, self._loop.snapshot)
        if not loop.snapshot.has_started:
            loop.ask()  # starting points are kept as the first population that they are part of
        return loop.snapshot

    @property
    def done(self) -> bool:
        """Whether the budget is spent."""
        return not self._loop.is_active

    @property
    def state(self) -> State:
        """A copy of the algorithm's state after the last `tell`, with the runs in seed order.

        It is in the algorithm's own terms: every objective is minimised, and every variable real.
        """
        self._check_started()
        return self._loop.state()

    def _check_started(self) -> None:
        if not self._loop.snapshot.has_started:
            raise RuntimeError("Nothing has been evaluated yet. Call ask and tell first.")

    def ask(self) -> Tensor:
        """Propose the designs to evaluate: the same ones until they are told.

        Returns:
            Designs [R, N, D], or [R, batch_size, D] if the algorithm has that set. There are fewer
            where the budget, or the generation, ends within a step.
        """
        engine = self._loop.engine
        if self.done:
            raise RuntimeError(
                f"The budget of {engine.budget:,} evaluations is spent. Take result()."
            )
        return engine.encoding.decode(self._loop.ask())

    def ask_dicts(self) -> list[dict[str, Any]]:
        """Propose the designs of `ask` by name, with the values that the user wrote.

        Returns:
            A dict for each design, those of the first run first.
        """
        return as_dicts(self._loop.engine.problem, self.ask().flatten(0, 1))

    def tell(self, f: Any, g: Any = None, h: Any = None) -> None:
        """Report the values of the designs that were asked for; NaN marks a failed evaluation.

        An error here changes nothing.

        Args:
            f: Objectives in the user's signs, [R, N, M].
            g: Inequality constraints, [R, N, C].
            h: Equality constraints, [R, N, E].
        """
        x = self._asked()
        flat = tuple(_flat(name, part, x) for name, part in (("f", f), ("g", g), ("h", h)))
        reader = objective_of(self._loop.engine.problem).reader
        if holds_bools((g, h)):
            reader.note_comparison()
        widths = list(reader.widths)
        try:
            self._loop.tell(reader.read(flat, x.flatten(0, 1), x.shape[:2]))
        except BaseException:
            reader.widths = widths  # a first tell that is refused must not fix their numbers
            raise

    def tell_dicts(self, outputs: Sequence[Mapping[str, Any] | None]) -> None:
        """Report on the designs of `ask_dicts`, for a problem from `Problem.from_variables`.

        An error here changes nothing.

        Args:
            outputs: For each design, in order, the dict that the problem's function would return;
                or `None` if its evaluation failed.
        """
        problem, x = self._loop.engine.problem, self._asked()
        names, designs = output_names_of(problem), self.ask_dicts()
        if names is None:
            raise TypeError(
                f"{problem.name} has no named outputs. Make it with tm.Problem.from_variables, or "
                "report its values with tell."
            )
        if isinstance(outputs, Mapping) or len(outputs := list(outputs)) != len(designs):
            raise ValueError(
                f"tell_dicts needs a list of {len(designs):,} dicts, one for each design that was "
                f"asked for, but got {brief(outputs)}. Give None for a design that failed."
            )
        failure = dict.fromkeys(sum(names, ()))
        read = (
            names.read(failure if reports_failure(returned) else returned, design, as_number)
            for returned, design in zip(outputs, designs, strict=True)
        )
        values, further = zip(*read, strict=True)
        parts = (
            x.new_tensor(part).view(*x.shape[:2], len(part[0]))
            for part in zip(*values, strict=True)
        )
        self._loop.tell(with_extras(Evaluation(*parts), extras.from_rows(further)))

    def _asked(self) -> Tensor:
        if not self._loop.snapshot.awaits_values:
            raise RuntimeError("tell got values that nobody asked for. Call ask before each tell.")
        return self._loop.ask()

    def result(self) -> Result:
        """Collect the non-dominated designs that the runs have found so far.

        Returns:
            What `optimize` would return for the evaluations made.
        """
        self._check_started()
        result = self._loop.engine.scale_check.check_result(self._loop.result())
        return warn_of_wide_ranges(warn_of_failed_runs(result))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a checkpoint, at any moment: also between an ask and its tell.

        Args:
            path: The file, which is replaced whole or not at all.
        """
        check_writable(Path(path))
        with sole_writer(Path(path)):
            resume.save(Path(path), self._loop.engine, self._snapshot(), {})

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        problem: Problem | str | None = None,
        algorithm: Algorithm | str | None = None,
        *,
        generations: int | None = None,
        evaluations: int | None = None,
        device: str | torch.device = "auto",
        compile: bool | str = "auto",
    ) -> "Optimizer":
        """Resume from a checkpoint.

        Args:
            path: A file that `save` or `optimize(checkpoint=...)` wrote.
            problem: By default the one that the file describes, which has no function.
            algorithm: Needed only for one of your own, since a file holds no code.
            generations: A new budget; by default the file's own holds.
            evaluations: A new budget, in place of `generations`.
            device: As in `optimize`.
            compile: As in `optimize`.

        Returns:
            An optimizer in the saved state.
        """
        snapshot, stored = checkpoint.read(Path(path))
        identity = stored["identity"]
        if any(batch.stop_reason for batch in snapshot.batches):
            raise ValueError(
                f"Some runs in {path} have met a stopping rule, but ask and tell advance all runs. "
                "Resume it with the call of tm.optimize that wrote it."
            )
        optimizer = cls(
            problem or metadata.restore_problem(stored["problem"]),
            algorithm or metadata.restore_algorithm(identity["algorithm"], identity["settings"]),
            seeds=identity["seeds"],
            generations=generations,
            evaluations=stored["budget"] if generations is evaluations is None else evaluations,
            device=device,
            dtype=identity["dtype"],
            compile=compile,
        )
        loop = optimizer._loop
        loop.snapshot = resume.adopt(Path(path), loop.engine, snapshot, stored, {})
        if loop.is_active:
            resume.warn_of_other_source(Path(path), snapshot)
        return optimizer


def _flat(name: str, values: Any, x: Tensor) -> Tensor | None:
    if values is None:
        return None
    if not (isinstance(values, Tensor) and values.dtype == x.dtype):
        values = as_numbers(values, f"values {name}", x.new_empty(0, dtype=torch.float64))
    if values.ndim != 3 or values.shape[:2] != x.shape[:2]:
        raise ValueError(
            f"{name} has shape {tuple(values.shape)}, but the designs asked for have shape "
            f"{tuple(x.shape)}, so it needs ({len(x)}, {x.shape[1]}, number of values). Keep the "
            "axes of runs and designs, and put the values on the last."
        )
    return values.flatten(0, 1)
