"""Each indicator against its definition, moocore and known values."""

import json
import math

import moocore
import numpy as np
import pytest
import torch

from tests.indicators import definitions
from torchmode import indicators

AGAINST_A_FRONT = ["gd", "gd_rss", "error_ratio", "igd", "igd_plus", "additive_epsilon"]


def close(expected):
    return pytest.approx(expected, rel=1e-12, abs=1e-14)


def tied_sets(n_obj):
    """Runs [4, 8, M] and a front on a coarse grid, with ties, a duplicate and a shared point."""
    generator = np.random.default_rng(n_obj)
    f, front = generator.integers(-2, 5, (4, 8, n_obj)), generator.integers(-2, 3, (11, n_obj))
    f[:, 1], f[:, 2] = f[:, 0], front[0]
    return f / 3, front / 3


def on_sphere(generator, *shape):
    points = np.abs(generator.normal(size=shape))
    return points / np.linalg.norm(points, axis=-1, keepdims=True)


@pytest.mark.parametrize("n_obj", range(1, 11))
def test_equal_plain_loops(n_obj):
    f, front = tied_sets(n_obj)
    runs, targets, ref = f.tolist(), front.tolist(), [1.0 + m / 4 for m in range(n_obj)]
    for name in [*AGAINST_A_FRONT, "coverage"]:
        expected = [getattr(definitions, name)(run, targets) for run in runs]
        assert getattr(indicators, name)(f, front).tolist() == close(expected), name
    assert indicators.spacing(f).tolist() == close([definitions.spacing(run) for run in runs])
    volumes = [definitions.hypervolume(run, ref) for run in runs]
    assert indicators.hypervolume(f, ref).tolist() == close(volumes)


@pytest.mark.parametrize("n_obj", [2, 3, 5])
@pytest.mark.parametrize(("size", "shrink"), [(1, 1), (100, 1), (100, 1e-3), (500, 1)])
def test_big_fronts_agree_with_moocore(n_obj, size, shrink):
    """The sizes and the collapsed set take each of the ways to find a nearest point."""
    generator = np.random.default_rng(size)
    front = on_sphere(generator, 1501, n_obj)
    f = 0.01 + shrink * on_sphere(generator, size, n_obj)
    assert indicators.igd(f, front).item() == close(moocore.igd(f, front))
    assert indicators.gd(f, front).item() == close(moocore.igd(front, f))
    assert indicators.igd_plus(f, front).item() == close(moocore.igd_plus(f, front))
    assert indicators.additive_epsilon(f, front).item() == close(moocore.epsilon_additive(f, front))
    assert indicators.hypervolume(f, 0.9).item() == close(moocore.hypervolume(f, ref=0.9))


@pytest.mark.parametrize("name", AGAINST_A_FRONT)
def test_float32_neighbours_far_from_the_origin_stay_apart(name):
    generator = np.random.default_rng(0)
    f, front = (2.0**23 + generator.integers(0, 40, (size, 3)) for size in (30, 200))
    found = getattr(indicators, name)(torch.tensor(f).float(), torch.tensor(front).float())
    assert found.item() == close(getattr(definitions, name)(f.tolist(), front.tolist()))
    assert found > 0


def test_hypervolume_far_from_the_origin():
    f = torch.tensor([[0.0, 2.0], [1.0, 1.0], [2.0, 0.0]]) + 2**23
    assert indicators.hypervolume(f, 2**23 + 3) == 6


def test_lists_keep_double_precision():
    assert indicators.gd([[1 + 2**-40]], [[1]]) == 2**-40


@pytest.mark.parametrize(("n_obj", "steps"), [(1, 1), (2, 500), (3, 30), (4, 12), (5, 8), (10, 3)])
def test_both_r2_equal_plain_loops(n_obj, steps):
    run, weights = tied_sets(n_obj)[0][0].tolist(), definitions.lattice(n_obj, steps)
    assert indicators.r2(run, -1).item() == close(definitions.r2(run, [-1] * n_obj, weights))
    value = definitions.cec2007_value(run, -1, 1, weights)
    assert indicators.r2_cec2007(run, -1, 1, 0.75).item() == close(0.75 - value)


def test_r2_with_given_weights():
    assert indicators.r2([[1, 4], [3, 2]], [0, 0], weights=[[1, 0], [0.5, 0.5]]) == 1.25


def test_r2_tends_to_moocores_integral():
    f = on_sphere(np.random.default_rng(0), 300, 2)
    assert indicators.r2(f, 0).item() == pytest.approx(moocore.r2_exact(f, ref=[0, 0]), rel=3e-3)


def test_r2_cec2007_gives_the_competitions_number():
    f = [[4.5378, 4.5204, 2.9821], [7.8339, 4.5758, 1.3604], [3.6513, 4.8652, 3.7359]]
    too_high = [0, 0, 10.1]
    found = indicators.r2_cec2007([*f, too_high], 0, 10, 0.6043990796)
    assert found.item() == pytest.approx(0.165461176, abs=2e-9)
    assert indicators.r2_cec2007([too_high], 0, 10, 0.6).isnan()


def test_r2_cec2007_matches_every_golden_value(shared):
    golden = json.loads((shared / "golden" / "r2.json").read_text(encoding="utf-8"))
    instances = {(row["name"], row["n_obj"]): row for row in golden["instances"]}
    for case in golden["cases"]:
        row = instances[case["name"], case["n_obj"]]
        found = indicators.r2_cec2007(case["F"], row["lower"], row["upper"], row["u_reference"])
        assert found.item() == pytest.approx(case["r2"], abs=golden["atol"]), case["name"]


def line(*pieces):
    x = np.concatenate([np.linspace(*piece) for piece in pieces])
    return np.column_stack([x, 1 - x])


@pytest.mark.parametrize("front", [line((0, 1, 200)), line((0, 0.2, 60), (0.5, 1, 150))])
def test_spread_equals_a_plain_loop(front):
    generator = np.random.default_rng(0)
    f = generator.choice(front, (5, 30)) + generator.integers(0, 3, (5, 30, 2)) / 700
    expected = [definitions.spread(run, front.tolist()) for run in f.tolist()]
    assert indicators.spread(f, generator.permutation(front)).tolist() == close(expected)


def test_spread_does_not_count_a_break_in_the_front():
    even = line((0, 0.2, 3), (0.8, 1, 3))
    assert indicators.spread(even, line((0, 0.2, 50), (0.8, 1, 50))).item() == close(0)
    assert indicators.spread(even, line((0, 1, 200))).item() == close(0.8)


def test_spread_takes_a_coarse_front_as_one_piece():
    assert indicators.spread(line((0, 1, 11)), line((0, 1, 11))).item() == close(0)


@pytest.mark.parametrize("copies", [1, 3])
def test_spread_without_a_gap_is_one(copies):
    assert indicators.spread([[0.5, 0.5]] * copies, [[0.5, 0.5]]) == 1


def test_spacing_needs_two_points():
    assert indicators.spacing([[1, 2]]).isnan()
    assert indicators.spacing([[1, 2], [1, 2]]) == 0


def test_error_ratio_counts_beyond_the_tolerance():
    assert indicators.error_ratio([[0], [1], [2], [3]], [[0]], tolerance=1) == 0.5


def test_coverage_of_all_pairs_with_masks_and_directions():
    f, _ = tied_sets(3)
    mask = np.random.default_rng(0).random((4, 8)) < 0.7
    runs = [(run[live] * [1, -1, 1]).tolist() for run, live in zip(f, mask, strict=True)]
    found = indicators.coverage(f[:, None], f, mask[:, None], mask, maximize=[False, True, False])
    assert found.tolist() == [[definitions.coverage(a, b) for b in runs] for a in runs]


def test_coverage_of_big_and_empty_sets():
    big, nothing = line((0, 1, 1000)), np.empty((0, 2))
    assert indicators.coverage(big[:250], big) == 0.25
    assert indicators.coverage(nothing, big) == 0
    assert math.isnan(indicators.coverage(big, nothing))
