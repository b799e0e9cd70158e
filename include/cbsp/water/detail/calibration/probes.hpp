#pragma once

/// \file
/// What a calibration simulates: its flows, and the chlorine at its samples.

#include <cbsp/detail/parallel.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/chemistry.hpp>
#include <cbsp/water/detail/calibration/least_squares.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/measures.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/reactions.hpp>
#include <cbsp/water/detail/transport/judged_run.hpp>
#include <cbsp/water/detail/transport/settling.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/samples.hpp>
#include <cbsp/water/solver.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <map>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

inline bool is_routine(const Sample& sample) { return sample.timing != Timing::elapsed; }

/// Reads a run's chlorine where and when samples were taken. A routine sample gets the mean over
/// the judged days. It refers to the run. Const members may be called from several threads.
class Probes {
 public:
  Probes(const JudgedRun& run, std::span<const Sample> samples) : run_{run} {
    std::map<std::tuple<Index, Timing, double>, Index> numbers;
    std::vector<std::pair<Tap, Index>> all;
    for (const Sample& sample : samples) {
      const double time = sample.timing == Timing::unknown ? 0 : sample.time.count();
      const auto [entry, added] = numbers.try_emplace({sample.node, sample.timing, time}, count_);
      probe_of_.push_back(entry->second);
      if (!added) continue;
      const std::vector<double> times = moments(sample);
      // The water at a time is that of the step which ends there.
      for (const double moment : times)
        all.emplace_back(
            chlorine_tap(moment - 1e-4, sample.node, 1 / static_cast<double>(times.size())),
            count_);
      ++count_;
    }
    std::ranges::sort(all);
    for (const auto& [tap, probe] : all) {
      taps_.push_back(tap);
      owners_.push_back(probe);
    }
  }

  /// For a network that differs from the run's only in its chemistry.
  Computed operator()(const Network& network) const {
    std::vector<double> sums(count_);
    Index next = 0;
    run_.with_rates(network).run(network, {run_.flows().duration()},
                                 [&](const Block<double>& block) {
                                   read_taps(block, taps_, next, [&](Index tap, double chlorine) {
                                     sums[owners_[tap]] += taps_[tap].share * chlorine;
                                   });
                                 });
    Computed computed(std::ssize(probe_of_));
    for (Index i = 0; const Index probe : probe_of_) computed[i++] = sums[probe];
    return computed;
  }

 private:
  /// In s. A run that is shorter than a day may lack the time of day, and then has its mean.
  std::vector<double> moments(const Sample& sample) const {
    using Time = std::chrono::duration<double>;
    if (sample.timing == Timing::elapsed) return {sample.time.count()};
    const Draws& draws = run_.draws();
    std::vector<double> times;
    const auto add = [&](Time last, Time gap) {
      for (Time time = last; time > draws.start(); time -= gap) times.push_back(time.count());
    };
    if (sample.timing == Timing::clock) {
      const Time late = time_of_day(draws.end() + run_.network().times.start_clock - sample.time);
      add(draws.end() - late, one_day);
    }
    if (times.empty()) add(draws.end(), std::chrono::minutes{10});
    return times;
  }

  const JudgedRun& run_;
  Index count_ = 0;              ///< Samples at one place and time share a probe.
  std::vector<Index> probe_of_;  ///< By sample.
  std::vector<Tap> taps_;        ///< In order, each with its share of its probe.
  std::vector<Index> owners_;    ///< By tap: its probe.
};

// Timed samples of the water that a run starts with tell little but the guess of its chlorine.

/// Whether most nodes start without chlorine, as where the file does not say what they have.
inline bool starts_empty(const Network& network) {
  Index balance = 0;
  for (const Node& node : network.nodes) {
    if (node.kind != NodeKind::reservoir) balance += initial_chlorine(network, node) == 0 ? 1 : -1;
  }
  return balance > 0;
}

/// With so many mg/L `more` at the start, in the nodes that have at most so much.
inline Network with_richer_start(Network network, double more, double most = HUGE_VAL) {
  for (Node& node : network.nodes) {
    node.initial_quality = initial_chlorine(network, node);
    if (node.kind != NodeKind::reservoir && node.initial_quality <= most)
      node.initial_quality += more;
  }
  if (tracks_no_mass(network.quality)) network.quality.kind = QualityKind::none;
  return network;
}

/// What share of an error in the start shows in the samples, whose chlorine is `computed`.
inline double start_share(const Network& network, const Probes& probes,
                          std::span<const Sample> samples, const Computed& computed) {
  constexpr double more = 0.1;
  const Computed raised = probes(with_richer_start(network, more));
  double sum = 0;
  for (Index i = 0; i < computed.size(); ++i)
    sum += is_routine(samples[i]) ? 0 : raised[i] - computed[i];
  return sum / more / static_cast<double>(computed.size());
}

// What is checked and solved before a fit.

inline void check_groups(const Network& network, std::span<const PipeGroup> groups) {
  constexpr std::size_t most = 30;
  if (groups.size() > most) {
    reject("there are ", groups.size(), " groups of pipes, and the limit is ", most,
           ". Samples can fix only a few: join them into ranges, as in ",
           Option{.name = "groups",
                  .value = "diameter:150,300",
                  .in_cpp = "group_pipes(network, PipeTrait::diameter, {150, 300})"},
           '.');
  }
  std::vector<bool> taken(network.links.size());
  for (const auto& [name, pipes] : groups) {
    if (name.empty() || pipes.empty()) reject("a group of pipes needs a name and a pipe");
    for (const Index pipe : pipes) {
      check_index("pipe", pipe, std::ssize(taken));
      const Link& link = network.links[pipe];
      if (link.kind != LinkKind::pipe)
        reject(subject_of(link), " is in a group of pipes, but is no pipe");
      if (taken[pipe]) reject("pipe ", subject_of(link), " is in two groups");
      taken[pipe] = true;
    }
  }
}

inline void check_calibration(const Network& network, std::span<const Sample> samples,
                              const CalibrationOptions& options) {
  thread_count(options.threads);
  if (!options.wall && !options.bulk) reject("there is nothing to fit: take the wall or the bulk");
  if (options.bulk && network.quality.reactants) {
    reject("reactants take the place of bulk decay, so fit only the wall. ", bottle_command(),
           " fits them.");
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
      })) {
    reject("the network has no chlorine, so there is no decay to fit: give ",
           Option{"source_chlorine"});
  }
  for (const Sample& sample : samples) {
    check_index("a sample's node", sample.node, std::ssize(network.nodes));
    const Node& node = network.nodes[sample.node];
    check_finite("a sample at", node.id, {{"time", sample.time.count()}});
    if (!(sample.chlorine >= 0 && sample.chlorine <= 1e6)) {
      reject("a sample at ", subject_of(node), " has ", sample.chlorine,
             " mg/L: it must be from 0 to 1e6");
    }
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
                                                .purpose = Purpose::chlorine,
                                                .on_progress = on_progress});
  if (routine) flows.judged_days = std::max<Index>(3, Cycle{network}.days());
  return flows;
}

inline bool lacks_bulk_decay(const Network& network) {
  return !network.quality.reactants && std::ranges::none_of(network.links, &Link::bulk_decay);
}

/// The network with rates that the fit is unlikely to fall under, so that its flows last long
/// enough. Where nothing would decay, a slow rate keeps them from lasting for months.
inline Network slowed(Network network, const CalibrationOptions& options) {
  if (options.wall) apply_chemistry(network, {.wall_decay = 0});
  if (options.bulk) network = with_decay_times(std::move(network), 0.5);
  if (lacks_bulk_decay(network)) apply_chemistry(network, {.bulk_decay = 0.2 / units::day});
  return network;
}

}  // namespace cbsp::water::detail
