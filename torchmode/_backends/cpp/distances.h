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
