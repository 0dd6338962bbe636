// The kernel of ops/mating/moves.py.
#pragma once

#include "rng.h"
#define DEVICE
#include "move_draw.h"

template <class T>
void draw_moves(Index threads, Index runs, MoveDraw<T> moves) {
  each_run<Nothing>(threads, runs, [&](Index run, Nothing&) {
    for (Index trial = 0; trial < moves.count; ++trial) moves.draw(run, trial);
  });
}
