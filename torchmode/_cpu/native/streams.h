// The random streams of rng.py. The build defines the constants of _splitmix.py.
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
inline Index below(std::uint32_t piece, Index high) { return Index(piece) * high >> 32; }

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
void words(Index threads, Index keys, Index count, const Word* key, Word* out) {
  each_run<Nothing>(keys * count > 20000 ? threads : 1, keys, [=](Index k, Nothing&) {
    const Word own = key[k];
    for (Index i = 0; i < count; ++i) out[k * count + i] = word_at(own, i);
  });
}

// The flat positions of the coins that hit. Their number goes into the last slot of `out`.
template <class T>
void hits(Index, Index runs, Index count, const Word* key, const float* probability, Index* out) {
  constexpr int kGroup = 8;  // hits are rare, so most groups are passed over whole
  using Group = Simd<std::int16_t, kGroup>;
  Coins coins;
  Index found = 0;
  for (Index run = 0; run < runs; ++run) {
    if (!(probability[run] > 0)) continue;
    coins.toss(key + run, 1, count);
    const std::int16_t* pieces = coins.of(0);
    const std::int16_t last_hit = coin_limit(probability[run]) - 1;
    for (Index first = 0; first < count; first += kGroup) {
      const auto hit = __builtin_convertvector(Group::load(pieces + first) <= last_hit,
                                               Simd<std::int8_t, kGroup>::Vector);
      Word flags;
      std::memcpy(&flags, &hit, sizeof flags);
      for (flags &= 0x0101010101010101; flags; flags &= flags - 1) {
        const Index position = first + __builtin_ctzll(flags) / 8;
        if (position < count) out[found++] = run * count + position;
      }
    }
  }
  out[runs * count] = found;
}
