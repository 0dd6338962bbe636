"""Time `Problem.from_function` with one worker and with four, on an objective that sleeps 50 ms.

Run as `python bench/workers.py`, on an idle machine: starting the workers takes CPU time. It fails
unless four are at least three times as fast as one, their start included, with the same result.
Then it shows how busy four workers stay when call times are uneven.
"""

import random
import sys
import tempfile
import time

import torch

import torchmode as tm

POP_SIZE, GENERATIONS, WORKERS, MIN_SPEEDUP = 40, 9, 4, 3


def slow(x):
    time.sleep(0.05)
    return x[0], (1 + x[1]) * (1 - x[0] ** 0.5)


def timed(workers):
    """The seconds in all, those after the first population, and the result."""
    problem = tm.Problem.from_function(slow, [0, 0], [1, 1], workers=workers)
    moments = [time.perf_counter()]
    result = tm.optimize(
        problem,
        tm.ParetoDE(pop_size=POP_SIZE),
        generations=GENERATIONS,
        callback=lambda _: moments.append(time.perf_counter()),
        progress=False,
    )
    total, later = (time.perf_counter() - moment for moment in moments[:2])
    print(f"workers={workers}: {int(result.evaluations)} evaluations in {total:.2f} s")
    return total, later, result


def slow_in_a_corner(x):
    time.sleep(0.95 * x[0] ** 4)
    return slow(x)


def slow_by_chance(x):
    time.sleep(0.95 * random.Random(x.tobytes()).random() ** 4)
    return slow(x)


def busy_share(fn, pop_size):
    """The share of the workers' time that went to calls, after the first population."""
    problem = tm.Problem.from_function(fn, [0, 0], [1, 1], workers=WORKERS)
    moments = []
    with tempfile.TemporaryDirectory() as folder:
        tm.optimize(
            problem,
            tm.ParetoDE(pop_size=pop_size),
            evaluations=pop_size + 200,
            log=f"{folder}/log.jsonl",
            callback=lambda _: moments.append(time.perf_counter()),
            progress=False,
        )
        rows = tm.read_log(f"{folder}/log.jsonl").to_dicts()[pop_size:]
    return sum(row["seconds"] for row in rows) / (WORKERS * (moments[-1] - moments[0]))


def main():
    tm.optimize("zdt1", "pareto_de", generations=1)  # so that neither pays for the imports
    (alone, alone_later, expected), (shared, shared_later, result) = timed(1), timed(WORKERS)
    is_same = torch.equal(result.x, expected.x) and torch.equal(result.f, expected.f)
    print(f"{alone / shared:.2f} times as fast, and {alone_later / shared_later:.2f} once started")
    print("The results are the same." if is_same else "The results DIFFER.")
    for fn in (slow_in_a_corner, slow_by_chance):
        for pop_size in (20, 100):
            print(f"{fn.__name__}, {pop_size} designs a step: {busy_share(fn, pop_size):.0%} busy")
    return 0 if is_same and alone / shared >= MIN_SPEEDUP else 1


if __name__ == "__main__":
    sys.exit(main())
