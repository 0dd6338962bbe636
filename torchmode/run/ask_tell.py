"""Ask and tell: the loop turned inside out."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import torch
from torch import Tensor

from torchmode.algorithms.base import Algorithm
from torchmode.problem import Evaluation, Problem
from torchmode.problem.evaluation.values import as_numbers
from torchmode.results import metadata
from torchmode.results.result import Result, warn_of_failed_runs
from torchmode.run import checkpoint
from torchmode.run.engine import Engine


class Optimizer:
    """An optimisation whose evaluations are made elsewhere. It equals `optimize` bit for bit.

    The arguments are those of `optimize`, and the problem needs no function:
    `tm.Problem(None, lower, upper)`. Without a budget it goes on for as long as it is asked, and an
    algorithm with a schedule plans for 250 generations.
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
        self._engine = Engine(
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
        self._snapshot = self._engine.start()

    @property
    def done(self) -> bool:
        """Whether the budget is spent."""
        return not self._engine.is_active(self._snapshot.batches[0])

    def ask(self) -> Tensor:
        """The designs to evaluate, [R, N, D]; the same ones until they are told.

        There are fewer than N if the budget ends within this generation.
        """
        if self.done:
            raise RuntimeError(
                f"The budget of {self._engine.budget:,} evaluations is spent. Take result()."
            )
        self._snapshot = self._with_asked()
        return self._engine.space.decode(torch.cat(self._snapshot.asked))

    def _with_asked(self) -> checkpoint.Snapshot:
        snapshot = self._snapshot
        asked = snapshot.asked or tuple(map(self._engine.propose, snapshot.batches))
        return snapshot._replace(asked=asked)

    def tell(self, f: Any, g: Any = None, h: Any = None) -> None:
        """Give the values of the designs that were asked for; NaN marks a failed evaluation.

        An error here changes nothing.

        Args:
            f: Objectives in the user's signs, [R, N, M].
            g: Inequality constraints, [R, N, C].
            h: Equality constraints, [R, N, E].
        """
        batches, asked = self._snapshot.batches, self._snapshot.asked
        if not asked:
            raise RuntimeError("tell got values that nobody asked for. Call ask before each tell.")
        x = torch.cat(asked)
        flat = tuple(_flat(name, part, x) for name, part in (("f", f), ("g", g), ("h", h)))
        reader, sizes = self._engine.problem._reader, [len(part) for part in asked]
        widths = list(reader.widths)
        try:
            values = reader.read(flat, x.flatten(0, 1), x.shape[:2])
            shares = zip(*(part.split(sizes) for part in values), strict=True)
            told = tuple(map(self._engine.absorb, batches, asked, map(Evaluation._make, shares)))
        except BaseException:
            reader.widths = widths  # a first tell that is refused must not fix their numbers
            raise
        self._snapshot = self._snapshot._replace(batches=told, asked=())

    def result(self) -> Result:
        """What the runs have found so far."""
        if self._snapshot.batches[0].state is None:
            raise RuntimeError("Nothing has been evaluated yet. Call ask and tell first.")
        return warn_of_failed_runs(self._engine.result(self._snapshot))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a checkpoint, at any moment: also between an ask and its tell."""
        # Starting points are kept as the first population that they are part of.
        unstarted = self._snapshot.batches[0].state is None
        self._engine.save(Path(path), self._with_asked() if unstarted else self._snapshot, {})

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
        """Go on from a checkpoint, with its own budget unless another is given.

        The file describes the problem and any built-in algorithm. Pass an algorithm of your own
        again.
        """
        snapshot, facts = checkpoint.read(Path(path))
        identity = facts["identity"]
        if any(batch.reason for batch in snapshot.batches):
            raise ValueError(
                f"Some runs in {path} have met a stopping rule, but ask and tell advance all runs. "
                "Resume it with the call of tm.optimize that wrote it."
            )
        optimizer = cls(
            problem or metadata.restore_problem(facts["problem"]),
            algorithm or metadata.restore_algorithm(identity["algorithm"], identity["settings"]),
            seeds=identity["seeds"],
            generations=generations,
            evaluations=facts["budget"] if generations is evaluations is None else evaluations,
            device=device,
            dtype=identity["dtype"],
            compile=compile,
        )
        optimizer._snapshot = optimizer._engine.adopt(Path(path), snapshot, facts, {})
        return optimizer


def _flat(name: str, values: Any, x: Tensor) -> Tensor | None:
    if values is None:
        return None
    values = as_numbers(values, f"values {name}", x.new_empty(0, dtype=torch.float64))
    if values.ndim != 3 or values.shape[:2] != x.shape[:2]:
        raise ValueError(
            f"{name} has shape {tuple(values.shape)}, but the designs asked for have shape "
            f"{tuple(x.shape)}, so it needs ({len(x)}, {x.shape[1]}, number of values). Keep the "
            "axes of runs and designs, and put the values on the last."
        )
    return values.flatten(0, 1)
