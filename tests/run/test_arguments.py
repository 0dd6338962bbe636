"""Bad input is refused before any work, with a message that says what to do."""

import dataclasses
import itertools

import pytest
import torch

import torchmode as tm
from tests import toys
from torchmode._backends import device as devices


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"algorithm": "paretode"}, "Did you mean 'pareto_de'"),
        ({"algorithm": tm.ParetoDE}, r"instance: ParetoDE\(\)"),
        ({"algorithm": 3}, "algorithm must be"),
        ({"seeds": [1, 2, 1]}, "holds 1 2 times"),
        ({"seeds": 0}, "seeds must be at least 1"),
        ({"seeds": []}, "seeds is empty"),
        ({"seeds": [-1]}, r"from 0 to 2\*\*64 - 1, but got -1"),
        ({"seeds": [2**64]}, r"from 0 to 2\*\*64 - 1"),
        ({"seeds": [1.5]}, "whole numbers"),
        ({"seeds": "30"}, "whole number"),
        ({"seeds": True}, "whole number"),
        ({"evaluations": 9}, r"evaluations must be at least 10 \(one step of batch_size\)"),
        ({"evaluations": 99, "algorithm": "gde3"}, r"at least 100 \(one population of pop_size\)"),
        ({"generations": -1}, "generations must be at least 0"),
        ({"generations": 2.5}, "whole number"),
        ({"generations": 5, "evaluations": 600}, "Give one budget"),
        ({"device": "gpu"}, "Unknown device 'gpu'"),
        ({"device": "meta"}, "Unknown device"),
        ({"dtype": torch.float16}, "float32 or torch.float64, but got float16"),
        ({"compile": "yes"}, "compile must be"),
        ({"record_every": 0}, "record_every must be at least 1"),
        ({"callback": 3}, "callback must be a function"),
        ({"progress": "no"}, "True or False"),
        ({"stop": 10}, "stop must be a tm.TimeLimit"),
        ({"algorithm": tm.MODE(F=torch.ones(3)), "seeds": 2}, "3 values, but there are 2 seeds"),
        ({"algorithm": tm.EpsilonMyDE(epsilon=[1, 1, 1])}, "3 entries, but the problem has 2"),
    ],
)
def test_a_bad_argument(arguments, message):
    spy = toys.Spy()
    with pytest.raises((ValueError, TypeError), match=message):
        tm.optimize(toys.problem(spy, maximize=[False, False]), **arguments)
    assert not spy.calls


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("pareto_de", {"CR": 1.5}, "CR must be a number from 0 to 1, but got 1.5"),
        ("pareto_de", {"CR": torch.tensor([0.5, -0.25])}, "but got -0.25"),
        ("pareto_de", {"F": float("nan")}, "F must be a number from 0 to 2"),
        ("pareto_de", {"F": "0.5"}, "F must be a number"),
        ("pareto_de", {"F": [0.3, 0.5]}, r"tensor \[R\]"),
        ("pareto_de", {"cr": 0.5}, "Did you mean 'CR'"),
        ("pareto_de", {"pop_size": 5, "strategy": "rand/2"}, "pop_size must be at least 6.*rand/2"),
        ("pareto_de", {"pop_size": 10.0}, "pop_size must be a whole number"),
        ("pareto_de", {"strategy": "rnad/1"}, "Did you mean 'rand/1'"),
        ("mode", {"bound_rule": "reflekt"}, "Did you mean 'reflect'"),
        ("mode_de", {"period": 0}, "period must be at least 1"),
        ("epsilon_myde", {"epsilon": 0}, "epsilon must be positive"),
        ("epsilon_myde", {"epsilon": [0.1, -1]}, "epsilon must be positive"),
        ("epsilon_myde", {"epsilon": []}, "epsilon must be a positive number"),
    ],
)
def test_a_bad_setting(name, settings, message):
    with pytest.raises((ValueError, TypeError), match=message):
        tm.algorithms.get(name, **settings)


def test_a_misspelt_problem_and_a_bare_function():
    with pytest.raises(ValueError, match="Did you mean 'kursawe'"):
        tm.optimize("kursave")
    with pytest.raises(TypeError, match=r"tm.Problem\(fn, lower, upper\)"):
        tm.optimize(toys.bowls)


def test_without_cuda_auto_is_quiet_and_cuda_says_why(monkeypatch, capfd):
    monkeypatch.setattr(devices, "why_no_cuda", lambda: "torch finds no GPU")
    assert tm.optimize("zdt1", generations=1).x.device.type == "cpu"
    assert capfd.readouterr() == ("", "")
    with pytest.raises(ValueError, match=r'torch finds no GPU\. Use device="auto"'):
        tm.optimize("zdt1", device="cuda")


def test_the_dtype_follows_torchs_default():
    torch.set_default_dtype(torch.float64)
    try:
        assert tm.optimize("zdt1", generations=1).f.dtype == torch.float64
    finally:
        torch.set_default_dtype(torch.float32)


@pytest.mark.parametrize("arguments", [{"seeds": 10**12}, {"algorithm": tm.MODE(pop_size=10**11)}])
def test_work_that_cannot_fit_is_refused_with_its_size(arguments):
    with pytest.raises(MemoryError, match=r"need about [\d,.]+ GiB, but \S+ has"):
        tm.optimize("zdt1", **arguments)


@pytest.mark.parametrize(
    ("seeds", "error", "message"),
    [
        (10**30, ValueError, r"2\*\*63 runs or more"),
        (range(10**30, 0, -1), ValueError, r"2\*\*63 runs or more"),
        (range(10**15, 0, -1), MemoryError, "GiB"),
        (range(-1, 10**15), ValueError, "but got -1"),
        (range(10**15, -2, -1), ValueError, "but got -1"),
        (itertools.count(), ValueError, "may never end"),
        (iter([]), ValueError, "seeds is empty"),
        (b"30", TypeError, "whole number"),
    ],
)
def test_absurd_seeds_are_refused_before_they_are_listed(seeds, error, message):
    with pytest.raises(error, match=message):
        tm.optimize("zdt1", seeds=seeds)


def test_seeds_keep_their_order():
    for seeds in (range(6, 0, -2), iter([6, 4, 2])):
        assert tm.optimize("zdt1", "mode", seeds=seeds, generations=0).seeds == [6, 4, 2]


def test_algorithms_compare_and_hash_by_the_values_of_their_settings():
    @dataclasses.dataclass(frozen=True, kw_only=True)
    class Own(tm.ParetoDE):
        shares: object = None

    makers = [
        tm.ParetoDE,
        Own,
        lambda: tm.ParetoDE(F=torch.tensor([0.25, 0.5])),
        lambda: tm.ParetoDE(F=torch.tensor([0.25, 0.75])),
        lambda: tm.ParetoDE(F=torch.tensor([0.25, 0.5, 0.75])),
        lambda: Own(F=torch.tensor([0.25, 0.5])),
        lambda: Own(shares=[torch.ones(2)]),
        lambda: tm.EpsilonMyDE(epsilon=[0.25, 0.5]),
        lambda: tm.EpsilonMyDE(epsilon=torch.tensor([0.25, 0.5])),
        lambda: tm.EpsilonMyDE(epsilon=torch.tensor([[0.25, 0.5]])),
    ]
    first, again = ([make() for make in makers] for _ in range(2))
    assert [[one == other for one in first] for other in again] == torch.eye(10).bool().tolist()
    assert len({*first, *again}) == len(makers)
