// The kernel of ops/survival/pde.py.
#pragma once

#include "clustering.h"

template <class T>
struct Thinning {
  std::vector<T> score;
  Rows first, second;  // each row's two nearest; only the removal of one can change its score
};

// `distances` is [R, K, K], and is used up.
template <class T>
Index drop_nearest(Index threads, Index runs, Index width, Index steps, T* distances,
                   const Index* excess, bool* out) {
  if (*std::max_element(excess, excess + runs) > steps) return kRefused;
  each_run<Thinning<T>>(threads, runs, [=](Index run, Thinning<T>& own) {
    T* table = distances + run * width * width;
    bool* dropped = out + run * width;
    std::fill_n(dropped, width, false);
    if (excess[run] <= 0) return;
    own.score.resize(width), own.first.resize(width), own.second.resize(width);
    const auto search = [&](Index row) {
      T* from = table + row * width;
      own.first[row] = first_least(from, width);
      const T nearest = std::exchange(from[own.first[row]], kInfinity<T>);
      own.second[row] = first_least(from, width);
      own.score[row] = from[own.second[row]] + nearest;
      from[own.first[row]] = nearest;
    };
    for (Index row = 0; row < width; ++row) search(row);
    for (Index step = 0; step < excess[run]; ++step) {
      const Index gone = first_least(own.score.data(), width);
      dropped[gone] = true, own.score[gone] = kInfinity<T>;
      for (Index row = 0; row < width; ++row) {
        table[row * width + gone] = kInfinity<T>;
        if ((own.first[row] == gone || own.second[row] == gone) && !dropped[row]) search(row);
      }
    }
  });
  return 0;
}
