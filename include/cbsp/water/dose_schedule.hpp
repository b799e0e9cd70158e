#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/detail/chlorine/chlorine_run.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::water {

struct StationSchedule {
  Index node = 0;
  std::vector<double> doses{};  ///< By interval from time 0, in mg/L.
};

/// Flow-paced doses: each is added to all the water that leaves its node. A tank's contents get
/// none. At a reservoir it comes on top of the water's own chlorine. A station replaces any other
/// source at its node.
struct DoseSchedule {
  Seconds interval{3600};
  std::vector<StationSchedule> stations{};
};

/// The least multiple of the pattern step that is an hour or more. The network's patterns hold such
/// a schedule as they are.
inline Seconds default_dose_interval(const Network& network) {
  const Seconds step = network.times.pattern_step;
  return step * ((std::chrono::hours{1} + step - Seconds{1}) / step);
}

namespace detail {

inline constexpr double max_pattern_factors = 1e7;

/// Whether a station there keeps the node's source, as the chlorine of the water that it doses.
inline bool keeps_source(const Node& node) {
  return node.kind == NodeKind::reservoir && node.source && node.source->kind != SourceKind::mass;
}

/// What a reservoir with a station supplies by itself.
inline double own_chlorine(const Network& network, const Node& reservoir, Seconds time) {
  if (!keeps_source(reservoir)) return reservoir.initial_quality;
  const Source& source = *reservoir.source;
  return after_source(reservoir, source.strength * pattern_factor(network, source.pattern, time),
                      {}, reservoir.initial_quality);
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

inline void add_station(Network& network, const StationSchedule& station, Seconds interval) {
  // In EPANET a reservoir's source ignores a factor of 0.
  constexpr double least_factor = 1e-6;
  Node& node = network.nodes[station.node];
  const bool reservoir = node.kind == NodeKind::reservoir;
  const Seconds step = network.times.pattern_step;
  const Index count = std::ssize(station.doses) * (interval / step);
  std::vector<double> factors(count);
  for (Index i = 0; i < count; ++i) {
    const double dose = station.doses[i * step / interval];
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

}  // namespace detail

/// Restates the patterns with a shorter step, if they must to change at each multiple of the
/// interval. They mean the same. Solve the hydraulics after this, as the step limits theirs.
inline void align_patterns(Network& network, Seconds interval) {
  if (interval <= Seconds{0}) {
    cbsp::detail::reject("the dosing interval is ", interval.count(), " s: it must be above 0");
  }
  Times& times = network.times;
  const Seconds step{std::gcd(std::gcd(times.pattern_step.count(), times.pattern_start.count()),
                              interval.count())};
  if (step == times.pattern_step) return;
  const Index repeats = times.pattern_step / step;
  double total = 0;
  for (Index index = 0; index < std::ssize(network.patterns); ++index) {
    const Index count = std::ssize(network.patterns[index].factors);
    if (count < 2) continue;
    total += static_cast<double>(count * repeats);
    if (total > detail::max_pattern_factors) {
      cbsp::detail::reject("this dosing interval needs a pattern step of ", step.count(),
                           " s, which is too fine. Choose a multiple of the pattern step.");
    }
    std::vector<double> factors(count * repeats);
    for (Index i = 0; i < count * repeats; ++i)
      factors[i] = pattern_factor(network, index, i * step);
    network.patterns[index].factors = std::move(factors);
  }
  times.pattern_step = step;
  times.pattern_start = Seconds{0};
  times.hydraulic_step = std::min(times.hydraulic_step, step);
  times.rule_step = std::min(times.rule_step, times.hydraulic_step);
}

/// The network with a source and a pattern for each station. The schedule repeats after its end.
inline Network with_doses(Network network, const DoseSchedule& schedule) {
  std::vector<Index> nodes(schedule.stations.size());
  std::ranges::transform(schedule.stations, nodes.begin(), &StationSchedule::node);
  detail::check_stations(network, nodes);
  align_patterns(network, schedule.interval);
  for (const StationSchedule& station : schedule.stations) {
    const double factors = static_cast<double>(station.doses.size()) *
                           static_cast<double>(schedule.interval / network.times.pattern_step);
    if (factors == 0 || factors > detail::max_pattern_factors) {
      cbsp::detail::reject("the schedule at ", network.nodes[station.node].id, " spans ", factors,
                           " pattern steps: it must span 1 to ", detail::max_pattern_factors);
    }
    detail::add_station(network, station, schedule.interval);
  }
  return network;
}

}  // namespace cbsp::water
