// What every kernel shares. Arrays are contiguous, with runs on the first axis.
//
// A block of threads, its lanes, works on one run in phases, each a call of `each`.
// - Within a phase, an item writes only what no other item reads or writes.
// - Between phases, all lanes run the same code on the same values, and write no memory.
// - The body of a phase never assigns to a local variable that it has captured.
// No standard header, atomic or warp intrinsic is used. Leave `log`, `exp` and `pow` to torch.
#pragma once

using Real = REAL;  // float or double
using Index = long long;
using Word = unsigned long long;

// Every parameter of a kernel takes 8 bytes: an Index, a double, a pointer or a struct of these.
#define KERNEL extern "C" __global__ void __launch_bounds__(256)
#define DEVICE __device__ __forceinline__

DEVICE Real infinity() { return Real(__int_as_float(0x7f800000)); }
DEVICE Real not_a_number() { return Real(__int_as_float(0x7fc00000)); }
DEVICE Real largest() { return sizeof(Real) == 4 ? 3.4028234663852886e38 : 1.7976931348623157e308; }
template <class T>
DEVICE bool is_nan(T value) {
  return value != value;
}

// These give `a` if either is NaN, so `lesser(x, limit)` is torch's `x.clamp(max=limit)`.
template <class T>
DEVICE T lesser(T a, T b) {
  return b < a ? b : a;
}
template <class T>
DEVICE T greater(T a, T b) {
  return b > a ? b : a;
}

// The run of this block, in a kernel for `launch`.
DEVICE Index this_run() { return blockIdx.x; }

// The item of this thread, in a kernel for `launch_items`. It may lie beyond the last.
DEVICE Index this_item() { return Index(blockIdx.x) * blockDim.x + threadIdx.x; }

// One phase: the lanes share out `body(i)` for i below `count`.
template <class Body>
DEVICE void each(int count, Body body) {
  __syncthreads();  // so that a value read between phases is not overwritten too soon
#pragma unroll 1
  for (int i = threadIdx.x; i < count; i += blockDim.x) body(i);
  __syncthreads();
}

template <class Body>
DEVICE void each(int rows, int width, Body body) {
  each(rows * width, [&](int i) { body(i / width, i % width); });
}

// A block's scratch: shared memory where that is large enough, and else a part of `spilled`.
struct Arena {
  static constexpr Index kAlignment = 16;
  char* spilled;
  Index stride, bytes;  // the size of each block's part, and how much of it is left

  // Carves an array from the end. `scratch_bytes` in launch.py adds up the same sizes.
  template <class T>
  DEVICE T* take(Index count) {
    extern __shared__ __align__(16) char shared[];
    const Index size = count * sizeof(T);
    // The gap, and the comment in the PTX, let the emulator find an overrun between arrays.
    const Index needed = (size + kAlignment - 1) / kAlignment * kAlignment + kAlignment;
    if (needed > bytes) __trap();
    bytes -= needed;
    char* array = (spilled ? spilled + this_run() * stride : shared) + bytes;
    asm volatile("// array %0, %1;" ::"l"(array), "l"(size));
    return reinterpret_cast<T*>(array);
  }
};
