// The kernel of ops/distances.py.
#pragma once

#include "common.h"

template <class T>
void extremes(Index, Index runs, Index n, Index m, const T* f, const bool* member, T* low,
              T* high) {
  Rows rows;
  for (Index run = 0; run < runs; ++run) {
    const Table<T> table{f + run * n * m, n, m};
    rows_where(n, rows, [=](int row) { return member[run * n + row]; });
    for (Index k = 0; k < m; ++k) {
      T least = kInfinity<T>, greatest = -kInfinity<T>;
      bool has_nan = false;
      for (int row : rows) {
        const T value = table.at(row, k);
        least = std::min(least, value), greatest = std::max(greatest, value),
        has_nan |= value != value;
      }
      low[run * m + k] = has_nan ? std::nan("") : least;
      high[run * m + k] = has_nan ? std::nan("") : greatest;
    }
  }
}

template <class T>
void capped_distances(Index threads, Index runs, Index count, Index n_var, Index size,
                      const T* points, const T* columns, T* out) {
  each_run<Nothing>(threads, runs, [=](Index run, Nothing&) {
    for (Index i = run * count; i < (run + 1) * count; ++i) {
      T* total = out + i * size;
      std::fill_n(total, size, 0);
      for (Index k = 0; k < n_var; ++k) {
        const T own = points[i * n_var + k], *column = columns + (run * n_var + k) * size;
        for (Index j = 0; j < size; ++j)
          total[j] += std::min((own - column[j]) * (own - column[j]), T(1));
      }
    }
  });
}
