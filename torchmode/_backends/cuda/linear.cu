// Kernels of ops/linear.py.
#include "lanes.h"

KERNEL product(Index items, Index height, Index inner, Index width, Index is_transposed,
               const Real* a, const Real* b, Real* out) {
  const Index item = this_item();
  if (item >= items) return;
  const Index run = item / (height * width), i = item / width % height;
  const Index step = is_transposed ? height : 1;
  a += run * height * inner + (is_transposed ? i : i * inner);
  b += run * inner * width + item % width;
  Real total = a[0] * b[0];
#pragma unroll 1
  for (Index k = 1; k < inner; ++k) total += a[k * step] * b[k * width];
  out[item] = total;
}

KERNEL solve(Arena arena, Index size, Index width, const Real* given, Real* out) {
  Real* system = arena.take<Real>(size * width);
  each(size * width, [&](int i) { system[i] = given[this_run() * size * width + i]; });
  for (int k = 0; k < size; ++k) {
    const int next = k + 1;
    Real* pivot = system + k * width;
    each(width - next, [&](int j) { pivot[next + j] /= pivot[k]; });
    each(size, width - next, [&](int i, int j) {
      if (i != k) system[i * width + next + j] -= system[i * width + k] * pivot[next + j];
    });
  }
  const int sides = width - size;
  each(size, sides, [&](int i, int j) {
    out[(this_run() * size + i) * sides + j] = system[i * width + size + j];
  });
}
