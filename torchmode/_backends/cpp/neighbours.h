// The kernel of ops/mating/neighbours.py.
#pragma once

#include "common.h"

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
