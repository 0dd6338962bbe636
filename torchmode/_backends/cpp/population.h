// Kernels of population.py: rows taken from two tables that are laid end to end.
#pragma once

#include "common.h"

// Faster than a call of memcpy for rows this short. The last block overlaps the one before.
template <class T, int Lanes = Simd<T>::lanes>
void copy_rows(const Index* index, Index count, Index width, const T* first, Index first_size,
               const T* second, T* to) {
  if constexpr (Lanes > 1)
    if (width < Lanes)
      return copy_rows<T, Lanes / 2>(index, count, width, first, first_size, second, to);
  using S = Simd<T, Lanes>;
  const T* tables[] = {first, second};
  for (Index slot = 0; width && slot < count; ++slot, to += width) {
    const bool later = index[slot] >= first_size;
    const T* from = tables[later] + (index[slot] - later * first_size) * width;
    for (Index d = 0; d < width - Lanes; d += Lanes) S::store(to + d, S::load(from + d));
    S::store(to + width - Lanes, S::load(from + width - Lanes));
  }
}

template <class T>
Index take(Index threads, Index runs, Index size, Index width, Index count, const T* rows,
           const Index* index, T* out) {
  if (!within(index, runs * count, size)) return kRefused;
  each_run<Nothing>(width > 4 ? threads : 1, runs, [=](Index run, Nothing&) {
    copy_rows<T>(index + run * count, count, width, rows + run * size * width, size, nullptr,
                 out + run * count * width);
  });
  return 0;
}

// Two populations, and a third of `count` members to be taken from them.
template <class T>
struct Joined {
  enum Part { kX, kF, kG, kViolation, kParts };
  Index first_size, second_size, count, widths[kParts];
  const T *first[kParts], *second[kParts];
  T* out[kParts];

  Index size() const { return first_size + second_size; }
  const T* of_first(Index run, int part) const {
    return first[part] + run * first_size * widths[part];
  }
  const T* of_second(Index run, int part) const {
    return second[part] + run * second_size * widths[part];
  }

  void join(Index run, Part part, std::vector<T>& whole) const {
    whole.assign(of_first(run, part), of_first(run + 1, part));
    whole.insert(whole.end(), of_second(run, part), of_second(run + 1, part));
  }
  void take(Index run, const Index* index) const {
    for (int part = 0; part < kParts; ++part)
      copy_rows(index, count, widths[part], of_first(run, part), first_size, of_second(run, part),
                out[part] + run * count * widths[part]);
  }

  // Where few members change, it is faster to copy all `count` and then overwrite those.
  void copy_first(Index run) const {
    for (int part = 0; part < kParts; ++part)
      std::copy_n(of_first(run, part), count * widths[part],
                  out[part] + run * count * widths[part]);
  }
  void put_second(Index run, Index row, Index slot) const {
    for (int part = 0; part < kParts; ++part)
      std::copy_n(of_second(run, part) + row * widths[part], widths[part],
                  out[part] + (run * count + slot) * widths[part]);
  }
};

template <class T>
Index gather_joined(Index threads, Index runs, const Index* index, const Joined<T> pool) {
  if (!within(index, runs * pool.count, pool.size())) return kRefused;
  each_run<Nothing>(threads, runs,
                    [&](Index run, Nothing&) { pool.take(run, index + run * pool.count); });
  return 0;
}
