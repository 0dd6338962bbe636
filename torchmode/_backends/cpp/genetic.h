// Kernels of ops/variation/genetic.py. They work on the changed variables alone, in several steps,
// since torch must take the powers between them if the bits are to be its own.
#pragma once

#include "mutation.h"

template <class T>
using Bits = std::conditional_t<sizeof(T) == 4, std::int32_t, std::int64_t>;

// For each crossed variable: its flat position, and for both sides 1 / beta, its power and its
// uniform number. It returns their number.
template <class T>
Index sbx_gather(Index, Index runs, Index n, Index n_var, const T* x, const T* mate, const T* lower,
                 const T* upper, const bool* crosses, const Bits<T>* words, const T* powers,
                 Index* position, T* inverse_beta, T* power, T* unit) {
  constexpr T kTiny = std::numeric_limits<T>::min();
  std::vector<T> sides(2 * n_var);
  Index found = 0;
  for (Index pair = 0; pair < runs * n; ++pair) {
    if (!crosses[pair]) continue;
    const Index first = pair * n_var, before = found;
    for (Index d = 0; d < n_var; ++d) {
      const T half = (mate[first + d] - x[first + d]) * T(0.5), middle = x[first + d] + half;
      sides[d] = std::min(std::abs(half) / std::max(middle - lower[d], kTiny), T(1));
      sides[n_var + d] = std::min(std::abs(half) / std::max(upper[d] - middle, kTiny), T(1));
    }
    for (Index at = first; at < first + n_var; ++at) {
      position[found] = at;
      found += words[at] < 0;
    }
    const T own = powers[pair / n];
    for (Index k = before; k < found; ++k) {
      inverse_beta[2 * k] = sides[position[k] - first];
      inverse_beta[2 * k + 1] = sides[n_var + position[k] - first];
      power[2 * k] = power[2 * k + 1] = own;
      unit[2 * k] = unit[2 * k + 1] = to_unit<T>(words[position[k]]);
    }
  }
  return found;
}

// From beta ** -power to the base and the exponent of the spread, in place.
template <class T>
void sbx_invert(Index, Index count, const T* unit, T* value, T* power) {
  for (Index i = 0; i < count; ++i) {
    const T share = (2 - value[i]) * unit[i];
    power[i] = std::copysign(1 / power[i], 1 - share);
    value[i] = std::min(share, 2 - share);
  }
}

// `first` and `second` come as copies of the parents.
template <class T>
void sbx_scatter(Index, Index count, Index n_var, const Index* position, const T* spread,
                 const Bits<T>* words, const T* lower, const T* upper, T* first, T* second) {
  T* const children[] = {first, second};
  for (Index k = 0, row = 0; k < count; ++k) {
    const Index at = position[k];
    row += n_var * (at - row >= n_var);
    if (at - row >= n_var) row = at - at % n_var;
    const T half = (second[at] - first[at]) * T(0.5), middle = first[at] + half;
    const int swapped = words[at] >> (8 * sizeof(T) - 2) & 1;
    children[swapped][at] = std::max(middle - spread[2 * k] * std::abs(half), lower[at - row]);
    children[1 - swapped][at] =
        std::min(spread[2 * k + 1] * std::abs(half) + middle, upper[at - row]);
  }
}

// The rows of the table that the two steps of polynomial mutation share. The first four are those
// of `mutated_entries`.
enum MutationTerm { kOld, kUnit, kLower, kUpper, kBase, kPower, kU, kOneLessU };

// It returns the number of variables to mutate.
template <class T>
Index polynomial_gather(Index threads, Index runs, Index count, Index n_var, const Word* key,
                        const T* p_m, Index p_m_size, const T* eta, Index eta_size, const T* x,
                        const T* lower, const T* upper, Index* indices, T* terms) {
  const Index stride = runs * count;
  const Setting<T> rate{p_m, p_m_size, runs, 1}, index{eta, eta_size, runs, 1};
  std::vector<float> chance(runs);
  for (Index run = 0; run < runs; ++run) chance[run] = rate.at(run, 0);
  const Index found = mutated_entries(threads, runs, count, n_var, key, chance.data(), x, lower,
                                      upper, stride, indices, terms);
  for (Index k = 0; k < found; ++k) {
    const auto term = [=](MutationTerm row) -> T& { return terms[row * stride + k]; };
    const T unit = term(kUnit), gaps[] = {term(kOld) - term(kLower), term(kUpper) - term(kOld)};
    const T behind = gaps[unit < T(0.5)] / (term(kUpper) - term(kLower));
    const T u = 2 * std::min(unit, 1 - unit);
    term(kBase) = std::isnan(behind) ? 0 : std::min(behind, kLargest<T>);
    term(kPower) = index.at(indices[stride + k], 0) + 1;
    term(kU) = u, term(kOneLessU) = 1 - u;
  }
  return found;
}

// By now each base is 1 less the step's share of the range. `out` holds the designs.
template <class T>
void polynomial_scatter(Index, Index found, Index stride, const Index* index, const T* terms,
                        T* out) {
  for (Index k = 0; k < found; ++k) {
    const auto term = [=](MutationTerm row) { return terms[row * stride + k]; };
    const T step = (1 - term(kBase)) * (term(kUpper) - term(kLower));
    const T moved = term(kOld) + std::copysign(T(1), term(kUnit) - T(0.5)) * step;
    out[index[k]] = std::min(std::max(moved, term(kLower)), term(kUpper));
  }
}
