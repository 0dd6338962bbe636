// Pareto dominance between two points, as in ops/pareto/dominance.py.
#pragma once

#include "common.h"

template <class T>
bool dominates(const T* one, const T* other, Index objectives) {
  bool nowhere_worse = true, somewhere_better = false;
  for (Index m = 0; m < objectives; ++m) {
    nowhere_worse &= one[m] <= other[m];
    somewhere_better |= one[m] < other[m];
  }
  return nowhere_worse & somewhere_better;
}
