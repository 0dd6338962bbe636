// Kernels of ops/pareto/ranking.py. In lexicographic order, only earlier rows can dominate a row.
#pragma once

#include "sorting.h"

template <class T>
class Ranker {
 public:
  Rows rows;  // after `rank_feasible`, the feasible rows in lexicographic order

  // Fill `rank` for the rows without NaN or violation, and return the number of their fronts.
  // Ranks may be too low, though above all others, beyond the fronts of the best `enough` rows.
  Index rank_feasible(Table<T> f, const T* violation, const T* preference, Index enough,
                      Index* rank) {
    int irregular = 0;
    for (Index i = 0; i < f.rows * f.objectives; ++i) irregular += std::isnan(f.values[i]);
    for (Index row = 0; violation && row < f.rows; ++row) irregular += !(violation[row] <= 0);
    rows.resize(f.rows);
    std::iota(rows.begin(), rows.end(), 0);
    if (irregular)
      rows_where(f.rows, rows,
                 [=](int row) { return !f.has_nan(row) & (!violation || violation[row] <= 0); });
    sorter_.lexicographic(rows.data(), rows.size(), f, preference);
    return f.objectives <= 2 ? by_staircase(f, enough, rank) : by_comparison(f, rank);
  }

  // Whether every row is feasible. Only then are `rows` left in order.
  bool rank_all(Table<T> f, const T* violation, Index enough, Index* rank) {
    std::fill_n(rank, f.rows, -1);
    Index fronts = rank_feasible(f, violation, nullptr, enough, rank);
    if (Index(rows.size()) == f.rows) return true;
    rows_where(f.rows, rows, [=](int row) { return !f.has_nan(row) & (violation[row] > 0); });
    sorter_.sort(rows.data(), rows.size(), [=](int row) { return violation[row]; });
    for (size_t i = 0; i < rows.size(); ++i) {
      fronts += i == 0 || violation[rows[i]] != violation[rows[i - 1]];
      rank[rows[i]] = fronts - 1;
    }
    std::replace(rank, rank + f.rows, Index(-1), fronts);
    return false;
  }

 private:
  using Key = std::conditional_t<sizeof(T) == 4, Word, unsigned __int128>;
  struct Step {
    Key height;
    int row;
  };

  // It sorts by the second objective and then by the first, so only duplicates are level.
  static Key height(T first, T second) {
    return Key(sortable(second)) << 8 * sizeof(T) | sortable(first);
  }

  // Two objectives: a front is the running minima of the heights. Peel some; then, should there be
  // a long chain, each row joins the first front whose least height is not below its own.
  Index by_staircase(Table<T> f, Index enough, Index* rank) {
    constexpr Index kMaxPeels = 24;
    const Index count = rows.size(), last = f.objectives - 1;
    left_.resize(count + 1);
    Step* left = left_.data();
    for (Index i = 0; i < count; ++i)
      left[i] = {height(f.at(rows[i], 0), f.at(rows[i], last)), rows[i]};
    Index front = 0, remaining = count;
    for (; remaining && count - remaining < enough && front < kMaxPeels; ++front) {
      Index behind = 0;
      Key lowest = ~Key(0);
      for (Index i = 0; i < remaining; ++i) {
        const Step step = left[i];
        lowest = std::min(lowest, step.height);
        rank[step.row] = front;
        left[behind] = step;
        behind += step.height != lowest;
      }
      remaining = behind;
    }
    if (count - remaining >= enough) {
      for (Index i = 0; i < remaining; ++i) rank[left[i].row] = front;
      return front + (remaining > 0);
    }
    floors_.clear();
    for (Index i = 0; i < remaining; ++i) {
      const auto floor = std::lower_bound(floors_.begin(), floors_.end(), left[i].height);
      rank[left[i].row] = front + (floor - floors_.begin());
      floor == floors_.end() ? floors_.push_back(left[i].height) : void(*floor = left[i].height);
    }
    return front + floors_.size();
  }

  // A row lies one deeper than its deepest dominator. Depths are floats, to share the registers.
  Index by_comparison(Table<T> f, Index* rank) {
    using S = Simd<T>;
    const Index count = rows.size(), stride = S::padded(count), others = f.objectives - 1;
    columns_.resize(others * stride);
    depth_.assign(stride, 0);
    for (Index m = 0; m < others; ++m)
      for (Index i = 0; i < count; ++i) columns_[m * stride + i] = f.at(rows[i], m + 1);
    T fronts = 0;
    for (Index i = 0; i < count; ++i) {
      typename S::Vector deepest = {};
      const bool repeat = i > 0 && f.equal(rows[i], rows[i - 1]);
      for (Index first = 0; first < i && !repeat; first += S::lanes) {
        auto depth = S::load(&depth_[first]);
        for (const T* column = columns_.data(); column < columns_.data() + others * stride;
             column += stride)
          depth = S::load(column + first) <= column[i] ? depth : 0;
        deepest = depth > deepest ? depth : deepest;
      }
      T above = 0;
      for (int lane = 0; lane < S::lanes; ++lane) above = std::max(above, deepest[lane]);
      depth_[i] = repeat ? depth_[i - 1] : above + 1;
      fronts = std::max(fronts, depth_[i]);
      rank[rows[i]] = Index(depth_[i]) - 1;
    }
    return Index(fronts);
  }

  Sorter sorter_;
  std::vector<Step> left_;
  std::vector<Key> floors_;
  std::vector<T> columns_, depth_;
};

template <class T>
void leading_ranks(Index threads, Index runs, Index n, Index m, const T* f, const T* violation,
                   Index enough, Index* out) {
  each_run<Ranker<T>>(threads, runs, [=](Index run, Ranker<T>& ranker) {
    ranker.rank_all({f + run * n * m, n, m}, violation + run * n, enough, out + run * n);
  });
}

template <class T>
struct Filter : Ranker<T> {
  std::vector<Index> rank;

  // Tell each row without NaN whether it is non-dominated, and preferred to those that it equals.
  template <class Visit>
  void each_distinct(Table<T> f, const T* preference, Visit visit) {
    rank.resize(f.rows);
    this->rank_feasible(f, nullptr, preference, 1, rank.data());
    const Rows& rows = this->rows;
    for (size_t i = 0; i < rows.size(); ++i)
      visit(rows[i], !rank[rows[i]] & (i == 0 || !f.equal(rows[i], rows[i - 1])));
  }
};

template <class T>
void nondominated_mask(Index threads, Index runs, Index n, Index m, const T* f, const T* violation,
                       bool* out) {
  each_run<Filter<T>>(threads, runs, [=](Index run, Filter<T>& own) {
    const Table<T> table{f + run * n * m, n, m};
    own.rank.resize(n);
    own.rank_all(table, violation + run * n, 1, own.rank.data());
    for (Index row = 0; row < n; ++row)
      out[run * n + row] =
          !own.rank[row] & !table.has_nan(row) & !std::isnan(violation[run * n + row]);
  });
}

template <class T>
void distinct_front(Index threads, Index runs, Index n, Index m, const T* f, const T* preference,
                    bool* out) {
  each_run<Filter<T>>(threads, runs, [=](Index run, Filter<T>& own) {
    std::fill_n(out + run * n, n, false);
    own.each_distinct({f + run * n * m, n, m}, preference ? preference + run * n : nullptr,
                      [=](int row, bool kept) { out[run * n + row] = kept; });
  });
}

template <class T>
void repeated(Index threads, Index runs, Index n, Index m, const T* values, const T* preference,
              bool* out) {
  each_run<Ordering>(threads, runs, [=](Index run, Ordering& own) {
    const Table<T> table{values + run * n * m, n, m};
    Rows& rows = own.rows;
    rows_where(n, rows, [=](int row) { return !table.has_nan(row); });
    own.sorter.lexicographic(rows.data(), rows.size(), table,
                             preference ? preference + run * n : nullptr);
    std::fill_n(out + run * n, n, false);
    for (size_t i = 1; i < rows.size(); ++i)
      out[run * n + rows[i]] = table.equal(rows[i], rows[i - 1]);
  });
}
