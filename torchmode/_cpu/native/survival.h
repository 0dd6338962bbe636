// Twins of ops/survival.py, and of taking the survivors from two populations.
#pragma once

#include "crowding.h"

// The front that does not fit, and the rows that are kept so far.
template <class T>
struct Cut : Crowder<T> {
  Rows cut, members;  // the members are the rows of the cut front without NaN
  Rows kept;
  std::vector<T> claim;
  Index room;

  void find(Table<T> f, const Index* rank, Index size) {
    const auto within = [=](Index last) {
      return std::count_if(rank, rank + f.rows, [=](Index one) { return one <= last; });
    };
    // The last rank that is needed, by doubling and then by halving.
    Index last = -1, step = 1;
    while (within(last + step) < size) last += step, step *= 2;
    while (step /= 2) last += within(last + step) < size ? step : 0;
    room = size - within(last++);
    kept.resize(f.rows);
    std::transform(rank, rank + f.rows, kept.begin(), [=](Index one) { return one <= last; });
    rows_where(f.rows, cut, [=](int row) { return rank[row] == last; });
    members = cut;
    const auto failed = [=](int row) { return f.has_nan(row); };
    if (std::count_if(f.values, f.values + f.rows * f.objectives, [](T v) { return v != v; }))
      members.erase(std::remove_if(members.begin(), members.end(), failed), members.end());
  }

  Index excess() const { return Index(members.size()) - room; }

  // Of the cut rows that are still kept, the first fill the room, in their present order.
  void write(Index* out) {
    Index taken = 0;
    for (int row : cut) {
      taken += kept[row];
      kept[row] &= taken <= room;
    }
    rows_where(kept.size(), this->rows, [&](int row) { return kept[row]; });
    std::copy(this->rows.begin(), this->rows.end(), out);
  }
};

template <class T>
void truncate_fronts(Index threads, Index runs, Index n, Index m, Index size, Index prune,
                     const T* f, const Index* rank, Index* out) {
  each_run<Cut<T>>(threads, runs, [=](Index run, Cut<T>& own) {
    const Table<T> table{f + run * n * m, n, m};
    const auto distance = [&](int row) { return own.front.distance(row); };
    own.find(table, rank + run * n, size);
    if (Index(own.cut.size()) > own.room) {
      own.front.link(table, own.members.data(), own.members.size());
      if (prune) {
        own.front.prune(own.members, own.excess(), distance, own.kept.data());
      } else {
        own.claim.assign(n, 0);
        for (int row : own.members) own.claim[row] = -std::min(distance(row), kLargest<T>);
        own.sorter.sort(own.cut.data(), own.cut.size(), [&](int row) { return own.claim[row]; });
      }
    }
    own.write(out + run * size);
  });
}

// Faster than a call of memcpy for rows this short. The last block overlaps the one before.
template <class T, int Lanes>
void copy_row(const T* from, Index width, T* to) {
  if constexpr (Lanes > 1)
    if (width < Lanes) return copy_row<T, Lanes / 2>(from, width, to);
  for (Index next = 0; next < width; next += Lanes) {
    const Index d = std::min(next, width - Lanes);
    Simd<T, Lanes>::store(to + d, Simd<T, Lanes>::load(from + d));
  }
}

// Rows of `width` values from two tables laid end to end. The indices have been checked.
template <class T>
void take_joined(Index threads, Index runs, Index first_size, Index second_size, Index count,
                 Index width, const T* first, const T* second, const Index* index, T* out) {
  each_run<Nothing>(width > 4 ? threads : 1, runs, [=](Index run, Nothing&) {
    const T* tables[] = {first + run * first_size * width, second + run * second_size * width};
    for (Index slot = run * count; slot < (run + 1) * count; ++slot) {
      const bool later = index[slot] >= first_size;
      const T* from = tables[later] + (index[slot] - later * first_size) * width;
      T* to = out + slot * width;
      copy_row<T, Simd<T>::lanes>(from, width, to);
    }
  });
}
