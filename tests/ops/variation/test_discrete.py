import itertools

import pytest
import torch

from torchmode import ops, rng
from torchmode.ops import fingerprints
from torchmode.ops.variation import discrete
from torchmode.population import Bounds, Context

KEY = rng.key([3, 4])


def context(lasts, categorical=(), real=(), dtype=torch.float64):
    """Variables from 0 to each of `lasts`, all discrete but the `real` ones."""
    last = torch.tensor(lasts, dtype=dtype)
    is_discrete = torch.tensor([d not in real for d in range(len(lasts))])
    margin = 0.5 * (is_discrete & (last > 0))
    is_choice = torch.tensor([d in categorical for d in range(len(lasts))])
    kinds = {"discrete": is_discrete, "categorical": is_choice if categorical else None}
    return Context(KEY, KEY, Bounds(0 - margin.to(dtype), last + margin), 1, 9, **kinds)


def copies(design, count):
    return torch.tensor(design, dtype=torch.float64).repeat(2, count, 1)


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
def test_fingerprints_are_equal_just_for_equal_rows(dtype):
    rows = torch.tensor(list(itertools.product([-1, 0, 1, 2], repeat=7)), dtype=dtype)
    assert len(fingerprints.fingerprint(rows).unique()) == len(rows)
    assert fingerprints.fingerprint(-rows[0] * 0) == fingerprints.fingerprint(rows[0] * 0)


def test_earlier_occurrences_are_those_of_a_loop():
    prints = rng.integers(KEY, 12, (30,))
    expected = [[value in row[:n] for n, value in enumerate(row)] for row in prints.tolist()]
    assert fingerprints.occurs_earlier(prints).tolist() == expected


def test_a_memory_holds_the_recent_and_no_strangers():
    memory = torch.zeros(2, 1000, dtype=torch.int32)
    batches = rng.bits(KEY, (300, 10)).unbind(1)
    for batch in batches[:-1]:
        memory = fingerprints.remember(memory, batch)
    held = [fingerprints.is_remembered(memory, batch).float().mean() for batch in batches]
    assert held[-1] == 0
    assert held[-2] > 0.9
    assert held[0] < 0.2


def test_rounding_is_right_on_average_and_spares_reals():
    grid = discrete.grid_of(context([9, 9, 1, 9], real=[3]))
    rounded = discrete.stochastic_rounding(KEY, copies([3.1, 5.0, 1.4, 2.7], 5000), grid)
    assert [column.unique().tolist() for column in rounded.unbind(-1)] == [[3, 4], [5], [1], [2.7]]
    assert rounded[..., 0].mean() == pytest.approx(3.1, abs=0.012)


def test_only_repeats_move_and_each_by_unit_steps():
    box = context([99, 0, 99, 1], real=[3])
    x = torch.tensor([[5, 0, 5, 0.5], [0, 0, 99, 0.5], [5, 0, 5, 0.25], [5, 0, 5, 0.5]]).double()
    x = x.repeat(2, 1, 1)
    moved = ops.discrete_moves(KEY, x, box, members=x[:, 1:2] + torch.tensor([0.2, 0, 0, 0]))
    assert (moved - x).abs().sum(-1).tolist() == [[0, 1, 0, 1]] * 2
    assert torch.equal(moved[..., 1::2], x[..., 1::2])
    assert 0 <= moved.min() <= moved.max() <= 99


def test_a_remembered_design_is_left():
    box, x = context([1] * 8), copies([0] * 8, 1)
    memory = ops.remember_designs(None, x, box)
    assert torch.equal(ops.discrete_moves(KEY, x, box, members=x + 1), x)
    assert ops.discrete_moves(KEY, x, box, x + 1, memory).sum(-1).tolist() == [[1], [1]]


def test_a_repeat_takes_any_other_option_alike():
    keys, x = rng.key(range(4000)), torch.full((4000, 1, 1), 3.0).double()
    moved = ops.discrete_moves(keys, x, context([4], categorical=[0]), members=x)
    shares = moved.round().long().flatten().bincount() / 4000
    assert shares.tolist() == pytest.approx([0.25, 0.25, 0.25, 0, 0.25], abs=0.025)


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
def test_a_copied_option_stays_and_arithmetic_favours_no_neighbour(dtype):
    box = context([7, 1], categorical=[0], real=[1], dtype=dtype)
    members = ops.discrete_moves(KEY, ops.uniform_sample(KEY, box.bounds, 4000), box, None)
    trials = members.clone()
    trials[..., 1] = torch.arange(4000) / 4001  # so that none is a repeat
    assert torch.equal(ops.discrete_moves(KEY, trials, box, members), trials)

    a, b, c = (members[..., 0].roll(shift, 1) for shift in range(3))
    trials[..., 0] = (a + 0.5 * (b - c)).clamp(-0.5, 7.5)
    after = ops.discrete_moves(rng.at(KEY, 1), trials, box, members)[..., 0]
    assert torch.equal(after[b == c], a[b == c])
    hits = (after.round() == trials[..., 0].round())[(b != c) & (trials[..., 0].abs() < 7)]
    assert hits.float().mean() == pytest.approx(1 / 8, abs=0.02)


def test_new_options_mostly_come_from_the_members():
    box = context([9] * 10, categorical=range(10))
    grid, trials = discrete.grid_of(box), copies([4.4] * 10, 3000)
    drawn = discrete.redraw_options(KEY, trials, copies([2] * 10, 5), grid)
    assert (drawn != 2).sum(-1).float().mean() == pytest.approx(0.5 * 0.9, abs=0.04)
    assert drawn.unique().tolist() == list(range(10))


def test_real_valued_trials_pass_untouched():
    x = copies([0.5], 3)
    assert ops.discrete_moves(KEY, x, context([1])._replace(discrete=None), x) is x
