#pragma once

/// \file
/// What any work on a set of scenarios needs. The checks throw an InputError.

#include <cbsp/detail/parallel.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/flow_graph.hpp>
#include <cbsp/water/node_lookup.hpp>
#include <cbsp/water/scenario.hpp>

#include <cmath>
#include <cstddef>
#include <mutex>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// Splits a job's Progress into parts, which any threads may work on. The shares sum to 1.
class Meter {
 public:
  explicit Meter(Progress on_progress) : on_progress_{std::move(on_progress)} {}

  /// Counts a further share of the whole as done.
  void advance(double share) {
    const std::scoped_lock lock{mutex_};
    report(share);
  }

  /// The Progress of a part that is worth `share` of the whole. It refers to this object.
  Progress part(double share) {
    const std::scoped_lock lock{mutex_};
    parts_.push_back(0);
    return [this, share, part = parts_.size() - 1](double done) { move(part, share * done); };
  }

  /// Makes attempts until one holds, which are worth `share` of the whole. Most hold at once, so
  /// each takes most of the share that is left.
  void retry(double share, FunctionRef<bool(const Progress&)> holds) {
    while (!holds(part(0.8 * share))) share *= 0.2;
    advance(0.2 * share);
  }

 private:
  void move(std::size_t part, double done) {
    const std::scoped_lock lock{mutex_};
    report(done - std::exchange(parts_[part], done));
  }

  void report(double further) {
    done_ += further;
    if (on_progress_) on_progress_(done_ > 1 - 1e-9 ? 1 : done_);
  }

  Progress on_progress_;
  std::mutex mutex_;
  std::vector<double> parts_;  ///< The share of the whole that each has done.
  double done_ = 0;
};

inline Subject subject_of(const Scenario& scenario) {
  return {Subject::Kind::scenario, scenario.name};
}

/// The sum of the probabilities, by which each is divided.
inline double total_probability(std::span<const Scenario> scenarios) {
  if (scenarios.empty()) reject("there are no scenarios");
  double total = 0;
  for (const Scenario& scenario : scenarios) {
    total += scenario.probability;
    if (scenario.probability >= 0 && std::isfinite(total)) continue;
    reject("the probability of scenario \"", subject_of(scenario), "\" is ", scenario.probability,
           ": it must be finite, and 0 or more");
  }
  if (total == 0) reject("the probability of every scenario is 0");
  return total;
}

/// The hydraulics must span some time, in order.
inline void check_period(const Hydraulics& hydraulics) {
  if (hydraulics.states.size() < 2) reject("the hydraulics hold no window: the duration is 0");
  check_state_times(hydraulics);
}

/// A scenario's own index of each node of the first scenario.
using NodeOrder = std::vector<Index>;

inline Index reordered(const NodeOrder& order, Index node) {
  check_index("node", node, std::ssize(order));
  return order[node];
}

inline std::vector<Index> reordered(const NodeOrder& order, std::span<const Index> nodes) {
  std::vector<Index> own;
  own.reserve(nodes.size());
  for (const Index node : nodes) own.push_back(reordered(order, node));
  return own;
}

inline NodeOrder match_nodes(const Scenario& first, const Scenario& other) {
  if (&first == &other) return indices_of(first.network.nodes);
  const auto match = [](const Scenario& from, const Scenario& to) {
    const NodeLookup lookup{to.network};
    NodeOrder order;
    for (const Node& node : from.network.nodes) {
      const std::optional<Index> found = lookup.find(node.id);
      if (!found) {
        reject("scenario \"", subject_of(from), "\" has node \"", subject_of(node), "\", but \"",
               subject_of(to), "\" has not. All scenarios must have the same nodes.");
      }
      order.push_back(*found);
    }
    return order;
  };
  match(other, first);
  return match(first, other);
}

/// Adds the warnings of one scenario, each after its name if there are several.
inline void add_warnings_of(std::span<const Scenario> scenarios, Index scenario,
                            const std::vector<Warning>& own, std::vector<Warning>& all) {
  const Subject name = subject_of(scenarios[scenario]);
  for (const Warning& warning : own)
    add_warnings(all, {scenarios.size() > 1 ? within(name, warning) : warning});
}

/// Does some work on one scenario. Its errors get that one's name if there are several.
inline void within_scenario(std::span<const Scenario> scenarios, Index scenario,
                            FunctionRef<void()> work) {
  if (scenarios.size() == 1) return work();
  try {
    work();
  } catch (const InputError& error) {
    reject(subject_of(scenarios[scenario]), ": ", error.message());
  } catch (const ComputationError& error) {
    throw ComputationError{Message{subject_of(scenarios[scenario]), ": ", error.message()}};
  }
}

/// Gives each scenario the hydraulics that `solve` finds, and adds their warnings to `warnings`.
inline void solve_each(std::span<Scenario> scenarios, std::vector<Warning>& warnings, int threads,
                       const Progress& on_progress,
                       FunctionRef<Hydraulics(Index, const Progress&)> solve) {
  const Index count = std::ssize(scenarios);
  Meter meter{on_progress};
  parallel_for(count, threads, [&](Index s) {
    within_scenario(scenarios, s, [&] {
      scenarios[s].hydraulics = solve(s, meter.part(1 / static_cast<double>(count)));
    });
  });
  for (Index s = 0; s < count; ++s)
    add_warnings_of(scenarios, s, scenarios[s].hydraulics.warnings, warnings);
}

}  // namespace cbsp::water::detail
