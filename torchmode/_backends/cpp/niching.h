// The kernel of ops/survival/niching.py.
#pragma once

#include "columns.h"
#include "rng.h"
#include "truncation.h"

template <class T>
struct Niches : Cut<T> {
  using S = Simd<T>;
  static constexpr Index kLots = Index(1) << 31;
  Columns<T> columns;
  Rows niche, filled, head, queue;
  std::vector<T> distance;
  std::vector<Index> turn;

  // Find the niche of each row that is kept so far, a register of rows at a time.
  void associate(Table<T> points, Table<T> directions) {
    using Vector = typename S::Vector;
    columns.fill(points, [&](int row) { return this->kept[row]; });
    niche.resize(points.rows), distance.resize(points.rows);
    const Index m = points.objectives, count = columns.rows.size();
    for (Index first = 0; first < count; first += S::lanes) {
      Vector least = Vector{} + kInfinity<T>;
      typename S::Mask nearest{}, number{};
      for (Index line = 0; line < directions.rows; ++line, number += 1) {
        Vector along{}, squares{};
        for (Index k = 0; k < m; ++k) along += columns.load(k, first) * directions.at(line, k);
        for (Index k = 0; k < m; ++k) {
          const Vector gap = columns.load(k, first) - along * directions.at(line, k);
          squares += gap * gap;
        }
        nearest = squares < least ? number : nearest;
        least = squares < least ? squares : least;
      }
      for (Index i = first; i < std::min(first + S::lanes, count); ++i)
        niche[columns.rows[i]] = nearest[i - first], distance[columns.rows[i]] = least[i - first];
    }
  }

  // Sort the front that is cut by the turns in which its rows enter.
  void line_up(Word key, const Index* rank, Index niches) {
    Rows& cut = this->cut;
    filled.assign(niches, 0), head.assign(niches, -1), turn.resize(niche.size());
    for (int row : columns.rows) filled[niche[row]] += rank[row] < this->last_rank;
    for (int row : cut) {
      int& nearest = head[niche[row]];
      if (!filled[niche[row]] && (nearest < 0 || distance[row] < distance[nearest])) nearest = row;
    }
    queue = cut;
    this->sorter.sort(queue.data(), queue.size(), [&](int row) {
      return head[niche[row]] == row ? -1 : Index(word_at(key, row) % kLots);
    });
    for (int row : queue)
      turn[row] = filled[niche[row]]++ * kLots + (word_at(key, row) >> 32) % kLots;
    this->sorter.sort(cut.data(), cut.size(), [&](int row) { return turn[row]; });
  }
};

template <class T>
Index select_by_niche(Index threads, Index runs, Index n, Index m, Index niches, Index size,
                      const Word* key, const T* points, const Index* rank, const T* directions,
                      Index* out) {
  if (!within(rank, runs * n, 2 * n + 2)) return kRefused;
  each_run<Niches<T>>(threads, runs, [=](Index run, Niches<T>& own) {
    const Table<T> table{points + run * n * m, n, m};
    own.find(table, rank + run * n, size);
    own.associate(table, {directions, niches, m});
    own.line_up(key[run], rank + run * n, niches);
    own.write(out + run * size);
  });
  return 0;
}
