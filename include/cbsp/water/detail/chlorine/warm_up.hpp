#pragma once

#include <cbsp/index.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/chlorine/tally.hpp>
#include <cbsp/water/detail/chlorine/transport.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <map>
#include <string>
#include <vector>

namespace cbsp::water::detail {

/// Tells whether a run has settled, by following 1 mg/L that fills all pipes and tanks at the
/// start. It fades as slowly as a difference between two starts can, at any chlorine. Stagnant
/// water may keep it for ever, so only what customers draw counts.
///
/// With reactants nothing fades, and it follows a quarter as much: 2% of the water from the start
/// moves chlorine by about 0.01 mg/L, and THM by 1 µg/L.
class WarmUp {
 public:
  static constexpr Seconds step = std::chrono::hours{1};

  static constexpr double trace = 0.005;      ///< Water that has more of it is unsettled.
  static constexpr double tolerated = 0.005;  ///< The share of a day's demand that may be.

  /// Where a search for the length ends. EPANET-MSX cannot replay 25 days.
  static Seconds cap(const Network& network) {
    return (network.quality.reactants ? 24 : 30) * one_day;
  }

  /// It refers to the flows, which should have this class's `step`, and to their slowest rates.
  /// Both may be extended later.
  WarmUp(const Flows& flows, const DecayRates& slowest)
      : flows_{flows},
        transport_{flows, {&slowest}, indices_of(flows.network().links), {}, start(flows.network()),
                   0.0} {}

  /// The unsettled share of the demand, on the worst of the last days.
  double unsettled(Index days) {
    const Seconds end = flows_.duration();
    const auto no_source = [](const Outlet&, const Step&, double&) {};
    transport_.advance(judged_from(end, days), no_source);
    while (transport_.now() < end) {
      const auto now = std::chrono::round<Seconds>(transport_.now());
      const Seconds until = end - (end - now - Seconds{1}) / one_day * one_day;
      const Draws draws{flows_.network(), flows_.hydraulics(), now, until};
      Shares<1> shares;
      transport_.advance(until, no_source, [&](const Block<double>& block) {
        shares.add<double>(draws, {{0, trace}}, block, [](auto...) {});
      });
      by_day_[until] = std::min(shares.high[0], 1.0);
    }
    double worst = 0;
    for (const auto& [until, share] : by_day_) {
      if (until > judged_from(end, days)) worst = std::max(worst, share);
    }
    return worst;
  }

  /// One if those days have not settled, or else none.
  std::vector<std::string> warnings(Index days) {
    const double share = unsettled(days);
    if (share <= tolerated) return {};
    const Seconds most = cap(flows_.network());
    return {message("after ", spell_time(flows_.duration()), " the network is still warming up: ",
                    spell_share(share), " of a judged day's demand depends on the ",
                    flows_.network().quality.reactants ? "water" : "chlorine",
                    " that the run starts with, so the shares may be far off. ",
                    flows_.duration() < most
                        ? "Run longer: --duration settled finds how long."
                        : message("--duration settled stops at ", spell_time(most),
                                  ", so give a longer one."))};
  }

 private:
  static std::vector<double> start(const Network& network) {
    std::vector<double> all;
    all.reserve(network.nodes.size());
    const double amount = network.quality.reactants ? 0.25 : 1;
    for (const Node& node : network.nodes)
      all.push_back(node.kind == NodeKind::reservoir ? 0 : amount);
    return all;
  }

  const Flows& flows_;
  Transport<FirstOrder<double>> transport_;
  std::map<Seconds, double> by_day_;  ///< The unsettled share, by the day's end.
};

}  // namespace cbsp::water::detail
