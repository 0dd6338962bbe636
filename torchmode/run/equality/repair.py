"""Move trials onto the equality constraints before they are evaluated.

Variation almost never hits a surface as thin as |h| <= 1e-4, so the first design that does takes
over its population. Hence each run learns h from the designs that it evaluates anyway, and repairs
its trials by that model. Only whole generations teach it, so no budget leaves a trace.
"""

import warnings
from typing import NamedTuple

import torch
from torch import Tensor

from torchmode.population import Context, Population
from torchmode.problem.encoding import Encoding
from torchmode.run.equality import surrogate, warmup
from torchmode.run.equality.state import EqualityState, Samples

MAX_VARIABLES = 1000  # a fit costs D³


class EqualityRepair(NamedTuple):
    encoding: Encoding
    tolerance: float
    pop_size: int

    def apply(self, state: EqualityState, x: Tensor, context: Context) -> Tensor:
        """The trials `x` of a step, moved to where each run expects its equalities to hold."""
        if state.warmup is not None:
            x = warmup.resample(state.warmup, x, context)
        if state.model is None:
            return x
        slots = slice(context.offset, context.offset + x.shape[1])
        u, movable = self.encoding.to_unit(x), self.encoding.continuous
        u, changed = surrogate.project(state.model, u, slots, movable, self.tolerance)
        return self.encoding.from_unit(u).where(changed, x)

    def observe(self, state: EqualityState | None, h: Tensor) -> EqualityState:
        """The state with the equalities `h` of further designs of the current generation."""
        state = state or EqualityState()
        return state._replace(h=h if state.h is None else torch.cat([state.h, h], 1))

    def update(
        self, state: EqualityState, trials: Population, context: Context
    ) -> tuple[EqualityState, Population]:
        """The state after a step whose `trials` have all been observed, and the designs to tell."""
        assert state.h is not None
        _, size, n_var = trials.x.shape
        if n_var > MAX_VARIABLES:
            if not context.generation and not context.offset:
                _warn_of_size(n_var)
            return EqualityState(), trials
        so_far = trials if state.earlier_steps is None else state.earlier_steps.join(trials)
        met = so_far.live & (state.h.abs() <= self.tolerance).all(-1)
        survey = surrogate.survey_length(self.pop_size, n_var)
        generations_left = survey + warmup.MAX_GENERATIONS - (context.generation + 1)
        held = state.warmup
        if held is not None:
            slots = slice(context.offset, context.offset + size)
            held, trials = warmup.hold(held, trials, met[:, slots], slots, generations_left <= 0)
        if so_far.size < self.pop_size:
            return state._replace(warmup=held, earlier_steps=so_far), trials
        if not context.generation:
            held = warmup.begin(so_far, met)
        elif generations_left < 0 or (generations_left == 0 and size == self.pop_size):
            held = None  # smaller steps take one generation more to release all that was held
        learnt = self._learn(state, self._samples(so_far, state.h), context.generation, survey)
        return learnt._replace(warmup=held), trials

    def _samples(self, trials: Population, h: Tensor) -> Samples:
        usable = trials.live & h.isfinite().all(-1)
        u = self.encoding.to_unit(trials.x)
        return Samples(u, h.double().where(usable[..., None], 0), usable)

    def _learn(
        self, state: EqualityState, samples: Samples, generation: int, survey: int
    ) -> EqualityState:
        fit = surrogate.extend_fit(state.fit, samples, generation)
        if state.model is None:
            samples = state.first or samples
            if generation + 1 < survey:
                return EqualityState(fit, first=samples)
        movable = self.encoding.continuous
        model = surrogate.update(state.model, fit, samples, generation, movable, self.tolerance)
        return EqualityState(fit, model=model)


def _warn_of_size(n_var: int) -> None:
    warnings.warn(
        f"The problem has {n_var:,} variables, but designs are moved onto equalities for at most "
        f"{MAX_VARIABLES:,}. Solve each equality for one of its variables.",
        RuntimeWarning,
        stacklevel=2,
    )
