// Kernels of ops/mating/tournaments.py.
#include "collectives.h"
#include "dominance.h"
#include "rng.h"

KERNEL shuffled_pairs(Arena arena, Index size, Index count, const Word* key, Index* one,
                      Index* other) {
  int *lots = arena.take<int>(size), *orders = arena.take<int>(2 * size);
#pragma unroll 1
  for (int shuffle = 0; shuffle < 2; ++shuffle) {
    each(size, [&](int row) { lots[row] = int_at(child(key[this_run()], shuffle), row); });
    sort_order(size, lots, orders + shuffle * size);
  }
  const Index per_shuffle = count + count % 2;
  each(count, [&](int pair) {
    const int* order = orders + 2 * Index(pair) / per_shuffle * size;
    const Index place = 2 * Index(pair) % per_shuffle;
    one[this_run() * count + pair] = order[place % size];
    other[this_run() * count + pair] = order[(place + 1) % size];
  });
}

// The competitors [R, K] among the N members of each run.
struct Pairs {
  Index count, size;
  const Index *one, *other;

  // Writes this thread's winner. `beats` takes the rows of `other` and `one` among all runs.
  template <class Beats>
  DEVICE void decide(Index items, Index* out, Beats beats) const {
    const Index item = this_item(), first = item / count * size;
    if (item >= items) return;
    const Index holder = one[item], challenger = other[item];
    if (lesser(holder, challenger) < 0 || greater(holder, challenger) >= size) __trap();
    out[item] = beats(first + challenger, first + holder) ? challenger : holder;
  }
};

// The deciding criterion is either `rank` or `score`.
KERNEL lower_of_pairs(Index items, Pairs pairs, const Index* rank, const Real* score,
                      const Real* second, Index* out) {
  pairs.decide(items, out, [&](Index a, Index b) {
    const bool ties = rank ? rank[a] == rank[b] : score[a] == score[b];
    return ties ? second[a] < second[b] : rank ? rank[a] < rank[b] : score[a] < score[b];
  });
}

KERNEL tournament_winners(Index items, Pairs pairs, Index n_obj, Members pop, const Real* crowding,
                          Index* out) {
  pairs.decide(items, out, [&](Index a, Index b) {
    const Design challenger(pop, a, n_obj, 0), holder(pop, b, n_obj, 0);
    const bool is_less_crowded = crowding && crowding[a] > crowding[b];
    return challenger.beats(holder) || (is_less_crowded && !holder.beats(challenger));
  });
}
