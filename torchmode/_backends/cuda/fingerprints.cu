// Kernels of ops/fingerprints.py.
#include "rng.h"

// Without `violation`, no row is vacant.
KERNEL fingerprint(Index items, Index width, const Real* rows, const Real* violation, Word* out) {
  const Index item = this_item();
  if (item >= items) return;
  constexpr int kWords = sizeof(Real) / 4;
  Word total = 0;
#pragma unroll 1
  for (Index k = 0; k < width; ++k) {
    const Real value = rows[item * width + k] + 0;
    const Index bits = kWords == 1 ? __float_as_int(value) : __double_as_longlong(value);
    for (int w = 0; w < kWords; ++w) total += int(bits >> 32 * w) * word_at(0, k * kWords + w);
  }
  out[item] = !violation || violation[item] < infinity() ? total + 1 : 0;
}

// Tensors [R, size, ...] that count as if they were joined. Spare pages have size 0.
template <class T>
struct Pages {
  static constexpr int kCount = 8;
  struct {
    Index size;
    const T* rows;
  } page[kCount];
};

KERNEL locate(Index items, Index count, const Index* prints, Pages<Index> pages, Index* out) {
  const Index item = this_item(), run = item / count;
  if (item >= items) return;
  const Index print = prints[item];
  Index found = -1, before = 0;
#pragma unroll
  for (const auto page : pages.page) {
#pragma unroll 1
    for (Index i = 0; found < 0 && i < page.size; ++i)
      if (page.rows[run * page.size + i] == print) found = before + i;
    before += page.size;
  }
  out[item] = print ? found : -1;
}

// Rows of any dtype as wide as `Real`: loading and storing change no bit.
KERNEL take_located(Index items, Index count, Index width, const Index* index, Pages<Real> pages,
                    double blank, Real* out) {
  const Index item = this_item(), slot = item / width, run = slot / count;
  if (item >= items) return;
  Index row = index[slot];
  Real value = blank;
#pragma unroll
  for (const auto page : pages.page) {
    if (0 <= row && row < page.size)
      value = page.rows[(run * page.size + row) * width + item % width];
    row -= page.size;
  }
  out[item] = value;
}
