// Kernels of ops/sorting.py.
#include "collectives.h"

KERNEL argsort(Arena arena, Index size, const Real* values, Index* order) {
  const Index first = this_run() * size;
  Real* own = arena.take<Real>(size);
  each(size, [&](int i) { own[i] = values[first + i]; });
  sort_order(size, own, order + first);
}
