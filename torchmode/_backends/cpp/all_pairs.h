// The kernel of ops/survival/all_pairs.py.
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
