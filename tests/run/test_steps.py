"""Steps smaller than the population."""

from dataclasses import dataclass

import pytest
import torch

import torchmode as tm
from tests import toys
from torchmode.algorithms import BatchSize
from torchmode.study.runner import compute

STEPPED = [
    name for name in tm.algorithms.names() if "batch_size" in tm.algorithms.get(name).settings
]
FUNCTIONS = [toys.bowls, toys.holed, toys.waved]


@dataclass(frozen=True, kw_only=True)
class Jitter(tm.Algorithm):
    """Moves the members of each step's slots, and counts the live and vacant trials."""

    pop_size: int = 10
    batch_size: BatchSize = None

    def init(self, first, context):
        return tm.State(first, extra={"told": torch.zeros(len(first.x), 2, dtype=torch.int64)})

    def ask(self, state, context):
        x = state.pop.x.roll(-context.offset, 1)[:, : self.batch_size]
        return x + 0.1 * tm.rng.normal(context.ask_key, x.shape[1:], x.dtype)

    def tell(self, state, trials, context):
        told = state.extra["told"] + torch.stack([trials.live.sum(-1), (~trials.live).sum(-1)], -1)
        return tm.State(tm.ops.survivors(state.pop, trials), extra={"told": told})


def test_a_generation_stays_pop_size_evaluations():
    spy, seen = toys.Spy(), []
    result = tm.optimize(
        toys.problem(spy),
        Jitter(batch_size=4),
        evaluations=35,
        record_every=1,
        callback=lambda so_far: seen.append(int(so_far.evaluations)),
    )
    assert [len(x) for x in spy.calls] == [10, 4, 4, 2, 4, 4, 2, 4, 1]
    assert seen == [10, 20, 30, 35]
    assert result.history.evaluations.flatten().tolist() == [10, 20, 30, 35]
    assert (result.generation, result.settings["batch_size"]) == (3, 4)


def test_each_step_has_keys_of_its_own_and_knows_its_place():
    contexts = []

    class Watching(Jitter):
        def tell(self, state, trials, context):
            contexts.append(context)
            assert trials.size == 4
            assert trials.live.sum() == min(4, 10 - context.offset)
            return super().tell(state, trials, context)

    tm.optimize(toys.problem(), Watching(batch_size=4), generations=2)
    places = [(context.generation, context.offset) for context in contexts]
    assert places == [(1, 0), (1, 4), (1, 8), (2, 0), (2, 4), (2, 8)]
    assert len({int(key) for context in contexts for key in context[:2]}) == 12
    assert len(contexts[1]) == 5
    assert contexts[1]._replace(generation=7).offset == 4


@pytest.mark.parametrize("name", STEPPED)
def test_a_step_of_the_whole_population_is_a_generation(name):
    results = [
        tm.optimize("kita", tm.algorithms.get(name, pop_size=12, batch_size=size), generations=4)
        for size in (None, 12)
    ]
    toys.assert_same_runs(*results)


@pytest.mark.parametrize("name", STEPPED)
@pytest.mark.parametrize("fn", FUNCTIONS)
def test_a_seed_is_the_same_alone_resumed_and_by_ask_and_tell(name, fn, tmp_path):
    algorithm, problem = tm.algorithms.get(name, pop_size=8, batch_size=3), toys.problem(fn)
    whole = tm.optimize(problem, algorithm, seeds=3, evaluations=101)
    toys.assert_true(whole, problem)
    assert whole.feasible.all()
    toys.assert_same_runs(tm.optimize(problem, algorithm, seeds=[1], evaluations=101), whole)
    for budget in (11, 21, 32, 101):  # between two steps, within one, and between generations
        resumed = tm.optimize(
            problem, algorithm, seeds=3, evaluations=budget, checkpoint=tmp_path / "saved"
        )
        assert resumed.evaluations.tolist() == [budget] * 3
    toys.assert_same_runs(whole, resumed)
    optimizer = toys.drive(tm.Optimizer(problem, algorithm, seeds=3, evaluations=101), fn, 2)
    assert optimizer.ask().shape == (3, 3, 3)
    optimizer.save(tmp_path / "asked")
    loaded = tm.Optimizer.load(tmp_path / "asked")
    toys.assert_same_runs(whole, toys.drive(loaded, fn, 100).result())


def test_small_steps_still_fill_the_population_with_designs_on_an_equality():
    # A front's size has a standard deviation of 5, which these seeds bring to 2 % of the ratio.
    options = {"seeds": 512, "generations": 14}
    sizes = [
        tm.optimize(toys.problem(toys.waved), tm.NSGA2(pop_size=20, batch_size=size), **options)
        .mask.sum(-1, dtype=torch.float64)
        .mean()
        for size in (None, 3)
    ]
    assert sizes[0] > 10
    assert sizes[1] >= 0.8 * sizes[0]


def test_a_checkpoint_goes_on_with_the_steps_that_it_began_with(tmp_path):
    class ByBudget(Jitter):
        def auto_batch_size(self, evaluations):
            return 2 if evaluations < 30 else 5

    spy, algorithm = toys.Spy(), ByBudget(batch_size="auto")
    for budget in (20, 30):
        tm.optimize(toys.problem(spy), algorithm, evaluations=budget, checkpoint=tmp_path / "saved")
    assert [len(x) for x in spy.calls] == [10] + [2] * 10


def test_a_study_runs_the_same_steps(tmp_path):
    entry = {"name": "nsga2", "pop_size": 8, "batch_size": 3}
    study = {"problems": "kita", "algorithms": [entry], "seeds": 2, "generations": 4}
    (cell,) = compute(study | {"record_every": 1}, tmp_path).cells.values()
    alone = tm.optimize("kita", tm.NSGA2(pop_size=8, batch_size=3), seeds=2, generations=4)
    assert cell.f[cell.mask].tolist() == alone.f[alone.mask].tolist()
    assert cell.curves.evaluations.tolist() == [8, 16, 24, 32, 40]


@pytest.mark.parametrize("size", [4, 500, "all"])
def test_an_own_setting_of_that_name_may_mean_something_else(size):
    @dataclass(frozen=True, kw_only=True)
    class Minibatches(tm.ParetoDE):
        batch_size: object = size

    mine = tm.optimize("kita", Minibatches(pop_size=8), evaluations=43)
    toys.assert_same_runs(mine, tm.optimize("kita", tm.ParetoDE(pop_size=8), evaluations=43))


@pytest.mark.parametrize(
    ("size", "message"),
    [
        (0, "at least 1"),
        (101, "at most pop_size = 100"),
        ("small", '"auto"'),
        (2.5, "whole number"),
    ],
)
def test_a_bad_batch_size_is_refused(size, message):
    with pytest.raises((TypeError, ValueError), match=message):
        tm.NSGA2(batch_size=size)
