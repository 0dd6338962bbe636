// A stable sort of row numbers by their values, with few branches: mispredicting them is
// what makes a comparison sort slow at these sizes.
#pragma once

#include "common.h"

// Unsigned integers in the order of the values, with both zeros equal. NaN never comes here.
template <class Bits, class T>
Word sortable_float(T value) {
  Bits bits;
  std::memcpy(&bits, &value, sizeof bits);
  const Bits negative = bits >> (8 * sizeof bits - 1), magnitude = bits & kLargest<Bits>;
  using Unsigned = std::make_unsigned_t<Bits>;
  return Unsigned(Unsigned((magnitude ^ negative) - negative) + Unsigned(kLargest<Bits>) + 1);
}
inline Word sortable(float value) { return sortable_float<std::int32_t>(value); }
inline Word sortable(double value) { return sortable_float<std::int64_t>(value); }
inline Word sortable(Index value) { return Word(value) + (Word(1) << 63); }

class Sorter {
 public:
  // Sort `count` of `rows` by `value(row)`.
  template <class Value>
  void sort(int* rows, Index count, Value value) {
    if (Index(keys_.size()) < count)
      keys_.resize(count), spare_keys_.resize(count), spare_.resize(count);
    Word* keys = keys_.data();
    for (Index i = 0; i < count; ++i) keys[i] = sortable(value(rows[i]));
    sort_keys(rows, keys, count);
  }

  // Sort by the first objective, its ties by the second, and so on; last of all by `preference`.
  template <class T>
  void lexicographic(int* rows, Index count, Table<T> f, const T* preference, Index m = 0) {
    if (count < 2) return;
    if (m == f.objectives) {
      if (preference) sort(rows, count, [=](int row) { return preference[row]; });
      return;
    }
    sort(rows, count, [=](int row) { return f.at(row, m); });
    if (settle_ties(rows, count, f, preference, m)) return;
    for (Index first = 0, last = 1; first < count; first = last++) {
      while (last < count && f.at(rows[first], m) == f.at(rows[last], m)) ++last;
      if (last - first > 1) lexicographic(rows + first, last - first, f, preference, m + 1);
    }
  }

 private:
  static constexpr int kFewRows = 8, kCountedRows = 256, kCoarseBits = 23;
  using S = Simd<std::int32_t>;

  // A trial often shares an objective with its parent, so most ties are pairs, and insertion fixes
  // them soonest. It gives up on long ones.
  template <class T>
  bool settle_ties(int* rows, Index count, Table<T> f, const T* preference, Index m) {
    const Word* keys = keys_.data();
    rows_where(count - 1, ties_, [=](int i) { return keys[i] == keys[i + 1]; });
    const auto before = [=](int row, int other) {
      for (Index k = m + 1; k < f.objectives; ++k)
        if (f.at(row, k) != f.at(other, k)) return f.at(row, k) < f.at(other, k);
      return preference && preference[row] < preference[other];
    };
    for (size_t k = 0; m + 1 < f.objectives && k < ties_.size(); ++k) {  // pairs, without a branch
      int* pair = rows + ties_[k];
      const int change = (pair[0] ^ pair[1]) & -int(f.at(pair[1], m + 1) < f.at(pair[0], m + 1));
      pair[0] ^= change, pair[1] ^= change;
    }
    Index swaps = 0;
    for (int tie : ties_) {
      for (Index i = tie; i >= 0 && keys[i] == keys[tie] && before(rows[i + 1], rows[i]);
           --i, ++swaps)
        std::swap(rows[i], rows[i + 1]);
      if (swaps > 2 * count) return false;
    }
    return true;
  }

  static void insertion_sort(int* rows, Word* keys, Index count) {
    for (Index next = 1; next < count; ++next)
      for (Index i = next; i > 0 && keys[i] < keys[i - 1]; --i) {
        std::swap(keys[i], keys[i - 1]);
        std::swap(rows[i], rows[i - 1]);
      }
  }

  // Sort by the top bits in which the keys differ; then again wherever those were too few.
  void sort_keys(int* rows, Word* keys, Index count) {
    if (count <= kFewRows) return insertion_sort(rows, keys, count);
    Word least = keys[0], most = keys[0];
    for (Index i = 0; i < count; ++i) {
      least = std::min(least, keys[i]);
      most = std::max(most, keys[i]);
    }
    if (least == most) return;
    const int dropped = std::max(0, 64 - __builtin_clzll(most - least) - kCoarseBits);
    const auto coarse = [=](Index i) { return std::int32_t((keys[i] - least) >> dropped); };
    if (count <= kCountedRows)
      by_counting(rows, keys, count, coarse);
    else
      by_radix(rows, keys, count, coarse);
    std::copy_n(spare_.data(), count, rows);
    std::copy_n(spare_keys_.data(), count, keys);
    int disorder = 0;
    for (Index i = 1; i < count; ++i) disorder += keys[i] < keys[i - 1];
    for (Index i = 1; disorder && i < count; ++i) {
      if (keys[i] >= keys[i - 1]) continue;
      Index first = i, last = i;
      while (first > 0 && coarse(first - 1) == coarse(i)) --first;
      while (last + 1 < count && coarse(last + 1) == coarse(i)) ++last;
      sort_keys(rows + first, keys + first, last + 1 - first);
      i = last;
    }
  }

  // A row's place is the number of rows before it. That is quadratic, but it never branches.
  template <class Coarse>
  void by_counting(const int* rows, const Word* keys, int count, Coarse coarse) {
    constexpr int kHeld = 4, kStep = kHeld * S::lanes;
    alignas(kVectorBytes) std::int32_t unique[kCountedRows] = {}, place[kCountedRows];
    for (int i = 0; i < count; ++i) unique[i] = coarse(i) * kCountedRows + i;
    const auto count_below = [&](int first, auto vectors) {
      S::Vector held[vectors], below[vectors] = {};
      for (int v = 0; v < vectors; ++v) held[v] = S::load(unique + first + v * S::lanes);
      for (int other = 0; other < count; ++other)
        for (int v = 0; v < vectors; ++v)
          below[v] = unique[other] < held[v] ? below[v] + 1 : below[v];
      for (int v = 0; v < vectors; ++v) S::store(place + first + v * S::lanes, below[v]);
    };
    int first = 0;
    for (; first + kStep / 2 < count; first += kStep)
      count_below(first, std::integral_constant<int, kHeld>{});
    if (first < count) count_below(first, std::integral_constant<int, kHeld / 2>{});
    int* sorted_rows = spare_.data();
    Word* sorted_keys = spare_keys_.data();
    for (int i = 0; i < count; ++i)
      sorted_rows[place[i]] = rows[i], sorted_keys[place[i]] = keys[i];
  }

  template <class Coarse>
  void by_radix(const int* rows, const Word* keys, Index count, Coarse coarse) {
    packed_.resize(2 * count);
    Word *from = packed_.data(), *to = from + count;
    for (Index i = 0; i < count; ++i) from[i] = Word(coarse(i)) << 32 | i;
    for (int shift = 32; shift < 32 + kCoarseBits; shift += 8, std::swap(from, to)) {
      int start[257] = {};
      for (Index i = 0; i < count; ++i) ++start[(from[i] >> shift & 255) + 1];
      std::partial_sum(start, start + 256, start);
      for (Index i = 0; i < count; ++i) to[start[from[i] >> shift & 255]++] = from[i];
    }
    for (Index i = 0; i < count; ++i) {
      spare_[i] = rows[std::uint32_t(from[i])];
      spare_keys_[i] = keys[std::uint32_t(from[i])];
    }
  }

  Rows spare_, ties_;
  std::vector<Word> keys_, spare_keys_, packed_;
};

struct Ordering {
  Sorter sorter;
  Rows rows, last;
};

template <class T>
void argsort(Index threads, Index runs, Index count, const T* values, Index* out) {
  each_run<Ordering>(threads, runs, [=](Index run, Ordering& own) {
    const T* value = values + run * count;
    rows_where(count, own.rows, [=](int row) { return !std::isnan(value[row]); });
    rows_where(count, own.last, [=](int row) { return std::isnan(value[row]); });
    own.sorter.sort(own.rows.data(), own.rows.size(), [=](int row) { return value[row]; });
    Index* end = std::copy(own.rows.begin(), own.rows.end(), out + run * count);
    std::copy(own.last.begin(), own.last.end(), end);
  });
}

template <class T>
void argsort_flags(Index, Index runs, Index count, const bool* flags, Index* out) {
  for (Index run = 0; run < runs; ++run, flags += count, out += count) {
    Index unset = 0, set = std::count(flags, flags + count, false);
    for (Index row = 0; row < count; ++row) {
      out[unset + flags[row] * (set - unset)] = row;
      set += flags[row], unset += !flags[row];
    }
  }
}
