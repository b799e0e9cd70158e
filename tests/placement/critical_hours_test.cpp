#include <cbsp/water/detail/placement/windows.hpp>

#include <doctest/doctest.h>

#include <vector>

using namespace cbsp::water;
using namespace std::chrono_literals;

TEST_CASE("critical windows go by the clock, pass midnight, and include the peak") {
  Network network{.nodes = {{.id = "J"}, {.id = "T", .kind = NodeKind::tank}}};
  network.times.start_clock = 20h;
  std::vector<HydraulicState> states;
  for (const double demand : {1.0, 10.0, 9.4, 2.0, 9.6}) {
    states.push_back({.time = 2h * std::ssize(states), .demand = {demand, 100 - demand}});
  }
  std::vector<const HydraulicState*> starts;
  starts.reserve(states.size());
  for (const HydraulicState& state : states) starts.push_back(&state);
  const auto critical = [&](const CriticalHours& hours) {
    return detail::critical_windows(network, starts, 2h, hours);
  };
  using Flags = std::vector<bool>;  // The windows start at 20, 22, 0, 2 and 4 o'clock.
  CHECK(critical({.clock = {{23h, 2h}}}) == Flags{false, true, true, false, false});
  CHECK(critical({.clock = {{3h, 4h}, {22h, 24h}}}) == Flags{false, true, false, true, false});
  CHECK(critical({.clock = {{0h, 24h}}}) == Flags(5, true));
  CHECK(critical({.peak = true}) == Flags{false, true, false, false, true});
}
