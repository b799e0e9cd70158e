#pragma once

/// \file
/// The gains of log det and of the energy at a growing set.

#include <cbsp/detail/compiled.hpp>
#include <cbsp/detail/gramian/accuracy.hpp>
#include <cbsp/detail/gramian/responses.hpp>
#include <cbsp/detail/gramian/sides.hpp>
#include <cbsp/detail/support.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <memory>
#include <span>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace cbsp::detail {

/// A *trial* is a candidate's response as a side has prepared it.
template <class S, class Scalar>
concept SideOf = requires(const S& side, const Response<Scalar>& response) {
  { side.start(response) } -> std::same_as<typename S::Trial>;
};

/// What the Marginals of log det and of the energy keep beside their side: which candidates are
/// picked, the sums over their responses, and the trials of the others.
template <std::floating_point Scalar>
class Ledger {
 public:
  Ledger(std::shared_ptr<const Responses<Scalar>> system, Index cache_bytes)
      : system_{std::move(system)},
        cache_bytes_{cache_bytes},
        cache_{cache_bytes},
        picked_(system_->inputs().size()) {}

  const Responses<Scalar>& system() const { return *system_; }
  /// These two are sums over the picks and the fixed columns.
  double energy() const { return energy_; }
  double noise() const { return noise_; }

  bool picked(Index item) const {
    check_index("candidate", item, std::ssize(picked_));
    return picked_[item];
  }
  void pick(Index item) { picked_[item] = true; }

  template <SideOf<Scalar> Side>
  typename Side::Trial take(const Side& side, Index item) {
    auto kept = cache_.take<typename Side::Trial>(item);
    return kept ? std::move(*kept) : side.start(system_->response(system_->inputs()[item]));
  }

  template <std::copyable Trial>
  void keep(Index item, Trial trial) {
    const Index bytes = trial.bytes();
    cache_.offer(item, std::move(trial), bytes);
  }
  void forget_trials() { cache_ = Cache{cache_bytes_}; }

  template <std::copyable Trial>
  void count(const Trial& trial) {
    energy_ += trial.energy;
    noise_ += trial.total_noise();
  }

  /// Throws if the side estimates a larger error of log det with this trial.
  template <SideOf<Scalar> Side>
  void check(const Side& side, typename Side::Trial& trial, double allowed,
             std::string_view value) const {
    if (system_->fits(energy_ + trial.energy) && side.error(trial) <= allowed) return;
    system_->refuse(value, energy_ + trial.energy);
  }

 private:
  std::shared_ptr<const Responses<Scalar>> system_;
  Index cache_bytes_;
  Cache cache_;
  std::vector<bool> picked_;
  double energy_ = 0;
  double noise_ = 0;
};

/// An order that keeps the factor of many candidates sparse: the narrowest pulses first, as each
/// candidate couples all the later ones that it touches. For a few it is not worth finding.
template <std::floating_point Scalar>
std::vector<Index> elimination_order(const Responses<Scalar>& system,
                                     std::span<const Index> items) {
  std::vector<Index> order(items.begin(), items.end());
  if (order.size() <= 64 || system.solved()) return order;
  std::vector<std::size_t> tiles(system.inputs().size());
  for (const Index item : order)
    tiles[item] = system.response(system.inputs()[item]).panel.tiles.size();
  std::ranges::sort(order, {}, [&](Index item) { return std::pair{tiles[item], item}; });
  return order;
}

/// The Marginals of log det. As det(I + C Cᵀ) = det(I + CᵀC), it works on the side that is
/// smaller, and changes sides when the picks' factor outgrows that of the states. A side that
/// `squares` forms one of these products.
template <std::floating_point Scalar>
class LogDetMarginals {
 public:
  /// If `frugal`, the time side sheds what it can. That changes no result.
  LogDetMarginals(std::shared_ptr<const Responses<Scalar>> responses, Index cache_bytes,
                  bool frugal = false);

  double gain(Index item);

  /// Returns the item's gain.
  double add(Index item);

  /// Whether a candidate's first gain costs some work for each pick, which later ones are spared.
  bool catches_up() const { return std::holds_alternative<TimeSide<Scalar>>(side_); }

 private:
  using Sides = std::variant<TimeSide<Scalar>, StateSide<Scalar>, SumSide<Scalar>>;

  const Responses<Scalar>& system() const { return ledger_.system(); }

  template <SideOf<Scalar> Side>
  typename Side::Trial take(const Side& side, Index item) {
    auto trial = ledger_.take(side, item);
    if constexpr (std::same_as<Side, TimeSide<Scalar>>) {
      if (frugal_)
        trial.row.source = [own = &system(), item] { return own->response(own->inputs()[item]); };
    }
    return trial;
  }

  Sides first_side() const {
    // Past this energy a side that squares would lose more digits than a tie allows.
    constexpr double safe_energy = std::max(1e2, 1e-9 / roundoff<Scalar>);
    const Index outputs = system().outputs();
    if (outputs > most_dense_outputs) return TimeSide<Scalar>{};
    if (outputs <= 32 || (!system().solved() && outputs <= system().depth() / 2) ||
        system().largest_energy() > safe_energy) {
      return StateSide<Scalar>{system().places()};
    }
    if (system().solved() && outputs <= 4 * system().depth()) return SumSide<Scalar>{outputs};
    return TimeSide<Scalar>{};
  }

  void choose_side() {
    const auto* on_time = std::get_if<TimeSide<Scalar>>(&side_);
    const Index outputs = system().outputs();
    if (!on_time || outputs > most_dense_outputs || on_time->entries() < 2 * outputs * outputs)
      return;
    StateSide<Scalar> next{system().places()};
    on_time->for_each_response(
        [&](const Response<Scalar>& response) { next.add(next.start(response)); });
    side_ = std::move(next);
    ledger_.forget_trials();
  }

  /// A bound on the error that holds in any direction, and costs nothing.
  template <SideOf<Scalar> Side>
  double plain_error(const typename Side::Trial& trial) const {
    const double energy = ledger_.energy() + trial.energy;
    const double noise = ledger_.noise() + trial.total_noise();
    return 2 * std::sqrt(noise * std::min(energy, 1.0)) + noise +
           (Side::squares ? roundoff<Scalar> * energy : 0);
  }

  /// Values under 1e-9 are as good as 0, which outputs that cancel may make them.
  double allowed_error(double gain) const {
    return trusted_error<Scalar> * std::max(value_ + gain, 1e-9);
  }

  template <SideOf<Scalar> Side>
  void check(const Side& side, typename Side::Trial& trial, double gain) const {
    const double allowed = allowed_error(gain);
    if (!(plain_error<Side>(trial) <= allowed)) ledger_.check(side, trial, allowed, "log det");
  }

  template <SideOf<Scalar> Side>
  double grow(Side& side, typename Side::Trial trial) {
    // The value with the trial is at least log(1 + its energy), which mostly saves finding it.
    if (!(plain_error<Side>(trial) <=
          allowed_error(std::max(0.0, std::log1p(trial.energy) - value_)))) {
      check(side, trial, static_cast<double>(side.gain(trial)));
    }
    ledger_.count(trial);
    const auto gain = static_cast<double>(side.add(std::move(trial)));
    value_ += gain;
    return gain;
  }

  Ledger<Scalar> ledger_;
  Sides side_;
  bool frugal_;
  double value_ = 0;  ///< Of the picks and the fixed columns.
};

// These stand outside the class, as inline members would be compiled by every user of
// cbsp::compiled.

template <std::floating_point Scalar>
LogDetMarginals<Scalar>::LogDetMarginals(std::shared_ptr<const Responses<Scalar>> responses,
                                         Index cache_bytes, bool frugal)
    : ledger_{std::move(responses), cache_bytes},
      side_{first_side()},
      frugal_{frugal && !system().solved()} {
  for (const Index& column : system().inputs().fixed()) {
    std::visit([&](auto& side) { grow(side, side.start(system().response({&column, 1}))); }, side_);
    choose_side();
  }
}

template <std::floating_point Scalar>
double LogDetMarginals<Scalar>::gain(Index item) {
  if (ledger_.picked(item)) return 0;
  return std::visit(
      [&](auto& side) {
        auto trial = take(side, item);
        const auto value = static_cast<double>(side.gain(trial));
        check(side, trial, value);
        if constexpr (requires { trial.shed(); }) trial.shed();
        ledger_.keep(item, std::move(trial));
        return value;
      },
      side_);
}

template <std::floating_point Scalar>
double LogDetMarginals<Scalar>::add(Index item) {
  if (ledger_.picked(item)) return 0;
  const double value = std::visit([&](auto& side) { return grow(side, take(side, item)); }, side_);
  ledger_.pick(item);
  choose_side();
  return value;
}

#ifdef CBSP_COMPILED
CBSP_INSTANCE std::vector<Index> elimination_order(const Responses<double>&,
                                                   std::span<const Index>);
CBSP_INSTANCE class LogDetMarginals<double>;
#endif

/// The Marginals of −trace (W + εI)⁻¹ = −trace M⁻¹/ε, on the factor L Lᵀ = M = I + W/ε.
template <std::floating_point Scalar>
class EnergyMarginals {
  using Matrix = DenseMatrix<Scalar>;
  using Trial = typename StateSide<Scalar>::Trial;

 public:
  /// The first gains are near 1/ε, and yet leave the last ones their digits.
  static constexpr bool keeps_digits = true;

  EnergyMarginals(std::shared_ptr<const Responses<Scalar>> responses, Index cache_bytes);

  /// By Woodbury's identity it is ‖L⁻ᵀ Y K⁻ᵀ‖²/ε, with Y = L⁻¹Rᵀ and K Kᵀ = I + YᵀY, for a
  /// response R. Nothing is subtracted.
  double gain(Index item);

  void add(Index item);

  /// trace (W + εI)⁻¹.
  double energy() const;

 private:
  /// The W/ε that ignored directions are given, so that they cost no 1/ε.
  static constexpr double filling = 1 / epsilon_share<Scalar>(Need::energy);

  static void solve_lower(const Matrix& lower, Matrix& x) {
    if (x.size() > 0) lower.template triangularView<Eigen::Lower>().solveInPlace(x);
  }

  std::vector<Index> places() const {
    system().check_dense("the energy");
    return system().places();
  }

  /// The error of log det M bounds the relative error of each eigenvalue of M, and so of the
  /// energy.
  void check(Trial& trial) const {
    const double noise = ledger_.noise() + trial.total_noise();
    constexpr double allowed = trusted_error<Scalar>;
    if (!(2 * std::sqrt(noise) + noise <= allowed))
      ledger_.check(side_, trial, allowed, "the energy");
  }

  void grow(Trial trial) {
    check(trial);
    side_.add(trial);
    ledger_.count(trial);
  }

  const Responses<Scalar>& system() const { return ledger_.system(); }

  Ledger<Scalar> ledger_;
  StateSide<Scalar> side_;
};

// These stand outside the class, as inline members would be compiled by every user of
// cbsp::compiled.

template <std::floating_point Scalar>
EnergyMarginals<Scalar>::EnergyMarginals(std::shared_ptr<const Responses<Scalar>> responses,
                                         Index cache_bytes)
    : ledger_{std::move(responses), cache_bytes}, side_{places()} {
  if (const auto& ignored = system().ignored(); ignored.size() > 0) {
    const Matrix filler = static_cast<Scalar>(std::sqrt(filling)) * ignored.template cast<Scalar>();
    grow({std::make_shared<const Matrix>(transposed(filler)),
          filling * static_cast<double>(filler.cols()), Energies(filler.rows())});
  }
  for (const Index& column : system().inputs().fixed())
    grow(side_.start(system().response({&column, 1})));
}

template <std::floating_point Scalar>
double EnergyMarginals<Scalar>::gain(Index item) {
  if (ledger_.picked(item)) return 0;
  Trial trial = ledger_.take(side_, item);
  check(trial);
  Matrix y = trial.root->transpose();
  solve_lower(side_.factor(), y);
  Matrix small = Matrix::Identity(y.cols(), y.cols());
  absorb(small, y, &small);
  y.transposeInPlace();
  solve_lower(small, y);
  y.transposeInPlace();
  if (y.size() > 0)
    side_.factor().template triangularView<Eigen::Lower>().transpose().solveInPlace(y);
  ledger_.keep(item, std::move(trial));
  return static_cast<double>(y.squaredNorm()) / system().epsilon();
}

template <std::floating_point Scalar>
void EnergyMarginals<Scalar>::add(Index item) {
  if (ledger_.picked(item)) return;
  grow(ledger_.take(side_, item));
  ledger_.pick(item);
}

template <std::floating_point Scalar>
double EnergyMarginals<Scalar>::energy() const {
  if (ledger_.energy() == 0) return static_cast<double>(system().outputs()) / system().epsilon();
  Matrix inverse = Matrix::Identity(system().outputs(), system().outputs());
  solve_lower(side_.factor(), inverse);
  const auto ignored = static_cast<double>(system().ignored().cols());
  return (static_cast<double>(inverse.squaredNorm()) - ignored / (1 + filling)) /
         system().epsilon();
}

#ifdef CBSP_COMPILED
CBSP_INSTANCE class EnergyMarginals<double>;
#endif

}  // namespace cbsp::detail
