// What every kernel shares. Arrays are contiguous, with runs on the first axis.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
#include <numeric>
#include <type_traits>
#include <utility>
#include <vector>

using Index = std::int64_t;
using Word = std::uint64_t;
using Rows = std::vector<int>;

constexpr Index kRefused = -1;  // what a kernel returns for an index that is out of range

template <class T>
constexpr T kInfinity = std::numeric_limits<T>::infinity();
template <class T>
constexpr T kLargest = std::numeric_limits<T>::max();

#if defined(__AVX512F__)
constexpr int kVectorBytes = 64;
#elif defined(__AVX2__)
constexpr int kVectorBytes = 32;
#else
constexpr int kVectorBytes = 16;
#endif

// A register of values. Comparing two gives a register of integer masks.
template <class T, int Lanes = kVectorBytes / sizeof(T)>
struct Simd {
  static constexpr int lanes = Lanes;
  typedef T Vector __attribute__((vector_size(Lanes * sizeof(T))));
  using Mask = decltype(Vector{} < Vector{});

  static Vector load(const T* from) {
    Vector value;
    std::memcpy(&value, from, sizeof value);
    return value;
  }
  static void store(T* to, Vector value) { std::memcpy(to, &value, sizeof value); }
  static Index padded(Index count) { return (count + Lanes - 1) / Lanes * Lanes; }
};

// Whether any lane is set, by folding the register in halves.
template <class Mask>
bool any(Mask mask) {
  if constexpr (sizeof mask <= 8) {
    Word bits = 0;
    std::memcpy(&bits, &mask, sizeof mask);
    return bits;
  } else {
    typename Simd<Word, sizeof mask / 16>::Vector halves[2];
    std::memcpy(halves, &mask, sizeof mask);
    return any(halves[0] | halves[1]);
  }
}

template <class Vector>
auto least_lane(Vector values) {
  using T = std::decay_t<decltype(values[0])>;
  if constexpr (sizeof values == 2 * sizeof(T)) {
    return T(values[1] < values[0] ? values[1] : values[0]);
  } else {
    typename Simd<T, sizeof values / sizeof(T) / 2>::Vector halves[2];
    std::memcpy(halves, &values, sizeof values);
    return least_lane(halves[0] < halves[1] ? halves[0] : halves[1]);
  }
}

template <class Mask, int Lanes>
Mask widen(const std::int16_t* from) {
  using Ints = typename Simd<std::int32_t, Lanes>::Vector;
  return __builtin_convertvector(
      __builtin_convertvector(Simd<std::int16_t, Lanes>::load(from), Ints), Mask);
}

// Runs are independent, so threads share them out. Each thread has one `Scratch` for all of its.
// The shares are not fixed beforehand, or the slowest core would set the pace.
template <class Scratch, class Body>
void each_run(Index threads, Index runs, Body body) {
#pragma omp parallel num_threads(threads) if (threads > 1 && runs > 1)
  {
    Scratch scratch;
#pragma omp for schedule(guided)
    for (Index run = 0; run < runs; ++run) body(run, scratch);
  }
}

struct Nothing {};

// A setting that holds one value, one for each run or one for each member.
template <class T>
struct Setting {
  const T* values;
  Index per_run, per_member;

  Setting(const T* given, Index size, Index runs, Index n)
      : values(given),
        per_run(size == 1 ? 0 : size / runs),
        per_member(size == runs * n && n > 1) {}
  T at(Index run, Index row) const { return values[run * per_run + row * per_member]; }
};

// One run's objectives, [rows, objectives].
template <class T>
struct Table {
  const T* values;
  Index rows, objectives;

  T at(Index row, Index objective) const { return values[row * objectives + objective]; }
  bool has_nan(Index row) const {
    bool found = false;
    for (Index m = 0; m < objectives; ++m) found |= std::isnan(at(row, m));
    return found;
  }
  bool equal(Index row, Index other) const {
    bool same = true;
    for (Index m = 0; m < objectives; ++m) same &= at(row, m) == at(other, m);
    return same;
  }
};

// The rows below `count` that pass `test`, in order. It does not branch on the answers.
template <class Test>
void rows_where(Index count, Rows& rows, Test test) {
  rows.resize(count + 1);
  int* passed = rows.data();
  Index found = 0;
  for (int row = 0; row < count; ++row) {
    passed[found] = row;
    found += test(row);
  }
  rows.resize(found);
}

inline bool within(const Index* index, Index count, Index size) {
  Word largest = 0;  // read as unsigned, a negative index is too large as well
  for (Index i = 0; i < count; ++i) largest = std::max(largest, Word(index[i]));
  return largest < Word(size);
}
