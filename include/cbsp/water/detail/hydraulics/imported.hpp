#pragma once

/// \file
/// Fits hydraulics from another engine to a network. Each check throws an InputError.

#include <cbsp/detail/text/words.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/node_lookup.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

inline void check_count(std::string_view noun, Index found, Index expected) {
  if (found == expected) return;
  reject("the file does not fit the network: it has ", found, ' ', noun, "s, and the network ",
         expected);
}

/// Whether `found` may be what a tool made of the ID by taking a legacy code page for UTF-8.
/// Nothing survives that from the first character beyond ASCII on.
inline bool is_mangled(std::string_view found, std::string_view id) {
  const auto a = std::ranges::find_if_not(found, is_ascii),
             b = std::ranges::find_if_not(id, is_ascii);
  return a != found.end() && b != id.end() && std::equal(found.begin(), a, id.begin(), b);
}

/// The network's number for each of the file's IDs, which may come in any order.
template <NodeOrLink Element>
std::vector<Index> match(std::string_view noun, const std::vector<Element>& elements,
                         const std::vector<std::string>& ids) {
  check_count(noun, std::ssize(ids), std::ssize(elements));
  IdTable table;
  for (const Element& element : elements) table.add(element.id);
  std::vector<Index> numbers;
  std::vector<bool> seen(elements.size());
  for (const std::string& id : ids) {
    const Index position = std::ssize(numbers);
    std::optional<Index> number = table.find(id);
    if (!number) number = table.find(from_code_page(id));
    if (!number && is_mangled(id, elements[position].id)) number = position;
    if (!number)
      reject("the file does not fit the network, which has no ", noun, " \"", to_utf8(id), '"');
    if (seen[*number]) reject("the file has ", noun, " \"", to_utf8(id), "\" twice");
    seen[*number] = true;
    numbers.push_back(*number);
  }
  return numbers;
}

inline void check_ends(const Network& network, Index k, std::string_view from,
                       std::string_view to) {
  const Link& link = network.links[k];
  const std::string &start = network.nodes[link.from].id, &end = network.nodes[link.to].id;
  if (from == start && to == end) return;
  reject("the file does not fit the network: its link ", subject_of(link), " runs from ", from,
         " to ", to, ", and the network's from ", start, " to ", end);
}

inline HydraulicState blank_state(const Network& network, Seconds time) {
  const std::vector<double> by_node(network.nodes.size());
  return {time, by_node, by_node, by_node, std::vector<double>(network.links.size())};
}

/// The time up to which the flows are known. Reports stop at the last whole step of a run, so the
/// last flows hold for less than one more.
inline Seconds held_until(const Hydraulics& hydraulics) {
  const auto last = hydraulics.states.rbegin();
  if (hydraulics.states.size() < 2) return last->time;
  return last->time + (last->time - last[1].time) - Seconds{1};
}

/// Adds the states that are missing at the multiples of `step` and at the duration. Each has the
/// flows of the state before it, and volumes on the way to the next.
inline void fill_windows(Hydraulics& hydraulics, const Network& network, Seconds duration,
                         Seconds step) {
  std::vector<HydraulicState>& given = hydraulics.states;
  std::vector<HydraulicState> all;
  for (auto state = given.begin(); state != given.end() && state->time <= duration; ++state) {
    const auto next = state + 1;
    const Seconds start = state->time, end = next == given.end() ? max_time : next->time;
    const std::size_t from = all.size();
    all.push_back(std::move(*state));
    for (Seconds time = start; time < duration;) {
      time = std::min(time + step - time % step, duration);
      if (time >= end) break;
      HydraulicState held = all[from];
      held.time = time;
      for (Index i = 0; i < std::ssize(network.nodes); ++i) {
        if (network.nodes[i].kind != NodeKind::tank) continue;
        const double rate = next == given.end() ? held.demand[i]
                                                : (next->volume[i] - held.volume[i]) /
                                                      static_cast<double>((end - start).count());
        held.volume[i] =
            std::max(0.0, held.volume[i] + rate * static_cast<double>((time - start).count()));
      }
      all.push_back(std::move(held));
    }
  }
  given = std::move(all);
}

/// Keeps the states that the solver would have given. Their times must rise, from 0 or more.
inline void keep_windows(Hydraulics& hydraulics, Seconds duration, Seconds step, bool every_event) {
  std::vector<HydraulicState> kept;
  Seconds due{0};
  for (HydraulicState& state : hydraulics.states) {
    const Seconds time = state.time;
    if (time > due) {
      reject("the file has no results at ", spell_elapsed(due),
             due == Seconds{0}
                 ? ": they must start there"
                 : ": the window and the duration must be multiples of its time step");
    }
    if (time == due || every_event) {
      kept.push_back(std::move(state));
    } else {
      kept.back().skips_events = true;
    }
    if (time == duration) {
      hydraulics.states = std::move(kept);
      return;
    }
    if (time == due) due = std::min(due + step, duration);
  }
  reject("the file ends at ", spell_elapsed(hydraulics.states.back().time),
         ", before the duration of ", spell_elapsed(duration),
         ": write it for that long, or ask for a shorter duration");
}

// The series of a HydraulicsTable, one for each node and link.

inline void check_series_times(std::span<const double> times) {
  if (times.empty()) reject("\"times_s\" is empty");
  for (std::size_t t = 0; t < times.size(); ++t) {
    const double time = times[t];
    const bool in_order = t == 0 ? time == 0 : time > times[t - 1];
    if (in_order && time == std::floor(time) && std::chrono::duration<double>{time} <= max_duration)
      continue;
    reject(
        "\"times_s\" must be numbers that rise from 0 in whole seconds, up to ten years: see its "
        "entry ",
        t + 1);
  }
}

/// Checks the kind, unless it is left out, and gives the element's name for messages: "tank T1".
template <NodeOrLink Element>
Message checked_owner(const Element& element, std::string_view kind) {
  if (!kind.empty() && kind != name(element.kind)) {
    reject("the file does not fit the network, where ", subject_of(element), " is a ",
           name(element.kind), ", not a \"", kind, '"');
  }
  return {name(element.kind), ' ', subject_of(element)};
}

inline void check_series(const Message& owner, const char* key, std::span<const double> values,
                         std::size_t times) {
  if (values.empty()) reject(owner, " lacks the list \"", key, '"');
  if (values.size() != times) {
    reject(owner, " has ", values.size(), " values in \"", key, "\" for ", times, " times");
  }
  for (const double value : values) {
    if (!std::isfinite(value)) reject(owner, " has a value in \"", key, "\" that is no number");
  }
}

inline void check_volumes(const Message& owner, std::span<const double> volumes) {
  constexpr double overshoot = 10;  // EPANET may drain a second's flow from an empty tank.
  if (std::ranges::min(volumes) < -overshoot) reject(owner, " has a negative volume");
}

}  // namespace cbsp::water::detail
