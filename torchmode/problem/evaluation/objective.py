"""Call a user's objective, and trace an exception to the designs that raise it."""

import contextlib
import math
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NoReturn

import numpy as np
import torch
from torch import Tensor

from torchmode._utils.out_of_memory import is_out_of_memory
from torchmode.problem.evaluation import errors, extras, misreadings
from torchmode.problem.evaluation.adapters import OneAtATime
from torchmode.problem.evaluation.per_design import Arrivals, DesignResult, is_failure
from torchmode.problem.evaluation.values import (
    Errors,
    Evaluation,
    ValueReader,
    errors_of,
    extras_of,
    unflatten,
    with_extras,
)

_Piece = tuple[slice, Evaluation | BaseException]


class Objective:
    """A problem's function, and the reader that checks what it returns."""

    def __init__(
        self,
        fn: Callable[..., Any] | None,
        name: str,
        reader: ValueReader,
        variable_names: Sequence[str],
        keep_going: bool,
    ) -> None:
        """With `keep_going`, an exception counts as a failed evaluation."""
        self.fn, self.name, self.reader = fn, name, reader
        self.variable_names, self.keep_going = variable_names, keep_going
        self.to_dict: Callable[[list[float]], dict[str, Any]] | None = None  # of named variables
        self._max_designs = sys.maxsize  # in one call; it falls when memory runs out

    def evaluate(self, x: Tensor) -> Evaluation:
        """The values of the designs `x` [..., D], which are left as they were."""
        if self.fn is None:
            raise ValueError(
                f"{self.name} has no objective function. Give it one, or drive it with "
                "tm.Optimizer's ask and tell."
            )
        x, shape = x.reshape(-1, x.shape[-1]), x.shape[:-1]
        if isinstance(self.fn, OneAtATime):
            results = dict(self.call_each(x, range(len(x))))
            return unflatten(self.join(x, [results[row] for row in range(len(x))]), shape)
        if x.shape[0] > self._max_designs:
            return unflatten(self._in_parts(x), shape)
        returned, error = self._attempt(x)
        if error is None:
            return self._read(returned, x, shape)
        if is_out_of_memory(error):
            if len(x) > 1:
                traceback.clear_frames(error.__traceback__)  # which hold the function's tensors
                self._max_designs = math.ceil(len(x) / 2)
                return unflatten(self._in_parts(x), shape)
            self._max_designs = sys.maxsize  # the design is at fault, and not their number
        if explanation := errors.explain_mismatch(self.fn, x, error):
            raise TypeError(explanation) from error
        if not self.keep_going:
            self._raise_for_culprit(x, error)
        return unflatten(self._assemble(x, list(self._salvage(x, 0, error))), shape)

    def call_each(self, x: Tensor, rows: Iterable[int]) -> Arrivals:
        """The results of a per-design function for these `rows` of `x` [B, D], as they arrive.

        An error that ends the run is given like any result, and raised after the last.
        """
        assert isinstance(self.fn, OneAtATime)
        raised = {}
        with contextlib.closing(self.fn(x, rows, self.keep_going)) as arrivals:
            for row, result in arrivals:
                self._check(result, len(x))
                yield row, result
                if result.error is not None and not self.keep_going:
                    raised[row] = result.error
        for row, error in sorted(raised.items()):
            raise self._error_for(error, x[row]) from error

    def join(self, x: Tensor, results: Sequence[DesignResult]) -> Evaluation:
        """The values of the designs `x` [B, D], from the result of each."""
        sound = {row: one.values for row, one in enumerate(results) if one.values is not None}
        parts = tuple(np.array(part) for part in zip(*sound.values(), strict=True))
        found = self.reader.read(parts, x[: len(sound)]) if sound else ()
        raised = {row: one.error for row, one in enumerate(results) if one.error is not None}
        values = self._failed(x, raised)
        for whole, part in zip(values, found, strict=False):
            whole[list(sound)] = part
        return with_extras(values, extras.from_rows([one.extras for one in results]))

    def split(self, values: Evaluation, seconds: float) -> list[DesignResult]:
        """The result of each design, from the `values` [B, ...] of a call that took `seconds`."""
        count, raised = len(values.f), errors_of(values)
        rows = zip(*(part.tolist() for part in values), strict=True)
        further = extras.to_rows(extras_of(values), count)
        return [
            DesignResult(None if row in raised else one, raised.get(row), more, seconds / count)
            for row, (one, more) in enumerate(zip(rows, further, strict=True))
        ]

    def describe_error(self, error: BaseException, design: list[float]) -> str:
        named = dict(zip(self.variable_names, design, strict=True))
        with contextlib.suppress(ValueError):  # the error may be that a number is no option
            named = named if self.to_dict is None else self.to_dict(design)
        return errors.describe(error, named)

    def _error_for(self, error: BaseException, design: Tensor, advice: str = "") -> Exception:
        return errors.for_design(error, design, self.describe_error(error, design.tolist()), advice)

    def _check(self, result: DesignResult, count: int) -> None:
        """Refuse a faulty return at once, before it is stored or further calls are paid for."""
        if result.has_comparison:
            self.reader.note_comparison()
        if result.values is not None:
            knows_objectives = self.reader.widths[0] is not None
            widths = [len(part) for part in result.values]
            self.reader.fix_widths(widths, count)
            if not knows_objectives:
                misreadings.warn_if_one_objective(widths)

    def _in_parts(self, x: Tensor) -> Evaluation:
        size = self._max_designs
        parts = (slice(start, start + size) for start in range(0, len(x), size))
        return self._assemble(x, [(rows, self.evaluate(x[rows])) for rows in parts])

    def _attempt(self, x: Tensor) -> tuple[Any, BaseException | None]:
        assert self.fn is not None
        try:
            with torch.no_grad():
                return self.fn(x.clone()), None  # it may write into its argument, and then raise
        except BaseException as error:
            if not is_failure(error, self.keep_going):
                raise
            return None, error

    def _raise_for_culprit(self, x: Tensor, error: BaseException) -> NoReturn:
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
        raise self._error_for(latest, suspects[0]) from latest

    def _salvage(self, x: Tensor, start: int, error: BaseException) -> Iterator[_Piece]:
        """The values of the halves of a batch that raised `error`, down to the designs that do."""
        if len(x) == 1:
            yield slice(start, start + 1), error
        for half in x.tensor_split(2) if len(x) > 1 else ():
            returned, again = self._attempt(half)
            if again is None:
                yield slice(start, start + len(half)), self._read(returned, half)
            else:
                yield from self._salvage(half, start, again)
            start += len(half)

    def _read(self, returned: Any, x: Tensor, shape: Sequence[int] | None = None) -> Evaluation:
        knows_objectives = self.reader.widths[0] is not None
        values = self.reader.read(returned, x, shape)
        if not knows_objectives:
            misreadings.warn_if_one_objective([part.shape[-1] for part in values])
        return values

    def _assemble(self, x: Tensor, pieces: Sequence[_Piece]) -> Evaluation:
        """Join the values of consecutive `pieces`, with NaN for each that is an error."""
        raised = {rows.start: one for rows, one in pieces if isinstance(one, BaseException)}
        values = self._failed(x, raised)
        further: list[dict[str, Any]] = [{}] * len(x)
        for rows, piece in pieces:
            if isinstance(piece, Evaluation):
                raised |= {rows.start + row: one for row, one in errors_of(piece).items()}
                raised |= {rows.start + row: error for row, error in errors_of(piece).items()}
                further[rows] = extras.to_rows(extras_of(piece), len(piece.f))
                for whole, part in zip(values, piece, strict=True):
                    whole[rows] = part
        return with_extras(values, extras.from_rows(further), raised)

    def _failed(self, x: Tensor, raised: Errors) -> Evaluation:
        """NaN for every design."""
        if self.reader.widths[0] is None:
            advice = (
                f"All {len(x):,} designs of its first call failed, so the number of objectives is "
                "unknown. To go on regardless, give the problem n_obj, and n_ineq and n_eq if it "
                "has constraints."
            )
            for row, error in raised.items():
                raise self._error_for(error, x[row], advice) from error
            raise ValueError(f"The objective returned nothing, or a lone NaN or infinity. {advice}")
        return Evaluation(*(x.new_full((len(x), w), torch.nan) for w in self.reader.assume()))
