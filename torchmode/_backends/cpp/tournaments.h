// The kernel of ops/mating/tournaments.py.
#pragma once

#include "dominance.h"

// `crowding` may be null.
template <class T>
Index tournament_winners(Index, Index runs, Index n, Index m, Index count, const T* f,
                         const T* violation, const T* crowding, const Index* ones,
                         const Index* others, Index* out) {
  if (!within(ones, runs * count, n) || !within(others, runs * count, n)) return kRefused;
  const Table<T> table{f, runs * n, m};
  const auto failed = [=](Index row) { return table.has_nan(row) | std::isnan(violation[row]); };
  const auto prevails = [=](Index one, Index other) {
    const bool feasible = (violation[one] <= 0) & (violation[other] <= 0);
    const bool wins = (feasible & dominates(f + one * m, f + other * m, m)) |
                      (!feasible & (violation[one] < violation[other]));
    return (wins | failed(other)) & !failed(one);
  };
  for (Index run = 0; run < runs; ++run)
    for (Index slot = run * count; slot < (run + 1) * count; ++slot) {
      const Index one = run * n + ones[slot], other = run * n + others[slot];
      const bool less_crowded = crowding && crowding[other] > crowding[one];
      const bool upset = prevails(other, one) | (less_crowded & !prevails(one, other));
      out[slot] = ones[slot] + upset * (other - one);
    }
  return 0;
}
