"""Normalised indicators, from every place that offers them."""

import numpy as np
import pytest

import torchmode as tm
from tests.study.report.outcomes import read_table
from torchmode.cli import main
from torchmode.study.config.parse import read_study

FRONT = np.array([[0, 1], [0.3, 0.4], [1, 0]])
POINTS = np.array([[0.1, 0.9], [0.5, 0.5], [0.8, 0.3], [np.nan, 0]])
STUDY = {"problems": "constr", "algorithms": "gde3", "seeds": 3, "generations": 4}


@pytest.mark.parametrize("name", [name for name in tm.indicators.names() if name != "r2_cec2007"])
def test_units_offsets_and_senses_do_not_matter(name):
    def moved(values):
        return np.array(values) * [340, -0.015] + [7, -2]

    found = tm.indicators.score(
        name,
        moved(POINTS),
        front=moved(FRONT),
        ref=moved([1.1, 1.2]),
        maximize=[False, True],
        normalize=True,
    )
    assert found == pytest.approx(tm.indicators.score(name, POINTS, front=FRONT, ref=[1.1, 1.2]))


def test_an_objective_without_a_range_keeps_its_sense():
    options = {"front": [[0, 5], [2, 5]], "ref": [-2, 2], "maximize": True, "normalize": True}
    assert tm.indicators.score("hypervolume", [[2, 4]], **options) == 2 * 2


def test_mistakes_are_refused():
    with pytest.raises(ValueError, match="takes its scale from a reference front"):
        tm.indicators.score("hypervolume", POINTS, ref=2, normalize=True)
    with pytest.raises(TypeError, match="normalize must be True or False"):
        read_study(STUDY | {"normalize": "no"})
    with pytest.raises(ValueError, match="normalize is a key of the whole study"):
        read_study(STUDY | {"algorithms": [{"name": "gde3", "normalize": True}]})


def test_an_algorithms_own_setting_is_not_the_studys_key():
    study = read_study(STUDY | {"algorithms": [{"name": "moead_de_2009", "normalize": True}]})
    assert not study.normalize


@pytest.mark.usefixtures("no_pictures")
def test_a_study_its_report_a_result_and_the_command_agree(tmp_path, capsys):
    def reported(outcome, **options):
        tm.study.write_report(outcome, **options)
        return float(read_table(tmp_path, "igd_means")[0]["gde3 mean"])

    raw = tm.study.run(STUDY, tmp_path)
    cell, front = raw.cells["constr", "gde3"], raw.problems["constr"].front
    ranges = np.ptp(front, axis=0)
    expected = tm.indicators.igd(cell.f / ranges, front / ranges, mask=cell.mask).numpy()
    assert cell.scores["igd"].tolist() == tm.indicators.igd(cell.f, front, mask=cell.mask).tolist()
    assert reported(raw, normalize=True) == pytest.approx(expected.mean())

    tm.study.run(STUDY | {"normalize": True}, tmp_path)
    scaled = tm.study.load(tmp_path)
    own = scaled.cells["constr", "gde3"]
    assert own.scores["igd"] == pytest.approx(expected)
    volumes = cell.curves.scores["hypervolume"] / ranges.prod()
    assert own.curves.scores["hypervolume"] == pytest.approx(volumes)
    assert reported(scaled) == pytest.approx(expected.mean())
    assert reported(scaled, normalize=False) == pytest.approx(cell.scores["igd"].mean())

    result = tm.optimize("constr", "gde3", seeds=3, generations=4)
    assert result.score("igd", normalize=True).numpy() == pytest.approx(expected)
    volumes = result.score("hypervolume", normalize=True).numpy()
    assert volumes == pytest.approx(own.scores["hypervolume"])

    file = tmp_path / "fronts" / "constr" / "gde3.csv"
    main(["score", str(file), "--problem", "constr", "--indicators", "igd", "--normalize"])
    assert f"{expected.mean():.5g}" in capsys.readouterr().out
