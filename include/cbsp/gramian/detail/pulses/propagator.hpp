#pragma once

#include <cbsp/gramian/detail/pulses/dense_pulses.hpp>
#include <cbsp/gramian/detail/pulses/sparse_pulse.hpp>
#include <cbsp/gramian/detail/pulses/transition.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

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
    const Index most_work = system_.full.size() > 0 ? -1 : std::max<Index>(64, dense_work / advantage);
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
