// The range of a front, as in ops/distances.py.
#pragma once

#include "lanes.h"

struct Range {
  Real low = infinity(), high = -infinity();

  // A NaN stays for good, as in torch's `amin`.
  DEVICE void include(Real value) {
    low = is_nan(value) ? value : lesser(low, value);
    high = is_nan(value) ? value : greater(high, value);
  }
  DEVICE Real width() const { return high - low; }

  // As in `unit_scaled`.
  DEVICE Real scaled(Real value) const {
    const Real share = (value - low) / width();
    return share - share == 0 ? share : 0;
  }
};

// Of one objective of a run's `f` [N, M], among the rows `member` [N].
DEVICE Range range_of(int objective, int size, int n_obj, const Real* f, const bool* member) {
  Range range;
  for (Index row = 0; row < size; ++row)
    if (member[row]) range.include(f[row * n_obj + objective]);
  return range;
}

// The sum of the squares of `coordinate(k)`, from the first to the last.
template <class Coordinate>
DEVICE Real squared_length(int count, Coordinate coordinate) {
  Real total = 0;
#pragma unroll 1
  for (int k = 0; k < count; ++k) total += coordinate(k) * coordinate(k);
  return total;
}

// The range of one objective among the rows that are not vacant, which their `violation` [N] tells.
DEVICE Range live_range(int objective, int size, int n_obj, const Real* f, const Real* violation) {
  Range range;
  for (Index row = 0; row < size; ++row)
    if (violation[row] < infinity()) range.include(f[row * n_obj + objective]);
  return range;
}
