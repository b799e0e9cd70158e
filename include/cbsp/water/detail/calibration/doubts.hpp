#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/calibration_result.hpp>
#include <cbsp/water/detail/calibration/statistics.hpp>
#include <cbsp/water/detail/checks.hpp>

#include <algorithm>
#include <cmath>
#include <span>
#include <string>
#include <vector>

/// Why a calibration may mislead.
namespace cbsp::water::detail {

inline std::string spell_chlorine(double chlorine) {
  return message(std::round(100 * chlorine) / 100, " mg/L");
}

inline std::string spell_fitted(const FittedRate& rate) {
  if (!rate.of_wall) return "the bulk decay";
  return rate.group.empty() ? "the wall decay" : "the wall decay of \"" + rate.group + '"';
}

inline std::string spell_outside(const Network& network, std::span<const Sample> outside,
                                 Seconds end) {
  std::string names;
  double latest = 0;
  for (const Sample& sample : outside) {
    const double hours = sample.time / std::chrono::hours{1};
    latest = std::max(latest, std::ceil(hours));
    names += message(names.empty() ? "" : ", ", network.nodes[sample.node].id, " at ", hours, " h");
  }
  return message(outside.size(), outside.size() == 1 ? " sample lies" : " samples lie",
                 " outside the run of ", spell_time(end), ". ",
                 latest * std::chrono::hours{1} > end
                     ? message("--duration ", latest, "h takes in the later ones. ")
                     : "",
                 "Left out: ", names);
}

inline void doubt_rates(Calibration& result,
                        cbsp::detail::FunctionRef<double(Index, Index)> correlation,
                        std::span<const LevelRange> ends) {
  const std::vector<FittedRate>& rates = result.rates;
  std::vector<bool> paired(rates.size());
  for (Index j = 0; j < std::ssize(rates); ++j) {
    for (Index k = j + 1; k < std::ssize(rates); ++k) {
      if (correlation(j, k) > -0.8 || (!ends[j].is_wide() && !ends[k].is_wide())) continue;
      paired[j] = paired[k] = true;
      result.warnings.push_back(message(
          "the samples cannot tell ", spell_fitted(rates[j]), " from ", spell_fitted(rates[k]),
          ": more of one and less of the other fits as well. ",
          rates[j].of_wall ? "Join the groups, or sample water that has passed only one of them."
                           : "Measure the bulk decay in a bottle, and fit only the wall."));
    }
    if (!ends[j].is_open() || (paired[j] && (rates[j].group.empty() || !ends[j].is_blank())))
      continue;
    result.warnings.push_back(
        ends[j].is_blank()
            ? message("the samples say nothing about ", spell_fitted(rates[j]),
                      rates[j].group.empty() ? "" : " by itself, so it keeps the fit for all pipes",
                      ". Sample where the water has spent hours in those pipes.")
            : message("the samples set no upper limit to ", spell_fitted(rates[j]),
                      ": a faster one would hardly change their chlorine. Trust only the lower end "
                      "of its range, or sample where more chlorine is left."));
  }
}

inline void doubt_sites(Calibration& result) {
  std::string names;
  for (const auto& [node, before, after, unexplained, curves] : result.sites) {
    if (!unexplained) continue;
    names += message(names.empty() ? "" : ", ", result.network.nodes[node].id, " (off by ",
                     spell_chlorine(after.mean_error), ')');
  }
  if (!names.empty()) {
    result.warnings.push_back(
        "no decay that suits the other sites explains some, which points to wrong flows. Check the "
        "valves, demands and tanks upstream of: " +
        names);
  }
  if (result.after.mean_error > std::max(0.15, 0.3 * result.after.observed_mean)) {
    result.warnings.push_back(message(
        "the samples are still off by ", spell_chlorine(result.after.mean_error),
        " in the mean, which is more than decay explains. Check the chlorine at the sources, the "
        "flows, and that the readings are in mg/L."));
  }
  if (result.sites.size() < fewest_sites) {
    result.warnings.push_back(
        message("fewer than three sites cannot show how far a whole site is off, so the ranges "
                "take that to "
                "be about ",
                spell_chlorine(usual_site_error), ". Sample more sites to measure it."));
  }
}

}  // namespace cbsp::water::detail
