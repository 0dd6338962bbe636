// Points laid out so that a loop over them vectorises.
#pragma once

#include "bitset.h"

// Some rows of a table, stored by column so that a point is compared with many of them at once.
template <class T>
struct Columns {
  using S = Simd<T>;
  Rows rows;
  BitSet found;
  std::vector<T> values;
  Index stride;

  template <class Test>
  void fill(Table<T> f, Test test, T padding = 0) {
    rows_where(f.rows, rows, test);
    stride = S::padded(rows.size());
    values.assign(f.objectives * stride, padding);
    for (Index m = 0; m < f.objectives; ++m)
      for (size_t i = 0; i < rows.size(); ++i) values[m * stride + i] = f.at(rows[i], m);
  }
  typename S::Vector load(Index m, Index first) const {
    return S::load(&values[m * stride + first]);
  }
};
