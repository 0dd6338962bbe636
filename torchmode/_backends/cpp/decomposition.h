// The kernel of ops/survival/decomposition.py.
#pragma once

#include "common.h"

// `members`, `trials` and `weights` are [R, M, N].
template <class T>
Index tchebycheff_winners(Index threads, Index runs, Index m, Index n, Index width, Index max_bids,
                          Index constrained, const T* members, const T* member_violation,
                          const T* trials, const T* trial_violation, const Index* competitors,
                          const T* weights, Index* out) {
  if (!within(competitors, runs * n * width, n)) return kRefused;
  each_run<std::vector<T>>(threads, runs, [=](Index run, std::vector<T>& scratch) {
    const Index first = run * m * n;
    const auto score = [=](const T* designs, Index design, Index place) {
      T worst = designs[first + design] * weights[first + place];
      for (Index at = first + n; at < first + m * n; at += n)
        worst = std::max(worst, designs[at + design] * weights[at + place]);
      return worst;
    };
    scratch.resize(2 * n);
    T *own_score = scratch.data(), *best_score = own_score + n;
    const T *held = member_violation + run * n, *offered = trial_violation + run * n;
    Index* winner = out + run * n;
    for (Index place = 0; place < n; ++place)
      own_score[place] = score(members, place, place), winner[place] = place;
    for (Index trial = 0; trial < n; ++trial) {
      const Index* places = competitors + (run * n + trial) * width;
      for (Index k = 0, bids = 0; k < width && bids < max_bids; ++k) {
        const Index place = places[k];
        const T bid = score(trials, trial, place), violation = offered[trial];
        if (!(violation < held[place] || (!(violation > held[place]) && bid < own_score[place])))
          continue;
        ++bids;
        const bool is_first = winner[place] < n;
        const T best_violation = is_first || !constrained ? violation : offered[winner[place] - n];
        if (is_first || violation < best_violation ||
            (violation == best_violation && bid < best_score[place]))
          winner[place] = n + trial, best_score[place] = bid;
      }
    }
  });
  return 0;
}
