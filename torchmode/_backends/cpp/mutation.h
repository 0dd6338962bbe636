// The kernel of ops/variation/mutation.py.
#pragma once

#include "bitset.h"
#include "rng.h"

// It returns the number of variables to mutate.
template <class T>
Index mutated_entries(Index, Index runs, Index count, Index n_var, const Word* key,
                      const float* probability, const T* x, const T* lower, const T* upper,
                      Index stride, Index* indices, T* values) {
  Index *index = indices, *run_of = indices + stride;
  T *old = values, *unit = old + stride, *lower_of = unit + stride, *upper_of = lower_of + stride;
  using S = Simd<std::int16_t>;
  Coins coins;
  BitSet hits;
  Index found = 0;
  for (Index run = 0; run < runs; ++run) {
    if (!(probability[run] > 0)) continue;
    const Word coin_key = child(key[run], 0), value_key = child(key[run], 1);
    coins.toss(&coin_key, 1, count);
    const std::int16_t* pieces = coins.of(0);
    const std::int16_t last_hit = coin_limit(std::min(probability[run], 1.0f)) - 1;
    hits.fill<S::lanes>(count, [=](Index first) { return S::load(pieces + first) <= last_hit; });
    const Index before = found;
    hits.each([&](Index position) { index[found++] = position; });
    for (Index k = before; k < found; ++k) {
      const std::uint32_t variable = std::uint32_t(index[k]) % std::uint32_t(n_var);
      unit[k] = to_unit<T>(word_at(value_key, index[k]));
      index[k] += run * count;
      run_of[k] = run, old[k] = x[index[k]];
      lower_of[k] = lower[variable], upper_of[k] = upper[variable];
    }
  }
  return found;
}
