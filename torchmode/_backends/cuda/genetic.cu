// Kernels of ops/variation/genetic.py. Each operator takes two powers, whose logarithms and
// exponentials are left to torch, and so has three stages.
#include "mutation.h"

DEVICE Real smallest_normal() {
  return sizeof(Real) == 4 ? 1.1754943508222875e-38 : 2.2250738585072014e-308;
}

// The arguments of `power_`, which a stage writes for the next.
struct Powers {
  Real *base, *exponent;

  DEVICE void set(Index item, Real value, Real power) const {
    base[item] = greater(value, smallest_normal());
    exponent[item] = power;
  }
};

// What `power_` does between its logarithm and its exponential.
KERNEL scale_logarithm(Index items, const Real* logarithm, const Real* exponent, double minimum,
                       Real* out) {
  const Index item = this_item();
  if (item < items) out[item] = greater(logarithm[item] * exponent[item], Real(minimum));
}

// SBX. The powers of an item are entry 2 × item for the lower child, and the next for the upper.
struct Crossover {
  Index per_run, n_var;
  const Real *x, *mate;
  Bounds bounds;
  const bool* crosses;
  const void* words;  // as wide as `Real`
  Setting power;

  DEVICE Real half_gap(Index item) const { return fabs((mate[item] - x[item]) * Real(0.5)); }
  DEVICE Real middle(Index item) const { return x[item] + (mate[item] - x[item]) * Real(0.5); }
  DEVICE Word word(Index item) const {
    if (sizeof(Real) == 4) return static_cast<const unsigned*>(words)[item];
    return static_cast<const Word*>(words)[item];
  }
};

KERNEL sbx_begin(Index items, Crossover sbx, Powers out) {
  const Index entry = this_item(), item = entry / 2;
  if (entry >= items) return;
  const Interval interval = sbx.bounds[item % sbx.n_var];
  const Real middle = sbx.middle(item);
  const Real to_bound = entry % 2 ? interval.upper - middle : middle - interval.lower;
  const Real inverse_beta = sbx.half_gap(item) / greater(to_bound, smallest_normal());
  out.set(entry, lesser(inverse_beta, Real(1)), sbx.power.at(item / sbx.per_run));
}

KERNEL sbx_invert(Index items, Crossover sbx, const Real* powers, Powers out) {
  const Index entry = this_item(), item = entry / 2;
  if (entry >= items) return;
  const Real u_alpha = (2 - powers[entry]) * to_unit(sbx.word(item));
  const Real root = 1 / sbx.power.at(item / sbx.per_run);
  out.set(entry, lesser(u_alpha, 2 - u_alpha), copysign(root, 1 - u_alpha));
}

KERNEL sbx_finish(Index items, Crossover sbx, const Real* beta, Real* first, Real* second) {
  const Index item = this_item();
  if (item >= items) return;
  const Interval interval = sbx.bounds[item % sbx.n_var];
  const Real middle = sbx.middle(item), half_gap = sbx.half_gap(item);
  const Real low = greater(middle - beta[2 * item] * half_gap, interval.lower);
  const Real high = lesser(middle + beta[2 * item + 1] * half_gap, interval.upper);
  const Word coins = sbx.word(item) >> (8 * sizeof(Real) - 2);
  const bool crossed = (coins & 2) && sbx.crosses[item / sbx.n_var], swapped = coins & 1;
  first[item] = crossed ? (swapped ? high : low) : sbx.x[item];
  second[item] = crossed ? (swapped ? low : high) : sbx.mate[item];
}

DEVICE bool goes_down(const Gene& gene) { return gene.unit < Real(0.5); }

KERNEL polynomial_begin(Index items, Mutation mutation, Setting eta, Powers out) {
  const Index item = this_item();
  if (item >= items) return;
  const Gene gene = mutation[item];
  const Interval interval = gene.interval;
  const Real behind =
      (goes_down(gene) ? interval.upper - gene.old : gene.old - interval.lower) / interval.width();
  out.set(item, is_nan(behind) ? 0 : lesser(behind, largest()), eta.at(gene.run) + 1);
}

KERNEL polynomial_invert(Index items, Mutation mutation, Setting eta, const Real* powers,
                         Powers out) {
  const Index item = this_item();
  if (item >= items) return;
  const Gene gene = mutation[item];
  const Real u = 2 * lesser(gene.unit, 1 - gene.unit);
  out.set(item, u + (1 - u) * powers[item], 1 / (eta.at(gene.run) + 1));
}

KERNEL polynomial_finish(Index items, Mutation mutation, const Real* powers, Real* out) {
  const Index item = this_item();
  if (item >= items) return;
  const Gene gene = mutation[item];
  const Real step = (1 - powers[item]) * gene.interval.width();
  const Real moved = goes_down(gene) ? gene.old - step : gene.old + step;
  out[item] = gene.mutates ? gene.interval.clip(moved) : gene.old;
}
