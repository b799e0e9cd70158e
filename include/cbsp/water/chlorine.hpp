#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/results.hpp>

#include <chrono>

namespace cbsp::water {

/// The steps of `simulate_chlorine`.
struct ChlorineOptions {
  std::chrono::duration<double> quality_step{30};  ///< From 1 ms to 1 h.
  Seconds report_step{3600};                       ///< The time between two results.
  Progress on_progress{};                          ///< Hears what share is done.
};

/// The chlorine at each report step and at the end of the hydraulics. Initial qualities, reactions,
/// tank models and sources have EPANET's meaning. With reactants it follows them and THM too.
///
/// It needs the flows of every event. Hydraulics whose states say `skips_events` are solved again;
/// if that does not repeat them, because they or the network were edited, they are refused. Results
/// from a file need a short report step: see `fit_hydraulics`. Throws an InputError for bad steps,
/// hydraulics of another network and numbers that it cannot use, and a ComputationError if the
/// chlorine grows until it overflows.
CBSP_ENTRY ChlorineSeries simulate_chlorine(const Network& network, const Hydraulics& hydraulics,
                                            const ChlorineOptions& options = {});

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/water/detail/transport/judged_run.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

namespace cbsp::water {

CBSP_ENTRY ChlorineSeries simulate_chlorine(const Network& network, const Hydraulics& hydraulics,
                                            const ChlorineOptions& options) {
  const detail::JudgedRun run{network, hydraulics, options.quality_step};
  const Index nodes = std::ssize(network.nodes);
  const Seconds least_gap =
      std::max(Seconds{1}, (run.draws().end() - run.draws().start()) * nodes / 10'000'000);
  ChlorineSeries steps{{run.draws().start()}, {{}}};
  const auto keep = [&](const detail::Block<double>& block) {
    for (std::size_t i = 0; i < block.steps.size(); ++i) {
      const Seconds time{std::llround(block.steps[i].end())};
      const bool due = time % options.report_step == Seconds{0} || time == run.draws().end();
      if (time - steps.times.back() < (due ? Seconds{1} : least_gap)) continue;
      steps.times.push_back(time);
      std::vector<double>& chlorine = steps.chlorine.emplace_back(nodes);
      for (Index node = 0; node < nodes; ++node) chlorine[node] = block.water(node)[i];
      if (block.thm_streams == nullptr) continue;
      for (Index node = 0; double& thm : steps.thm.emplace_back(nodes)) thm = block.thm(node++)[i];
    }
  };
  const detail::RunOptions asked{
      .report_step = options.report_step, .on_progress = options.on_progress, .keeps_books = true};
  ChlorineSeries series = run.run(network, asked, keep).series;
  steps.times.erase(steps.times.begin());
  steps.chlorine.erase(steps.chlorine.begin());
  for (std::size_t t = 0; t < series.times.size(); ++t) {
    const auto found = std::ranges::lower_bound(steps.times, series.times[t]);
    if (*found != series.times[t]) continue;
    steps.chlorine[found - steps.times.begin()] = series.chlorine[t];
    if (!series.thm.empty()) steps.thm[found - steps.times.begin()] = series.thm[t];
  }
  series.judged = std::make_shared<const ChlorineSeries>(std::move(steps));
  series.warnings = run.warnings();
  return series;
}

}  // namespace cbsp::water

#endif
