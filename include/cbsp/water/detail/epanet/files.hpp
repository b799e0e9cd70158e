#pragma once

/// \file
/// Puts the writers together to whole files. Each starts from a file's `bytes`, and the network
/// that was `read` from them.

#include <cbsp/water/chemistry.hpp>
#include <cbsp/water/detail/epanet/editor.hpp>
#include <cbsp/water/detail/epanet/faults.hpp>
#include <cbsp/water/detail/epanet/forms.hpp>
#include <cbsp/water/detail/epanet/inp_writer.hpp>
#include <cbsp/water/detail/epanet/msx_writer.hpp>
#include <cbsp/water/detail/epanet/script_writer.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/dose_schedule.hpp>
#include <cbsp/water/dosed_files.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/samples.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

namespace cbsp::water::detail {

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
  if (!dosed.quality.reactants) {
    reject("an .msx file needs ", Option{"reactants"},
           ". Any other chemistry is in the .inp file.");
  }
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
  write_reactants(draft.file, draft.network(), reacting);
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

/// `chemistry` is what the network was given before it was calibrated.
inline std::string with_fitted_rates(std::string_view bytes, const Network& read,
                                     const Calibration& calibration, const Chemistry& chemistry) {
  Network given = read;
  apply_chemistry(given, chemistry);
  InpEditor file{bytes};
  write_initial_chlorine(file, read, given);
  write_rates(file, read, calibration, without_growth(read, chemistry));
  write_reactants(file, read, given);
  write_sources(file, read, given);
  return file.bytes();
}

}  // namespace cbsp::water::detail
