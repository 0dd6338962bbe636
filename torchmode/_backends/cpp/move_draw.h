// One trial of `draw_moves` in ops/mating/moves.py. The CPU and the GPU both include this.
#pragma once

// `Move`, and the arguments of `draw_moves` with their sizes.
template <class T>
struct Move {
  T roles[3], CR, min_F, max_F;
};

template <class T>
struct MoveDraw {
  Index options, size, n_obj, leaders, strangers, count;
  const Word* key;
  const Move<T>* moves;
  const Index* limits;
  const T *f, *scale;
  Index *choice, *parent, *donors;
  T *F, *CR;

  enum { kSelf, kAny1, kAny2, kAny3, kLeader, kStranger, kCentre, kNear1, kNear2 };
  enum { kMove = 6, kFactor, kFirstCandidate, kCandidates = 6, kDraws = 20 };

  DEVICE unsigned bits(Index run, Index trial, int number) const {
    const Index position = trial * kDraws + number;
    return word_at(key[run], position >> 1) >> (position & 1) * 32;
  }

  DEVICE Index neighbour(Index run, Index trial, Index own, int parity) const {
    const T *rows = f + run * size * n_obj, *unit = scale + run * n_obj;
    Index nearest = 0;
    T least = 0;
    for (int k = 0; k < kCandidates; ++k) {
      const unsigned raw = bits(run, trial, kFirstCandidate + parity * kCandidates + k);
      Index other = own + 2 * scale_to_range(raw, (size - 1) / 2) + parity + 1;
      other -= other >= size ? size : 0;
      T distance = 0;
      for (Index m = 0; m < n_obj; ++m) {
        const T gap = (rows[other * n_obj + m] - rows[own * n_obj + m]) * unit[m];
        distance += gap * gap;
      }
      const bool is_finite = distance - distance == 0;
      if (k == 0 || (is_finite && !(least <= distance))) least = distance, nearest = other;
    }
    return nearest;
  }

  DEVICE void draw(Index run, Index trial) const {
    const auto below = [&](int number, Index high) {
      return scale_to_range(bits(run, trial, number), high);
    };
    const Index item = run * count + trial, among = trial < count / 2 ? leaders : size;
    const Index own = below(kSelf, among), *limit = limits + run * options;
    const Index drawn = below(kMove, limit[options - 1]);
    Index option = 0;
    for (Index k = 0; k < options - 1; ++k) option += drawn >= limit[k];
    const Move<T>& move = moves[option];
    for (int k = 0; k < 3; ++k) {
      const int role = move.roles[k];
      Index donor = size;  // the centroid
      if (role <= kAny2) donor = below(role, among);
      if (role == kAny3) donor = (below(kAny2, among) + 1 + below(role, among - 1)) % among;
      if (role == kLeader) donor = below(role, leaders);
      if (role == kStranger) donor = below(role, strangers) + size + 1;
      if (role >= kNear1) donor = neighbour(run, trial, own, role == kNear2);
      donors[3 * item + k] = donor + count;
    }
    const T unit = T(bits(run, trial, kFactor) & 0xFFFFFF) * T(1.0 / 0x1000000);
    choice[item] = option, parent[item] = own;
    F[item] = move.min_F + (move.max_F - move.min_F) * unit, CR[item] = move.CR;
  }
};
