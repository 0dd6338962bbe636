import math

import pytest
import torch

from tests.ops.cases import (
    CASES,
    assert_same_bits,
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
    scaled = (pop.f[run, row] - goals.ideal[run]) / goals.units[run]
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
    found, ideal = sweep.replace_in_turn(key, pop, children, pools, goals, limit)
    feasible_f = children.f.where(children.feasible[..., None], math.inf)
    assert torch.equal(ideal, torch.minimum(goals.ideal, feasible_f.amin(1)))
    goals = goals._replace(ideal=ideal)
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
        expected = [part[run, occupants] for part in pop.join(children)]
        assert_same_bits([part[run] for part in found], expected)


def test_a_sweep_has_a_random_order_and_random_pools():
    f = torch.tensor([[0, 5], [1, 5], [8, 5], [math.nan, 0]]).expand(1000, -1, -1)
    begun = sweep.begin_sweep(keys(1000), population(f), 0.25)
    assert (begun["order"].sort().values == torch.arange(4)).all()
    assert_uniform(begun["order"][:, 0], range(4))
    assert begun["local"].double().mean() == pytest.approx(0.25, abs=0.03)


def test_the_first_units_are_the_ranges_of_all_members():
    f = torch.tensor([[[0, 5], [1, 5], [8, 5], [math.nan, 0]]])
    assert sweep.first_units(population(f)).tolist() == [[8, 1]]


@pytest.mark.parametrize(
    ("third", "has_improved", "expected"),
    [
        ((2, 3), (False, False, False), (10, 4, 10)),  # half of the members are non-dominated
        ((2, 3), (True, True, True), (3, 4, 10)),
        ((2, 3), (False, True, False), (10, 4, 10)),
        ((2, 0.5), (False, False, False), (3, 4.5, 10)),
    ],
)
def test_a_unit_shrinks_only_with_a_better_ideal_or_on_a_front(third, has_improved, expected):
    f = torch.tensor([[[0.0, 2, 7], [1, 1, 7], [*third, 7], [3, 5, 7]]])
    units = torch.tensor([[10.0, 2, 10]])
    found = sweep.next_units(population(f), units, torch.tensor([has_improved]))
    assert found[0].tolist() == list(expected)
