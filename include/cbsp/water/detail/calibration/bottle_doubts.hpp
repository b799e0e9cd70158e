#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/bottle.hpp>
#include <cbsp/water/detail/calibration/bottle_model.hpp>
#include <cbsp/water/detail/calibration/levels.hpp>
#include <cbsp/water/detail/checks.hpp>

#include <Eigen/QR>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

/// How sure a fit to bottles is, and which further bottle would help.
namespace cbsp::water::detail {

/// How far each level up to the energy's may be off, at about 95%, if readings have that `noise`.
inline Levels level_doubts(const BottleModel& model, const Levels& levels, double noise) {
  const Computed computed = model(levels);
  Slopes slopes = model.slopes(levels);
  for (Index i = 0; i < slopes.rows(); ++i) {
    if (is_within_limit(model.samples()[i], computed[i])) slopes.row(i).setZero();
  }
  Eigen::MatrixXd precision(levels.size(), levels.size());
  for (Index j = 0; j < levels.size(); ++j) {
    for (Index k = 0; k < levels.size(); ++k)
      precision(j, k) = slopes.col(j).dot(slopes.col(k)) / (noise * noise);
    precision(j, j) += 1 / (top_level * top_level);
  }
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
inline std::optional<std::string> doubt_energy(const BottleModel& model, const Levels& levels,
                                               double noise) {
  if (!model.fits_energy()) return {};
  const double doubt = level_doubts(model, levels, noise)[BottleModel::energy];
  if (doubt <= 0.4 * BottleModel::middle) return {};
  const auto end = [&](double side) {
    Levels moved = levels;
    moved[BottleModel::energy] += side * doubt;
    return std::round(model.activation_energy(within_bounds(moved)).value_or(0));
  };
  return message("the readings leave the activation energy from ", end(-1), " to ", end(1),
                 " K, so it is not fitted. For that, add a bottle at least 10 °C from the others.");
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
    if (bottle.readings.size() == 1)
      fit.warnings.push_back("bottle \"" + bottle.name +
                             "\" has one row, and so says nothing. If that belongs to another "
                             "bottle, give it the same name.");
  }
  if (fit.rms_error > Loss::knee) {
    fit.warnings.push_back(message(
        "the readings are off by ", std::round(100 * fit.rms_error) / 100,
        " mg/L as a root mean square, which is more than a meter errs. Check that all bottles hold "
        "the same water, and that each dose stands in added_mg_l on the row before it shows."));
    return;
  }
  std::string loose;
  for (Index j = 0; j < BottleModel::energy; j += 2) {
    if (std::max(doubts[j], doubts[j + 1]) > most)
      loose +=
          message(loose.empty() ? "" : " and ", j == 0 ? "the fast reactant" : "the slow reactant");
  }
  if (!loose.empty()) {
    fit.warnings.push_back(message(
        "the readings cannot fix four numbers, so do not use these reactants. Other amounts and "
        "rates of ",
        loose, " fit as well, and predict otherwise for other doses and ages."));
    fit.further = best_further_bottle(model, levels, given_energy, noise);
  }
  fit.shows_reactants = loose.empty();
}

}  // namespace cbsp::water::detail
