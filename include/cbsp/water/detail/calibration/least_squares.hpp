#pragma once

/// \file
/// Rates are fitted by their *levels*, log(1 + rate / unit), where the unit is a rate too small to
/// matter much. So a level is 0 for no decay, and goes with the logarithm for a fast one.

#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/samples.hpp>

#include <Eigen/Core>
#include <unsupported/Eigen/LevenbergMarquardt>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>
#include <utility>
#include <vector>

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
struct HuberLoss {
  static constexpr double knee = 0.1;  ///< In mg/L.

  explicit HuberLoss(double error)
      : stretch{std::hypot(1.0, error / knee)}, pull{error / stretch} {}

  double stretch;
  double pull;  ///< The derivative of half the loss.

  double root() const { return pull * stretch * std::sqrt(2 / (stretch + 1)); }
  double root_slope() const { return std::sqrt((stretch + 1) / 2) / stretch; }
  double curvature() const { return 1 / (stretch * stretch * stretch); }
};

inline double loss_of(std::span<const Sample> samples, const Computed& computed) {
  double sum = 0;
  for (Index i = 0; const Sample& sample : samples)
    sum += std::pow(HuberLoss{error_of(sample, computed[i++])}.root(), 2);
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

/// The least loss over some samples, by Eigen's Levenberg-Marquardt. It refers to its arguments.
class LeastSquares : public Eigen::DenseFunctor<double> {
 public:
  /// In mg/L for a level. A pull this faint keeps the levels that no sample sees at their `guess`.
  static constexpr double tie = 0.003;

  struct Point {
    Levels levels{};
    Computed computed{};
  };
  /// It must go on smoothly a little beyond the bounds, where a penalty applies.
  using Model = cbsp::detail::FunctionRef<Computed(const Levels&)>;
  using Slope = cbsp::detail::FunctionRef<Slopes(const Point&)>;

  /// Only the samples at the places `used` count.
  LeastSquares(std::span<const Sample> samples, std::span<const Index> used, const Levels& guess,
               Model model, Slope slope)
      : DenseFunctor{static_cast<int>(guess.size()),
                     static_cast<int>(std::ssize(used) + 2 * guess.size())},
        samples_{samples},
        used_{used},
        guess_{guess},
        model_{model},
        slope_{slope} {}

  /// The best point that so many evaluations of the model find.
  Point minimise(const Levels& start, Index evaluations) && {
    Eigen::VectorXd x = start;
    for (double& own : x) own += offset;
    Eigen::LevenbergMarquardt<LeastSquares> solver{*this};
    solver.setExternalScaling(true);
    solver.diag().setOnes(x.size());
    solver.setFactor(1.5 / offset);
    solver.setXtol(1e-3 / offset);
    solver.setFtol(1e-3 / values());
    solver.setMaxfev(evaluations);
    solver.minimize(x);
    return std::move(best_);
  }

  int operator()(const Eigen::VectorXd& x, Eigen::VectorXd& residuals) {
    Point point{x};
    for (double& level : point.levels) level = std::min(level - offset, top_level + 1);
    point.computed = model_(point.levels);
    Index row = 0;
    for (const Index i : used_)
      residuals[row++] = HuberLoss{error_of(samples_[i], point.computed[i])}.root();
    for (Index j = 0; j < inputs(); ++j) {
      const double level = x[j] - offset;
      residuals[row++] = tie * (level - guess_[j]);
      residuals[row++] = stiffness() * (level - std::clamp(level, 0.0, top_level));
    }
    if (const double loss = residuals.squaredNorm(); !(loss >= least_)) {
      least_ = loss;
      best_ = std::move(point);
    }
    return 0;
  }

  /// The solver asks for it only where it has moved to, which is the best point so far.
  int df(const Eigen::VectorXd& /*x*/, Eigen::MatrixXd& jacobian) const {
    const Slopes slopes = slope_(best_);
    jacobian.setZero();
    for (Index j = 0; j < inputs(); ++j) {
      for (Index row = 0; const Index i : used_) {
        const double chlorine = best_.computed[i];
        jacobian(row++, j) =
            is_within_limit(samples_[i], chlorine)
                ? 0
                : HuberLoss{chlorine - samples_[i].chlorine}.root_slope() * slopes(i, j);
      }
      const double level = best_.levels[j];
      jacobian(std::ssize(used_) + 2 * j, j) = tie;
      jacobian(std::ssize(used_) + 2 * j + 1, j) = level < 0 || level > top_level ? stiffness() : 0;
    }
    return 0;
  }

 private:
  /// The solver's tolerances and first step are relative, and become absolute far from 0.
  static constexpr double offset = 100;

  double stiffness() const { return std::sqrt(values()); }

  std::span<const Sample> samples_;
  std::span<const Index> used_;
  const Levels& guess_;
  Model model_;
  Slope slope_;
  Point best_;
  double least_ = HUGE_VAL;
};

}  // namespace cbsp::water::detail
