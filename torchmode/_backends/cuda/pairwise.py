"""CUDA kernels of `ops/survival/pairwise.py` and `replacement.py`: a trial against its parent."""

import math
from collections.abc import Iterator
from typing import Any

import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cuda.population import joined
from torchmode._backends.cuda.runtime.launch import launch_items
from torchmode._backends.cuda.runtime.registry import kernel
from torchmode._backends.cuda.runtime.samples import Sample
from torchmode.ops.survival.pairwise import beats, lenient_comparison
from torchmode.ops.survival.replacement import incomparable, supersedes
from torchmode.population import Population
from torchmode.rng import Key


def _compare(name: str, trials: Population, parents: Population, *more: Any) -> Tensor:
    f, both = trials.f, joined(trials, parents)
    out = f.new_empty(f.shape[:2], dtype=torch.bool)
    return launch_items(f"pairwise.cu:{name}", f, out.numel(), both, *more, out=out)


def _pairs(sample: Sample) -> Iterator[tuple[Population, Population]]:
    for constraints in (0, 2):
        yield sample.population(0, constraints), sample.population(1, constraints)
    # A user's own populations need not have their failures vacated.
    one, other = (sample.population(i)._replace(violation=sample.violations(i)) for i in (0, 1))
    yield one, other


@kernel(beats, when=conditions.PAIRS, cases=_pairs)
def _(one: Population, other: Population) -> Tensor:
    return _compare("beats", one, other)


@kernel(supersedes, when=conditions.TRIALS_AND_PARENTS, cases=_pairs)
def _(trials: Population, parents: Population) -> Tensor:
    return _compare("supersedes", trials, parents)


@kernel(incomparable, when=conditions.TRIALS_AND_PARENTS, cases=_pairs)
def _(trials: Population, parents: Population) -> Tensor:
    return _compare("incomparable", trials, parents)


def _lenient_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    for (trials, parents), limit in zip(_pairs(sample), (math.inf, 1, 0), strict=True):
        scale = sample.integers(4, trials.g.shape[2]).to(sample.dtype)
        for allowance in (sample.uniform(1) * 2, trials.f.new_full((1, 1), limit)):
            yield sample.keys(), trials, parents, scale, allowance


@kernel(lenient_comparison, when=conditions.LENIENT_COMPARISON, cases=_lenient_cases)
def _(
    key: Key, trials: Population, parents: Population, scale: Tensor, allowance: Tensor
) -> Tensor:
    stride = len(allowance) > 1
    return _compare("lenient_comparison", trials, parents, key, scale, allowance, stride)
