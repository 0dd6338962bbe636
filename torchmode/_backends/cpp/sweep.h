// The kernel of ops/survival/sweep.py.
#pragma once

#include "columns.h"
#include "population.h"
#include "rng.h"

constexpr Index kNoTurn = kLargest<Index>;

// The places of one run, with the score and the violation of whoever holds each.
template <class T>
struct Places {
  using S = Simd<T>;
  using Vector = typename S::Vector;
  const Columns<T>* weights;
  const T *ideal, *units;
  Index objectives;
  std::vector<T> score, violation, bid, column;
  std::vector<Index> turns;  // 32 random bits, and below them the place
  Rows improved;

  Vector scaled(Vector f, Vector violations, Index k) const {
    Vector value = (f - ideal[k]) / units[k];
    value = (violations == 0) & (value == value) ? value : 0;
    value = value < -kLargest<T> ? -kLargest<T> : value;
    return value > kLargest<T> ? kLargest<T> : value;
  }

  void occupy(Table<T> f, const T* given) {
    const Index stride = weights->stride;
    violation.assign(given, given + f.rows);
    violation.resize(stride, T(NAN));  // so that no child improves the padding
    score.assign(stride, -kInfinity<T>), bid.resize(stride), column.resize(stride + objectives);
    const T *weight = weights->values.data(), *violations = violation.data();
    T *values = column.data(), *scores = score.data();
    for (Index k = 0; k < objectives; ++k, weight += stride) {
      for (Index place = 0; place < f.rows; ++place) values[place] = f.at(place, k);
      for (Index first = 0; first < stride; first += S::lanes) {
        const Vector value = scaled(S::load(values + first), S::load(violations + first), k);
        S::store(scores + first, larger(value * S::load(weight + first), S::load(scores + first)));
      }
    }
  }

  // Score a child at every place. False if it improves none. A constant `m` unrolls the maximum.
  template <class Size>
  bool offer(const T* f, T offered, Size m) {
    const Index stride = weights->stride;
    const T* weight = weights->values.data();
    const T *scores = score.data(), *violations = violation.data();
    T *values = column.data(), *bids = bid.data();
    for (Index k = 0; k < m; ++k) values[k] = scaled(Vector{} + f[k], Vector{} + offered, k)[0];
    typename S::Mask found{};
    for (Index first = 0; first < stride; first += S::lanes) {
      Vector own = values[0] * S::load(weight + first);
      for (Index k = 1; k < m; ++k)
        own = larger(values[k] * S::load(weight + k * stride + first), own);
      S::store(bids + first, own);
      found |= improves(own, offered, S::load(scores + first), S::load(violations + first));
    }
    return any(found);
  }

  static Vector larger(Vector one, Vector other) { return one > other ? one : other; }

  template <class Values>
  static auto improves(Values own, T offered, Values held, Values held_violation) {
    return ((offered == held_violation) & (own < held)) | (offered < held_violation);
  }
};

template <class T>
void lower_ideal(Table<T> f, const T* violation, T* ideal) {
  for (Index row = 0; row < f.rows; ++row)
    for (Index k = 0; violation[row] == 0 && k < f.objectives; ++k)
      ideal[k] = std::min(ideal[k], f.at(row, k));
}

// `both` has the members and then the children.
template <class T>
Index replace_in_turn(Index threads, Index runs, Index width, Index limit, const Word* key,
                      const Index* parents, const Index* neighbours, const bool* local,
                      const T* weights, const T* earlier_ideal, const T* units, T* ideal,
                      const Joined<T> both) {
  using Part = typename Joined<T>::Part;
  const Index n = both.first_size, count = both.second_size, m = both.widths[Part::kF];
  if (!within(parents, runs * count, n) || !within(neighbours, n * width, n)) return kRefused;
  std::copy_n(earlier_ideal, runs * m, ideal);
  Columns<T> by_place;
  by_place.fill({weights, n, m}, [](int) { return true; });
  each_run<Places<T>>(threads, runs, [&](Index run, Places<T>& own) {
    const T *f = both.of_second(run, Part::kF), *violation = both.of_second(run, Part::kViolation);
    lower_ideal({f, count, m}, violation, ideal + run * m);
    both.copy_first(run);
    own.weights = &by_place, own.objectives = m;
    own.ideal = ideal + run * m, own.units = units + run * m;
    own.occupy({both.of_first(run, Part::kF), n, m}, both.of_first(run, Part::kViolation));
    own.turns.resize(std::max(n, width));
    T *bid = own.bid.data(), *score = own.score.data(), *broken = own.violation.data();
    for (Index number = 0, child = run * count; number < count; ++number, ++child) {
      const T offered = violation[number];
      const T* its_f = f + number * m;
      constexpr std::integral_constant<Index, 2> two{};
      if (!(m == 2 ? own.offer(its_f, offered, two) : own.offer(its_f, offered, m))) continue;
      const Index* near = local[child] ? neighbours + parents[child] * width : nullptr;
      const auto place_of = [=](int i) { return near ? int(near[i]) : i; };
      rows_where(near ? width : n, own.improved, [=](int i) {
        const int place = place_of(i);
        return Places<T>::improves(bid[place], offered, score[place], broken[place]);
      });
      Index* turns = own.turns.data();
      const Index found = own.improved.size();
      for (Index i = 0; i < found; ++i) {
        const int place = place_of(own.improved[i]);
        turns[i] = Index(word_at(key[run], number * n + place) >> 32 << 32) + place;
      }
      for (Index done = 0; done < limit; ++done) {
        Index first = kNoTurn;
        for (Index i = 0; i < found; ++i) first = std::min(first, turns[i]);
        if (first == kNoTurn) break;
        for (Index i = 0; i < found; ++i) turns[i] = turns[i] == first ? kNoTurn : turns[i];
        const int place = std::uint32_t(first);
        score[place] = bid[place], broken[place] = offered;
        both.put_second(run, number, place);
      }
    }
  });
  return 0;
}
