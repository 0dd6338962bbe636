// The kernel of ops/survival/contribution.py.
#include "distances.h"
#include "survival.h"

// Scales the objectives of `members` to their range, in place.
DEVICE void scale(Arena& arena, const Table<Real>& f, Rows members) {
  Range* ranges = arena.take<Range>(f.n_obj);
  each(f.n_obj, [&](int k) {
    Range range;
    for (int i = 0; i < members.count; ++i) range.include(f.column(k)[members[i]]);
    ranges[k] = range;
  });
  each(f.n_obj, members.count, [&](int k, int i) {
    Real& value = f.column(k)[members[i]];
    value = ranges[k].scaled(value);
  });
}

// `_prune_by_area`. It takes two arrays of Reals and three of ints.
DEVICE void prune_by_area(Arena& arena, const Pool& pool, Rows members) {
  const int count = members.count;
  const Queue& queue = pool.queue;
  Real *width = arena.take<Real>(count), *height = arena.take<Real>(count);
  int *row = arena.take<int>(count), *before = arena.take<int>(count),
      *after = arena.take<int>(count);
  each(count, [&](int i) { pool.key[i] = pool.f.column(0)[members[i]]; });
  each(count, [&](int i) {
    const int place = place_in_order(i, count, pool.key);
    row[place] = members[i], before[place] = place - 1, after[place] = place + 1;
    width[place] = pool.key[i], height[place] = pool.f.column(pool.f.n_obj - 1)[members[i]];
  });
  each(1, [&](int) {
    for (int i = 1; i < count; ++i) height[i] = lesser(height[i - 1], height[i]);
  });
  const auto renew = [&](int i) {
    const bool is_end = before[i] < 0 || after[i] == count;
    queue.set(i,
              is_end ? largest() : (width[after[i]] - width[i]) * (height[before[i]] - height[i]));
  };
  each(count, renew);
  for (int left = count; left > pool.room; --left) {
    const int i = queue.least(count);
    each(1, [&](int) {
      queue.remove(i), pool.fate[row[i]] = Pool::kGoes;
      if (before[i] >= 0) after[before[i]] = after[i], renew(before[i]);
      if (after[i] < count) before[after[i]] = before[i], renew(after[i]);
    });
  }
}

// The factors of a contribution in `_prune_by_volume_bounds`: the M sides of a box, and as side -1
// the squared distance.
struct VolumeBounds {
  const Pool& pool;
  Rows members;
  double reference;

  // What the members from `start` to `stop` that are left allow member `i`.
  DEVICE Real factor(int i, int side, int start, int stop) const {
    const Table<Real>& f = pool.f;
    const int row = members[i];
    Real least = side < 0 ? Real(f.n_obj) : Real(reference) - f.column(side)[row];
#pragma unroll 1
    for (int j = start; j < stop; ++j) {
      const int other = members[j];
      if (j == i || pool.fate[other] == Pool::kGoes) continue;
      Real bound = 0;
#pragma unroll 1
      for (int k = 0; k < f.n_obj && bound < least; ++k) {  // `bound` only grows
        const Real lead = greater(f.column(k)[other] - f.column(k)[row], Real(0));
        if (side < 0)
          bound += lead * lead;
        else if (lead > 0)
          bound = k == side ? lead : infinity();
      }
      least = lesser(least, bound);
    }
    return least;
  }
};

// `_prune_by_volume_bounds`. It takes M + 1 arrays of Reals, and M ints.
// Removals only raise contributions, so that of a member is renewed when it comes up as the least.
DEVICE void prune_by_volume_bounds(Arena& arena, const Pool& pool, Rows members, bool boxed,
                                   double reference, double augmentation) {
  constexpr int kPart = 8;  // the members that one lane looks at in a renewal
  const Table<Real>& f = pool.f;
  const Queue& queue = pool.queue;
  const VolumeBounds bounds{pool, members, reference};
  const int count = members.count, parts = (count + kPart - 1) / kPart;
  const int factors = boxed ? f.n_obj + 1 : 1;
  Real* partial = arena.take<Real>(factors * parts);
  Real* bonus = pool.key;

  each(count, [&](int i) {
    Real sum = 0;
    for (int k = 0; k < f.n_obj; ++k) sum += f.column(k)[members[i]];
    bonus[i] = Real(augmentation) * sum;
  });
  int* ends = arena.take<int>(f.n_obj);
  each(f.n_obj, [&](int k) {
    const auto augmented = [&](int i) { return f.column(k)[members[i]] + bonus[i]; };
    int end = 0;
#pragma unroll 1
    for (int i = 1; i < count; ++i) end = augmented(i) < augmented(end) ? i : end;
    ends[k] = end;
  });
  each(count, [&](int i) {
    Real product = 1;
    bool is_end = false;
#pragma unroll 1
    for (int side = -1; side < factors - 1; ++side) {
      product *= bounds.factor(i, side, 0, count);
      is_end |= side >= 0 && ends[side] == i;
    }
    queue.set(i, is_end ? largest() : product);
  });

  for (int left = count; left > pool.room;) {
    const int i = queue.least(count);
    each(factors, parts, [&](int factor, int part) {
      const int start = part * kPart;
      partial[factor * parts + part] =
          bounds.factor(i, factor - 1, start, lesser(count, start + kPart));
    });
    each(factors, [&](int factor) {
      Real* own = partial + factor * parts;
      for (int part = 1; part < parts; ++part) own[0] = lesser(own[0], own[part]);
    });
    each(1, [&](int) {
      Real product = 1;
      for (int factor = 0; factor < factors; ++factor) product *= partial[factor * parts];
      if (lesser(product, largest()) > queue[i])
        queue.set(i, product);
      else
        queue.remove(i), pool.fate[members[i]] = Pool::kGoes;
    });
    left -= pool.fate[members[i]] == Pool::kGoes;
  }
}

KERNEL select_by_contribution(Arena arena, Joined both, Index keep, Index boxed, double reference,
                              double augmentation, Index* out) {
  Pool pool(arena, both, keep);
  pool.rank_best(keep);
  pool.cut_by(pool.rank);
  const Rows members = pool.members();
  if (members.count > pool.room) {
    scale(arena, pool.f, members);
    if (both.n_obj <= 2)
      prune_by_area(arena, pool, members);
    else
      prune_by_volume_bounds(arena, pool, members, boxed, reference, augmentation);
  }
  pool.finish(out, [](int) { return Real(0); });
}
