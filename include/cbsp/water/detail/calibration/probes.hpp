#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/calibration/levels.hpp>
#include <cbsp/water/detail/calibration/sample_times.hpp>
#include <cbsp/water/detail/chlorine/judged_run.hpp>
#include <cbsp/water/sample.hpp>

#include <algorithm>
#include <chrono>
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

}  // namespace cbsp::water::detail
