// Kernels of ops/survival/truncation.py.
#pragma once

#include "crowding.h"
#include "population.h"
#include "ranking.h"

// The front that does not fit, and the rows that are kept so far.
template <class T>
struct Cut : Crowder<T> {
  Rows cut, members;  // the members are the rows of the cut front without NaN
  Rows kept;
  std::vector<T> claim;
  Index slots, last_rank;

  void find(Table<T> f, const Index* rank, Index size) {
    const auto within = [=](Index last) {
      return std::count_if(rank, rank + f.rows, [=](Index one) { return one <= last; });
    };
    // The last rank that is needed, by doubling and then by halving.
    Index last = -1, step = 1;
    while (within(last + step) < size) last += step, step *= 2;
    while (step /= 2) last += within(last + step) < size ? step : 0;
    slots = size - within(last++), last_rank = last;
    kept.resize(f.rows);
    std::transform(rank, rank + f.rows, kept.begin(), [=](Index one) { return one <= last; });
    rows_where(f.rows, cut, [=](int row) { return rank[row] == last; });
    members = cut;
    const auto failed = [=](int row) { return f.has_nan(row); };
    if (std::count_if(f.values, f.values + f.rows * f.objectives, [](T v) { return v != v; }))
      members.erase(std::remove_if(members.begin(), members.end(), failed), members.end());
  }

  Index excess() const { return Index(members.size()) - slots; }

  void thin(Table<T> f, bool prune, const int* by_first) {
    if (Index(cut.size()) <= slots) return;
    LinkedFront<T>& front = this->front;
    front.link(f, members.data(), members.size(), nullptr, by_first);
    if (prune)
      return front.prune(
          members, excess(), [&](int row) { return front.distance(row); }, kept.data());
    claim.assign(f.rows, 0);
    for (int row : members) claim[row] = -std::min(front.distance(row), kLargest<T>);
    this->sorter.sort(cut.data(), cut.size(), [&](int row) { return claim[row]; });
  }

  // Of the cut rows that are still kept, the first fill the free slots, in their present order.
  void write(Index* out) {
    Index taken = 0;
    for (int row : cut) {
      taken += kept[row];
      kept[row] &= taken <= slots;
    }
    rows_where(kept.size(), this->rows, [&](int row) { return kept[row]; });
    std::copy(this->rows.begin(), this->rows.end(), out);
  }
};

template <class T>
Index truncate_fronts(Index threads, Index runs, Index n, Index m, Index size, Index prune,
                      const T* f, const Index* rank, Index* out) {
  if (!within(rank, runs * n, 2 * n + 2)) return kRefused;
  each_run<Cut<T>>(threads, runs, [=](Index run, Cut<T>& own) {
    const Table<T> table{f + run * n * m, n, m};
    own.find(table, rank + run * n, size);
    own.thin(table, prune, nullptr);
    own.write(out + run * size);
  });
  return 0;
}

// Ranking leaves the rows sorted, which spares the cut front a sort of its own.
template <class T>
struct Survival : Cut<T> {
  Ranker<T> ranker;
  std::vector<Index> rank;
  Rows ordered;  // the members, in lexicographic order
  bool all_feasible;

  void find_in_order(Table<T> f, Index size) {
    this->find(f, rank.data(), size);
    if (all_feasible) {
      const int* sorted = ranker.rows.data();
      rows_where(f.rows, ordered, [&](int i) { return rank[sorted[i]] == this->last_rank; });
      for (int& place : ordered) place = sorted[place];
    } else {
      ordered = this->members;
      this->sorter.template lexicographic<T>(ordered.data(), ordered.size(), f, nullptr);
    }
  }

  // Put the members that repeat another into a front of their own, behind the rest.
  void defer_repeats(Table<T> f, Index size) {
    for (Index& one : rank) one += one > this->last_rank;
    for (size_t i = 1; i < ordered.size(); ++i)
      rank[ordered[i]] += f.equal(ordered[i], ordered[i - 1]);
    find_in_order(f, size);
  }

  void select(Table<T> f, const T* violation, Index size, bool prune, bool distinct, Index* out) {
    rank.resize(f.rows);
    all_feasible = ranker.rank_all(f, violation, size, rank.data());
    find_in_order(f, size);
    if (distinct) defer_repeats(f, size);
    // Beyond two objectives, or among infeasible rows, a front may have ties in the first alone.
    this->thin(f, prune, all_feasible && f.objectives <= 2 ? ordered.data() : nullptr);
    this->write(out);
  }
};

template <class T>
void select_by_crowding(Index threads, Index runs, Index n, Index m, Index size, Index prune,
                        Index distinct, const T* f, const T* violation, Index* out) {
  each_run<Survival<T>>(threads, runs, [=](Index run, Survival<T>& own) {
    own.select({f + run * n * m, n, m}, violation + run * n, size, prune, distinct,
               out + run * size);
  });
}

template <class T>
struct Pooled : Survival<T> {
  std::vector<T> f, violation;
  std::vector<Index> chosen;
};

template <class T>
void select_survivors(Index threads, Index runs, Index prune, Index distinct,
                      const Joined<T> pool) {
  each_run<Pooled<T>>(threads, runs, [=](Index run, Pooled<T>& own) {
    pool.join(run, pool.kF, own.f), pool.join(run, pool.kViolation, own.violation);
    own.chosen.resize(pool.count);
    const Table<T> table{own.f.data(), pool.size(), pool.widths[pool.kF]};
    own.select(table, own.violation.data(), pool.count, prune, distinct, own.chosen.data());
    pool.take(run, own.chosen.data());
  });
}
