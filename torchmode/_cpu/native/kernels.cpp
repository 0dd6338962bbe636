// The entry points. Each takes its arguments as one array of 64-bit integers and addresses.

#include "archives.h"
#include "contribution.h"
#include "genetic.h"
#include "ranking.h"
#include "trials.h"

template <class... Argument, size_t... Position>
static void unpack(void (*kernel)(Argument...), const Index* packed,
                   std::index_sequence<Position...>) {
  kernel((Argument)packed[Position]...);
}

template <class... Argument>
static void call(void (*kernel)(Argument...), const Index* packed) {
  unpack(kernel, packed, std::index_sequence_for<Argument...>{});
}

#define EXPORT(kernel)                                                                         \
  extern "C" __attribute__((visibility("default"))) void kernel##_entry(int is_double,         \
                                                                        const Index* packed) { \
    is_double ? call(kernel<double>, packed) : call(kernel<float>, packed);                    \
  }

EXPORT(admitted)
EXPORT(argsort)
EXPORT(crowding)
EXPORT(distinct_front)
EXPORT(hits)
EXPORT(nearest_on_ring)
EXPORT(nondominated)
EXPORT(pick_leader)
EXPORT(pick_nearby)
EXPORT(prevails)
EXPORT(ranks)
EXPORT(repeated)
EXPORT(sbx_gather)
EXPORT(sbx_invert)
EXPORT(sbx_scatter)
EXPORT(take_joined)
EXPORT(trials)
EXPORT(truncate_by_contribution)
EXPORT(truncate_fronts)
EXPORT(words)
