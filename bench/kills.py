"""Kill checkpointed runs and studies at random moments, and check that they lose nothing.

Run as `python bench/kills.py [kills]`; half go to runs and half to studies. Each piece of work is
killed up to four times, also while it resumes, and then finishes. It must give the unbroken result
without a warning, repeat at most one generation for each kill, and leave no stray file. It saves
after every generation, so that many a kill falls within a write.
"""

import collections
import contextlib
import multiprocessing
import random
import sys
import tempfile
import time
import warnings
from pathlib import Path

import torch

import torchmode as tm
from torchmode.run import autosave
from torchmode.study.execution import saving, scheduler
from torchmode.study.runner import compute

POP_SIZE, SEEDS, MAX_KILLS_IN_A_ROW = 10, 3, 4
# A start may also evaluate four stored designs, to see that the objective is the same.
MAX_REPEATS_PER_KILL = POP_SIZE * SEEDS + 4
# A fork spares each victim the import of torch.
CONTEXT = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")


def objective(x):
    with Path("calls").open("ab") as calls:
        calls.write(b"." * len(x))
    return x[:, :2] + x[:, 2:] * x[:, 2:], 0.1 - x[:, :1], x[:, :1] * x[:, 1:2] * x[:, 1:2] - 0.1


def run():
    result = tm.optimize(
        tm.Problem(objective, [0] * 3, [1] * 3),
        tm.EpsilonMyDE(pop_size=POP_SIZE),
        seeds=SEEDS,
        generations=8,
        device="cpu",
        compile=False,
        stop=lambda so_far: [False, so_far.generation == 5, False],
        record_every=3,
        checkpoint="out/run.ckpt",
        progress=False,
    )
    return [part.tolist() for part in (result.x, result.f, result.evaluations, *result.history)]


def study():
    described = {
        "problems": [tm.Problem(objective, [0] * 3, [1] * 3), "zdt1"],
        "algorithms": [tm.ParetoDE(pop_size=POP_SIZE), tm.GDE3(pop_size=POP_SIZE)],
        "indicators": "igd",
        "seeds": SEEDS,
        "generations": 3,
        "record_every": 2,
    }
    outcome = compute(described, "out", device="cpu", compile=False, progress=False)
    runs = Path("out/runs.csv").read_bytes().splitlines()
    without_seconds = [row.rpartition(b",")[0] for row in runs]
    fronts = [path.read_bytes() for path in sorted(Path("out/fronts").rglob("*.csv"))]
    curves = [cell.curves.scores["igd"].tolist() for cell in outcome.cells.values()]
    return [without_seconds, fronts, curves]


def perform(work, folder):
    torch.set_num_threads(1)
    autosave._SECONDS_BETWEEN_SAVES = autosave._WORK_PER_SAVE = 0
    scheduler._SECONDS_PER_SLICE = saving._RUN_TIME_PER_SAVE_TIME = 0
    with contextlib.chdir(folder), warnings.catch_warnings(action="error"):
        return repr(work())


def victim(work, folder, signal):
    signal.send(None)
    perform(work, folder)


def start(work, folder):
    listener, signal = CONTEXT.Pipe(duplex=False)
    process = CONTEXT.Process(target=victim, args=(work, folder, signal))
    process.start()
    signal.close()
    listener.recv()
    return process


def evaluated(folder):
    return (folder / "calls").stat().st_size


def stray_files(folder):
    patterns = ["*.draft", "*.damaged", ".running", "checkpoints/*"]
    return [path for pattern in patterns for path in folder.rglob(pattern)]


class Trials:
    """Kills of one kind of work. `counts` tallies what came of them."""

    def __init__(self, work):
        self.work, self.counts, self.finished = work, collections.Counter(), 0
        with tempfile.TemporaryDirectory() as name:
            self.expected, self.evaluations = perform(work, name), evaluated(Path(name))
        with tempfile.TemporaryDirectory() as name:
            process, began = start(work, Path(name)), time.monotonic()
            process.join()
            self.seconds = time.monotonic() - began

    def kill_and_finish(self, folder, max_kills):
        kills, has_failed = 0, False
        while kills < max_kills:
            # After a death in its objective a study starts a worker, which takes seconds.
            (folder / "out" / ".running").unlink(missing_ok=True)
            process = start(self.work, folder)
            process.join(random.uniform(0, self.seconds / (kills + 1)))
            process.kill()
            process.join()
            if process.exitcode in (0, 1):  # it ended by itself
                has_failed = process.exitcode == 1
                break
            kills += 1
            self.counts["within a write"] += any(folder.rglob("*.draft"))
        self.finished += 1
        if self.finished % 20:  # so only one in twenty goes on in that worker
            (folder / "out" / ".running").unlink(missing_ok=True)
        is_same = perform(self.work, folder) == self.expected
        repeats = evaluated(folder) - self.evaluations
        is_thrifty = repeats <= kills * MAX_REPEATS_PER_KILL + 4
        is_good = is_same and is_thrifty and not has_failed and not stray_files(folder)
        self.counts.update(kills=kills, good=kills * is_good, faults=not is_good)


def main(kills=20):
    totals = collections.Counter()
    for work, share in ((run, kills - kills // 2), (study, kills // 2)):
        trials = Trials(work)
        while left := share - trials.counts["kills"]:
            with tempfile.TemporaryDirectory() as name:
                trials.kill_and_finish(Path(name), min(left, random.randint(1, MAX_KILLS_IN_A_ROW)))
        totals += trials.counts
    print(
        f"{totals['good']:,} of {kills:,} kills lost nothing; "
        f"{totals['within a write']:,} fell within a write"
    )
    return int(totals["faults"] > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
