#pragma once

#include <cbsp/message.hpp>
#include <cbsp/types.hpp>

#include <chrono>
#include <string>
#include <vector>

/// \file
/// Chlorine that was measured in the field.

namespace cbsp::water {

/// What is known of when a sample was taken. A *routine* sample is one whose day is not known. It
/// is held against the network once that has settled.
enum class Timing {
  elapsed,  ///< Its time counts from the start of the run.
  clock,    ///< A routine sample, whose time counts from midnight.
  unknown   ///< A routine sample that stands for the mean over the day.
};

/// What a reading says of the chlorine.
enum class Bound {
  exact,  ///< It is that much.
  below,  ///< It is under that limit, as in "<0.02".
  above   ///< It is over the end of the meter's range, as in ">2.2".
};

/// One measurement.
struct Sample {
  Index node = 0;                         ///< Its place in Network::nodes.
  std::chrono::duration<double> time{0};  ///< As the `timing` says.
  double chlorine = 0;                    ///< In mg/L.
  Timing timing = Timing::elapsed;        ///< What the time means.
  Bound bound = Bound::exact;             ///< What the chlorine means.
};

/// How `read_samples` takes the times.
struct SampleOptions {
  /// When the run starts, as in "2026-03-01 08:00", for samples that have a date and a time. A date
  /// alone goes with the network's START CLOCKTIME.
  std::string start{};
  bool routine = false;  ///< Whether to keep only each sample's time of day.
};

/// What `read_samples` gives.
struct SampleTable {
  std::vector<Sample> samples{};    ///< In file order.
  std::vector<Warning> warnings{};  ///< What was skipped or had to be interpreted.
};

}  // namespace cbsp::water
