#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/search.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/scenario.hpp>

#include <span>
#include <vector>

namespace cbsp::water::detail {

struct GramianPicks {
  std::vector<Index> by_log_det;  ///< With the paper's vote.
  std::vector<Index> by_trace;    ///< With the joint strategy.
};

/// What `place` picks by both Gramians within limits that are checked, for the price of one: the
/// bounds of log det follow each node's pulse, and so have its trace too. Throws as `place` does.
CBSP_ENTRY GramianPicks gramian_picks(std::span<const Scenario> scenarios,
                                      const SearchOptions& limits);

}  // namespace cbsp::water::detail

#ifdef CBSP_DEFINE_WATER

#include <cbsp/detail/parallel.hpp>
#include <cbsp/gramian.hpp>
#include <cbsp/greedy.hpp>
#include <cbsp/water/detail/placement/ballot.hpp>
#include <cbsp/water/detail/placement/node_search.hpp>
#include <cbsp/water/detail/placement/windows.hpp>

#include <memory>
#include <utility>

namespace cbsp::water::detail {

struct LogDetAndTraces : LogDetGramian<> {
  using LogDetGramian::LogDetGramian;
  double trace(Index node) const { return system_->trace(node); }
};

struct MeanTraces {
  static constexpr bool submodular = true;
  static constexpr bool additive = true;

  std::vector<double> by_site;

  Index size() const { return std::ssize(by_site); }
  double operator()(std::span<const Index> sites) const {
    double sum = 0;
    for (const Index site : sites) sum += by_site[site];
    return sum;
  }
};

CBSP_ENTRY GramianPicks gramian_picks(std::span<const Scenario> scenarios,
                                      const SearchOptions& limits) {
  const PlacementOptions voting{.objective = {.existing = limits.placed},
                                .strategy = Strategy::weighted};
  const Windows windows{scenarios, voting.objective, limits.threads};
  std::vector<WindowPlacement> solved(windows.size());
  std::vector<std::vector<double>> traces(windows.size());  // By window, then candidate.
  parallel_for(windows.size(), windows.threads(), [&](Index i) {
    const QualityModel model = windows.model(i);
    LogDetAndTraces f{model.short_a(), model.short_b(), windows.gramian_options(model, 1)};
    for (const Index node : reordered(windows.order(i), limits.candidates))
      traces[i].push_back(f.trace(node));
    const auto log_det = [&]() -> LogDetGramian<> { return f; };
    const NodeMetric metric{std::make_shared<ErasedFunction<LogDetGramian<>>>(log_det, nullptr),
                            windows.order(i)};
    solved[i] = solve_window(windows, {i, &model, metric, 1}, limits, Search::greedy, voting);
  });
  MeanTraces mean{std::vector<double>(windows.nodes())};
  for (Index i = 0; i < windows.size(); ++i) {
    for (Index k = 0; const double trace : traces[i])
      mean.by_site[limits.candidates[k++]] += windows[i].probability * trace;
  }
  return {hold_vote(std::move(solved), windows.nodes(), voting).stations,
          ForwardGreedy{limits}(mean).items};
}

}  // namespace cbsp::water::detail

#endif
