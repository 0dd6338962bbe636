// The kernel of ops/survival/hypervolume.py.
#pragma once

#include "contribution.h"

template <class T>
struct Volumes : Contributions<T> {
  static constexpr int kSteps = 1'000'000, kReference = 2 * kSteps;
  struct Point {
    int x, y, z, member;
  };
  std::vector<Point> points, by_depth;  // the second holds those that are left, by ascending z
  std::vector<Point> corners;           // of what is still free above a point, by ascending x

  void round_to_grid() {
    const auto on_grid = [&](int i, int m) {
      return int(std::nearbyint(this->columns[m * this->stride + i] * kSteps));
    };
    points.resize(this->members.size());
    for (int i = 0; i < int(points.size()); ++i)
      points[i] = {on_grid(i, 0), on_grid(i, 1), on_grid(i, 2), i};
    by_depth = points;
    std::sort(by_depth.begin(), by_depth.end(), [](Point a, Point b) { return a.z < b.z; });
  }

  // Add a corner to the staircase, unless it is hidden behind it.
  void cover(Point corner) {
    auto from = corners.begin();
    while (from->x < corner.x) ++from;
    if ((from->x == corner.x ? from : from - 1)->y <= corner.y) return;
    auto to = from;
    while (to != corners.end() && to->y >= corner.y) ++to;
    corners.insert(corners.erase(from, to), corner);
  }

  Index free_area(Point own) const {
    Index area = 0;
    for (size_t i = 1; i < corners.size(); ++i)
      area += Index(corners[i].x - corners[i - 1].x) * (corners[i - 1].y - own.y);
    return area;
  }

  // Sweep along z, while the others cover more and more of the area that `own` dominates.
  Index exclusive_volume(Point own) {
    // Most points lie behind the nearest that cover a whole side, so those are found first.
    int right = kReference, top = kReference;
    for (const Point& other : by_depth) {
      if (other.z > own.z) break;
      const bool counts = other.member != own.member;
      right = std::min(right, counts & (other.y <= own.y) ? other.x : kReference);
      top = std::min(top, counts & (other.x <= own.x) ? other.y : kReference);
    }
    if (right <= own.x || top <= own.y) return 0;
    corners = {{own.x, top}, {right, own.y}};
    Index volume = 0, depth = own.z;
    for (const Point& other : by_depth) {
      if ((other.x >= right) | (other.y >= top) | (other.member == own.member)) continue;
      if (other.z > depth) volume += free_area(own) * (other.z - depth), depth = other.z;
      if (other.x <= own.x && other.y <= own.y) return volume;
      cover({std::max(other.x, own.x), std::max(other.y, own.y)});
      right = corners.back().x, top = corners.front().y;
    }
    return volume + free_area(own) * (kReference - depth);
  }

  void prune_by_volume() {
    round_to_grid();
    this->remove_least([&](int i) { return T(exclusive_volume(points[i])); },
                       [&](int i) {
                         const auto is_gone = [=](Point one) { return one.member == i; };
                         by_depth.erase(std::find_if(by_depth.begin(), by_depth.end(), is_gone));
                       });
  }
};

template <class T>
void select_by_volume(Index threads, Index runs, Index n, Index m, Index size, const T* f,
                      const T* violation, Index* out) {
  each_run<Volumes<T>>(threads, runs, [=](Index run, Volumes<T>& own) {
    if (own.find_scaled({f + run * n * m, n, m}, violation + run * n, size)) own.prune_by_volume();
    own.write(out + run * size);
  });
}
