"""Checks of what an algorithm's methods return, made where a mistake arises."""

from collections.abc import Mapping

from torch import Tensor

from torchmode.population import Population, State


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
