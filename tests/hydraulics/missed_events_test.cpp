// Imported hydraulics hold only their report times, while chlorine needs every event.
#include "networks.hpp"

#include <cbsp/water/imported_hydraulics.hpp>

#include <support/errors.hpp>

#include <chrono>
#include <string>

namespace cbsp::test {
namespace {

const std::string pumped_tower =
    "[OPTIONS]\nUnits LPS\n[RESERVOIRS]\nR 0\n[JUNCTIONS]\nJ 0 8\nK 0 0\n[TANKS]\nT 30 3 0 6 9 0\n"
    "[PUMPS]\nU R K HEAD C\n[CURVES]\nC 30 35\n[PIPES]\nP T J 500 150 120\nQ K T 20 200 120\n";
const std::string level_switch =
    "[CONTROLS]\nLINK U OPEN IF NODE T BELOW 2\nLINK U CLOSED IF NODE T ABOVE 4\n";

/// What an engine reports of 96 h at this step: the whole steps, not quite as the solver has them,
/// and no mark of what it left out.
water::Hydraulics reported(const std::string& text, water::Seconds step) {
  water::Hydraulics all =
      simulate(text, {.duration = std::chrono::hours{96} / step * step, .step = step});
  for (water::HydraulicState& state : all.states) {
    state.skips_events = false;
    for (double& flow : state.flow) flow *= 1 + 1e-6;
  }
  return all;
}

water::Hydraulics imported_for(water::Purpose purpose, const std::string& text,
                               water::Seconds step) {
  return water::fit_hydraulics(reported(text, step), water::parse_inp(text),
                               {.duration = std::chrono::hours{96}, .purpose = purpose}, "run.out");
}

TEST_CASE("volumes that disagree with the flows are refused, with a report step that cures it") {
  using namespace std::chrono_literals;
  using enum water::Purpose;
  const std::string text = pumped_tower + level_switch;
  CHECK(imported_for(windows, text, 1h).warnings.empty());
  for (const water::Purpose purpose : {chlorine, dosing}) {
    const auto hourly = [&] { return imported_for(purpose, text, 1h); };
    check_throws(hourly, "run.out: the volumes of tank T disagree with its flows");
    check_throws(hourly, "REPORT TIMESTEP 0:01:00");
    CHECK(imported_for(purpose, text, 1min).warnings.empty());
  }
}

TEST_CASE("the solver's own hourly flows get their events back") {
  using namespace std::chrono_literals;
  const std::string text = pumped_tower + level_switch;
  const water::HydraulicsOptions wanted{.duration = 96h, .purpose = water::Purpose::chlorine};
  water::Hydraulics hourly = simulate(text, {.duration = 96h});
  for (water::HydraulicState& state : hourly.states) state.skips_events = false;
  CHECK(water::fit_hydraulics(hourly, water::parse_inp(text), wanted).states.size() ==
        simulate(text, wanted).states.size());
}

TEST_CASE("a tank that overflows misses no events, and one that shuts its inlet does at any step") {
  using namespace std::chrono_literals;
  const std::string spilling = replaced(pumped_tower, "6 9 0", "6 9 0 * YES");
  CHECK(imported_for(water::Purpose::chlorine, spilling, 1h).warnings.empty());
  for (const water::Seconds step : {30min, 1min}) {
    check_throws([&] { return imported_for(water::Purpose::chlorine, pumped_tower, step); },
                 "No report step cures that");
  }
}

TEST_CASE("doses take any report step, and get a state at each hour") {
  using namespace std::chrono_literals;
  const std::string draining =
      "[OPTIONS]\nUnits LPS\n[JUNCTIONS]\nJ 0 2\n[TANKS]\nT 30 5 0 6 20 0\n[PIPES]\n"
      "P T J 500 150 120\n";
  for (const water::Seconds step : {7min, 45min, 120min, 300min}) {
    CAPTURE(step.count());
    const water::Hydraulics result = imported_for(water::Purpose::dosing, draining, step);
    CHECK(result.warnings.empty());
    CHECK(result.states.back().time == 96h);
    int hours = 0;
    for (const water::HydraulicState& state : result.states) {
      hours += state.time % 1h == 0s;
      const double drawn = 2 * lps * static_cast<double>(state.time.count());
      CHECK(result.states[0].volume[1] - state.volume[1] == doctest::Approx{drawn}.epsilon(1e-6));
      CHECK(state.flow[0] == about(2 * lps * (1 + 1e-6), 1e-6));
    }
    CHECK(hours == 1 + 96);
  }
}

TEST_CASE("a report step that passes over the patterns is refused, even without a tank") {
  using namespace std::chrono_literals;
  const std::string text = one_pipe + "[PATTERNS]\n1 0.5 1.5\n";
  CHECK(imported_for(water::Purpose::dosing, text, 45min).warnings.empty());
  check_throws([&] { return imported_for(water::Purpose::dosing, text, 2h); },
               "REPORT TIMESTEP 1:00:00");
}

TEST_CASE("imported hydraulics that start late or end a whole step early are refused for that") {
  using namespace std::chrono_literals;
  const auto fit = [](const water::Hydraulics& flows) {
    return water::fit_hydraulics(flows, water::parse_inp(one_pipe),
                                 {.duration = 96h, .purpose = water::Purpose::dosing});
  };
  water::Hydraulics early = reported(one_pipe, 1h), late = early;
  early.states.pop_back();
  late.states.erase(late.states.begin());
  check_throws([&] { return fit(early); }, "ends at 95:00:00, before the duration of 96:00:00");
  check_throws([&] { return fit(late); }, "no results at 0:00:00: they must start there");
}

}  // namespace
}  // namespace cbsp::test
