// Kernels of ops/variation/mutation.py.
#include "mutation.h"

KERNEL uniform_mutation(Index items, Mutation mutation, Real* out) {
  const Index item = this_item();
  if (item >= items) return;
  const Gene gene = mutation[item];
  out[item] = gene.mutates ? gene.interval.from_unit(gene.unit) : gene.old;
}

KERNEL heavy_tailed_mutation(Index items, Mutation mutation, Real* out) {
  const Index item = this_item();
  if (item >= items) return;
  const Gene gene = mutation[item];
  const Real side = 2 * gene.unit - 1;
  const Real step = Interval{-1, 1}.clip(Real(0.04) * side / (1 - fabs(side)));
  out[item] = gene.mutates ? gene.interval.clip(gene.old + step * gene.interval.width()) : gene.old;
}
