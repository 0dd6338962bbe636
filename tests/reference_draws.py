"""The random streams in Python's own integers, and one differential trial made from them.

The constants and the order of the draws are spelt out here: a change to either changes what every
seed gives.
"""

import math
import struct

WORD = 1 << 64


def splitmix64(state, count):
    words = []
    for _ in range(count):
        state = (state + 0x9E3779B97F4A7C15) % WORD
        z = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 % WORD
        z = (z ^ z >> 27) * 0x94D049BB133111EB % WORD
        words.append(z ^ z >> 31)
    return words


def child(key, *lineage):
    for i in lineage:
        key = (key * 0xD1342543DE82EF95 + (i + 1) * 0xDA942042E4DD58B5) % WORD
    return key


def pieces(key, count, code):
    """The first `count` numbers of the stream, read as the `struct` type `code`."""
    stream = struct.pack(f"<{count}Q", *splitmix64(key, count))
    return struct.unpack_from(f"<{count}{code}", stream)


def uniform(key, count, digits):
    return [p % 2**digits / 2**digits for p in pieces(key, count, "Q" if digits > 32 else "I")]


def is_hit(piece, probability):
    return piece + 2**15 < math.ceil(probability * 2**16)


def distinct(key, size, count, excluded=None):
    """Draws from an urn, without putting back."""
    urn = [i for i in range(size) if i != excluded]
    return [urn.pop(piece * len(urn) >> 32) for piece in pieces(key, count, "I")]


def crossover(key, parent, mutant, CR, forced):
    always = pieces(key, 1, "I")[0] * len(parent) >> 32 if forced else None
    coins = pieces(key, len(parent) + 2, "h")[2:]
    if forced == "if_none" and any(is_hit(coin, CR) for coin in coins):
        always = None
    return [mutant[d] if d == always or is_hit(coins[d], CR) else x for d, x in enumerate(parent)]


def exponential_crossover(key, parent, mutant, CR, forced):
    d, made = pieces(key, 1, "I")[0] * len(parent) >> 32, list(parent)
    for taken, coin in enumerate(pieces(key, len(parent) + 2, "h")[2:]):
        if not (is_hit(coin, CR) or (forced and not taken)):
            break
        made[d] = mutant[d]
        d = (d + 1) % len(parent)
    return made


# For each strategy, the number of donors and the mutant.
STRATEGIES = {
    "rand/1": (3, lambda x, r, best, F, K: r[0] + F * (r[1] - r[2])),
    "rand/2": (5, lambda x, r, best, F, K: r[0] + F * ((r[1] - r[2]) + (r[3] - r[4]))),
    "best/1": (2, lambda x, r, best, F, K: best + F * (r[0] - r[1])),
    "best/2": (4, lambda x, r, best, F, K: best + F * ((r[0] - r[1]) + (r[2] - r[3]))),
    "current/1": (2, lambda x, r, best, F, K: x + F * (r[0] - r[1])),
    "current-to-best/1": (2, lambda x, r, best, F, K: x + K * (best - x) + F * (r[0] - r[1])),
    "current-to-rand/1": (3, lambda x, r, best, F, K: x + K * (r[0] - x) + F * (r[1] - r[2])),
}
STRATEGIES |= {
    "current-to-pbest/1": STRATEGIES["current-to-best/1"],
    "rand/1/exp": STRATEGIES["rand/1"],
    "best/2/exp": STRATEGIES["best/2"],
}


def repair(trial, parent, lower, upper, rule, units=None):
    repaired = []
    for d, (value, low, high) in enumerate(zip(trial, lower, upper, strict=True)):
        bound = min(max(value, low), high)
        if bound == value or rule == "clip":
            repaired.append(bound)
        elif rule == "reflect":
            repaired.append(min(max(bound + (bound - value), low), high))
        elif rule == "midpoint":
            repaired.append((bound + parent[d]) / 2)
        else:
            repaired.append(min(low + units[d] * (high - low), high))
    return repaired


def trial(key, i, pool, lower, upper, *, strategy, rule, F, K, CR, forced, best, donors=None):
    """The trial of member `i` of one run. `donors`, if given, holds those of each attempt."""
    count, mutant_of = STRATEGIES[strategy]
    parent, number = pool[i], pool.dtype.type
    for attempt in range(10 if rule == "redraw" else 1):
        donor_key, cross_key = (child(key, 0, i, 2 * attempt + k) for k in (0, 1))
        chosen = distinct(donor_key, len(pool), count, i) if donors is None else donors[attempt]
        mutant = mutant_of(parent, pool[chosen], pool[best], number(F), number(K))
        cross = exponential_crossover if strategy.endswith("/exp") else crossover
        made = cross(cross_key, parent, mutant, CR, forced)
        if all(low <= v <= high for v, low, high in zip(made, lower, upper, strict=True)):
            return made
    units = uniform(child(key, 3, i), len(parent), 53 if pool.itemsize == 8 else 24)
    return repair(made, parent, lower, upper, "midpoint" if rule == "redraw" else rule, units)
