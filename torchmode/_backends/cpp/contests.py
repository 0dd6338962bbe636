"""The compiled twins that set designs against their rivals."""

from typing import Any

import torch
from torch import Tensor

from torchmode._backends.cpp.library import Library, alike, is_index, match


class ContestKernels(Library):
    def tournament_winners(
        self, one: Tensor, other: Tensor, pop: Any, crowding: Tensor | None
    ) -> Tensor:
        f, violation, shape = pop.f, pop.violation, (len(pop.f), one.shape[-1])
        if not (
            alike(f, violation, crowding) and is_index(one, *shape) and is_index(other, *shape)
        ):
            return NotImplemented
        if any(part is not None and part.shape != f.shape[:-1] for part in (violation, crowding)):
            return NotImplemented
        given = (f, violation, crowding, one, other)
        return self._fill(one.new_empty(shape), "winners", f, *f.shape, shape[1], *given)

    def lenient_comparison(
        self, key: Tensor, trials: Any, parents: Any, scale: Tensor, allowance: Tensor
    ) -> Tensor:
        f, (runs, size, *_), n_ineq = trials.f, trials.f.shape, trials.g.shape[-1]
        if not (
            match(trials, parents)
            and parents.size == size
            and alike(f, scale, allowance)
            and is_index(key, runs)
            and scale.shape == (runs, n_ineq)
            and allowance.shape in ((1, 1), (runs, 1))
        ):
            return NotImplemented
        given = (key, scale, allowance.expand(runs, 1), *trials[1:], *parents[1:])
        out = f.new_empty((runs, size), dtype=torch.bool)
        return self._fill(out, "lenient_duel", f, *f.shape, n_ineq, *given)

    def pick_place(self, children: Tensor, members: Tensor, pieces: Tensor) -> Tensor:
        runs, _, count = children.shape
        fit = members.shape[:2] == children.shape[:2] and pieces.shape == (runs, count)
        if not (fit and alike(children, members)):
            return NotImplemented
        out = pieces.new_empty((runs, count), dtype=torch.int64)
        sizes = (*children.shape, members.shape[2])
        return self._fill(out, "pick_place", children, *sizes, children, members, pieces)

    def tchebycheff_winners(self, bidding: Any, most: int, constrained: bool) -> Tensor:
        members, held, trials, offered, rivals, weights = bidding
        (runs, _, size), width = members.shape, rivals.shape[-1]
        if not (
            alike(members, held, trials, offered, weights)
            and members.shape == trials.shape == weights.shape
            and held.shape == offered.shape == (runs, size)
            and is_index(rivals, runs, size, width)
        ):
            return NotImplemented
        out, sizes = rivals.new_empty((runs, size)), (*members.shape, width, most, constrained)
        return self._fill(out, "tchebycheff_winners", members, *sizes, *bidding)
