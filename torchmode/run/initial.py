"""Designs that the user puts into the first population."""

import hashlib
import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from torchmode import indicators, ops
from torchmode._objective.values import as_numbers
from torchmode.problem import Problem
from torchmode.run.result import Result, load


class Initial(NamedTuple):
    x: Tensor
    """Float64 [R, P, D] on the CPU, with NaN where a run has fewer than P designs."""

    def overlay(self, sample: Tensor, rows: Tensor) -> Tensor:
        """`sample` [R, N, D], with these designs in its first slots."""
        given = self.x[rows].to(sample)
        count = given.shape[1]
        return torch.cat([given.where(~given.isnan(), sample[:, :count]), sample[:, count:]], 1)

    def digest(self) -> str:
        return hashlib.sha256(self.x.contiguous().numpy().tobytes()).hexdigest()[:16]


def read_initial(initial: Any, problem: Problem, seeds: list[int], pop_size: int) -> Initial | None:
    if initial is None:
        return None
    if isinstance(initial, str | os.PathLike):
        initial = _from_file(Path(initial), problem)
    if isinstance(initial, Result):
        x = _from_result(initial, seeds, pop_size)
    else:
        x = as_numbers(getattr(initial, "x", initial), "initial designs", problem.lower)
        if x.isnan().any():
            raise ValueError("initial holds a NaN. Give a value for every variable.")
    shape = tuple(x.shape)
    x = x.reshape(*(1,) * (3 - x.ndim), *shape)
    if x.ndim != 3 or x.shape[-1] != problem.n_var or len(x) not in (1, len(seeds)):
        raise ValueError(
            f"initial has shape {shape}, but needs [{problem.n_var}] for one design, [designs, "
            f"{problem.n_var}] for several, or [{len(seeds)}, designs, {problem.n_var}] for each "
            "run's own."
        )
    if x.shape[1] > pop_size:
        raise ValueError(
            f"initial holds {x.shape[1]} designs, but pop_size is {pop_size}. Give fewer, or raise "
            "pop_size."
        )
    _check_values(x, problem)
    return Initial(x.expand(len(seeds), -1, -1))


def _from_file(path: Path, problem: Problem) -> Any:
    return load(path)


def _from_result(result: Result, seeds: list[int], pop_size: int) -> Tensor:
    """A seed takes up its own front. A new one, or one that found nothing, takes the merged one."""
    x, f, mask = result.x.cpu().double(), result.f.cpu().double(), result.mask.cpu()
    maximize = result.problem.maximize
    signs = torch.from_numpy(np.where(np.atleast_1d(maximize), -1.0, 1.0))

    def thin(designs: Tensor, values: Tensor) -> Tensor:
        if len(designs) > pop_size:
            return designs[ops.rank_and_crowd(values * signs, None, pop_size, prune=True)]
        return designs

    merged = indicators.merged_front(f, mask, maximize=maximize)
    shared = thin(x[merged.run, merged.slot], merged.f)
    if not len(shared):
        nearest = (result.least_violating(seed) for seed in result.seeds)
        found = sorted((one for one in nearest if one), key=lambda one: one.violation)[:pop_size]
        shared = torch.stack([one.x.cpu().double() for one in found]) if found else shared
    rows = {seed: row for row, seed in enumerate(result.seeds) if mask[row].any()}
    own = {seed: thin(x[row][mask[row]], f[row][mask[row]]) for seed, row in rows.items()}
    designs = [own.get(seed, shared) for seed in seeds]
    return torch.nn.utils.rnn.pad_sequence(designs, batch_first=True, padding_value=torch.nan)


def _check_values(x: Tensor, problem: Problem) -> None:
    # A design that was rounded to float32 may lie just beyond a bound that it stood on.
    slack = torch.finfo(torch.float32).eps * torch.maximum(problem.lower.abs(), problem.upper.abs())
    outside = (x < problem.lower - slack) | (x > problem.upper + slack)
    fractional = torch.tensor(problem.integer, device="cpu") & ((x - x.round()).abs() > 0)
    for faulty, needed in ((outside, "lie within"), (fractional, "be an integer within")):
        if faulty.any():
            run, design, index = faulty.nonzero()[0].tolist()
            raise ValueError(
                f"initial design {design} has {problem.variable_names[index]} = "
                f"{x[run, design, index].item()}, but it must {needed} "
                f"[{problem.lower[index].item()}, {problem.upper[index].item()}]. Correct it."
            )
