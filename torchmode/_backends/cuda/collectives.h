// Steps that all lanes of a block take together. Call them between phases.
#pragma once

#include "lanes.h"

// The order of `ops.argsort`: NaN comes last, and both zeros are equal.
DEVICE bool sorts_before(Real a, Real b) { return (a < b) | (is_nan(b) & !is_nan(a)); }

// Writes the stable order of `values`. A value's place is the number of those before it.
template <class Out>
DEVICE void sort_order(int count, const Real* values, Out* order) {
  each(count, [&](int i) {
    const Real own = values[i];
    int place = 0;
    for (int j = 0; j < i; ++j) place += !sorts_before(own, values[j]);
    for (int j = i + 1; j < count; ++j) place += sorts_before(values[j], own);
    order[place] = i;
  });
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
