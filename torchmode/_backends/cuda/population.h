// The `Population` of population.py, as kernels take it.
#pragma once

#include "lanes.h"

// Row `index` of a run, among the rows of all runs. As in the definition of `take`, an index counts
// on through the later runs, and stops the GPU beyond them.
DEVICE Index flat_row(Index runs, Index size, Index run, Index index) {
  const Index row = run * size + index;
  if (row < 0 || row >= runs * size) __trap();
  return row;
}

template <class T>
struct Parts {
  T *x, *f, *g, *violation;
};
using Members = Parts<const Real>;
using NewMembers = Parts<Real>;

// Two populations, whose members are numbered one after the other. See `joined` in population.py.
struct Joined {
  Index first_size, second_size, n_var, n_obj, n_con;
  Members first, second;

  DEVICE Index size() const { return first_size + second_size; }
  // How many numbers a member has, in all its parts.
  DEVICE Index width() const { return n_var + n_obj + n_con + 1; }

  // Copies one of the `width()` numbers of a run's member to row `slot` of all runs' rows.
  DEVICE void copy(Index run, Index member, Index number, const NewMembers& out, Index slot,
                   bool vacate = false) const {
    const bool later = member >= first_size;
    const Members from = later ? second : first;
    const Index row = later ? run * second_size + member - first_size : run * first_size + member;
    if (number < n_var)
      out.x[slot * n_var + number] = from.x[row * n_var + number];
    else if ((number -= n_var) < n_obj)
      out.f[slot * n_obj + number] = vacate ? not_a_number() : from.f[row * n_obj + number];
    else if ((number -= n_obj) < n_con)
      out.g[slot * n_con + number] = from.g[row * n_con + number];
    else
      out.violation[slot] = vacate ? infinity() : from.violation[row];
  }
};
