// Kernels of ops/variation/trials.py and bounds.py.
#include "donors.h"
#include "population.h"
#include "settings.h"

// In the order of the lists in trials.py.
enum Source : Index { kNone, kRand, kBest, kCurrent };
enum Forced : Index { kNever, kAlways, kIfNone };
enum Rule : Index { kLeave, kClip, kMidpoint, kReflect, kResample };

// Every rule but "resample".
DEVICE Real repair(Rule rule, Real value, Real parent, Interval interval) {
  const Real clipped = interval.clip(value);
  if (rule == kClip) return clipped;
  if (rule == kReflect) return interval.clip(clipped - value + clipped);
  return rule == kMidpoint && clipped != value ? (clipped + parent) * Real(0.5) : value;
}

KERNEL repaired(Index items, Index size, Index n_var, const Real* trial, const Real* parent,
                Bounds bounds, Rule rule, const Word* key, Real* out) {
  const Index item = this_item(), row = item / n_var, variable = item % n_var;
  if (item >= items) return;
  const Interval interval = bounds[variable];
  const Real value = trial[item];
  if (rule == kResample && interval.clip(value) != value)
    out[item] = interval.from_unit(uniform_at(child(key[row / size], row % size), variable));
  else
    out[item] = repair(rule, value, parent[item], interval);
}

// All that one attempt of one member has drawn, apart from its donors and its coins.
struct Attempt {
  const Real *parent, *best;
  Word coin_key;
  Real F, K;
  float CR;
  int forced;  // the variable that crosses whatever its coin says, or -1

  // 32 bits choose the forced variable, and 16 more decide each variable.
  DEVICE bool crosses(int variable) const { return coin_at(coin_key, variable + 2, CR); }
};

using Donors = const Real**;

struct Trials {
  Index runs, size, n_var, outsider_count, attempts, donor_count, pairs;
  Source base, toward;
  Forced forced;
  Rule rule;
  const Word* key;
  const Real *x, *outsiders;
  Bounds bounds;
  Setting F, K, CR;
  const Index *best, *given_donors;

  DEVICE const Real* design(Index run, Index index) const {
    const Index pool = size + outsider_count, row = flat_row(runs, pool, run, index);
    if (index < 0 || index >= pool) run = row / pool, index = row % pool;
    if (index < size) return x + (run * size + index) * n_var;
    return outsiders + (run * outsider_count + index - size) * n_var;
  }

  // `row` counts through the members of all runs. `drawn` has room for the donors' indices.
  DEVICE Attempt draw(Index row, int number, Donors donors, int* drawn) const {
    const Index run = row / size, member = row % size;
    const Word own = child(child(key[run], 0), member);
    if (!given_donors)
      draw_others(child(own, 2 * number), size + outsider_count, donor_count, member, drawn);
    const Index first = (row * attempts + number) * donor_count;
#pragma unroll 1
    for (int k = 0; k < donor_count; ++k)
      donors[k] = design(run, given_donors ? given_donors[first + k] : drawn[k]);
    Attempt attempt{x + row * n_var,
                    best ? design(run, best[row]) : nullptr,
                    child(own, 2 * number + 1),
                    F.at(run, member),
                    K.at(run, member),
                    float(CR.at(run, member)),
                    -1};
    bool forces = forced != kNever;
#pragma unroll 1
    for (int v = 0; forced == kIfNone && forces && v < n_var; ++v) forces = !attempt.crosses(v);
    if (forces) attempt.forced = scale_to_range(int_at(attempt.coin_key, 0), n_var);
    return attempt;
  }

  // Variable `v` of the trial, before any repair.
  DEVICE Real value(const Attempt& attempt, Donors donors, int v) const {
    if (v != attempt.forced && !attempt.crosses(v)) return attempt.parent[v];
    const auto from = [&](Source source) {
      return (source == kRand ? donors[0] : source == kBest ? attempt.best : attempt.parent)[v];
    };
    int k = donor_count - 2 * pairs;
    Real step = donors[k][v] - donors[k + 1][v];
#pragma unroll 1
    for (k += 2; k < donor_count; k += 2) step += donors[k][v] - donors[k + 1][v];
    Real start = from(base);
    if (toward != kNone) start += attempt.K * (from(toward) - start);
    return step * attempt.F + start;
  }

  DEVICE bool leaves_bounds(const Attempt& attempt, Donors donors) const {
#pragma unroll 1
    for (int v = 0; v < n_var; ++v) {
      const Real trial = value(attempt, donors, v);
      if (trial < bounds.lower[v] || trial > bounds.upper[v]) return true;
    }
    return false;
  }
};

// A block takes `tile` members. A lane finds the attempt that counts for each of them, and then
// all lanes write the variables side by side. No other attempt reaches memory.
KERNEL make_trials(Arena arena, Index tile, Trials trials, Real* out) {
  const Index first = Index(blockIdx.x) * tile, count = trials.donor_count;
  const int members = lesser(tile, trials.runs * trials.size - first);
  Attempt* chosen = arena.take<Attempt>(tile);
  Donors donors = arena.take<const Real*>(tile * count);
  int* drawn = arena.take<int>(tile * count);
  each(members, [&](int i) {
    int number = 0;
#pragma unroll 1
    do chosen[i] = trials.draw(first + i, number, donors + i * count, drawn + i * count);
    while (++number < trials.attempts && trials.leaves_bounds(chosen[i], donors + i * count));
  });
  each(members, trials.n_var, [&](int i, int v) {
    const Real value = trials.value(chosen[i], donors + i * count, v);
    out[(first + i) * trials.n_var + v] =
        repair(trials.rule, value, chosen[i].parent[v], trials.bounds[v]);
  });
}
