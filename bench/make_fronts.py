"""Recompute the fronts of `welded_beam` and `disk_brake` in torchmode/problems/data/fronts.npz.

Each point minimises one objective under a limit on the other, by a plain differential evolution of
its own, so that the fronts owe nothing to the algorithms they measure. The file's other arrays are
kept. Run it after changing either problem: python bench/make_fronts.py
"""

from pathlib import Path

import numpy as np

from torchmode import problems

ARCHIVE = Path(problems.__file__).parent / "data" / "fronts.npz"
POINTS = 2000
MEMBERS = 24
GENERATIONS = 1000


def minimise(problem, objective, limits):
    """The best feasible values [L, 2] for each of the `limits` [L] on the other objective."""
    rng = np.random.default_rng(0)
    lower, upper = problem.lower.numpy(), problem.upper.numpy()

    def costs(x):
        out = problem.evaluate(x)
        f, g = out.f.numpy(), out.g.numpy()
        excess = g.clip(0).sum(axis=-1) + (f[..., 1 - objective] / limits - 1).clip(0)
        return np.where(excess > 0, 1e6 + excess, f[..., objective])

    x = rng.uniform(lower, upper, (MEMBERS, len(limits), problem.n_var))
    cost = costs(x)
    for reach in np.geomspace(len(limits) / 20, 0.02, GENERATIONS):
        # Donors from nearby limits free a population that has collapsed on a bound.
        shifts = rng.normal(0, reach, 3).round().astype(int)
        base, plus, minus = (np.roll(x[rng.permutation(MEMBERS)], s, axis=1) for s in shifts)
        trial = (base + rng.uniform(0.4, 1, (MEMBERS, 1, 1)) * (plus - minus)).clip(lower, upper)
        trial_cost = costs(trial)
        wins = trial_cost <= cost
        x[wins], cost[wins] = trial[wins], trial_cost[wins]
    out = problem.evaluate(x[cost.argmin(axis=0), np.arange(len(limits))])
    return out.f[(out.g <= 0).all(dim=1)].numpy()


def best(problem, objective, limit=np.inf):
    """The best values [2] of 20 searches under one limit."""
    f = minimise(problem, objective, np.full(20, limit))
    return f[f[:, objective].argmin()]


def front(problem):
    """Sweep coarsely, then again at limits that are evenly spaced along the scaled front."""
    first = best(problem, 0)
    last = best(problem, 0, limit=best(problem, 1)[1])
    between = minimise(problem, 0, np.geomspace(first[1], last[1], 100)[1:-1])
    coarse = np.vstack([first, between, last])
    steps = np.linalg.norm(np.diff(coarse / np.ptp(coarse, axis=0), axis=0), axis=1)
    lengths = np.append(0, steps.cumsum())
    limits = np.interp(np.linspace(0, lengths[-1], POINTS), lengths, coarse[:, 1])
    f = np.vstack([first, minimise(problem, 0, limits[1:-1]), last])
    f = f[np.lexsort(f.T[::-1])]
    return f[f[:, 1] < np.minimum.accumulate(np.append(np.inf, f[:-1, 1]))]


if __name__ == "__main__":
    with np.load(ARCHIVE, allow_pickle=False) as archive:
        fronts = dict(archive)
    fronts |= {name: front(problems.get(name)) for name in ("welded_beam", "disk_brake")}
    np.savez_compressed(ARCHIVE, **fronts)
