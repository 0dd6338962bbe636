from pathlib import Path

import pytest

from tests.study.helpers import STUDY, make_home
from torchmode.study import load


def test_a_failing_problem_sets_the_status_while_the_rest_is_written(cli, tmp_path, no_pictures):
    make_home(tmp_path / "home", STUDY.replace('"kita"', '"mine.py:broken"'))
    status, output, errors = cli("study home/s.toml --out out")
    assert status == 1
    assert "s: 9 runs" in output
    (line,) = errors.splitlines()
    assert line.startswith("torchmode: error: broken failed with 3 algorithms: ")
    assert "ZeroDivisionError" in line
    assert len(Path("out/runs.csv").read_bytes().splitlines()) == 10
    assert "ZeroDivisionError" in Path("out/report.html").read_text(encoding="utf-8")


def test_a_study_that_finishes_exits_with_zero(cli):
    study = 'problems = "zdt1"\nalgorithms = "mode"\nseeds = 1\ngenerations = 1'
    Path("s.toml").write_text(study, encoding="utf-8")
    status, output, errors = cli("study s.toml --out out --device cpu --no-compile")
    assert (status, errors) == (0, "")
    assert (
        output.splitlines()[-1]
        == "Wrote report.html, runs.csv, tables/, figures/ and fronts/ to out"
    )


def test_the_main_table_is_printed_with_its_warnings(cli, no_pictures):
    study = 'problems = "constr"\nalgorithms = ["mode", "gde3"]\nseeds = 3\ngenerations = 1'
    Path("s.toml").write_text(f'{study}\nindicators = ["igd", "gd"]', encoding="utf-8")
    for flag, title in (("", "IGD"), ("--normalize", "Normalised IGD")):
        output = cli("study s.toml --out out", flag)[1]
        caption, _, header, row, tally, *_ = output.splitlines()
        assert caption == f"{title}: mean (sd); smaller is better"
        assert header.split() == ["problem", "mode", "gde3"]
        mean = load("out").cells["constr", "mode"].scores["igd"].mean()
        assert float(row.split()[1].lstrip("*")) == pytest.approx(mean, rel=1e-3)
        assert tally.endswith("0 / 1 / 0")
        assert "At least 4 seeds" in " ".join(output.split())
        assert ("differ widely" in output) == (not flag)
        assert output.isascii()
    cli("report out --no-normalize")
    assert "Normalised IGD:" not in Path("out/report.html").read_text(encoding="utf-8")


def test_a_study_in_which_everything_fails_says_why(cli, tmp_path):
    make_home(tmp_path, STUDY.replace('"mine.py:bowl", "kita"', '"mine.py:broken"'))
    status, _, errors = cli("study s.toml --out out")
    assert status == 1
    assert "ZeroDivisionError" in errors


def test_a_mistake_takes_one_line(cli):
    status, _, errors = cli("study absent.toml --out out")
    assert (status, errors.count("\n")) == (1, 1)
    assert "absent.toml" in errors
    assert not Path("out").exists()
