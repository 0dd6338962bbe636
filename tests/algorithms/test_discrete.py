"""Integers, bits and options, with every algorithm."""

import dataclasses

import pytest
import torch

import torchmode as tm
from tests import toys
from tests.algorithms.test_cuda import Inspector
from tests.gpu import emulated
from tests.gpu.counts import Transfers

GAINS = torch.cat([torch.linspace(0.02, 0.08, 12), torch.full((68,), -0.002)])
BITS = {f"bit {number}": tm.Binary() for number in range(80)}


def selection(x):
    return torch.stack([x.sum(-1), 1 - (x * GAINS).sum(-1)], -1)


def share_of_the_best_selection(result):
    best = selection(torch.ones(13, 80).triu() * (GAINS > 0))
    return result.score("hypervolume", ref=[24, 1]) / tm.indicators.hypervolume(best, [24, 1])


def test_the_default_selects_among_80_bits():
    problem = tm.Problem(selection, [0] * 80, [1] * 80, integer=True)
    assert share_of_the_best_selection(tm.optimize(problem, seeds=3, generations=100)).min() > 0.95


def test_the_default_seldom_repeats_a_design():
    spy = toys.Spy(lambda x: torch.stack([((x - centre) ** 2).sum(-1) for centre in (5, 15)], -1))
    result = tm.optimize(tm.Problem(spy, [0] * 6, [20] * 6, integer=True), generations=100)
    assert len(spy.seen.unique(dim=0)) > 0.85 * 10_100
    assert len(result.front().f.unique(dim=0)) == 61  # the whole front


@dataclasses.dataclass(frozen=True, kw_only=True)
class Creep(tm.Algorithm):
    """A user's algorithm, whose steps are too short to change a rounded value."""

    def ask(self, state, context):
        step = tm.rng.uniform(context.ask_key, state.pop.x.shape[1:], state.pop.x.dtype) - 0.5
        return (state.pop.x + 0.1 * step).clamp(*context.bounds)

    def tell(self, state, trials, context):
        return tm.State(tm.ops.survivors(state.pop, trials, distinct=True))


class OwnMoves(Creep):
    handles_discrete = True


def test_named_bits_get_moves_that_survive_rounding_unless_an_algorithm_has_its_own():
    def named(bits):
        ones, loss = selection(torch.stack(list(bits.values()), -1).double()).unbind(-1)
        return {"ones": ones, "loss": loss}

    problem = tm.Problem.from_variables(named, BITS, ["ones", "loss"], batched=True)
    helped, alone = (
        share_of_the_best_selection(tm.optimize(problem, kind(pop_size=30), generations=150))
        for kind in (Creep, OwnMoves)
    )
    assert alone < 0.5 < 0.8 < helped


@pytest.mark.parametrize("name", [*tm.algorithms.names(), "own"])
def test_every_algorithm_takes_every_type_however_options_are_listed(name):
    algorithm = Creep(pop_size=12) if name == "own" else tm.algorithms.get(name, pop_size=12)

    def run(materials, seeds):
        variables = toys.VARIABLES | {"material": tm.Choice(materials)}
        problem = toys.named(variables=variables)
        return tm.optimize(problem, algorithm, seeds=seeds, generations=4), problem

    result, problem = run(["steel", "alu", "cfrp"], [1, 2])
    toys.assert_true(result, problem)
    designs = result.front(2).to_dicts()
    assert designs
    assert all(design.items() >= toys.bracket(design).items() for design in designs)
    assert run(["cfrp", "steel", "alu"], [2])[0].front().to_dicts() == designs


@pytest.mark.parametrize("kind", [tm.AutoDE, tm.NSGA2])
def test_on_cudas_route_a_run_is_the_same_and_never_waits_for_the_host(kind):
    def fn(design):
        size = design["wall"] * design["ribs"] + design["material"]
        life = size * design["bore"] + design["damping"] + design["coated"]
        return {"mass": size, "life": life, "overstress": 3 - size, "fine": design["finish"]}

    def run():
        options = {"seeds": 2, "generations": 10, "device": "cpu"}
        return tm.optimize(toys.named(fn, batched=True), kind(pop_size=8), **options)

    with emulated():
        result = run()
        optimizer = tm.Optimizer(toys.named(None), kind(pop_size=8), seeds=2, device="cpu")
        for generation in range(10):
            with Inspector() as inspector, Transfers() as transfers:
                x = optimizer.ask()
                optimizer.tell(x[..., :2], -x[..., :1])
            assert generation < 2 or (inspector.host_reads, transfers.count) == (0, 0)
    assert result.to_dicts() == run().to_dicts()
