"""A small study with a user's own problem, which logs its calls and misbehaves on request."""

import subprocess
import sys

USER_FILE = """
import os
import time
from pathlib import Path

import torch
import torchmode as tm

HERE = Path(__file__).parent


def objective(x):
    with (HERE / "calls").open("a") as log:
        log.write(f"{os.getpid()} {len(x)}\\n")
    calls = len((HERE / "calls").read_text().splitlines())
    if (HERE / f"die at {calls}").exists():
        (HERE / f"die at {calls}").unlink()
        os.kill(os.getpid(), 9)
    while (HERE / f"hold at {calls}").exists():
        time.sleep(0.02)
    return torch.stack([x[:, 0], 1 - x[:, 0] * x[:, 0] + (x[:, 1:] * x[:, 1:]).sum(-1)], -1)


bowl = tm.Problem(objective, [0] * 3, [1] * 3)
broken = tm.Problem(lambda x: 1 / 0, [0] * 3, [1] * 3)
crashing = tm.Problem(lambda x: os._exit(3), [0] * 3, [1] * 3)
"""

STUDY = """
problems = ["mine.py:bowl", "kita"]
seeds = 3
generations = 12

[[algorithms]]
name = "pareto_de"
pop_size = 10
sweep = { F = [0.3, 0.9] }

[[algorithms]]
name = "epsilon_myde"
pop_size = 10
epsilon = 0.01
"""
EVALUATIONS_OF_BOWL = 3 * 3 * 13 * 10

# Every generation is a time slice that is saved, and no report is drawn.
_SCRIPT = """
from torchmode.study import runner
from torchmode.study.execution import saving, scheduler
scheduler._SECONDS_PER_SLICE = saving._RUN_TIME_PER_SAVE_TIME = 0
{prelude}
outcome = runner.compute("s.toml", "out", {options})
raise SystemExit("\\n".join(runner.describe_failures(outcome)) or 0)
"""


def make_home(folder, study=STUDY):
    folder.mkdir(exist_ok=True)
    (folder / "mine.py").write_text(USER_FILE, encoding="utf-8")
    (folder / "s.toml").write_text(study, encoding="utf-8")
    return folder


def calls(home):
    """The process and the number of designs of each call of the objective."""
    log = home / "calls"
    lines = log.read_text(encoding="utf-8").splitlines() if log.exists() else []
    return [tuple(map(int, line.split())) for line in lines]


def evaluated(home):
    return sum(count for _, count in calls(home))


def tables(out):
    """The fronts, and `runs.csv` without its last column, the seconds."""
    runs = [line.rpartition(b",")[0] for line in (out / "runs.csv").read_bytes().splitlines()]
    fronts = (out / "fronts").rglob("*.csv")
    return {path.relative_to(out): path.read_bytes() for path in fronts} | {"runs": runs}


def start(home, prelude="", options="verify=False", **popen):
    script = _SCRIPT.format(prelude=prelude, options=options)
    return subprocess.Popen([sys.executable, "-c", script], cwd=home, **popen)
