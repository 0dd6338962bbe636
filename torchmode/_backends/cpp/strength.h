// Kernels of ops/survival/strength.py.
#pragma once

#include "columns.h"
#include "sorting.h"

template <class T>
struct Strengths : Columns<T> {
  using S = Simd<T>;
  using Mask = typename S::Mask;
  using Count = std::decay_t<decltype(Mask{}[0])>;
  std::vector<T> violation;
  std::vector<Count> wins, raw;

  // NaN compares false. So only feasible rows compare objectives, and failed rows nothing.
  void prepare(Table<T> f, const T* given) {
    this->fill(f, [](int) { return true; }, T(NAN));
    violation.assign(this->stride, T(NAN)), wins.resize(this->stride), raw.assign(this->stride, 0);
    for (Index i = 0; i < f.rows; ++i) {
      if (!f.has_nan(i)) violation[i] = std::max(given[i], T(0));
      if (violation[i] != 0) this->values[i] = T(NAN);
    }
  }

  // Add the strength of row `i` to those that it beats. A constant `m` unrolls the comparison.
  template <class Size>
  void add_strength(Index i, Size m) {
    const Index stride = this->stride;
    const T *columns = this->values.data(), *violations = violation.data();
    Count *beaten = wins.data(), *sums = raw.data(), strength = 0;
    Mask counts{};
    for (Index first = 0; first < stride; first += S::lanes) {
      Mask somewhere_better{}, nowhere_worse = ~somewhere_better;
      for (Index k = 0; k < m; ++k) {
        const auto others = S::load(columns + k * stride + first);
        nowhere_worse &= columns[k * stride + i] <= others;
        somewhere_better |= columns[k * stride + i] < others;
      }
      const Mask beats =
          (nowhere_worse & somewhere_better) | (violations[i] < S::load(violations + first));
      std::memcpy(beaten + first, &beats, sizeof beats);
      counts -= beats;  // a true mask is -1
    }
    if (!any(counts)) return;
    for (int lane = 0; lane < S::lanes; ++lane) strength += counts[lane];
    for (Index j = 0; j < stride; ++j) sums[j] += beaten[j] & strength;
  }
};

template <class T>
void raw_fitness(Index threads, Index runs, Index n, Index m, const T* f, const T* violation,
                 T* out) {
  each_run<Strengths<T>>(threads, runs, [=](Index run, Strengths<T>& own) {
    own.prepare({f + run * n * m, n, m}, violation + run * n);
    for (Index i = 0; i < n; ++i)
      m == 2 ? own.add_strength(i, std::integral_constant<Index, 2>{}) : own.add_strength(i, m);
    for (Index i = 0; i < n; ++i)
      out[run * n + i] = std::isnan(own.violation[i]) ? kInfinity<T> : own.raw[i];
  });
}

// The k least squared distances of a register of points. Sorted by their first coordinate, those
// lie close together, so a search outwards from them soon ends.
template <class T>
struct Neighbours : Columns<T> {
  using S = Simd<T>;
  using Vector = typename S::Vector;
  Sorter sorter;
  Rows order;
  std::vector<T> sorted, least;

  // The columns hold the `wanted` points, and `rows` their positions in `order`.
  void arrange(Table<T> points, const bool* live, const bool* wanted) {
    rows_where(points.rows, order, [=](int row) { return live[row]; });
    sorter.sort(order.data(), order.size(), [=](int row) { return points.at(row, 0); });
    const Index m = points.objectives, count = order.size();
    sorted.resize(count * m);
    for (Index i = 0; i < count; ++i)
      for (Index k = 0; k < m; ++k) sorted[i * m + k] = points.at(order[i], k);
    this->fill({sorted.data(), count, m}, [&](int i) { return wanted[order[i]]; }, T(NAN));
  }

  // Enter point `other` into the lists. False if it is too far along the first coordinate alone.
  bool offer(Index first, Index other, Index m, Index k) {
    T* list = least.data();
    Vector gap = this->load(0, first) - sorted[other * m], distance = gap * gap;
    Vector here = S::load(list + k * S::lanes);
    if (!any(distance < here)) return false;
    for (Index i = 1; i < m; ++i)
      gap = this->load(i, first) - sorted[other * m + i], distance += gap * gap;
    for (T* place = list + k * S::lanes; place > list; place -= S::lanes) {
      const Vector before = S::load(place - S::lanes);
      const Vector moved = before > distance ? before : distance;
      S::store(place, moved < here ? moved : here);
      here = before;
    }
    return true;
  }

  // A point is its own nearest, so it takes one place more.
  Vector kth_least(Index first, Index m, Index k) {
    const Rows& rows = this->rows;
    const Index count = order.size(), places = k + 1;
    const Index last = std::min<Index>(first + S::lanes, rows.size()) - 1;
    const Index start = rows[first], end = rows[last] + 1;
    least.assign((places + 1) * S::lanes, kInfinity<T>);
    std::fill_n(least.begin(), S::lanes, 0);
    for (Index other = start; other < end; ++other) offer(first, other, m, places);
    for (Index left = start - 1, right = end; left >= 0 || right < count; --left, ++right) {
      if (left >= 0 && !offer(first, left, m, places)) left = 0;
      if (right < count && !offer(first, right, m, places)) right = count;
    }
    return S::load(&least[places * S::lanes]);
  }
};

template <class T>
void kth_distances(Index threads, Index runs, Index n, Index m, const T* points, const bool* live,
                   const bool* wanted, Index k, T* out) {
  std::fill_n(out, runs * n, kInfinity<T>);
  each_run<Neighbours<T>>(threads, runs, [=](Index run, Neighbours<T>& own) {
    own.arrange({points + run * n * m, n, m}, live + run * n, wanted + run * n);
    const Index count = own.rows.size(), lanes = Simd<T>::lanes;
    for (Index first = 0; first < count; first += lanes) {
      const auto found = own.kth_least(first, m, k);
      for (Index i = first; i < std::min(first + lanes, count); ++i)
        out[run * n + own.order[own.rows[i]]] = found[i - first];
    }
  });
}

// The squared distances between different members, and infinity elsewhere.
template <class T>
struct Distances : Columns<T> {
  using Columns<T>::rows;
  using S = Simd<T>;
  using Vector = typename S::Vector;
  std::vector<T> table, nearest;

  T* row(Index i) { return &table[i * this->stride]; }

  void measure(Table<T> points, const bool* member) {
    this->fill(points, [=](int i) { return member[i]; }, kInfinity<T>);
    const Index count = rows.size(), stride = this->stride;
    table.resize(count * stride);
    const T* columns = this->values.data();
    for (Index i = 0; i < count; ++i) {
      T* distance = row(i);
      for (Index first = 0; first < stride; first += S::lanes) {
        Vector sum{};
        for (Index m = 0; m < points.objectives; ++m) {
          const Vector gap = columns[m * stride + i] - S::load(columns + m * stride + first);
          sum += gap * gap;
        }
        S::store(distance + first, sum);
      }
      distance[i] = kInfinity<T>;
    }
  }

  T least_above(const T* values, T floor) const {
    const Vector far = Vector{} + kInfinity<T>;
    Vector least = far;
    for (Index first = 0; first < this->stride; first += S::lanes) {
      const Vector found = S::load(values + first), above = found > floor ? found : far;
      least = above < least ? above : least;
    }
    return least_lane(least);
  }

  int occurrences(const T* values, T value) const {
    int found = 0;
    for (Index j = 0; j < this->stride; ++j) found += values[j] == value;
    return found;
  }

  // Whether the sorted list of `one` comes before that of `other`, if both begin with `least`.
  bool is_more_crowded(int one, int other, T least) {
    while (least < kInfinity<T>) {
      const int lead = occurrences(row(one), least) - occurrences(row(other), least);
      if (lead) return lead > 0;
      const T mine = least_above(row(one), least), theirs = least_above(row(other), least);
      if (mine != theirs) return mine < theirs;
      least = mine;
    }
    return false;
  }

  int most_crowded(Table<T> points) {
    const T least = least_above(nearest.data(), -1);
    int chosen = -1;
    each_equal(nearest.data(), least, [&](int i) {
      const bool is_copy = chosen >= 0 && points.equal(rows[i], rows[chosen]);
      if (chosen < 0 || (!is_copy && is_more_crowded(i, chosen, least))) chosen = i;
    });
    return chosen;
  }

  void remove(int gone) {
    const Index count = rows.size(), stride = this->stride;
    T *distance = row(gone), *column = &table[gone];
    for (Index i = 0; i < count; ++i) column[i * stride] = kInfinity<T>;
    nearest[gone] = kInfinity<T>;
    for (Index first = 0; first < count; first += S::lanes) {
      const Vector known = S::load(&nearest[first]);
      if (!any((known == S::load(distance + first)) & (known < kInfinity<T>))) continue;
      for (Index i = first; i < first + S::lanes; ++i)
        if (nearest[i] == distance[i] && nearest[i] < kInfinity<T>)
          nearest[i] = least_above(row(i), -1);
    }
  }

  template <class Body>
  void each_equal(const T* values, T value, Body body) const {
    for (Index first = 0; first < this->stride; first += S::lanes)
      if (any(S::load(values + first) == value))
        for (Index i = first; i < first + S::lanes; ++i)
          if (values[i] == value) body(i);
  }
};

template <class T>
Index prune_by_distances(Index threads, Index runs, Index n, Index m, const T* points,
                         const bool* member, Index size, bool* out) {
  // So that every member has a nearest, at a finite distance.
  const T limit = std::sqrt(kLargest<T> / m) / 4;
  if (std::count_if(points, points + runs * n * m, [=](T x) { return !(std::abs(x) <= limit); }))
    return kRefused;
  std::fill_n(out, runs * n, false);
  each_run<Distances<T>>(threads, runs, [=](Index run, Distances<T>& own) {
    const Index count = std::count(member + run * n, member + (run + 1) * n, true);
    if (count <= size) return;
    const Table<T> table{points + run * n * m, n, m};
    own.measure(table, member + run * n);
    own.nearest.assign(own.stride, kInfinity<T>);
    for (Index i = 0; i < count; ++i) own.nearest[i] = own.least_above(own.row(i), -1);
    for (Index left = count; left > size; --left) {
      const int gone = own.most_crowded(table);
      own.remove(gone);
      out[run * n + own.rows[gone]] = true;
    }
  });
  return 0;
}
