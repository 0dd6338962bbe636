// The twin of ops/archives.py: only the newcomers are compared with the rest.
#pragma once

#include "common.h"

template <class T>
void admitted(Index threads, Index runs, Index n, Index m, Index newcomers, const T* f, bool* out) {
  using S = Simd<T>;
  const Index stride = S::padded(n), settled = n - newcomers;
  each_run<std::vector<T>>(threads, runs, [=](Index run, std::vector<T>& columns) {
    const Table<T> table{f + run * n * m, n, m};
    bool* kept = out + run * n;
    columns.assign(m * stride, std::nan(""));
    for (Index row = 0; row < n; ++row) {
      kept[row] = !table.has_nan(row);
      for (Index k = 0; k < m; ++k) columns[k * stride + row] = table.at(row, k);
    }
    // Visit the rows below `end` that stand to `row` as `order` asks in every objective.
    const auto scan = [&](Index row, Index end, auto order, auto visit) {
      const T* point = table.values + row * m;
      for (Index first = 0; first < end && kept[row]; first += S::lanes) {
        auto found = order(S::load(&columns[first]), point[0]);
        for (Index k = 1; k < m; ++k)
          found &= order(S::load(&columns[k * stride + first]), point[k]);
        if (!any(found)) continue;
        for (int lane = 0; lane < S::lanes; ++lane)
          if (found[lane] && first + lane < end) visit(first + lane);
      }
    };
    for (Index row = settled; row < n; ++row) {
      scan(
          row, n, [](auto others, T own) { return others <= own; },
          [&](Index other) { kept[row] &= other >= row && table.equal(row, other); });
      scan(
          row, settled, [](auto others, T own) { return others >= own; },
          [&](Index other) { kept[other] = false; });
    }
  });
}
