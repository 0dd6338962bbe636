// Kernels of population.py.
#include "population.h"

KERNEL gather_joined(Index items, Index runs, Index count, const Index* index, Joined pool,
                     NewMembers out) {
  const Index item = this_item();
  if (item >= items) return;
  // As in the definition, an index counts on through the later runs, and stops the GPU beyond them.
  const Index slot = item / pool.width(), row = slot / count * pool.size() + index[slot];
  if (row < 0 || row >= runs * pool.size()) __trap();
  pool.copy(row / pool.size(), row % pool.size(), item % pool.width(), out, slot);
}
