// The kernel of ops/survival/contribution.py.
#pragma once

#include "truncation.h"

template <class T>
struct Contributions : Survival<T> {
  using S = Simd<T>;
  static constexpr T kReference = 1.2, kOthersWeight = 0.02;
  std::vector<T> columns;  // the members' scaled objectives, [M, stride]
  std::vector<T> scores, sides, table;
  Rows previous, following, ends;
  Tournament<T> tournament;
  Index stride;

  void scale(Table<T> f) {
    const Rows& members = this->members;
    stride = S::padded(members.size());
    columns.assign(f.objectives * stride, 0);
    for (Index m = 0; m < f.objectives; ++m) {
      T* column = &columns[m * stride];
      T low = kInfinity<T>, high = -kInfinity<T>;
      for (size_t i = 0; i < members.size(); ++i) {
        column[i] = f.at(members[i], m);
        low = std::min(low, column[i]), high = std::max(high, column[i]);
      }
      for (size_t i = 0; i < members.size(); ++i) {
        const T scaled = (column[i] - low) / (high - low);
        column[i] = std::isfinite(scaled) ? scaled : 0;
      }
    }
  }

  void prune_by_area(Index objectives) {
    const int count = this->members.size();
    Rows &order = this->rows, &places = this->last;
    rows_where(count, order, [](int) { return true; });
    places = order;
    this->sorter.sort(order.data(), count, [&](int i) { return columns[i]; });
    table.resize(2 * count), previous.resize(count), following.resize(count);
    T *width = table.data(), *height = width + count, lowest = kInfinity<T>;
    for (int i = 0; i < count; ++i) {
      width[i] = columns[order[i]];
      height[i] = lowest = std::min(lowest, columns[(objectives - 1) * stride + order[i]]);
      previous[i] = i - 1, following[i] = i + 1;
    }
    const auto area = [&](int i) {
      if (previous[i] < 0 || following[i] == count) return kLargest<T>;
      return (width[following[i]] - width[i]) * (height[previous[i]] - height[i]);
    };
    tournament.begin(count, places, area);
    for (Index excess = this->excess(); excess > 0; --excess) {
      const int i = tournament.least(), before = previous[i], after = following[i];
      tournament.remove(i);
      this->kept[this->members[order[i]]] = false;
      if (before >= 0) following[before] = after, tournament.update(before, area(before));
      if (after < count) previous[after] = before, tournament.update(after, area(after));
    }
  }

  // The contribution of member `i` among those that are left: a squared distance, times the sides
  // of a box.
  T contribution(int i, Index objectives, bool boxed) {
    if (boxed && std::count(ends.begin(), ends.end(), i)) return kLargest<T>;
    using Vector = typename S::Vector;
    const Vector far = Vector{} + kInfinity<T>;
    T* absent = table.data();  // infinite for the members that do not count, and else 0
    absent[i] = kInfinity<T>;
    sides.assign(objectives * S::lanes, kInfinity<T>);
    Vector nearest = far;
    for (Index first = 0; first < stride; first += S::lanes) {
      const auto lead = [&](Index m) {
        return S::load(&columns[m * stride + first]) - columns[m * stride + i];
      };
      Vector distance = S::load(absent + first), ahead = distance;
      for (Index m = 0; m < objectives; ++m) {
        const Vector gap = lead(m);
        distance = gap > 0 ? distance + gap * gap : distance;
        ahead = gap > 0 ? ahead + 1 : ahead;
      }
      nearest = distance < nearest ? distance : nearest;
      // A member bounds a side if it is nowhere else worse.
      for (Index m = 0; boxed && m < objectives; ++m) {
        const Vector gap = lead(m), side = S::load(&sides[m * S::lanes]);
        Vector bound = gap > 0 ? gap : far;
        bound = ahead == 1 ? bound : far;
        S::store(&sides[m * S::lanes], bound < side ? bound : side);
      }
    }
    absent[i] = 0;
    // One that is worse nowhere at all would bound every side at 0, but so it does the distance.
    T found = std::min(least_lane(nearest), T(objectives));
    for (Index m = 0; boxed && m < objectives; ++m)
      found *=
          std::min(least_lane(S::load(&sides[m * S::lanes])), kReference - columns[m * stride + i]);
    return found;
  }

  void find_ends(Index objectives) {
    const int count = this->members.size();
    scores.assign(count, 0), ends.assign(objectives, 0);
    for (Index m = 0; m < objectives; ++m)
      for (int i = 0; i < count; ++i) scores[i] += columns[m * stride + i];
    for (Index m = 0; m < objectives; ++m) {
      const auto reach = [&](int i) { return columns[m * stride + i] + kOthersWeight * scores[i]; };
      for (int i = 1; i < count; ++i) ends[m] = reach(i) < reach(ends[m]) ? i : ends[m];
    }
  }

  // Removals only raise contributions, so that of a member is renewed when it comes up as the
  // least.
  template <class Measure, class Forget>
  void remove_least(Measure measure, Forget forget) {
    const int count = this->members.size();
    scores.resize(count);
    rows_where(count, this->rows, [](int) { return true; });
    tournament.begin(count, this->rows, [&](int i) { return scores[i] = measure(i); });
    for (Index excess = this->excess(); excess > 0;) {
      const int i = tournament.least();
      const T renewed = measure(i);
      if (renewed > scores[i]) {
        tournament.update(i, scores[i] = renewed);
        continue;
      }
      tournament.remove(i);
      forget(i);
      this->kept[this->members[i]] = false;
      --excess;
    }
  }

  void prune_by_contribution(Index objectives, bool boxed) {
    table.assign(stride, kInfinity<T>);
    std::fill_n(table.begin(), this->members.size(), 0);
    find_ends(objectives);
    remove_least([&](int i) { return contribution(i, objectives, boxed); },
                 [&](int i) { table[i] = kInfinity<T>; });
  }

  // Find and scale the front that is cut, and say whether it has too many members.
  bool find_scaled(Table<T> f, const T* violation, Index size) {
    this->rank.resize(f.rows);
    this->ranker.rank_all(f, violation, size, this->rank.data());
    this->find(f, this->rank.data(), size);
    if (this->excess() > 0) scale(f);
    return this->excess() > 0;
  }
};

template <class T>
void select_by_contribution(Index threads, Index runs, Index n, Index m, Index size, Index boxed,
                            const T* f, const T* violation, Index* out) {
  each_run<Contributions<T>>(threads, runs, [=](Index run, Contributions<T>& own) {
    if (own.find_scaled({f + run * n * m, n, m}, violation + run * n, size))
      m <= 2 ? own.prune_by_area(m) : own.prune_by_contribution(m, boxed);
    own.write(out + run * size);
  });
}
