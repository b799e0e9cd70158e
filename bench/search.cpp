// Greedy, BestSet, random sets and the bound side by side, on the systems of studies of network
// control. The time is BestSet's. Each counter is a geometric mean over eight seeds.
#include <cbsp/best_set.hpp>
#include <cbsp/gramian.hpp>
#include <cbsp/greedy.hpp>
#include <cbsp/random_sets.hpp>
#include <cbsp/synthetic.hpp>

#include <benchmark/benchmark.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <utility>
#include <vector>

namespace {

using cbsp::Index;
using Eigen::MatrixXd;
using Family = std::function<MatrixXd(Index states, std::uint64_t seed, bool continuous)>;
namespace synthetic = cbsp::synthetic;

constexpr int seeds = 8;

template <cbsp::SetFunction Metric>
Metric metric_of(const MatrixXd& a, bool continuous) {
  const MatrixXd b = MatrixXd::Identity(a.rows(), a.rows());
  const auto options = continuous ? cbsp::GramianOptions{.continuous_horizon = cbsp::infinite}
                                  : cbsp::GramianOptions{.horizon = cbsp::infinite};
  if constexpr (std::same_as<Metric, cbsp::GramianScore<>>) {
    return {a, b, cbsp::lambda_min, options};
  } else {
    return {a, b, options};
  }
}

/// For the energy it is what is left, so that lower is better.
template <cbsp::SetFunction Metric>
double figure_of(const Metric& metric, const std::vector<Index>& set) {
  if constexpr (std::same_as<Metric, cbsp::EnergyGramian<>>) return metric.energy(set);
  return metric(set);
}

/// The counters are shares of BestSet's figure: greedy's, the best of 200 random sets, and the
/// bound or, where there is none, the best set if `exact`. `times_greedy` is the ratio of the
/// times.
template <cbsp::SetFunction Metric>
void compare(benchmark::State& state, const Family& family, bool continuous, bool exact) {
  using Clock = std::chrono::steady_clock;
  const cbsp::SearchOptions options{.count = state.range(1)};
  std::map<std::string, double> logs;
  for ([[maybe_unused]] auto iteration : state) {
    double total = 0;
    for (int seed = 0; seed < seeds; ++seed) {
      const MatrixXd a = family(state.range(0), seed, continuous);
      const auto timed = [&](const auto& search) {
        const auto start = Clock::now();
        const cbsp::Selection picks = search(metric_of<Metric>(a, continuous));
        return std::pair{picks, std::chrono::duration<double>(Clock::now() - start).count()};
      };
      const auto [greedy, greedy_seconds] = timed(cbsp::ForwardGreedy{options});
      const auto [best, seconds] = timed(cbsp::BestSet{options});
      const auto metric = metric_of<Metric>(a, continuous);
      const auto count = [&, own = figure_of(metric, best.items)](const char* name, double figure) {
        logs[name] += std::log(figure / own);
      };
      const auto drawn = cbsp::random_sets(metric.size(), options, {.sets = 200});
      count("greedy", figure_of(metric, greedy.items));
      count("random", figure_of(metric, std::ranges::max(drawn, {}, [&](const auto& set) {
                                  return metric(set);
                                })));
      if (cbsp::Submodular<Metric>) count("bound", best.upper_bound.value());
      if (!cbsp::Submodular<Metric> && exact)
        count("best",
              figure_of(metric,
                        cbsp::BestSet{options, {.max_evaluations = 1'000'000}}(metric).items));
      logs["times_greedy"] += std::log(seconds / greedy_seconds);
      total += seconds;
    }
    state.SetIterationTime(total / seeds);
  }
  for (const auto& [name, sum] : logs) state.counters[name] = std::exp(sum / seeds);
}

template <cbsp::SetFunction Metric>
void add_metric(const std::string& metric, const std::string& name, const Family& family) {
  const std::string stem = metric + '/' + name;
  for (const bool continuous : {true, false}) {
    const std::string title = stem + (continuous ? "/continuous" : "/discrete");
    for (const auto& [states, picks] : {std::pair{25, 7}, {100, 25}}) {
      const bool exact = states == 25 && continuous && name == "gaussian";
      benchmark::RegisterBenchmark(title.c_str(), compare<Metric>, family, continuous, exact)
          ->Args({states, picks})
          ->Iterations(1)
          ->UseManualTime()
          ->Unit(benchmark::kMillisecond);
    }
  }
}

void add_family(const std::string& name, const Family& family) {
  add_metric<cbsp::LogDetGramian<>>("logdet", name, family);
  add_metric<cbsp::EnergyGramian<>>("energy", name, family);
  add_metric<cbsp::GramianScore<>>("lambda_min", name, family);
}

[[maybe_unused]] const bool registered = [] {
  add_family("gaussian", [](Index states, std::uint64_t seed, bool continuous) {
    return synthetic::gaussian_system(states, {.seed = seed, .continuous = continuous}).a;
  });
  add_family("barabasi_albert", [](Index states, std::uint64_t seed, bool continuous) {
    const synthetic::Graph graph = synthetic::barabasi_albert(states, 3, seed);
    return MatrixXd{synthetic::graph_system(graph, {.continuous = continuous}).a};
  });
  return true;
}();

}  // namespace
