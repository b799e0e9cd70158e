#include "linear/selection.hpp"

#include "console.hpp"
#include "values.hpp"

#include <cbsp/detail/message.hpp>
#include <cbsp/fewest_items.hpp>
#include <cbsp/gramian.hpp>
#include <cbsp/greedy.hpp>

#include <algorithm>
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
  options.on_pick = [most, progress](const Selection& so_far) {
    progress(static_cast<double>(so_far.items.size()) / most);
    return true;
  };
  return options;
}

/// The given items as if a search had picked them in that order.
template <Incremental Metric>
Selection scored(const Metric& metric, const std::vector<Index>& items,
                 const SearchOptions& options) {
  auto growing = metric.marginals();
  for (const Index item : options.placed) growing.add(item);
  Selection given{.evaluations = std::ssize(items)};
  for (const Index item : items) {
    given.items.push_back(item);
    given.gains.push_back(growing.gain(item));
    given.value += given.gains.back();
    if (!options.costs.empty()) given.cost += options.costs[item];
    growing.add(item);
    options.on_pick(given);
  }
  return given;
}

template <Incremental Metric>
TargetSelection searched(const Metric& metric, const SelectRequest& request,
                         const SearchOptions& options) {
  if constexpr (Submodular<Metric>) {
    if (request.target) return FewestItems{*request.target, options}(metric);
    if (request.search == "exact") return {BranchAndBound{options, request.exact}(metric)};
  } else {
    if (request.target) return FewestItems{*request.target, options}.lower_energy(metric);
  }
  return {ForwardGreedy{options}(metric)};
}

template <Incremental Metric>
void pick(const LinearSystem& system, const SelectRequest& request, SelectRun& run) {
  ProgressBar bar{"selecting"};
  const auto metric = metric_of<Metric>(system, request.gramian);
  const SearchOptions options = search_options(request, run.limits, bar.callback());
  run.picks = request.at.empty() ? searched(metric, request, options)
                                 : TargetSelection{scored(metric, run.limits.at, options)};
  std::vector<Index> set = run.limits.existing;
  if constexpr (Submodular<Metric>) {
    run.before = set.empty() ? 0 : metric(set);
  } else {
    run.before = metric.energy(set);
    set.insert(set.end(), run.picks.items.begin(), run.picks.items.end());
    // The energy that is left is tiny beside what the picks have saved, so it is taken directly.
    run.picks.value = metric.energy(set);
  }
}

}  // namespace

SelectRun select_inputs(const SelectRequest& request) {
  const LinearSystem system = load_system(request.system);
  warn(system.warnings);
  SelectRun run;
  run.states = system.a.rows();
  run.items = {system.candidates(), system.candidate_labels};
  run.limits = item_limits(request, run.items);
  try {
    if (request.metric == "trace") pick<TraceGramian<>>(system, request, run);
    if (request.metric == "logdet") pick<LogDetGramian<>>(system, request, run);
    if (request.metric == "energy") pick<EnergyGramian<>>(system, request, run);
  } catch (const ComputationError& error) {
    throw ComputationError{run.items.with_labels(error.what())};
  }
  warn(run.picks.warnings);
  if (run.picks.stopped) {
    warn(detail::message("the exact search gave up at its limit of ", request.exact.max_evaluations,
                         " evaluations, with the best set so far. A higher --max-evaluations ",
                         "narrows the gap."));
  }
  return run;
}

}  // namespace cbsp::cli
