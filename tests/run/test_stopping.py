import itertools
import math
import types

import numpy as np
import pytest
import torch

import torchmode as tm
from tests import toys
from tests.toys import assert_same_runs
from torchmode.results import extract
from torchmode.run import checkpoint, optimize


def run(problem=None, seeds=4, generations=30, **options):
    algorithm = tm.ParetoDE(pop_size=20)
    return tm.optimize(
        problem or toys.problem(), algorithm, seeds=seeds, generations=generations, **options
    )


def first_time(met):
    """The evaluations after which each run first meets `met` [T, R]."""
    assert met.any(0).all()
    return (20 * (met.int().argmax(0) + 1)).tolist()


def test_a_target_stops_each_run_as_soon_as_it_is_met():
    history = run(record_every=1).history
    result = run(stop=tm.Target([0.06, 0.25]))
    met = ((history.f <= torch.tensor([0.06, 0.25])).all(-1) & history.mask).any(-1)
    assert result.evaluations.tolist() == first_time(met)
    assert result.stop_reasons == ["target"] * 4
    assert "target (4)" in repr(result)


@pytest.mark.parametrize("sign", [1, -1], ids=["minimised", "maximised"])
def test_targets_are_in_the_users_signs(sign):
    problem = toys.problem(lambda x: sign * toys.bowls(x), maximize=sign < 0)
    plain = run(record_every=1)
    f, mask, front = plain.history.f, plain.history.mask, plain.front(0).f
    volume, igd = tm.indicators.hypervolume(f, [1, 1], mask), tm.indicators.igd(f, front, mask)
    high, low, best = float(volume[9].min()), float(igd[9].max()), float(f[9, :, 0, 0].max())
    for target, met in (
        (tm.Target(high, "hypervolume", ref=[sign, sign]), volume >= high),
        (tm.Target(igd[9].max(), "igd", front=sign * front), igd <= low),
        (tm.Target([sign * best, sign * math.inf]), f[:, :, 0, 0] <= best),
    ):
        assert run(problem, stop=target).evaluations.tolist() == first_time(met)


@pytest.mark.filterwarnings("ignore:The objective returned a tuple")
@pytest.mark.parametrize("fn", [toys.bowls, toys.holed, lambda x: (x[:, :1], 1 + x)])
def test_a_stall_stops_a_seed_at_the_same_time_alone(fn):
    options = {"problem": toys.problem(fn), "generations": 200, "stop": tm.Stall(4, 1e-3)}
    result = run(**options)
    assert result.stop_reasons == ["stall"] * 4
    assert (result.evaluations > 100).any()
    assert_same_runs(run(seeds=[2], **options), result)


def test_a_stall_does_not_depend_on_units_or_signs():
    units = torch.tensor([2.0**-30, -(2.0**40)])
    scaled = toys.problem(lambda x: toys.bowls(x) * units.to(x), maximize=[False, True])
    one, other = (run(problem, stop=tm.Stall(3, 0.01)) for problem in (scaled, None))
    assert torch.equal(one.evaluations, other.evaluations)


def test_a_time_limit_ends_with_the_generation_that_passes_it(monkeypatch):
    spy = toys.Spy()
    monkeypatch.setattr(optimize, "time", types.SimpleNamespace(monotonic=lambda: len(spy.calls)))
    result = run(toys.problem(spy), stop=[tm.TimeLimit(9), tm.TimeLimit(2.5)])
    assert result.stop_reasons == ["time"] * 4
    assert_same_runs(result, run(generations=2))


def test_of_several_rules_the_first_to_be_met_gives_the_reason():
    flat = toys.problem(lambda x: 0 * x)
    rules = [lambda so_far: np.arange(4) == 1, tm.Stall(2), tm.Target([-1] * 3)]
    result = run(flat, stop=rules)
    assert result.stop_reasons == ["stall", "function", "stall", "stall"]
    assert result.evaluations.tolist() == [60, 20, 60, 60]


def test_a_frozen_run_costs_no_more_work(monkeypatch):
    counter, fronts = itertools.count(), extract.fronts
    monkeypatch.setattr(extract, "fronts", lambda *given: (next(counter), fronts(*given))[1])
    run(seeds=10, generations=9, stop=lambda so_far: torch.arange(10) == so_far.generation)
    assert next(counter) <= 2 * 10


@pytest.mark.parametrize(
    ("stop", "message"),
    [
        (lambda: 60, "stop must be"),
        (lambda: tm.Stall, "stop must be"),
        (lambda: tm.TimeLimit(math.nan), "seconds must be"),
        (lambda: tm.Target(0.1), "one value for each of the 2"),
        (lambda: tm.Target(0.1, "igd"), "front"),
        (lambda: tm.Target([[0.1], [0.2]]), "must be a number"),
        (lambda: tm.Target([0.1, 0.2], ref=[1, 1]), "names none"),
        (lambda: tm.Target(0.1, "idg"), "Did you mean"),
        (lambda: lambda so_far: [True], "one for each of the 4 runs"),
        (lambda: lambda so_far: 0.5, "one bool"),
    ],
)
def test_a_bad_rule_is_named(stop, message):
    with pytest.raises((TypeError, ValueError), match=message):
        run(stop=stop())


@pytest.mark.parametrize(
    ("answer", "ends"),
    [
        *((yes, True) for yes in (True, np.True_, torch.tensor(True), np.array([True, True]))),
        *((no, False) for no in (None, False, 17, torch.ones(()), torch.tensor([True, False]))),
    ],
)
def test_a_callback_ends_the_runs_with_true(answer, ends):
    result = run(generations=3, callback=lambda so_far: so_far.generation == 1 and answer)
    assert result.generation == (1 if ends else 3)
    assert result.stop_reasons == ["callback" if ends else "budget"] * 4


def test_the_history_ends_with_the_result_and_repeats_a_stopped_run():
    result = run(
        seeds=2,
        generations=None,
        evaluations=150,
        record_every=3,
        stop=lambda so_far: [so_far.generation == 1, False],
    )
    history = result.history
    assert history.generations.tolist() == [0, 3, 6, 7]
    assert history.evaluations.tolist() == [[20, 20], [40, 80], [40, 140], [40, 150]]
    assert torch.equal(history.f[-1], result.f.cpu())
    assert torch.equal(history.f[1, 0], history.f[3, 0])


def test_the_history_holds_its_records_and_no_more(tmp_path):
    def held(generations, every):
        path = tmp_path / str(generations)
        history = run(generations=generations, record_every=every, checkpoint=path).history
        records = checkpoint.read(path)[0].records
        tensors = [*history, *(part for record in records for part in record.values())]
        return sum(part.untyped_storage().nbytes() for part in tensors)

    assert held(4, 1) == held(40, 10) == 2 * 5 * (8 + 4 * 8 + 4 * 20 * (2 * 4 + 1))
    assert run(generations=1).history is None
