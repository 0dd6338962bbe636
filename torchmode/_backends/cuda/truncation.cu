// Kernels of ops/survival/truncation.py.
#include "crowding.h"
#include "survival.h"

// The cut front as a doubly linked list for each objective. It takes 2 M arrays of ints, and M
// Reals.
struct Links {
  const Table<Real> f;
  int *before, *after;  // [M, N], by row
  Real* range;          // [M]

  DEVICE Links(Arena& arena, const Table<Real>& f, Rows members)
      : f(f),
        before(arena.take<int>(f.size * f.n_obj)),
        after(arena.take<int>(f.size * f.n_obj)),
        range(arena.take<Real>(f.n_obj)) {
    each(f.n_obj, members.count, [&](int k, int i) {
      const Neighbours near(members[i], f.column(k), members.count,
                            [&](int j) { return members[j]; });
      before[k * f.size + members[i]] = near.before, after[k * f.size + members[i]] = near.after;
      if (!i) range[k] = near.range.width();
    });
  }

  DEVICE Real distance(int row) const {
    Crowding crowding;
#pragma unroll 1
    for (int k = 0; k < f.n_obj; ++k)
      crowding.add(f.column(k), before[k * f.size + row], after[k * f.size + row], range[k],
                   range[k]);
    return lesser(crowding.distance(), largest());
  }

  // One of the 2 M neighbours of a row, or -1. A row keeps its own links when it is taken out.
  DEVICE int neighbour(int row, int side) const {
    return (side % 2 ? after : before)[side / 2 * f.size + row];
  }

  DEVICE void take_out(int row, int objective) const {
    const int first = objective * f.size, one = before[first + row], other = after[first + row];
    if (one >= 0) after[first + one] = other;
    if (other >= 0) before[first + other] = one;
  }
};

// `prune_by_crowding`
DEVICE void prune(const Pool& pool, const Links& links, int excess) {
  each(pool.f.size, [&](int row) {
    const bool is_member = pool.fate[row] == Pool::kInCut && !pool.has_nan[row];
    is_member ? pool.queue.set(row, links.distance(row)) : pool.queue.remove(row);
  });
  for (; excess > 0; --excess) {
    const int gone = pool.queue.least(pool.f.size);
    each(pool.f.n_obj, [&](int k) {
      links.take_out(gone, k);
      if (!k) pool.queue.remove(gone), pool.fate[gone] = Pool::kGoes;
    });
    each(2 * pool.f.n_obj, [&](int side) {
      const int row = links.neighbour(gone, side);
      bool is_first = row >= 0;  // a row may be the neighbour in several lists
#pragma unroll 1
      for (int earlier = 0; earlier < side; ++earlier)
        is_first &= links.neighbour(gone, earlier) != row;
      if (is_first) pool.queue.set(row, links.distance(row));
    });
  }
}

// The duplicates in the cut front become a front behind it, and the cut is made anew.
DEVICE void demote_duplicates(Pool& pool) {
  const Rows members = pool.members();
  each(pool.f.size, [&](int row) {
    const bool is_member = pool.fate[row] == Pool::kInCut && !pool.has_nan[row];
    pool.rank[row] =
        2 * pool.fate[row] + (is_member && pool.f.is_repeat(row, members, nullptr, false));
  });
  pool.cut_by(pool.rank);
}

// `truncate` if there are `ranks`, and else `select_by_crowding`.
KERNEL select_by_crowding(Arena arena, Joined both, Index keep, const Index* ranks,
                          Index one_by_one, Index distinct, Index* out) {
  Pool pool(arena, both, keep);
  if (ranks) {
    pool.cut_by(ranks + this_run() * pool.f.size);
  } else {
    pool.rank_best(keep);
    pool.cut_by(pool.rank);
  }
  if (distinct) demote_duplicates(pool);
  const Rows members = pool.members();
  const Links links(arena, pool.f, members);
  if (one_by_one) prune(pool, links, members.count - pool.room);
  pool.finish(out,
              [&](int row) { return one_by_one || pool.has_nan[row] ? 0 : links.distance(row); });
}

// `uncrowded_first`. Beside its pool it takes M Reals.
KERNEL select_uncrowded(Arena arena, Joined both, Index keep, const Real* threshold,
                        Index threshold_stride, Index* out) {
  const Pool pool(arena, both, keep);
  const Table<Real>& f = pool.f;
  Real* span = arena.take<Real>(f.n_obj);
  int *front = pool.tally, *tier = pool.fate;
  pool.rank_best(f.size);
  each(f.n_obj, [&](int k) {
    Range range;
    for (int row = 0; row < f.size; ++row)
      if (!pool.rank[row]) range.include(f.column(k)[row]);
    span[k] = range.width();
  });
  each(f.size, [&](int row) { front[row] = pool.has_nan[row] ? kNoFront : pool.rank[row]; });
  each(f.size, [&](int row) {
    const Real distance = pool.has_nan[row] ? 0 : crowding_in_front(row, f, front, span);
    const int penalty =
        (distance < threshold[this_run() * threshold_stride]) + 2 * is_nan(pool.key[row]);
    tier[row] = penalty * f.size + pool.rank[row];
    pool.key[row] = -distance;
  });
  pool.list.select(f.size, out + this_run() * keep, [&](int row) {
    int place = 0;
#pragma unroll 1
    for (int other = 0; other < f.size; ++other)
      place +=
          tier[other] == tier[row] ? goes_first(pool.key, other, row) : tier[other] < tier[row];
    return place < keep;
  });
}
