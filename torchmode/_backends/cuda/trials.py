"""CUDA kernels of `ops/variation/trials.py` and `bounds.py`."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cuda.runtime.launch import launch, launch_items, scratch_bytes
from torchmode._backends.cuda.runtime.registry import kernel
from torchmode._backends.cuda.runtime.samples import Sample
from torchmode._backends.cuda.settings import sample_bounds, setting
from torchmode.ops.variation.bounds import repaired
from torchmode.ops.variation.mutation import STRATEGIES, parse_strategy
from torchmode.ops.variation.trials import TrialSpec, make_trials
from torchmode.population import Bounds
from torchmode.rng import Key

# In the order of the enums in trials.cu.
_SOURCES = [None, "rand", "best", "current"]
_FORCED: list[Any] = [False, True, "if_none"]
_RULES = [None, "clip", "midpoint", "reflect", "resample"]

_TILE = 64  # the members of one block
_ATTEMPT_BYTES = 48  # at least the size of an `Attempt`


def _trial_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    """Every strategy, with the other choices in turn."""
    x, size, outsiders = sample.objectives(), sample.size, sample._replace(size=9).objectives(1)
    repairs = itertools.cycle([(10, "midpoint"), (1, "clip"), (1, None), (1, "midpoint")])
    forms: list[Any] = [0.3, sample.uniform(1), sample.uniform(size), sample.uniform(1)[:1]]
    values = itertools.cycle(forms)
    for number, name in enumerate(["current/4", *STRATEGIES], sample.n_obj):
        strategy, (attempts, repair) = parse_strategy(name), next(repairs)
        has_outsiders = number % 2 or size <= strategy.donors
        pool = size + outsiders.shape[1] if has_outsiders else size
        spec = TrialSpec(
            strategy,
            attempts,
            repair,
            _FORCED[number % 3],
            F=next(values),
            K=next(values),
            CR=next(values),
            outsiders=outsiders if has_outsiders else None,
            best=sample.integers(pool, size) if strategy.needs_best else None,
            donors=None if number % 5 else sample.integers(pool, size, attempts, strategy.donors),
        )
        yield sample.keys(number), x, sample_bounds(sample), spec


@kernel(make_trials, when=conditions.TRIALS, cases=_trial_cases)
def _(key: Key, x: Tensor, bounds: Bounds, spec: TrialSpec) -> Tensor:
    runs, size, n_var = x.shape
    strategy, outsiders = spec.strategy, spec.outsiders
    trials = (
        *(runs, size, n_var, 0 if outsiders is None else outsiders.shape[1]),
        *(spec.attempts, strategy.donors, strategy.pairs),
        *map(_SOURCES.index, (strategy.base, strategy.toward)),
        *(_FORCED.index(spec.forced), _RULES.index(spec.repair), key, x, outsiders, bounds),
        *map(setting, (spec.F, spec.K, spec.CR)),
        *(spec.best, spec.donors),
    )
    tile = min(_TILE, (2**31 - 1) // n_var)  # a block counts its variables with 32 bits
    donors = tile * strategy.donors
    return launch(
        "trials.cu:make_trials",
        x,
        math.ceil(runs * size / tile),
        *(tile, trials),
        out=x.new_empty(x.shape),
        lanes=tile * n_var,
        scratch=scratch_bytes(tile * _ATTEMPT_BYTES, 8 * donors, 4 * donors),
    )


def _repair_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    for rule in _RULES[1:]:
        key = sample.keys() if rule == "resample" else None
        yield sample.objectives(), sample.objectives(1), sample_bounds(sample), rule, key


@kernel(repaired, when=conditions.REPAIR, cases=_repair_cases)
def _(trial: Tensor, parent: Tensor, bounds: Bounds, bound_rule: str, key: Key | None) -> Tensor:
    arguments = *trial.shape[1:], trial, parent, bounds, _RULES.index(bound_rule), key
    out = trial.new_empty(trial.shape)
    return launch_items("trials.cu:repaired", trial, out.numel(), *arguments, out=out)
