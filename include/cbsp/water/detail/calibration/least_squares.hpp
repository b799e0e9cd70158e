#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/calibration/levels.hpp>
#include <cbsp/water/sample.hpp>

#include <Eigen/Core>
#include <unsupported/Eigen/LevenbergMarquardt>

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

namespace cbsp::water::detail {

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
      residuals[row++] = Loss{error_of(samples_[i], point.computed[i])}.root();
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
                : Loss{chlorine - samples_[i].chlorine}.root_slope() * slopes(i, j);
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
