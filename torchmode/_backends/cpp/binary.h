// The kernel of ops/variation/binary.py.
#pragma once

#include "rng.h"

template <class T>
Index spliced(Index threads, Index runs, Index n, Index n_var, Index count, const T* x,
              const Index* mates, const Index* cut, const Word* key, const float* chance,
              const T* lower, const T* upper, T* out) {
  constexpr int kBits = 30, kOnes = (1 << kBits) - 1;
  struct Scratch {
    std::vector<int> genes, children;
    Coins coins;
  };
  if (!within(mates, runs * count * 2, n)) return kRefused;
  std::vector<double> spacings(n_var);
  for (Index d = 0; d < n_var; ++d) spacings[d] = (double(upper[d]) - lower[d]) / kOnes;
  const double* spacing = spacings.data();
  each_run<Scratch>(threads, runs, [=](Index run, Scratch& own) {
    own.genes.resize(n * n_var), own.children.resize(count * n_var);
    for (Index row = 0; row < n; ++row) {
      const T* from = x + (run * n + row) * n_var;
      int* gene = &own.genes[row * n_var];
      for (Index d = 0; d < n_var; ++d) {
        const double steps = (double(from[d]) - lower[d]) / spacing[d];
        gene[d] = int((steps > 0 ? std::min<double>(steps, kOnes) : 0) + 0.5);
      }
    }
    for (Index k = 0, slot = run * count; k < count; ++k, ++slot) {
      const int* head = &own.genes[mates[2 * slot] * n_var];
      const int* tail = &own.genes[mates[2 * slot + 1] * n_var];
      const int place = std::clamp<Index>(cut[slot], 0, kBits * n_var);
      int* child = &own.children[k * n_var];
      for (int d = 0; d < n_var; ++d) {
        const int before_cut = std::clamp(place - kBits * d, 0, kBits);
        child[d] = head[d] ^ ((head[d] ^ tail[d]) & (kOnes >> before_cut));
      }
    }
    const int limit = coin_limit(chance[run] > 0 ? std::min(chance[run], 1.0f) : 0);
    for (int bit = 0; bit < kBits; ++bit) {
      const Word bit_key = child(key[run], bit);
      own.coins.toss(&bit_key, 1, count * n_var);
      const std::int16_t* coins = own.coins.of(0);
      int* genes = own.children.data();
      for (Index at = 0; at < count * n_var; ++at) genes[at] ^= coins[at] < limit ? 1 << bit : 0;
    }
    for (Index k = 0; k < count; ++k) {
      const int* child = &own.children[k * n_var];
      T* to = out + (run * count + k) * n_var;
      for (Index d = 0; d < n_var; ++d)
        to[d] = std::min(std::max(T(child[d] * spacing[d] + lower[d]), lower[d]), upper[d]);
    }
  });
  return 0;
}
