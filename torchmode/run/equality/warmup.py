"""Give an algorithm a whole population on the equalities, rather than one design at a time.

A feasible design beats every infeasible one, so the first few would be the ancestors of all. Hence,
if most of a run's first population misses the equalities, the run warms up by moving uniform
samples onto them. It holds these back, and tells the algorithm of them all at once.
"""

import torch
from torch import Tensor

from torchmode import ops
from torchmode._utils.trees import map_tensors
from torchmode.population import Context, Population
from torchmode.run.equality.state import Warmup

MAX_GENERATIONS = 8  # after the survey, in which nothing is moved
_ENOUGH = 0.75  # the share of slots that must have met the equalities


def begin(first: Population, met: Tensor) -> Warmup:
    """The warm-up after the `first` population, of which `met` [R, N] meet the equalities."""
    active = 2 * met.sum(-1) < first.live.sum(-1)
    return Warmup(active, torch.zeros_like(met), first.vacate(torch.ones_like(met)))


def resample(warmup: Warmup, x: Tensor, context: Context) -> Tensor:
    """The trials `x`, but uniform samples in the runs that are warming up."""
    uniform = ops.uniform_sample(context.ask_key, context.bounds, x.shape[1])
    return uniform.where(warmup.active[:, None, None], x)


def hold(
    warmup: Warmup, trials: Population, met: Tensor, slots: slice, must_end: bool
) -> tuple[Warmup, Population]:
    """The warm-up after the `trials` of a generation's `slots`, and the designs to tell."""
    held = map_tensors(lambda part: part[:, slots], warmup.held)
    # With steps smaller than the population, a run that has finished still has designs to release.
    is_due = ~warmup.active[:, None] & held.feasible
    best = trials.replace_where(is_due | (held.violation < trials.violation), held)
    met = _replaced(warmup.met, slots, met | warmup.met[:, slots])
    active, pop_size = warmup.active, warmup.held.size
    if slots.stop == pop_size:
        active = active & (met.sum(-1) < _ENOUGH * pop_size) & (not must_end)
    waits = active[:, None].expand_as(best.violation)
    parts = zip(warmup.held, best.vacate(~waits), strict=True)
    held = Population(*(_replaced(whole, slots, part) for whole, part in parts))
    return Warmup(active, met, held), best.vacate(waits)


def _replaced(whole: Tensor, slots: slice, part: Tensor) -> Tensor:
    return torch.cat([whole[:, : slots.start], part, whole[:, slots.stop :]], 1)
