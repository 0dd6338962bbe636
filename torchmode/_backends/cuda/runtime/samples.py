"""Awkward inputs, on which kernels are compared with their definitions."""

import math
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from torchmode.population import Population

KINDS = ["random", "ties", "duplicates", "zeros", "ulps", "infinite", "nan", "front", "chain"]


def objectives(
    kind: str, shape: tuple[int, ...], dtype: torch.dtype = torch.float64, seed: int = 0
) -> Tensor:
    """Objectives of `shape` [..., N, M] with the trouble that `kind` names."""
    random = np.random.default_rng([seed, *shape])
    number = np.float32 if dtype == torch.float32 else np.float64
    f: np.ndarray = random.normal(size=shape).astype(number)
    *_, size, n_obj = shape
    if kind == "ties":
        f = random.integers(-2, 3, shape)
    elif kind == "duplicates":
        f = f[..., random.integers(0, size // 3 + 1, size), :]
    elif kind == "zeros":
        tiny = float(np.finfo(number).smallest_subnormal)
        f = random.choice([0.0, -0.0, 0.0, -0.0, tiny, -tiny], shape)
    elif kind == "ulps":
        steps = random.integers(0, 6, shape) * float(np.finfo(number).eps)
        f = (1 + steps) * random.choice([-1024, 1], n_obj)
    elif kind == "infinite":
        f = np.where(random.random(shape) < 0.2, np.copysign(np.inf, f), f.round(1))
    elif kind == "nan":
        f = np.where(random.random(shape) < 0.3 / n_obj, np.copysign(np.nan, f), f.round(1))
    elif kind == "front":
        f = abs(f) / abs(f).sum(-1, keepdims=True)
    elif kind == "chain":
        f = f[..., :1] + 0.01 * f
    return torch.from_numpy(np.ascontiguousarray(f, dtype=number))


def violations(f: Tensor, seed: int = 0) -> Tensor:
    """For `f` [R, N, M]. Odd runs have no feasible row."""
    levels = [0.0, 0.0, 0.0, -0.0, -1.0, 0.5, 0.5, 2.0, 3.0, math.inf, math.nan]
    violation = torch.from_numpy(np.random.default_rng(seed).choice(levels, f.shape[:-1]))
    violation[1::2] += 1.5
    return violation.to(f.dtype)


def halves(pop: Population, split: int) -> tuple[Population, Population]:
    """The members before slot `split`, and the others."""
    first, second = zip(*(part.tensor_split([split], 1) for part in pop), strict=True)
    return Population(*first), Population(*second)


class Sample(NamedTuple):
    """The trouble and the sizes from which a kernel's `cases` make its arguments.

    Its methods give other values for each `seed`.
    """

    kind: str
    size: int
    """N, the rows of a run."""
    n_obj: int
    dtype: torch.dtype
    device: torch.device
    runs: int = 3

    def objectives(self, seed: int = 0) -> Tensor:
        """[R, N, M]"""
        shape = (self.runs, self.size, self.n_obj)
        return objectives(self.kind, shape, self.dtype, seed).to(self.device)

    def violations(self, seed: int = 0) -> Tensor:
        """[R, N]. The first run is feasible, the second infeasible and the third mixed."""
        violation = violations(self.objectives(), seed + self.size)
        violation[0] = 0
        return violation.to(self.device)

    def integers(self, high: int, *shape: int, seed: int = 0) -> Tensor:
        """Int64 [R, *shape], from 0 to below `high`."""
        values = np.random.default_rng([seed, *shape]).integers(0, high, (self.runs, *shape))
        return torch.from_numpy(values).to(self.device)

    def uniform(self, *shape: int, seed: int = 0) -> Tensor:
        """[R, *shape], from 0 to below 1."""
        return self.integers(1 << 24, *shape, seed=seed).to(self.dtype) * 2.0**-24

    def keys(self, seed: int = 0) -> Tensor:
        """[R]"""
        return self.integers(1 << 63, seed=seed) * 3  # which wraps around to negative keys too

    def population(self, seed: int = 0, constraints: int = 2) -> Population:
        """N members of three variables. The first run is feasible, but for its vacant slots."""
        f, x = self.objectives(seed), self.uniform(self.size, 3, seed=seed)
        g = (self.integers(6, self.size, constraints, seed=seed) - 3).clamp(min=0).to(self.dtype)
        g[0] = 0
        return Population(x, f, g, g.sum(-1)).vacate(f.isnan().any(-1))
