"""Differential trials in numpy. A trial is drawn again only while it lies outside the bounds.

numpy is slow along a short last axis. So the members of all runs are the rows of one table, and
whatever a row has few of, such as words or donors, lies on the first axis.
"""

import functools
from typing import Any

import numpy as np
import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.numpy.population import whole_rows
from torchmode._backends.numpy.rng import coin_limit, mix, multiples, unsigned
from torchmode._utils.splitmix import BRANCH, GAMMA, SIBLING
from torchmode.ops.variation.trials import TrialSpec, make_trials
from torchmode.population import Bounds
from torchmode.rng import Key

_VARIABLES_PER_BLOCK = 400_000  # the temporaries of a block stay in the cache
_VARIABLES_PER_CALL = 16_000  # drawing this many costs as much as the calls to numpy do
_SHORT_ROW = 64
Rows = slice | np.ndarray


class _Layout:
    """What depends on the sizes alone, and so is the same in every generation."""

    def __init__(
        self, runs: int, size: int, n_var: int, pool_size: int, attempts: int, donors: int
    ) -> None:
        self.rows = np.arange(runs * size)
        self.pool_start = self.rows // size * pool_size
        self.place = (self.rows % size).astype(np.min_scalar_type(pool_size))
        max_drawn = max(_VARIABLES_PER_BLOCK, 2 * _VARIABLES_PER_CALL, attempts * n_var)
        self.row_starts = np.arange(0, max_drawn, n_var)
        self.donor_words = (donors + 1) // 2
        choices = [max(0, pool_size - 1 - k) for k in range(2 * self.donor_words)]
        self.choices = np.array(choices, dtype=np.uint64).reshape(-1, 2, 1)
        # An attempt's key is three steps down from the run's: the trials', the member's, its own.
        self.key_factor = np.uint64(BRANCH**3 % (1 << 64))
        self.key_offsets = multiples(SIBLING, size) * np.uint64(BRANCH)
        self.key_offsets += np.uint64(SIBLING * BRANCH**2 % (1 << 64))
        streams = multiples(SIBLING, 2 * attempts).reshape(attempts, 2).T
        counts = (self.donor_words, (n_var + 5) // 4)
        words = [multiples(GAMMA, count)[:, None] + streams[k] for k, count in enumerate(counts)]
        self.counters = np.vstack(words)[..., None]  # [words, A, 1]


_layout = functools.lru_cache(maxsize=8)(_Layout)


def _per_row(setting: float | Tensor, x: np.ndarray) -> np.ndarray:
    """One number, or else one for each row."""
    if not isinstance(setting, Tensor):
        return np.asarray(setting, x.dtype)
    values = setting.numpy()
    return values.reshape(()) if values.size == 1 else np.broadcast_to(values, x.shape[:2]).ravel()


@functools.lru_cache(maxsize=8)
def _one_limit(probability: float) -> int:
    return int(coin_limit(np.array(probability)))


def _of(values: np.ndarray, rows: Rows) -> np.ndarray:
    return values[rows][:, None] if values.ndim else values


class _Drawer:
    def __init__(self, key: Key, x: np.ndarray, spec: TrialSpec) -> None:
        self._n_var = x.shape[-1]
        self._spec, self._strategy = spec, spec.strategy
        outsiders = spec.outsiders
        pool = x if outsiders is None else np.concatenate([x, outsiders.numpy()], 1)
        self.parents, self._pool = x.reshape(-1, self._n_var), pool.reshape(-1, self._n_var)
        drawn = self._strategy.donors * (spec.donors is None)
        self.layout = layout = _layout(*x.shape, pool.shape[1], spec.attempts, drawn)
        self._keys = ((unsigned(key) * layout.key_factor)[:, None] + layout.key_offsets).ravel()
        self._F, self._K = _per_row(spec.F, x), _per_row(spec.K, x)
        CR = _per_row(spec.CR, x)
        # One for each of a word's four coins. A plain number is compared in 16 bits: faster.
        self._limit = coin_limit(CR).repeat(4).reshape(-1, 4) if CR.ndim else _one_limit(float(CR))

    def draw(self, rows: Rows, attempts: slice, out: np.ndarray | None = None) -> np.ndarray:
        """The trials [A, P, D] of P `rows` at each of A `attempts`."""
        words = mix(self.layout.counters[:, attempts] + self._keys[rows])  # [words, A, P]
        parent = self.parents[rows] if isinstance(rows, slice) else self.parents.take(rows, 0)
        mutant = self._mutant(rows, parent, self._donors(rows, attempts, words))
        # np.where would branch on every coin; arithmetic on the bit patterns does not.
        integer = f"i{parent.itemsize}"
        trial, kept = mutant.view(integer), parent.view(integer)
        trial -= kept
        trial *= self._crossed(rows, words[self.layout.donor_words :]).astype(integer)
        out = mutant if out is None else out
        np.add(trial, kept, out=out.view(integer))
        return out

    def _crossed(self, rows: Rows, words: np.ndarray) -> np.ndarray:
        """Bool [A, P, D]. 32 bits choose the forced variable, and 16 more decide each variable."""
        n_var, limit = self._n_var, self._limit
        hits = words.view(np.int16) < (limit if isinstance(limit, int) else limit[rows].ravel())
        coins = hits.view(np.uint32).transpose(1, 2, 0).copy().view(bool)  # four at a time
        crossed = whole_rows(coins[..., 2 : 2 + n_var]).copy().view(bool)
        if self._spec.forced:
            forced = words[0].view(np.int64).ravel() & 0xFFFFFFFF
            forced *= n_var
            forced >>= 32
            forced += self.layout.row_starts[: len(forced)]
            if self._spec.forced == "if_none":
                forced = forced[~crossed.reshape(-1, n_var).any(-1)]
            crossed.ravel()[forced] = True
        return crossed.reshape(*words.shape[1:], n_var)

    def _donors(self, rows: Rows, attempts: slice, words: np.ndarray) -> np.ndarray:
        """Rows of the pool, [count, A, P]."""
        layout, count = self.layout, self._strategy.donors
        if self._spec.donors is not None:
            given = self._spec.donors.numpy().reshape(-1, self._spec.attempts, count)
            return np.add(given[rows, attempts].T, layout.pool_start[rows], order="C")
        pieces = words[: layout.donor_words].view(np.uint32).reshape(layout.donor_words, -1, 2)
        scaled = pieces.transpose(0, 2, 1).astype(np.uint64, order="C")
        scaled *= layout.choices
        scaled >>= 32
        # Lehmer codes: each counts among the members that the parent and the earlier ones leave.
        codes = scaled.reshape(-1, *words.shape[1:])[:count].astype(layout.place.dtype)
        for k in range(count - 2, -1, -1):
            later = codes[k + 1 :]
            later += (later >= codes[k]).view(np.uint8)
        codes += (codes >= layout.place[rows]).view(np.uint8)
        return codes + layout.pool_start[rows]

    def _mutant(self, rows: Rows, parent: np.ndarray, donors: np.ndarray) -> np.ndarray:
        pool, strategy = self._pool, self._strategy

        def named(name: str) -> np.ndarray:
            if name == "best":
                assert self._spec.best is not None
                best = self._spec.best.numpy().reshape(-1)[rows]
                return pool.take(best + self.layout.pool_start[rows], 0)
            return pool.take(donors[0], 0) if name == "rand" else parent

        first = len(donors) - 2 * strategy.pairs
        step = pool.take(donors[first], 0)
        step -= pool.take(donors[first + 1], 0)
        for pair in range(first + 2, len(donors), 2):
            step += pool.take(donors[pair], 0) - pool.take(donors[pair + 1], 0)
        base = named(strategy.base)
        if strategy.toward:
            base = (named(strategy.toward) - base) * _of(self._K, rows) + base
        step *= _of(self._F, rows)
        step += base
        return step


def _outside(trials: np.ndarray, lower: Any, upper: Any) -> np.ndarray:
    """Bool [A, P]. A short row of flags is read as a few overlapping integers."""
    flags = trials < lower
    flags |= trials > upper
    n_var = flags.shape[-1]
    if n_var > _SHORT_ROW:
        return np.asarray(flags.any(-1))
    kind, step = np.dtype(f"u{min(8, 1 << n_var.bit_length() - 1)}"), (n_var,)
    count, last = flags.size // n_var, n_var - kind.itemsize
    found = np.ndarray(count, kind, flags, last, step).copy()
    for start in range(0, last, kind.itemsize):
        found |= np.ndarray(count, kind, flags, start, step).copy()
    return (found != 0).reshape(flags.shape[:-1])


def _bound(end: Tensor) -> float | np.ndarray:
    # numpy compares with one number several times faster than with a short row.
    values = end.tolist()
    return values[0] if values.count(values[0]) == len(values) else end.numpy()


def _draw_within(drawer: _Drawer, attempts: int, lower: Any, upper: Any) -> tuple[np.ndarray, Rows]:
    """Each row's first trial within the bounds, or else its last; and the rows that had none."""
    result = np.empty_like(drawer.parents)
    n_var, targets = result.shape[1], whole_rows(result)
    pending, made, step = drawer.layout.rows, 0, max(1, _VARIABLES_PER_BLOCK // n_var)
    while len(pending) and made < attempts:
        count = max(1, _VARIABLES_PER_CALL // (len(pending) * n_var))
        # One more round would cost as much as the attempts that it might save.
        count = attempts - made if 2 * count >= attempts - made else count
        missed = []
        for start in range(0, len(pending), step):
            block = pending[start : start + step]
            rows = block if made else slice(start, start + step)
            in_place = result[None, rows] if not made and count == 1 else None
            drawn = drawer.draw(rows, slice(made, made + count), in_place)
            outside = _outside(drawn, lower, upper)
            if count > 1:
                missed.append(block[np.logical_and.reduce(outside)])
                outside[-1] = False
                targets[rows] = whole_rows(drawn)[outside.argmin(0), np.arange(len(block))]
            else:
                missed.append(block.compress(outside[0]))
                if in_place is None:
                    targets[rows] = whole_rows(drawn)[0]
        pending, made = np.concatenate(missed), made + count
    return result, pending


@make_trials.register("numpy", when=conditions.TRIALS)
@np.errstate(all="ignore")
def _(key: Key, x: Tensor, bounds: Bounds, spec: TrialSpec) -> Tensor:
    drawer = _Drawer(key, np.ascontiguousarray(x.numpy()), spec)
    lower, upper = map(_bound, bounds)
    if spec.repair == "midpoint":
        result, strays = _draw_within(drawer, spec.attempts, lower, upper)
        if len(last := result[strays]):
            clipped = np.minimum(np.maximum(last, lower), upper)
            middle = (clipped + drawer.parents[strays]) * 0.5
            result[strays] = np.where(clipped != last, middle, last)
    else:
        result = np.empty_like(drawer.parents)
        step = max(1, _VARIABLES_PER_BLOCK // result.shape[1])
        for rows in (slice(start, start + step) for start in range(0, len(result), step)):
            drawn = drawer.draw(rows, slice(1), result[None, rows])
            if spec.repair:
                drawn.clip(lower, upper, out=drawn)
    return torch.from_numpy(result.reshape(x.shape))
