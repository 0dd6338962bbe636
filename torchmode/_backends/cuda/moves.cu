// The kernel of ops/mating/moves.py.
#include "rng.h"
// It needs the definitions above.
#include "../cpp/move_draw.h"

KERNEL draw_moves(Index items, MoveDraw<Real> moves) {
  const Index item = this_item();
  if (item < items) moves.draw(item / moves.count, item % moves.count);
}
