#pragma once

/// \file
/// Fits levels to samples, and judges the fit by the samples that it holds out.

#include <cbsp/detail/parallel.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/calibration/least_squares.hpp>
#include <cbsp/water/samples.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <functional>
#include <map>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// The levels that suit some samples, and what they predict for each fold if that is held out. It
/// refers to the samples and the folds.
struct RateFit {
  using Model = std::function<Computed(const Levels&)>;

  /// The model may be called from several threads. The levels that are `held` stay at their start.
  RateFit(std::span<const Sample> readings, const Folds& parts, Model simulate, Levels start,
          std::vector<Index> held, int threads)
      : samples{readings},
        folds{parts},
        model{std::move(simulate)},
        guess{std::move(start)},
        pinned{std::move(held)} {
    const auto slope = [&](const LeastSquares::Point& point) { return slopes_at(point, threads); };
    const std::vector<Index> all = except({});
    best = LeastSquares{samples, all, guess, model, slope}.minimise(first_levels(threads), 30);
    if (Levels bounded = within_bounds(best.levels); bounded != best.levels)
      best = {bounded, model(bounded)};
    slopes = slope(best);
    held_out.resize(best.computed.size());
    without.resize(folds.size());
    parallel_for(std::ssize(folds), threads, [&](Index fold) { hold_out(fold); });
  }

  /// The levels that come nearest to some other chlorine at the samples, from a `start` on.
  Levels levels_like(const Computed& other, const Levels& start) const {
    std::vector<Sample> readings(samples.size());
    for (Index i = 0; Sample & reading : readings) reading.chlorine = other[i++];
    const std::vector<Index> all = except({});
    const auto slope = [&](const LeastSquares::Point& point) { return slopes_near(point); };
    return within_bounds(
        LeastSquares{readings, all, start, model, slope}.minimise(start, 8).levels);
  }

  std::span<const Sample> samples;
  const Folds& folds;
  Model model;
  Levels guess;
  std::vector<Index> pinned;
  LeastSquares::Point best{};
  Slopes slopes{};  ///< At the best point.
  Computed held_out{};
  std::vector<Levels> without{};  ///< By fold: the best levels for the others.

 private:
  /// The guess, or slower rates that fit better. Where it leaves no chlorine, there is no slope.
  Levels first_levels(int threads) const {
    constexpr std::array shares{1.0, 0.4, 0.1};
    std::array<Levels, shares.size()> tried;
    std::array<double, shares.size()> losses{};
    parallel_for(std::ssize(shares), threads, [&](Index k) {
      tried[k] = shares[k] * guess;
      for (const Index j : pinned) tried[k][j] = guess[j];
      losses[k] = loss_of(samples, model(tried[k]));
    });
    return tried[std::ranges::min_element(losses) - losses.begin()];
  }

  /// The fold's places must rise.
  std::vector<Index> except(std::span<const Index> fold) const {
    std::vector<Index> rest;
    for (Index i = 0; i < std::ssize(samples); ++i) {
      if (!std::ranges::binary_search(fold, i)) rest.push_back(i);
    }
    return rest;
  }

  Slopes slopes_at(const LeastSquares::Point& point, int threads) const {
    constexpr double step = 0.01;
    Slopes all = Slopes::Zero(point.computed.size(), point.levels.size());
    parallel_for(all.cols(), threads, [&](Index j) {
      if (std::ranges::count(pinned, j) > 0) return;
      Levels moved = point.levels;
      moved[j] += step;
      const Computed there = model(moved);
      for (Index i = 0; i < all.rows(); ++i) all(i, j) = (there[i] - point.computed[i]) / step;
    });
    return all;
  }

  /// From those at the best point, as if chlorine were linear in the rates.
  Slopes slopes_near(const LeastSquares::Point& point) const {
    Slopes own = slopes;
    for (Index j = 0; j < own.cols(); ++j) own.col(j) *= std::exp(point.levels[j] - best.levels[j]);
    return own;
  }

  /// Σ_j slope_ij · term(how far level j lies from the best).
  template <std::invocable<double, double> Term>
  Computed change(const Levels& levels, const Term& term) const {
    Computed sum = Computed::Zero(slopes.rows());
    for (Index j = 0; j < slopes.cols(); ++j) {
      for (Index i = 0; i < slopes.rows(); ++i)
        sum[i] += term(slopes(i, j), levels[j] - best.levels[j]);
    }
    return sum;
  }

  /// Most folds move the rates so little that the model is linear, and cost no simulation.
  void hold_out(Index fold) {
    const std::vector<Index> rest = except(folds[fold]);
    const auto frozen = [&](const LeastSquares::Point& point) { return slopes_near(point); };
    const auto linear = [&](const Levels& levels) -> Computed {
      return best.computed +
             change(levels, [](double slope, double move) { return slope * std::expm1(move); });
    };
    LeastSquares::Point point =
        LeastSquares{samples, rest, guess, linear, frozen}.minimise(best.levels, 100);
    const auto bend = [](double slope, double move) { return std::abs(slope) * move * move / 2; };
    if (change(point.levels, bend).maxCoeff() > 0.003)
      point = LeastSquares{samples, rest, guess, model, frozen}.minimise(point.levels, 5);
    for (const Index i : folds[fold]) held_out[i] = point.computed[i];
    without[fold] = std::move(point.levels);
  }
};

/// Whether one prediction has a smaller mean error than another, by more than so many standard
/// `errors` of that gain over the folds, and by more than a meter could show.
inline bool clearly_beats(const Computed& one, const Computed& other,
                          std::span<const Sample> samples, const Folds& folds, double errors) {
  const auto count = static_cast<double>(samples.size());
  std::vector<double> gains;
  double mean = 0;
  for (const std::vector<Index>& fold : folds) {
    double& gain = gains.emplace_back();
    for (const Index i : fold)
      gain += std::abs(error_of(samples[i], other[i])) - std::abs(error_of(samples[i], one[i]));
    mean += gain / count;
  }
  double squares = 0;
  for (std::size_t k = 0; k < folds.size(); ++k)
    squares += std::pow(gains[k] - mean * static_cast<double>(folds[k].size()), 2);
  const auto parts = static_cast<double>(folds.size());
  return mean > std::max(errors * std::sqrt(squares * parts / (parts - 1)) / count, 0.001);
}

/// The places of each node's samples, in the order of the first.
inline Folds by_site(std::span<const Sample> samples) {
  std::map<Index, std::size_t> numbers;
  Folds sites;
  for (Index i = 0; const Sample& sample : samples) {
    const auto [entry, added] = numbers.try_emplace(sample.node, numbers.size());
    if (added) sites.emplace_back();
    sites[entry->second].push_back(i++);
  }
  return sites;
}

/// Fewer cannot show how far a whole site is off, and each is taken to be so by `usual_site_error`.
inline constexpr std::size_t fewest_sites = 3;
inline constexpr double usual_site_error = 0.05;  ///< A standard deviation, in mg/L.

/// A fold for each site, or for several if there are very many. Too few sites to hold one out are
/// cut into stretches of time.
inline Folds folds_of(std::span<const Sample> samples, const Folds& sites) {
  Folds folds;
  if (sites.size() >= fewest_sites) {
    folds.resize(std::min<std::size_t>(sites.size(), 60));
    for (std::size_t k = 0; const std::vector<Index>& site : sites) {
      std::vector<Index>& fold = folds[k++ % folds.size()];
      fold.insert(fold.end(), site.begin(), site.end());
    }
  } else {
    for (std::vector<Index> site : sites) {
      std::ranges::sort(site, {}, [&](Index i) { return std::pair{samples[i].time, i}; });
      const std::size_t first = folds.size();
      const std::size_t parts = std::min<std::size_t>(site.size(), 4);
      folds.resize(first + parts);
      for (std::size_t k = 0; k < site.size(); ++k)
        folds[first + k * parts / site.size()].push_back(site[k]);
    }
  }
  for (std::vector<Index>& fold : folds) std::ranges::sort(fold);
  return folds;
}

/// Over the samples of some sites.
inline SampleErrors errors_of(std::span<const Sample> samples, const Computed& computed,
                              std::span<const std::vector<Index>> sites) {
  SampleErrors all;
  std::vector<Point> means;
  Point centre;
  for (const std::vector<Index>& site : sites) {
    Point sum;
    for (const Index i : site) {
      const double error = error_of(samples[i], computed[i]);
      all.mean_error += std::abs(error);
      all.rms_error += error * error;
      sum.x += samples[i].chlorine / (samples[i].bound == Bound::below ? 2 : 1);
      sum.y += computed[i];
    }
    all.count += std::ssize(site);
    all.observed_mean += sum.x;
    all.computed_mean += sum.y;
    const auto count = static_cast<double>(site.size());
    means.push_back({sum.x / count, sum.y / count});
    centre.x += means.back().x / static_cast<double>(sites.size());
    centre.y += means.back().y / static_cast<double>(sites.size());
  }
  for (double* sum : {&all.observed_mean, &all.computed_mean, &all.mean_error, &all.rms_error})
    *sum /= static_cast<double>(all.count);
  all.rms_error = std::sqrt(all.rms_error);
  Point squares;
  double product = 0;
  for (const auto [x, y] : means) {
    squares.x += (x - centre.x) * (x - centre.x);
    squares.y += (y - centre.y) * (y - centre.y);
    product += (x - centre.x) * (y - centre.y);
  }
  if (std::min(squares.x, squares.y) > 1e-18)
    all.correlation = std::clamp(product / std::sqrt(squares.x * squares.y), -1.0, 1.0);
  return all;
}

/// Marks the sites whose error is far beyond that of the others. Few samples may be so by chance.
inline void mark_unexplained(std::span<SampledSite> sites) {
  if (sites.size() < 2) return;
  std::vector<double> errors;
  for (const SampledSite& site : sites) errors.push_back(site.after.mean_error);
  std::ranges::sort(errors);
  const double usual = errors[(errors.size() - 1) / 2];
  for (SampledSite& site : sites) {
    const double times = 2 + 4 / std::sqrt(static_cast<double>(site.after.count));
    site.unexplained = site.after.mean_error > std::max(times * usual, HuberLoss::knee);
  }
}

}  // namespace cbsp::water::detail
