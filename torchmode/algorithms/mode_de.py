"""Qu & Suganthan (2010), "Multi-objective differential evolution with diversity enhancement"."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

from torch import Tensor

from torchmode import ops, rng
from torchmode.algorithms.base import Algorithm
from torchmode.algorithms.settings import (
    BoundRule,
    Count,
    Probability,
    Scale,
    Size,
    StrategyName,
    added,
)
from torchmode.population import Context, Population, State

_ARCHIVE_SIZES = {1: 100, 2: 100, 3: 150, 4: 400}
_LARGEST_ARCHIVE = 800


def _archive_size(given: int | None, members: Population) -> int:
    return given or _ARCHIVE_SIZES.get(members.f.shape[-1], _LARGEST_ARCHIVE)


def competition_archive(
    archive: Population | None, newcomers: Population, size: int | None
) -> Population:
    """`crowding_archive`, by default of the size that the CEC 2007 competition allowed."""
    return ops.crowding_archive(archive, newcomers, _archive_size(size, newcomers))


@dataclass(frozen=True, kw_only=True)
class MODEDE(Algorithm):
    """Pareto DE whose donors now and then include random vectors (Qu & Suganthan 2010).

    The random vectors are never evaluated and never survive. They are drawn anew in each
    generation of a window, which scores the same as keeping them. By default the archive
    gives no donors.

    Attributes:
        F: The scale of the differences.
        CR: The crossover rate.
        period: A window opens after each this many evaluations.
        window: Its length in evaluations. 0 gives the paper's plain MODE.
        archive_size: By default the paper's 100, 150 and 800 for 2, 3 and 5 objectives; 400 for
            4, and 800 beyond 5.
        strategy: See `tm.ops.differential_mutation`.
        bound_rule: "clip", "reflect", "midpoint", "resample" or "redraw".
        selection: "pool" is the paper's. "one_to_one" first drops the dominated one of each parent
            and its trial, which guards better against a takeover than the random vectors do.
            "archive" keeps one ranked set of `archive_size` members, whose best are the parents
            [ours, after the first author's programs].
        forced: Whether one variable always crosses, as the paper prints [paper]. By default one is
            forced only if none crossed, as in the first author's programs for related papers
            [code], which reaches more of the published figures.
    """

    F: Scale = 0.9
    CR: Probability = 0.1
    period: Size = 5000
    window: Annotated[int, Count(0)] = 1000
    archive_size: Annotated[int | None, Count(optional=True)] = None
    strategy: StrategyName = "rand/1"
    bound_rule: BoundRule = "clip"
    selection: Literal["pool", "one_to_one", "archive"] = "pool"
    forced: bool = added(False, formerly=True)
    revision: ClassVar[int] = 2

    def init(self, first: Population, context: Context) -> State:
        if self.selection == "archive":
            return self._from_ranked(first)
        return State(first, competition_archive(None, first, self.archive_size))

    def ask(self, state: State, context: Context) -> Tensor:
        trial_key, random_key = rng.split(context.ask_key, 2)
        outsiders = None
        if self._is_in_window(context):
            outsiders = ops.uniform_sample(random_key, context.bounds, self.pop_size)
        return ops.differential_trials(
            trial_key,
            state.pop,
            context.bounds,
            F=self.F,
            CR=self.CR,
            strategy=self.strategy,
            bound_rule=self.bound_rule,
            forced=self.forced or "if_none",
            outsiders=outsiders,
        )

    def tell(self, state: State, trials: Population, context: Context) -> State:
        assert state.archive is not None
        if self.selection == "archive":
            return self._from_ranked(state.archive.join(trials))
        if self.selection == "pool":
            pop = ops.survivors(state.pop, trials)
        else:
            pool = ops.one_to_one(state.pop, trials)
            pop = pool.take(ops.rank_and_crowd(pool.f, pool.violation, self.pop_size))
        return State(pop, competition_archive(state.archive, trials, self.archive_size))

    def _is_in_window(self, context: Context) -> bool:
        spent = context.generation * self.pop_size
        return spent >= self.period and spent % self.period < self.window

    def _phase(self, context: Context) -> Hashable:
        return self._is_in_window(context)

    def _from_ranked(self, pool: Population) -> State:
        size = max(self.pop_size, _archive_size(self.archive_size, pool))
        pool, order = ops.best_first(pool)
        return State(pool.take(order[:, : self.pop_size]), pool.take(order[:, :size]))
