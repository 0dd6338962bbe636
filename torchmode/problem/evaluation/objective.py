"""Call a user's objective, and trace an exception to the designs that raise it."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NoReturn

import numpy as np
import torch
from torch import Tensor

from torchmode.problem.evaluation import errors, extras
from torchmode.problem.evaluation.adapters import OneAtATime
from torchmode.problem.evaluation.outputs import MalformedOutputError
from torchmode.problem.evaluation.values import (
    PARTS,
    Evaluation,
    ValueReader,
    extras_of,
    unflatten,
    with_extras,
)
from torchmode.problem.evaluation.workers import WorkerDiedError


class Objective:
    """A problem's function, and the reader that checks what it returns."""

    def __init__(
        self,
        fn: Callable[[Tensor], Any] | None,
        name: str,
        reader: ValueReader,
        variable_names: Sequence[str],
        keep_going: bool,
    ) -> None:
        """With `keep_going`, an exception counts as a failed evaluation."""
        self.fn, self.name, self.reader = fn, name, reader
        self.variable_names, self.keep_going = variable_names, keep_going

    def evaluate(self, x: Tensor) -> Evaluation:
        """The values of the designs `x` [..., D], which are left as they were."""
        if self.fn is None:
            raise ValueError(
                f"{self.name} has no objective function. Give it one, or drive it with "
                "tm.Optimizer's ask and tell."
            )
        x, shape = x.reshape(-1, x.shape[-1]), x.shape[:-1]
        if isinstance(self.fn, OneAtATime):
            return unflatten(self._one_at_a_time(self.fn, x), shape)
        returned, error = self._attempt(x)
        if error is None:
            return self.reader.read(returned, x, shape)
        if explanation := errors.explain_mismatch(self.fn, x, error):
            raise TypeError(explanation) from error
        if not self.keep_going:
            self._raise_for_culprit(x, error)
        return unflatten(self._assemble(x, list(self._salvage(x, 0)), error), shape)

    def _attempt(self, x: Tensor) -> tuple[Any, Exception | None]:
        assert self.fn is not None
        try:
            with torch.no_grad():
                return self.fn(x.clone()), None  # it may write into its argument, and then raise
        except MalformedOutputError:
            raise
        except Exception as error:
            return None, error

    def _raise_for_culprit(self, x: Tensor, error: Exception) -> NoReturn:
        """Halve the batch down to one design that raises alike, in at most 2⌈log₂ B⌉ calls."""
        suspects, latest = x, error
        while len(suspects) != 1:
            for half in suspects.tensor_split(2) if len(suspects) else ():
                _, again = self._attempt(half)
                if again is not None and type(again) is type(error):
                    suspects, latest = half, again
                    break
            else:
                raise errors.for_batch(error, len(x)) from error
        raise errors.for_design(latest, suspects[0], self.variable_names) from latest

    def _salvage(self, x: Tensor, start: int) -> Iterator[tuple[slice, Evaluation]]:
        """The values of those halves of a batch that raised, and of their halves, that do not."""
        for half in x.tensor_split(2) if len(x) > 1 else ():
            returned, error = self._attempt(half)
            if error is None:
                yield slice(start, start + len(half)), self.reader.read(returned, half)
            else:
                yield from self._salvage(half, start)
            start += len(half)

    def _one_at_a_time(self, fn: OneAtATime, x: Tensor) -> Evaluation:
        try:
            outcomes = fn(x, self.keep_going)
        except WorkerDiedError as death:
            raise errors.for_crash(death.__cause__ or death) from death.__cause__
        failed = [(row, one.error) for row, one in enumerate(outcomes) if one.error is not None]
        row, error = failed[0] if failed else (0, None)
        if error is not None and not self.keep_going:
            raise errors.for_design(error, x[row], self.variable_names) from error
        sound = {row: one.values for row, one in enumerate(outcomes) if one.values is not None}
        if not sound:
            return self._assemble(x, [], error, row)
        parts = tuple(map(_stack, PARTS, zip(*sound.values(), strict=True)))
        values = self.reader.read(parts, x[: len(sound)])
        if len(sound) < len(x):
            values = self._assemble(x, [(list(sound), values)], error)
        return with_extras(values, extras.from_rows([one.extras for one in outcomes]))

    def _assemble(
        self,
        x: Tensor,
        pieces: Sequence[tuple[slice | list[int], Evaluation]],
        error: BaseException | None,
        row: int = 0,
    ) -> Evaluation:
        """NaN for every design but the rows of `pieces`. The design `row` raised `error`."""
        if self.reader.widths[0] is None:
            advice = (
                f"All {len(x):,} designs of its first call failed, so the number of objectives is "
                "unknown. To go on regardless, give the problem n_obj, and n_ineq and n_eq if it "
                "has constraints."
            )
            if error is None:
                raise ValueError(f"The objective returned a lone NaN. {advice}")
            raise errors.for_design(error, x[row], self.variable_names, advice) from error
        values = Evaluation(*(x.new_full((len(x), w), torch.nan) for w in self.reader.assume()))
        further = np.full(len(x), {})
        for rows, piece in pieces:
            further[rows] = extras.to_rows(extras_of(piece), len(piece.f))
            for whole, part in zip(values, piece, strict=True):
                whole[rows] = part
        return with_extras(values, extras.from_rows(further.tolist()))


def _stack(what: str, rows: Sequence[np.ndarray]) -> np.ndarray:
    if len(shapes := {row.shape for row in rows}) > 1:
        raise ValueError(
            f"The objective returned {what} of shape {min(shapes)} for one design and "
            f"{max(shapes)} for another. Return the same number every time."
        )
    return np.stack(rows)
