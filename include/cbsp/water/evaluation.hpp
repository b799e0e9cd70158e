#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/water/placement_result.hpp>
#include <cbsp/water/scenario.hpp>

#include <functional>
#include <span>
#include <string>
#include <vector>

namespace cbsp::water {

/// What one set of stations is worth.
struct SetValue {
  std::vector<Index> stations{};    ///< Its nodes.
  std::vector<double> by_window{};  ///< In the order of Placement::windows.
  double value = 0;                 ///< Their mean, by probability.
  std::vector<Warning> warnings{};  ///< From `evaluate`. A Comparison has them once for all.
};

/// The value of each set of nodes, in each window. `threads` is as for `place`, and so is what it
/// throws.
CBSP_ENTRY std::vector<SetValue> evaluate(std::span<const Scenario> scenarios,
                                          std::span<const std::vector<Index>> sets,
                                          const Objective& objective = {}, int threads = 0,
                                          const Progress& on_progress = {});

/// Gives the result of `vote` its `value` and each window's `final_value`, and adds their warnings.
/// The `gains` of single stations stay empty.
///
/// The windows must be by scenario, from 0 on, and by time within each, as `place` gives them.
/// `load(s)` gives scenario s with its hydraulics. One is held at a time, so the ensemble need not
/// fit in memory. `ids` names the nodes as the placement and the objective number them. Throws as
/// `evaluate` does, and an InputError if a scenario lacks a node or has other windows than it had.
CBSP_ENTRY Placement finish_vote(Placement placement, std::span<const std::string> ids,
                                 const Objective& objective,
                                 const std::function<Scenario(Index)>& load, int threads = 0,
                                 const Progress& on_progress = {});

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/water/detail/placement/ballot.hpp>
#include <cbsp/water/detail/placement/windows.hpp>
#include <cbsp/water/node_lookup.hpp>

#include <cstddef>
#include <utility>

namespace cbsp::water::detail {

/// The sets, with room for a value in each window.
inline std::vector<SetValue> unvalued(std::span<const std::vector<Index>> sets,
                                      const Windows& windows) {
  std::vector<SetValue> values;
  for (const auto& set : sets) values.push_back({set, std::vector<double>(windows.size())});
  return values;
}

inline void take_mean(SetValue& set, const Windows& windows) {
  for (Index i = 0; i < windows.size(); ++i) set.value += windows[i].probability * set.by_window[i];
}

}  // namespace cbsp::water::detail

namespace cbsp::water {

CBSP_ENTRY std::vector<SetValue> evaluate(std::span<const Scenario> scenarios,
                                          std::span<const std::vector<Index>> sets,
                                          const Objective& objective, int threads,
                                          const Progress& on_progress) {
  const detail::Windows windows{scenarios, objective, threads};
  std::vector<SetValue> values = detail::unvalued(sets, windows);
  std::vector<Index> wanted;
  for (const auto& set : sets) wanted.insert(wanted.end(), set.begin(), set.end());
  if (wanted.empty()) return values;
  windows.for_each(wanted, 1, on_progress, [&](const detail::OpenWindow& open) {
    const detail::AddedValue added{open.metric, objective.existing};
    for (SetValue& set : values) set.by_window[open.index] = added(set.stations);
  });
  const std::vector<Warning> warnings = windows.warnings();
  for (SetValue& set : values) {
    detail::take_mean(set, windows);
    set.warnings = warnings;
  }
  return values;
}

CBSP_ENTRY Placement finish_vote(Placement placement, std::span<const std::string> ids,
                                 const Objective& objective,
                                 const std::function<Scenario(Index)>& load, int threads,
                                 const Progress& on_progress) {
  std::vector<WindowPlacement>& windows = placement.windows;
  if (!load) detail::reject("there is no function to load the scenarios");
  placement.value = 0;
  std::size_t next = 0;
  for (Index index = 0; next < windows.size(); ++index) {
    if (const Index found = windows[next].window.scenario; found != index) {
      detail::reject("window ", next, " is of scenario ", found, ", where scenario ", index,
                     " should start");
    }
    Scenario scenario = load(index);
    scenario.probability = 1;
    const NodeLookup lookup{scenario.network};
    const auto own_numbers = [&](std::vector<Index> nodes) {
      for (Index& node : nodes) {
        detail::check_index("node", node, std::ssize(ids));
        node = lookup.at(ids[node]);
      }
      return nodes;
    };
    Objective own = objective;
    own.existing = own_numbers(objective.existing);
    own.model.district = own_numbers(objective.model.district);
    const std::vector<Index> stations = own_numbers(placement.stations);
    const SetValue set = evaluate({&scenario, 1}, {&stations, 1}, own, threads)[0];

    std::size_t end = next;
    for (Seconds due{0}; end < windows.size() && windows[end].window.scenario == index; ++end) {
      if (windows[end].window.time == std::exchange(due, due + objective.model.window)) continue;
      detail::reject("the windows of scenario \"", detail::subject_of(scenario),
                     "\" do not follow each other every ", objective.model.window.count(),
                     " s, as the objective's do");
    }
    if (end - next != set.by_window.size()) {
      detail::reject("the windows of scenario \"", detail::subject_of(scenario),
                     "\" do not fit its duration");
    }
    for (const double value : set.by_window) {
      detail::check_window(windows[next], std::ssize(ids));
      windows[next].final_value = value;
      placement.value += windows[next++].window.probability * value;
    }
    detail::add_warnings(placement.warnings, set.warnings);
    if (on_progress) on_progress(static_cast<double>(next) / static_cast<double>(windows.size()));
  }
  detail::settle_bounds(placement);
  return placement;
}

}  // namespace cbsp::water

#endif
