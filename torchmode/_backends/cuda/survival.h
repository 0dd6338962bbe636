// What the rules of survival share: whole fronts stay while they fit, and the next is thinned.
#pragma once

#include "population.h"
#include "ranking.h"

// Finds the first of the least worths, again and again. It takes two arrays of Reals and one of
// ints.
class Queue {
 public:
  DEVICE Queue(Arena& arena, int most)
      : worth_(arena.take<Real>(most)),
        group_worth_(arena.take<Real>(most)),
        group_least_(arena.take<int>(most)) {}

  // Call these three within a phase.
  DEVICE void set(int i, Real worth) const { worth_[i] = lesser(worth, largest()); }
  DEVICE void remove(int i) const { worth_[i] = infinity(); }
  DEVICE Real operator[](int i) const { return worth_[i]; }

  DEVICE int least(int count) const {
    const int groups = (count + kGroup - 1) / kGroup;
    each(groups, [&](int group) {
      const int i = first_least(worth_, group * kGroup, lesser(count, (group + 1) * kGroup));
      group_worth_[group] = worth_[i], group_least_[group] = i;
    });
    each(1, [&](int) { group_least_[0] = group_least_[first_least(group_worth_, 0, groups)]; });
    return group_least_[0];
  }

 private:
  static constexpr int kGroup = 16;

  static DEVICE int first_least(const Real* values, int start, int stop) {
    Real least = values[start];
#pragma unroll 1
    for (int i = start + 1; i < stop; ++i)
      if (values[i] < least) least = values[start = i];
    return start;
  }

  Real *worth_, *group_worth_;
  int* group_least_;
};

// Parents and trials, of which `keep` survive. Beside a `Ranker` and a `Queue`, it takes two arrays
// of ints.
struct Pool : Ranker {
  enum Fate { kStays, kInCut, kGoes };
  int keep, room = 0;  // `room` is what the fronts that stay leave for the cut one
  Queue queue;
  int *fate, *has_nan;

  DEVICE Pool(Arena& arena, const Joined& both, int keep)
      : Ranker(arena, both.size(), both.n_obj),
        keep(keep),
        queue(arena, f.size),
        fate(arena.take<int>(f.size)),
        has_nan(arena.take<int>(f.size)) {
    each(f.size, [&](int row) {
      const bool later = row >= both.first_size;
      const Members from = later ? both.second : both.first;
      const Index at = later ? this_run() * both.second_size + row - both.first_size
                             : this_run() * both.first_size + row;
      has_nan[row] = set(row, from.f + at * f.n_obj, from.violation ? from.violation[at] : 0);
    });
  }

  // `cut_front`, for any integer `ranks`.
  template <class Rank>
  DEVICE void cut_by(const Rank* ranks) {
    each(f.size, [&](int row) {
      const Rank own = ranks[row];
      int better = 0, no_worse = 0;
#pragma unroll 1
      for (int other = 0; other < f.size; ++other)
        better += ranks[other] < own, no_worse += ranks[other] <= own;
      fate[row] = no_worse < keep ? kStays : better < keep ? kInCut : kGoes;
    });
    room = keep - list([&](int row) { return fate[row] == kStays; }).count;
  }

  // The rows of the cut front that have no NaN.
  DEVICE Rows members() const {
    return list([&](int row) { return fate[row] == kInCut && !has_nan[row]; });
  }

  // Writes the survivors. The cut front's rows with the largest `worth` fill the room, the earlier
  // on ties.
  template <class Worth>
  DEVICE void finish(Index* out, Worth worth) const {
    const Rows cut = list([&](int row) { return fate[row] == kInCut; });
    if (cut.count > room) {
      each(cut.count, [&](int i) { key[i] = -worth(cut[i]); });
      each(cut.count, [&](int i) {
        if (place_in_order(i, cut.count, key) >= room) fate[cut[i]] = kGoes;
      });
    }
    list.select(f.size, out + this_run() * keep, [&](int row) { return fate[row] != kGoes; });
  }
};
