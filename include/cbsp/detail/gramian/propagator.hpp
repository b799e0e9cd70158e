#pragma once

/// \file
/// Follows the *pulses* b, Ab, A²b, … through a Transition.

#include <cbsp/detail/gramian/matrices.hpp>
#include <cbsp/detail/gramian/tiles.hpp>
#include <cbsp/detail/gramian/transition.hpp>
#include <cbsp/detail/structure/pattern.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <utility>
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

/// A by rows of slots, for pulses that have spread over much of the system.
template <std::floating_point Scalar>
struct SlotRows {
  struct Entry {
    int slot;
    Scalar gain;
  };

  explicit SlotRows(const Transition<Scalar>& system)
      : weights(tile_size * tiles_for(system.slots)) {
    const auto for_each_entry = [&](const auto& visit) {
      for (const auto& run : system.runs) {
        for (int slot = run.slot; run.length > 1 && slot < run.slot + run.length; ++slot) {
          visit(slot, Entry{slot, run.stay});
          if (slot > run.slot) visit(slot, Entry{slot - 1, run.pass});
        }
        for (const auto& edge : system.edges_of(run)) {
          visit(system.runs[edge.target].slot, Entry{run.slot + edge.cell, edge.gain});
        }
      }
    };
    entries = {system.slots, for_each_entry};
    for (const auto& run : system.runs) std::fill_n(&weights[run.slot], run.length, run.weight);
    roots = weights;
    for (Scalar& root : roots) root = std::sqrt(root);
  }

  Grouped<Entry> entries;
  std::vector<Scalar> weights;  ///< Padded to whole tiles.
  std::vector<Scalar> roots;    ///< Of the weights.
};

/// Steps Width pulses side by side over all states, so that each entry of A meets a whole vector.
template <std::floating_point Scalar, int Width>
class DensePulses {
 public:
  using Values = Cells<Scalar, Width>;

  DensePulses(const Transition<Scalar>& system, const SlotRows<Scalar>& rows)
      : system_{&system},
        rows_{&rows},
        x_{DenseMatrix<Scalar>::Zero(Width, std::ssize(rows.weights))},
        next_{x_} {}

  Scalar& at(Index pulse, Index slot) { return x_(pulse, slot); }
  Scalar largest() const { return largest_of(x_); }

  /// Steps all pulses, and returns their energies.
  Values step() {
    Values energies = Values::Zero();
    const bool full = system_->full.size() > 0;
    if (full) multiply(system_->full);
    for (Index slot = 0; slot < system_->slots; ++slot) {
      Scalar* const next = next_.data() + slot * Width;
      Values sum = Values::Zero();
      if (full) sum = Values::Map(next);
      for (const auto& entry : rows_->entries[slot]) {
        sum += Values::Map(x_.data() + Index{entry.slot} * Width) * entry.gain;
      }
      Values::Map(next) = sum;
      energies += sum * sum * rows_->weights[slot];
    }
    x_.swap(next_);
    return energies;
  }

 private:
  /// next = x Aᵀ. With AVX-512, a wide block is summed in registers, a tile of slots at a time. For
  /// 200 to 1,000 states that is 1.5 to 1.6 times as fast as Eigen's product, which copies A each
  /// time.
  void multiply(const DenseMatrix<Scalar>& turned) {
    constexpr int pulses = 16;
    if constexpr (EIGEN_MAX_ALIGN_BYTES < 64 || Width % pulses != 0) {
      next_.setZero();
      accumulate(next_, x_, turned);
    } else {
      using Part = Cells<Scalar, pulses>;
      for (Index left = 0; left < turned.cols(); left += tile_size) {
        for (int top = 0; top < Width; top += pulses) {
          std::array<Part, tile_size> sums;
          sums.fill(Part::Zero());
          for (Index k = 0; k < turned.rows(); ++k) {
            const Part x = Part::Map(&x_(top, k));
#pragma GCC unroll 8
            for (int j = 0; j < tile_size; ++j) sums[j] += x * turned(k, left + j);
          }
          for (int j = 0; j < tile_size; ++j) Part::Map(&next_(top, left + j)) = sums[j];
        }
      }
    }
  }
  const Transition<Scalar>* system_;
  const SlotRows<Scalar>* rows_;
  DenseMatrix<Scalar> x_;
  DenseMatrix<Scalar> next_;
};

/// Follows pulses from the columns of B: sparsely while they are narrow, and in dense blocks once
/// they have spread. Const members may be called from several threads.
template <std::floating_point Scalar>
class Propagator {
 public:
  /// The most columns that one call of `energies` takes.
  static constexpr int block = 32;

  /// Entries of a column's pulse up to negligible[column] are dropped.
  Propagator(Transition<Scalar> system, Index horizon, std::vector<Scalar> negligible)
      : system_{std::move(system)}, horizon_{horizon}, negligible_{std::move(negligible)} {}

  const Transition<Scalar>& system() const { return system_; }
  Index horizon() const { return horizon_; }

  /// Calls take(column, energy) for each step of each column, in the order of its steps.
  template <std::invocable<Index, Scalar> Take>
  void energies(Index first, Index end, const Take& take) const {
    std::vector<Spread> spread;
    auto pulse = borrow();
    for (Index column = first; column < end; ++column) {
      const auto visit = [&](Index) { take(column, pulse->energy()); };
      if (auto rest = follow(*pulse, column, block_advantage, visit)) {
        spread.push_back(std::move(*rest));
      }
    }
    give_back(std::move(pulse));
    const auto visit = [&](const Spread& rest, Index, Scalar energy, const auto&) {
      take(rest.column, energy);
    };
    if (std::ssize(spread) > block / 8) return finish<block>(spread, visit);
    for (const Spread& rest : spread) finish<1>({&rest, 1}, visit);
  }

  /// Calls take(step, tile, values) for parts that add up to one column's pulse, step by step.
  /// The values are multiplied by the roots of their weights.
  template <std::invocable<Index, Index, const Cells<Scalar>&> Take>
  void entries(Index column, const Take& take) const {
    auto pulse = borrow();
    const auto rest = follow(*pulse, column, single_advantage, [&](Index step) {
      pulse->for_each([&](Index tile, const Cells<Scalar>& x, Scalar weight) {
        if (weight > 0) take(step, tile, x * (weight == 1 ? 1 : std::sqrt(weight)));
      });
    });
    give_back(std::move(pulse));
    if (!rest) return;
    finish<1>({&*rest, 1}, [&](const Spread&, Index step, Scalar, auto& dense) {
      for (Index slot = 0; slot < system_.slots; slot += tile_size) {
        const Cells<Scalar> x = Cells<Scalar>::Map(&dense.at(0, slot));
        if (x.abs().sum() != 0)
          take(step, slot / tile_size, x * Cells<Scalar>::Map(&rows_->roots[slot]));
      }
    });
  }

 private:
  /// How many times cheaper an entry of A is for a dense pulse than for a sparse one, about.
  static constexpr Index block_advantage = 12;
  static constexpr Index single_advantage = 3;

  /// A pulse that has become too wide to follow sparsely.
  struct Spread {
    Index column;
    Index step;
    std::vector<std::pair<Index, Scalar>> entries;  ///< By slot.
  };

  template <std::invocable<Index> Visit>
  std::optional<Spread> follow(SparsePulse<Scalar>& pulse, Index column, Index advantage,
                               const Visit& visit) const {
    const Index dense_work = system_.slots + std::ssize(system_.edges);
    const Index most_work =
        system_.full.size() > 0 ? -1 : std::max<Index>(64, dense_work / advantage);
    pulse.start(column, negligible_[column]);
    for (Index step = 0; !pulse.over(); ++step) {
      visit(step);
      if (step + 1 == horizon_ || !std::isfinite(pulse.energy())) break;
      if (pulse.work() > most_work) {
        Spread rest{column, step, {}};
        pulse.for_each([&](Index tile, const Cells<Scalar>& x, Scalar) {
          for (int i = 0; i < tile_size; ++i) {
            if (x[i] != 0) rest.entries.emplace_back(tile * tile_size + i, x[i]);
          }
        });
        return rest;
      }
      pulse.step();
    }
    return std::nullopt;
  }

  /// Calls visit(pulse, step, energy, dense pulses) for the remaining steps of each.
  template <int Width, class Visit>
  void finish(std::span<const Spread> pulses, const Visit& visit) const {
    std::call_once(rows_made_, [&] { rows_.emplace(system_); });
    DensePulses<Scalar, Width> dense{system_, *rows_};
    Index first = horizon_;
    Index last = 0;
    Scalar negligible = negligible_[pulses[0].column];
    for (const Spread& pulse : pulses) {
      first = std::min(first, pulse.step);
      last = std::max(last, pulse.step);
      negligible = std::min(negligible, negligible_[pulse.column]);
    }
    for (Index step = first; step + 1 < horizon_; ++step) {
      if (step > last && step % 16 == 0 && dense.largest() <= negligible) break;
      for (Index i = 0; i < std::ssize(pulses); ++i) {
        if (pulses[i].step != step) continue;
        for (const auto& [slot, x] : pulses[i].entries) dense.at(i, slot) = x;
      }
      const auto energies = dense.step();
      for (Index i = 0; i < std::ssize(pulses); ++i) {
        if (pulses[i].step <= step) visit(pulses[i], step + 1, energies[i], dense);
        // A pulse that has overflowed must not keep the others going.
        for (Index slot = 0; !std::isfinite(energies[i]) && slot < system_.slots; ++slot)
          dense.at(i, slot) = 0;
      }
    }
  }

  /// A pulse's work space is as large as the system, so it is used again.
  std::unique_ptr<SparsePulse<Scalar>> borrow() const {
    const std::scoped_lock lock{lending_};
    if (idle_.empty()) return std::make_unique<SparsePulse<Scalar>>(system_, horizon_);
    auto pulse = std::move(idle_.back());
    idle_.pop_back();
    return pulse;
  }

  void give_back(std::unique_ptr<SparsePulse<Scalar>> pulse) const {
    const std::scoped_lock lock{lending_};
    idle_.push_back(std::move(pulse));
  }

  Transition<Scalar> system_;
  Index horizon_;
  std::vector<Scalar> negligible_;
  mutable std::once_flag rows_made_;
  mutable std::optional<SlotRows<Scalar>> rows_;
  mutable std::mutex lending_;
  mutable std::vector<std::unique_ptr<SparsePulse<Scalar>>> idle_;
};

}  // namespace cbsp::detail
