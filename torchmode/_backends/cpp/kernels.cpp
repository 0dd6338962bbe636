// The entry points. Each takes its arguments as one array of 64-bit integers and addresses.

#include "all_pairs.h"
#include "binary.h"
#include "clustering.h"
#include "contribution.h"
#include "crowding.h"
#include "decomposition.h"
#include "distances.h"
#include "donors.h"
#include "genetic.h"
#include "hypervolume.h"
#include "linear.h"
#include "moves.h"
#include "mutation.h"
#include "niching.h"
#include "pairwise.h"
#include "parent_centric.h"
#include "pde.h"
#include "population.h"
#include "ranking.h"
#include "rng.h"
#include "sorting.h"
#include "strength.h"
#include "subproblems.h"
#include "sweep.h"
#include "tournaments.h"
#include "trials.h"
#include "truncation.h"
#include "update.h"

// A record takes all the entries that remain, so it must be a kernel's last argument.
template <class Argument>
static Argument read(const Index* entry) {
  if constexpr (std::is_class_v<Argument>) {
    Argument record;
    std::memcpy(&record, entry, sizeof record);
    return record;
  } else {
    return (Argument)*entry;
  }
}

template <class Result, class... Argument, size_t... Position>
static Index unpack(Result (*kernel)(Argument...), const Index* packed,
                    std::index_sequence<Position...>) {
  if constexpr (std::is_void_v<Result>)
    return kernel(read<Argument>(packed + Position)...), 0;
  else
    return kernel(read<Argument>(packed + Position)...);
}

template <class Result, class... Argument>
static Index call(Result (*kernel)(Argument...), const Index* packed) {
  return unpack(kernel, packed, std::index_sequence_for<Argument...>{});
}

#define EXPORT(kernel)                                                                          \
  extern "C" __attribute__((visibility("default"))) Index kernel##_entry(int is_double,         \
                                                                         const Index* packed) { \
    return is_double ? call(kernel<double>, packed) : call(kernel<float>, packed);              \
  }

EXPORT(argsort)
EXPORT(argsort_flags)
EXPORT(average_linkage)
EXPORT(box_winners)
EXPORT(capped_distances)
EXPORT(child_keys)
EXPORT(crowding_by_front)
EXPORT(distinct_front)
EXPORT(draw_distinct)
EXPORT(draw_moves)
EXPORT(drop_nearest)
EXPORT(extend_front)
EXPORT(extremes)
EXPORT(gather_joined)
EXPORT(kth_distances)
EXPORT(leading_ranks)
EXPORT(lenient_comparison)
EXPORT(make_trials)
EXPORT(medoids)
EXPORT(mutated_entries)
EXPORT(nondominated_mask)
EXPORT(pcx_children)
EXPORT(pcx_products)
EXPORT(pick_dominator)
EXPORT(pick_nearby)
EXPORT(pick_place)
EXPORT(polynomial_gather)
EXPORT(polynomial_scatter)
EXPORT(product)
EXPORT(prune_by_distances)
EXPORT(raw_fitness)
EXPORT(repeated)
EXPORT(replace_in_turn)
EXPORT(sbx_gather)
EXPORT(sbx_invert)
EXPORT(sbx_scatter)
EXPORT(select_by_contribution)
EXPORT(select_by_crowding)
EXPORT(select_by_niche)
EXPORT(select_by_volume)
EXPORT(select_survivors)
EXPORT(solve)
EXPORT(spliced)
EXPORT(stream_words)
EXPORT(subproblem_trials)
EXPORT(sum_strengths)
EXPORT(take)
EXPORT(tchebycheff_winners)
EXPORT(tournament_winners)
EXPORT(truncate_fronts)
