// Kernels of ops/variation/adaptation.py.
#include "distances.h"
#include "settings.h"

KERNEL improvement(Arena arena, Index size, Index n_obj, const Real* trials, const Real* parents,
                   const Real* violation, Real* out) {
  const Index first = this_run() * size;
  Real* widths = arena.take<Real>(n_obj);
  trials += first * n_obj, parents += first * n_obj;
  each(n_obj,
       [&](int k) { widths[k] = live_range(k, size, n_obj, parents, violation + first).width(); });
  each(size, [&](int row) {
    Real total = -0.0;  // to which adding the first share gives just that share
#pragma unroll 1
    for (int k = 0; k < n_obj; ++k) {
      const Real share = (parents[row * n_obj + k] - trials[row * n_obj + k]) / widths[k];
      total += is_nan(share) ? 0 : fabs(share) == infinity() ? copysign(Real(1), share) : share;
    }
    out[first + row] = Interval{0, 1}.clip(total);
  });
}

KERNEL tally(Index items, Index size, Index options, const Index* choice, const Real* reward,
             Index resolution, Real* out) {
  const Index item = this_item(), run = item / options, option = item % options;
  if (item >= items) return;
  Index total = 0, uses = 0;
#pragma unroll 1
  for (Index row = run * size; row < (run + 1) * size; ++row)
    if (choice[row] == option) total += Index(reward[row] * Real(resolution)), ++uses;
  out[2 * run * options + option] = Real(total) / Real(resolution);
  out[(2 * run + 1) * options + option] = uses;
}
