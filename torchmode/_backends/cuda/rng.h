// The random streams of rng.py. The build defines the constants of _utils/splitmix.py.
#pragma once

#include "lanes.h"

DEVICE Word mix(Word word) {
  word = (word ^ (word >> SHIFT0)) * FACTOR0;
  word = (word ^ (word >> SHIFT1)) * FACTOR1;
  return word ^ (word >> SHIFT2);
}

DEVICE Word word_at(Word key, Index position) { return mix(key + Word(position + 1) * GAMMA); }

// `rng.split(key, count)[number]`
DEVICE Word child(Word key, Index number) { return key * BRANCH + Word(number + 1) * SIBLING; }

// Entry `position` of `rng.raw_ints` in int32.
DEVICE unsigned int_at(Word key, Index position) {
  return word_at(key, position >> 1) >> (position & 1) * 32;
}

// Scales 32 random bits to [0, high).
DEVICE Index scale_to_range(unsigned bits, Index high) { return Index(bits) * high >> 32; }

DEVICE Real to_unit(Word bits) {
  constexpr Word kSteps = Word(1) << (sizeof(Real) == 4 ? 24 : 53);
  return Real(bits & (kSteps - 1)) * (Real(1) / kSteps);
}

// Entry `position` of `rng.uniform`.
DEVICE Real uniform_at(Word key, Index position) {
  return to_unit(sizeof(Real) == 4 ? int_at(key, position) : word_at(key, position));
}

// Entry `position` of `rng.coins`.
DEVICE bool coin_at(Word key, Index position, float probability) {
  const short bits = word_at(key, position >> 2) >> (position & 3) * 16;
  return bits + int(COIN_SIDES / 2) < int(ceilf(probability * COIN_SIDES));
}
