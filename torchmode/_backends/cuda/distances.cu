// Kernels of ops/distances.py.
#include "distances.h"

KERNEL extremes(Index items, Index size, Index n_obj, const Real* f, const bool* member, Real* low,
                Real* high) {
  const Index item = this_item(), first = item / n_obj * size;
  if (item >= items) return;
  const Range range = range_of(item % n_obj, size, n_obj, f + first * n_obj, member + first);
  low[item] = range.low, high[item] = range.high;
}

KERNEL capped_distances(Index items, Index count, Index n_var, Index size, const Real* points,
                        const Real* others, Real* out) {
  const Index item = this_item(), row = item / size;
  if (item >= items) return;
  const Real *own = points + row * n_var, *other = others + (row / count * size + item % size) * n_var;
  Real total = 0;
#pragma unroll 1
  for (Index k = 0; k < n_var; ++k) total += lesser((own[k] - other[k]) * (own[k] - other[k]), Real(1));
  out[item] = total;
}
