#pragma once

#include <cbsp/gramian/detail/cells.hpp>
#include <cbsp/gramian/detail/pulses/transition.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <vector>

namespace cbsp::detail {

/// Follows x = b, Ab, A²b, … through the few states that it touches. A step costs in proportion
/// to them, whatever the size of the system. One object serves many pulses, one after the other.
///
/// Transition defines runs, edges and slots, and a *tile* is `tile_size` neighbouring cells. A
/// *point* holds x for a run of one cell. A *lane* holds it for a longer run, in `cells_`.
template <std::floating_point Scalar>
class SparsePulse {
 public:
  SparsePulse(const Transition<Scalar>& system, Index horizon)
      : system_{&system},
        horizon_{horizon},
        inflow_(system.runs.size()),
        lane_of_(system.runs.size(), none),
        entered_(std::max(system.edges.size(), system.runs.size()) + 1) {}

  /// Starts from a column of B. Entries of at most `negligible` are dropped along the way.
  void start(Index column, Scalar negligible) {
    for (const Lane& lane : lanes_) lane_of_[lane.run] = none;
    lanes_.clear();
    moving_.clear();
    cells_.assign(tile_size, 0);
    negligible_ = negligible;
    Index entered = 0;
    for (typename Eigen::SparseMatrix<Scalar>::InnerIterator seed{system_->seeds, column}; seed;
         ++seed) {
      entered_[entered++] = static_cast<int>(seed.row());
      inflow_[seed.row()] = seed.value();
    }
    work_ = entered;
    settle(entered);
  }

  void step() {
    Index entered = 0;
    work_ = std::ssize(moving_);
    const auto send = [&](const Edge& edge, Scalar value) {
      Scalar& inflow = inflow_[edge.target];
      // Lists the run at its first inflow. A branch here would often be mispredicted.
      entered_[entered] = edge.target;
      entered += inflow == 0;
      inflow += edge.gain * value;
    };
    for (const Point& point : points_) {
      const auto edges = system_->edges_of(system_->runs[point.run]);
      work_ += std::ssize(edges);
      for (const Edge& edge : edges) send(edge, point.value);
    }
    for (const int index : moving_) {
      const Lane& lane = lanes_[index];
      for (const Edge& edge : system_->edges_of(system_->runs[lane.run])) {
        if (edge.cell >= lane.end) break;
        send(edge, cells_[lane.base + edge.cell]);
      }
    }
    settle(entered);
  }

  /// xᵀ diag(weights) x.
  Scalar energy() const { return energy_; }
  bool over() const { return points_.empty() && moving_.empty(); }
  /// How many edges and runs the last step followed.
  Index work() const { return work_; }

  /// Calls visit(tile, values, weight) for parts of x that add up to it, each within a tile of
  /// slots and of one weight.
  template <std::invocable<Index, const Cells<Scalar>&, Scalar> Visit>
  void for_each(const Visit& visit) const {
    // Read from position 7 − i on, this is the tile with a 1 in cell i.
    static constexpr std::array<Scalar, 15> unit{0, 0, 0, 0, 0, 0, 0, 1};
    for (const Point& point : points_) {
      const Run& run = system_->runs[point.run];
      const Vector place = Vector::Map(&unit[tile_size - 1 - run.slot % tile_size]);
      visit(run.slot / tile_size, place * point.value, run.weight);
    }
    for (const int index : moving_) {
      const Lane& lane = lanes_[index];
      const Run& run = system_->runs[lane.run];
      const int end = std::min(lane.end, run.length);
      for (int cell = lane.begin - run.slot % tile_size; cell < end; cell += tile_size) {
        visit((run.slot + cell) / tile_size, Vector::Map(&cells_[lane.base + cell]), run.weight);
      }
    }
  }

 private:
  using Run = typename Transition<Scalar>::Run;
  using Edge = typename Transition<Scalar>::Edge;
  using Vector = Cells<Scalar>;
  static constexpr int none = -1;

  /// A run of length 1 that holds something.
  struct Point {
    int run;
    Scalar value;
  };
  /// A longer run that the pulse has reached. A tile of zeros lies on either side of its cells, so
  /// that a load may start or end outside them.
  struct Lane {
    int run;
    int begin;      ///< The cells before this one are zero. It is a multiple of `tile_size`,
    int end;        ///< and so is this, from which on they are zero.
    int capacity;   ///< The cells that it has room for.
    Index base;     ///< Where its first cell lies in `cells_`.
    Scalar inflow;  ///< What enters that cell in this step.
  };

  /// Turns the inflows into the next x.
  void settle(Index entered) {
    Scalar energy = 0;
    points_.clear();
    for (Index i = 0; i < entered; ++i) {
      const int index = entered_[i];
      const Scalar value = inflow_[index];
      inflow_[index] = 0;
      if (std::abs(value) <= negligible_) continue;
      const Run& run = system_->runs[index];
      if (run.length > 1) {
        feed(index, value);
      } else {
        points_.push_back({index, value});
        energy += run.weight * value * value;
      }
    }
    Vector squares = Vector::Zero();
    std::size_t kept = 0;
    for (const int index : moving_) {
      Lane& lane = lanes_[index];
      advance(lane, squares);
      moving_[kept] = index;
      kept += lane.begin < lane.end;
    }
    moving_.resize(kept);
    energy_ = energy + squares.sum();
  }

  void feed(int run, Scalar inflow) {
    if (lane_of_[run] == none) {
      // Nothing gets further than one cell a step.
      const auto capacity = static_cast<int>(
          tile_size * tiles_for(std::min<Index>(system_->runs[run].length, horizon_)));
      const Index base = std::ssize(cells_);
      lane_of_[run] = static_cast<int>(lanes_.size());
      lanes_.push_back({run, 0, 0, capacity, base, 0});
      cells_.resize(base + capacity + tile_size);
    }
    Lane& lane = lanes_[lane_of_[run]];
    if (lane.begin == lane.end) {
      moving_.push_back(lane_of_[run]);
      lane.end = tile_size;
    }
    lane.begin = 0;
    lane.inflow = inflow;
  }

  /// x'[k] = stay · x[k] + pass · x[k−1] along a lane, plus the inflow at k = 0. Adds the weighted
  /// squares of x' to `squares`. It works in place from the last tile to the first, so that each
  /// x[k−1] is read before it is overwritten.
  EIGEN_ALWAYS_INLINE void advance(Lane& lane, Vector& squares) {
    // Read from position i on, this is a mask that keeps the first 8 − i cells of a tile.
    static constexpr std::array<Scalar, 16> ones_then_zeros{1, 1, 1, 1, 1, 1, 1, 1};
    const Run& run = system_->runs[lane.run];
    const Scalar stay = run.stay;
    const Scalar pass = run.pass;
    Scalar* const x = cells_.data() + lane.base;
    // The front of the pulse enters a further tile.
    if (lane.end < lane.capacity && std::abs(x[lane.end - 1]) > negligible_) lane.end += tile_size;

    const int begin = lane.begin;
    int at = lane.end - tile_size;
    // The last tile may stick out beyond the end of the run.
    const Vector inside = Vector::Map(&ones_then_zeros[std::max(0, lane.end - run.length)]);
    Vector next = (Vector::Map(x + at) * stay + Vector::Map(x + at - 1) * pass) * inside;
    Vector sum = Vector::Zero();
    while (at > begin) {
      Vector::Map(x + at) = next;
      sum += next * next;
      at -= tile_size;
      next = Vector::Map(x + at) * stay + Vector::Map(x + at - 1) * pass;
    }
    next += Vector::Map(&ones_then_zeros[tile_size - 1]) * lane.inflow;
    lane.inflow = 0;
    Vector::Map(x + at) = next;
    squares += (sum + next * next) * run.weight;

    // Drops the tiles that the pulse has left behind. Testing a tile's last cell first usually
    // saves the sum.
    while (at < lane.end && std::abs(x[at + tile_size - 1]) <= negligible_ &&
           Vector::Map(x + at).abs().sum() <= negligible_) {
      Vector::Map(x + at) = Vector::Zero();
      at += tile_size;
    }
    lane.begin = at;
  }

  const Transition<Scalar>* system_;
  Index horizon_;
  Scalar negligible_ = 0;
  Scalar energy_ = 0;
  Index work_ = 0;
  std::vector<Scalar> inflow_;  ///< By run; all zero between steps.
  std::vector<int> lane_of_;    ///< By run.
  std::vector<int> entered_;    ///< The runs with an inflow, perhaps repeated.
  std::vector<Point> points_;
  std::vector<Lane> lanes_;
  std::vector<int> moving_;  ///< The lanes that hold something.
  std::vector<Scalar, Eigen::aligned_allocator<Scalar>> cells_;
};

}  // namespace cbsp::detail
