// The kernels of `adapt_epsilon` in ops/archives/adaptive_epsilon.py. Torch takes the logarithms
// between the two, and the exponential after them.
#include "distances.h"

// `ratios` [R, M + 1] gets each objective's number of divisions, and then the fill.
// `counts` [R, 2] gets how many rows are kept, and how many are in the front.
KERNEL measure_grid(Index items, Index size, Index n_obj, const Real* f, const bool* keep,
                    const bool* front, const double* epsilon, Index target_size, double* ratios,
                    double* extent, Index* counts) {
  const Index item = this_item(), run = item / (n_obj + 1), k = item % (n_obj + 1);
  if (item >= items) return;
  keep += run * size, front += run * size;
  if (k < n_obj) {
    const Range range = range_of(k, size, n_obj, f + run * size * n_obj, front);
    const double width = extent[run * n_obj + k] = double(range.high) - double(range.low);
    ratios[item] = width > 0 ? width / epsilon[run * n_obj + k] : 1;
    return;
  }
  int kept = 0, found = 0;
  for (int row = 0; row < size; ++row) kept += keep[row], found += front[row];
  counts[2 * run] = kept, counts[2 * run + 1] = found;
  ratios[item] = double(kept) / target_size;
}

struct Limits {
  double min_fill, max_fill, max_log_refinement, max_log_divisions, max_log_skew, log_half_size;
};

// The next ε is `base * exp(exponent)`.
KERNEL plan_grid(Index runs, Index n_obj, const double* logarithms, const double* extent,
                 const Index* counts, const double* epsilon, Index target_size, Limits limits,
                 double* base, double* exponent) {
  const Index run = this_item(), first = run * n_obj;
  if (run >= runs) return;
  const double* divisions = logarithms + run * (n_obj + 1);
  const auto varies = [&](int k) { return extent[first + k] > 0; };
  int varying = 0;
  double sum = 0;
#pragma unroll 1
  for (int k = 0; k < n_obj; ++k) varying += varies(k), sum += divisions[k];
  const double mean = sum / greater(varying, 1), dimensions = greater(varying - 1, 1);

  const Index kept = counts[2 * run], found = counts[2 * run + 1];
  const double fill = double(kept) / target_size;
  const bool wrong_size = (fill < limits.min_fill && found > kept) || fill > limits.max_fill;
  const double correction =
      wrong_size ? lesser(-divisions[n_obj] / dimensions, limits.max_log_refinement) : 0;
  const double minimum = fill < limits.min_fill ? 1 / dimensions * limits.log_half_size : 0;
  bool changes = wrong_size || mean < minimum;
#pragma unroll 1
  for (int k = 0; k < n_obj; ++k)
    changes |= varies(k) && fabs(divisions[k] - mean) > limits.max_log_skew;
  const double target = greater(mean + correction, minimum + limits.max_log_refinement);
#pragma unroll 1
  for (int k = 0; k < n_obj; ++k) {
    const bool moves = changes && varies(k);
    base[first + k] = moves ? extent[first + k] : epsilon[first + k];
    exponent[first + k] = moves ? -lesser(target, limits.max_log_divisions) : 0;
  }
}
