// Dominance between the rows of one run, and their fronts.
#pragma once

#include "collectives.h"

// Some rows of a run, in ascending order.
struct Rows {
  int* row;
  int count;
  DEVICE int operator[](int i) const { return row[i]; }
};

// A copy of a run's objectives [N, M]. It takes M arrays, so that neighbouring lanes read together.
template <class T>
struct Table {
  int size, n_obj;
  T* values;

  DEVICE Table(Arena& arena, int size, int n_obj)
      : size(size), n_obj(n_obj), values(arena.take<T>(size * n_obj)) {}

  DEVICE T* column(int objective) const { return values + objective * size; }

  // Copies a row, and gives whether it holds a NaN. Call it within a phase.
  DEVICE bool set(int row, const Real* objectives) const {
    bool has_nan = false;
#pragma unroll 1
    for (int k = 0; k < n_obj; ++k) has_nan |= is_nan(column(k)[row] = objectives[k]);
    return has_nan;
  }

  // For rows without NaN: -1 if `one` is somewhere worse than `other`, 0 if equal, else 1.
  DEVICE int compare(int one, int other) const {
    int better = 0;
#pragma unroll 1
    for (const T* at = values; at < column(n_obj); at += size) {
      if (at[one] > at[other]) return -1;
      better |= at[one] < at[other];
    }
    return better;
  }

  DEVICE int count_dominating(int row, Rows rivals) const {
    int found = 0;
#pragma unroll 1
    for (int i = 0; i < rivals.count; ++i) found += compare(rivals[i], row) > 0;
    return found;
  }

  // Whether one of `rivals` equals `row` and has a smaller `preference`, or ties and is earlier.
  // If `or_dominated`, one that dominates it counts too.
  DEVICE bool is_repeat(int row, Rows rivals, const T* preference, bool or_dominated) const {
#pragma unroll 1
    for (int i = 0; i < rivals.count; ++i) {
      const int rival = rivals[i], outcome = compare(rival, row);
      if (outcome > 0 && or_dominated) return true;
      if (outcome != 0) continue;
      if (preference ? goes_first(preference, rival, row) : rival < row) return true;
    }
    return false;
  }
};

// A list of rows that is made again and again. It takes three arrays of ints.
struct Lister {
  Selector select;
  int *rows, size;

  DEVICE Lister(Arena& arena, int size)
      : select(arena, size), rows(arena.take<int>(size)), size(size) {}

  // The rows that pass `test`. The previous list is overwritten.
  template <class Test>
  DEVICE Rows operator()(Test test) const {
    return {rows, select(size, rows, test)};
  }
};

// Non-dominated sorting under constraints. It takes M + 1 arrays of Reals and five of ints.
struct Ranker {
  static constexpr int kUnranked = 0x7fffffff;
  Table<Real> f;
  Lister list;
  Real* key;  // `violation_key`: 0 if feasible, and NaN if failed
  int *rank, *tally;

  DEVICE Ranker(Arena& arena, int size, int n_obj)
      : f(arena, size, n_obj),
        list(arena, size),
        key(arena.take<Real>(size)),
        rank(arena.take<int>(size)),
        tally(arena.take<int>(size)) {}

  // Call it for each row within a phase. It gives whether the objectives hold a NaN.
  DEVICE bool set(int row, const Real* objectives, Real violation) const {
    const bool has_nan = f.set(row, objectives);
    key[row] = has_nan ? not_a_number() : greater(violation, Real(0));
    rank[row] = kUnranked;
    return has_nan;
  }

  // Ranks the fronts that hold the best `enough` rows, or more.
  DEVICE void rank_best(int enough) const {
    const Rows feasible = list([&](int row) { return key[row] == 0; });
    each(feasible.count,
         [&](int i) { tally[feasible[i]] = f.count_dominating(feasible[i], feasible); });
    const auto waits = [&](int row) { return key[row] == 0 && rank[row] == kUnranked; };
    int depth = 0, ranked = 0;
    for (; ranked < lesser(enough, feasible.count); ++depth) {
      const Rows front = list([&](int row) { return waits(row) && !tally[row]; });
      ranked += front.count;
      each(f.size, [&](int row) {
        if (!waits(row)) return;
        if (!tally[row])
          rank[row] = depth;
        else if (ranked < enough)
          tally[row] -= f.count_dominating(row, front);
      });
    }
    if (ranked < enough) rank_by_violation(depth);
  }

  // Each distinct violation is a front, and the failed rows are the last.
  DEVICE void rank_by_violation(int first_rank) const {
    const Rows rest = list([&](int row) { return key[row] != 0; });
    each(rest.count, [&](int i) {
      bool is_first = true;
#pragma unroll 1
      for (int j = 0; j < i; ++j) is_first &= key[rest[j]] != key[rest[i]];
      tally[i] = is_first;
    });
    each(rest.count, [&](int i) {
      int depth = first_rank;
#pragma unroll 1
      for (int j = 0; j < rest.count; ++j)
        depth += tally[j] & sorts_before(key[rest[j]], key[rest[i]]);
      rank[rest[i]] = depth;
    });
  }
};
