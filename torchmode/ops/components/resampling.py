"""Resampling under noise: evaluate the apparent best again, and keep the mean of each design.

A design that looks good by luck is evaluated until it no longer does. This is the rolling tide of
Fieldsend & Everson (2015), in a population of fixed size.
"""

import math

import torch
from torch import Tensor

from torchmode.ops.fingerprints import fingerprint
from torchmode.ops.linear import product
from torchmode.ops.pareto.ranking import nondominated_rank
from torchmode.ops.sorting import argsort
from torchmode.population import Population

_TRUSTED_SHARE = 0.25


def least_certain(pop: Population, samples: Tensor, count: int) -> Tensor:
    """The `count` members [R, count] that have the fewest `samples` [R, N] for their rank."""
    front = nondominated_rank(pop.f, pop.violation) + 1
    return argsort((samples * front.square_()).masked_fill_(~pop.live, math.inf))[:, :count]


def average_repeats(
    pop: Population, samples: Tensor, trials: Population
) -> tuple[Population, Tensor, Population]:
    """Take the trials that repeat a member into its means, and count them among its `samples`.

    Returns the members; the samples [R, N + B] of the members and then of the trials; and the
    trials, with those repeats vacant.
    """
    same = fingerprint(pop.x)[..., None] == fingerprint(trials.x)[:, None]  # [R, N, B]
    same &= pop.live[..., None] & trials.live[:, None]
    values = torch.cat([trials.f, trials.g, trials.violation[..., None]], -1).nan_to_num_(0, 0, 0)
    means = torch.cat([pop.f, pop.g, pop.violation[..., None]], -1)
    added = same.sum(-1)
    samples = samples + added
    moved = (product(same.to(means.dtype), values) - means * added[..., None]) / samples[..., None]
    means = torch.where(added[..., None] > 0, means + moved, means)
    f, g, violation = means.split([pop.f.shape[-1], pop.g.shape[-1], 1], -1)
    samples = torch.cat([samples, torch.ones_like(trials.violation)], 1)
    return Population(pop.x, f, g, violation[..., 0]), samples, trials.vacate(same.any(1))


def trusted(pop: Population, samples: Tensor) -> Population:
    """The members, vacant unless they have a quarter as many `samples` as any feasible one."""
    most = (samples * pop.feasible).amax(-1, keepdim=True)
    return pop.vacate(samples < most * _TRUSTED_SHARE)
