#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/water/dose_schedule.hpp>
#include <cbsp/water/dosed_files.hpp>
#include <cbsp/water/inp.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/scenario.hpp>

#include <string>
#include <string_view>

namespace cbsp::water {

/// The bytes of an .inp file with the schedule's sources and patterns added, for EPANET to replay.
/// What EPANET reads and simulates as cbsp does stays as it is. The rest is restated, which solves
/// the flows and may add nodes and links whose IDs start with `~`. A line that is replaced becomes
/// a comment. Throws as `parse_inp`, `apply_chemistry` and `with_doses` do, and an InputError for a
/// negative duration, and a step or multiplier that is not above 0.
CBSP_ENTRY std::string dosed_inp(std::string_view bytes, const DoseSchedule& schedule,
                                 const InpOverrides& overrides = {});

/// The bytes of the .msx file with which EPANET-MSX replays the file of `dosed_inp`, for the same
/// arguments. It holds the reactants, THM, the walls and all sources. Throws as `dosed_inp` does,
/// and an InputError if neither the chemistry nor the file has reactants, or if the flows need
/// EPANET 2.3.
CBSP_ENTRY std::string dosed_msx(std::string_view bytes, const DoseSchedule& schedule,
                                 const InpOverrides& overrides);

/// The same for a scenario that has its `file`, and the hydraulics that the schedule was found on.
/// It neither reads nor solves the network again, and by default takes their duration. Throws as
/// those do, and an InputError if the scenario lacks either.
CBSP_ENTRY DosedFiles dosed_files(const Scenario& scenario, const DoseSchedule& schedule,
                                  InpOverrides overrides, bool with_msx = false);

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/epanet/files.hpp>
#include <cbsp/water/detail/transport/flows.hpp>

namespace cbsp::water {

CBSP_ENTRY std::string dosed_inp(std::string_view bytes, const DoseSchedule& schedule,
                                 const InpOverrides& overrides) {
  return detail::write_files(bytes, parse_inp(bytes), nullptr, schedule, overrides, false).inp;
}

CBSP_ENTRY std::string dosed_msx(std::string_view bytes, const DoseSchedule& schedule,
                                 const InpOverrides& overrides) {
  return detail::write_files(bytes, parse_inp(bytes), nullptr, schedule, overrides, true).msx;
}

CBSP_ENTRY DosedFiles dosed_files(const Scenario& scenario, const DoseSchedule& schedule,
                                  InpOverrides overrides, bool with_msx) {
  if (!scenario.file) detail::reject("scenario \"", scenario.name, "\" was not read from a file");
  const auto& [bytes, read] = *scenario.file;
  const detail::Events events{scenario.network, scenario.hydraulics};
  const Hydraulics& flows = events.hydraulics();
  for (const HydraulicState& state : flows.states) {
    detail::check_state(read, state);
    detail::check_values("head", state.head, read.nodes, state.time);
  }
  if (!overrides.duration) overrides.duration = flows.states.back().time;
  return detail::write_files(bytes, read, &flows, schedule, overrides, with_msx);
}

}  // namespace cbsp::water

#endif
