// The kernels of ops/linear.py.
#pragma once

#include "common.h"

// `Height` rows of a product, whose right factor `b` has rows padded to whole registers.
template <int Height, class T>
void product_rows(Index inner, Index width, const T* a, Index row_step, Index term_step, const T* b,
                  T* out) {
  using S = Simd<T>;
  const Index stride = S::padded(width);
  for (Index first = 0; first < width; first += S::lanes) {
    typename S::Vector total[Height];
    for (int i = 0; i < Height; ++i) total[i] = a[i * row_step] * S::load(b + first);
    for (Index k = 1; k < inner; ++k) {
      const auto row = S::load(b + k * stride + first);
      for (int i = 0; i < Height; ++i) total[i] += a[i * row_step + k * term_step] * row;
    }
    const Index count = std::min<Index>(S::lanes, width - first);
    for (int i = 0; i < Height; ++i) std::memcpy(out + i * width + first, &total[i], count * sizeof(T));
  }
}

template <class T>
void product(Index threads, Index runs, Index height, Index inner, Index width, Index is_transposed,
             const T* a, const T* b, T* out) {
  const Index row_step = is_transposed ? 1 : inner, term_step = is_transposed ? height : 1;
  const Index stride = Simd<T>::padded(width);
  each_run<std::vector<T>>(threads, runs, [=](Index run, std::vector<T>& padded) {
    padded.resize(inner * stride);
    for (Index k = 0; k < inner; ++k)
      std::copy_n(b + (run * inner + k) * width, width, &padded[k * stride]);
    const T* left = a + run * height * inner;
    T* result = out + run * height * width;
    Index i = 0;
    for (; i + 4 <= height; i += 4)
      product_rows<4>(inner, width, left + i * row_step, row_step, term_step, padded.data(),
                      result + i * width);
    for (; i < height; ++i)
      product_rows<1>(inner, width, left + i * row_step, row_step, term_step, padded.data(),
                      result + i * width);
  });
}

template <class T>
void solve(Index threads, Index systems, Index size, Index width, const T* given, T* out) {
  each_run<std::vector<T>>(threads, systems, [=](Index number, std::vector<T>& system) {
    system.assign(given + number * size * width, given + (number + 1) * size * width);
    for (Index k = 0; k < size; ++k) {
      T* pivot = &system[k * width];
      for (Index j = k + 1; j < width; ++j) pivot[j] /= pivot[k];
      for (Index i = 0; i < size; ++i) {
        if (i == k) continue;
        T* row = &system[i * width];
        const T factor = row[k];
        for (Index j = k + 1; j < width; ++j) row[j] -= factor * pivot[j];
      }
    }
    const Index sides = width - size;
    for (Index i = 0; i < size; ++i)
      std::copy_n(&system[i * width + size], sides, out + (number * size + i) * sides);
  });
}
