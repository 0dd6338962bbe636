import io
import itertools
import xml.etree.ElementTree as ET

import matplotlib
import numpy as np
import pytest
import torch
from matplotlib import pyplot
from matplotlib.path import Path

from torchmode import plots
from torchmode.plots.figures import add_axis, new_figure, palette, png_bytes

LABELS = ["<b>", "a_b & 5%", "$x$", "_hidden", "=1+1", r"$\broken{$", r"a\$b"]


def axis(n_obj=2):
    return add_axis(new_figure(), n_obj)


def random(*shape):
    return np.random.default_rng(shape).random(shape)


def written(ax):
    """The texts that a reader sees."""
    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(buffer, format="svg")
    texts = ET.fromstring(buffer.getvalue()).iterfind(".//{*}text")
    return [(text.text or "").lstrip("\u200b") for text in texts]


DRAW = {
    "fronts": lambda label, ax: plots.fronts(random(2, 5, 2), label=label, ax=ax),
    "names": lambda label, ax: plots.fronts(random(5, 2), names=[label, "b"], ax=ax),
    "parallel": lambda label, ax: plots.fronts(random(5, 4), label=label, ax=ax),
    "attainment": lambda label, ax: plots.attainment(random(3, 5, 2), label=label, ax=ax),
    "convergence": lambda label, ax: plots.convergence([1, 2], random(2, 3), label=label, ax=ax),
    "boxes": lambda label, ax: plots.boxes({label: random(9)}, ax=ax),
    "heatmap": lambda label, ax: plots.heatmap([[1, 2]], [label], [1, 2], ax=ax),
}


@pytest.mark.parametrize("kind", DRAW)
def test_labels_stay_literal(kind):
    label = " ".join(["_first", *LABELS])
    ax = add_axis(new_figure(12, 8))
    assert DRAW[kind](label, ax) is ax
    assert label in written(ax)


@pytest.mark.parametrize("kind", DRAW)
def test_without_an_axis_one_figure_is_made_and_no_setting_changes(kind):
    pyplot.close(pyplot.figure())  # pyplot settles on its backend
    before = dict(matplotlib.rcParams)
    ax = DRAW[kind]("a", None)
    figures = pyplot.get_fignums()
    pyplot.close(ax.figure)
    assert ax.figure.number in figures
    assert dict(matplotlib.rcParams) == before


@pytest.mark.parametrize("n_obj", [1, 2, 3, 4, 10])
def test_fronts_says_when_there_is_nothing_to_draw(n_obj):
    ax = plots.fronts(np.full((2, 3, n_obj), np.nan), ax=axis(n_obj))
    assert "no data" in written(ax)
    plots.fronts(random(2, 3, n_obj), front=random(7, n_obj), ax=ax)
    plots.fronts(np.empty((0, n_obj)), front=random(7, n_obj), ax=ax)
    assert "no data" not in written(ax)
    assert written(ax).count("true front") == 1


def test_fronts_draws_the_live_points_under_an_unjoined_front(device):
    f, mask = torch.tensor(random(3, 6, 2), device=device), torch.tensor(random(3, 6) < 0.5)
    front, points = plots.fronts(f, mask, front=random(9, 2), ax=axis()).lines
    assert points.get_xydata().tolist() == f.cpu()[mask].tolist()
    assert front.get_linestyle() == "None"
    assert front.get_zorder() > points.get_zorder()


def test_further_series_get_their_own_colours_and_entries():
    ax = axis()
    for label in LABELS:
        plots.fronts(random(4, 2), label=label, ax=ax)
    assert [line.get_color() for line in ax.lines] == palette(len(LABELS))
    assert set(LABELS) <= set(written(ax))


def test_many_seeds_are_thinned_but_keep_their_extremes():
    f = random(1000, 100, 2)
    drawn = plots.fronts(f, ax=axis()).lines[0].get_xydata()
    assert len(drawn) < 21_000
    assert np.array_equal(np.ptp(drawn, axis=0), np.ptp(f, axis=(0, 1)))


def test_parallel_coordinates_share_their_scales_between_calls():
    ax = plots.fronts([[0, 1e-9, 7], [1, 2e-9, 7]], ax=axis())
    plots.fronts([[4, 3e-9, 7]], ax=ax)
    heights = [segment[:, 1] for segment in ax.collections[0].get_segments()]
    np.testing.assert_allclose(heights, [[0, 0, 0.5], [0.25, 0.5, 0.5]])
    assert [text.get_text() for text in ax.texts] == ["0", "4", "1e-09", "3e-09", "7", "7"]


@pytest.mark.parametrize(("runs", "empty"), [(1, 0), (4, 0), (7, 0), (7, 2), (5, 3)])
@pytest.mark.parametrize("maximize", [False, [True, False]])
def test_attainment_surfaces_bound_what_enough_runs_dominate(runs, empty, maximize):
    f, signs = np.floor(random(runs, 4, 2) * 9), np.where(maximize, -1, [1, 1])
    f[:empty] = np.nan
    ax = plots.attainment(f * signs, maximize=maximize, ax=axis())
    levels = [level for level in (1, (runs + 1) // 2, runs) if level <= runs - empty]
    for level, line in zip(levels, ax.lines[1:], strict=True):
        stairs = line.get_xydata() * signs
        region = Path([(stairs[0, 0], 99), *stairs, (99, stairs[-1, 1]), (99, 99)])
        for probe in itertools.product(np.arange(-0.5, 10), repeat=2):
            attained = (f <= probe).all(axis=2).any(axis=1).sum()
            assert region.contains_point(probe) == (attained >= level)


def test_convergence_draws_the_median_and_quartiles_of_what_is_known():
    nan, inf = np.nan, np.inf
    values = [[nan] * 5, [1, 2, 3, 4, inf], [1, 2, nan, nan, nan], [1, 2, inf, inf, inf]]
    ax = plots.convergence([10, 20, 30, 40], values, log=True, ax=axis())
    np.testing.assert_equal(ax.lines[0].get_ydata(), [nan, 3, 1.5, nan])
    band = {tuple(corner) for corner in ax.collections[0].get_paths()[0].vertices}
    assert band == {(20, 2), (20, 4), (30, 1.25), (30, 1.75)}
    assert ax.get_yscale() == "log"


def test_a_logarithmic_scale_gives_way_to_zeros():
    assert plots.convergence([1, 2], [[1], [0]], log=True, ax=axis()).get_yscale() == "linear"
    assert plots.boxes({"a": [0, 1]}, log=True, ax=axis()).get_xscale() == "linear"
    assert plots.boxes({"a": [1, 2]}, log=True, ax=axis()).get_xscale() == "log"


NARROW = {
    "boxes": lambda ax: plots.boxes({"a long label": [0.00412, 0.00431, 0.00555]}, ax=ax),
    "within a decade": lambda ax: plots.boxes({"a": [0.0041, 0.0055]}, log=True, ax=ax),
    "across a decade": lambda ax: plots.boxes({"a": [0.003, 0.02]}, log=True, ax=ax),
    "convergence": lambda ax: plots.convergence([0, 175_000], [[1], [2]], ax=ax),
    "fronts": lambda ax: plots.fronts([[0.00412, 2], [0.00555, 1]], ax=ax),
    "attainment": lambda ax: plots.attainment([[[0.00412, 2], [0.00555, 1]]], ax=ax),
}


@pytest.mark.parametrize("width", [2.6, 3, 4.6])
@pytest.mark.parametrize("kind", NARROW)
def test_the_numbers_of_a_narrow_axis_keep_apart(kind, width):
    ax = NARROW[kind](add_axis(new_figure(width, 2)))
    ax.figure.draw_without_rendering()
    low, high = ax.get_xlim()
    shown = [
        text.get_window_extent()
        for text in ax.get_xticklabels(which="both")
        if text.get_text() and low <= text.get_position()[0] <= high
    ]
    assert len(shown) >= 2
    assert not any(a.overlaps(b) for a, b in itertools.combinations(shown, 2))


def test_ticks_that_the_user_has_set_stay():
    ax = axis()
    ax.set_xticks(np.linspace(1, 2, 50))
    assert len(plots.boxes({"a": [1, 2]}, ax=ax).get_xticks()) == 50


def test_boxes_show_quartiles_outliers_and_what_is_missing():
    ax = plots.boxes({"a": [1, 2, 3, 4, 50, np.inf], "b": [np.nan]}, ax=axis())
    assert set(ax.patches[0].get_xy()[:, 0]) == {2, 4}
    assert ax.lines[0].get_xdata().tolist() == [50]
    assert {"a (5 of 6)", "b (0 of 1)"} <= set(written(ax))


@pytest.mark.parametrize(("larger", "best"), [(True, "0.87190"), (False, "0.87120")])
def test_heatmap_resolves_close_values_and_marks_the_best(larger, best):
    values = [[0.8712, 0.8719], [np.nan, 0.8715]]
    ax = plots.heatmap(
        values, torch.tensor([0.3, 0.9]), ["a", "b"], larger_is_better=larger, ax=axis()
    )
    cells = {text.get_position(): text.get_text() for text in ax.texts}
    assert cells == {(0, 0): "0.87120", (1, 0): "0.87190", (0, 1): "–", (1, 1): "0.87150"}
    assert [text.get_text() for text in ax.texts if text.get_weight() == "bold"] == [best]
    assert [text.get_text() for text in ax.get_yticklabels()] == ["0.3", "0.9"]


@pytest.mark.parametrize(
    ("function", "arguments", "sign"),
    [
        ("attainment", (np.empty((3, 0, 2)),), "no data"),
        ("convergence", ([], np.empty((0, 3))), "no data"),
        ("boxes", ({},), "no data"),
        ("heatmap", ([[np.nan]], [1], [1]), "–"),
    ],
)
def test_nothing_to_draw_is_no_error(function, arguments, sign):
    assert sign in written(getattr(plots, function)(*arguments, ax=axis()))


@pytest.mark.parametrize(
    ("function", "arguments", "options", "message"),
    [
        ("fronts", (random(1, 2, 3, 2),), {}, "runs, points, objectives"),
        ("fronts", (random(3, 2),), {"names": ["a"]}, "2 names"),
        ("fronts", (random(3, 2),), {"ax": "left"}, "one Matplotlib axis"),
        ("fronts", (random(3, 2),), {"ax": axis(3)}, "3D axis"),
        ("attainment", (random(2, 3, 3),), {}, "two objectives"),
        ("convergence", ([1, 2], random(3, 2)), {}, "records, runs"),
        ("boxes", ([1, 2],), {}, "map labels"),
        ("boxes", ({"a": random(2, 2)},), {}, r"needs \[runs\]"),
        ("boxes", ({"a": [1]},), {"colors": []}, "1 colours"),
        ("heatmap", (random(2, 3), [1, 2, 3], [1, 2]), {}, "3 rows and 2 columns"),
        ("heatmap", (random(1, 1), "F", [1]), {}, "list their settings"),
    ],
)
def test_bad_input_is_named_before_a_figure_is_made(function, arguments, options, message):
    before = pyplot.get_fignums()
    with pytest.raises((ValueError, TypeError), match=message):
        getattr(plots, function)(*arguments, **options)
    assert pyplot.get_fignums() == before


def test_png_of_a_figure_that_pyplot_does_not_know():
    before = pyplot.get_fignums()
    ax = plots.fronts(random(5, 3), label="前沿", ax=axis(3))
    assert pyplot.imread(io.BytesIO(png_bytes(ax.figure, dpi=50))).shape == (210, 280, 4)
    assert pyplot.get_fignums() == before


def test_palette_has_twenty_colours_and_then_repeats():
    assert len(set(palette(20))) == 20
    assert palette(21)[20] == palette(1)[0]
