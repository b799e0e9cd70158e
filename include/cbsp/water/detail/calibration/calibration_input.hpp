#pragma once

#include <cbsp/detail/parallel.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/calibration_result.hpp>
#include <cbsp/water/decay.hpp>
#include <cbsp/water/detail/calibration/probes.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/chlorine/cycle.hpp>
#include <cbsp/water/detail/chlorine/settling.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/solver.hpp>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <span>
#include <string>
#include <vector>

namespace cbsp::water::detail {

inline void check_groups(const Network& network, std::span<const PipeGroup> groups) {
  constexpr std::size_t most = 30;
  if (groups.size() > most) {
    reject("there are ", groups.size(), " groups of pipes, and the limit is ", most,
           ". Samples can fix only a few: join them into ranges, as in --groups diameter:150,300.");
  }
  std::vector<bool> taken(network.links.size());
  for (const auto& [name, pipes] : groups) {
    if (name.empty() || pipes.empty()) reject("a group of pipes needs a name and a pipe");
    for (const Index pipe : pipes) {
      check_index("pipe", pipe, std::ssize(taken));
      const Link& link = network.links[pipe];
      if (link.kind != LinkKind::pipe) reject(link.id, " is in a group of pipes, but is no pipe");
      if (taken[pipe]) reject("pipe ", link.id, " is in two groups");
      taken[pipe] = true;
    }
  }
}

inline void check_calibration(const Network& network, std::span<const Sample> samples,
                              const CalibrationOptions& options) {
  cbsp::detail::thread_count(options.threads);
  if (!options.wall && !options.bulk) reject("there is nothing to fit: take the wall or the bulk");
  if (options.bulk && network.quality.reactants) {
    reject(
        "reactants take the place of bulk decay, so fit only the wall. `cbsp bottle` fits them.");
  }
  if (!options.wall && !options.groups.empty())
    reject("groups of pipes are for the wall's decay, which is not fitted");
  if (options.duration.value_or(file_duration) != file_duration)
    check_time("duration", *options.duration, Seconds{1});
  check_time("start clock time", network.times.start_clock);
  check_groups(network, options.groups);
  for (const Link& link : network.links) {
    if (link.kind == LinkKind::pipe) check_finite("pipe", link.id, {{"roughness", link.roughness}});
  }
  if (std::ranges::none_of(network.nodes, [&](const Node& node) {
        return initial_chlorine(network, node) > 0 || (node.source && node.source->strength > 0);
      }))
    reject("the network has no chlorine, so there is no decay to fit: give --source-chlorine");
  for (const Sample& sample : samples) {
    check_index("a sample's node", sample.node, std::ssize(network.nodes));
    const std::string& id = network.nodes[sample.node].id;
    check_finite("a sample at", id, {{"time", sample.time.count()}});
    if (!(sample.chlorine >= 0 && sample.chlorine <= 1e6))
      reject("a sample at ", id, " has ", sample.chlorine, " mg/L: it must be from 0 to 1e6");
  }
}

inline bool is_outside(const Sample& sample, Seconds end) {
  return !is_routine(sample) && (sample.time < Seconds{0} || sample.time > end);
}

/// The flows up to the last sample before the `end`. For routine samples they go on until the
/// network has settled, or else have its last three days or its cycle judged.
inline Hydraulics flows_for(const Network& network, std::span<const Sample> samples, Seconds end,
                            const CalibrationOptions& options, const Progress& on_progress) {
  Seconds needed{1};
  for (const Sample& sample : samples) {
    if (!is_routine(sample) && !is_outside(sample, end))
      needed = std::max<Seconds>(needed, std::chrono::ceil<std::chrono::hours>(sample.time));
  }
  needed = std::min(needed, end);
  const bool routine = std::ranges::any_of(samples, is_routine);
  if (routine && !options.duration) return Settling{network, {.least = needed}}.run(on_progress);
  Hydraulics flows = solve_hydraulics(network, {.duration = routine ? end : needed,
                                                .on_progress = on_progress,
                                                .purpose = Purpose::chlorine});
  if (routine) flows.judged_days = std::max<Index>(3, Cycle{network}.days());
  return flows;
}

/// The network with rates that the fit is unlikely to fall under, so that its flows last long
/// enough. Where nothing would decay, a slow rate keeps them from lasting for months.
inline Network slowed(Network network, const CalibrationOptions& options) {
  if (options.wall) apply_chemistry(network, {.wall_decay = 0});
  if (options.bulk) network = with_decay_times(std::move(network), 0.5);
  if (!network.quality.reactants &&
      std::ranges::count(network.links, 0.0, &Link::bulk_decay) == std::ssize(network.links))
    apply_chemistry(network, {.bulk_decay = 0.2 / 86400});
  return network;
}

}  // namespace cbsp::water::detail
