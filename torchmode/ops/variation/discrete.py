"""Moves for variables that are rounded before they are evaluated: integers, bits and options."""

from typing import NamedTuple

import torch
from torch import Tensor

from torchmode import rng
from torchmode.ops.fingerprints import fingerprint, is_remembered, occurs_earlier, remember
from torchmode.population import Context
from torchmode.rng import Key

_ROUNDS = 4  # of moving the repeats
_SLOTS_PER_DESIGN = 128  # so that a memory spans about a hundred generations


class Grid(NamedTuple):
    """The whole numbers in a search box. Each part is [D]."""

    discrete: Tensor
    categorical: Tensor | None
    first: Tensor
    last: Tensor

    def nearest(self, x: Tensor) -> Tensor:
        """`x` [..., D], with each discrete variable at the nearest of its values."""
        return x.round().clamp_(self.first, self.last).where(self.discrete, x)


def grid_of(context: Context) -> Grid:
    assert context.discrete is not None
    lower, upper = context.bounds
    return Grid(context.discrete, context.categorical, lower.ceil(), upper.floor())


def discrete_moves(
    key: Key, x: Tensor, context: Context, members: Tensor | None, memory: Tensor | None = None
) -> Tensor:
    """Turn real-valued trials into moves that survive the rounding of discrete variables.

    An integer or a bit is rounded up or down at random, so that it is right on average and a small
    step is not always lost. A categorical variable keeps a value that was copied, or is a whole
    number; one that arithmetic made is drawn anew, so that no option is nearer than another.
    Last, a trial that repeats a design moves in one discrete variable, a few times if need be.

    Args:
        key: The random keys, [R].
        x: The trials [R, B, D], within the bounds.
        context: The bounds, and which variables are discrete or categorical.
        members: The population's designs [R, N, D]. With `None`, `x` is a first sample, and is
            rounded to the nearest values.
        memory: The designs not to repeat, from `remember_designs`; by default the members.

    Returns:
        The trials [R, B, D]; `x` itself if no variable is discrete.
    """
    if context.discrete is None:
        return x
    grid = grid_of(context)
    rounding_key, option_key, repeat_key = rng.split(key, 3)
    if members is None:
        moved = grid.nearest(x)
    else:
        moved = stochastic_rounding(rounding_key, x, grid)
        memory = remember_designs(None, members, context) if memory is None else memory
        if grid.categorical is not None:
            moved = redraw_options(option_key, x, members, grid).where(grid.categorical, moved)
    moved = move_repeats(repeat_key, moved, grid, memory)
    return moved if grid.categorical is None else tagged(moved, grid).where(grid.categorical, moved)


def remember_designs(
    memory: Tensor | None, x: Tensor, context: Context, pop_size: int | None = None
) -> Tensor:
    """Add designs to a memory of fixed size, in which new ones slowly replace the old.

    Args:
        memory: What this function returned before, or `None` for a new one.
        x: The designs, [R, N, D].
        context: The bounds, and which variables are discrete.
        pop_size: A new memory has 128 slots for each of so many designs; N if left out.

    Returns:
        The memory for `discrete_moves`, int32 [R, S].
    """
    if memory is None:
        memory = x.new_zeros(
            (len(x), _SLOTS_PER_DESIGN * (pop_size or x.shape[1])), dtype=torch.int32
        )
    return remember(
        memory, fingerprint(x if context.discrete is None else grid_of(context).nearest(x))
    )


def stochastic_rounding(key: Key, x: Tensor, grid: Grid) -> Tensor:
    """Round each discrete variable of `x` [R, B, D] up with the chance of its fractional part."""
    below = x.floor()
    goes_up = rng.uniform(key, x.shape[1:], x.dtype) < x - below
    return (below + goes_up).clamp_(grid.first, grid.last).where(grid.discrete, x)


def tagged(position: Tensor, grid: Grid) -> Tensor:
    """Each option's `position`, plus an irregular fraction below 1/4 that is the option's own.

    Only a copy lands on such a number, where a + (b - c) / 2 would often land on a whole one.
    """
    fraction = ((position + 2.5).sqrt_() * 97).frac_() / 4
    return (position + fraction).where(grid.first < grid.last, position)


def redraw_options(key: Key, x: Tensor, members: Tensor, grid: Grid) -> Tensor:
    """The position [R, B, D] of each option of `x`, or a new one where arithmetic has changed it.

    The new option is a random member's, except in half a variable of each trial on average, where
    it is uniform. More uniform ones would undo what the population has learnt.
    """
    assert grid.categorical is not None
    shape, position = x.shape[1:], grid.nearest(x)
    coin_key, member_key, uniform_key = rng.split(key, 3)
    changed = (x != position) & (x != tagged(position, grid)) & grid.categorical
    is_uniform = rng.uniform(coin_key, shape, x.dtype) * changed.sum(-1, keepdim=True) < 0.5
    inherited = grid.nearest(members.gather(1, rng.integers(member_key, members.shape[1], shape)))
    uniform = (rng.uniform(uniform_key, shape, x.dtype) * (grid.last + 1)).floor_()
    return uniform.minimum(grid.last).where(is_uniform, inherited).where(changed, position)


def move_repeats(key: Key, x: Tensor, grid: Grid, memory: Tensor | None) -> Tensor:
    """Move each rounded trial [R, B, D] that is in `memory`, or equals an earlier one of `x`."""
    size, movable = x.shape[1], grid.discrete & (grid.first < grid.last)
    count = movable.cumsum(0)
    for round_key in rng.split(key, _ROUNDS):
        variable_key, value_key = rng.split(round_key, 2)
        prints = fingerprint(x)
        repeats = occurs_earlier(prints)
        if memory is not None:
            repeats |= is_remembered(memory, prints)
        drawn = rng.integers(variable_key, count[-1:], (size,))
        variable = torch.searchsorted(count, drawn, right=True).clamp_(max=len(count) - 1)
        old = x.gather(-1, variable[..., None])[..., 0]
        new = _neighbour(old, rng.uniform(value_key, (size,), x.dtype), grid, variable)
        new = new.where(repeats & movable.take(variable), old)
        x = x.scatter(-1, variable[..., None], new[..., None])
    return x


def _neighbour(old: Tensor, unit: Tensor, grid: Grid, variable: Tensor) -> Tensor:
    """One step up or down, and inwards at an end; or any other option. `unit` is uniform."""
    first, last = grid.first.take(variable), grid.last.take(variable)
    goes_up = (old == first) | ((unit >= 0.5) & (old < last))
    stepped = torch.where(goes_up, old + 1, old - 1)
    if grid.categorical is None:
        return stepped
    other = (unit * last).floor_().minimum(last - 1)
    return (other + (other >= old)).where(grid.categorical.take(variable), stepped)
