// `mutate_some` of ops/variation/mutation.py.
#pragma once

#include "rng.h"
#include "settings.h"

// One variable of one design.
struct Gene {
  Index run;
  Real old, unit;
  Interval interval;
  bool mutates;
};

// See `mutation` in mutation.py.
struct Mutation {
  Index per_run, n_var;
  const Word* key;
  const Real* x;
  Bounds bounds;
  Setting rate;

  DEVICE Gene operator[](Index item) const {
    const Index run = item / per_run, position = item % per_run;
    return {run, x[item], to_unit(word_at(child(key[run], 1), position)), bounds[item % n_var],
            coin_at(child(key[run], 0), position, rate.at(run))};
  }
};
