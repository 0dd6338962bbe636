// Kernels of ops/mating/donors.py.
#include "collectives.h"
#include "distances.h"
#include "dominance.h"
#include "donors.h"

KERNEL draw_distinct(Index items, Index count, const Word* key, Index size, const Index* sizes,
                     const Index* excluded, Index* out) {
  const Index item = this_item();
  if (item >= items) return;
  if (sizes) size = sizes[item];
  if (excluded)
    draw_others(key[item], size, count, excluded[item], out + item * count);
  else
    draw_indices(key[item], size, count, out + item * count);
}

// An item is one attempt of one member. Unless each `has_own_key`, there is one for each run.
KERNEL draw_donors(Index items, Index size, Index attempts, Index count, const Word* key,
                   Index has_own_key, Index* out) {
  const Index item = this_item(), member = item / attempts % size;
  if (item >= items) return;
  const Word own = has_own_key ? key[item] : child(key[item / size], member);
  draw_others(own, size, count, member, out + item * count);
}

KERNEL pick_elite(Arena arena, Index size, Index attempts, Index count, const Word* key,
                  const bool* front, Index* out) {
  const Index first = this_run() * size;
  const Selector select(arena, size);
  int *elite = arena.take<int>(size), *place = arena.take<int>(size);
  int found = select(size, elite, [&](int row) { return front[first + row]; });
  if (found <= count) found = select(size, elite, [](int) { return true; });
  each(size, [&](int row) { place[row] = -1; });
  each(found, [&](int i) { place[elite[i]] = i; });
  each(size, attempts, [&](int row, int attempt) {
    const Index item = (first + row) * attempts + attempt;
    Index* picks = out + item * count;
    if (place[row] < 0)
      draw_indices(key[item], found, count, picks);
    else
      draw_others(key[item], found, count, place[row], picks);
#pragma unroll 1
    for (int k = 0; k < count; ++k) picks[k] = elite[picks[k]];
  });
}

template <class Test>
DEVICE int count_passing(int size, Test test) {
  int found = 0;
#pragma unroll 1
  for (int i = 0; i < size; ++i) found += test(i);
  return found;
}

// The number that is the `nth`, from 0, to pass. There must be that many.
template <class Test>
DEVICE int nth_passing(Index nth, Test test) {
  int i = 0;
#pragma unroll 1
  while ((nth -= test(i)) >= 0) ++i;
  return i;
}

KERNEL pick_dominator(Index rows, Index size, Index n_obj, const Real* f, const Real* violation,
                      const bool* front, const unsigned* raw, Index* out) {
  const Index row = this_item(), first = row / size * size;
  if (row >= rows) return;
  const Real* own = f + row * n_obj;
  const bool is_feasible =
      violation[row] <= 0 && !any_below(n_obj, [&](int k) { return is_nan(own[k]); });
  const auto dominates = [&](int rival) {
    const Real* theirs = f + (first + rival) * n_obj;
    const auto is_worse = [&](int k) {
      return !(theirs[k] <= (is_feasible ? own[k] : infinity()));
    };
    return front[first + rival] && !any_below(n_obj, is_worse);
  };
  const int found = front[row] ? 0 : count_passing(size, dominates);
  out[row] = found ? nth_passing(scale_to_range(raw[row], found), dominates) : row - first;
}

// The `code`-th index that is not among the first `count` of `chosen`.
DEVICE Index skipping(Index code, int count, const Index* chosen) {
  Index index = code;
#pragma unroll 1
  for (int round = 0; round < count; ++round)
    index = code + count_passing(count, [&](int k) { return chosen[k] <= index; });
  return index;
}

// A run's archive, from which `nearby_donors` draws.
struct Neighbourhood {
  int n_obj, size, *live;  // the slots that are not vacant are listed, since they may be few
  Real *points, limit;

  // The objectives `f` [K, M] are divided by `unit` [M], if there is one. `shrinkage` is 2^-M.
  DEVICE Neighbourhood(Arena& arena, int slots, int n_obj, const Real* f, const double* unit,
                       Real shrinkage)
      : n_obj(n_obj), live(arena.take<int>(slots)), points(arena.take<Real>(slots * n_obj)) {
    const Selector select(arena, slots);
    Real* radius = arena.take<Real>(n_obj);
    each(slots * n_obj, [&](int i) { points[i] = unit ? Real(f[i] / unit[i % n_obj]) : f[i]; });
    size = select(slots, live, [&](int slot) { return !is_nan(points[slot * n_obj]); });
    each(n_obj, [&](int k) {
      Range range;
#pragma unroll 1
      for (int i = 0; i < size; ++i) range.include(points[live[i] * n_obj + k]);
      radius[k] = range.width() * shrinkage;
    });
    limit = squared_length(n_obj, [&](int k) { return radius[k]; });
  }

  // Writes `count` slots, plus `offset`. Call it within a phase.
  DEVICE void draw(Word key, int count, Index offset, Index* chosen) const {
    if (size >= count) choose(key, count, chosen);
#pragma unroll 1
    for (int k = 0; k < count; ++k) chosen[k] = offset + (size >= count ? chosen[k] : 0);
  }

  DEVICE void choose(Word key, int count, Index* chosen) const {
    const int centre = chosen[0] = scale_to_range(int_at(key, 0), size);
    const auto is_near = [&](int i) {
      const Real *one = points + centre * n_obj, *other = points + live[i] * n_obj;
      const auto gap = [&](int k) { return one[k] - other[k]; };
      return live[i] != centre && squared_length(n_obj, gap) <= limit;
    };
    const int near = count_passing(size, is_near), taken = lesser(near, count - 1);
#pragma unroll 1
    for (int k = 1; k <= taken; ++k) chosen[k] = scale_to_range(int_at(key, k), near - k + 1);
    decode(taken, chosen + 1);
#pragma unroll 1
    for (int k = 1; k < count; ++k)
      chosen[k] = k <= taken ? live[nth_passing(chosen[k], is_near)]
                             : skipping(scale_to_range(int_at(key, k), size - k), k, chosen);
  }
};

KERNEL draw_nearby(Arena arena, Index slots, Index n_obj, const Real* f, double shrinkage,
                   Index sets, Index count, const Word* key, Index* out) {
  const Index first = this_run() * sets;
  const Neighbourhood near(arena, slots, n_obj, f + this_run() * slots * n_obj, nullptr, shrinkage);
  each(sets, [&](int set) { near.draw(key[first + set], count, 0, out + (first + set) * count); });
}

KERNEL archive_donors(Arena arena, Index slots, Index n_obj, const Real* f, double shrinkage,
                      Index sets, Index count, const Word* key, Index attempts, const double* unit,
                      const bool* is_late, Index late_stride, Index* out) {
  const Index run = this_run(), size = sets / attempts;
  if (unit) unit += run * n_obj;
  const Neighbourhood near(arena, slots, n_obj, f + run * slots * n_obj, unit, shrinkage);
  each(sets, [&](int set) {
    const Index item = run * sets + set;
    if (is_late[run * late_stride] && near.size >= count)
      near.draw(key[item], count, size, out + item * count);
    else
      draw_others(key[item], size, count, set / attempts, out + item * count);
  });
}
