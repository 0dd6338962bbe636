// Twins of ops/coverage.py and ops/decomposition.py: the places that trials take from members.
#pragma once

#include "streams.h"

// `children` is [R, K, A] and `members` [R, K, N].
template <class T>
void pick_place(Index threads, Index runs, Index criteria, Index count, Index n, const T* children,
                const T* members, const std::uint32_t* pieces, Index* out) {
  using S = Simd<T>;
  struct Scratch {
    std::vector<T> columns;
    BitSet beaten;
  };
  const Index stride = S::padded(n);
  each_run<Scratch>(threads, runs, [=](Index run, Scratch& own) {
    own.columns.assign(criteria * stride, std::nan(""));
    for (Index k = 0; k < criteria; ++k)
      std::copy_n(members + (run * criteria + k) * n, n, &own.columns[k * stride]);
    for (Index child = 0, slot = run * count; child < count; ++child, ++slot) {
      typename S::Mask loses = {};
      own.beaten.template fill<S::lanes>(n, [&](Index first) {
        auto no_worse = typename S::Mask{} - 1, no_better = no_worse;
        for (Index k = 0; k < criteria; ++k) {
          const T mine = children[(run * criteria + k) * count + child];
          const auto theirs = S::load(&own.columns[k * stride + first]);
          no_worse = mine <= theirs ? no_worse : 0, no_better = mine >= theirs ? no_better : 0;
        }
        loses |= no_better & ~no_worse;
        return no_worse & ~no_better;
      });
      const Index beaten = own.beaten.size();
      out[slot] = beaten       ? own.beaten.nth(below(pieces[slot], beaten))
                  : any(loses) ? n
                               : below(pieces[slot], n);
    }
  });
}

// `members`, `trials` and `weights` are [R, M, N].
template <class T>
Index tchebycheff_winners(Index threads, Index runs, Index m, Index n, Index width, Index most,
                          Index constrained, const T* members, const T* member_violation,
                          const T* trials, const T* trial_violation, const Index* rivals,
                          const T* weights, Index* out) {
  if (!within(rivals, runs * n * width, n)) return kRefused;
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
      const Index* rival = rivals + (run * n + trial) * width;
      for (Index k = 0, bids = 0; k < width && bids < most; ++k) {
        const Index place = rival[k];
        const T bid = score(trials, trial, place), violation = offered[trial];
        if (!(violation < held[place] || (!(violation > held[place]) && bid < own_score[place])))
          continue;
        ++bids;
        const bool is_first = winner[place] < n;
        const T standing = is_first || !constrained ? violation : offered[winner[place] - n];
        if (is_first || violation < standing || (violation == standing && bid < best_score[place]))
          winner[place] = n + trial, best_score[place] = bid;
      }
    }
  });
  return 0;
}
