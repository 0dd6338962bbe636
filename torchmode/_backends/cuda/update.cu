// Kernels of ops/archives/update.py.
#include "population.h"
#include "ranking.h"

KERNEL candidates(Index items, Joined both, Real* out) {
  const Index item = this_item();
  if (item >= items) return;
  const Index row = item / both.n_obj, k = item % both.n_obj;
  const Index run = row / both.size(), member = row % both.size();
  if (member < both.first_size) {
    out[item] = both.first.f[(run * both.first_size + member) * both.n_obj + k];
  } else {
    const Index at = run * both.second_size + member - both.first_size;
    out[item] =
        both.second.violation[at] == 0 ? both.second.f[at * both.n_obj + k] : not_a_number();
  }
}

KERNEL box_winners(Arena arena, Index size, Index n_obj, const Real* f, const double* epsilon,
                   Index in_box_units, bool* keep, bool* front) {
  const Index first = this_run() * size;
  const Table<double> table(arena, size, n_obj);  // the objectives, and later their boxes
  const Lister list(arena, size);
  int* is_out = arena.take<int>(size);
  double* distance = arena.take<double>(size);
  each(size, [&](int row) { is_out[row] = table.set(row, f + (first + row) * n_obj); });
  const auto is_in = [&](int row) { return !is_out[row]; };
  const Rows sound = list(is_in);
  each(sound.count, [&](int i) { is_out[sound[i]] = table.count_dominating(sound[i], sound); });
  each(size, [&](int row) {
    if (!(front[first + row] = is_in(row))) return;
    double squares = 0;
#pragma unroll 1
    for (int k = 0; k < n_obj; ++k) {
      const double value = table.column(k)[row], side = epsilon[this_run() * n_obj + k];
      const double scaled = value / side, box = table.column(k)[row] = floor(scaled);
      const double offset = in_box_units ? scaled - box : value - box * side;
      squares += offset * offset;
      is_out[row] |= is_nan(box);
    }
    distance[row] = squares;
  });
  const Rows boxed = list(is_in);
  each(size, [&](int row) {
    keep[first + row] = is_in(row) && !table.is_repeat(row, boxed, distance, true);
  });
}

KERNEL gather_kept(Arena arena, const bool* keep, Joined both, Index count, NewMembers out) {
  const Index run = this_run();
  const int size = both.size();
  const Selector select(arena, size);
  int* order = arena.take<int>(size);
  keep += run * size;
  const int kept = select(size, order, [&](int row) { return keep[row]; });
  select(size, order + kept, [&](int row) { return !keep[row]; });
  each(count, both.width(), [&](int slot, int number) {
    both.copy(run, order[slot], number, out, run * count + slot, slot >= kept);
  });
}
