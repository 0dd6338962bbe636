"""Kill a checkpointed run at random moments, and check that it always resumes to the same result.

Run as `python bench/kills.py [kills]`. Each victim saves after every generation, so that many a
kill falls within a write.
"""

import multiprocessing
import random
import sys
import tempfile
import time
from pathlib import Path

import torch

import torchmode as tm
from torchmode.run import autosave

GENERATIONS = 12


def objective(x):
    return x[:, :2] + x[:, 2:] * x[:, 2:], 0.1 - x[:, :1], x[:, :1] * x[:, 1:2] * x[:, 1:2] - 0.1


def run(path=None, callback=None):
    return tm.optimize(
        tm.Problem(objective, [0] * 3, [1] * 3),
        tm.EpsilonMyDE(pop_size=20),
        seeds=3,
        generations=GENERATIONS,
        device="cpu",
        compile=False,
        stop=lambda so_far: [False, so_far.generation == 5, False],
        record_every=3,
        checkpoint=path,
        callback=callback,
        progress=False,
    )


def victim(path, generation, signal):
    """Says when it has reached `generation`, and cannot finish before it is killed."""

    def report(so_far):
        if so_far.generation == generation:
            signal.send(None)
        if so_far.generation == GENERATIONS:
            time.sleep(60)

    torch.set_num_threads(1)
    autosave._SECONDS_BETWEEN_SAVES = autosave._WORK_PER_SAVE = 0
    run(path, report)


def survives(path, expected, context, chance):
    listener, signal = context.Pipe(duplex=False)
    process = context.Process(target=victim, args=(path, chance.randrange(GENERATIONS), signal))
    process.start()
    signal.close()
    listener.recv()
    time.sleep(chance.uniform(0, 0.02))
    process.kill()
    process.join()
    result = run(path)
    pairs = zip(
        *((one.x, one.f, one.evaluations, *one.history) for one in (result, expected)), strict=True
    )
    is_same = all(mine.nan_to_num().equal(theirs.nan_to_num()) for mine, theirs in pairs)
    return is_same and list(path.parent.iterdir()) == [path]


def main(kills=20):
    torch.set_num_threads(1)
    expected, chance = run(), random.Random()
    # A fork spares each victim the import of torch.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    good = 0
    for _ in range(kills):
        with tempfile.TemporaryDirectory() as folder:
            good += survives(Path(folder) / "run.ckpt", expected, context, chance)
    print(f"{good} of {kills} killed runs resumed to the unbroken result")
    return int(good < kills)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
