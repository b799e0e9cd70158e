#pragma once

/// \file
/// What `plan_stations` takes and gives. Unlike planning.hpp, this header does not need Clp.

#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/dosing_plan.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/results.hpp>
#include <cbsp/water/sites.hpp>

#include <chrono>
#include <optional>
#include <vector>

namespace cbsp::water {

/// What a plan aims at, and within which limits. It needs one of `stations`, a budget, `target` and
/// `at`. Nodes are those of the first scenario.
struct PlanOptions {
  std::optional<Index> stations{};  ///< The most new stations. With a target, 100 by default.
  /// Take the fewest stations that leave at most this share of the demand out of band or cut off,
  /// in every scenario. It is from 0 to under 1.
  std::optional<double> target{};
  std::vector<Index> at{};        ///< Your own sites, which leave only the doses to find.
  std::vector<Index> existing{};  ///< Stations already built. They get doses, and use up no limit.
  SiteLimits limits{};            ///< On the new stations. Your own sites take none.

  Band band{};  ///< What the taps should get.
  /// The doses put no tap over so many µg/L of THM, even if that leaves others short. It needs
  /// reactants. Without it, THM is only reported, against 80.
  std::optional<double> thm_limit{};
  double margin = 0.01;  ///< How far inside the band to aim, in mg/L.
  /// From 0 to under 1. At 0.25 the plan holds the bottom of the band under decay that is a quarter
  /// faster, and the top under a quarter slower, and a target holds for both. The shares in the
  /// result stay those of the decay as given.
  double decay_margin = 0;

  Index blocks = 1;  ///< Equal parts of the day from midnight, each with a dose. It must divide 24.
  bool same_doses = false;  ///< Whether all scenarios get one setting.
  double max_dose = 4;      ///< In mg/L.
  /// The grams that are worth dosing to bring the taps one gram that they lack. A target raises it
  /// as far as it must.
  double penalty = 100;

  /// Of the scenarios that come without hydraulics. By default each runs until it has settled.
  std::optional<Seconds> duration{};
  /// How many days at the end of a given duration are judged, by default 3. A run that settles
  /// judges its whole cycle, and at least so many.
  std::optional<Index> days{};
  /// By default from 30 s on a small network to 5 min on a large one.
  std::optional<std::chrono::duration<double>> quality_step{};

  /// Whether to start from log det, trace and coverage too, and report them and the sources alone.
  bool rivals = true;
  int threads = 0;         ///< 0 means one for each core. It changes nothing in the result.
  Progress on_progress{};  ///< Hears what share is done.
};

/// How a set of stations does with its best doses, in the mean over the scenarios.
struct PlanOutcome {
  std::vector<Index> stations{};  ///< Without the existing ones.
  double share_low = 0;           ///< Of the judged days' demand, under the band.
  double share_high = 0;          ///< Of the same demand, over the band.
  double mass_per_day = 0;        ///< Of chlorine, in kg.
  /// What a plan minimises, in kg a day: that mass, and the penalty times what the taps lack.
  double objective = 0;
  /// If all scenarios have reactants. Its `highest` is that of any which may happen.
  std::optional<ThmExposure> thm{};
};

/// A placement by one of `place`'s metrics, under the same limits.
struct Rival {
  Metric metric = Metric::log_det;  ///< The one that chose the sites.
  PlanOutcome outcome{};            ///< With the best doses at those sites.
};

/// What an operator sets at one station.
struct StationSetting {
  Index node = 0;               ///< By the first scenario's numbers.
  bool existing = false;        ///< Whether it is one of PlanOptions::existing.
  std::vector<double> doses{};  ///< By block of the day, in mg/L.
  double mass_per_day = 0;      ///< In kg, over the judged days.
  /// In mg/L, of an existing station that the network has as a set point. It stays as it is, so it
  /// has no doses, and its chlorine counts with the other sources'.
  std::optional<double> set_point{};
  StationOutput output{};  ///< All 0 among the `source_settings`.
};

/// What the same doses give if all decay is another than was planned for.
struct DecayTrial {
  double factor = 1;      ///< On each coefficient, in the water and at the wall.
  double share_low = 0;   ///< Of the judged days' demand, under the band.
  double share_high = 0;  ///< Of the same demand, over the band.
  double share_thm = 0;   ///< Of the same demand, over the limit on THM. 0 without reactants.
};

/// The plan in one scenario.
struct ScenarioPlan {
  double probability = 1;                  ///< Those of all sum to 1.
  std::vector<StationSetting> settings{};  ///< The new stations in their order, then the existing.
  /// The same doses for `with_doses` and `dosed_inp`, and so by the scenario's own node numbers.
  DoseSchedule schedule{};
  double mass_per_day = 0;                        ///< Of all stations, in kg, over the judged days.
  Seconds duration{0};                            ///< Of the simulation, with its warm-up.
  std::chrono::duration<double> quality_step{0};  ///< The step that the simulation took.
  Index days = 0;                                 ///< How many were judged.
  Compliance before{};                     ///< Of the network as it was given, over those days.
  Compliance after{};                      ///< With the doses, over the same days.
  std::vector<double> share_low_by_day{};  ///< Of `after`, in the order of time.
  WaterAge age{};                          ///< Its means over those days, without the series.
  DecayTrial faster_decay{};               ///< By a quarter.
  std::vector<DecayTrial> margins{};       ///< With a decay margin: that much faster, then slower.
  std::vector<StationSetting> source_settings{};  ///< What StationPlan::sources_alone adds.
  Hydraulics hydraulics{};                        ///< As given or solved, by its own numbers.
};

/// The plan's outcome, with the stations in falling order of use, and all that led to it.
struct StationPlan : PlanOutcome {
  double cost = 0;           ///< Of the new stations, if there are costs.
  bool meets_target = true;  ///< False only if there is a target, and a scenario misses it.
  double share_cut_off = 0;  ///< Of the demand that no water gets to, as a mean over the scenarios.
  std::vector<ScenarioPlan> scenarios{};  ///< In the order given.
  DecayTrial faster_decay{};              ///< The mean of the scenarios' own.
  std::vector<DecayTrial> margins{};      ///< The means of theirs.

  PlanOutcome before{};              ///< Without any doses, not even at the existing stations.
  std::vector<PlanOutcome> curve{};  ///< Entry k has k new stations. The last is the plan.
  std::vector<Rival> rivals{};       ///< Empty for your own sites, and without PlanOptions::rivals.
  /// Without any station, and with the best further doses at the reservoirs and wells. Its
  /// `stations` are those that get one. Empty without PlanOptions::rivals.
  std::optional<PlanOutcome> sources_alone{};

  std::vector<Warning> warnings{};  ///< Where the plan falls short, and why.
};

}  // namespace cbsp::water
