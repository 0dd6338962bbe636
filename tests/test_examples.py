"""The examples and the manual's snippets run as printed."""

import csv
import re
import runpy
import shlex
import subprocess
import sys
import time
import types
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
import torch

import torchmode as tm
from torchmode import cli
from torchmode.study.config.parse import read_study

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
DEMO, SIMULATOR = ROOT / "examples" / "demo.py", ROOT / "examples" / "simulator.py"
EXAMPLES = sorted(set((ROOT / "examples").glob("*.py")) - {DEMO, SIMULATOR})
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)

# A function that fails on purpose has its first error shown.
pytestmark = pytest.mark.filterwarnings("ignore:The objective (raised|failed)")


@pytest.fixture(autouse=True)
def _as_a_new_user(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with torch.random.fork_rng(devices=[]):
        yield
    plt.close("all")


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_draws_its_picture(example):
    runpy.run_path(str(example), run_name="__main__")
    assert plt.imread(f"out/{example.stem}.png").std() > 0


def test_the_demo_prints_its_table_and_draws(monkeypatch, capsys):
    # In full it is a benchmark of 360 long runs.
    optimize, short = tm.optimize, {"seeds": 2, "evaluations": 300}
    monkeypatch.setattr(tm, "optimize", lambda *given, **more: optimize(*given, **more | short))
    runpy.run_path(str(DEMO), run_name="__main__")
    _, *rows, _ = (line.split() for line in capsys.readouterr().out.splitlines())
    assert len({(problem, algorithm) for problem, algorithm, *_ in rows}) == 12
    assert all(0 < float(igd) < 10 for _, _, _, igd, _, _ in rows)
    assert plt.imread("out/demo.png").std() > 0


def rows_of(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_the_simulator_is_killed_resumes_and_ends_in_a_spreadsheet():
    log = Path("out/simulator.jsonl")
    with subprocess.Popen([sys.executable, SIMULATOR], stderr=subprocess.DEVNULL) as first:
        while first.poll() is None and not (log.exists() and log.read_bytes().count(b"\n") > 25):
            time.sleep(0.01)
        first.kill()
    before = tm.read_log(log).to_dicts()
    assert 20 < len(before) < 120
    runpy.run_path(str(SIMULATOR), run_name="__main__")
    assert tm.read_log(log).to_dicts()[: len(before)] == before
    rows, front = rows_of("out/simulator_all.csv"), rows_of("out/simulator_front.csv")
    assert sorted(int(row["number"]) for row in rows) == list(range(120))
    paid = sum(row["cached"] == "False" for row in rows)
    assert paid <= len(list(Path("out/simulations").iterdir())) <= paid + 4
    assert {row["status"] for row in rows} == {"ok", "failed", "timeout"}
    assert "RuntimeError: The mesh is torn" in {row["error"] for row in rows}
    assert {row["material"] for row in front} >= {"aluminium", "steel"}
    assert all(float(row["safety"]) >= 1.5 for row in front)
    assert plt.imread("out/simulator.png").std() > 0


def is_quick(arguments):
    """Whether a command needs no cluster, no GPU, no long time and no file of the reader's."""
    if getattr(arguments, "ray", None) or getattr(arguments, "device", None) == "cuda":
        return False
    match arguments.command:
        case "reproduce":
            return arguments.quick and not arguments.paper.startswith("qu")
        case "run":
            return ":" not in arguments.problem and arguments.initial is None
        case "study":
            return arguments.study.exists()
        case "report":
            return arguments.folder.exists()
    return arguments.command != "score"


def check_commands(text):
    for line in text.replace("\\\n", " ").splitlines():
        if line.startswith("torchmode "):
            words = shlex.split(line, comments=True)[1:]
            if is_quick(cli._parser().parse_args(words)):
                assert cli.main(words) == 0, line


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if BLOCK.search(page.read_text(encoding="utf-8"))],
    ids=lambda path: path.name,
)
def test_a_page_runs_from_top_to_bottom(page, monkeypatch):
    text, script = page.read_text(encoding="utf-8"), types.ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", script)
    for block in BLOCK.finditer(text):
        (language, body), before = block.groups(), text[: block.start(2)]
        if language == "python":
            # The padding makes a traceback show the page's own lines.
            exec(compile("\n" * before.count("\n") + body, str(page), "exec"), vars(script))
        elif language == "toml":
            study = Path(["study.toml", *re.findall(r"`(\w+\.toml)`", before)][-1])
            study.write_text(body, encoding="utf-8")
            assert read_study(study).cells
        elif language in ("sh", "console"):
            check_commands(body)


def test_the_citation_is_of_this_version():
    assert f"\nversion: {tm.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
