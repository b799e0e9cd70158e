#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/detail/system.hpp>
#include <cbsp/gramian/detail/input_system.hpp>
#include <cbsp/gramian/detail/propagator.hpp>
#include <cbsp/gramian/detail/response_writer.hpp>
#include <cbsp/gramian/detail/tiles.hpp>
#include <cbsp/gramian/options.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <limits>
#include <mutex>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// What is below this share of its scale is dropped.
template <std::floating_point Scalar>
inline constexpr Scalar drop_tolerance =
    std::min(Scalar(1e-12), 4096 * std::numeric_limits<Scalar>::epsilon());

/// For each column of B, the size up to which an entry of its pulse cannot matter: not after
/// growing for the whole horizon, nor in the state of most weight, nor beside epsilon.
template <std::floating_point Scalar>
std::vector<Scalar> negligible_entries(const Transition<Scalar>& system,
                                       const GramianOptions& options) {
  double heaviest = options.weights.empty() ? 1 : 0;
  for (const double weight : options.weights) heaviest = std::max(heaviest, weight);
  double lightest = heaviest;
  for (const double weight : options.weights)
    lightest = weight > 0 ? std::min(lightest, weight) : lightest;
  std::vector<Scalar> sizes(system.seeds.cols());
  if (heaviest == 0) return sizes;

  const double growth = std::pow(std::max(1.0, static_cast<double>(step_growth(system))),
                                 static_cast<double>(options.horizon));
  const auto share = static_cast<Scalar>(std::sqrt(lightest / heaviest) / growth);
  const auto unit = static_cast<Scalar>(std::sqrt(options.epsilon / heaviest));
  for (Index column = 0; column < system.seeds.cols(); ++column) {
    Scalar scale = 0;
    for (typename Eigen::SparseMatrix<Scalar>::InnerIterator x{system.seeds, column}; x; ++x) {
      scale = std::max(scale, std::abs(x.value()));
    }
    sizes[column] = drop_tolerance<Scalar> * share * std::min(scale, unit);
  }
  return sizes;
}

/// Sums over the steps of a pulse, whose energies are e_τ = ‖A^τ b‖².
struct PulseSums {
  double trace = 0;     ///< Σ e_τ
  double hadamard = 0;  ///< Σ log(1 + e_τ/ε)
};

/// What the metrics know of each candidate's pulses. Const members may be called from several
/// threads.
template <std::floating_point Scalar>
class Pulses {
 public:
  template <SystemMatrix State, SystemMatrix Input>
  Pulses(const State& a, const Input& b, const GramianOptions& options)
      : Pulses{checked_transition<Scalar>(a, b, options), options} {}

  const InputColumns& inputs() const { return inputs_; }
  Index slots() const { return propagator_.system().slots; }
  Index horizon() const { return propagator_.horizon(); }
  double epsilon() const { return epsilon_; }

  PulseSums sums(Index item) const {
    check_index("candidate", item, inputs_.size());
    PulseSums total;
    for (const Index column : inputs_[item]) {
      const PulseSums& part = column_sums(column);
      total.trace += part.trace;
      total.hadamard += part.hadamard;
      check_finite(column, total.trace);
    }
    return total;
  }

  /// The largest trace of any column of B, over epsilon.
  double largest_scaled_trace() const {
    double largest = 0;
    for (Index column = 0; column < std::ssize(sums_); ++column) {
      largest = std::max(largest, column_sums(column).trace);
    }
    return largest / epsilon_;
  }

  /// An order that keeps the factor of many candidates sparse: the narrowest pulses first, as each
  /// candidate couples all the later ones that it touches. For a few it is not worth finding.
  std::vector<Index> elimination_order(std::span<const Index> items) const {
    std::vector<Index> order(items.begin(), items.end());
    if (order.size() <= 64) return order;
    std::vector<std::size_t> tiles(inputs_.size());
    for (const Index item : order) tiles[item] = response(inputs_[item]).tiles.size();
    std::ranges::sort(order, {}, [&](Index item) { return std::pair{tiles[item], item}; });
    return order;
  }

  /// The number of tile rows in the response of these columns.
  Index tile_rows(std::span<const Index> columns) const {
    return std::ssize(columns) * tiles_for(horizon());
  }

  /// [b, Ab, A²b, …]ᵀ / √ε with the weights applied: a row for each step of each column in turn,
  /// and a column for each slot.
  Panel<Scalar> response(std::span<const Index> columns) const {
    ResponseWriter<Scalar> writer;
    const auto scale = static_cast<Scalar>(1 / std::sqrt(epsilon_));
    for (Index i = 0; i < std::ssize(columns); ++i) {
      const Index offset = tile_size * tile_rows(columns.first(i));
      Cells<Scalar> energy = Cells<Scalar>::Zero();
      propagator_.entries(columns[i], [&](Index step, Index tile, const Cells<Scalar>& x) {
        writer.add(offset + step, tile, scale * x);
        energy += (scale * x).square();
      });
      check_finite(columns[i], energy.sum());
    }
    return writer.finish();
  }

 private:
  static constexpr Index block = Propagator<Scalar>::block;

  Pulses(Transition<Scalar>&& system, const GramianOptions& options)
      : Pulses{negligible_entries(system, options), std::move(system), options} {}

  Pulses(std::vector<Scalar> negligible, Transition<Scalar>&& system, const GramianOptions& options)
      : inputs_{system.seeds.cols(), options.groups, options.fixed},
        epsilon_{options.epsilon},
        sums_(system.seeds.cols()),
        swept_((sums_.size() + block - 1) / block),
        propagator_{std::move(system), options.horizon, std::move(negligible)} {}

  /// Columns are swept when first asked for, a block at a time.
  const PulseSums& column_sums(Index column) const {
    std::call_once(swept_[column / block], [&] { sweep(column - column % block); });
    return sums_[column];
  }

  void sweep(Index first) const {
    const Index end = std::min(first + block, std::ssize(sums_));
    std::array<PulseSums, block> sums{};
    // Π(1 + e_τ/ε) − 1, which saves a logarithm a step and keeps small energies exact.
    std::array<double, block> products{};
    const double scale = 1 / epsilon_;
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
      sums_[column].hadamard += std::log1p(products[column - first]);
    }
  }

  template <std::floating_point Real>
  void check_finite(Index column, Real energy) const {
    if (std::isfinite(energy)) return;
    throw ComputationError{message("the Gramian of column ", column,
                                   " of B overflows within the horizon of ", horizon(),
                                   " steps. Shorten the horizon, or scale A and B down.")};
  }

  InputColumns inputs_;
  double epsilon_;
  mutable std::vector<PulseSums> sums_;
  mutable std::vector<std::once_flag> swept_;
  Propagator<Scalar> propagator_;
};

}  // namespace cbsp::detail
