// The random streams of rng.py. The build defines the constants of _utils/splitmix.py.
#pragma once

#include "common.h"

template <class Words>
Words mix(Words word) {
  word = (word ^ (word >> SHIFT0)) * FACTOR0;
  word = (word ^ (word >> SHIFT1)) * FACTOR1;
  return word ^ (word >> SHIFT2);
}

inline Word child(Word key, Index number) { return key * BRANCH + Word(number + 1) * SIBLING; }

inline Word word_at(Word key, Index position) { return mix(key + Word(position + 1) * GAMMA); }

// Scale 32 random bits to [0, high).
inline Index scale_to_range(std::uint32_t piece, Index high) { return Index(piece) * high >> 32; }

template <class T>
T to_unit(Word bits) {
  constexpr Index kSteps = Index(1) << std::numeric_limits<T>::digits;
  return T(Index(bits) & (kSteps - 1)) * (T(1) / kSteps);
}

inline int coin_limit(float probability) {
  return int(std::ceil(probability * COIN_SIDES)) - int(COIN_SIDES / 2);
}

// The starts of streams, cut into 16-bit pieces. They are made eight words at a time.
class Coins {
 public:
  void toss(const Word* keys, Index streams, Index count) {
    using Eight = Simd<Word, 8>;
    const Eight::Vector steps = Eight::Vector{1, 2, 3, 4, 5, 6, 7, 8} * GAMMA;
    stride_ = (count + 31) / 32 * 32;
    if (Index(pieces_.size()) < streams * stride_) pieces_.resize(streams * stride_);
    std::int16_t* to = pieces_.data();
    for (Index stream = 0; stream < streams; ++stream)
      for (Index first = 0; 4 * first < count; first += 8, to += 32) {
        const Eight::Vector words = mix(steps + (keys[stream] + first * GAMMA));
        std::memcpy(to, &words, sizeof words);
      }
  }
  const std::int16_t* of(Index stream) const { return pieces_.data() + stream * stride_; }

 private:
  Index stride_;
  std::vector<std::int16_t> pieces_;
};

template <class T>
void stream_words(Index threads, Index keys, Index count, const Word* key, Word* out) {
  if (count < 8) {  // too few to fill a register, so that is done across the keys
    for (Index i = 0; i < count; ++i)
      for (Index k = 0; k < keys; ++k) out[k * count + i] = word_at(key[k], i);
    return;
  }
  each_run<Nothing>(keys * count > 20000 ? threads : 1, keys, [=](Index k, Nothing&) {
    const Word own = key[k];
    for (Index i = 0; i < count; ++i) out[k * count + i] = word_at(own, i);
  });
}

template <class T>
void child_keys(Index, Index keys, Index count, const Word* key, Word* out) {
  for (Index i = 0; i < count; ++i)
    for (Index k = 0; k < keys; ++k) out[i * keys + k] = child(key[k], i);
}
