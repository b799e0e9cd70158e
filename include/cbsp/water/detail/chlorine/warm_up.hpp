#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/chlorine/tally.hpp>
#include <cbsp/water/detail/chlorine/transport.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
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

  /// It refers to the flows, which should have this class's `step`, and to their slowest rates.
  /// Both may be extended later.
  WarmUp(const Flows& flows, const DecayRates& slowest, double strength = 1)
      : flows_{flows}, transport_{flows,
                                  {&slowest},
                                  indices_of(flows.network().links),
                                  {},
                                  start(flows.network(), strength),
                                  0.0} {}

  /// Follows the flows to their end, and gives the end of the last day on which more than is
  /// tolerated was unsettled. Days count back from the end, and need not be looked at before
  /// `from`.
  Seconds length(Seconds from = {}) {
    const Seconds end = flows_.duration();
    const auto no_source = [](const Outlet&, const Step&, double&) {};
    transport_.advance(from, no_source);
    while (transport_.now() < end) {
      const auto now = std::chrono::round<Seconds>(transport_.now());
      const Seconds until = end - (end - now - Seconds{1}) / one_day * one_day;
      const Draws draws{flows_.network(), flows_.hydraulics(), now, until};
      Shares<1> shares;
      transport_.advance(until, no_source, [&](const Block<double>& block) {
        shares.add<double>(draws, {{0, trace}}, block, [](auto...) {});
      });
      if (shares.high[0] > tolerated) length_ = until;
    }
    return length_;
  }

 private:
  static std::vector<double> start(const Network& network, double strength) {
    std::vector<double> all;
    all.reserve(network.nodes.size());
    const double amount = network.quality.reactants ? strength / 4 : strength;
    for (const Node& node : network.nodes)
      all.push_back(node.kind == NodeKind::reservoir ? 0 : amount);
    return all;
  }

  const Flows& flows_;
  Transport<FirstOrder<double>> transport_;
  Seconds length_{0};
};

}  // namespace cbsp::water::detail
