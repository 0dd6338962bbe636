"""An ordinary call of every operator that has a kernel."""

import math

import torch

from tests.ops.cases import box, constrained_population, keys, objectives, population
from torchmode import ops, rng
from torchmode._utils.tensors import same_size_integer
from torchmode.ops.mating.pools import Pools
from torchmode.ops.survival.decomposition import Bidding
from torchmode.ops.survival.sweep import Subproblems
from torchmode.ops.variation.mutation import parse_strategy
from torchmode.ops.variation.subproblems import Variation
from torchmode.ops.variation.trials import TrialSpec

# All sizes differ, so that no axis can stand in for another.
RUNS, SIZE, N_VAR = 4, 12, 5


def examples(dtype):
    """The arguments, by the operator's name."""
    key, bounds = keys(RUNS), box(N_VAR, dtype)
    x, mate = (ops.uniform_sample(rng.at(key, step), bounds, SIZE) for step in (0, 1))
    f, other_f = (objectives("random", (RUNS, SIZE, 2), dtype, seed) for seed in (0, 1))
    pop, other = population(f, x=x), population(other_f, x=mate)
    constrained = [
        constrained_population("random", (RUNS, SIZE, 3), dtype, seed, x) for seed in (0, 1)
    ]
    front = objectives("front", (RUNS, SIZE, 3), dtype)
    violation, rank = pop.violation, ops.nondominated_rank(f)
    rate = torch.linspace(0.2, 0.9, RUNS, dtype=dtype)

    def indices(*shape, step=0):
        return rng.integers(rng.at(key, step), SIZE, shape)

    def pieces(*shape):
        return rng.raw_ints(key, math.prod(shape), torch.int32).reshape(RUNS, *shape)

    spec = TrialSpec(
        parse_strategy("current-to-best/1"),
        *(3, "midpoint", True),
        *(0.5, rate[:, None], rng.uniform(key, (SIZE,), dtype)),
        *(mate[:, :6], indices(SIZE), indices(SIZE, 3, 2, step=1)),
    )
    distance = torch.cdist(f, f) + torch.full((SIZE,), math.inf, dtype=dtype).diag()
    sides = (f.mT.abs(), violation, other_f.mT.abs(), violation)
    competitors = ops.distinct_indices(rng.spread(key, SIZE), SIZE, 3)
    words = rng.raw_ints(key, SIZE * N_VAR, same_size_integer(dtype)).reshape(x.shape)
    crosses = rng.coins(key, 0.8, (SIZE, 1))
    pools = Pools(indices(7), competitors[0], crosses[:, :7, 0])
    variation = Variation(rate, 0.6, "current/1", "clip", None, 20.0)
    goals = Subproblems(x[0, :, :2].abs(), f.amin(1), f.amax(1))
    moves = torch.cat([torch.arange(9).view(3, 3), x[0, :3, :3].abs()], 1)
    return {
        "argsort": (f[..., 0],),
        "average_linkage": (distance, torch.arange(RUNS), RUNS),
        "box_winners": (f, rate.double()[:, None, None].expand(RUNS, 1, 2), False),
        "child_keys": (key, 3),
        "coin_hits": (key, rate.float(), 9),
        "crowding_by_front": (f, rank, f.amax(1)),
        "distinct_front": (f.round(), x[..., 0]),
        "draw_distinct": (key, torch.arange(RUNS) + SIZE, 3, torch.arange(RUNS)),
        "drop_nearest": (distance, torch.arange(RUNS), RUNS),
        "extend_front": (torch.cat([front, front[:, :3] * 0.9], 1), 3),
        "extremes": (f, rank == 0),
        "gather_joined": (indices(7) * 2, *constrained),
        "gather_members": (indices(7), constrained[0]),
        "hash_key": (key, 7),
        "kth_distances": (f, rank < 3, rank != 1, 3),
        "leading_ranks": (f, violation, SIZE),
        "lenient_comparison": (key, *constrained, f.amax(1), rate[:, None]),
        "locate_entries": (indices(7).flatten(), 6, 3),
        "make_trials": (key, x, bounds, spec),
        "medoids": (distance, indices(SIZE) // 3),
        "mutated_entries": (x, key, torch.ones(RUNS), bounds),
        "capped_distances": (x, mate[:, :7]),
        "draw_moves": (key, moves, (indices(3) + 1).cumsum(-1), f, f.amax(1), 3, 2, 7),
        "product": (x.mT, f),
        "solve": (torch.cat([x[:, :N_VAR] + 9 * torch.eye(N_VAR), f[:, :N_VAR]], -1),),
        "nondominated_mask": (f, violation),
        "pcx_children": (x, indices(SIZE, 3), mate, f[..., 0], f[..., 1], bounds),
        "pcx_products": (x, indices(SIZE, 3), mate, bounds.upper),
        "pick_dominator": (f, violation, rank == 0, pieces(SIZE)),
        "pick_nearby": (f, torch.full((RUNS,), SIZE), rate, pieces(7, 3)),
        "pick_place": (other_f.mT[..., :7], f.mT, pieces(7)),
        "polynomial_steps": (key, x, bounds, rate, 20.0),
        "prune_by_distances": (front, rank < 4, 5),
        "raw_fitness": (f, violation),
        "repeated": (f.round(), x[..., 0]),
        "replace_in_turn": (key, pop, other.take(indices(7)), pools, goals, 2),
        "sbx_children": (x, mate, bounds, crosses, words, rate[:, None, None] + 9),
        "select_by_contribution": (f, violation, 7, True),
        "select_by_crowding": (f, violation, 7, False, False),
        "select_by_niche": (key, front, rank, front[0, :6], 7),
        "select_by_volume": (front, violation, 7),
        "select_survivors": (pop, other, False, False),
        "sort_integers": (indices(7),),
        "spliced": (x, indices(7, 2), 13 * indices(7), key, rate.float(), bounds),
        "spread": (key, 3),
        "stream_words": (key, 9),
        "subproblem_children": (key, pop, pools, bounds, variation),
        "sum_strengths": (f.mT, other_f.mT[..., :7], rank[:, :7] < 2),
        "take": (x, indices(7)),
        "tchebycheff_winners": (Bidding(*sides, competitors, x.mT[:, :2].abs()), 2, False),
        "tournament_winners": (indices(7), indices(7, step=1), pop, x[..., 0]),
        "truncate": (f, rank, 7, False),
    }
