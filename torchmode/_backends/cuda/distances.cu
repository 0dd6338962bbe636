// Kernels of ops/distances.py.
#include "distances.h"

KERNEL extremes(Index items, Index size, Index n_obj, const Real* f, const bool* member, Real* low,
                Real* high) {
  const Index item = this_item(), first = item / n_obj * size;
  if (item >= items) return;
  const Range range = range_of(item % n_obj, size, n_obj, f + first * n_obj, member + first);
  low[item] = range.low, high[item] = range.high;
}
