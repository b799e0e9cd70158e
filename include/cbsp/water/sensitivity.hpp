#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/water/placement_result.hpp>
#include <cbsp/water/scenario.hpp>

#include <chrono>
#include <span>
#include <string>
#include <vector>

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

/// Places stations under each case, and scores every set under the first, the base case. Each
/// case's steps replace those of the options. Throws as `place` does, and if there is no case.
CBSP_ENTRY std::vector<StepOutcome> sensitivity(std::span<const StepCase> cases,
                                                const PlacementOptions& options);

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/scenarios.hpp>
#include <cbsp/water/evaluation.hpp>
#include <cbsp/water/placement.hpp>

#include <cstddef>

namespace cbsp::water {

CBSP_ENTRY std::vector<StepOutcome> sensitivity(std::span<const StepCase> cases,
                                                const PlacementOptions& options) {
  if (cases.empty()) detail::reject("there are no cases to compare");
  detail::Meter meter{options.on_progress};
  const auto options_of = [&](const StepCase& steps) {
    PlacementOptions own = options;
    own.objective.model.quality_step = steps.quality_step;
    own.objective.model.window = steps.window;
    own.on_progress = meter.part(1 / static_cast<double>(cases.size() + 1));
    return own;
  };
  for (const StepCase& steps : cases) horizon_of(options_of(steps).objective.model);

  std::vector<StepOutcome> outcomes;
  std::vector<std::vector<Index>> sets;
  for (const StepCase& steps : cases) {
    outcomes.push_back({place(steps.scenarios, options_of(steps))});
    sets.push_back(outcomes.back().placement.stations);
  }
  const PlacementOptions base = options_of(cases[0]);
  const auto values =
      evaluate(cases[0].scenarios, sets, base.objective, base.threads, base.on_progress);
  for (std::size_t i = 0; i < outcomes.size(); ++i) outcomes[i].base_value = values[i].value;
  return outcomes;
}

}  // namespace cbsp::water

#endif
