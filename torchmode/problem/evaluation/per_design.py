"""Call a function of one design. Free of torch, since worker processes import this."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from torchmode.problem.evaluation.outputs import MalformedOutputError, split_extras
from torchmode.problem.evaluation.reals import as_reals, brief

OneDesign = Callable[[np.ndarray], Any]


class DesignResult(NamedTuple):
    """What came of one design."""

    values: tuple[np.ndarray, ...] | None = None
    """Flat f, g and h. `None` after an error, or for a lone NaN, which tells no widths."""
    error: BaseException | None = None
    extras: Mapping[str, Any] = {}


def evaluate_each(fn: OneDesign, x: np.ndarray, keep_going: bool) -> list[DesignResult]:
    """The outcome of each row of `x`, or up to the first error unless told to `keep_going`."""
    outcomes = []
    for design in x:
        try:
            returned, extras = split_extras(fn(design.copy()))
        except MalformedOutputError:
            raise
        except Exception as error:
            outcomes.append(DesignResult(error=error))
            if not keep_going:
                break
        else:
            outcomes.append(DesignResult(_split(returned), extras=dict(extras)))
    return outcomes


def _split(returned: Any) -> tuple[np.ndarray, ...] | None:
    """A tuple of numbers holds objectives, and one with a sequence in it is (f, g) or (f, g, h)."""
    has_parts = isinstance(returned, tuple) and any(map(_is_sequence, returned))
    parts = returned if has_parts else (returned,)
    if len(parts) > 3:
        raise ValueError(
            f"The objective returned a tuple of {len(parts)} values with a sequence among them, "
            "but such a tuple means (f, g) or (f, g, h). Put the objectives into one list."
        )
    f, g, h = (*parts, None, None)[:3]
    values = tuple(map(_flat, (f, () if g is None else g, () if h is None else h)))
    if len(parts) > 1 and all(_is_lone_number(*pair) for pair in zip(parts, values, strict=False)):
        raise ValueError(
            f"The objective returned {brief(returned)}, a tuple with an array of one number in it, "
            "which may mean objectives or constraints. Return plain numbers f1, f2 for objectives "
            "(x[0] for a lone variable), or lists [f], [g] for an objective and a constraint."
        )
    return None if not has_parts and values[0].shape == (1,) and np.isnan(values[0][0]) else values


def _is_sequence(value: object) -> bool:
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0


def _is_lone_number(part: object, values: np.ndarray) -> bool:
    return values.size == 1 and not isinstance(part, list | tuple)


def _flat(values: Any) -> np.ndarray:
    try:
        array = as_reals(values, "values")
    except (TypeError, ValueError):
        array = None
    if array is None or array.squeeze().ndim > 1:
        raise TypeError(
            f"The objective returned {brief(values)} for one design, but real numbers were needed. "
            "Return f1, f2 or, with constraints, [f1, f2], [g1, g2]."
        )
    return array.ravel()
