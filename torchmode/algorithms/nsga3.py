"""Deb & Jain (2014), "An evolutionary many-objective optimization algorithm using
reference-point-based nondominated sorting approach", parts I and II."""

import math
from dataclasses import dataclass

from torch import Tensor

from torchmode import ops, rng
from torchmode.algorithms.base import Algorithm
from torchmode.algorithms.settings import MutationRate, NonNegative, Probability
from torchmode.ops.distances import in_units
from torchmode.ops.survival import hyperplane
from torchmode.ops.survival.decomposition import ideal_point
from torchmode.ops.survival.niching import select_by_niche
from torchmode.ops.survival.weights import reference_directions
from torchmode.population import Context, Population, State


@dataclass(frozen=True, kw_only=True)
class NSGA3(Algorithm):
    """NSGA-II for many objectives, with reference directions for crowding (Deb & Jain 2014).

    Parents are random, except that the smaller violation wins. Objectives are scaled by the plane
    through the extreme points found so far [recalled], which are sought in units of the first
    front's ranges [ours]. The settings of SBX are pymoo's [code].

    The directions are the finest lattice that `pop_size` allows, with an inner layer if that has no
    interior point. So a `pop_size` of 92, 212, 156, 276 and 136 gives the paper's directions for 3,
    5, 8, 10 and 15 objectives [recalled].

    Attributes:
        p_c: The chance that a pair of parents crosses.
        eta_c: The index of SBX: the larger, the nearer children are to their parents.
        p_m: The chance that a variable mutates; 1 / D if left out.
        eta_m: The index of polynomial mutation: the larger, the shorter its steps.
    """

    p_c: Probability = 1.0
    eta_c: NonNegative = 30.0
    p_m: MutationRate = None
    eta_m: NonNegative = 20.0

    def pairwise_bytes(self, n_obj: int) -> int:
        return 4 * 8 * 2 * self.pop_size**2

    def init(self, first: Population, context: Context) -> State:
        runs, _, n_obj = first.f.shape
        none_yet = first.f.new_full((runs, n_obj, n_obj), math.nan)
        return State(first, extra={"ideal": ideal_point(first), "extremes": none_yet})

    def ask(self, state: State, context: Context) -> Tensor:
        size, violation = self.pop_size, state.pop.violation
        mating_key, child_key = rng.split(context.ask_key, 2)
        parents = ops.binary_tournament(mating_key, violation, violation, size + size % 2)
        return ops.genetic_children(
            child_key,
            state.pop.x,
            parents,
            context.bounds,
            size,
            p_c=self.p_c,
            eta_c=self.eta_c,
            p_m=self.p_m,
            eta_m=self.eta_m,
        )

    def tell(self, state: State, trials: Population, context: Context) -> State:
        f, violation = ops.pooled(state.pop, trials)
        rank = ops.nondominated_rank(f, violation)
        front = (rank == 0) & (violation == 0)
        ideal = ideal_point(trials, state.extra["ideal"])
        extremes = hyperplane.extreme_points(f, front, ideal, state.extra["extremes"])
        points = in_units(f - ideal[:, None], hyperplane.intercepts(extremes, f, front, ideal))
        directions = reference_directions(self.pop_size, f.shape[-1], f)
        keep = select_by_niche(context.tell_key, points, rank, directions, self.pop_size)
        pop = ops.take_joined(keep, state.pop, trials)
        return State(pop, extra={"ideal": ideal, "extremes": extremes})
