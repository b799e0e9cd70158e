#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/sample.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>
#include <vector>

/// Rates are fitted by their *levels*, log(1 + rate / unit), where the unit is a rate too small to
/// matter much. So a level is 0 for no decay, and goes with the logarithm for a fast one.
namespace cbsp::water::detail {

using Levels = Eigen::VectorXd;
using Computed = Eigen::VectorXd;  ///< The chlorine by sample.
using Slopes = Eigen::MatrixXd;    ///< Of that, by sample and level.

inline constexpr double top_level = 7;

inline Levels within_bounds(Levels levels) {
  for (double& level : levels) level = std::clamp(level, 0.0, top_level);
  return levels;
}

/// Whether a reading with a limit agrees with that chlorine, and so says nothing more about it.
inline bool is_within_limit(const Sample& sample, double chlorine) {
  return sample.bound != Bound::exact &&
         (chlorine < sample.chlorine) == (sample.bound == Bound::below);
}

inline double error_of(const Sample& sample, double chlorine) {
  return is_within_limit(sample, chlorine) ? 0 : chlorine - sample.chlorine;
}

/// The pseudo-Huber loss. A small error counts by its square and a large one by its size, so that a
/// mistyped reading or a site with wrong flows cannot drag the fit along.
struct Loss {
  static constexpr double knee = 0.1;  ///< In mg/L.

  explicit Loss(double error) : stretch{std::hypot(1.0, error / knee)}, pull{error / stretch} {}

  double stretch;
  double pull;  ///< The derivative of half the loss.

  double root() const { return pull * stretch * std::sqrt(2 / (stretch + 1)); }
  double root_slope() const { return std::sqrt((stretch + 1) / 2) / stretch; }
  double curvature() const { return 1 / (stretch * stretch * stretch); }
};

inline double loss_of(std::span<const Sample> samples, const Computed& computed) {
  double sum = 0;
  for (Index i = 0; const Sample& sample : samples)
    sum += std::pow(Loss{error_of(sample, computed[i++])}.root(), 2);
  return sum;
}

/// A *fold* is the places of some samples whose errors may go together, such as those of one site.
using Folds = std::vector<std::vector<Index>>;

/// The least and the most that a level may be.
struct LevelRange {
  double low = 0;
  double high = 0;

  bool is_open() const { return high > top_level - 1e-9; }
  bool is_blank() const { return is_open() && low < 1e-9; }
  bool is_wide() const { return high - low > std::numbers::ln2; }
};

}  // namespace cbsp::water::detail
