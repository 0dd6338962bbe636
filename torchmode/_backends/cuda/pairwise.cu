// Comparisons of each trial with its parent: ops/survival/pairwise.py and replacement.py.
#include "dominance.h"
#include "rng.h"

// Writes `test(trial, parent, row)` for this thread's pair. The trials are the first of `both`.
template <class Test>
DEVICE void compare(Index pairs, const Joined& both, bool* out, Test test) {
  const Index row = this_item();
  if (row >= pairs) return;
  const Design trial(both.first, row, both.n_obj, both.n_con);
  const Design parent(both.second, row, both.n_obj, both.n_con);
  out[row] = test(trial, parent, row);
}

KERNEL beats(Index pairs, Joined both, bool* out) {
  compare(pairs, both, out,
          [](const Design& one, const Design& other, Index) { return one.beats(other); });
}

KERNEL supersedes(Index pairs, Joined both, bool* out) {
  compare(pairs, both, out, [](const Design& trial, const Design& parent, Index) {
    const bool violates_more =
        any_below(trial.n_con, [&](int k) { return trial.g[k] > parent.g[k]; });
    const bool worse = violates_more || (parent.feasible() && parent.is_somewhere_better(trial));
    return trial.live() && !(worse && parent.live());
  });
}

KERNEL incomparable(Index pairs, Joined both, bool* out) {
  compare(pairs, both, out, [](const Design& trial, const Design& parent, Index) {
    const bool differ = trial.is_somewhere_better(parent) && !trial.dominates(parent);
    return differ && trial.feasible() && parent.feasible();
  });
}

DEVICE Real scaled_violation(const Design& design, const Real* scale) {
  Real total = 0;
#pragma unroll 1
  for (int k = 0; k < design.n_con; ++k) total += design.g[k] / (scale[k] == 0 ? 1 : scale[k]);
  return design.live() ? total : infinity();
}

KERNEL lenient_comparison(Index pairs, Joined both, const Word* key, const Real* scale,
                          const Real* allowance, Index allowance_stride, bool* out) {
  compare(pairs, both, out, [&](const Design& trial, const Design& parent, Index row) {
    const Index run = row / both.first_size, slot = row % both.first_size;
    const bool coin = coin_at(key[run], slot, 0.5);
    if (trial.feasible() && parent.feasible())
      return trial.dominates(parent) || (coin && !parent.dominates(trial));
    const Real limit = lesser(allowance[run * allowance_stride], largest());
    const Real fresh = scaled_violation(trial, scale + run * both.n_con);
    const Real old = scaled_violation(parent, scale + run * both.n_con);
    if (trial.feasible()) return coin || old > limit;
    return parent.feasible() ? coin && fresh <= limit : fresh < old;
  });
}
