// Kernels of rng.py. Each thread makes one entry.
#include "rng.h"
#include "settings.h"

KERNEL hash_key(Index items, const Word* key, Word offset, Word* out) {
  const Index item = this_item();
  if (item < items) out[item] = mix(key[item] + offset);
}

KERNEL at_each(Index items, Index keys, const Word* key, Word start, Word* out) {
  const Index item = this_item();
  if (item < items) out[item] = mix(key[item % keys] + (start + item / keys + 1) * SIBLING);
}

KERNEL spread(Index items, Index count, const Word* key, Word* out) {
  const Index item = this_item();
  if (item < items) out[item] = child(key[item / count], item % count);
}

// With the children on the first axis, so that each of them is contiguous.
KERNEL child_keys(Index items, Index keys, const Word* key, Word* out) {
  const Index item = this_item();
  if (item < items) out[item] = child(key[item % keys], item / keys);
}

KERNEL stream_words(Index items, Index count, const Word* key, Word* out) {
  const Index item = this_item();
  if (item < items) out[item] = word_at(key[item / count], item % count);
}

KERNEL uniform(Index items, Index count, const Word* key, Real* out) {
  const Index item = this_item();
  if (item < items) out[item] = uniform_at(key[item / count], item % count);
}

KERNEL coins(Index items, Index count, const Word* key, Setting probability, bool* out) {
  const Index item = this_item(), run = item / count;
  if (item < items) out[item] = coin_at(key[run], item % count, probability.at(run));
}
