"""Checks of what an algorithm's methods return, made where a mistake arises."""

import re
from collections.abc import Mapping

from torch import Tensor

from torchmode._utils.plural import counted
from torchmode.algorithms.base import Algorithm, is_built_in
from torchmode.algorithms.per_run import per_run_settings
from torchmode.population import Population, State

_ABOUT_SHAPES = re.compile(r"shape|size|dimension|more than one value|scalar|must be Number", re.I)


def checked_designs(method: str, x: object, runs: int, sizes: list[int], bound: Tensor) -> Tensor:
    """The designs that `method` proposed, if their number is among `sizes`, without a graph."""
    if not isinstance(x, Tensor):
        raise TypeError(
            f"{method} returned {type(x).__name__}, but a tensor [runs, pop_size, variables] was "
            "needed."
        )
    size = x.shape[1] if x.ndim == 3 and x.shape[1] in sizes else sizes[0]
    shape = (runs, size, bound.shape[0])
    if x.shape != shape or x.dtype != bound.dtype:
        setting = "pop_size" if size == sizes[-1] else "batch_size"
        raise ValueError(
            f"{method} proposed {x.dtype} designs of shape {tuple(x.shape)}, but "
            f"[runs, {setting}, variables] is {shape}, in {bound.dtype}. Fix that method."
        )
    return x.detach() if x.requires_grad else x


def check_no_nan(method: str, x: Tensor, generation: int) -> None:
    """Infinite variables are clipped to the bounds later, but a NaN would reach the objective."""
    if count := int(x.isnan().any(-1).sum()):
        raise ValueError(
            f"{method} proposed {counted(count, 'design')} with NaN variables in generation "
            f"{generation}. Look in that class for a 0/0, such as a mean over no successes, or "
            "for the root or logarithm of a negative number."
        )


def advise_per_run(error: Exception, algorithm: Algorithm) -> None:
    """Add the usual cause to an error about shapes, if some settings have a value for each run."""
    names = list(per_run_settings(algorithm))
    if (
        names
        and not is_built_in(algorithm)
        and _ABOUT_SHAPES.search(str(error))
        and len(error.args) == 1
    ):
        advice = (
            f"In a sweep, {' and '.join(names)} of {algorithm.name} may be a tensor [R, 1, 1] "
            f"rather than a number. Write ops.per_run(self.{names[0]}, other) where it meets "
            "another tensor, and torch.where in place of an `if`."
        )
        error.args = (f"{str(error).rstrip('.')}. {advice}",)


def checked_state(method: str, state: object, runs: int) -> State:
    """The state that `method` returned, if it can be split and stored, without a graph."""
    if not (
        isinstance(state, State)
        and isinstance(state.pop, Population)
        and isinstance(state.archive, Population | None)
        and isinstance(state.extra, Mapping)
    ):
        found = type(state).__name__
        if isinstance(state, State):
            found += f"({', '.join(type(part).__name__ for part in state)})"
        raise TypeError(
            f"{method} returned {found}, but a tm.State was needed: State(pop), "
            "State(pop, archive) or State(pop, extra={...})."
        )
    for name, value in state.extra.items():
        # Batches are split and checkpointed along the first axis of every tensor.
        if not isinstance(value, Tensor) or value.shape[:1] != (runs,):
            found = f"shape {tuple(value.shape)}" if isinstance(value, Tensor) else repr(value)
            raise ValueError(
                f"{method} returned extra[{name!r}] with {found}, but each entry must be a "
                f"tensor whose first axis is the {runs} runs. Expand what the runs share."
            )
    if any(value.requires_grad for value in state.extra.values()):
        return state._replace(extra={name: value.detach() for name, value in state.extra.items()})
    return state
