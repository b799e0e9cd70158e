#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/calibration_result.hpp>
#include <cbsp/water/detail/calibration/levels.hpp>
#include <cbsp/water/sample.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <span>
#include <vector>

namespace cbsp::water::detail {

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
    site.unexplained = site.after.mean_error > std::max(times * usual, Loss::knee);
  }
}

}  // namespace cbsp::water::detail
