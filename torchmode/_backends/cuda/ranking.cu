// Kernels of ops/pareto/ranking.py.
#include "ranking.h"

KERNEL ranks(Arena arena, Index size, Index n_obj, const Real* f, const Real* violation,
             Index* out) {
  const Index first = this_run() * size;
  const Ranker ranker(arena, size, n_obj);
  each(size, [&](int row) { ranker.set(row, f + (first + row) * n_obj, violation[first + row]); });
  ranker.rank_best(size);
  each(size, [&](int row) { out[first + row] = ranker.rank[row]; });
}

KERNEL nondominated(Arena arena, Index size, Index n_obj, const Real* f, const Real* violation,
                    bool* out) {
  const Index first = this_run() * size;
  const Ranker ranker(arena, size, n_obj);
  each(size, [&](int row) { ranker.set(row, f + (first + row) * n_obj, violation[first + row]); });
  ranker.rank_best(1);
  each(size,
       [&](int row) { out[first + row] = ranker.rank[row] == 0 && !is_nan(ranker.key[row]); });
}

// `distinct_front` if `as_front`, and else `repeated`.
KERNEL find_repeats(Arena arena, Index size, Index n_obj, const Real* f, const Real* preference,
                    Index as_front, bool* out) {
  const Index first = this_run() * size;
  const Table<Real> table(arena, size, n_obj);
  const Lister list(arena, size);
  int* failed = arena.take<int>(size);
  each(size, [&](int row) { failed[row] = table.set(row, f + (first + row) * n_obj); });
  const Rows sound = list([&](int row) { return !failed[row]; });
  if (preference) preference += first;
  each(size, [&](int row) {
    out[first + row] =
        !failed[row] && table.is_repeat(row, sound, preference, as_front) != as_front;
  });
}
