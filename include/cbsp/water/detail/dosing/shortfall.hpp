#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/dosing/fit.hpp>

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
  enum Cause { unreached, horizon, ceiling, penalty, thm };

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
    std::vector<const Tap*> blocker(units.size());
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
        if (chlorine > 0.01 && is_at_ceiling(terms, tap, level[tap])) blocker[j] = &terms.taps[tap];
      }
    }
    double total = 0;
    for (Index tap = 0; tap < terms.size(); ++tap) {
      if (terms.taps[tap].time < static_cast<double>(from.count())) continue;
      total += terms.share(tap);
      if (level[tap] >= terms.aim.band.low || terms.taps[tap].of_thm) continue;
      const Reach& own = reach[tap];
      const Cause cause = level[tap] + own.room < terms.aim.band.low ? unreached
                          : 2 * own.seen < own.all                   ? horizon
                          : blocker[own.dose] == nullptr             ? penalty
                          : blocker[own.dose]->of_thm                ? thm
                                                                     : ceiling;
      shares[cause] += terms.share(tap);
      if (cause == ceiling || cause == thm) blockers[cause].push_back(blocker[own.dose]->node);
      if (cause == thm) short_for_thm.push_back(terms.taps[tap].node);
    }
    for (double& share : shares) share /= total > 0 ? total : 1;
    for (auto* nodes : {&blockers[ceiling], &blockers[thm], &short_for_thm})
      *nodes = cbsp::detail::distinct(std::move(*nodes));
  }

  std::array<double, 5> shares{};
  std::array<std::vector<Index>, 5> blockers{};  ///< The junctions that hold doses back.
  std::vector<Index> short_for_thm{};

 private:
  static bool is_at_ceiling(const TapTerms& terms, Index tap, double level) {
    const double room = terms.ceiling(tap) - level;
    return terms.taps[tap].of_thm ? room < 0.005 * terms.ceiling(tap) : std::abs(room) < 2e-3;
  }
};

/// Where a fit has missed its promise, and why much of the water from a time on stays short.
inline std::vector<Warning> fit_warnings(const Network& network, const DoseFit& fit, Seconds from,
                                         double sight = HUGE_VAL) {
  std::vector<Warning> all;
  if (!fit.overdosed.empty()) {
    all.push_back(
        "the doses put " + spell_some(network.nodes, fit.overdosed) +
        " over the band at times, and refining them did not cure that. Raise --margin, or "
        "lower --max-dose.");
  }
  if (!fit.over_thm.empty()) {
    all.push_back("the doses put " + spell_some(network.nodes, fit.over_thm) +
                  " over the THM limit at times, and refining them did not cure that. Give a "
                  "--thm-limit that is a little lower.");
  }
  const Compliance& got = fit.outcome.compliance;
  if (got.share_low > fit.promised + 0.02) {
    all.push_back(message(
        "the doses were expected to leave ", spell_share(fit.promised),
        " of the demand under the band, but a fresh simulation gives ", spell_share(got.share_low),
        ", even after refining them. Better doses may exist: try a larger --margin."));
  }
  const auto [shares, blockers, short_for_thm] = Shortfall{fit, from, sight};
  const std::array<std::string, 4> causes{
      message("no station's chlorine gets there, or too little even at the largest dose",
              fit.outcome.linear.raised.empty() ? "" : " or past a set point",
              ". Add a station nearer to it."),
      "its water is older than the horizon, so the doses for it are due before it is in sight. "
      "Use a longer --horizon, or --horizon whole.",
      "more chlorine would put " + spell_some(network.nodes, blockers[Shortfall::ceiling]) +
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
  if (shares[Shortfall::thm] > 0 && got.share_low > 0) {
    all.push_back(message(
        "the band and the THM limit cannot both hold with these stations: about ",
        spell_share(shares[Shortfall::thm]), " of the demand, at ",
        spell_some(network.nodes, short_for_thm),
        ", stays under the band because more chlorine for it would put ",
        spell_some(network.nodes, blockers[Shortfall::thm]),
        " over the limit. Add stations nearer to it, or use less chlorine at the sources."));
  }
  return all;
}

/// What the THM without and with the doses calls for. They were `limited` by it, or not.
inline std::vector<Warning> thm_warnings(const Network& network, const Compliance& before,
                                         const Compliance& after, bool limited) {
  if (!before.thm || !after.thm) return {};
  std::vector<Warning> all;
  const std::string over = message(" over ", after.thm->limit, " µg/L of THM");
  if (!before.over_thm.empty()) {
    all.push_back(message(spell_share(before.thm->share), " of the demand is", over,
                          " without any station, at ", spell_some(network.nodes, before.over_thm),
                          ". Stations only add to it: use less chlorine at the sources, remove "
                          "more of the reactants, or shorten the water's age."));
  }
  if (limited && !before.over_thm.empty() && after.share_low > 0.01) {
    all.push_back(message(
        "the band and the THM limit cannot both hold: ", spell_share(after.share_low),
        " of the demand stays under the band, and any dose upstream of ",
        spell_some(network.nodes, before.over_thm),
        " would put more water over the limit. Leave out --thm-limit to see what it costs."));
  }
  if (after.thm->share > before.thm->share + (limited ? 0.001 : 0)) {
    all.push_back(message("the doses put a further ",
                          spell_share(after.thm->share - before.thm->share), " of the demand", over,
                          limited ? ", at junctions that are over it at other times. A lower "
                                    "--thm-limit holds them back more."
                                  : ". --thm-limit keeps them from that."));
  }
  return all;
}

}  // namespace cbsp::water::detail
