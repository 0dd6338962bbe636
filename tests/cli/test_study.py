from pathlib import Path

from tests.study.helpers import STUDY, make_home


def test_a_failing_problem_sets_the_status_while_the_rest_is_written(cli, tmp_path):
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
    assert output.splitlines()[-1] == "Wrote report.html, runs.csv and fronts/ to out"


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
