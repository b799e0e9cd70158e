#pragma once

/// \file
/// The Responses that come from following pulses, and the experiments that tell how much these grow
/// and round.

#include <cbsp/detail/gramian/accuracy.hpp>
#include <cbsp/detail/gramian/method.hpp>
#include <cbsp/detail/gramian/propagator.hpp>
#include <cbsp/detail/gramian/responses.hpp>
#include <cbsp/detail/gramian/tiles.hpp>
#include <cbsp/detail/gramian/transition.hpp>
#include <cbsp/detail/random.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/gramian/options.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <limits>
#include <map>
#include <mutex>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

inline constexpr int probe_width = 4;

/// Random states hold some of every mode, so that no pulse grows more, or lives longer, by much.
template <std::floating_point Scalar>
Fate random_fate(const Transition<Scalar>& system, Index steps) {
  if (system.slots == 0) return {.life = 1};
  const SlotRows<Scalar> rows{system};
  DensePulses<Scalar, probe_width> pulses{system, rows};
  Random random{1};
  for (Index slot = 0; slot < system.slots; ++slot) {
    for (Index pulse = 0; pulse < probe_width; ++pulse)
      pulses.at(pulse, slot) = static_cast<Scalar>(2 * random.unit() - 1);
  }
  Fate fate;
  for (Index step = 1; step < steps; ++step) {
    const bool finite = std::isfinite(pulses.step().sum());
    const auto largest = static_cast<double>(pulses.largest());
    if (!finite || !std::isfinite(largest)) return {std::numeric_limits<double>::infinity()};
    fate.growth = std::max(fate.growth, largest);
    if (largest < 1e-14) return {fate.growth, step};
  }
  return fate;
}

/// Copies of a pulse that differ by a factor, and so are rounded differently.
struct Copies {
  std::array<double, probe_width> traces{};
  Energies noise{};  ///< By slot: the weighted energy of their differences.
};

template <std::floating_point Scalar>
Copies follow_copies(const Transition<Scalar>& system, Index column, Index steps) {
  const SlotRows<Scalar> rows{system};
  DensePulses<Scalar, probe_width> pulses{system, rows};
  const std::array<Scalar, probe_width> factors{Scalar(6) / 11, Scalar(7) / 11, Scalar(9) / 11,
                                                Scalar(10) / 11};
  for (typename Eigen::SparseMatrix<Scalar>::InnerIterator seed{system.seeds, column}; seed;
       ++seed) {
    for (Index copy = 0; copy < probe_width; ++copy)
      pulses.at(copy, system.runs[seed.row()].slot) = factors[copy] * seed.value();
  }
  const Scalar gone = pulses.largest() * Scalar(1e-30);
  Copies copies{.noise = Energies(system.slots)};
  for (Index step = 0; step < steps && pulses.largest() > gone; ++step, pulses.step()) {
    for (Index slot = 0; slot < system.slots; ++slot) {
      const auto weight = static_cast<double>(rows.weights[slot]);
      if (weight == 0) continue;
      for (Index copy = 0; copy < probe_width; ++copy) {
        const Scalar x = pulses.at(copy, slot) / factors[copy];
        copies.traces[copy] += weight * squared(static_cast<double>(x));
        copies.noise[slot] += weight *
                              squared(static_cast<double>(x - pulses.at(0, slot) / factors[0])) /
                              probe_width;
      }
    }
  }
  return copies;
}

/// Gathers pulses, which come step by step, into a panel with a row for each step and a column for
/// each slot.
template <std::floating_point Scalar>
class ResponseWriter {
 public:
  /// Adds the values at one tile of slots. Steps have to come in rising order.
  void add(Index step, Index column, const Cells<Scalar>& values) {
    const Index row = step / tile_size;
    Strip*& strip = recent_[static_cast<std::size_t>(column) % recent_.size()];
    if (strip == nullptr || strip->band.column != column) {
      strip = &strips_.try_emplace(column, Strip{{column, row, row}}).first->second;
    }
    if (strip->band.end <= row) {
      strip->band.end = row + 1;
      strip->last = new_tile();
      pieces_.push_back({strip->last, &strip->band, row});
    }
    strip->last->columns[step % tile_size] += values;
  }

  /// The first step of the first tile that nothing was written to.
  Index end() const { return pieces_.empty() ? 0 : (pieces_.back().row + 1) * tile_size; }

  Panel<Scalar> finish() {
    Panel<Scalar> panel;
    panel.bands.reserve(strips_.size());
    Index tiles = 0;
    for (auto& [column, strip] : strips_) {
      strip.band.origin = tiles - strip.band.first;
      tiles += strip.band.end - strip.band.first;
      panel.bands.push_back(strip.band);
    }
    panel.tiles.resize(tiles);
    for (const auto& [tile, band, row] : pieces_)
      panel.tiles[band->origin + row] = tile->transposed();
    return panel;
  }

 private:
  struct Strip {
    Band band;
    Tile<Scalar>* last = nullptr;
  };
  /// A tile while it is written: transposed, so that a step is one vector.
  struct Piece {
    Tile<Scalar>* tile;
    const Band* band;
    Index row;
  };

  Tile<Scalar>* new_tile() {
    constexpr std::size_t block = 128;
    if (pieces_.size() % block == 0) blocks_.emplace_back(block);
    return &blocks_.back()[pieces_.size() % block];
  }

  std::map<Index, Strip> strips_;
  std::array<Strip*, 256> recent_{};  ///< Saves most look-ups in `strips_`.
  std::vector<Piece> pieces_;
  std::vector<std::vector<Tile<Scalar>>> blocks_;
};

/// The largest entry of a column of B.
template <std::floating_point Scalar>
Scalar seed_size(const Transition<Scalar>& system, Index column) {
  Scalar size = 0;
  for (typename Eigen::SparseMatrix<Scalar>::InnerIterator x{system.seeds, column}; x; ++x) {
    size = std::max(size, std::abs(x.value()));
  }
  return size;
}

/// How much an entry can grow in so many steps. The norm's bound is free, but far too high for
/// most signed systems, so it is `measured` where that matters.
template <std::floating_point Scalar>
double entry_growth(const Transition<Scalar>& system, Index steps, bool measured) {
  const double bound =
      std::pow(std::max(1.0, static_cast<double>(step_growth(system))), static_cast<double>(steps));
  return measured && bound > 100 ? std::min(bound, 10 * random_fate(system, steps).growth) : bound;
}

/// For each column of B, the size up to which an entry of its pulse cannot matter: not after
/// growing for the whole horizon, nor in the state of most weight, nor beside epsilon.
template <std::floating_point Scalar>
std::vector<Scalar> negligible_entries(const Transition<Scalar>& system, Index steps,
                                       std::optional<double> epsilon) {
  double heaviest = 0;
  for (const auto& run : system.runs) heaviest = std::max<double>(heaviest, run.weight);
  double lightest = heaviest;
  for (const auto& run : system.runs) {
    if (run.weight > 0) lightest = std::min<double>(lightest, run.weight);
  }
  std::vector<Scalar> sizes(system.seeds.cols());
  if (heaviest == 0) return sizes;

  const double growth = entry_growth(system, steps, steps > short_horizon);
  const auto share = static_cast<Scalar>(std::sqrt(lightest / heaviest) / growth);
  const auto unit = static_cast<Scalar>(std::sqrt(epsilon.value_or(HUGE_VAL) / heaviest));
  for (Index column = 0; column < system.seeds.cols(); ++column) {
    sizes[column] = drop_tolerance<Scalar> * share * std::min(seed_size(system, column), unit);
  }
  return sizes;
}

/// The responses of a discrete system as its pulses b, Ab, A²b, …, a row for each step and a column
/// for each slot.
template <std::floating_point Scalar>
class Pulses final : public Responses<Scalar> {
 public:
  /// The outputs are the last states.
  Pulses(Transition<Scalar>&& system, Index steps, Index outputs, const GramianOptions& options)
      : Pulses{negligible_entries(system, steps, options.epsilon), std::move(system), steps,
               outputs, options} {}

  Response<Scalar> response(std::span<const Index> columns) const override {
    constexpr Index most_steps = Index{1} << 24;
    Response<Scalar> response;
    ResponseWriter<Scalar> writer;
    const auto scale = static_cast<Scalar>(1 / std::sqrt(this->epsilon()));
    for (const Index column : columns) {
      const Index offset = writer.end();
      Cells<Scalar> squares = Cells<Scalar>::Zero();
      propagator_.entries(column, [&](Index step, Index tile, const Cells<Scalar>& x) {
        if (step > most_steps) [[unlikely]] {
          reject("a pulse lasts for over ", most_steps, " steps: shorten the horizon");
        }
        const Cells<Scalar> values = x * scale;
        writer.add(offset + step, tile, values);
        squares += values * values;
      });
      const auto energy = static_cast<double>(squares.sum());
      response.energy += energy;
      this->check_finite(column, response.energy);
      add_noise(response.noise, column, energy);
    }
    response.panel = writer.finish();
    return response;
  }

  OutputFactor<LongSum<Scalar>> fine_factor(Index column) const override {
    using Real = LongSum<Scalar>;
    const double trace = column_trace(column);
    const Response<Scalar> pulse = response({&column, 1});
    OutputFactor<Real> factor{
        unpack(pulse.panel, places()).template cast<Real>(), {}, trace, trace};
    factor.z *= static_cast<Real>(std::sqrt(this->epsilon()));
    factor.noise = scaled(row_energies(factor.z), squared(2 * roundoff<Scalar>));
    add_energies(factor.noise, this->epsilon(), pulse.noise);
    return factor;
  }

  std::vector<Index> places() const override {
    std::vector<Index> slots;
    slots.reserve(system().slots);
    for (const auto& run : system().runs) {
      for (int cell = 0; cell < run.length; ++cell) slots.push_back(run.slot + cell);
    }
    slots.erase(slots.begin(), slots.end() - this->outputs());
    return slots;
  }

  double column_trace(Index column) const override {
    const Sums& sums = column_sums(column);
    this->check_trace(column, sums.trace, sums.error);
    return sums.trace;
  }

  double rough_trace(Index column) const override {
    const double trace = column_sums(column).trace;
    return noisy(column, trace, trace) && trace < nothing(column) ? 0 : trace;
  }
  Index depth() const override { return propagator_.horizon(); }
  bool solved() const override { return false; }

 private:
  static constexpr Index block = Propagator<Scalar>::block;

  /// Over the steps of a pulse, whose energies are e_τ = ‖A^τ b‖².
  struct Sums {
    double trace = 0;     ///< Σ e_τ
    double hadamard = 0;  ///< Σ log(1 + e_τ/ε), which by Hadamard's inequality bounds log det.
    double error = 0;     ///< Of the trace, where it was measured.
  };

  Pulses(std::vector<Scalar> negligible, Transition<Scalar>&& system, Index steps, Index outputs,
         const GramianOptions& options)
      : Responses<Scalar>{system.seeds.cols(), outputs, options},
        sums_(system.seeds.cols()),
        swept_((sums_.size() + block - 1) / block),
        propagator_{std::move(system), steps, std::move(negligible)} {}

  const Transition<Scalar>& system() const { return propagator_.system(); }

  double column_bound(Index column) const override {
    this->check_finite(column, column_trace(column));
    return column_sums(column).hadamard;
  }

  /// Columns are swept when first asked for, a block at a time.
  const Sums& column_sums(Index column) const {
    std::call_once(swept_[column / block], [&] { sweep(column - column % block); });
    return sums_[column];
  }

  void sweep(Index first) const {
    const Index end = std::min(first + block, std::ssize(sums_));
    std::array<Sums, block> sums{};
    // Π(1 + e_τ/ε) − 1, which saves a logarithm a step and keeps small energies exact.
    std::array<double, block> products{};
    const double scale = 1 / this->epsilon();
    propagator_.energies(first, end, [&](Index column, Scalar step_energy) {
      const auto energy = static_cast<double>(step_energy);
      double& product = products[column - first];
      sums[column - first].trace += energy;
      if (product > 1e100 || energy * scale > 1e100) {
        sums[column - first].hadamard += std::log1p(std::exchange(product, 0));
      }
      product += energy * scale * (1 + product);
    });
    for (Index column = first; column < end; ++column) {
      sums_[column] = sums[column - first];
      Sums& own = sums_[column];
      own.hadamard += std::log1p(products[column - first]);
      if (!noisy(column, own.trace, own.trace)) continue;
      const Copies copies = follow_copies(system(), column, depth());
      for (const double trace : copies.traces)
        own.error = std::max(own.error, std::abs(trace - own.trace));
      own.error = 4 * (own.error + total_of(copies.noise));
      // Outputs that cancel to nothing are worth nothing, and not an error.
      if (own.error < nothing(column)) own.error = 0;
    }
  }

  /// The trace that rounding leaves of a `noisy` pulse whose outputs cancel.
  double nothing(Index column) const {
    return squared(1e3 * roundoff<Scalar> * seed_size(system(), column)) * heaviest_;
  }

  /// Whether the noise in a pulse of this trace could matter beside an energy. It stays in the last
  /// digit of each state unless sums cancel. Then it may reach any state, and any mode of A.
  bool noisy(Index column, double trace, double beside) const {
    if (!system().cancels || trace == 0 || !std::isfinite(trace)) return false;
    std::call_once(measured_, [&] {
      growth_ = entry_growth(system(), depth(), true);
      for (const auto& run : system().runs) heaviest_ = std::max<double>(heaviest_, run.weight);
    });
    const double size = std::max(trace, heaviest_ * squared(seed_size(system(), column)));
    return squared(8 * roundoff<Scalar> * growth_) * size > squared(trusted_error<Scalar>) * beside;
  }

  void add_noise(Energies& noise, Index column, double energy) const {
    const double epsilon = this->epsilon();
    if (!noisy(column, energy * epsilon, std::min(energy, 1.0) * epsilon)) return;
    const Copies copies = follow_copies(system(), column, depth());
    const std::vector<Index> slots = places();
    noise.resize(this->outputs());
    for (Index output = 0; output < this->outputs(); ++output)
      noise[output] += copies.noise[slots[output]] / epsilon;
  }

  mutable std::vector<Sums> sums_;
  mutable std::vector<std::once_flag> swept_;
  mutable std::once_flag measured_;  ///< Guards the next two.
  mutable double growth_ = 1;
  mutable double heaviest_ = 0;
  Propagator<Scalar> propagator_;
};

}  // namespace cbsp::detail
