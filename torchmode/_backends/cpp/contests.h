// Twins of ops/tournaments.py and ops/selection.py: contests between two designs.
#pragma once

#include "streams.h"

template <class T>
bool dominates(const T* one, const T* other, Index objectives) {
  bool nowhere_worse = true, somewhere_better = false;
  for (Index m = 0; m < objectives; ++m) {
    nowhere_worse &= one[m] <= other[m];
    somewhere_better |= one[m] < other[m];
  }
  return nowhere_worse & somewhere_better;
}

// `crowding` may be null.
template <class T>
Index winners(Index, Index runs, Index n, Index m, Index count, const T* f, const T* violation,
              const T* crowding, const Index* ones, const Index* others, Index* out) {
  if (!within(ones, runs * count, n) || !within(others, runs * count, n)) return kRefused;
  const Table<T> table{f, runs * n, m};
  const auto failed = [=](Index row) { return table.has_nan(row) | std::isnan(violation[row]); };
  const auto prevails = [=](Index one, Index other) {
    const bool feasible = (violation[one] <= 0) & (violation[other] <= 0);
    const bool wins = (feasible & dominates(f + one * m, f + other * m, m)) |
                      (!feasible & (violation[one] < violation[other]));
    return (wins | failed(other)) & !failed(one);
  };
  for (Index run = 0; run < runs; ++run)
    for (Index slot = run * count; slot < (run + 1) * count; ++slot) {
      const Index one = run * n + ones[slot], other = run * n + others[slot];
      const bool roomier = crowding && crowding[other] > crowding[one];
      const bool upset = prevails(other, one) | (roomier & !prevails(one, other));
      out[slot] = ones[slot] + upset * (other - one);
    }
  return 0;
}

template <class T>
void lenient_duel(Index, Index runs, Index n, Index m, Index c, const Word* key, const T* scale,
                  const T* allowance, const T* new_f, const T* new_g, const T* new_violation,
                  const T* old_f, const T* old_g, const T* old_violation, bool* out) {
  Coins coins;
  for (Index run = 0; run < runs; ++run) {
    coins.toss(key + run, 1, n);
    const T limit = std::min(allowance[run], kLargest<T>), *own_scale = scale + run * c;
    const auto scaled = [=](const T* g, T violation) {
      T total = 0;
      for (Index k = 0; k < c; ++k) total += g[k] / (own_scale[k] == 0 ? 1 : own_scale[k]);
      return violation < kInfinity<T> ? total : kInfinity<T>;
    };
    for (Index row = 0, at = run * n; row < n; ++row, ++at) {
      const bool coin = coins.of(0)[row] < coin_limit(0.5f);
      const bool new_holds = new_violation[at] == 0, old_holds = old_violation[at] == 0;
      if (new_holds && old_holds) {
        const T *trial = new_f + at * m, *parent = old_f + at * m;
        out[at] = dominates(trial, parent, m) | (coin & !dominates(parent, trial, m));
        continue;
      }
      const T fresh = scaled(new_g + at * c, new_violation[at]);
      const T old = scaled(old_g + at * c, old_violation[at]);
      out[at] = new_holds   ? coin | (old > limit)
                : old_holds ? coin & (fresh <= limit)
                            : fresh < old;
    }
  }
}
