// Kernels of ops/archives/clustering.py.
#pragma once

#include "common.h"

template <class T>
Index first_least(const T* values, Index count) {
  using S = Simd<T>;
  auto lanes = typename S::Vector{} + kInfinity<T>;
  Index i = 0;
  for (; i + S::lanes <= count; i += S::lanes)
    lanes = S::load(values + i) < lanes ? S::load(values + i) : lanes;
  T least = least_lane(lanes);
  for (; i < count; ++i) least = std::min(least, values[i]);
  return std::min(count - 1, Index(std::find(values, values + count, least) - values));
}

template <class T>
struct Linkage {
  std::vector<T> weight, least;
  Rows nearest;  // each row's first nearest; only a merge that involves it can change that
};

// `distances` is [R, K, K], and is used up.
template <class T>
Index average_linkage(Index threads, Index runs, Index width, Index steps, T* distances,
                      const Index* merges, Index* out) {
  if (*std::max_element(merges, merges + runs) > steps) return kRefused;
  each_run<Linkage<T>>(threads, runs, [=](Index run, Linkage<T>& own) {
    T* table = distances + run * width * width;
    Index* cluster = out + run * width;
    std::iota(cluster, cluster + width, 0);
    if (merges[run] <= 0) return;
    own.weight.assign(width, 1), own.least.resize(width), own.nearest.resize(width);
    const auto search = [&](Index row) {
      const T* from = table + row * width;
      own.nearest[row] = first_least(from, width), own.least[row] = from[own.nearest[row]];
    };
    for (Index row = 0; row < width; ++row) search(row);
    for (Index step = 0; step < merges[run]; ++step) {
      const Index one = first_least(own.least.data(), width), other = own.nearest[one];
      if (other < 0) break;  // no finite distance is left
      T *from_one = table + one * width, *from_other = table + other * width;
      const T one_weight = own.weight[one], other_weight = own.weight[other];
      const T total = own.weight[one] = one_weight + other_weight;
      for (Index k = 0; k < width; ++k) {
        from_one[k] = (from_one[k] * one_weight + from_other[k] * other_weight) / total;
        from_other[k] = kInfinity<T>;
        cluster[k] = cluster[k] == other ? one : cluster[k];
      }
      own.least[other] = kInfinity<T>, own.nearest[other] = -1;
      for (Index row = 0; row < width; ++row) {
        table[row * width + one] = from_one[row], table[row * width + other] = kInfinity<T>;
        // Rounding can put a mean below both of its terms.
        const bool is_nearer = from_one[row] <= own.least[row] && from_one[row] < kInfinity<T>;
        if (own.nearest[row] == one || own.nearest[row] == other || is_nearer) search(row);
      }
    }
  });
  return 0;
}

template <class T>
Index medoids(Index threads, Index runs, Index width, const T* distances, const Index* clusters,
              bool* out) {
  constexpr T kGrid = 1 << 24;
  if (!within(clusters, runs * width, width)) return kRefused;
  each_run<std::vector<Index>>(threads, runs, [=](Index run, std::vector<Index>& least) {
    const Index* cluster = clusters + run * width;
    least.assign(2 * width, -1);  // each cluster's best row so far, and its total
    for (Index row = 0; row < width; ++row) {
      const T* from = distances + (run * width + row) * width;
      Index total = 0;
      for (Index k = 0; k < width; ++k) {
        const bool counts = (cluster[k] == cluster[row]) & (from[k] < kInfinity<T>);
        total += Index(counts ? from[k] * kGrid : 0);
      }
      Index* best = &least[2 * cluster[row]];
      if (best[0] < 0 || total < best[1]) best[0] = row, best[1] = total;
    }
    for (Index row = 0; row < width; ++row) out[run * width + row] = least[2 * cluster[row]] == row;
  });
  return 0;
}
