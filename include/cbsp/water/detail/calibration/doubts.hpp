#pragma once

#include <cbsp/detail/function_ref.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/calibration_result.hpp>
#include <cbsp/water/detail/calibration/probes.hpp>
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
    result.warnings.emplace_back(
        "with fewer than three sites, stretches of time are held out in place of sites. So the "
        "ranges leave out what is wrong at a whole site, and may be too narrow. Sample more "
        "sites.");
  }
}

/// Timed samples of the water that the run starts with tell little but the guess of its chlorine.
/// `after` is their chlorine in the result's network.
inline void doubt_start(Calibration& result, const Probes& probes, const Computed& after) {
  constexpr double more = 0.1;
  Network richer = result.network;
  Index junctions = 0;
  Index empty = 0;
  if (tracks_no_mass(richer.quality)) {
    for (Node& node : richer.nodes) node.initial_quality = 0;
    richer.quality.kind = QualityKind::none;
  }
  for (Node& node : richer.nodes) {
    if (node.kind == NodeKind::reservoir) continue;
    ++junctions;
    empty += node.initial_quality == 0 ? 1 : 0;
    node.initial_quality += more;
  }
  const Computed raised = probes(richer);
  double share = 0;
  for (Index i = 0; i < after.size(); ++i) {
    if (!is_routine(result.samples[i].sample))
      share += (raised[i] - after[i]) / more / static_cast<double>(after.size());
  }
  const bool starts_empty = 2 * empty > junctions;
  if (share < (starts_empty ? 0.03 : 0.3)) return;
  result.warnings.push_back(message(
      spell_share(share),
      " of an error in the chlorine that the run starts with shows in the samples",
      starts_empty ? ", and most nodes start with none" : "",
      ", so the rates may be off. Give that chlorine in [QUALITY], leave out the early samples, or "
      "give --routine to hold them against the settled network."));
}

}  // namespace cbsp::water::detail
