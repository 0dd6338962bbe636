// Kernels of ops/variation/parent_centric.py. Torch takes the square roots between the two.
#pragma once

#include "common.h"

// Call `body(slot, centre, one, other, scratch)` with the three parents of each child.
template <class Scratch, class T, class Body>
Index each_family(Index threads, Index runs, Index n, Index n_var, Index count, const T* x,
                  const Index* parents, Body body) {
  if (!within(parents, runs * count * 3, n)) return kRefused;
  each_run<Scratch>(threads, runs, [=](Index run, Scratch& own) {
    for (Index slot = run * count; slot < (run + 1) * count; ++slot) {
      const auto parent = [=](int k) { return x + (run * n + parents[3 * slot + k]) * n_var; };
      body(slot, parent(0), parent(1), parent(2), own);
    }
  });
  return 0;
}

template <class T>
Index pcx_products(Index threads, Index runs, Index n, Index n_var, Index count, const T* x,
                   const Index* parents, const T* normal, const T* to_unit, T* out) {
  using Four = Simd<T, 4>;
  const auto body = [=](Index slot, const T* centre, const T* one, const T* other, auto& scratch) {
    scratch.resize(4 * n_var);
    T* __restrict terms = scratch.data();
    for (Index d = 0; d < n_var; ++d) {
      const T side = (one[d] - centre[d]) * to_unit[d];
      const T axis = side + (other[d] - centre[d]) * to_unit[d];
      terms[4 * d] = axis * axis, terms[4 * d + 1] = side * axis;
      terms[4 * d + 2] = side * side, terms[4 * d + 3] = normal[slot * n_var + d] * axis;
    }
    const auto add = [=](Index to, Index from) {
      Four::store(terms + 4 * to, Four::load(terms + 4 * to) + Four::load(terms + 4 * from));
    };
    for (Index left = n_var; left > 1; left /= 2) {  // in pairs, as `dot` adds
      for (Index i = 0; i < left / 2; ++i) add(i, left / 2 + i);
      if (left % 2) add(0, left - 1);
    }
    Four::store(out + 4 * slot, Four::load(terms));
  };
  return each_family<std::vector<T>>(threads, runs, n, n_var, count, x, parents, body);
}

template <class T>
Index pcx_children(Index threads, Index runs, Index n, Index n_var, Index count, const T* x,
                   const Index* parents, const T* normal, const T* across, const T* along,
                   const T* lower, const T* upper, T* out) {
  const auto body = [=](Index slot, const T* centre, const T* one, const T* other, Nothing&) {
    T* __restrict child = out + slot * n_var;
    for (Index d = 0; d < n_var; ++d) {
      const T axis = (one[d] - centre[d]) + (other[d] - centre[d]);
      const T step = normal[slot * n_var + d] * across[slot] * (upper[d] - lower[d]);
      child[d] = std::min(std::max(step + axis * along[slot] + centre[d], lower[d]), upper[d]);
    }
  };
  return each_family<Nothing>(threads, runs, n, n_var, count, x, parents, body);
}
