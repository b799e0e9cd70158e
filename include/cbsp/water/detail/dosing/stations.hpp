#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/transport/run.hpp>
#include <cbsp/water/detail/transport/tally.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <string>
#include <utility>
#include <vector>

/// Stations as the sources and patterns of a network.
namespace cbsp::water::detail {

inline constexpr double max_pattern_factors = 1e7;

/// Whether a station there keeps the node's source, as the chlorine of the water that it doses.
inline bool keeps_source(const Node& node) {
  return node.kind == NodeKind::reservoir && node.source && node.source->kind != SourceKind::mass;
}

/// The network without the sources that these stations replace, each of which gets a warning.
inline Network without_sources(Network network, std::span<const Index> stations,
                               std::vector<Warning>* warnings = nullptr) {
  for (const Index station : stations) {
    Node& node = network.nodes[station];
    if (!node.source || keeps_source(node)) continue;
    node.source.reset();
    if (warnings != nullptr)
      warnings->push_back("the station at " + node.id + " replaces the source that is there");
  }
  return network;
}

/// What a reservoir with a station supplies by itself.
inline double own_chlorine(const Network& network, const Node& reservoir, Seconds time) {
  const double own = initial_chlorine(network, reservoir);
  if (!keeps_source(reservoir)) return own;
  const Source& source = *reservoir.source;
  return after_source(reservoir, source.strength * pattern_factor(network, source.pattern, time),
                      {}, own);
}

/// What the options of dosing and of planning share.
template <class Options>
  requires requires(Options options) {
    options.band.low + options.margin + options.max_dose + options.penalty;
  }
void check_aims(const Options& options) {
  check_band(options.band);
  if (!(options.margin >= 0 && 2 * options.margin < options.band.high - options.band.low)) {
    reject("the margin is ", options.margin, " mg/L: it must be from 0 to under half the band");
  }
  if (!(options.max_dose > 0 && options.max_dose <= 1e3)) {
    reject("the largest dose is ", options.max_dose, " mg/L: it must be above 0, up to 1000");
  }
  if (!(options.penalty > 0 && options.penalty <= 1e9)) {
    reject("the penalty is ", options.penalty, ": it must be above 0, up to 1e9");
  }
}

inline void check_stations(const Network& network, const std::vector<Index>& stations) {
  for (const Index node : stations) {
    cbsp::detail::check_index("station", node, std::ssize(network.nodes));
    if (std::ranges::count(stations, node) == 1) continue;
    cbsp::detail::reject("node ", network.nodes[node].id, " is named as a station twice");
  }
}

inline std::string unused_pattern_id(const Network& network) {
  for (int number = 1;; ++number) {
    std::string id = "dose" + std::to_string(number);
    if (std::ranges::count(network.patterns, id, &Pattern::id) == 0) return id;
  }
}

/// Gives the node a source whose pattern holds the doses. The interval must be a multiple of the
/// pattern step.
inline void add_station(Network& network, Index station, const std::vector<double>& doses,
                        Seconds interval) {
  // In EPANET a reservoir's source ignores a factor of 0.
  constexpr double least_factor = 1e-6;
  Node& node = network.nodes[station];
  const bool reservoir = node.kind == NodeKind::reservoir;
  if (reservoir) check_supply(network, node);
  const Seconds step = network.times.pattern_step;
  Index count = std::ssize(doses) * (interval / step);
  // The pattern holds a reservoir's own source too, and so must repeat when that does.
  if (keeps_source(node) && node.source->pattern)
    count = std::lcm(
        count, std::max<Index>(1, std::ssize(network.patterns[*node.source->pattern].factors)));
  if (static_cast<double>(count) > max_pattern_factors)
    reject("the doses at ", node.id, " and its own source repeat together too seldom");
  std::vector<double> factors(count);
  for (Index i = 0; i < count; ++i) {
    const double dose = doses[i * step / interval % std::ssize(doses)];
    if (!(std::isfinite(dose) && dose >= 0)) {
      cbsp::detail::reject("a dose at ", node.id, " is ", dose, " mg/L: it must be 0 or more");
    }
    factors[(i + network.times.pattern_start / step) % count] =
        reservoir ? std::max(least_factor, own_chlorine(network, node, i * step) + dose) : dose;
  }
  node.source = Source{reservoir ? SourceKind::concentration : SourceKind::flow_paced, 1,
                       std::ssize(network.patterns)};
  network.patterns.push_back({unused_pattern_id(network), std::move(factors)});
}

}  // namespace cbsp::water::detail
