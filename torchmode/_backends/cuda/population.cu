// Kernels of population.py.
#include "population.h"

KERNEL gather_joined(Index items, Index runs, Index count, const Index* index, Joined pool,
                     NewMembers out) {
  const Index item = this_item();
  if (item >= items) return;
  const Index slot = item / pool.width();
  const Index row = flat_row(runs, pool.size(), slot / count, index[slot]);
  pool.copy(row / pool.size(), row % pool.size(), item % pool.width(), out, slot);
}

// Rows of any dtype as wide as `Real`: loading and storing change no bit.
KERNEL take(Index items, Index runs, Index size, Index count, Index width, const Real* rows,
            const Index* index, Real* out) {
  const Index item = this_item();
  if (item >= items) return;
  const Index slot = item / width, row = flat_row(runs, size, slot / count, index[slot]);
  out[item] = rows[row * width + item % width];
}
