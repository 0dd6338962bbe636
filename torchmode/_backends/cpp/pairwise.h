// The kernel of ops/survival/pairwise.py.
#pragma once

#include "dominance.h"
#include "rng.h"

template <class T>
void lenient_comparison(Index, Index runs, Index n, Index m, Index c, const Word* key,
                        const T* scale, const T* allowance, const T* new_f, const T* new_g,
                        const T* new_violation, const T* old_f, const T* old_g,
                        const T* old_violation, bool* out) {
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
