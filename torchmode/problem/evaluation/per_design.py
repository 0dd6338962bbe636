"""Call a function of one design. Free of torch, since worker processes import this."""

import math
import signal
import time
import traceback
from collections.abc import Callable, Generator, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from torchmode.problem.evaluation.outputs import MalformedOutputError, split_extras
from torchmode.problem.evaluation.reals import as_reals, brief, holds_bools

OneDesign = Callable[[np.ndarray], Any]


class CallError(Exception):
    """A failure that is known by its text alone, as when a worker died or a log tells of it."""


class CallTimeoutError(CallError):
    """A call was ended because it took too long."""


class DesignResult(NamedTuple):
    """What came of one design."""

    values: tuple[list[float], ...] | None = None
    """f, g and h. `None` after an error, or for a return such as a lone NaN that has no widths."""
    error: BaseException | None = None
    extras: Mapping[str, Any] = {}
    seconds: float = 0.0
    has_comparison: bool = False
    """Whether a constraint came as True or False."""
    stream: str = ""
    """In a worker, the state of the copied random generators that the call drew from."""

    @property
    def has_failed(self) -> bool:
        if self.values is None:
            return True
        f, g, h = self.values
        return not all(map(math.isfinite, f)) or any(map(math.isnan, g + h))

    def after(self, earlier: "DesignResult") -> "DesignResult":
        """This result of a retry, with the time of the `earlier` tries."""
        return self._replace(
            seconds=self.seconds + earlier.seconds, stream=self.stream or earlier.stream
        )


Arrivals = Generator[tuple[int, DesignResult], None, None]
"""Rows with their results. Closing it ends the calls that are under way."""


def call_each(
    fn: OneDesign, x: np.ndarray, rows: Iterable[int], keep_going: bool, retries: int
) -> Arrivals:
    """The result of each of these `rows` of `x`, up to the first error unless `keep_going`."""
    for row in rows:
        result = call(fn, x[row], keep_going)
        for _ in range(retries):
            if result.has_failed:
                result = call(fn, x[row], keep_going).after(result)
        yield row, result
        if result.error is not None and not keep_going:
            return


def call(fn: OneDesign, design: np.ndarray, keep_going: bool) -> DesignResult:
    began = time.perf_counter()
    try:
        returned, extras = split_extras(fn(design.copy()))
    except BaseException as error:
        if not is_failure(error, keep_going):
            raise
        return DesignResult(error=error, seconds=time.perf_counter() - began)
    seconds = time.perf_counter() - began
    if keep_going and _is_nothing(returned):
        return DesignResult(extras=dict(extras), seconds=seconds)
    parts = _parts(returned)
    return DesignResult(_values(parts), None, dict(extras), seconds, holds_bools(parts[1:]))


def is_failure(error: BaseException, keep_going: bool) -> bool:
    """Whether an `error` of the function is its design's fault, and not meant to end the run."""
    if not isinstance(error, SystemExit):
        return isinstance(error, Exception) and not isinstance(error, MalformedOutputError)
    # A handler of SIGTERM that calls sys.exit runs on top of whatever it interrupts.
    handlers = [getattr(signal.getsignal(one), "__code__", None) for one in signal.valid_signals()]
    frames = traceback.walk_tb(error.__traceback__)
    return keep_going and not any(frame.f_code in handlers for frame, _ in frames)


def users_traceback(error: BaseException) -> str:
    """The traceback of `error` from the user's function on."""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals.get("__name__", "").startswith("torchmode."):
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()


def _is_nothing(returned: Any) -> bool:
    """Whether `returned` is `None`, is empty, or holds nothing else."""
    if isinstance(returned, list | tuple):
        return all(map(_is_nothing, returned))
    return returned is None or 0 in getattr(returned, "shape", ())


def _parts(returned: Any) -> tuple[Any, ...]:
    """A tuple of numbers holds objectives, and one with a sequence in it is (f, g) or (f, g, h)."""
    has_parts = isinstance(returned, tuple) and any(map(_is_sequence, returned))
    if has_parts and len(returned) > 3:
        raise ValueError(
            f"The objective returned a tuple of {len(returned)} values with a sequence among them, "
            "but such a tuple means (f, g) or (f, g, h). Put the objectives into one list."
        )
    return returned if has_parts else (returned,)


def _values(parts: tuple[Any, ...]) -> tuple[list[float], ...] | None:
    f, g, h = (*parts, None, None)[:3]
    values = (_flat(f), [] if g is None else _flat(g), [] if h is None else _flat(h))
    if len(parts) > 1 and all(_is_lone_number(*pair) for pair in zip(parts, values, strict=False)):
        raise ValueError(
            f"The objective returned {brief(parts)}, a tuple with an array of one number in it, "
            "which may mean objectives or constraints. Return plain numbers f1, f2 for objectives "
            "(x[0] for a lone variable), or lists [f], [g] for an objective and a constraint."
        )
    is_lone_failure = len(parts) == len(values[0]) == 1 and not math.isfinite(values[0][0])
    return None if is_lone_failure else values


def _is_sequence(value: object) -> bool:
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0


def _is_lone_number(part: object, values: list[float]) -> bool:
    return len(values) == 1 and not isinstance(part, list | tuple)


def _flat(values: Any) -> list[float]:
    if type(values) in (tuple, list) and all(isinstance(value, float) for value in values):
        return list(map(float, values))  # the usual return, which needs no array
    try:
        array = as_reals(values, "values")
    except (TypeError, ValueError):
        array = None
    if array is None or array.squeeze().ndim > 1:
        raise TypeError(
            f"The objective returned {brief(values)} for one design, but real numbers were needed. "
            "Return f1, f2 or, with constraints, [f1, f2], [g1, g2]."
        )
    return array.ravel().tolist()
