// Kernels of ops/variation/adaptation.py.
#include "distances.h"
#include "rng.h"
#include "settings.h"

KERNEL roulette(Index items, Index count, Index options, const Word* key, const Real* weights,
                Index resolution, Index* out) {
  const Index item = this_item(), run = item / count;
  if (item >= items) return;
  weights += run * options;
  Range range;
#pragma unroll 1
  for (int k = 0; k < options; ++k) range.include(weights[k]);
  const auto width = [&](int k) { return Index(weights[k] / range.high * Real(resolution)); };
  Index total = 0;
#pragma unroll 1
  for (int k = 0; k < options; ++k) total += width(k);
  Index left = scale_to_range(int_at(key[run], item % count), total);
  int option = 0;
#pragma unroll 1
  while (option < options && (left -= width(option)) >= 0) ++option;
  out[item] = option;
}

// `Move` in algorithms/auto_de.py.
struct Move {
  Real roles[3], CR, min_F, max_F, weight;
};

KERNEL play_moves(Index items, Index size, Index options, Index role_count, const Word* key,
                  const Move* moves, const Index* choice, const Index* roles, Index* donors,
                  Real* F, Real* CR) {
  const Index item = this_item();
  if (item >= items) return;
  if (choice[item] < 0 || choice[item] >= options) __trap();
  const Move& move = moves[choice[item]];
  for (int k = 0; k < 3; ++k) {
    const Index role = move.roles[k];
    if (role < 0 || role >= role_count) __trap();
    donors[3 * item + k] = roles[item * role_count + role];
  }
  F[item] = move.min_F + (move.max_F - move.min_F) * uniform_at(key[item / size], item % size);
  CR[item] = move.CR;
}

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
