#include "linear/selection.hpp"

#include "caller.hpp"
#include "console.hpp"
#include "values.hpp"

#include <cbsp/detail/support.hpp>
#include <cbsp/gramian.hpp>

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

namespace cbsp::cli {
namespace {

void check_given_set(const ItemLimits& limits, const Items& items, const std::string& costs) {
  for (const Index item : limits.at) {
    if (std::ranges::count(limits.existing, item) > 0) {
      detail::reject("item \"", items.name(item), "\" is in both --at and --existing");
    }
    if (!limits.costs.empty() && !limits.costs[item]) {
      detail::reject(costs, " has no cost for item \"", items.name(item), "\" of --at");
    }
  }
}

/// An item without a cost is not open.
std::vector<Index> open_among(const ItemLimits& limits, Index size, const SelectRequest& request) {
  std::vector<bool> allowed(size, request.candidates.empty());
  for (const Index item : limits.candidates) allowed[item] = true;
  for (const Index item : limits.excluded) allowed[item] = false;
  for (const Index item : limits.existing) allowed[item] = false;
  std::vector<Index> open;
  for (Index item = 0; item < size; ++item) {
    if (allowed[item] && (limits.costs.empty() || limits.costs[item])) open.push_back(item);
  }
  if (const Index lost = std::ranges::count(allowed, true) - std::ssize(open); lost > 0) {
    warn(detail::message(request.costs, " has no cost for ", counted(lost, "candidate"),
                         ", which cannot be picked"));
  }
  if (open.empty() && size > 0) detail::reject("no item is left as a candidate");
  return open;
}

void check_budget(const ItemLimits& limits, const Items& items, double budget) {
  if (limits.open.empty()) return;
  const Index cheapest =
      std::ranges::min(limits.open, {}, [&](Index item) { return *limits.costs[item]; });
  if (*limits.costs[cheapest] <= budget) return;
  detail::reject("no item fits the budget of ", budget, ": the cheapest, \"", items.name(cheapest),
                 "\", costs ", *limits.costs[cheapest]);
}

ItemLimits item_limits(const SelectRequest& request, const Items& items) {
  ItemLimits limits;
  limits.at = items.resolve(request.at, "--at");
  limits.candidates = items.resolve(request.candidates, "--candidates");
  limits.excluded = items.resolve(request.excluded, "--exclude");
  limits.existing = items.resolve(request.existing, "--existing");
  if (!request.costs.empty()) limits.costs = items.read_costs(request.costs);
  if (!request.at.empty()) {
    check_given_set(limits, items, request.costs);
    return limits;
  }
  limits.open = open_among(limits, items.size(), request);
  if (request.budget) check_budget(limits, items, *request.budget);
  return limits;
}

SearchOptions search_options(const SelectRequest& request, const ItemLimits& limits,
                             const Progress& progress) {
  SearchOptions options{.count = request.count,
                        .candidates = limits.open,
                        .placed = limits.existing,
                        .budget = request.budget,
                        .threads = request.threads};
  for (const std::optional<double>& cost : limits.costs) options.costs.push_back(cost.value_or(1));
  const auto most = static_cast<double>(
      request.count.value_or(std::ssize(request.at.empty() ? limits.open : limits.at)));
  // Greedy's picks are about a quarter of the work of the other searches.
  const double greedy_share = request.search.search == "greedy" || !request.at.empty() ? 1 : 0.25;
  options.on_pick = [=, picks = 0.0, greedy_work = 1.0](const Selection& so_far) mutable {
    const auto work = static_cast<double>(std::max<Index>(1, so_far.evaluations));
    if (static_cast<double>(so_far.items.size()) > picks) greedy_work = work;
    picks = std::max(picks, static_cast<double>(so_far.items.size()));
    progress(greedy_share * picks / most +
             (1 - greedy_share) * std::max(0.0, 1 - greedy_work / work));
    return true;
  };
  return options;
}

/// The given items as if a search had picked them in that order.
template <SetFunction Metric>
Selection scored(const Metric& metric, const std::vector<Index>& items,
                 const SearchOptions& options) {
  Selection given{.evaluations = std::ssize(items)};
  const auto add = [&](Index item, double gain) {
    given.items.push_back(item);
    given.gains.push_back(gain);
    given.value += gain;
    if (!options.costs.empty()) given.cost += options.costs[item];
    options.on_pick(given);
  };
  if constexpr (Incremental<Metric>) {
    auto growing = metric.marginals();
    for (const Index item : options.placed) growing.add(item);
    for (const Index item : items) {
      add(item, growing.gain(item));
      growing.add(item);
    }
  } else {
    std::vector<Index> set = options.placed;
    double before = metric(set);
    for (const Index item : items) {
      set.push_back(item);
      const double after = metric(set);
      add(item, after - std::exchange(before, after));
    }
  }
  return given;
}

template <SetFunction Metric>
void pick(const Metric& metric, const SelectRequest& request, const Progress& progress,
          SelectRun& run) {
  const SearchOptions options = search_options(request, run.limits, progress);
  TargetSelection& picks = run.picks;
  picks = request.at.empty() ? searched(metric, options, request.search)
                             : TargetSelection{scored(metric, run.limits.at, options)};
  run.optimal = picks.optimal();
  const std::vector<Index>& existing = run.limits.existing;
  std::vector<Index> set = existing;
  set.insert(set.end(), picks.items.begin(), picks.items.end());
  run.steering = steering_if_known(metric, set, picks.warnings);
  if constexpr (requires { metric.epsilon(); }) run.epsilon = metric.epsilon();
  if constexpr (Submodular<Metric>) {
    run.before = existing.empty() ? 0 : metric(existing);
  } else if constexpr (LowersEnergy<Metric>) {
    // The energy that is left is tiny beside what the picks have saved, so it is taken directly.
    run.before = metric.energy(existing);
    picks.value = metric.energy(set);
    picks.upper_bound.reset();
  } else {
    // A search takes the least eigenvalue from W itself, which leaves it few digits if it is tiny.
    run.before = metric.steering(existing).lambda_min;
    const double least = run.steering ? run.steering->lambda_min : metric(set);
    picks.value = least - run.before;
    run.optimal = run.optimal && std::abs(metric(set) - least) < 1e-6 * least;
    picks.upper_bound = run.optimal ? std::optional{picks.value} : std::nullopt;
  }
}

void pick(const LinearSystem& system, const SelectRequest& request, SelectRun& run) {
  ProgressBar bar{"selecting"};
  const auto by = [&](const auto& metric) { pick(metric, request, bar.callback(), run); };
  if (request.metric == "trace") by(metric_of<TraceGramian<>>(system, request.gramian));
  if (request.metric == "logdet") by(metric_of<LogDetGramian<>>(system, request.gramian));
  if (request.metric == "energy") by(metric_of<EnergyGramian<>>(system, request.gramian));
  if (request.metric == "lambda-min")
    by(metric_of<GramianScore<>>(system, request.gramian, lambda_min));
}

}  // namespace

SelectRun select_inputs(const SelectRequest& request) {
  const std::shared_ptr<const LinearSystem> loaded =
      caller().system ? std::exchange(caller().system, {})
                      : std::make_shared<const LinearSystem>(load_system(request.system));
  const LinearSystem& system = *loaded;
  warn(system.warnings);
  SelectRun run;
  run.states = system.a.rows();
  run.items = {system.candidates(), system.candidate_labels};
  run.limits = item_limits(request, run.items);
  try {
    pick(system, request, run);
  } catch (const ComputationError& error) {
    throw ComputationError{run.items.with_labels(error.what())};
  }
  warn(run.picks.warnings);
  return run;
}

}  // namespace cbsp::cli
