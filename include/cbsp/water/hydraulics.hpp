#pragma once

/// \file
/// The flows of a network through time, and how to ask for them.

#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/network.hpp>

#include <optional>
#include <vector>

namespace cbsp::water {

/// The network at one instant. Its flows hold until the next hydraulic event.
struct HydraulicState {
  Seconds time{0};  ///< Since the start.
  /// By node, in m³/s: all that leaves a junction, leaks and emitters included, or the net inflow
  /// of a tank or reservoir.
  std::vector<double> demand{};
  std::vector<double> head{};    ///< By node, in m.
  std::vector<double> volume{};  ///< By node, in m³; 0 except for tanks.
  std::vector<double> flow{};    ///< By link, in m³/s, positive from `from` to `to`.
  /// Whether events between this state and the next were left out, so that its flows end sooner.
  bool skips_events = false;
};

/// The flows, heads and tank volumes of a network through time.
struct Hydraulics {
  std::vector<HydraulicState> states{};  ///< By rising time, from 0.
  Index judged_days = 1;                 ///< Shares of demand are those of so many days at the end.
  /// Whether they ran until the network had settled, so that those days stand for all. Timed
  /// controls then repeat after the network's own duration.
  bool settled = false;
  /// The hydraulic step, where the network's own had to be shortened because tanks slosh.
  std::optional<Seconds> shortened_step{};
  std::vector<Warning> warnings{};  ///< Such as negative pressures.
};

/// What hydraulics are wanted for. With any purpose but `events`, tanks are kept from sloshing, and
/// flows that do not balance are refused.
enum class Purpose {
  events,  ///< The flows as without a purpose, with a state at each event too.
  /// The Gramians and other metrics of a window, which need a state at each step. They take the
  /// `file_duration` by default.
  windows,
  chlorine,  ///< Shares of demand, which need every event, and by default a settled network.
  dosing     ///< Doses and coverage, which need the same.
};

/// Stands for a duration: the network's own, or 24 h where that is shorter than one step.
inline constexpr Seconds file_duration{-0x7fff'ffff};

/// Which states to give: one at each multiple of `step`, and one at the end.
struct HydraulicsOptions {
  std::optional<Seconds> duration{};  ///< The network's own by default.
  Seconds step{3600};                 ///< The time between two states, apart from events.
  std::optional<Purpose> purpose{};   ///< Chooses the events, and the duration unless it is given.
  Progress on_progress{};             ///< Hears what share is done.
};

}  // namespace cbsp::water
