"""Differential trials in numpy. A trial is drawn again only while it lies outside the bounds."""

import functools
from typing import Any

import numpy as np
import torch
from torch import Tensor

from torchmode._cpu.streams import children, coin_limit, mix, multiples, unsigned
from torchmode._splitmix import BRANCH, GAMMA, SIBLING

_VARIABLES_PER_BLOCK = 200_000  # the temporaries of a block stay in the cache
_VARIABLES_PER_CALL = 16_000  # drawing this many costs as much as the calls to numpy do


@functools.lru_cache(maxsize=16)
def _counters(attempts: int, donor_words: int, coin_words: int) -> np.ndarray:
    """What to add to a row's key for the words of each attempt: its donors', then its coins'."""
    streams = multiples(SIBLING, 2 * attempts).reshape(attempts, 2, 1)
    parts = (streams[:, k] + multiples(GAMMA, n) for k, n in enumerate((donor_words, coin_words)))
    return np.hstack(list(parts))


class _Drawer:
    """The members of all runs as rows of one table, and how to draw trials for some of them."""

    def __init__(self, key: Tensor, x: Tensor, recipe: Any) -> None:
        runs, self._size, self.n_var = x.shape
        self._recipe, self._strategy = recipe, recipe.strategy
        self.parents = np.ascontiguousarray(x.numpy(force=True)).reshape(-1, self.n_var)
        self._pool = recipe.pool.numpy(force=True).reshape(-1, self.n_var)
        self._pool_size = len(self._pool) // runs
        self._keys = children(unsigned(key), self._size).ravel() * np.uint64(BRANCH)
        self._F, self._K, CR = (
            value if value.size == 1 else np.broadcast_to(value, x.shape[:2]).reshape(-1, 1)
            for value in (
                recipe.F.numpy(force=True),
                recipe.K.numpy(force=True),
                recipe.CR.numpy(force=True),
            )
        )
        # A hit is a piece up to this. A rate of 0 has no such piece, so it is dealt with apart.
        limit = coin_limit(CR) - 1
        self._last_hit = np.maximum(limit, -(1 << 15)).astype(np.int16)
        self._crosses = None if CR.all() else CR > 0
        self._donor_words = (self._strategy.donors + 1) // 2 * (recipe.donors is None)
        self._counters = _counters(recipe.attempts, self._donor_words, (self.n_var + 5) // 4)

    def draw(self, rows: np.ndarray, attempts: range) -> np.ndarray:
        """The trials [P A, D] of `rows` [P] at each of `attempts` [A]."""
        counters = self._counters[attempts.start : attempts.stop]
        words = mix(self._keys.take(rows)[:, None] + counters.ravel()).reshape(
            -1, counters.shape[1]
        )
        donors = self._donors(rows, attempts, words)
        rows = rows.repeat(len(attempts)) if len(attempts) > 1 else rows
        first_of_one = not attempts.start and len(attempts) == 1  # then the rows are consecutive
        parent = (
            self.parents[rows[0] : rows[-1] + 1] if first_of_one else self.parents.take(rows, 0)
        )
        mutant = self._mutant(rows, parent, donors)
        first = 4 * self._donor_words
        crossed = words.view(np.int16) <= _of(self._last_hit, rows)
        if self._crosses is not None:
            crossed &= _of(self._crosses, rows)
        if self._recipe.forced:
            forced = words.view(np.uint32)[:, first // 2].astype(np.int64) * self.n_var >> 32
            crossed.ravel()[forced + np.arange(first + 2, crossed.size, crossed.shape[1])] = True
        # np.where would branch on every coin; arithmetic on the bit patterns does not.
        trial, kept = (part.view(f"i{parent.itemsize}") for part in (mutant, parent))
        trial -= kept
        trial *= crossed[:, first + 2 : first + 2 + self.n_var].astype(trial.dtype)
        trial += kept
        return mutant

    def _donors(self, rows: np.ndarray, attempts: range, words: np.ndarray) -> np.ndarray:
        """Rows of the pool, [count, P A]."""
        count, run = self._strategy.donors, rows // self._size
        if self._recipe.donors is not None:
            given = self._recipe.donors.numpy().reshape(-1, self._recipe.attempts, count)
            index = given.take(rows, axis=0)[:, attempts.start : attempts.stop]
            return (index + (run * self._pool_size)[:, None, None]).reshape(-1, count).T
        # Lehmer codes, after the parent. Counted from the run's first row, they decode alike.
        codes = np.empty((count + 1, len(words)), dtype=np.int64)
        later = codes[1:]
        later[:] = words.view(np.uint32)[:, :count].T
        later *= np.arange(self._pool_size - 1, self._pool_size - 1 - count, -1)[:, None]
        later >>= 32
        later += (run * self._pool_size).repeat(len(attempts))
        codes[0] = (rows + run * (self._pool_size - self._size)).repeat(len(attempts))
        codes = codes.astype(np.int32)
        for k in range(count - 1, -1, -1):
            later = codes[k + 1 :]
            later += later >= codes[k]
        return later.astype(np.intp)

    def _mutant(self, rows: np.ndarray, parent: np.ndarray, donors: np.ndarray) -> np.ndarray:
        def member(index: np.ndarray) -> np.ndarray:
            return self._pool.take(index, axis=0)

        def named(name: str) -> np.ndarray:
            if name == "best":
                best = self._recipe.best.numpy().take(rows)
                return member(best + rows // self._size * self._pool_size)
            return member(donors[0]) if name == "rand" else parent

        first = len(donors) - 2 * self._strategy.pairs
        step = member(donors[first])
        step -= member(donors[first + 1])
        for pair in range(first + 2, len(donors), 2):
            step += member(donors[pair]) - member(donors[pair + 1])
        base = named(self._strategy.base)
        if self._strategy.toward:
            base = (named(self._strategy.toward) - base) * _of(self._K, rows) + base
        step *= _of(self._F, rows)
        step += base
        return step


def _of(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return values.ravel()[0] if values.size == 1 else values.take(rows, axis=0)


def _outside(trials: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    outside = np.zeros(len(trials), dtype=bool)
    outside[np.flatnonzero((trials < lower) | (trials > upper)) // trials.shape[1]] = True
    return outside


@np.errstate(all="ignore")
def trials(key: Tensor, x: Tensor, bounds: Any, recipe: Any) -> Tensor:
    drawer = _Drawer(key, x, recipe)
    # numpy compares with one number several times faster than with a short row.
    lower, upper = (
        b[0] if (b == b[0]).all() else b for b in (end.numpy(force=True) for end in bounds)
    )
    result = np.empty(drawer.parents.shape, drawer.parents.dtype)
    row_type = np.dtype((np.void, drawer.n_var * result.itemsize))
    whole_rows = result.view(row_type)[:, 0]
    pending, made = np.arange(len(result)), 0
    while len(pending) and made < recipe.attempts:
        at_once = _VARIABLES_PER_CALL // (len(pending) * drawer.n_var)
        # One more round would cost as much as the attempts that it might save.
        at_once = recipe.attempts if 2 * at_once >= recipe.attempts - made else at_once
        attempts = range(made, min(recipe.attempts, made + max(1, at_once)))
        step, missed = max(1, _VARIABLES_PER_BLOCK // drawer.n_var), []
        for start in range(0, len(pending), step):
            rows = pending[start : start + step]
            drawn = drawer.draw(rows, attempts)
            if recipe.attempts > 1:
                outside = _outside(drawn, lower, upper)
                if len(attempts) > 1:
                    by_row = outside.reshape(len(rows), -1)
                    outside = np.asarray(by_row.all(1))
                    first_within = by_row.argmin(1) + outside * (len(attempts) - 1)
                    drawn = drawn.take(first_within + np.arange(0, len(drawn), len(attempts)), 0)
                missed.append(rows[outside])
            # Seen as one item, a row is copied whole rather than value by value.
            whole_rows[rows if made else slice(start, start + step)] = drawn.view(row_type)[:, 0]
        pending, made = np.concatenate(missed or [pending[:0]]), made + len(attempts)
    if len(pending):
        last, parent = result[pending], drawer.parents[pending]
        clipped = np.minimum(np.maximum(last, lower), upper)
        result[pending] = np.where(clipped != last, (clipped + parent) * 0.5, last)
    return torch.from_numpy(result.reshape(x.shape))
