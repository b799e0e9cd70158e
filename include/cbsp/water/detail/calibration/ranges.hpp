#pragma once

/// \file
/// How sure a calibration is, and why it may mislead.

#include <cbsp/detail/parallel.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/calibration/rate_fit.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/samples.hpp>

#include <Eigen/Core>
#include <Eigen/QR>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/tools/toms748_solve.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace cbsp::water::detail {

/// So many standard errors hold 95% of all, if levels are fitted to folds.
inline double standard_errors(std::size_t folds, Index levels) {
  namespace math = boost::math;
  using InDouble = math::policies::policy<math::policies::promote_double<false>>;
  const double freedom = std::max(1.0, static_cast<double>(folds) - static_cast<double>(levels));
  return math::quantile(math::students_t_distribution<double, InDouble>{freedom}, 0.975);
}

/// How sure a RateFit's levels are. The evidence is counted in folds and not in samples, since the
/// samples of a fold share an error. It refers to the fit.
class Ranges {
 public:
  explicit Ranges(const RateFit& fit) : fit_{fit}, sites_{by_site(fit.samples)}, seen_{fit.slopes} {
    for (Index i = 0; const Sample& sample : fit.samples) {
      const HuberLoss loss{error_of(sample, fit.best.computed[i])};
      pulls_.push_back(loss.pull);
      curvature_ += loss.curvature() / static_cast<double>(fit.samples.size());
      if (is_within_limit(sample, fit.best.computed[i])) seen_.row(i).setZero();
      ++i;
    }
    for (Index level = 0; level < seen_.cols(); ++level) gauges_.push_back(gauge(level, {}));
  }

  /// Of the first so many levels, at a confidence of 95%.
  std::vector<LevelRange> first(Index count, int threads) const {
    std::vector<LevelRange> ranges(count);
    parallel_for(2 * count, threads, [&](Index k) {
      (k % 2 == 0 ? ranges[k / 2].low : ranges[k / 2].high) = limit(k / 2, k % 2 == 0 ? -1 : 1);
    });
    return ranges;
  }

  /// Near −1 where one level can stand in for the other.
  double correlation(Index j, Index k) const {
    return gauges_[j].inverse[k] / std::sqrt(gauges_[j].inverse[j] * gauges_[k].inverse[k]);
  }

 private:
  /// How the fit of one level answers to the samples.
  struct Gauge {
    Eigen::VectorXd inverse;  ///< Its column of the inverse of the Hessian.
    Computed influence;       ///< How far each sample's pull moves it.
    double deviation;         ///< By `shared_variance` and `assumed_variance`.
  };

  /// With the `fixed` levels not fitted.
  Gauge gauge(Index level, std::span<const Index> fixed) const {
    const Index levels = seen_.cols();
    Slopes free = seen_;
    for (const Index k : fixed) free.col(k).setZero();
    Eigen::MatrixXd hessian = curvature_ * free.transpose().lazyProduct(free);
    hessian.diagonal().array() += LeastSquares::tie * LeastSquares::tie;
    const Eigen::VectorXd unit = Eigen::VectorXd::Unit(levels, level);
    Gauge own{Eigen::ColPivHouseholderQR<Eigen::MatrixXd>{hessian}.solve(unit), {}, 0};
    own.influence = free.lazyProduct(own.inverse);
    own.deviation = std::sqrt(shared_variance(own.influence) + assumed_variance(own.influence));
    return own;
  }

  Computed change_of_errors(const Levels& levels) const {
    Computed change = fit_.model(levels);
    for (Index i = 0; const Sample& sample : fit_.samples) {
      change[i] = error_of(sample, change[i]) - error_of(sample, fit_.best.computed[i]);
      ++i;
    }
    return change;
  }

  /// The least level for a `side` of −1, and the most for +1.
  ///
  /// Chlorine saturates with the rates, so the range is not taken as even. The level moves, with
  /// the others making up for it until they meet a bound, for as long as the simulated change would
  /// shift the fit no further than chance may.
  double limit(Index level, double side) const {
    const Levels& best = fit_.best.levels;
    const Gauge& all = gauges_[level];
    const double room = side > 0 ? top_level - best[level] : best[level];
    if (room == 0) return best[level];
    const double errors = standard_errors(fit_.folds.size(), best.size());
    const double allowed = errors * std::max(all.deviation, std::sqrt(jackknife(level)));
    const auto excess = [&](double move) {
      Levels moved = best;
      std::vector<Index> stuck;
      for (Index k = 0; k < moved.size(); ++k) {
        // Rates stand in for each other in proportion, and levels do not.
        const double growth = std::expm1(side * move) * all.inverse[k] / all.inverse[level];
        moved[k] += std::log1p(std::max(growth, -0.9999));
        if (k != level && (moved[k] < 0 || moved[k] > top_level)) stuck.push_back(k);
      }
      const Computed change = change_of_errors(within_bounds(moved));
      const auto shift = [&](const Gauge& own) {
        return side * curvature_ * own.influence.dot(change);
      };
      // Without any slope at the best fit, the range ends where a sample plainly shows the change.
      double share = all.deviation > 0 ? shift(all) / allowed
                                       : change.lpNorm<Eigen::Infinity>() / (HuberLoss::knee / 2);
      if (!stuck.empty()) {
        const Gauge rest = gauge(level, stuck);
        share = std::max(share, shift(rest) / (errors * rest.deviation));
      }
      return std::abs(share - 1) < 0.02 ? 0 : share - 1;
    };
    double near = 0;
    double at_near = -1;
    for (const double far : {allowed > 0 ? std::min(room, 1.5 * allowed) : room, room}) {
      if (far == near) break;
      const double at_far = excess(far);
      if (at_far >= 0) {
        std::uintmax_t evaluations = 8;
        const auto close = [](double a, double b) { return b - a < 0.02 * b; };
        return best[level] + side * boost::math::tools::toms748_solve(excess, near, far, at_near,
                                                                      at_far, close, evaluations)
                                        .second;
      }
      near = far;
      at_near = at_far;
    }
    return best[level] + side * room;
  }

  double folds() const { return static_cast<double>(fit_.folds.size()); }

  /// If each sample's error is one of its own, and one that its whole fold has. That holds up where
  /// only a few folds see the level, or it lies on a bound.
  double shared_variance(const Computed& by_sample) const {
    constexpr double resolution = 0.005;  // Of a reading, in mg/L.
    double squares = 0;
    double products = 0;
    double pairs = 0;
    double by_fold = 0;
    for (const std::vector<Index>& fold : fit_.folds) {
      double pull = 0;
      double influence = 0;
      for (const Index i : fold) {
        pull += pulls_[i];
        squares += pulls_[i] * pulls_[i];
        influence += by_sample[i];
      }
      products += pull * pull;
      pairs += static_cast<double>(fold.size() * (fold.size() - 1));
      by_fold += influence * influence;
    }
    const auto count = static_cast<double>(pulls_.size());
    const double whole =
        std::max(squares / std::max(1.0, count - static_cast<double>(seen_.cols())),
                 resolution * resolution);
    const double shared = pairs > 0 ? std::clamp((products - squares) / pairs, 0.0, whole) : 0;
    return (whole - shared) * by_sample.squaredNorm() + shared * by_fold;
  }

  /// From the errors of whole sites, where these are too few to show them.
  double assumed_variance(const Computed& by_sample) const {
    if (sites_.size() >= fewest_sites) return 0;
    double sum = 0;
    for (const std::vector<Index>& site : sites_) {
      double influence = 0;
      for (const Index i : site) influence += by_sample[i];
      sum += std::pow(usual_site_error * curvature_ * influence, 2);
    }
    return sum;
  }

  /// From the fits that leave out a fold. That holds up for errors of any kind within a fold.
  double jackknife(Index level) const {
    double mean = 0;
    for (const Levels& levels : fit_.without) mean += levels[level] / folds();
    double sum = 0;
    for (const Levels& levels : fit_.without) sum += std::pow(levels[level] - mean, 2);
    return sum * (folds() - 1) / folds();
  }

  const RateFit& fit_;
  Folds sites_;
  Slopes seen_;                ///< Without those of the samples that are within their limit.
  std::vector<double> pulls_;  ///< By sample.
  double curvature_ = 0;       ///< The loss's, in the mean.
  std::vector<Gauge> gauges_;  ///< By level.
};

inline std::string spell_chlorine(double chlorine) {
  return message(std::round(100 * chlorine) / 100, " mg/L");
}

/// The rate as messages name it.
inline Message spell_fitted(const FittedRate& rate) {
  if (!rate.of_wall) return {"the bulk decay"};
  if (rate.group.empty()) return {"the wall decay"};
  return {"the wall decay of \"", Subject{.name = rate.group}, '"'};
}

/// The same for their codes.
inline std::string code_of(const FittedRate& rate) {
  return !rate.of_wall ? "bulk" : rate.group.empty() ? "wall" : "group";
}

/// It names the `most` first of them.
inline Warning outside_warning(const Network& network, std::span<const Sample> outside, Seconds end,
                               std::size_t most) {
  Message names;
  double latest = 0;
  for (std::size_t count = 0; const Sample& sample : outside) {
    const double hours = sample.time / std::chrono::hours{1};
    latest = std::max(latest, std::ceil(hours));
    if (++count <= most)
      add_item(names,
               {Subject{Subject::Kind::node, network.nodes[sample.node].id}, " at ", hours, " h"});
  }
  const bool late = latest * std::chrono::hours{1} > end;
  return {late ? "samples_after_run" : "samples_before_run",
          {outside.size(), outside.size() == 1 ? " sample lies" : " samples lie",
           " outside the run of ", spell_time(end), ". ",
           late ? Message{Option{"duration", message(latest, 'h')}, " takes in the later ones. "}
                : Message{},
           "Left out: ", names, outside.size() > most ? ", …" : ""}};
}

inline void doubt_rates(Calibration& result, FunctionRef<double(Index, Index)> correlation,
                        std::span<const LevelRange> ends) {
  const std::vector<FittedRate>& rates = result.rates;
  std::vector<bool> paired(rates.size());
  for (Index j = 0; j < std::ssize(rates); ++j) {
    for (Index k = j + 1; k < std::ssize(rates); ++k) {
      if (correlation(j, k) > -0.8 || (!ends[j].is_wide() && !ends[k].is_wide())) continue;
      paired[j] = paired[k] = true;
      result.warnings.push_back(
          {message(code_of(rates[j]), "_like_", code_of(rates[k])),
           {"the samples cannot tell ", spell_fitted(rates[j]), " from ", spell_fitted(rates[k]),
            ": more of one and less of the other fits as well. ",
            rates[j].of_wall ? "Join the groups, or sample water that has passed only one of them."
                             : "Measure the bulk decay in a bottle, and fit only the wall."}});
    }
    if (!ends[j].is_open() || (paired[j] && (rates[j].group.empty() || !ends[j].is_blank())))
      continue;
    if (ends[j].is_blank()) {
      result.warnings.push_back(
          {code_of(rates[j]) + "_unseen",
           {"the samples say nothing about ", spell_fitted(rates[j]),
            rates[j].group.empty() ? "" : " by itself, so it keeps the fit for all pipes",
            ". Sample where the water has spent hours in those pipes."}});
    } else {
      result.warnings.push_back(
          {code_of(rates[j]) + "_unbounded",
           {"the samples set no upper limit to ", spell_fitted(rates[j]),
            ": a faster one would hardly change their chlorine. Trust only the lower end of its "
            "range, or sample where more chlorine is left."}});
    }
  }
}

inline void doubt_sites(Calibration& result) {
  Message names;
  for (const SampledSite& site : result.sites) {
    if (!site.unexplained) continue;
    add_item(names, {Subject{Subject::Kind::node, result.network.nodes[site.node].id}, " (off by ",
                     spell_chlorine(site.after.mean_error), ')'});
  }
  if (!names.text().empty()) {
    result.warnings.push_back({"sites_unexplained",
                               {"no decay that suits the other sites explains some, which points "
                                "to wrong flows. Check the valves, demands and tanks upstream of: ",
                                names}});
  }
  if (result.after.mean_error > std::max(0.15, 0.3 * result.after.observed_mean)) {
    result.warnings.push_back(
        {"samples_far_off",
         {"the samples are still off by ", spell_chlorine(result.after.mean_error),
          " in the mean, which is more than decay explains. Check the chlorine at the sources, the "
          "flows, and that the readings are in mg/L."}});
  }
  if (result.sites.size() < fewest_sites) {
    result.warnings.push_back(
        {"few_sites",
         {"fewer than three sites cannot show how far a whole site is off, so the ranges take that "
          "to be about ",
          spell_chlorine(usual_site_error), ". Sample more sites to measure it."}});
  }
}

}  // namespace cbsp::water::detail
