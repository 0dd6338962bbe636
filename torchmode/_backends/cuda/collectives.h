// Sorting and listing, which all lanes of a block do together.
#pragma once

#include "lanes.h"

// The order of `ops.argsort`: NaN comes last, and both zeros are equal.
template <class T>
DEVICE bool sorts_before(T a, T b) {
  return (a < b) | (is_nan(b) & !is_nan(a));
}

// Whether entry `one` comes before entry `other` in the stable order of `values`.
template <class T>
DEVICE bool goes_first(const T* values, int one, int other) {
  const T a = values[one], b = values[other];
  return one < other ? !sorts_before(b, a) : sorts_before(a, b);
}

// The place of entry `i` in that order. Call it within a phase.
template <class T>
DEVICE int place_in_order(int i, int count, const T* values) {
  int place = 0;
#pragma unroll 1
  for (int j = 0; j < count; ++j) place += goes_first(values, j, i);
  return place;
}

// Writes the stable order of `values`.
template <class T, class Out>
DEVICE void sort_order(int count, const T* values, Out* order) {
  each(count, [&](int i) { order[place_in_order(i, count, values)] = i; });
}

// Lists the numbers that pass a test. It takes an array of `most` ints, and one of `most / 16 + 2`.
struct Selector {
  static constexpr int kGroup = 16;
  int *place, *before;  // a number's place in its group, and how many passed before each group

  DEVICE Selector(Arena& arena, int most)
      : place(arena.take<int>(most)), before(arena.take<int>(most / kGroup + 2)) {}

  // Writes those below `count` that pass, in order, and gives how many they are.
  template <class Out, class Test>
  DEVICE int operator()(int count, Out* passed, Test test) const {
    each(count, [&](int i) { place[i] = test(i); });
    const int total = number_in_order(count);
    each(count, [&](int i) {
      if (place[i] >= 0) passed[before[i / kGroup] + place[i]] = i;
    });
    return total;
  }

  DEVICE int number_in_order(int count) const {
    const int groups = (count + kGroup - 1) / kGroup;
    each(groups, [&](int group) {
      int sum = 0;
#pragma unroll 1
      for (int i = group * kGroup; i < lesser(count, (group + 1) * kGroup); ++i)
        place[i] = place[i] ? sum++ : -1;
      before[group + 1] = sum;
    });
    each(1, [&](int) {
      int sum = before[0] = 0;
#pragma unroll 1
      for (int group = 1; group <= groups; ++group) before[group] = sum += before[group];
    });
    return before[groups];
  }
};
