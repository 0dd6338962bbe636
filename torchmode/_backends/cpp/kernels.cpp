// The entry points. Each takes its arguments as one array of 64-bit integers and addresses.

#include "archives.h"
#include "clustering.h"
#include "contests.h"
#include "contribution.h"
#include "genetic.h"
#include "replacement.h"
#include "trials.h"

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

EXPORT(admitted)
EXPORT(argsort)
EXPORT(argsort_flags)
EXPORT(average_linkage)
EXPORT(box_winners)
EXPORT(crowding)
EXPORT(distinct_front)
EXPORT(distinct_indices)
EXPORT(extremes)
EXPORT(lenient_duel)
EXPORT(nearest_on_ring)
EXPORT(nondominated)
EXPORT(pick_leader)
EXPORT(pick_nearby)
EXPORT(pick_place)
EXPORT(rank_and_contribute)
EXPORT(rank_and_crowd)
EXPORT(ranks)
EXPORT(repeated)
EXPORT(sbx_gather)
EXPORT(sbx_invert)
EXPORT(sbx_scatter)
EXPORT(sites)
EXPORT(survivors)
EXPORT(take)
EXPORT(take_joined)
EXPORT(tchebycheff_winners)
EXPORT(trials)
EXPORT(truncate_fronts)
EXPORT(winners)
EXPORT(words)
