import csv
import re
import subprocess
import sys
from pathlib import Path

import pytest
import torch

import torchmode as tm
from tests.toys import assert_same_runs

OWN = """
import torch
import torchmode as tm

def objectives(x):
    return torch.stack([x[:, 0] + x[:, 1], 1 / x[:, 0]], -1)

beam = tm.Problem(
    objectives, [1, 0], [9, 1], integer=[True, False],
    variable_names=["ribs", "=1+1"], objective_names=["mass, kg", "$sag$"],
)

def faulty():
    return {}["oops"]

def scaled(top=2):
    return tm.Problem(objectives, [1, 0], [top, 1])

careful = tm.ParetoDE(pop_size=12)
"""


def read_csv(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_run_prints_a_summary_and_writes_its_three_files(cli, dtype):
    status, out, err = cli(
        "run kursawe --algorithm epsilon_myde --seeds 3 --evaluations 500 --out a/b",
        f"--set F=0.4 --set epsilon=0.02,0.03 --dtype {dtype}",
    )
    assert (status, err) == (0, "")
    assert "epsilon_myde on kursawe, 3 seeds" in out
    assert "hypervolume" in out
    algorithm = tm.EpsilonMyDE(F=0.4, epsilon=[0.02, 0.03])
    saved = tm.load("a/b/result.safetensors")
    again = tm.optimize("kursawe", algorithm, seeds=3, evaluations=500, dtype=dtype)
    again.save("again")
    assert_same_runs(saved, tm.load("again"))
    header, *rows = read_csv("a/b/fronts.csv")
    assert header == ["seed", "x1", "x2", "x3", "f1", "f2"]
    written = [[float(cell) for cell in row[1:]] for row in rows if row[0] == "2"]
    front = saved.front(2)
    assert torch.equal(torch.tensor(written, dtype=front.x.dtype), torch.cat([front.x, front.f], 1))
    assert Path("a/b/front.png").read_bytes().startswith(b"\x89PNG")


def test_earlier_results_are_replaced_only_when_asked(cli):
    command = "run zdt1 --generations 1 --out out"
    cli(command)
    before = Path("out/fronts.csv").read_bytes()
    status, _, err = cli(command, "--seeds 5,")
    assert status == 1
    assert "--overwrite" in err
    assert Path("out/fronts.csv").read_bytes() == before
    assert cli(command, "--seeds 5, --overwrite")[0] == 0
    assert tm.load("out/result.safetensors").seeds == [5]


def test_a_users_own_file(cli):
    Path("own.py").write_text(OWN, encoding="utf-8")
    status, out, _ = cli("run own.py:beam --algorithm own.py:careful --generations 3 --out out")
    assert status == 0
    assert "pareto_de on beam" in out
    header, first, *_ = read_csv("out/fronts.csv")
    assert header == ["seed", "ribs", "'=1+1", "mass, kg", "$sag$"]
    assert first[1] == "1"
    assert cli("run own.py:scaled --option top=7 --generations 0 --out more")[0] == 0
    assert tm.load("more/result.safetensors").problem.upper[0] == 7


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("run kursave", "Did you mean 'kursawe'"),
        ("run zdt1 --algorithm moed", "Did you mean 'mode'"),
        ("run zdt1 --algorithm mode --set CR=2", "CR must be a number from 0 to 1"),
        ("run zdt1 --algorithm mode --set f=0.5", "Did you mean 'F'"),
        ("run zdt1 --algorithm mode --set F=fast", "F must be a number"),
        ("run zdt1 --algorithm mode --set F=1 --set F=2", "twice"),
        ("run zdt1 --set F", "NAME=VALUE"),
        ("run zdt1 --set pop_size=1", "pop_size must be at least"),
        ("run zdt1 --option nvar=3", "Did you mean 'n_var'"),
        ("run zdt1 --seeds 1,1", "Give each once"),
        ("run zdt1 --seeds many", "a count such as 30"),
        ("run zdt1 --evaluations 9", "at least 10"),
        ("run zdt1 --evaluations 500 --generations 4", "not allowed with"),
        ("run zdt1 --seed 4", "Did you mean '--seeds'"),
        ("run zdt1 --device gpu", 'for a GPU, "cuda"'),
        ("run zdt1 --out own.py/below", "Cannot write there"),
        ("run own.py", "own.py:NAME"),
        ("run own.py:baem", "Did you mean 'beam'"),
        ("run own.py:objectives", "tm.Problem(fn, lower, upper)"),
        ("run absent.py:beam", "There is no file"),
        ("run broken.py:beam", "ZeroDivisionError: division by zero (line 2)"),
        ("run own.py:faulty", "own.py:faulty failed: KeyError: 'oops' (line "),
        ("run", "required: problem"),
        ("rnu zdt1", "Did you mean 'run'"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(cli, command, message):
    Path("own.py").write_text(OWN, encoding="utf-8")
    Path("broken.py").write_text("\n1 / 0", encoding="utf-8")
    status, out, err = cli(command, "" if "--out" in command else "--out out")
    assert status != 0
    assert out == ""
    assert err.count("\n") == 1
    assert message in err
    assert not Path("out").exists()


def test_doctor_says_why_cuda_is_or_is_not_in_use(cli):
    status, out, _ = cli("doctor")
    assert status == 0
    assert torch.__version__ in out
    assert bool(re.search(r"CUDA +not in use: \w", out)) != torch.cuda.is_available()


@pytest.mark.parametrize("words", [["list"], ["--help"], ["run", "--help"]])
def test_help_and_list_load_neither_torch_nor_numpy(words):
    command = [sys.executable, "-X", "importtime", "-m", "torchmode", *words]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "torchmode.cli" in imported
    assert not imported & {"torch", "numpy"}
    if words == ["list"]:
        assert set(done.stdout.split()) >= {*tm.algorithms.names(), *tm.problems.names()}
