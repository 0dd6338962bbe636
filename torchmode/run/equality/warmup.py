"""Give an algorithm a whole population on the equalities, rather than one design at a time.

A feasible design beats every infeasible one, so the first few would be the ancestors of all. Hence,
if most of a run's first population misses the equalities, the run opens by moving uniform samples
onto them. It holds these back, and tells the algorithm of them all at once.
"""

from collections.abc import Mapping

import torch
from torch import Tensor

from torchmode import ops
from torchmode.population import Context, Population

Memory = Mapping[str, Tensor]

_MAX_GENERATIONS = 8  # after the survey, in which nothing is moved
_ENOUGH = 0.75  # the share of slots that must have met the equalities


def sample(memory: Memory, x: Tensor, context: Context) -> Tensor:
    """The trials `x` [R, N, D], but uniform samples in the runs that are opening."""
    if "opening" not in memory:
        return x
    even = ops.uniform_sample(context.ask_key, context.bounds, x.shape[1])
    return even.where(memory["opening"][:, None, None], x)


def held(memory: Memory) -> Population | None:
    """The least-violating design of each slot, vacant in the runs that are not opening."""
    if "opening" not in memory:
        return None
    return Population(*(memory[f"held_{name}"] for name in Population._fields))


def hold(
    memory: Memory, trials: Population, met: Tensor, generation: int, survey: int
) -> tuple[Memory, Population]:
    """What to remember, and what to tell of `trials`, of which `met` [R, N] meet the equalities."""
    before = held(memory)
    if not generation:
        opening = 2 * met.sum(-1) < trials.live.sum(-1)
        return _remember(
            opening, torch.zeros_like(met), trials.vacate(torch.ones_like(met))
        ), trials
    if before is None:
        return {}, trials
    best = trials.replace_where(before.violation < trials.violation, before)
    met = met | memory["met"]
    if generation + 1 == survey + _MAX_GENERATIONS:
        return {}, best
    opening = memory["opening"] & (met.sum(-1) < _ENOUGH * trials.size)
    waits = opening[:, None].expand_as(met)
    return _remember(opening, met, best.vacate(~waits)), best.vacate(waits)


def _remember(opening: Tensor, met: Tensor, designs: Population) -> Memory:
    parts = {f"held_{name}": part for name, part in designs._asdict().items()}
    return {"opening": opening, "met": met, **parts}
