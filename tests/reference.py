"""Ranking, survival and archives as plain loops over one run, straight from their definitions.

Objectives are numpy arrays [N, M], so that the arithmetic rounds in their dtype.
"""

import math

import numpy as np


def has_nan(row, violation=0):
    return violation != violation or any(value != value for value in row)


def dominates(a, b):
    return all(x <= y for x, y in zip(a, b, strict=True)) and list(a) != list(b)


def beats(a, a_violation, b, b_violation):
    if has_nan(a, a_violation):
        return False
    if has_nan(b, b_violation):
        return True
    if a_violation <= 0 and b_violation <= 0:
        return dominates(a, b)
    return a_violation < b_violation


def dominators(f, violation=None):
    """For each row, the set of rows that beat it."""
    violation = [0] * len(f) if violation is None else violation.tolist()
    rows = list(zip(f.tolist(), violation, strict=True))
    return [{i for i, other in enumerate(rows) if beats(*other, *row)} for row in rows]


def ranks(f, violation=None):
    above, rank, left, front = dominators(f, violation), [0] * len(f), set(range(len(f))), 0
    while left:
        for i in left:
            rank[i] = front
        left = {i for i in left if above[i] & left}
        front += 1
    return rank


def first_front(f, violation=None):
    return [
        i
        for i, rank in enumerate(ranks(f, violation))
        if rank == 0 and not has_nan(f[i], 0 if violation is None else violation[i])
    ]


@np.errstate(all="ignore")
def front_crowding(f, front, span=None, whole=None):
    """The crowding distance of each row in the ascending list `front`, by row.

    If `front` is what pruning has left of `whole`, that decides which objectives are constant.
    """
    distance = dict.fromkeys(front, f.dtype.type(0))
    whole = whole or front
    varies = [len(set(column)) > 1 for column in f[whole].T.tolist()]
    for m, column in enumerate(f.T if front else []):
        order = sorted(front, key=column.__getitem__)
        low, high = column[order[0]], column[order[-1]]
        if varies[m] or not any(varies):
            distance[order[0]] = distance[order[-1]] = math.inf
        scale = span[m] if span is not None and span[m] > 0 else high - low
        for before, row, after in zip(order, order[1:], order[2:], strict=False):
            share = (column[after] - column[before]) / scale
            if not math.isnan(share):
                distance[row] += share
    return distance


def crowding(f, rank, span=None):
    distance = {}
    for level in set(rank):
        front = [i for i in range(len(f)) if rank[i] == level and not has_nan(f[i])]
        distance |= front_crowding(f, front, span)
    return [float(distance.get(i, 0)) for i in range(len(f))]


def thin(f, front, size, prune=False):
    """The `size` rows of `front` that stay."""
    if not prune:
        distance = front_crowding(f, front)
        return sorted(sorted(front, key=lambda i: -distance[i])[:size])
    left = list(front)
    while len(left) > size:
        left.remove(min(left, key=front_crowding(f, left, whole=front).get))
    return left


def survivors(f, rank, size, prune=False):
    kept = []
    for level in sorted(set(rank)):
        front = [i for i in range(len(f)) if rank[i] == level]
        if len(kept) + len(front) > size:
            sound = [i for i in front if not has_nan(f[i])]
            front = thin(f, sound, size - len(kept), prune) + [i for i in front if i not in sound]
        kept += front
        if len(kept) >= size:
            break
    return sorted(kept[:size])


@np.errstate(all="ignore")
def uncrowded_first(f, violation, size, threshold):
    rank = ranks(f, violation)
    first = f[first_front(f, violation)]
    distance = crowding(f, rank, first.max(0) - first.min(0) if len(first) else None)

    def place(i):
        crowded = distance[i] < float(f.dtype.type(threshold))
        return has_nan(f[i], violation[i]), crowded, rank[i], -distance[i]

    return sorted(sorted(range(len(f)), key=place)[:size])


def box(row, epsilon):
    return [math.floor(value / width) for value, width in zip(row, epsilon, strict=True)]


def epsilon_insert(archive, newcomer, epsilon):
    """The archive, a list of (name, objectives), after one more such pair has been offered."""
    new = newcomer[1]
    cell = box(new, epsilon)

    def from_corner(row):
        return sum((v - b * e) ** 2 for v, b, e in zip(row, cell, epsilon, strict=True))

    kept = []
    for member in archive:
        old = member[1]
        if box(old, epsilon) == cell:
            nearer = not dominates(old, new) and from_corner(new) < from_corner(old)
            if not (dominates(new, old) or nearer):
                return archive
        elif dominates(box(old, epsilon), cell):
            return archive
        elif not dominates(cell, box(old, epsilon)):
            kept.append(member)
    return [*kept, newcomer]


def crowding_archive(f, size):
    """The rows of the feasible pool `f` that stay."""
    rows = f.tolist()
    return thin(f, [i for i in first_front(f) if rows[i] not in rows[:i]], size)
