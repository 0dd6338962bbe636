// Sampling without replacement, as in ops/mating/donors.py.
#pragma once

#include "rng.h"

// Turns Lehmer codes, in place, into distinct indices.
template <class T>
DEVICE void decode(int count, T* codes) {
#pragma unroll 1
  for (int k = count - 2; k >= 0; --k)
#pragma unroll 1
    for (int later = k + 1; later < count; ++later) codes[later] += codes[later] >= codes[k];
}

// Writes `count` distinct indices below `size`.
template <class T>
DEVICE void draw_indices(Word key, Index size, int count, T* out) {
#pragma unroll 1
  for (int k = 0; k < count; ++k) out[k] = scale_to_range(int_at(key, k), size - k);
  decode(count, out);
}

// Likewise, but never `excluded`.
template <class T>
DEVICE void draw_others(Word key, Index size, int count, Index excluded, T* out) {
  draw_indices(key, size - 1, count, out);
#pragma unroll 1
  for (int k = 0; k < count; ++k) out[k] += out[k] >= excluded;
}
