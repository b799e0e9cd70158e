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
  std::string name{};
  std::span<const Scenario> scenarios{};
  std::chrono::duration<double> quality_step{30};
  Seconds window{3600};
};

/// What one case places.
struct StepOutcome {
  Placement placement{};
  double base_value = 0;  ///< Of its stations under the first case.
};

}  // namespace cbsp::water
