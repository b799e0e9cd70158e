#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/water/chemistry.hpp>
#include <cbsp/water/dose_schedule.hpp>
#include <cbsp/water/inp.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/scenario.hpp>

#include <chrono>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

namespace cbsp::water {

/// What a schedule was planned with, in place of the file's own values.
struct InpOverrides {
  Chemistry chemistry{};  ///< As `apply_chemistry` takes it.
  /// The file's own, if not given. With reactants it loses whole weeks until it is at most 596 h,
  /// beyond which EPANET-MSX fails. Otherwise it loses the hours for which a FIFO or LIFO tank has
  /// been full at its end, as EPANET would take that tank to overflow throughout.
  std::optional<Seconds> duration{};
  /// Give it for a faithful replay: it sets all the steps and options with which EPANET follows a
  /// simulation at this one.
  std::optional<std::chrono::duration<double>> quality_step{};
  double demand_multiplier = 1;  ///< On top of the file's own.
};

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

/// The bytes of `dosed_inp` and of `dosed_msx`.
struct DosedFiles {
  std::string inp{};  ///< For EPANET.
  std::string msx{};  ///< For EPANET-MSX, if it was asked for.
};

/// The same for a scenario that has its `file`, and the hydraulics that the schedule was found on.
/// It neither reads nor solves the network again, and by default takes their duration. Throws as
/// those do, and an InputError if the scenario lacks either.
CBSP_ENTRY DosedFiles dosed_files(const Scenario& scenario, const DoseSchedule& schedule,
                                  InpOverrides overrides, bool with_msx = false);

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/water/detail/epanet/editor.hpp>
#include <cbsp/water/detail/epanet/faults.hpp>
#include <cbsp/water/detail/epanet/forms.hpp>
#include <cbsp/water/detail/epanet/inp_writer.hpp>
#include <cbsp/water/detail/epanet/msx_writer.hpp>
#include <cbsp/water/detail/epanet/script_writer.hpp>
#include <cbsp/water/detail/inp/quality.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/transport/flows.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace cbsp::water {

namespace detail {

/// It keeps the file's duration, with which its timed controls repeat.
inline Network as_written(Network network, const DoseSchedule& schedule,
                          const InpOverrides& overrides) {
  const std::size_t own_patterns = network.patterns.size();
  apply_chemistry(network, overrides.chemistry);
  network = with_doses(std::move(network), schedule);
  state_reservoir_sources(network);
  for (std::size_t i = own_patterns; i < network.patterns.size(); ++i)
    drop_repeats(network.patterns[i].factors);
  start_patterns_at_zero(network);
  if (Times& times = network.times; schedule.hydraulic_step) {
    check_time("hydraulic step", *schedule.hydraulic_step, Seconds{1});
    times.hydraulic_step = std::min(*schedule.hydraulic_step, times.pattern_step);
    times.rule_step = std::min(times.rule_step, times.hydraulic_step);
  }
  const double multiplier = overrides.demand_multiplier;
  if (!(multiplier > 0 && std::isfinite(multiplier)))
    reject("the demand multiplier is ", multiplier, ": it must be above 0");
  network.hydraulics.demand_multiplier *= multiplier;
  return network;
}

/// The file with the doses and the overrides, in words that EPANET reads.
inline std::string with_additions(std::string_view bytes, const Network& read, const Network& dosed,
                                  const InpOverrides& overrides, Seconds duration) {
  InpEditor file{bytes};
  write_initial_chlorine(file, read, dosed);
  write_decay(file, read, without_growth(read, overrides.chemistry));
  write_sources(file, read, dosed);
  if (duration != read.times.duration) file.add("TIMES", "Duration " + spell_elapsed(duration));
  if (overrides.quality_step || dosed.times.hydraulic_step != read.times.hydraulic_step)
    write_hydraulic_steps(file, dosed.times);
  if (overrides.quality_step) write_steps(file, dosed, duration, *overrides.quality_step);
  if (overrides.demand_multiplier != 1) {
    file.add("OPTIONS",
             "Demand Multiplier " + inp::spell_number(dosed.hydraulics.demand_multiplier));
  }
  write_patterns(file, read, dosed);
  return file.bytes();
}

/// Made from the written file, it has that file's elements, and the bytes of their IDs.
inline std::string msx_for(const std::string& inp, const Network& dosed) {
  if (!dosed.quality.reactants)
    reject("an .msx file needs --reactants. Any other chemistry is in the .inp file.");
  Draft written{inp};
  check_for_msx(written.reader);
  copy_reactants(dosed, written.reader.network);
  inp::Text text{inp};
  text.utf8 = MsxWriter{written.network()}.text();
  text.marked = false;
  return text.bytes();
}

/// Without `given` flows it solves them.
inline DosedFiles write_files(std::string_view bytes, const Network& read, const Hydraulics* given,
                              const DoseSchedule& schedule, const InpOverrides& overrides,
                              bool with_msx) {
  const Network dosed = as_written(read, schedule, overrides);
  Seconds duration = overrides.duration.value_or(read.times.duration);
  check_time("duration", duration);
  const bool for_msx = dosed.quality.reactants.has_value();
  if (for_msx) duration = msx_duration(duration);
  const Hydraulics solved = given != nullptr
                                ? Hydraulics{}
                                : flows_to_inspect(dosed, duration, schedule.repeats_controls);
  const Hydraulics& flows = given != nullptr ? *given : solved;
  if (!for_msx) duration = replay_end(dosed, flows).value_or(duration);

  Draft draft{with_additions(bytes, read, dosed, overrides, duration)};
  // The comments name the sources by the IDs that the draft has given them.
  Network reacting = draft.network();
  copy_reactants(dosed, reacting);
  for (const std::string& line : inp::reactant_comments(draft.network(), reacting))
    draft.file.add("REACTIONS", line);
  if (const std::optional<Seconds> period = Script{read}.period();
      period && schedule.repeats_controls)
    ScriptWriter{draft, *period}.run();
  PipeSplitter{draft}.run(pipes_turned_wrongly(dosed, flows));
  write_power_as_curves(draft, flows);
  move_missed_levels(draft);
  if (for_msx) restate_for_msx(draft, flows);
  DosedFiles files{draft.file.bytes()};
  if (with_msx) files.msx = msx_for(files.inp, dosed);
  return files;
}

}  // namespace detail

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
