"""The indicators as plain loops over lists of minimised points."""

import itertools
import math
import statistics


def hypervolume(points, ref):
    """By inclusion and exclusion."""
    return math.fsum(
        (-1) ** (size + 1)
        * math.prod(max(0, r - max(values)) for r, *values in zip(ref, *subset, strict=True))
        for size in range(1, len(points) + 1)
        for subset in itertools.combinations(points, size)
    )


def _distances(points, front):
    return [min(math.dist(a, z) for z in front) for a in points]


def _minus(a, z):
    return [ours - theirs for ours, theirs in zip(a, z, strict=True)]


def _times(w, values):
    return [weight * value for weight, value in zip(w, values, strict=True)]


def gd(points, front):
    return statistics.fmean(_distances(points, front))


def gd_rss(points, front):
    return math.hypot(*_distances(points, front)) / len(points)


def error_ratio(points, front):
    return statistics.fmean(d > 0.01 for d in _distances(points, front))


def igd(points, front):
    return gd(front, points)


def igd_plus(points, front):
    return statistics.fmean(
        min(math.hypot(*(max(d, 0) for d in _minus(a, z))) for a in points) for z in front
    )


def additive_epsilon(points, front):
    return max(min(max(_minus(a, z)) for a in points) for z in front)


def spacing(points):
    return statistics.stdev(
        min(sum(map(abs, _minus(a, b))) for j, b in enumerate(points) if j != i)
        for i, a in enumerate(points)
    )


def spread(points, front):
    points, front = (sorted(rows, key=lambda p: (p[0], -p[1])) for rows in (points, front))
    piece = [0]
    for before, after in itertools.pairwise(front):
        piece.append(piece[-1] + (math.dist(before, after) > 0.02 * math.dist(front[0], front[-1])))

    def piece_of(a):
        return piece[min(range(len(front)), key=lambda index: math.dist(a, front[index]))]

    gaps = [math.dist(a, b) for a, b in itertools.pairwise(points) if piece_of(a) == piece_of(b)]
    ends = math.dist(points[0], front[0]) + math.dist(points[-1], front[-1])
    mean = statistics.fmean(gaps)
    return (ends + sum(abs(gap - mean) for gap in gaps)) / (ends + sum(gaps))


def covers(a, b):
    return max(_minus(a, b)) <= 0


def coverage(ours, theirs):
    return statistics.fmean(any(covers(a, b) for a in ours) for b in theirs)


def lattice(n_obj, steps):
    heads = itertools.product(range(steps + 1), repeat=n_obj - 1)
    return [[k / steps for k in (*head, steps - sum(head))] for head in heads if sum(head) <= steps]


def r2(points, ideal, weights):
    return statistics.fmean(min(max(_times(w, _minus(a, ideal))) for a in points) for w in weights)


def cec2007_value(points, lower, upper, weights):
    def utility(w, a):
        terms = _times(w, [1 - (value - lower) / (upper - lower) for value in a])
        return max(terms) + 0.01 * sum(terms)

    kept = [a for a in points if max(a) <= upper]
    return statistics.fmean(max(utility(w, a) for a in kept) for w in weights)
