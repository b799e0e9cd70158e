#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/water/decay.hpp>
#include <cbsp/water/dose_schedule.hpp>
#include <cbsp/water/inp.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/time.hpp>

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
  /// beyond which EPANET-MSX fails.
  std::optional<Seconds> duration{};
  /// Give it for a faithful replay: it sets all the steps and options with which EPANET follows a
  /// simulation at this one.
  std::optional<std::chrono::duration<double>> quality_step{};
  double demand_multiplier = 1;  ///< On top of the file's own.
};

/// The bytes of an .inp file with the schedule's sources and patterns added, for EPANET to replay.
/// What EPANET reads as cbsp does stays as it is, and the rest is restated. The additions stand
/// before [END], and a line that they replace becomes a comment. Throws as `parse_inp`,
/// `apply_chemistry` and `with_doses` do, and an InputError for a negative duration, and a step or
/// multiplier that is not above 0.
CBSP_ENTRY std::string dosed_inp(std::string_view bytes, const DoseSchedule& schedule,
                                 const InpOverrides& overrides = {});

/// The bytes of the .msx file with which EPANET-MSX replays the file of `dosed_inp`, for the same
/// arguments. It holds the reactants, THM, the walls and all sources. Throws as `dosed_inp` does,
/// and an InputError if neither the chemistry nor the file has reactants.
CBSP_ENTRY std::string dosed_msx(std::string_view bytes, const DoseSchedule& schedule,
                                 const InpOverrides& overrides);

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/water/detail/dosing/inp_writer.hpp>
#include <cbsp/water/detail/dosing/msx_writer.hpp>
#include <cbsp/water/detail/inp/editor.hpp>
#include <cbsp/water/detail/inp/reactant_comments.hpp>

namespace cbsp::water {

namespace detail {

inline Network as_written(Network network, const DoseSchedule& schedule,
                          const Chemistry& chemistry) {
  apply_chemistry(network, chemistry);
  network = with_doses(std::move(network), schedule);
  start_patterns_at_zero(network);
  return network;
}

}  // namespace detail

CBSP_ENTRY std::string dosed_msx(std::string_view bytes, const DoseSchedule& schedule,
                                 const InpOverrides& overrides) {
  const Network dosed = detail::as_written(parse_inp(bytes), schedule, overrides.chemistry);
  if (!dosed.quality.reactants)
    detail::reject("an .msx file needs --reactants. Any other chemistry is in the .inp file.");
  // The IDs must have the bytes that they have in the .inp file.
  detail::Text text = detail::decode(dosed_inp(bytes, schedule, overrides));
  text.utf8 = detail::MsxWriter{dosed}.text();
  text.byte_order_mark = false;
  return detail::encode(text);
}

CBSP_ENTRY std::string dosed_inp(std::string_view bytes, const DoseSchedule& schedule,
                                 const InpOverrides& overrides) {
  if (overrides.duration) detail::check_time("duration", *overrides.duration);
  const Network read = parse_inp(bytes);
  const Network dosed = detail::as_written(read, schedule, overrides.chemistry);
  detail::InpEditor file{bytes};
  detail::write_initial_chlorine(file, read, dosed);
  detail::write_decay(file, read, detail::without_growth(read, overrides.chemistry));
  for (const std::string& line : detail::inp::reactant_comments(read, dosed))
    file.add("REACTIONS", line);
  detail::write_sources(file, read, dosed);
  Seconds duration = overrides.duration.value_or(read.times.duration);
  if (dosed.quality.reactants) duration = detail::msx_duration(duration);
  if (duration != read.times.duration) file.add("TIMES", "Duration " + spell_elapsed(duration));
  if (overrides.quality_step) detail::write_steps(file, dosed, duration, *overrides.quality_step);
  if (overrides.demand_multiplier != 1)
    detail::write_multiplier(file, read, overrides.demand_multiplier);
  detail::write_patterns(file, read, dosed);
  return file.bytes();
}

}  // namespace cbsp::water

#endif
