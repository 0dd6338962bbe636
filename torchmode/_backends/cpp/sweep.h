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
  using S = Simd<T>;
  Columns<T> by_place;
  by_place.fill({weights, n, m}, [](int) { return true; });
  each_run<Occupancy<T>>(threads, runs, [&](Index run, Occupancy<T>& held) {
    const auto scaled = [&](const T* design, T its_violation, Index k) {
      const T value = (design[k] - ideal[run * m + k]) / ranges[run * m + k];
      const bool counts = (its_violation == 0) & (value == value);
      return counts ? std::min(std::max(value, -kLargest<T>), kLargest<T>) : 0;
    };
    held.violation.assign(violation + run * n, violation + (run + 1) * n);
    held.score.assign(n, -kInfinity<T>), held.bid.resize(by_place.stride);
    T *score = held.score.data(), *bid = held.bid.data(), *broken = held.violation.data();
    for (Index k = 0; k < m; ++k)
      for (Index place = 0; place < n; ++place) {
        const T value = scaled(f + (run * n + place) * m, broken[place], k);
        score[place] = std::max(score[place], value * weights[place * m + k]);
      }
    std::iota(out + run * n, out + (run + 1) * n, 0);
    for (Index number = 0, child = run * count; number < count; ++number, ++child) {
      const T offered = child_violation[child];
      for (Index k = 0; k < m; ++k) {
        const T value = scaled(child_f + child * m, offered, k);
        for (Index first = 0; first < n; first += S::lanes) {
          const auto term = value * by_place.load(k, first), most = k ? S::load(bid + first) : term;
          S::store(bid + first, term > most ? term : most);
        }
      }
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
