// Kernels with a fault each, which test_emulator.py expects to be caught.
#include "lanes.h"

// The given statements stand between the copy of `in` to scratch and that of the scratch to `out`.
#define PLANT(name, ...)                                          \
  KERNEL name(Arena arena, Index size, const int* in, int* out) { \
    int *a = arena.take<int>(size), *b = arena.take<int>(size);   \
    const Index first = this_run() * size;                        \
    each(size, [&](int i) { a[i] = in[first + i]; });             \
    __VA_ARGS__;                                                  \
    each(size, [&](int i) { out[first + i] = a[i]; });            \
  }

PLANT(sound, each(size, [&](int i) { b[i] = a[size - 1 - i]; });
      each(size, [&](int i) { a[i] = b[i]; }))
PLANT(two_lanes_write_one_slot, each(size, [&](int i) { a[i / 2] = i; }))
PLANT(a_lane_reads_a_neighbours_write, each(size - 1, [&](int i) { a[i] = a[i + 1]; }))
PLANT(a_write_between_phases, a[0] = 1)
PLANT(scratch_not_cleared, each(size, [&](int i) { a[i] += b[i]; }))
PLANT(an_overrun_between_arrays, each(size, [&](int i) { b[i + 1] = i; }))
PLANT(an_overrun_of_an_input, each(size, [&](int i) { a[i] = in[first + i + 1]; }))
PLANT(an_overrun_of_an_output, each(1, [&](int) { out[first - 1] = 0; }))
PLANT(a_write_to_an_input, each(size, [&](int i) { const_cast<int*>(in)[first + i] = 0; }))
PLANT(blocks_share_an_output, each(1, [&](int) { out[0] = 0; }))
PLANT(an_output_left_unfilled, if (this_run()) return)
PLANT(a_barrier_that_some_lanes_miss, if (threadIdx.x == size / 2) return)
PLANT(a_misaligned_read, each(1, [&](int) { a[0] = *(const int*)((const char*)in + size % 3); }))
PLANT(an_arena_too_small, arena.take<int>(size))
PLANT(an_approximate_division, each(size, [&](int i) { a[i] = __fdividef(a[i], size); }))
PLANT(a_fused_multiplication, each(size, [&](int i) { a[i] = fmaf(a[i], size, i); }))
