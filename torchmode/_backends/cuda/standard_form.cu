// Kernels of problem/standard_form.py.
#include "lanes.h"

KERNEL standardised(Index rows, Index n_obj, Index n_inequalities, Index n_equalities,
                    const Real* f, const Real* g, const Real* h, const Real* signs,
                    Index sign_stride, double tolerance, double ceiling, Real* out_f, Real* out_g,
                    Real* out_violation) {
  const Index row = this_item(), n_con = n_inequalities + n_equalities;
  if (row >= rows) return;
  const auto objective = [&](int k) {
    return signs ? f[row * n_obj + k] * signs[k * sign_stride] : f[row * n_obj + k];
  };
  const auto excess = [&](int k) {
    const Real value = k < n_inequalities
                           ? g[row * n_inequalities + k]
                           : fabs(h[row * n_equalities + k - n_inequalities]) - Real(tolerance);
    return lesser(greater(value, Real(0)), Real(ceiling));
  };
  Real failure = 0, violation = 0;
#pragma unroll 1
  for (int k = 0; k < n_obj; ++k) failure += objective(k) * 0;
#pragma unroll 1
  for (int k = 0; k < n_con; ++k) violation += excess(k);
  const bool failed = is_nan(failure + violation);
#pragma unroll 1
  for (int k = 0; k < n_obj; ++k) out_f[row * n_obj + k] = failed ? not_a_number() : objective(k);
#pragma unroll 1
  for (int k = 0; k < n_con; ++k) out_g[row * n_con + k] = failed ? 0 : excess(k) + 0;
  out_violation[row] = failed ? infinity() : violation;
}

KERNEL add_failures(Index runs, Index size, const Index* failures, const Real* violation,
                    Index* out) {
  const Index run = this_item();
  if (run >= runs) return;
  Index total = failures[run];
  for (Index row = run * size; row < (run + 1) * size; ++row) total += violation[row] == infinity();
  out[run] = total;
}
