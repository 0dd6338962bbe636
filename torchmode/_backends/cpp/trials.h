// The kernel of ops/variation/trials.py: donors, mutation, crossover and redrawing in one loop.
#pragma once

#include "donors.h"

enum Source : Index { kNone, kRandom, kBest, kCurrent };
enum Repair : Index { kLeave, kClip, kMidpoint };
enum Forced : Index { kNever, kAlways, kIfNone };
enum Stream : Index { kTrialStream, kBestStream, kDonorStream };  // the children of the key

template <class T>
void prefetch_row(const T* row, Index n_var) {
  const Index end = std::min<Index>(n_var, 64);
  for (Index d = 0; d < end; d += 64 / sizeof(T)) __builtin_prefetch(row + d);
  __builtin_prefetch(row + end - 1);  // a row rarely starts a cache line
}

template <class T>
struct TrialSpec {
  Index n, n_var, pool_size, attempts, base, toward, pairs, forced;
  const T *x, *outsiders, *lower, *upper;
  Setting<T> F, K, CR;
  const Index *best, *given;

  Index first_pair() const { return base == kRandom || toward == kRandom; }
  Index count() const { return first_pair() + 2 * pairs; }
};

// One attempt for some members of a run. All draws come first, since those fill whole registers.
struct Attempt {
  static constexpr Index kMaxRows = 128;
  Rows pending;
  Word keys[kMaxRows];
  Index donors[20][kMaxRows];  // the parent, then up to 19 donors
  Coins coins;

  template <class T>
  void draw(const TrialSpec<T> spec, Word key, Index run, Index attempt, const int* rows,
            Index size) {
    const Index count = spec.count();
    for (Index i = 0; i < size; ++i)
      keys[i] = child(child(key, donors[0][i] = rows[i]), 2 * attempt);
    if (spec.given) {
      for (Index k = 0; k < count; ++k)
        for (Index i = 0; i < size; ++i)
          donors[k + 1][i] =
              spec.given[((run * spec.n + rows[i]) * spec.attempts + attempt) * count + k];
    } else {
      for (Index k = 0; k < count; ++k)
        for (Index i = 0; i < size; ++i)
          donors[k + 1][i] =
              scale_to_range(word_at(keys[i], k / 2) >> (k % 2 * 32), spec.pool_size - 1 - k);
      for (Index k = count - 1; k >= 0; --k)
        for (Index later = k + 1; later <= count; ++later)
          for (Index i = 0; i < size; ++i) donors[later][i] += donors[later][i] >= donors[k][i];
    }
    for (Index i = 0; i < size; ++i) keys[i] += SIBLING;  // the next child: the crossover's
    coins.toss(keys, size, spec.n_var + 2);
  }
};

inline std::int16_t lowest(const std::int16_t* coins, Index count) {
  std::int16_t found = coins[0];
  for (Index i = 0; i < count; ++i) found = std::min(found, coins[i]);
  return found;
}

// Write the drawn trials, `Lanes` variables at a time. The rows that left the bounds go to
// `missed`.
template <class T, int Lanes, bool Plain>
int* combine(const TrialSpec<T> spec, Index run, const Attempt& drawn, Index size, Index repair,
             int* missed, T* out) {
  if constexpr (Lanes > 1)
    if (spec.n_var < Lanes)
      return combine<T, Lanes / 2, Plain>(spec, run, drawn, size, repair, missed, out);
  using S = Simd<T, Lanes>;
  using Mask = typename S::Mask;
  const Index n_var = spec.n_var, first_pair = 1 + spec.first_pair();
  const T* members = spec.x + run * spec.n * n_var;
  const T* outsiders = spec.outsiders + run * (spec.pool_size - spec.n) * n_var;
  const auto in_pool = [&](Index index) {
    const bool is_outsider = !Plain && index >= spec.n;
    return (is_outsider ? outsiders : members) + (index - is_outsider * spec.n) * n_var;
  };
  Mask lane;
  for (int i = 0; i < Lanes; ++i) lane[i] = i;
  int limit = coin_limit(spec.CR.at(run, 0));
  for (Index i = 0; i < size; ++i) {
    const Index row = drawn.donors[0][i], member = run * spec.n + row;
    const T* parent = spec.x + member * n_var;
    const auto donor = [&](Index k) { return in_pool(drawn.donors[k][i]); };
    const auto source = [&](Index kind) {
      return kind == kRandom ? donor(1) : kind == kBest ? in_pool(spec.best[member]) : parent;
    };
    const T *base = source(spec.base), *plus = donor(first_pair), *minus = donor(first_pair + 1);
    const T F = spec.F.at(run, row);
    if (spec.CR.per_member) limit = coin_limit(spec.CR.at(run, row));
    std::uint32_t piece;  // the first 32 bits choose the forced variable
    std::memcpy(&piece, drawn.coins.of(i), sizeof piece);
    const std::int16_t* coins = drawn.coins.of(i) + 2;
    const bool forces = spec.forced == kIfNone ? lowest(coins, n_var) >= limit : spec.forced;
    const int forced = forces ? scale_to_range(piece, n_var) : -1;
    // Donors are read in no order that the CPU could foresee, so fetch the next run's rows now.
    prefetch_row(parent + spec.n * n_var, n_var);
    Mask outside = {};
    for (Index next = 0; next < n_var; next += Lanes) {
      const int d = std::min(next, n_var - Lanes);  // the last block overlaps the one before
      auto step = S::load(plus + d) - S::load(minus + d), start = S::load(base + d);
      for (Index k = first_pair + 2; !Plain && k < first_pair + 2 * spec.pairs; k += 2)
        step += S::load(donor(k) + d) - S::load(donor(k + 1) + d);
      if (!Plain && spec.toward)
        start = (S::load(source(spec.toward) + d) - start) * spec.K.at(run, row) + start;
      const auto mutant = step * F + start;
      const Mask coin = widen<Mask, Lanes>(coins + d);
      const auto own = S::load(parent + d);
      auto trial = coin < limit ? mutant : own;
      trial = lane == forced - d ? mutant : trial;
      const auto lower = S::load(spec.lower + d), upper = S::load(spec.upper + d);
      outside = trial < lower ? -1 : outside;
      outside = trial > upper ? -1 : outside;
      if (repair) {
        auto clipped = trial < lower ? lower : trial;
        clipped = clipped > upper ? upper : clipped;
        trial = repair == kClip ? clipped : clipped != trial ? (clipped + own) * T(0.5) : trial;
      }
      S::store(out + member * n_var + d, trial);
    }
    *missed = row;
    missed += any(outside);
  }
  return missed;
}

template <class T>
void make_run(const TrialSpec<T>& spec, Word key, Index run, Index repair, Attempt& own, T* out) {
  constexpr int kLanes = Simd<T>::lanes;
  const bool plain = spec.pairs == 1 && !spec.toward && !spec.outsiders;
  const auto write = plain ? combine<T, kLanes, true> : combine<T, kLanes, false>;
  Rows& pending = own.pending;
  pending.resize(spec.n);
  std::iota(pending.begin(), pending.end(), 0);
  for (Index attempt = 0; attempt < spec.attempts && !pending.empty(); ++attempt) {
    const bool is_last = attempt + 1 == spec.attempts;
    int* missed = pending.data();
    for (Index first = 0; first < Index(pending.size()); first += own.kMaxRows) {
      const Index size = std::min<Index>(own.kMaxRows, pending.size() - first);
      own.draw(spec, child(key, kTrialStream), run, attempt, &pending[first], size);
      missed = write(spec, run, own, size, is_last ? repair : kLeave, missed, out);
    }
    pending.resize(missed - pending.data());
  }
}

template <class T>
Index make_trials(Index threads, Index runs, Index n, Index n_var, Index pool_size, Index attempts,
                  Index base, Index toward, Index pairs, Index forced, Index repair,
                  const Word* key, const T* x, const T* outsiders, const T* lower, const T* upper,
                  const T* F, Index F_size, const T* K, Index K_size, const T* CR, Index CR_size,
                  const Index* best, const Index* given, T* out) {
  const TrialSpec<T> spec{n,
                          n_var,
                          pool_size,
                          attempts,
                          base,
                          toward,
                          pairs,
                          forced,
                          x,
                          outsiders,
                          lower,
                          upper,
                          {F, F_size, runs, n},
                          {K, K_size, runs, n},
                          {CR, CR_size, runs, n},
                          best,
                          given};
  if (best && !within(best, runs * n, pool_size)) return kRefused;
  if (given && !within(given, runs * n * attempts * spec.count(), pool_size)) return kRefused;
  each_run<Attempt>(threads, runs, [=](Index run, Attempt& own) {
    make_run(spec, key[run], run, repair, own, out);
  });
  return 0;
}
