"""Short runs of the algorithm under check, on a small problem."""

import dataclasses
from collections.abc import Callable, Sequence

import torch
from torch import Tensor

from torchmode._utils.tensors import arange, sum_in_order
from torchmode.algorithms.base import Algorithm
from torchmode.population import Population
from torchmode.problem import Problem
from torchmode.run.arguments import as_batch_size
from torchmode.run.ask_tell import Optimizer
from torchmode.run.contract.watching import Contents, contents

Function = Callable[[Tensor, int], tuple[Tensor, ...]]

_N_VAR = 7  # neither the number of runs nor that of objectives, so that a wrong broadcast fails
_MAX_STEPS_PER_GENERATION = 4


def bowls(x: Tensor, n_obj: int) -> tuple[Tensor, ...]:
    """Squared distances to `n_obj` points. Plain arithmetic gives a row the same bits anywhere."""
    away = x[..., None, :] - (arange(n_obj, x)[:, None] + 1).to(x.dtype) / (n_obj + 1)
    return (sum_in_order(away * away),)


def tempting(x: Tensor, n_obj: int) -> tuple[Tensor, ...]:
    """Half the box is far from feasible, but has better objectives than all the rest."""
    first = x[..., :1]
    is_infeasible = first > 0.5
    return bowls(x, n_obj)[0] - _N_VAR * is_infeasible, 1000 * first * is_infeasible


def holed(x: Tensor, n_obj: int) -> tuple[Tensor, ...]:
    """A third of the evaluations fail."""
    return (bowls(x, n_obj)[0].masked_fill(x[..., :1] > 2 / 3, torch.nan),)


@dataclasses.dataclass(frozen=True)
class Runs:
    algorithm: Algorithm
    n_obj: int
    device: str | torch.device
    function: Function = bowls
    seeds: Sequence[int] = (3, 2**64 - 1, 0)
    dtype: torch.dtype = torch.float32
    generations: int = 6

    def start(self) -> Optimizer:
        """An optimizer whose budget ends within a step."""
        size = self.algorithm.pop_size
        step = as_batch_size(self.algorithm, None) or size
        return Optimizer(
            Problem(None, [0.0] * _N_VAR, [1.0] * _N_VAR),
            self.algorithm,
            seeds=self.seeds,
            evaluations=size + self.generations * min(size, _MAX_STEPS_PER_GENERATION * step) - 1,
            device=self.device,
            dtype=self.dtype,
            compile=False,
        )

    def step(self, optimizer: Optimizer, failing: slice = slice(0)) -> Tensor:
        """Ask and tell, and give the designs. All evaluations of the `failing` runs fail."""
        x = optimizer.ask()
        values = self.function(x, self.n_obj)
        values[0][failing] = torch.nan
        optimizer.tell(*values)
        return x

    def finish(self, optimizer: Optimizer, failing: slice = slice(0)) -> list[Contents]:
        """Spend the budget. Give each run's course: what it asks for, and its last members."""
        steps: dict[str, Tensor] = {}
        while not optimizer.done:
            steps[f"the designs of step {len(steps)}"] = self.step(optimizer, failing)
        kept = kept_members(optimizer)
        return [
            contents({name: x[run] for name, x in steps.items()})
            | contents({"the last members": kept.x[run, kept.live[run]]})
            for run in range(len(self.seeds))
        ]

    def courses(self) -> list[Contents]:
        return self.finish(self.start())


def kept_members(optimizer: Optimizer) -> Population:
    """Those that the result is taken from."""
    state = optimizer.state
    return state.pop if state.archive is None else state.archive
