// Twins of ops/donors.py.
#pragma once

#include "streams.h"

// Turn Lehmer codes, in place, into distinct indices.
inline void decode(Index* codes, Index count) {
  for (Index k = count - 2; k >= 0; --k)
    for (Index later = k + 1; later < count; ++later) codes[later] += codes[later] >= codes[k];
}

// Some rows of a table, stored by column so that a point is compared with many of them at once.
template <class T>
struct Columns {
  using S = Simd<T>;
  Rows rows, found;
  std::vector<T> values, passed;
  Index stride;

  void fill(Table<T> f) {
    rows_where(f.rows, rows, [=](int row) { return !f.has_nan(row); });
    stride = S::padded(rows.size());
    values.assign(f.objectives * stride, 0);
    passed.resize(stride);
    for (Index m = 0; m < f.objectives; ++m)
      for (size_t i = 0; i < rows.size(); ++i) values[m * stride + i] = f.at(rows[i], m);
  }
  typename S::Vector load(Index m, Index first) const {
    return S::load(&values[m * stride + first]);
  }
};

template <class T>
void pick_leader(Index threads, Index runs, Index n, Index m, const T* leaders, const T* followers,
                 const std::uint32_t* pieces, Index* out) {
  using S = Simd<T>;
  each_run<Columns<T>>(threads, runs, [=](Index run, Columns<T>& own) {
    own.fill({leaders + run * n * m, n, m});
    for (Index row = run * n; row < (run + 1) * n; ++row) {
      out[row] = -1;
      if (std::isnan(followers[row * m])) continue;
      for (Index first = 0; first < own.stride; first += S::lanes) {
        auto passed = typename S::Vector{} + 1;
        for (Index k = 0; k < m; ++k)
          passed = own.load(k, first) <= followers[row * m + k] ? passed : 0;
        S::store(&own.passed[first], passed);
      }
      rows_where(own.rows.size(), own.found, [&](int i) { return own.passed[i] > 0; });
      if (!own.found.empty()) out[row] = own.rows[own.found[below(pieces[row], own.found.size())]];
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
    own.fill(table);
    const Index size = own.rows.size();
    for (Index draw = run * draws; draw < (run + 1) * draws; ++draw) {
      const std::uint32_t* piece = pieces + draw * count;
      Index* chosen = out + draw * count;
      std::fill_n(chosen, count, 0);
      if (size < count) continue;
      chosen[0] = below(piece[0], size);
      for (Index first = 0; first < own.stride; first += S::lanes) {
        typename S::Vector distance = {};
        for (Index k = 0; k < m; ++k) {
          const auto gap = own.load(k, first) - table.at(chosen[0], k);
          distance += gap * gap;
        }
        S::store(&own.passed[first], distance);
      }
      own.passed[chosen[0]] = std::nan("");
      const T limit = radius_squared[run];
      rows_where(size, own.found, [&](int i) { return own.passed[i] <= limit; });
      const Index near = std::min<Index>(own.found.size(), count - 1);
      for (Index k = 0; k < near; ++k) chosen[1 + k] = below(piece[1 + k], own.found.size() - k);
      decode(chosen + 1, near);
      for (Index k = 1; k < count; ++k)
        chosen[k] =
            k <= near ? own.found[chosen[k]] : skipping(below(piece[k], size - k), chosen, k);
    }
  });
}

// The twin of ops/mating.py.
template <class T>
void nearest_on_ring(Index threads, Index runs, Index n, Index m, Index count, Index candidates,
                     const T* points, Index* out) {
  using S = Simd<T>;
  const Index stride = S::padded(n) + count * candidates + 1;
  each_run<std::vector<T>>(threads, runs, [=](Index run, std::vector<T>& columns) {
    columns.resize(m * stride);
    for (Index k = 0; k < m; ++k)
      for (Index i = 0, row = 0; i < stride; ++i, row = row + 1 < n ? row + 1 : 0)
        columns[k * stride + i] = points[(run * n + row) * m + k];
    for (Index first = 0; first < n; first += S::lanes)
      for (Index donor = 0; donor < count; ++donor) {
        auto least = typename S::Vector{} + kInfinity<T>;
        typename S::Mask nearest = {};
        for (int step = donor * candidates + 1; step <= (donor + 1) * candidates; ++step) {
          typename S::Vector distance = {};
          for (const T* column = &columns[first]; column < columns.data() + m * stride;
               column += stride) {
            const auto gap = S::load(column + step) - S::load(column);
            distance += gap * gap;
          }
          nearest = distance < least ? step : nearest;
          least = distance < least ? distance : least;
        }
        for (Index row = first; row < std::min(n, first + S::lanes); ++row) {
          const Index found = row + nearest[row - first];
          out[(run * n + row) * count + donor] = found < n ? found : found - n;
        }
      }
  });
}
