"""C++ kernels of `ops/variation/trials.py`: differential trials."""

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import fill, setting
from torchmode.ops.variation.trials import TrialSpec, make_trials
from torchmode.population import Bounds
from torchmode.rng import Key

_SOURCES = {None: 0, "rand": 1, "best": 2, "current": 3}  # `Source` in trials.h
REPAIRS = {None: 0, "clip": 1, "midpoint": 2}  # `Repair` there
_FORCED = {False: 0, True: 1, "if_none": 2}  # `Forced` there


@make_trials.register("cpp", when=conditions.TRIALS)
def _(key: Key, x: Tensor, bounds: Bounds, spec: TrialSpec) -> Tensor:
    runs, size, n_var = x.shape
    strategy, outsiders = spec.strategy, spec.outsiders
    pool_size = size if outsiders is None else size + outsiders.shape[1]
    F, K, CR = (setting(given, x.dtype) for given in (spec.F, spec.K, spec.CR))
    return fill(
        x.new_empty((runs, size, n_var)),
        "make_trials",
        x,
        *(runs, size, n_var, pool_size, spec.attempts),
        *(_SOURCES[strategy.base], _SOURCES[strategy.toward], strategy.pairs),
        *(_FORCED[spec.forced], REPAIRS[spec.repair], key, x, outsiders, *bounds),
        *(*F, *K, *CR, spec.best, spec.donors),
    )
