// The kernel of ops/variation/subproblems.py, for the paper's strategy current/1.
#pragma once

#include "population.h"
#include "trials.h"

// Two donors other than the parent, from its neighbourhood `near` or else from all `size` members.
inline void draw_from_pool(Word key, Index parent, const Index* near, Index size, Index* donors) {
  const Index own_position = near ? 0 : parent;
  draw_distinct<void>(1, 1, 2, &key, &size, &own_position, donors);
  for (Index k = 0; near && k < 2; ++k) donors[k] = near[donors[k]];
}

template <class T>
struct Brood {
  Attempt attempt;
  std::vector<T> parents;
};

// It gives the trials, and the keys for their mutation.
template <class T>
Index subproblem_trials(Index threads, Index runs, Index n, Index n_var, Index count, Index width,
                        Index repair, const Word* key, const T* x, const Index* parents,
                        const Index* neighbours, const bool* local, const T* lower, const T* upper,
                        const T* F, Index F_size, const T* CR, Index CR_size, Word* mutation_key,
                        T* out) {
  if (!within(parents, runs * count, n) || !within(neighbours, n * width, n)) return kRefused;
  std::vector<Index> donors(2 * runs * count);
  for (Index run = 0, at = 0; run < runs; ++run) {
    const Word donor_key = child(child(key[run], 0), kDonorStream);
    mutation_key[run] = child(key[run], 1);
    for (Index number = 0; number < count; ++number, ++at) {
      const Index* near = local[at] ? neighbours + parents[at] * width : nullptr;
      draw_from_pool(child(child(donor_key, number), 0), parents[at], near, near ? width : n,
                     &donors[2 * at]);
    }
  }
  for (Index& donor : donors) donor += count;  // the population is numbered after the parents
  each_run<Brood<T>>(threads, runs, [&](Index run, Brood<T>& own) {
    const T* members = x + run * n * n_var;
    // The next run's rows lie anywhere, so fetch them while this one is worked on.
    for (Index at = (run + 1) * count; at < std::min(run + 2, runs) * count; ++at)
      for (Index row : {parents[at], donors[2 * at] - count, donors[2 * at + 1] - count})
        prefetch_row(members + (n + row) * n_var, n_var);
    own.parents.resize(count * n_var);
    copy_rows<T>(parents + run * count, count, n_var, members, n, nullptr, own.parents.data());
    const Setting<T> scale{F + run * (F_size > 1), 1, 1, 1};
    const Setting<T> rate{CR + run * (CR_size > 1), 1, 1, 1};
    const TrialSpec<T> spec{count, n_var, count + n, 1, kCurrent, kNone, 1, kAlways,
                            own.parents.data(), members, lower, upper, scale, scale, rate,
                            nullptr, &donors[2 * run * count]};
    make_run(spec, child(key[run], 0), 0, repair, own.attempt, out + run * count * n_var);
  });
  return 0;
}
