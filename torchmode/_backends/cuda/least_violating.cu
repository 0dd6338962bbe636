// The kernel of ops/archives/least_violating.py.
#include "population.h"

KERNEL improve_violation(Joined both, NewMembers out) {
  const Index run = this_run();
  const Real* violation = both.second.violation + run * both.second_size;
  Real least = both.first.violation[run];
  int best = 0;
  for (int trial = 0; trial < both.second_size; ++trial)
    if (violation[trial] < least) least = violation[trial], best = trial + 1;
  each(both.width(), [&](int number) { both.copy(run, best, number, out, run); });
}
