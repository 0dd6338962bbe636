import dataclasses

import numpy as np
import pytest
from matplotlib.text import Text
from PIL import Image

from tests.study.report.outcomes import make_outcome
from torchmode.study import write_report


def scales_of(ax):
    limits = [ax.get_xlim(), ax.get_ylim(), ax.get_zlim() if ax.name == "3d" else None]
    return limits, [text.get_text() for text in ax.texts]


@pytest.mark.parametrize("n_obj", [1, 2, 3, 5])
def test_front_panels_share_their_axes(tmp_path, axes, n_obj):
    outcome = make_outcome(tmp_path, {("p", a): [1, 2, 3] for a in "ab"}, n_obj=n_obj)
    outcome.cells["p", "b"].f[:] *= 50
    write_report(outcome)
    assert scales_of(axes["p_front_a"]) == scales_of(axes["p_front_b"])
    limits, ends = scales_of(axes["p_front_a"])
    assert (max(map(float, ends)) if ends else limits[1][1]) > 40


def test_a_panel_shows_the_median_run_and_the_next_indicator_breaks_ties(tmp_path, axes):
    outcome = make_outcome(tmp_path, {("p", "a"): [9, 1, np.nan, 3, 2]})
    cell = outcome.cells["p", "a"]
    cell.scores["hypervolume"] = np.zeros(5)
    write_report(dataclasses.replace(outcome, indicators=("hypervolume", "igd")))
    (dots,) = [line for line in axes["p_front_a"].lines if line.get_label() == "seed 3"]
    assert np.array_equal(dots.get_xydata(), cell.f[3])


@pytest.mark.parametrize("maximize", [False, True])
def test_attainment_has_one_distinct_line_for_each_that_runs_to_the_edge(tmp_path, axes, maximize):
    scores = {("p", a): [1, 2, 3] for a in "abcde"}
    write_report(make_outcome(tmp_path, scores, problem={"maximize": (maximize, False)}))
    ax = axes["p_attainment"]
    lines = [line for line in ax.lines[1:] if len(line.get_xdata())]
    assert len({line.get_color() for line in lines}) == len(lines) == 5
    assert not ax.patches
    left, right = ax.get_xlim()
    assert all(
        min(a.get_xdata()) <= left if maximize else max(a.get_xdata()) >= right for a in lines
    )
    assert {"a", "e"} <= {text.get_text() for text in ax.figure.legends[0].findobj(Text)}


def test_each_figure_is_a_pdf_and_a_png(tmp_path):
    page = write_report(make_outcome(tmp_path, {("p", "a"): [1, 2]})).read_text(encoding="utf-8")
    pdfs = sorted((tmp_path / "figures").glob("*.pdf"))
    stems = ["p_attainment", "p_boxes_igd", "p_convergence_igd", "p_front_a"]
    assert [path.stem for path in pdfs] == stems
    assert page.count("<img") == len(stems)
    for path in pdfs:
        assert path.read_bytes().startswith(b"%PDF")
        assert b"/Type3" not in path.read_bytes()
        with Image.open(path.with_suffix(".png")) as image:
            assert image.width > 800
            assert image.convert("L").getextrema() == pytest.approx((0, 255), abs=10)


@pytest.mark.usefixtures("axes")
def test_any_labels_give_files_of_their_own_and_only_stale_ones_are_removed(tmp_path):
    labels = ["../a", "..:a", "A" * 99, "a" * 99]
    write_report(make_outcome(tmp_path, {("../p", label): [1] for label in labels}))
    folder = tmp_path / "figures"
    assert len({path.name.casefold() for path in folder.glob("p_front_*.pdf")}) == len(labels)
    (folder / "p_front_mine.pdf").touch()
    write_report(make_outcome(tmp_path, {("q", "a"): [1]}))
    assert [path.name for path in folder.glob("p_*")] == ["p_front_mine.pdf"]
