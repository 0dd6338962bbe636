// The random streams of rng.py. The build defines the constants of _utils/splitmix.py.
#pragma once

#include "lanes.h"

DEVICE Word mix(Word word) {
  word = (word ^ (word >> SHIFT0)) * FACTOR0;
  word = (word ^ (word >> SHIFT1)) * FACTOR1;
  return word ^ (word >> SHIFT2);
}

DEVICE Word word_at(Word key, Index position) { return mix(key + Word(position + 1) * GAMMA); }
