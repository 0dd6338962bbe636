// The kernel of ops/pareto/crowding.py, and the pruning of ops/survival/pruning.py.
#pragma once

#include "sorting.h"

// Gives the row of least score, the first on ties, from a tree of matches between the rows.
template <class T>
class Tournament {
 public:
  template <class Score>
  void begin(Index size, const Rows& rows, Score score) {
    for (leaves_ = 1; leaves_ < size;) leaves_ *= 2;
    nodes_.assign(2 * leaves_, {kInfinity<T>, 0});
    for (int row : rows) nodes_[leaves_ + row] = {std::min(score(row), kLargest<T>), row};
    for (Index node = leaves_ - 1; node > 0; --node) play(node);
  }
  int least() const { return nodes_[1].row; }
  void update(int row, T score) { set(row, std::min(score, kLargest<T>)); }
  void remove(int row) { set(row, kInfinity<T>); }

 private:
  struct Node {
    T score;
    int row;
  };
  void play(Index node) {
    nodes_[node] = nodes_[2 * node + (nodes_[2 * node + 1].score < nodes_[2 * node].score)];
  }
  void set(int row, T score) {
    nodes_[leaves_ + row].score = score;
    for (Index node = (leaves_ + row) / 2; node > 0; node /= 2) play(node);
  }

  Index leaves_;
  std::vector<Node> nodes_;
};

// One front as a doubly linked list for each objective.
template <class T>
class LinkedFront {
 public:
  static constexpr int kEnd = -1;
  struct Link {
    int previous, following;
  };

  // `rows` are ascending and free of NaN. `span`, where given and positive, replaces a range.
  // `by_first`, where given, holds the same rows in the order of the first objective.
  void link(Table<T> f, const int* rows, Index count, const T* span = nullptr,
            const int* by_first = nullptr) {
    f_ = f;
    links_.resize(f.rows * f.objectives);
    scale_.resize(f.objectives);
    end_.resize(f.objectives);
    bool any_varies = false;
    for (Index m = 0; m < f.objectives && count; ++m) {
      if (m == 0 && by_first) {
        order_.assign(by_first, by_first + count);
      } else if (m != 1 || !turn_round(count)) {
        order_.assign(rows, rows + count);
        sorter_.sort(order_.data(), count, [=](int row) { return f.at(row, m); });
      }
      const int* order = order_.data();
      for (Index i = 1; i < count; ++i) {
        at(order[i], m).previous = order[i - 1];
        at(order[i - 1], m).following = order[i];
      }
      at(order[0], m).previous = at(order[count - 1], m).following = kEnd;
      const T low = f.at(order_.front(), m), high = f.at(order_.back(), m);
      scale_[m] = span && span[m] > 0 ? span[m] : high - low;
      end_[m] = high > low ? kInfinity<T> : 0;
      any_varies |= high > low;
    }
    if (!any_varies) std::fill(end_.begin(), end_.end(), kInfinity<T>);
  }

  Link& at(int row, Index m) { return links_[row * f_.objectives + m]; }

  T distance(int row) {
    T total = 0;
    for (Index m = 0; m < f_.objectives; ++m) {
      const auto [previous, following] = at(row, m);
      const T share = previous == kEnd || following == kEnd
                          ? end_[m]
                          : (f_.at(following, m) - f_.at(previous, m)) / scale_[m];
      total += std::isnan(share) ? 0 : share;
    }
    return total;
  }

  // Drop `excess` of the linked `rows` one by one, each time that of least `score`.
  template <class Score>
  void prune(const Rows& rows, Index excess, Score score, int* kept) {
    tournament_.begin(f_.rows, rows, score);
    for (; excess > 0; --excess) {
      const int row = tournament_.least();
      tournament_.remove(row);
      kept[row] = false;
      for (Index m = 0; m < f_.objectives; ++m) {
        const auto [previous, following] = at(row, m);
        if (previous != kEnd) at(previous, m).following = following;
        if (following != kEnd) at(following, m).previous = previous;
      }
      for (Index m = 0; m < f_.objectives; ++m)
        for (int neighbour : {at(row, m).previous, at(row, m).following})
          if (neighbour != kEnd) tournament_.update(neighbour, score(neighbour));
    }
  }

 private:
  // Along a front of two objectives the second falls as the first rises, which saves a sort.
  bool turn_round(Index count) {
    if (f_.objectives != 2) return false;
    int* order = order_.data();
    std::reverse(order, order + count);
    for (Index first = 0, last = 1; last < count; first = last++) {
      if (f_.at(order[first], 1) < f_.at(order[last], 1)) continue;
      while (last < count && f_.equal(order[first], order[last])) ++last;
      if (last < count && f_.at(order[first], 1) >= f_.at(order[last], 1)) return false;
      std::reverse(order + first, order + last);  // duplicates stay in row order
    }
    return true;
  }

  Table<T> f_;
  Sorter sorter_;
  Rows order_;
  std::vector<Link> links_;
  std::vector<T> scale_, end_;
  Tournament<T> tournament_;
};

template <class T>
struct Crowder : Ordering {
  LinkedFront<T> front;
};

template <class T>
void crowding_by_front(Index threads, Index runs, Index n, Index m, const T* f, const Index* ranks,
                       const T* span, T* out) {
  each_run<Crowder<T>>(threads, runs, [=](Index run, Crowder<T>& own) {
    const Table<T> table{f + run * n * m, n, m};
    const Index* rank = ranks + run * n;
    Rows& rows = own.rows;
    rows_where(n, rows, [=](int row) { return !table.has_nan(row); });
    own.sorter.sort(rows.data(), rows.size(), [=](int row) { return rank[row]; });
    std::fill_n(out + run * n, n, 0);
    for (size_t first = 0, last = 1; first < rows.size(); first = last++) {
      while (last < rows.size() && rank[rows[last]] == rank[rows[first]]) ++last;
      own.front.link(table, &rows[first], last - first, span + run * m);
      for (size_t i = first; i < last; ++i) out[run * n + rows[i]] = own.front.distance(rows[i]);
    }
  });
}
