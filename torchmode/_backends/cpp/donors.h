// Kernels of ops/mating/donors.py.
#pragma once

#include "columns.h"
#include "rng.h"

// Turn Lehmer codes, in place, into distinct indices.
inline void decode(Index* codes, Index count) {
  for (Index k = count - 2; k >= 0; --k)
    for (Index later = k + 1; later < count; ++later) codes[later] += codes[later] >= codes[k];
}

// `sizes` and `excluded` have an entry for each key. The second may be null.
template <class T>
void draw_distinct(Index, Index keys, Index count, const Word* key, const Index* sizes,
                   const Index* excluded, Index* out) {
  for (Index i = 0; i < keys; ++i, out += count) {
    const Index size = sizes[i] - (excluded != nullptr);
    for (Index k = 0; k < count; ++k)
      out[k] = scale_to_range(word_at(key[i], k / 2) >> (k % 2 * 32), size - k);
    decode(out, count);
    for (Index k = 0; excluded && k < count; ++k) out[k] += out[k] >= excluded[i];
  }
}

template <class T>
void pick_dominator(Index threads, Index runs, Index n, Index m, const T* f, const T* violation,
                    const bool* front, const std::uint32_t* pieces, Index* out) {
  using S = Simd<T>;
  each_run<Columns<T>>(threads, runs, [=](Index run, Columns<T>& own) {
    const Table<T> table{f + run * n * m, n, m};
    own.fill(table, [=](int row) { return front[run * n + row]; });
    for (Index row = 0, slot = run * n; row < n; ++row, ++slot) {
      out[slot] = row;
      if (front[slot]) continue;
      const bool follows_any = table.has_nan(row) || !(violation[slot] <= 0);
      own.found.template fill<S::lanes>(own.rows.size(), [&](Index first) {
        auto leads = typename S::Mask{} - 1;
        for (Index k = 0; k < m && !follows_any; ++k)
          leads = own.load(k, first) <= table.at(row, k) ? leads : 0;
        return leads;
      });
      if (const Index leaders = own.found.size())
        out[slot] = own.rows[own.found.nth(scale_to_range(pieces[slot], leaders))];
    }
  });
}

// The `code`-th index that is not among the `count` distinct `chosen`.
inline Index skipping(Index code, const Index* chosen, Index count) {
  Index index = code;
  for (Index round = 0; round < count; ++round)
    index = code + std::count_if(chosen, chosen + count, [=](Index one) { return one <= index; });
  return index;
}

template <class T>
void pick_nearby(Index threads, Index runs, Index slots, Index m, Index draws, Index count,
                 const T* f, const T* radius_squared, const std::uint32_t* pieces, Index* out) {
  using S = Simd<T>;
  each_run<Columns<T>>(threads, runs, [=](Index run, Columns<T>& own) {
    const Table<T> table{f + run * slots * m, slots, m};
    own.fill(table, [=](int row) { return !table.has_nan(row); });
    const Index size = own.rows.size();
    for (Index draw = run * draws; draw < (run + 1) * draws; ++draw) {
      const std::uint32_t* piece = pieces + draw * count;
      Index* chosen = out + draw * count;
      std::fill_n(chosen, count, 0);
      if (size < count) continue;
      chosen[0] = scale_to_range(piece[0], size);
      own.found.template fill<S::lanes>(size, [&](Index first) {
        typename S::Vector distance = {};
        for (Index k = 0; k < m; ++k) {
          const auto gap = own.load(k, first) - table.at(chosen[0], k);
          distance += gap * gap;
        }
        return distance <= radius_squared[run];
      });
      own.found.erase(chosen[0]);
      const Index found = own.found.size(), near = std::min(found, count - 1);
      for (Index k = 0; k < near; ++k) chosen[1 + k] = scale_to_range(piece[1 + k], found - k);
      decode(chosen + 1, near);
      for (Index k = 1; k < count; ++k)
        chosen[k] = k <= near ? own.found.nth(chosen[k])
                              : skipping(scale_to_range(piece[k], size - k), chosen, k);
    }
  });
}
