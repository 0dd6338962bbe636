// An operator's settings and bounds, as kernels take them.
#pragma once

#include "lanes.h"

// A number, or else a tensor over runs or members. See `setting` in settings.py.
struct Setting {
  double number;
  const Real* values;
  Index run_stride, member_stride;

  DEVICE Real at(Index run, Index member = 0) const {
    return values ? values[run * run_stride + member * member_stride] : Real(number);
  }
};

// The bounds of one variable.
struct Interval {
  Real lower, upper;

  DEVICE Real width() const { return upper - lower; }
  DEVICE Real clip(Real value) const { return lesser(greater(value, lower), upper); }
  DEVICE Real from_unit(Real unit) const { return clip(unit * width() + lower); }  // `in_bounds`
};

struct Bounds {
  const Real *lower, *upper;

  DEVICE Interval operator[](Index variable) const { return {lower[variable], upper[variable]}; }
};
