import math

import pytest
import torch

from tests.ops.cases import (
    CASES,
    assert_uniform,
    constrained_population,
    keys,
    objectives,
    population,
)
from torchmode import rng
from torchmode.ops.mating.pools import Pools
from torchmode.ops.survival import sweep
from torchmode.ops.survival.weights import even_weights, weight_neighbours

pytestmark = pytest.mark.usefixtures("path")


def judged(pop, run, row, place, goals):
    scaled = (pop.f[run, row] - goals.ideal[run]) / goals.ranges[run]
    violation = pop.violation[run, row].item()
    return violation, 0 if violation else (scaled * goals.weights[place]).max().item()


@pytest.mark.parametrize(("kind", "dtype"), [case for case in CASES if case[0] != "infinite"])
@pytest.mark.parametrize(("n_obj", "limit"), [(2, 2), (3, 20)])
def test_it_equals_the_loop_over_children_and_their_pools(kind, dtype, n_obj, limit):
    runs, size, count, key = 2, 11, 5, keys(2)
    pop = constrained_population(kind, (runs, size, n_obj), dtype)
    children = constrained_population(kind, (runs, count, n_obj), dtype, seed=1)
    pools = Pools(
        rng.integers(key, size, (count,)),
        weight_neighbours(size, n_obj, 4, pop.f),
        torch.arange(runs * count).view(runs, count) % 3 > 0,
    )
    ranges = objectives("random", (runs, n_obj), dtype).abs()
    goals = sweep.Subproblems(even_weights(size, n_obj, pop.f), -ranges.flip(0), ranges)
    found = sweep.replace_in_turn(key, pop, children, pools, goals, limit)
    lots = rng.stream_words(key, count * size).view(runs, count, size).tolist()
    for run in range(runs):
        occupants = list(range(size))
        held = [judged(pop, run, place, place, goals) for place in range(size)]
        for child in range(count):
            near = pools.neighbours[pools.parents[run, child]].tolist()
            pool, replaced = near if pools.local[run, child] else range(size), 0
            for place in sorted(pool, key=lots[run][child].__getitem__):
                offered = judged(children, run, child, place, goals)
                if replaced < limit and offered < held[place]:
                    occupants[place], held[place] = size + child, offered
                    replaced += 1
        assert found[run].tolist() == occupants


def test_a_sweep_has_a_random_order_and_the_ranges_of_all_members():
    f = torch.tensor([[0, 5], [1, 5], [8, 5], [math.nan, 0]]).expand(1000, -1, -1)
    begun = sweep.begin_sweep(keys(1000), population(f), 0.25)
    assert (begun["order"].sort().values == torch.arange(4)).all()
    assert_uniform(begun["order"][:, 0], range(4))
    assert begun["local"].double().mean() == pytest.approx(0.25, abs=0.03)
    assert begun["ranges"][0].tolist() == [8, 1]
