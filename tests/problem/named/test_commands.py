"""Named variables in studies and on the command line."""

import csv

import torchmode as tm
from tests import toys
from tests.problem.named.test_variables import SMALL
from torchmode import cli


def test_a_study_runs_named_problems_in_float64_and_writes_their_tables(tmp_path):
    problem = toys.named()
    study = {"problems": [problem, "zdt1"], "algorithms": [SMALL], "seeds": 2, "generations": 3}
    outcome = tm.study.run(study, tmp_path / "study", device="cpu")
    assert outcome.environment["dtype"] == "float32, float64"
    tm.optimize(problem, SMALL, seeds=2, generations=3, device="cpu").to_csv(tmp_path / "own.csv")
    (written,) = (tmp_path / "study" / "fronts" / "bracket").glob("*.csv")
    assert written.read_text() == (tmp_path / "own.csv").read_text()


def test_the_command_line_writes_values_and_reads_them_back(tmp_path, capsys):
    (tmp_path / "own.py").write_text("from tests import toys\nproblem = toys.named()\n")
    run = ["run", f"{tmp_path}/own.py:problem", "--set", "pop_size=8", "--generations"]
    first, second = (tmp_path / name / "fronts.csv" for name in ("first", "second"))
    assert cli.main([*run, "5", "--out", str(first.parent)]) == 0
    assert "7 variables, 2 objectives, 1 constraint" in capsys.readouterr().out
    rows = list(csv.DictReader(first.read_text().splitlines()))
    assert {row["material"] for row in rows} <= {"steel", "alu", "cfrp"}
    assert all(row["folder"].startswith(row["material"]) for row in rows)

    assert cli.main([*run, "0", "--initial", str(first), "--out", str(second.parent)]) == 0
    assert second.read_text() == first.read_text()

    assert cli.main(["score", str(first), "--ref", "1000,0"]) == 0
    volume = tm.load(first.with_name("result.safetensors")).score("hypervolume", ref=[1000, 0])
    assert f"{volume.item():.5g}" in capsys.readouterr().out
