// Dominance between two designs, as in ops/pareto/dominance.py.
#pragma once

#include "population.h"

template <class Test>
DEVICE bool any_below(int count, Test test) {
  bool found = false;
#pragma unroll 1
  for (int k = 0; k < count; ++k) found |= test(k);
  return found;
}

// One member. `row` counts through the rows of all runs.
struct Design {
  const Real *f, *g;
  Real violation;
  int n_obj, n_con;

  DEVICE Design(const Members& members, Index row, int n_obj, int n_con)
      : f(members.f + row * n_obj),
        g(members.g + row * n_con),
        violation(members.violation[row]),
        n_obj(n_obj),
        n_con(n_con) {}

  DEVICE bool live() const { return violation < infinity(); }
  DEVICE bool feasible() const { return violation == 0; }
  DEVICE bool failed() const {
    return is_nan(violation) || any_below(n_obj, [&](int k) { return is_nan(f[k]); });
  }
  DEVICE bool is_somewhere_better(const Design& other) const {
    return any_below(n_obj, [&](int k) { return f[k] < other.f[k]; });
  }
  DEVICE bool dominates(const Design& other) const {
    return is_somewhere_better(other) &&
           !any_below(n_obj, [&](int k) { return !(f[k] <= other.f[k]); });
  }
  // `constrained_dominates`
  DEVICE bool beats(const Design& other) const {
    const bool both_feasible = violation <= 0 && other.violation <= 0;
    const bool wins = both_feasible ? dominates(other) : violation < other.violation;
    return (wins || other.failed()) && !failed();
  }
};
