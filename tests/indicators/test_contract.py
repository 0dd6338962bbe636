"""What holds for every indicator, and the entry by name."""

import math
import subprocess
import sys

import numpy as np
import pytest
import torch

from torchmode import indicators
from torchmode.indicators.catalog import INDICATORS

CASES = [
    (name, n_obj)
    for name, indicator in INDICATORS.items()
    for n_obj in (1, 2, 3, 5)
    if indicator.n_obj in (None, n_obj) and (name, n_obj) != ("hypervolume_estimate", 5)  # slow
]
every_case = pytest.mark.parametrize(("name", "n_obj"), CASES)


def random(*shape):
    return np.random.default_rng(shape).random(shape)


def score(name, f, mask=None):
    front = random(300, np.shape(f)[-1])
    return indicators.score(name, f, mask, front=front, ref=1.5, cec2007=(0, 2, 0.7, 0.6))


@every_case
def test_a_run_scores_the_same_alone_and_padded_in_a_batch(name, n_obj, device):
    f = torch.tensor(random(2, 3, 150, n_obj), device=device, dtype=torch.float32)
    mask = torch.tensor(random(2, 3, 150) < np.array([[0.1], [0.5], [0.95]]), device=device)
    garbage = torch.tensor([math.nan, math.inf, -math.inf, -1e30, 0.0], device=device).repeat(30)
    padded = torch.where(mask[..., None], f, garbage[:, None]).requires_grad_()
    found = score(name, padded, mask)
    assert (found.shape, found.dtype, found.device) == ((2, 3), torch.float64, f.device)
    for index in np.ndindex(2, 3):
        alone = f[index][mask[index]]
        for form in (alone, alone.tolist(), np.asfortranarray(alone.cpu().numpy())):
            assert score(name, form).item() == found[index].item()


@every_case
def test_failed_rows_are_left_out_and_inputs_untouched(name, n_obj):
    f = random(12, n_obj)
    f[:3, -1] = math.nan, math.inf, -math.inf
    mask = np.ones(12, dtype=bool)
    f.flags.writeable = mask.flags.writeable = False
    assert score(name, f, mask) == score(name, f[3:])
    masked = np.ma.array(np.where(np.isfinite(f), f, 0), mask=~np.isfinite(f))
    assert score(name, masked) == score(name, f[3:])


@every_case
def test_empty_sets(name, n_obj):
    worst = dict.fromkeys(["igd", "igd_plus", "additive_epsilon", "r2"], math.inf)
    expected = {"hypervolume": 0, "hypervolume_estimate": 0, **worst}.get(name, math.nan)
    np.testing.assert_equal(score(name, np.empty((2, 0, n_obj))).tolist(), [expected] * 2)
    np.testing.assert_equal(score(name, random(3, n_obj), [False] * 3).item(), expected)
    assert score(name, np.empty((0, 4, n_obj))).shape == (0,)


@pytest.mark.parametrize("name", indicators.names())
def test_a_huge_penalty_value_is_no_error(name):
    f = random(2, 9, 2)
    f[0, 0] = 1e308
    assert score(name, f)[1] == score(name, f[1])


@pytest.mark.parametrize("name", [name for name in INDICATORS if name != "r2_cec2007"])
@pytest.mark.parametrize("maximize", [True, [False, True]])
def test_maximising_equals_minimising_the_negative(name, maximize):
    f, front, signs = random(3, 20, 2), random(30, 2), np.where(maximize, -1, [1, 1])
    found = indicators.score(name, f * signs, front=front * signs, ref=2 * signs, maximize=maximize)
    assert found.tolist() == pytest.approx(indicators.score(name, f, front=front, ref=2).tolist())


@pytest.mark.parametrize("name", indicators.names())
def test_the_table_knows_which_way_is_better(name):
    x = np.linspace(0, 1, 101)
    front = np.column_stack([x, 1 - x])
    f = np.stack([front[::20], front[[30, 31, 32, 40, 60, 61]] + 0.2])
    good, poor = indicators.score(name, f, front=front, ref=2, cec2007=(0, 2, 0.7))
    assert good > poor if INDICATORS[name].larger_is_better else good < poor


def test_the_default_device_is_ignored():
    f = torch.tensor(random(2, 5, 2))
    expected = score("igd", f)
    with torch.device("meta"):
        assert torch.equal(score("igd", f), expected)


def test_names_take_any_case():
    assert indicators.score("IGD-Plus", [[3, 0]], front=[[1, 5]]) == 2


def test_listing_loads_neither_torch_nor_numpy():
    code = (
        "import sys, torchmode.indicators as i; assert i.names() and dir(i);"
        "assert not {'torch', 'numpy'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


F = [[0.0, 1.0], [1.0, 0.0]]


@pytest.mark.parametrize(
    ("function", "arguments", "options", "message"),
    [
        ("score", ("hypervolum", F), {}, "Did you mean 'hypervolume'"),
        ("score", ("hypervolume", F), {"front": F}, "needs a reference point"),
        ("score", ("igd", F), {"ref": 2}, "needs a reference front"),
        ("score", ("r2_cec2007", F), {}, "competition's constants"),
        ("score", ("r2_cec2007", F), {"cec2007": (0, 1)}, "lower, upper, utility"),
        ("score", ("r2_cec2007", F), {"cec2007": (0, 1, 1), "maximize": True}, "minimised"),
        ("spacing", ([1, 2],), {}, r"shape \(2,\)"),
        ("spacing", ([[1, 2], [3]],), {}, "unequal length"),
        ("spacing", ([["1", "2"]],), {}, "real numbers"),
        ("spacing", (F, [0, 1]), {}, "must hold bools"),
        ("spacing", (F, [True]), {}, "one bool per point"),
        ("hypervolume", (F, [1, 2, 3]), {}, "each of the 2 objectives"),
        ("hypervolume", (F, [1, math.inf]), {}, "must be finite"),
        ("hypervolume", (F, 2), {"maximize": "no"}, "must be a bool"),
        ("hypervolume", (F, 2), {"maximize": [True]}, "there are 2 objectives"),
        ("igd", (F, [[1, 2, 3]]), {}, r"\[rows, 2\]"),
        ("igd", (F, np.empty((0, 2))), {}, "at least one row"),
        ("gd", (F, [[0, 0], [0, math.nan]]), {}, "row 1"),
        ("error_ratio", (F, F), {"tolerance": math.nan}, "at least 0"),
        ("spread", ([[1, 2, 3]], [[1, 2, 3]]), {}, "two objectives"),
        ("coverage", ([F] * 2, [F] * 3), {}, "broadcast"),
        ("coverage", (F, [[1]]), {}, "same number"),
        ("r2", (F, 0), {"weights": [[1, -1]]}, "at least 0"),
        ("r2_cec2007", (F, 1, 1, 0.5), {}, "below upper"),
        ("r2_cec2007", (F, 0, 1, [1, 2]), {}, "one finite number"),
        ("normalize", (1, 0, 1), {}, "single number"),
        ("merged_front", (F,), {}, r"f\[None\]"),
        ("merged_front", ([F],), {"seeds": [1, 2]}, "2 seeds for 1 runs"),
        ("merged_front", ([F],), {"seeds": 1}, "must list"),
    ],
)
def test_bad_input_is_named(function, arguments, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        getattr(indicators, function)(*arguments, **options)
