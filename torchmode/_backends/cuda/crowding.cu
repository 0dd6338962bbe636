// The kernel of ops/pareto/crowding.py.
#include "crowding.h"

KERNEL crowding_by_front(Arena arena, Index size, Index n_obj, const Real* f, const Index* rank,
                         const Real* span, Real* out) {
  const Index first = this_run() * size;
  const Table<Real> table(arena, size, n_obj);
  int* front = arena.take<int>(size);
  each(size, [&](int row) {
    front[row] = table.set(row, f + (first + row) * n_obj) ? kNoFront : rank[first + row];
  });
  span += this_run() * n_obj;
  each(size, [&](int row) {
    out[first + row] = front[row] == kNoFront ? 0 : crowding_in_front(row, table, front, span);
  });
}
