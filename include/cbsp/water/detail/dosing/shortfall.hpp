#pragma once

#include <cbsp/index.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/dosing/dose_case.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

/// Why doses leave water out of band.
namespace cbsp::water::detail {

/// The share of the water from a time on that stays short, by its cause.
struct Shortfall {
  enum Cause { unreached, horizon, ceiling, penalty };

  /// A dose that was set `sight` or more before a tap's time was blind to it.
  Shortfall(const DoseFit& fit, Seconds from, double sight) {
    const auto& [terms, units, effects, passes] = fit.model;
    const std::vector<double> level = fit.model.levels(fit.doses);
    struct Reach {
      double all = 0;   ///< What 1 mg/L of every dose adds,
      double seen = 0;  ///< and of those that saw the tap.
      double room = 0;  ///< What the doses could still add, and the dose that could add most.
      double most = 0;
      std::size_t dose = 0;
    };
    std::vector<Reach> reach(level.size());
    std::vector<Index> blocker(units.size(), -1);
    for (std::size_t j = 0; j < units.size(); ++j) {
      for (const auto [tap, chlorine] : effects[j].response) {
        Reach& own = reach[tap];
        const double room = chlorine * (terms.max_dose - fit.doses[j]);
        own.all += chlorine;
        own.seen += terms.taps[tap].time < static_cast<double>(units[j].from.count()) + sight
                        ? chlorine
                        : 0;
        own.room += room;
        if (room > own.most) std::tie(own.most, own.dose) = std::pair{room, j};
        if (chlorine > 0.01 && std::abs(level[tap] - terms.ceiling(tap)) < 2e-3)
          blocker[j] = terms.taps[tap].node;
      }
    }
    double total = 0;
    for (Index tap = 0; tap < terms.size(); ++tap) {
      if (terms.taps[tap].time < static_cast<double>(from.count())) continue;
      total += terms.share(tap);
      if (level[tap] >= terms.aim.band.low) continue;
      const Reach& own = reach[tap];
      const Cause cause = level[tap] + own.room < terms.aim.band.low ? unreached
                          : 2 * own.seen < own.all                   ? horizon
                          : blocker[own.dose] >= 0                   ? ceiling
                                                                     : penalty;
      shares[cause] += terms.share(tap);
      if (cause == ceiling) blockers.push_back(blocker[own.dose]);
    }
    for (double& share : shares) share /= total > 0 ? total : 1;
    blockers = cbsp::detail::distinct(std::move(blockers));
  }

  std::array<double, 4> shares{};
  std::vector<Index> blockers{};  ///< The junctions whose ceiling holds doses back.
};

/// Where a fit has missed its promise, and why much of the water from a time on stays short.
inline std::vector<std::string> fit_warnings(const Network& network, const DoseFit& fit,
                                             Seconds from, double sight = HUGE_VAL) {
  std::vector<std::string> all;
  if (!fit.overdosed.empty()) {
    all.push_back(
        "the doses put " + spell_some(network.nodes, fit.overdosed) +
        " over the band at times, and refining them did not cure that. Raise --margin, or "
        "lower --max-dose.");
  }
  const Compliance& got = fit.outcome.compliance;
  if (got.share_low > fit.promised + 0.02) {
    all.push_back(message(
        "the doses were expected to leave ", spell_share(fit.promised),
        " of the demand under the band, but a fresh simulation gives ", spell_share(got.share_low),
        ", even after refining them. Better doses may exist: try a larger --margin."));
  }
  const auto [shares, blockers] = Shortfall{fit, from, sight};
  const std::array<std::string, 4> causes{
      message("no station's chlorine gets there, or too little even at the largest dose",
              fit.outcome.linear.raised.empty() ? "" : " or past a set point",
              ". Add a station nearer to it."),
      "its water is older than the horizon, so the doses for it are due before it is in sight. "
      "Use a longer --horizon, or --horizon whole.",
      "more chlorine would put " + spell_some(network.nodes, blockers) +
          " over the band. Add a station beyond that, or lower the chlorine there.",
      "it would take more chlorine than it is worth at this --penalty. Raise that to serve it."};
  const double total = std::reduce(shares.begin(), shares.end());
  for (std::size_t cause = 0; cause < causes.size(); ++cause) {
    // A horizon that is too short costs nothing to mend, so less of it is worth a word.
    if (cause == Shortfall::horizon ? shares[cause] >= 0.02
                                    : total >= 0.1 && 4 * shares[cause] >= total)
      all.push_back(message("about ", spell_share(shares[cause]),
                            " of the demand stays under the band because ", causes[cause]));
  }
  return all;
}

}  // namespace cbsp::water::detail
