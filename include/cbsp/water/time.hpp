#pragma once

#include <chrono>

namespace cbsp::water {

using Seconds = std::chrono::seconds;

/// The clock of a simulation. Elapsed time starts at 0.
struct Times {
  Seconds duration{0};
  Seconds hydraulic_step{3600};
  Seconds pattern_step{3600};
  Seconds pattern_start{0};  ///< How far into the patterns the simulation starts.
  Seconds report_step{3600};
  Seconds rule_step{360};
  Seconds start_clock{0};  ///< The time of day at the start, from midnight.
};

}  // namespace cbsp::water
