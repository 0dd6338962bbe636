"""`tm.algorithms.check` names each fault that is planted in a sound algorithm."""

import random
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pytest
import torch

import torchmode as tm
from torchmode import ops, rng
from torchmode.algorithms import Probability, Scale, Size

OUTSIDE = {}
OWN_GENERATOR = np.random.default_rng(1)


@dataclass(frozen=True, kw_only=True)
class Sound(tm.Algorithm):
    pop_size: Size = 12
    F: Scale = 0.5
    CR: Probability = 0.3

    def init(self, first, context):
        return tm.State(first, extra={"count": torch.zeros_like(context.ask_key)})

    def scale(self, state, context):
        return self.F

    def ask(self, state, context):
        F = self.scale(state, context)
        return ops.differential_trials(context.ask_key, state.pop, context.bounds, F=F, CR=self.CR)

    def select(self, pop, trials):
        return ops.survivors(pop, trials)

    def tell(self, state, trials, context):
        return state._replace(pop=self.select(state.pop, trials))


class DropsAVariable(Sound):
    def ask(self, state, context):
        return super().ask(state, context)[..., 1:]


class AlwaysFloat32(Sound):
    def ask(self, state, context):
        return super().ask(state, context).float()


class CutsOnlyX(Sound):
    def select(self, pop, trials):
        return pop.join(trials)._replace(x=trials.x)


class WritesIntoX(Sound):
    def ask(self, state, context):
        return state.pop.x.mul_(0.9)


class WritesIntoExtra(Sound):
    def tell(self, state, trials, context):
        state.extra["count"] = state.extra["count"] + 1
        return state


class WritesOnlyUnderConstraints(Sound):
    def select(self, pop, trials):
        chosen = super().select(pop, trials)
        trials.g.zero_()
        return chosen


class UsesTorch(Sound):
    def scale(self, state, context):
        return torch.rand(len(context.ask_key))


class UsesNumpy(Sound):
    def scale(self, state, context):
        return np.random.rand()  # noqa: NPY002


class UsesRandom(Sound):
    def scale(self, state, context):
        return random.random()


class UsesItsOwnGenerator(Sound):
    def scale(self, state, context):
        return OWN_GENERATOR.random()


class SetsAnAttribute(Sound):
    def scale(self, state, context):
        object.__setattr__(self, "last", context.generation)
        return self.F


@dataclass(frozen=True, kw_only=True)
class FillsAList(Sound):
    seen: ClassVar[list] = []

    def scale(self, state, context):
        self.seen.append(state.pop.f)
        return self.F


class MixesMembers(Sound):
    def select(self, pop, trials):
        return super().select(pop, trials)._replace(x=trials.x)


class AveragesOverRuns(Sound):
    def scale(self, state, context):
        return state.pop.x.mean()


class ScalesByTheWorstViolation(Sound):
    def scale(self, state, context):
        return 1 / (2 + state.pop.violation.nan_to_num(posinf=0).max())


class StashesItsDraw(Sound):
    def scale(self, state, context):
        OUTSIDE["wins"] = rng.coins(context.ask_key, 0.5, (self.pop_size,))
        return self.F

    def select(self, pop, trials):
        return pop.replace_where(OUTSIDE["wins"] & trials.live, trials)


class IgnoresConstraints(Sound):
    def select(self, pop, trials):
        pool = pop.join(trials)
        return pool.take(ops.rank_and_crowd(pool.f, None, self.pop_size))


class LetsNaNWin(Sound):
    def select(self, pop, trials):
        is_worse = (trials.violation > pop.violation) & trials.live
        return pop.replace_where(~is_worse, trials)


class AveragesNaN(Sound):
    def ask(self, state, context):
        return super().ask(state, context) + 0 * state.pop.f[..., :1]


class BranchesOnASetting(Sound):
    def scale(self, state, context):
        return self.F if self.CR > 0.1 else 1.0


class TakesTheFirstRunsSetting(Sound):
    def scale(self, state, context):
        return torch.as_tensor(self.F).flatten()[0]


FAULTS = {
    DropsAVariable: r"right shapes.*DropsAVariable.ask proposed .* \(3, 12, 6\)",
    AlwaysFloat32: "right shapes and dtype.*float32 designs",
    CutsOnlyX: r"right shapes.*CutsOnlyX.tell returned pop.f .* \(3, 24, 2\)",
    WritesIntoX: r"its inputs.*WritesIntoX.ask changed state.pop.x.*clone",
    WritesIntoExtra: r"its inputs.*tell changed state.extra\['count'\]",
    WritesOnlyUnderConstraints: "its inputs.*tell changed trials.g",
    UsesTorch: "global random generator.*torch's generator.*tm.rng",
    UsesNumpy: "global random generator.*numpy's generator",
    UsesRandom: "global random generator.*Python's random",
    UsesItsOwnGenerator: "same output.*a second call of UsesItsOwnGenerator.ask",
    SetsAnAttribute: "state on self.*changed self.last.*State.extra",
    FillsAList: "state on self.*changed self.seen",
    MixesMembers: "belong to its variables",
    AveragesOverRuns: "alone and in any batch.*step 1 of seed 3",
    ScalesByTheWorstViolation: "alone and in any batch",
    StashesItsDraw: "resumes from its State",
    IgnoresConstraints: "feasible members are preferred.*pop.violation",
    LetsNaNWin: "failed evaluation loses.*replaced all its members",
    AveragesNaN: "failed evaluation loses.*NaN variables",
    BranchesOnASetting: "value for each run.*a tensor for CR.*torch.where",
    TakesTheFirstRunsSetting: "value for each run.*between F=0.33",
}


@pytest.mark.parametrize("kind", FAULTS)
def test_a_fault_is_named_with_its_rule(kind):
    def generators():
        return torch.get_rng_state().tolist(), np.random.get_state()[2], random.getstate()  # noqa: NPY002

    before = generators()
    with pytest.raises(AssertionError, match=f"(?s)^Broken rule: [^\n]*{FAULTS[kind]}"):
        tm.algorithms.check(kind())
    assert generators() == before


@pytest.mark.parametrize(("pop_size", "n_obj"), [(4, 1), (100, 5)])
def test_a_sound_algorithm_passes(pop_size, n_obj):
    assert tm.algorithms.check(Sound(pop_size=pop_size), n_obj=n_obj) is None


def test_a_step_may_call_another():
    class Restarts(Sound):
        def tell(self, state, trials, context):
            return self.init(self.select(state.pop, trials), context=context)

    assert tm.algorithms.check(Restarts()) is None


def test_a_sweep_stays_among_the_values_that_the_class_accepts():
    class Narrow(TakesTheFirstRunsSetting):
        def __post_init__(self):
            super().__post_init__()
            if (torch.as_tensor(self.F) < 0.5).any():
                raise ValueError("F is too small")

    with pytest.raises(AssertionError, match=r"between F=0\.66"):
        tm.algorithms.check(Narrow())


def test_bad_arguments_are_refused():
    with pytest.raises(TypeError, match=r"must be an instance: Sound\(\)"):
        tm.algorithms.check(Sound)
    with pytest.raises(ValueError, match="F is a tensor"):
        tm.algorithms.check(Sound(F=torch.ones(2)))
    with pytest.raises(ValueError, match="n_obj must be at least 1"):
        tm.algorithms.check(Sound(), n_obj=0)
