#pragma once

/// \file
/// Puts a DoseSchedule into a network.

#include <cbsp/detail/compiled.hpp>
#include <cbsp/water/dosing_plan.hpp>
#include <cbsp/water/network.hpp>

namespace cbsp::water {

/// The least multiple of the pattern step that is an hour or more, so that the network's patterns
/// hold a schedule as they are. If that does not divide a day, it is an hour. Throws an InputError
/// for a pattern step that is not above 0.
CBSP_ENTRY Seconds default_dose_interval(const Network& network);

/// Restates the patterns with a shorter step, if they must to change at each multiple of the
/// interval. They mean the same. Solve the hydraulics after this, as the step limits theirs.
/// Throws an InputError for an interval that is not above 0 or needs too fine a step, and then
/// changes nothing.
CBSP_ENTRY void align_patterns(Network& network, Seconds interval);

/// The network with a source and a pattern for each station. The schedule repeats after its end.
/// Throws an InputError for a station that is out of range, named twice or without doses, for a
/// dose that is negative or not finite, and as `align_patterns` does.
CBSP_ENTRY Network with_doses(Network network, const DoseSchedule& schedule);

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/transport/sources.hpp>

#include <algorithm>
#include <chrono>
#include <numeric>
#include <utility>
#include <vector>

namespace cbsp::water {

CBSP_ENTRY Seconds default_dose_interval(const Network& network) {
  const Seconds step = network.times.pattern_step;
  detail::check_time("pattern step", step, Seconds{1});
  constexpr Seconds hour = std::chrono::hours{1};
  const Seconds whole = step * ((hour + step - Seconds{1}) / step);
  return detail::one_day % whole == Seconds{0} ? whole : hour;
}

CBSP_ENTRY void align_patterns(Network& network, Seconds interval) {
  if (interval <= Seconds{0}) {
    detail::reject("the dosing interval is ", interval.count(), " s: it must be above 0");
  }
  Times& times = network.times;
  detail::check_time("dosing interval", interval);
  detail::check_pattern_times(times);
  const Seconds step{std::gcd(std::gcd(times.pattern_step.count(), times.pattern_start.count()),
                              interval.count())};
  if (step == times.pattern_step) return;
  const Index repeats = times.pattern_step / step;
  double total = 0;
  std::vector<Pattern> patterns = network.patterns;
  for (Index index = 0; index < std::ssize(network.patterns); ++index) {
    const Index count = std::ssize(network.patterns[index].factors);
    if (count < 2) continue;
    total += static_cast<double>(count) * static_cast<double>(repeats);
    if (total > detail::max_pattern_factors) {
      detail::reject("this dosing interval needs a pattern step of ", step.count(),
                     " s, which is too fine. Choose a multiple of the pattern step.");
    }
    std::vector<double> factors(count * repeats);
    for (Index i = 0; i < count * repeats; ++i)
      factors[i] = pattern_factor(network, index, i * step);
    patterns[index].factors = std::move(factors);
  }
  network.patterns = std::move(patterns);
  times.pattern_step = step;
  times.pattern_start = Seconds{0};
  times.hydraulic_step = std::min(times.hydraulic_step, step);
  times.rule_step = std::min(times.rule_step, times.hydraulic_step);
}

CBSP_ENTRY Network with_doses(Network network, const DoseSchedule& schedule) {
  std::vector<Index> nodes(schedule.stations.size());
  std::ranges::transform(schedule.stations, nodes.begin(), &StationSchedule::node);
  detail::check_stations(network, nodes);
  align_patterns(network, schedule.interval);
  for (const StationSchedule& station : schedule.stations) {
    const double factors = static_cast<double>(station.doses.size()) *
                           static_cast<double>(schedule.interval / network.times.pattern_step);
    if (factors == 0 || factors > detail::max_pattern_factors) {
      detail::reject("the schedule at ", detail::subject_of(network.nodes[station.node]), " spans ",
                     factors, " pattern steps: it must span 1 to ", detail::max_pattern_factors);
    }
    detail::add_station(network, station.node, station.doses, schedule.interval);
  }
  return network;
}

}  // namespace cbsp::water

#endif
