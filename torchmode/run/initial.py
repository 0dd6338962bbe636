"""Designs that the user puts into the first population."""

import hashlib
import os
from pathlib import Path
from typing import Any, NamedTuple

import torch
from torch import Tensor
from torch.nn.utils.rnn import pad_sequence

from torchmode import indicators, ops
from torchmode._io import container
from torchmode._io.tables.formats import read_table, text_table
from torchmode._io.tables.names import VARIABLES
from torchmode._io.tables.points import designs_in
from torchmode._io.tables.table import Table
from torchmode._io.tables.wanted import Wanted
from torchmode.population import Context
from torchmode.problem import Problem
from torchmode.problem.encoding import encode
from torchmode.problem.evaluation.values import as_numbers
from torchmode.problem.problem import codes_of
from torchmode.problem.standard_form import signs_of
from torchmode.results.front import Front
from torchmode.results.result import Result, load
from torchmode.run.labelled_designs import carried_over, option_readers, options_of, ordered_values


class Initial(NamedTuple):
    x: Tensor
    """Float64 [R, P, D] on the CPU, with NaN where a run has fewer than P designs."""

    def overlay(self, sample: Tensor, rows: Tensor, context: Context) -> Tensor:
        """`sample` [R, N, D], with these designs in its first slots. It grows if they are more."""
        given = self.x[rows].to(sample)
        count = given.shape[1]
        if count > sample.shape[1]:
            more = ops.uniform_sample(context.tell_key, context.bounds, count - sample.shape[1])
            sample = torch.cat([sample, more], 1)
        return torch.cat([given.where(~given.isnan(), sample[:, :count]), sample[:, count:]], 1)

    def digest(self) -> str:
        return hashlib.sha256(self.x.contiguous().numpy().tobytes()).hexdigest()[:16]


def read_initial(initial: Any, problem: Problem, seeds: list[int], pop_size: int) -> Initial | None:
    if initial is None:
        return None
    wanted = Wanted.of(problem)._replace(has_options=bool(options_of(problem)))
    if isinstance(initial, str | os.PathLike):
        path = Path(initial)
        if path.is_file() and container.is_container(path):
            x = _from_result(load(path), problem, seeds, pop_size)
        else:
            x = _from_table(read_table(path, VARIABLES, wanted), problem, seeds, pop_size)
    elif _are_trials(initial):
        x = _from_table(text_table("initial", initial.to_csv(), wanted), problem, seeds, pop_size)
    elif isinstance(initial, Result):
        x = _from_result(initial, problem, seeds, pop_size)
    else:
        designs = ordered_values(initial, problem)
        if codes := codes_of(problem):
            designs = codes.from_values(designs, "initial design")
        x = as_numbers(designs, "initial designs", problem.lower)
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
    x = encode(problem, x, lambda design: f"initial design {design}")
    return Initial(x.expand(len(seeds), -1, -1))


def _are_trials(initial: Any) -> bool:
    """Whether it is Optuna's data frame, whose failed trials must be left out as in its file."""
    labels = list(map(str, getattr(initial, "columns", ())))
    return "state" in labels and any(map(VARIABLES.is_prefixed, labels))


def _from_table(table: Table, problem: Problem, seeds: list[int], pop_size: int) -> Tensor:
    """The designs of a table, or its best. A fronts.csv serves as the result that it came from."""
    found = designs_in(table, Wanted.of(problem), option_readers(table, problem))
    x = torch.from_numpy(found.x)
    # Checked here too, where the line of each design is known.
    encode(problem, x[None], found.places.__getitem__)
    if found.f is None:
        return x
    f = torch.from_numpy(found.f)
    fits = problem.n_obj in (None, f.shape[1])
    maximize = problem.maximize if fits or isinstance(problem.maximize, bool) else False
    if found.seeds is None:
        return _thin(Front(x, f, maximize), pop_size, torch.from_numpy(~found.is_feasible).double())
    rows: dict[int, list[int]] = {}
    for row, seed in enumerate(found.seeds):
        rows.setdefault(seed, []).append(row)
    fronts = {seed: Front(x[own], f[own], maximize) for seed, own in rows.items()}
    return _from_fronts(fronts, seeds, pop_size)


def _from_result(result: Result, problem: Problem, seeds: list[int], pop_size: int) -> Tensor:
    x = _best_of(result, seeds, pop_size)
    return carried_over(x, result.problem, problem, "the result in initial")


def _best_of(result: Result, seeds: list[int], pop_size: int) -> Tensor:
    """The fronts of a result, or if it has none, the designs that came nearest to feasible."""
    fronts = {
        seed: Front(front.x.cpu().double(), front.f.cpu().double(), front.maximize)
        for seed in result.seeds
        if len(front := result.front(seed))
    }
    if fronts:
        return _from_fronts(fronts, seeds, pop_size)
    nearest = (result.least_violating(seed) for seed in result.seeds)
    found = sorted((one for one in nearest if one), key=lambda one: one.violation)[:pop_size]
    x = torch.stack([one.x for one in found]) if found else result.x[0, :0]
    return x.cpu().double()


def _from_fronts(fronts: dict[int, Front], seeds: list[int], pop_size: int) -> Tensor:
    """A seed takes up its own front. A new one, or one that found nothing, takes the merged one."""
    designs = {seed: _thin(fronts[seed], pop_size) for seed in seeds if seed in fronts}
    if newcomers := set(seeds) - set(fronts):
        x = torch.cat([front.x for front in fronts.values()])
        f = torch.cat([front.f for front in fronts.values()])
        maximize = next(iter(fronts.values())).maximize
        best = indicators.merged_front(f[None], maximize=maximize).slot
        designs |= dict.fromkeys(newcomers, _thin(Front(x[best], f[best], maximize), pop_size))
    return pad_sequence([designs[s] for s in seeds], batch_first=True, padding_value=torch.nan)


def _thin(front: Front, size: int, violation: Tensor | None = None) -> Tensor:
    if len(front) <= size:
        return front.x
    signs = torch.from_numpy(signs_of(front.maximize))
    return front.x[ops.rank_and_crowd(front.f * signs, violation, size, prune=True)]
