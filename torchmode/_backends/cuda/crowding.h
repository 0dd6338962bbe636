// Crowding distance, as in ops/pareto/crowding.py.
#pragma once

#include "distances.h"
#include "ranking.h"

// A row's neighbours within its front when that is sorted by one objective; -1 beyond an end.
struct Neighbours {
  int before = -1, after = -1;
  Range range;

  // `row_at(i)` gives the front's rows in ascending order, and -1 for a gap between them.
  template <class RowAt>
  DEVICE Neighbours(int row, const Real* column, int count, RowAt row_at) {
    const Real own = column[row];
    Real below = -infinity(), above = infinity();
#pragma unroll 1
    for (int i = 0; i < count; ++i) {
      const int other = row_at(i);
      if (other < 0) continue;
      const Real value = column[other];
      range.include(value);
      if (other < row ? value <= own : value < own) {
        if (value >= below) before = other, below = value;
      } else if (other != row && (after < 0 || value < above)) {
        after = other, above = value;
      }
    }
  }
};

// Adds up a row's distance, one objective after another.
class Crowding {
 public:
  // `range` is that of the front, and `scale` what a gap is divided by.
  DEVICE void add(const Real* column, int before, int after, Real range, Real scale) {
    const bool is_end = before < 0 || after < 0, varies = range > 0;
    const Real term = !is_end ? (column[after] - column[before]) / scale : varies ? infinity() : 0;
    total_ += is_nan(term) ? 0 : term;
    is_an_end_ |= is_end, any_varies_ |= varies;
  }
  DEVICE Real distance() const { return is_an_end_ && !any_varies_ ? infinity() : total_; }

 private:
  Real total_ = -0.0;  // which leaves any first term as it is
  bool is_an_end_ = false, any_varies_ = false;
};

// Among the rows with the same `front`. A positive `span` [M] replaces the front's own range.
DEVICE Real crowding_in_front(int row, const Table<Real>& f, const int* front, const Real* span) {
  Crowding crowding;
  const int own = front[row];
#pragma unroll 1
  for (int k = 0; k < f.n_obj; ++k) {
    const Neighbours near(row, f.column(k), f.size,
                          [&](int i) { return front[i] == own ? i : -1; });
    const Real range = near.range.width();
    crowding.add(f.column(k), near.before, near.after, range, span[k] > 0 ? span[k] : range);
  }
  return crowding.distance();
}

constexpr int kNoFront = -0x7fffffff;  // of a row with a NaN
