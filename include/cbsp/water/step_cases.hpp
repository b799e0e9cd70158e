#pragma once

#include <cbsp/water/placement_result.hpp>
#include <cbsp/water/scenario.hpp>
#include <cbsp/water/time.hpp>

#include <chrono>
#include <span>
#include <string>

namespace cbsp::water {

/// One choice of time steps. It refers to its scenarios, whose hydraulics must suit the window.
struct StepCase {
  std::string name{};                              ///< A label for your own use.
  std::span<const Scenario> scenarios{};           ///< They must outlive the case.
  std::chrono::duration<double> quality_step{30};  ///< In place of ModelOptions::quality_step.
  Seconds window{3600};                            ///< In place of ModelOptions::window.
};

/// What one case places.
struct StepOutcome {
  Placement placement{};  ///< With its values under the case's own steps.
  double base_value = 0;  ///< Of its stations under the first case.
};

}  // namespace cbsp::water
