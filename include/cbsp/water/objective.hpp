#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/model_options.hpp>
#include <cbsp/water/window_metric.hpp>

#include <optional>
#include <vector>

namespace cbsp::water {

/// The built-in metrics.
enum class Metric {
  log_det,  ///< How much of the network the stations steer independently.
  trace,    ///< How much chlorine their pulses keep in the network.
  coverage  ///< How much they raise the taps that are short of chlorine; see Coverage.
};

/// What a set of stations is worth.
struct Objective {
  Metric metric = Metric::log_det;  ///< It has no effect if there is a `custom` one.
  ModelOptions model{};             ///< The windows' length, and how each is modelled.
  double epsilon = 1;               ///< Of log det.
  std::vector<Index> existing{};    ///< Stations already built. A value is what a set adds to them.
  double dose = 2;                  ///< Of coverage: what each station adds, in mg/L.
  double floor = 0.2;               ///< Of coverage: what each tap should have, in mg/L.
  WindowMetric custom{};            ///< Your own metric. If given, it takes the place of `metric`.
};

/// The options that solve or fit the hydraulics as the objective needs them.
inline HydraulicsOptions hydraulics_for(const Objective& objective,
                                        std::optional<Seconds> duration = {}) {
  const bool coverage = objective.metric == Metric::coverage && !objective.custom;
  return {.duration = duration,
          .step = objective.model.window,
          .purpose = coverage ? Purpose::dosing : Purpose::windows};
}

}  // namespace cbsp::water
