// Kernels of ops/mating/neighbours.py.
#include "collectives.h"
#include "distances.h"
#include "rng.h"

KERNEL pick_neighbours(Arena arena, Index size, Index n_obj, Index count, Index candidates,
                       const Word* key, const Real* f, const Real* violation, Index* out) {
  const Index first = this_run() * size;
  int *lots = arena.take<int>(size), *ring = arena.take<int>(size);
  Range* ranges = arena.take<Range>(n_obj);
  Real* points = arena.take<Real>(size * n_obj);  // scaled, and in the order of the ring
  f += first * n_obj;
  each(size, [&](int row) { lots[row] = int_at(key[this_run()], row); });
  sort_order(size, lots, ring);
  each(n_obj, [&](int k) { ranges[k] = live_range(k, size, n_obj, f, violation + first); });
  each(size, n_obj,
       [&](int i, int k) { points[i * n_obj + k] = ranges[k].scaled(f[ring[i] * n_obj + k]); });
  each(size, count, [&](int own, int group) {
    int nearest = 0;
    Real least = 0;
#pragma unroll 1
    for (int step = 0; step < candidates; ++step) {
      const int other = (own + 1 + group * int(candidates) + step) % int(size);
      const auto gap = [&](int k) { return points[other * n_obj + k] - points[own * n_obj + k]; };
      const Real distance = squared_length(n_obj, gap);
      if (step == 0 || distance < least) least = distance, nearest = other;
    }
    out[(first + ring[own]) * count + group] = ring[nearest];
  });
}

KERNEL parents_with_ends(Arena arena, Index size, Index n_obj, const Word* key, const Real* f,
                         const Real* violation, double share, Index* out) {
  const Index first = this_run() * size;
  int *ends = arena.take<int>(n_obj), *infeasible = arena.take<int>(1);
  each(n_obj, [&](int k) {
    const auto value = [&](int row) {
      const Real given = f[(first + row) * n_obj + k];
      return is_nan(given) ? infinity() : lesser(greater(given, -largest()), largest());
    };
    int best = 0, broken = 0;
#pragma unroll 1
    for (int row = 0; row < size; ++row) {
      if (value(row) < value(best)) best = row;
      broken += violation[first + row] != 0;
    }
    ends[k] = best;
    if (k == 0) *infeasible = broken;
  });
  const Word coin_key = child(key[this_run()], 0), objective_key = child(key[this_run()], 1);
  each(size, [&](int row) {
    const bool from_end = !*infeasible && coin_at(coin_key, row, share);
    out[first + row] = from_end ? ends[scale_to_range(int_at(objective_key, row), n_obj)] : row;
  });
}

KERNEL centroid(Arena arena, Index size, Index n_var, const Real* x, double weight, Real* out) {
  Real* terms = arena.take<Real>(size * n_var);
  each(size * n_var, [&](int i) { terms[i] = x[this_run() * size * n_var + i] * Real(weight); });
#pragma unroll 1
  for (int rows = size; rows > 1;) {
    const int half = rows / 2;
    rows -= half;
    each(half * n_var, [&](int i) { terms[i] += terms[rows * n_var + i]; });
  }
  each(n_var, [&](int variable) { out[this_run() * n_var + variable] = terms[variable]; });
}
