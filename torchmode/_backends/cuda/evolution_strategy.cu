// The kernel of ops/variation/evolution_strategy.py.
#include "rng.h"
#include "settings.h"

KERNEL sample(Index items, Index count, Index n_var, Index is_matrix, const Word* key,
              const Real* mean, const Real* step, const Real* shape, Bounds bounds, double unit,
              Real* out) {
  const Index item = this_item(), run = item / (count * n_var), variable = item % n_var;
  if (item >= items) return;
  const Index first = item / n_var % count * n_var;  // of this sample's random steps
  shape += run * (is_matrix ? n_var : 1) * n_var + variable;
  const auto term = [&](Index k, Index row) {
    const short bits = word_at(key[run], (first + k) >> 2) >> ((first + k) & 3) * 16;
    return Real(bits) * Real(unit) * (shape[row * n_var] * step[run]);
  };
  Real point = term(is_matrix ? 0 : variable, 0);
#pragma unroll 1
  for (Index k = 1; is_matrix && k < n_var; ++k) point += term(k, k);
  point += mean[run * n_var + variable];
  const Interval box = bounds[variable];
  const Real mirrored = fabs(point - 2 * rint(point * Real(0.5)));
  out[item] = lesser(mirrored * box.width() + box.lower, box.upper);
}
