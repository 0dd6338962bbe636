// Kernels of ops/archives/update.py.
#pragma once

#include "ranking.h"

template <class T>
struct Boxes {
  Filter<T> points;
  Filter<double> boxes;
  Rows rows;
  std::vector<double> corners, distances;
};

template <class T>
void box_winners(Index threads, Index runs, Index n, Index m, Index in_box_units, const T* f,
                 const double* epsilon, bool* keep, bool* front) {
  each_run<Boxes<T>>(threads, runs, [=](Index run, Boxes<T>& own) {
    const Table<T> table{f + run * n * m, n, m};
    std::vector<Index>& rank = own.points.rank;
    rank.assign(n, -1);
    own.points.rank_feasible(table, nullptr, nullptr, 1, rank.data());
    rows_where(n, own.rows, [&](int row) { return front[run * n + row] = !rank[row]; });
    const Index count = own.rows.size();
    own.corners.resize(count * m), own.distances.assign(count, 0);
    for (Index k = 0; k < m; ++k)
      for (Index i = 0; i < count; ++i) {
        const double value = table.at(own.rows[i], k), side = epsilon[run * m + k];
        const double scaled = value / side, box = own.corners[i * m + k] = std::floor(scaled);
        const double offset = in_box_units ? scaled - box : value - box * side;
        own.distances[i] += offset * offset;
      }
    std::fill_n(keep + run * n, n, false);
    own.boxes.each_distinct({own.corners.data(), count, m}, own.distances.data(),
                            [&](int i, bool kept) { keep[run * n + own.rows[i]] = kept; });
  });
}

// Only the newcomers are compared with the rest.
template <class T>
void extend_front(Index threads, Index runs, Index n, Index m, Index newcomers, const T* f,
                  bool* out) {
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
