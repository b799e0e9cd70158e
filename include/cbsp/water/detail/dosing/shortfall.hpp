#pragma once

/// \file
/// Why doses leave water out of band.

#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/dosing/fit.hpp>

#include <array>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <tuple>
#include <utility>
#include <vector>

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
      *nodes = distinct(std::move(*nodes));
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

/// Where a fit has missed its promise.
inline std::vector<Warning> broken_promises(const Network& network, const DoseFit& fit) {
  std::vector<Warning> all;
  if (!fit.overdosed.empty()) {
    all.push_back({"doses_over_band",
                   {"the doses put ", spell_some(network, fit.overdosed),
                    " over the band at times, and refining them did not cure that. Raise ",
                    Option{"margin"}, ", or lower ", Option{"max_dose"}, '.'}});
  }
  if (!fit.over_thm.empty()) {
    all.push_back({"doses_over_thm_limit",
                   {"the doses put ", spell_some(network, fit.over_thm),
                    " over the THM limit at times, and refining them did not cure that. Give a ",
                    Option{"thm_limit"}, " that is a little lower."}});
  }
  if (fit.outcome.low > fit.promised + 0.02) {
    all.push_back({"doses_fall_short",
                   {"the doses were expected to leave ", spell_share(fit.promised),
                    " of the demand under the band, but a fresh simulation gives ",
                    spell_share(fit.outcome.low),
                    ", even after refining them. Better doses may exist: try a larger ",
                    Option{"margin"}, '.'}});
  }
  return all;
}

/// The same, and why much of the water from a time on stays short.
inline std::vector<Warning> fit_warnings(const Network& network, const DoseFit& fit, Seconds from,
                                         double sight = HUGE_VAL) {
  std::vector<Warning> all = broken_promises(network, fit);
  const Shortfall shortfall{fit, from, sight};
  const auto& shares = shortfall.shares;
  const double total = std::reduce(shares.begin(), shares.end());
  const auto explain = [&](Shortfall::Cause cause, const char* code, const Message& why) {
    // A horizon that is too short costs nothing to mend, so less of it is worth a word.
    if (cause == Shortfall::horizon ? shares[cause] >= 0.02
                                    : total >= 0.1 && 4 * shares[cause] >= total) {
      all.push_back({code,
                     {"about ", spell_share(shares[cause]),
                      " of the demand stays under the band because ", why}});
    }
  };
  const bool hidden = !fit.outcome.linear.raised.empty();
  explain(Shortfall::unreached, hidden ? "short_past_set_point" : "short_out_of_reach",
          {"no station's chlorine gets there, or too little even at the largest dose",
           hidden ? " or past a set point" : "", ". Add a station nearer to it."});
  explain(Shortfall::horizon, "short_beyond_horizon",
          {"its water is older than the horizon, so the doses for it are due before it is in ",
           "sight. Use a longer ", Option{"horizon"}, ", or ",
           Option{.name = "horizon", .value = "whole", .in_cpp = "horizon = duration"}, '.'});
  explain(Shortfall::ceiling, "short_for_ceiling",
          {"more chlorine would put ", spell_some(network, shortfall.blockers[Shortfall::ceiling]),
           " over the band. Add a station beyond that, or lower the chlorine there."});
  explain(Shortfall::penalty, "short_for_penalty",
          {"it would take more chlorine than it is worth at this ", Option{"penalty"},
           ". Raise that to serve it."});
  if (shares[Shortfall::thm] > 0 && fit.outcome.low > 0) {
    all.push_back(
        {"short_for_thm_limit",
         {"the band and the THM limit cannot both hold with these stations: about ",
          spell_share(shares[Shortfall::thm]), " of the demand, at ",
          spell_some(network, shortfall.short_for_thm),
          ", stays under the band because more chlorine for it would put ",
          spell_some(network, shortfall.blockers[Shortfall::thm]),
          " over the limit. Add stations nearer to it, or use less chlorine at the sources."}});
  }
  return all;
}

/// What the THM without and with the doses calls for. They were `limited` by it, or not.
inline std::vector<Warning> thm_warnings(const Network& network, const Compliance& before,
                                         const Compliance& after, bool limited) {
  if (!before.thm || !after.thm) return {};
  std::vector<Warning> all;
  const Option limit{"thm_limit"};
  const Message there = spell_some(network, before.over_thm);
  if (!before.over_thm.empty()) {
    all.push_back({"over_thm_undosed",
                   {spell_share(before.thm->share), " of the demand is over ", after.thm->limit,
                    " µg/L of THM without any station, at ", there,
                    ". Stations only add to it: use less chlorine at the sources, remove ",
                    "more of the reactants, or shorten the water's age."}});
  }
  if (limited && !before.over_thm.empty() && after.share_low > 0.01) {
    all.push_back(
        {"thm_limit_blocks_doses",
         {"the band and the THM limit cannot both hold: ", spell_share(after.share_low),
          " of the demand stays under the band, and any dose upstream of ", there,
          " would put more water over the limit. Leave out ", limit, " to see what it costs."}});
  }
  if (!(after.thm->share > before.thm->share + (limited ? 0.001 : 0))) return all;
  const Message further{"the doses put a further ",
                        spell_share(after.thm->share - before.thm->share), " of the demand over ",
                        after.thm->limit, " µg/L of THM"};
  if (limited) {
    all.push_back({"doses_add_thm_at_times",
                   {further, ", at junctions that are over it at other times. A lower ", limit,
                    " holds them back more."}});
  } else {
    all.push_back({"doses_add_thm", {further, ". ", limit, " keeps them from that."}});
  }
  return all;
}

}  // namespace cbsp::water::detail
