#pragma once

#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/time.hpp>

#include <vector>

namespace cbsp::water {

/// Two times of day, from midnight. `until` is not included, and lies before `from` in a range that
/// passes midnight.
struct ClockRange {
  Seconds from{0};   ///< From 0 to 24 h.
  Seconds until{0};  ///< From 0 to 24 h, and other than `from`.
};

/// The windows whose sets earn the fourth term of the weight.
struct CriticalHours {
  std::vector<ClockRange> clock{};  ///< Every window that overlaps one of these.
  bool peak = false;                ///< Every window within 5% of its scenario's highest demand.

  /// Whether it asks for no critical window.
  bool empty() const { return clock.empty() && !peak; }
};

}  // namespace cbsp::water
