#pragma once

/// \file
/// The chlorine in bottles as a function of levels, and how sure a fit of those is.

#include <cbsp/types.hpp>
#include <cbsp/water/detail/calibration/least_squares.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/reactions.hpp>
#include <cbsp/water/detail/transport/reaction.hpp>
#include <cbsp/water/samples.hpp>

#include <Eigen/QR>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// The chlorine at each reading that has any, from a `start` on. `react` gives the chlorine that is
/// left of some after so many seconds at a temperature.
template <std::invocable<double, double, double> React>
std::vector<double> follow_bottle(const Bottle& bottle, double start, React react) {
  std::vector<double> all;
  const BottleReading* last = nullptr;
  for (double chlorine = start; const BottleReading& reading : bottle.readings) {
    if (last != nullptr)
      chlorine =
          react(chlorine + last->added, (reading.time - last->time).count(), last->temperature);
    if (reading.chlorine) all.push_back(chlorine);
    last = &reading;
  }
  return all;
}

/// What a fit to bottles may leave out.
struct BottleUnknowns {
  bool fast = true;    ///< Without it, the water has only the slow reactant.
  bool energy = true;  ///< Without it, the activation energy is the given or the assumed one.
};

/// The readings of some bottles as a function of levels: the four numbers, the activation energy,
/// and each bottle's start, whose reading errs as the others do.
class BottleModel {
 public:
  static constexpr Index energy = 4;
  static constexpr Index first_start = 5;
  static constexpr double middle = top_level / 2;  ///< The level that changes nothing.

  /// Without an activation energy, that is fitted if the temperatures differ enough.
  BottleModel(std::span<const Bottle> bottles, std::optional<double> activation_energy,
              BottleUnknowns unknowns = {})
      : bottles_(bottles.begin(), bottles.end()), given_{activation_energy}, unknowns_{unknowns} {
    for (Index number = 0; const Bottle& bottle : bottles) {
      for (const BottleReading& reading : bottle.readings) {
        if (reading.chlorine)
          samples_.push_back(
              {number, reading.time, *reading.chlorine, Timing::elapsed, reading.bound});
        if (&reading == &bottle.readings.back()) continue;
        coldest_ = std::min(coldest_, reading.temperature);
        warmest_ = std::max(warmest_, reading.temperature);
      }
      ++number;
    }
  }

  const std::vector<Bottle>& bottles() const { return bottles_; }

  /// Each has its bottle's number as its node.
  const std::vector<Sample>& samples() const { return samples_; }

  bool fits_fast() const { return unknowns_.fast; }
  bool fits_energy() const { return unknowns_.energy && !given_ && warmest_ - coldest_ >= 4; }

  /// Theirs, or 20 °C if they have several and the activation energy is known.
  double temperature() const {
    return (given_ || unknowns_.energy) && warmest_ - coldest_ >= 4 ? 20
                                                                    : (coldest_ + warmest_) / 2;
  }

  /// A usual water with such a fast reactant, in mg/L and L/mg/h.
  static Reactants guess(double fast, double rate) {
    return {fast, rate / 3600, 2 * fast, 0.005 / 3600};
  }

  Levels levels_of(const Reactants& water) const {
    Levels levels = Levels::Constant(first_start + std::ssize(bottles_), middle);
    for (Index j = 0; j < energy; ++j) levels[j] = std::log1p(water.*members[j] / units[j]);
    return within_bounds(levels);
  }

  static Reactants reactants(const Levels& levels) {
    Reactants water;
    for (Index j = 0; j < energy; ++j)
      water.*members[j] = units[j] * std::expm1(std::max(levels[j], 0.0));
    return water;
  }

  std::optional<double> activation_energy(const Levels& levels) const {
    return fits_energy() ? assumed_activation_energy * levels[energy] / middle : given_;
  }

  double start(Index bottle, const Levels& levels) const {
    const std::optional<double> read = bottles_[bottle].readings[0].chlorine;
    return read ? std::max(0.0, *read + 0.1 * (levels[first_start + bottle] - middle)) : 0;
  }

  /// A `react` for one bottle, which keeps what is left of its reactants.
  auto reaction(const Levels& levels) const {
    using Bulk = ReactantReaction<1>;
    const Reactants fresh = reactants(levels);
    return
        [fresh, own = activation_energy(levels), water = Bulk::State{0, 0, fresh.fast, fresh.slow}](
            double chlorine, double time, double celsius) mutable {
          const Bulk::State rates{0, 0, fresh.fast_rate, fresh.slow_rate};
          water[Bulk::chlorine] = chlorine;
          water = Bulk{&rates}.after(water, warmth(celsius, own) * time, {});
          return water[Bulk::chlorine];
        };
  }

  /// The same for a single rate at `temperature()`.
  auto decay(const Levels& levels, double rate) const {
    const std::optional<double> own = activation_energy(levels);
    return [own, rate = rate / warmth(temperature(), own)](double chlorine, double time,
                                                           double celsius) {
      return chlorine * std::exp(-rate * warmth(celsius, own) * time);
    };
  }

  template <std::invocable<double, double, double> React>
  Computed computed(const Levels& levels, const React& react) const {
    Computed all(std::ssize(samples_));
    for (Index i = 0, number = 0; const Bottle& bottle : bottles_) {
      for (const double chlorine : follow_bottle(bottle, start(number++, levels), react))
        all[i++] = chlorine;
    }
    return all;
  }

  Computed operator()(const Levels& levels) const { return computed(levels, reaction(levels)); }

  Slopes slopes(const Levels& levels) const {
    constexpr double step = 0.01;
    Slopes all = Slopes::Zero(std::ssize(samples_), levels.size());
    // A start moves only its own bottle, so all are tried at once.
    for (Index j = fits_fast() ? 0 : 2; j <= first_start; ++j) {
      Levels move = Levels::Zero(levels.size());
      move.segment(j, j < first_start ? 1 : levels.size() - j).setConstant(step);
      const Computed change = (*this)(levels + move) - (*this)(levels - move);
      for (Index i = 0; i < all.rows(); ++i)
        all(i, j < first_start ? j : j + samples_[i].node) = change[i] / (2 * step);
    }
    return all;
  }

 private:
  static constexpr std::array members{&Reactants::fast, &Reactants::fast_rate, &Reactants::slow,
                                      &Reactants::slow_rate};
  static constexpr std::array units{0.05, 0.03 / 3600, 0.05, 5e-4 / 3600};

  std::vector<Bottle> bottles_;
  std::optional<double> given_;
  BottleUnknowns unknowns_;
  std::vector<Sample> samples_;
  double coldest_ = HUGE_VAL;
  double warmest_ = -HUGE_VAL;
};

/// How far each level up to the energy's may be off, at about 95%, if readings have that `noise`.
inline Levels level_doubts(const BottleModel& model, const Levels& levels, double noise) {
  const Computed computed = model(levels);
  Slopes slopes = model.slopes(levels);
  for (Index i = 0; i < slopes.rows(); ++i) {
    if (is_within_limit(model.samples()[i], computed[i])) slopes.row(i).setZero();
  }
  Eigen::MatrixXd precision = slopes.transpose().lazyProduct(slopes) / (noise * noise);
  precision.diagonal().array() += 1 / (top_level * top_level);
  const Eigen::ColPivHouseholderQR<Eigen::MatrixXd> solver{precision};
  Levels doubts(BottleModel::first_start);
  for (Index j = 0; j < doubts.size(); ++j) {
    const Eigen::VectorXd unit = Eigen::VectorXd::Unit(levels.size(), j);
    doubts[j] = 2 * std::sqrt(Eigen::VectorXd{solver.solve(unit)}[j]);
  }
  if (!model.fits_fast()) doubts.head(2).setZero();
  return doubts;
}

inline constexpr std::array further_hours{0.0,  0.25, 1.0,  2.0,  4.0,   8.0,
                                          24.0, 26.0, 48.0, 96.0, 168.0, 240.0};

/// Of a few usual bottles, the one that leaves the least doubt of the four numbers.
/// A loose fit may be far from the truth, so a water of usual rates counts as much.
inline Bottle best_further_bottle(const BottleModel& model, const Levels& levels,
                                  std::optional<double> given_energy, double noise) {
  Levels more = Levels::Constant(levels.size() + 1, BottleModel::middle);
  more.head(levels.size()) = levels;
  Levels usual = more;
  usual.head(BottleModel::energy) =
      model.levels_of(BottleModel::guess(1, 0.2)).head(BottleModel::energy);
  double least = HUGE_VAL;
  Bottle best;
  for (const double again : {2, 0}) {
    for (const double dose : {4, 2, 1}) {
      Bottle bottle{"further"};
      for (const double hours : further_hours) {
        bottle.readings.push_back({hours * std::chrono::hours{1}, dose, Bound::exact,
                                   hours == 24 ? again : 0, model.temperature()});
      }
      const std::vector<double> expected = follow_bottle(bottle, dose, model.reaction(levels));
      for (std::size_t i = 0; i < expected.size(); ++i) bottle.readings[i].chlorine = expected[i];
      std::vector<Bottle> all = model.bottles();
      all.push_back(bottle);
      const auto doubt = [&](const Levels& water) {
        return level_doubts({all, given_energy}, water, noise).head(BottleModel::energy).maxCoeff();
      };
      if (const double both = doubt(more) * doubt(usual); both < 0.8 * least) {
        least = both;
        best = std::move(bottle);
      }
    }
  }
  return best;
}

/// Why the readings do not show the activation energy that was fitted to them, if they do not.
inline std::optional<Warning> doubt_energy(const BottleModel& model, const Levels& levels,
                                           double noise) {
  if (!model.fits_energy()) return {};
  const double doubt = level_doubts(model, levels, noise)[BottleModel::energy];
  if (doubt <= 0.4 * BottleModel::middle) return {};
  const auto end = [&](double side) {
    Levels moved = levels;
    moved[BottleModel::energy] += side * doubt;
    return std::round(model.activation_energy(within_bounds(moved)).value_or(0));
  };
  return Warning{
      "activation_energy_unseen",
      {"the readings leave the activation energy from ", end(-1), " to ", end(1),
       " K, so it is not fitted. For that, add a bottle at least 10 °C from the others."}};
}

/// Sets the ranges, whether the reactants are shown, the further bottle and the warnings.
inline void doubt_bottles(BottleFit& fit, const BottleModel& model, const Levels& levels,
                          std::optional<double> given_energy, double noise) {
  const double most = std::log(2.0);  // A number is fixed if it is known within a factor of 2.
  Levels doubts = level_doubts(model, levels, noise);
  // The one reactant that shows may then be the fast one, and the slow one anything.
  if (doubts.head(2).maxCoeff() > most && fit.reactants.slow_rate > 0.03 / 3600)
    doubts.head(BottleModel::energy).setConstant(top_level);
  const Levels low = within_bounds(levels.head(doubts.size()) - doubts);
  const Levels high = within_bounds(levels.head(doubts.size()) + doubts);
  fit.low = BottleModel::reactants(low);
  fit.high = BottleModel::reactants(high);

  for (const Bottle& bottle : model.bottles()) {
    if (bottle.readings.size() != 1) continue;
    fit.warnings.push_back({"bottle_of_one_row",
                            {"bottle \"", Subject{.name = bottle.name},
                             "\" has one row, and so says nothing. If that belongs to another "
                             "bottle, give it the same name."}});
  }
  if (fit.rms_error > HuberLoss::knee) {
    fit.warnings.push_back(
        {"readings_far_off",
         {"the readings are off by ", std::round(100 * fit.rms_error) / 100,
          " mg/L as a root mean square, which is more than a meter errs. Check that all bottles "
          "hold "
          "the same water, and that each dose stands in added_mg_l on the row before it shows."}});
    return;
  }
  const bool fast = doubts.head(2).maxCoeff() > most, slow = doubts.segment(2, 2).maxCoeff() > most;
  fit.shows_reactants = !fast && !slow;
  if (fit.shows_reactants) return;
  fit.warnings.push_back({!slow  ? "fast_reactant_loose"
                          : fast ? "reactants_loose"
                                 : "slow_reactant_loose",
                          {"the readings cannot fix four numbers, so do not use these reactants. ",
                           "Other amounts and rates of ", fast ? "the fast reactant" : "",
                           fast && slow ? " and " : "", slow ? "the slow reactant" : "",
                           " fit as well, and predict otherwise for other doses and ages."}});
  fit.further = best_further_bottle(model, levels, given_energy, noise);
}

}  // namespace cbsp::water::detail
