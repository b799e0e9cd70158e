#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/network.hpp>

#include <chrono>
#include <cmath>
#include <optional>
#include <vector>

namespace cbsp::water {

/// The most quality steps in a window.
inline constexpr Index max_horizon = 10'000;
/// The most states in a window's model.
inline constexpr Index max_states = 50'000'000;

/// How a window becomes a QualityModel.
struct ModelOptions {
  /// How long flows are taken as constant. It is also the horizon of the Gramian.
  Seconds window{3600};
  /// The time of one step of x' = A x + B u. The window must be a whole number of them.
  std::chrono::duration<double> quality_step{30};
  /// Without it, a unit of input adds 1 mg/L at its node. With it, a unit is 1 mg/L in a side
  /// stream of so many m³/s, which favours junctions with a trickle of flow.
  std::optional<double> booster_flow{};
  /// The nodes to model. Empty means the whole network.
  std::vector<Index> district{};
};

/// The number of quality steps in a window. Throws an InputError for options that are not valid.
inline Index horizon_of(const ModelOptions& options) {
  using detail::reject;
  const double step = options.quality_step.count();
  const auto window = static_cast<double>(options.window.count());
  if (window <= 0) reject("the window is ", window, " s: it must be above 0");
  if (!(step > 0)) reject("the quality step is ", step, " s: it must be above 0");
  if (options.booster_flow &&
      !(*options.booster_flow > 0 && std::isfinite(*options.booster_flow))) {
    reject("the booster flow is ", *options.booster_flow, " m³/s: it must be above 0");
  }
  const double steps = std::round(window / step);
  if (steps > max_horizon) {
    reject("a window of ", window, " s has ", steps, " quality steps of ", step,
           " s, above the horizon's limit of ", max_horizon,
           ". Lengthen the step or shorten the window.");
  }
  if (!(std::abs(steps * step - window) <= 1e-9 * window)) {
    reject("the window of ", window, " s must be a whole number of quality steps of ", step, " s");
  }
  return static_cast<Index>(steps);
}

}  // namespace cbsp::water
