// A set of positions, one bit each, that is filled a register of comparisons at a time.
#pragma once

#include "common.h"

class BitSet {
 public:
  // `test(first)` gives the mask of the positions from `first` on. It may read to the end of the
  // register in which `count` lies.
  template <int Lanes, class Test>
  void fill(Index count, Test test) {
    words_.resize(count / 64 + 1);
    Word* to = words_.data();
    for (Index start = 0; start <= count; start += 64) {
      Word word = 0;
      for (Index first = start; first < std::min(count, start + 64); first += Lanes)
        word |= bits_of<Lanes>(test(first)) << (first - start);
      *to++ = word;
    }
    words_.back() &= (Word(1) << count % 64) - 1;
  }

  void erase(Index position) { words_[position / 64] &= ~(Word(1) << position % 64); }

  Index size() const {
    Index total = 0;
    for (Word word : words_) total += __builtin_popcountll(word);
    return total;
  }

  Index nth(Index n) const {
    Index at = 0, before = 0, running = 0;
    for (Word word : words_) {
      running += __builtin_popcountll(word);
      at += running <= n;
      before = running <= n ? running : before;
    }
    Word word = words_[at];
#ifdef __BMI2__
    word = __builtin_ia32_pdep_di(Word(1) << (n - before), word);
#else
    for (; before < n; ++before) word &= word - 1;
#endif
    return 64 * at + __builtin_ctzll(word);
  }

  template <class Visit>
  void each(Visit visit) const {
    for (size_t at = 0; at < words_.size(); ++at)
      for (Word word = words_[at]; word; word &= word - 1) visit(64 * at + __builtin_ctzll(word));
  }

 private:
  // One multiplication gathers a bit from each of eight bytes.
  template <int Lanes, class Mask>
  static Word bits_of(Mask mask) {
    const auto bytes = __builtin_convertvector(mask, typename Simd<std::int8_t, Lanes>::Vector);
    Word eights[(Lanes + 7) / 8] = {}, bits = 0;
    std::memcpy(eights, &bytes, sizeof bytes);
    for (int k = 0; 8 * k < Lanes; ++k)
      bits |= (eights[k] & 0x8040201008040201) * 0x0101010101010101 >> 56 << 8 * k;
    return bits;
  }

  std::vector<Word> words_;
};
