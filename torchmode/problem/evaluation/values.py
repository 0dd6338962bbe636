"""Turn whatever an objective returned into checked tensors."""

import contextlib
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from torchmode.problem.evaluation import misreadings
from torchmode.problem.evaluation.extras import Extras, from_batch
from torchmode.problem.evaluation.outputs import Outputs
from torchmode.problem.evaluation.reals import as_reals, holds_bools

MIN_STEPS = 64  # a range with fewer representable values than this cannot be searched
PARTS = ("objectives", "inequality constraints", "equality constraints")

Errors = Mapping[int, BaseException]
"""What a batched function raised for the designs that failed, by their flat index."""


class Evaluation(NamedTuple):
    """The values of designs, in the user's signs. A part that a problem lacks has width 0."""

    f: Tensor
    """Objectives, [..., M]."""
    g: Tensor
    """Inequality constraints, which hold where g <= 0."""
    h: Tensor
    """Equality constraints, which hold where |h| is within the problem's tolerance."""


class _WithExtras(Evaluation):
    """Programs unpack an `Evaluation` into three, so further outputs are an attribute."""

    extras: Extras
    errors: Errors


def with_extras(values: Evaluation, extras: Extras, errors: Errors | None = None) -> Evaluation:
    """`values`, carrying `extras` with one entry for each of its designs, and their `errors`."""
    if not extras and not errors:
        return values
    carrier = _WithExtras(*values)
    carrier.errors = errors or {}
    carrier.extras = {name: part.reshape(values.f.shape[:-1]) for name, part in extras.items()}
    return carrier


def extras_of(values: Evaluation) -> Extras:
    """The further outputs that came with `values`, each of shape [...]."""
    return values.extras if isinstance(values, _WithExtras) else {}


def errors_of(values: Evaluation) -> Errors:
    return values.errors if isinstance(values, _WithExtras) else {}


def unflatten(values: Evaluation, shape: Sequence[int]) -> Evaluation:
    """`values` with `shape` in place of their one axis of designs."""
    parts = [part.view(*shape, part.shape[1]) for part in values]
    return with_extras(Evaluation(*parts), extras_of(values), errors_of(values))


def of_runs(values: Evaluation, runs: slice) -> Evaluation:
    """The values [R, N, ...] of some of the runs."""
    extras = {name: part[runs] for name, part in extras_of(values).items()}
    return with_extras(Evaluation(*(part[runs] for part in values)), extras)


def as_numbers(values: Any, what: str, like: Tensor) -> Tensor:
    """A private copy of `values`, without a graph, in the dtype and on the device of `like`."""
    if isinstance(values, list | tuple) and values and all(isinstance(v, Tensor) for v in values):
        if len({value.shape for value in values}) > 1:
            shapes = sorted({tuple(value.shape) for value in values})
            raise ValueError(f"The {what} came as tensors of shapes {shapes}; make them alike.")
        values = torch.stack(list(values))
    if not isinstance(values, Tensor):
        values = torch.from_numpy(as_reals(values, what))
    if values.is_complex():
        raise TypeError(f"The {what} must be real numbers, but got {values.dtype}.")
    moved = values.detach().to(like.device)  # and only then cast: see `converted`
    return moved.to(like.dtype, copy=True, memory_format=torch.contiguous_format)


class ValueReader:
    """Reads the returns of one objective, and holds them to the widths of the first."""

    def __init__(self, n_obj: int | None, n_ineq: int | None, n_eq: int | None) -> None:
        self.widths = [n_obj, n_ineq, n_eq]
        self._is_assumed = False
        # A list of arrays may hold rows or columns. A square one is read like the one before.
        self._lists_hold_columns: dict[int, bool] = {}
        self._has_checked_precision = False
        self._has_warned_of_comparison = False

    def read(self, returned: Any, x: Tensor, shape: Sequence[int] | None = None) -> Evaluation:
        """Check what the objective returned for `x` [B, D], and put `shape` in place of B."""
        if isinstance(returned, Outputs):
            values = self.read(returned.values, x, shape)
            return with_extras(values, from_batch(returned.extras, len(x)))
        shape = x.shape[:1] if shape is None else shape
        parts = returned if type(returned) is tuple else (returned,)
        if self._are_as_expected(parts, x):
            copies = [
                part.clone(memory_format=torch.contiguous_format).view(*shape, part.shape[1])
                if part.shape[1]
                else x.new_empty((*shape, 0))
                for part in parts
            ]
            return Evaluation(*copies, *[x.new_empty((*shape, 0))] * (len(PARTS) - len(parts)))
        return unflatten(self._convert(returned, x), shape)

    def _are_as_expected(self, parts: tuple[Any, ...], x: Tensor) -> bool:
        """Whether nothing is left to check or convert, as in nearly every generation."""
        count, widths = x.shape[0], self.widths
        for part, width in zip(parts, widths, strict=False):
            if type(part) is not Tensor or part.shape != (count, width) or part.requires_grad:
                return False
            if part.dtype != x.dtype or part.device != x.device:
                return False
        return widths[len(parts) :] == [0] * (len(PARTS) - len(parts)) and len(parts) <= len(PARTS)

    def _convert(self, returned: Any, x: Tensor) -> Evaluation:
        parts = returned if isinstance(returned, tuple) else (returned,)
        if not 1 <= len(parts) <= len(PARTS) or (len(parts) > 1 and _all_flat(parts)):
            raise ValueError(
                f"The objective returned a tuple of {len(parts)} values, but a tuple means (f, g) "
                "or (f, g, h) with f of shape [designs, objectives]. Combine objectives with "
                "torch.stack([f1, f2, ...], dim=-1) or np.column_stack; beside constraints, give "
                "a single one as f[:, None]."
            )
        if parts[0] is None:
            raise TypeError("The objective returned None for f. Return the objective values.")
        padded = (*parts, None, None)
        values = Evaluation(*(self._part(index, padded[index], x) for index in range(len(PARTS))))
        if holds_bools(parts[1:]):
            self.note_comparison()
        self.fix_widths([part.shape[1] for part in values], len(x))
        if not self._has_checked_precision and x.dtype == torch.float32 and len(x) > 1:
            self._has_checked_precision = True
            if getattr(parts[0], "dtype", None) is not x.dtype:
                _warn_if_blurred(self._part(0, parts[0], x.double()).cpu().numpy())
        return values

    def note_comparison(self) -> None:
        """Warn, once, that a constraint came as True or False."""
        if not self._has_warned_of_comparison:
            self._has_warned_of_comparison = True
            misreadings.warn_of_comparison()

    def fix_widths(self, widths: list[int], count: int) -> None:
        """Take on the `widths` of a return for `count` designs, unless others are known."""
        advice = "Return the same number every time."
        if self._is_assumed and widths[0] == self.widths[0]:
            advice = (
                "Its whole first call failed, so it was taken to have no constraints. Give the "
                f"problem n_ineq={widths[1]}, n_eq={widths[2]}."
            )
        for what, width, expected in zip(PARTS, widths, self.widths, strict=True):
            if expected not in (None, width):
                raise ValueError(
                    f"The objective returned {what} of shape {(count, width)}, but "
                    f"{(count, expected)} was expected, from its earlier calls or from the "
                    f"problem's description. {advice}"
                )
        if not widths[0]:
            raise ValueError(f"The objective returned f of shape {(count, 0)}; it needs a column.")
        self.widths, self._is_assumed = list(widths), False

    def assume(self) -> list[int]:
        """The widths, now that values are needed: what no call has shown is taken to be absent."""
        self._is_assumed |= None in self.widths
        widths = [width or 0 for width in self.widths]
        self.widths = list(widths)
        return widths

    @contextlib.contextmanager
    def without_assuming(self) -> Iterator[None]:
        """Forget what `assume` settles within: only a run has to keep to it."""
        before = self.widths, self._is_assumed
        yield
        if self._is_assumed:
            self.widths, self._is_assumed = before

    def expect(self, widths: list[int | None], source: str) -> None:
        """Take on the widths that `source` has seen, unless they contradict those known."""
        for what, known, width in zip(PARTS, self.widths, widths, strict=True):
            if None not in (known, width) and known != width:
                raise ValueError(f"The problem has {known} {what}, but {source} has {width}.")
        self.widths = [k if w is None else w for k, w in zip(self.widths, widths, strict=True)]

    def _part(self, index: int, returned: Any, x: Tensor) -> Tensor:
        count, what = len(x), PARTS[index]
        if returned is None or (isinstance(returned, list) and not returned):
            return x.new_empty((count, 0))
        values = as_numbers(returned, what, x)
        if values.ndim == 2 and values.numel() > 1 and _is_list_of_arrays(returned):
            if values.shape[0] != values.shape[1]:
                self._lists_hold_columns[index] = values.shape[1] == count
            if index not in self._lists_hold_columns:
                raise ValueError(
                    f"The objective returned its {what} as a list of {len(values)} arrays of "
                    f"{len(values)} values, which may be rows or columns. Combine columns with "
                    "torch.stack([...], dim=-1) or np.column_stack, and rows with np.stack."
                )
            if self._lists_hold_columns[index]:
                values = values.T.contiguous()
        if values.ndim not in (1, 2) or len(values) != count:
            transposed = values.ndim == 2 and values.shape[1] == count
            raise ValueError(
                f"The objective returned {what} of shape {tuple(values.shape)} for x of shape "
                f"{tuple(x.shape)}, but needs one row per design: ({count}, number of {what}). "
                + ("It looks transposed. " if transposed else "")
                + "Combine them with torch.stack([...], dim=-1) or np.column_stack."
            )
        return values if values.ndim == 2 else values[:, None]


def _warn_if_blurred(f: np.ndarray) -> None:
    """Warn of an objective, a column of the float64 `f`, whose differences float32 would lose."""
    single, double = np.finfo(np.float32), np.finfo(np.float64)
    for index, column in enumerate(f.T):
        finite = column[np.isfinite(column)].tolist() or [0.0]
        low, high = min(finite), max(finite)
        size, step = max(-low, high), (high - low) / MIN_STEPS
        # What float64 itself barely resolves is a constant with rounding errors.
        if size * float(double.eps) < step < max(size, float(single.tiny)) * float(single.eps):
            warnings.warn(
                f"Objective {index + 1} ranges from {low!r} to {high!r} over the first designs, "
                "which float32 can hardly tell apart. Pass dtype=torch.float64, or rescale it.",
                stacklevel=2,
            )


def _is_list_of_arrays(value: object) -> bool:
    return isinstance(value, list | tuple) and isinstance(value[0], Tensor | np.ndarray)


def _all_flat(parts: tuple[Any, ...]) -> bool:
    return all(getattr(part, "ndim", None) == 1 for part in parts)
