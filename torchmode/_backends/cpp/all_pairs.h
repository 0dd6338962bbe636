// Kernels of ops/survival/all_pairs.py.
#pragma once

#include "bitset.h"
#include "rng.h"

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
      out[slot] = beaten       ? own.beaten.nth(scale_to_range(pieces[slot], beaten))
                  : any(loses) ? n
                               : scale_to_range(pieces[slot], n);
    }
  });
}

// `members` is [R, K, N] and `archived` [R, K, A].
template <class T>
void sum_strengths(Index threads, Index runs, Index criteria, Index n, Index count,
                   const T* members, const T* archived, const bool* live, Index* out) {
  each_run<std::vector<int>>(threads, runs, [=](Index run, std::vector<int>& covers) {
    Index *fitness = out + run * (n + count), *strengths = fitness + n;
    std::fill_n(fitness, n, n + 1);
    for (Index one = 0; one < count; ++one) {
      covers.assign(n, live[run * count + one]);
      for (Index k = run * criteria; k < (run + 1) * criteria; ++k)
        for (Index i = 0; i < n; ++i) covers[i] &= archived[k * count + one] <= members[k * n + i];
      const int strength = strengths[one] = std::accumulate(covers.begin(), covers.end(), 0);
      for (Index i = 0; i < n; ++i) fitness[i] += covers[i] * strength;
    }
  });
}
