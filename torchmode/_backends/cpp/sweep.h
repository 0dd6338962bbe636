// The kernel of ops/survival/sweep.py.
#pragma once

#include "columns.h"
#include "rng.h"

// The places of one run, and the score and the violation of whoever holds each.
template <class T>
struct Occupancy {
  std::vector<T> score, violation, bid;
  Rows improved;
  std::vector<std::pair<Index, int>> turns;
};

template <class T>
Index replace_in_turn(Index threads, Index runs, Index n, Index m, Index count, Index width,
                      Index limit, const Word* key, const T* f, const T* violation,
                      const T* child_f, const T* child_violation, const Index* parents,
                      const Index* neighbours, const bool* local, const T* weights, const T* ideal,
                      const T* ranges, Index* out) {
  if (!within(parents, runs * count, n) || !within(neighbours, n * width, n)) return kRefused;
  Columns<T> by_place;
  by_place.fill({weights, n, m}, [](int) { return true; });
  each_run<Occupancy<T>>(threads, runs, [&](Index run, Occupancy<T>& held) {
    // Fill `scores` with that of design `row(place)` in each place.
    const auto judge = [&](const T* designs, const T* violations, auto row, T* scores) {
      std::fill_n(scores, n, -kInfinity<T>);
      for (Index k = 0; k < m; ++k) {
        const T* weight = &by_place.values[k * by_place.stride];
        const T origin = ideal[run * m + k], range = ranges[run * m + k];
        const auto scaled = [=](Index place) {
          const T value = (designs[row(place) * m + k] - origin) / range;
          const bool counts = (violations[row(place)] == 0) & (value == value);
          return counts ? std::min(std::max(value, -kLargest<T>), kLargest<T>) : 0;
        };
#pragma omp simd
        for (Index place = 0; place < n; ++place)
          scores[place] = std::max(scores[place], scaled(place) * weight[place]);
      }
    };
    held.violation.assign(violation + run * n, violation + (run + 1) * n);
    held.score.resize(n), held.bid.resize(n);
    T *score = held.score.data(), *bid = held.bid.data(), *broken = held.violation.data();
    judge(f + run * n * m, broken, [](Index place) { return place; }, score);
    std::iota(out + run * n, out + (run + 1) * n, 0);
    for (Index number = 0, child = run * count; number < count; ++number, ++child) {
      const T offered = child_violation[child];
      judge(child_f + child * m, &offered, [](Index) { return 0; }, bid);
      const Index* near = local[child] ? neighbours + parents[child] * width : nullptr;
      const auto place_of = [=](int i) { return near ? int(near[i]) : i; };
      rows_where(near ? width : n, held.improved, [=](int i) {
        const int place = place_of(i);
        const bool is_lower = (offered == broken[place]) & (bid[place] < score[place]);
        return is_lower | (offered < broken[place]);
      });
      auto& turns = held.turns;
      turns.clear();
      for (int i : held.improved)
        turns.emplace_back(Index(word_at(key[run], number * n + place_of(i))) >> 32, place_of(i));
      for (Index done = 0; done < limit && !turns.empty(); ++done) {
        const auto first = *std::min_element(turns.begin(), turns.end());
        turns.erase(std::remove(turns.begin(), turns.end(), first), turns.end());
        const int place = first.second;
        score[place] = bid[place], broken[place] = offered, out[run * n + place] = n + number;
      }
    }
  });
  return 0;
}
