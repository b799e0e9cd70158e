#pragma once

/// \file
/// Schedules, and what `plan_doses` takes and gives. Unlike dosing.hpp, it does not need Clp.

#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/results.hpp>

#include <chrono>
#include <cstddef>
#include <optional>
#include <vector>

namespace cbsp::water {

/// One station's doses.
struct StationSchedule {
  Index node = 0;               ///< Its place in Network::nodes.
  std::vector<double> doses{};  ///< By interval from time 0, in mg/L.
};

/// Flow-paced doses: each is added to all the water that leaves its node. A tank's contents get
/// none. At a reservoir it comes on top of the water's own chlorine. A station replaces any other
/// source at its node.
struct DoseSchedule {
  Seconds interval{3600};                   ///< How long each dose holds.
  std::vector<StationSchedule> stations{};  ///< At most one for each node.
  /// Whether it was found for flows whose timed controls repeat, as in a settled run.
  bool repeats_controls = false;
  /// The Hydraulics::shortened_step of those flows. `dosed_inp` writes it, and the repeats.
  std::optional<Seconds> hydraulic_step{};
};

/// What `plan_doses` aims at, and how finely it works.
struct DosingOptions {
  static constexpr Seconds default_horizon = std::chrono::hours{48};  ///< See `horizon`.

  Band band{};                        ///< What the taps should get.
  std::optional<double> thm_limit{};  ///< As in PlanOptions.
  std::optional<Seconds> interval{};  ///< How long a dose holds; see `default_dose_interval`.
  /// Asks for a receding horizon, in which each decision looks so far ahead. Flows that have not
  /// settled get the `default_horizon`. The whole duration gives the optimal fixed schedule.
  std::optional<Seconds> horizon{};
  double max_dose = 4;  ///< In mg/L.
  /// How far inside the band to aim, in mg/L. The least chlorine leaves many taps on the limit,
  /// where the smallest error of the model would put them outside.
  double margin = 0.01;
  /// The grams that are worth dosing to bring the taps one gram that they lack. The default
  /// puts the band first; a lower value gives up the taps that cost the most.
  double penalty = 1e5;
  Seconds check_step{900};                            ///< How often the band is checked.
  std::chrono::duration<double> quality_step{30};     ///< From 1 ms to 1 h.
  std::size_t memory_limit = std::size_t{768} << 20;  ///< For responses, which are held twice.
  int threads = 0;                                    ///< 0 for one on each core.
  Progress on_progress{};                             ///< Hears what share is done.
};

/// The chlorine that one station adds, in kg.
struct StationMass {
  std::vector<double> by_day{};  ///< For each 24 h of the schedule. The last may be shorter.
  double per_day = 0;            ///< The mean over the schedule.
};

/// A schedule, the chlorine that it takes, and what customers get with and without it.
struct DosingPlan {
  DoseSchedule schedule{};  ///< With the stations in the order given.
  /// Whether the schedule is to be run again and again. Its masses are then those of a mean turn on
  /// the judged days.
  bool repeats = false;
  std::vector<StationMass> masses{};  ///< In the order of the schedule's stations.
  double mass = 0;                    ///< Of all stations over the schedule, in kg.
  double mass_per_day = 0;            ///< Its mean, in kg a day.
  Compliance before{};                ///< Of the network as it was given, on the judged days.
  Compliance after{};                 ///< From a simulation of the schedule, on the same days.
  Hydraulics hydraulics{};            ///< The settled flows, if none were given.
  std::vector<Warning> warnings{};  ///< Why water stays out of band, and which sources it replaces.
};

}  // namespace cbsp::water
