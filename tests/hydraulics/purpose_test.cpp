#include "networks.hpp"

#include <cbsp/water/imported_hydraulics.hpp>

#include <support/errors.hpp>

#include <chrono>
#include <string>

namespace cbsp::test {
namespace {

TEST_CASE("a purpose chooses the duration and the events") {
  using namespace std::chrono_literals;
  using enum water::Purpose;
  const std::string halves = one_pipe + "[TIMES]\nHydraulic Timestep 0:30\n";
  const auto states = [](const std::string& text, const water::HydraulicsOptions& options) {
    return simulate(text, options).states.size();
  };
  CHECK(states(halves, {}) == 1);
  CHECK(states(halves, {.purpose = windows}) == 1 + 24);
  CHECK(states(halves, {.duration = water::file_duration, .purpose = chlorine}) == 1 + 2 * 24);
  // The pipe is flushed on the first day, and the second is judged.
  CHECK(states(halves, {.purpose = dosing}) == 1 + 2 * 48);
  CHECK(states(halves + "Duration 5\n", {.purpose = windows}) == 1 + 5);
  CHECK(states(halves + "Duration 100\n", {.purpose = dosing}) == 1 + 2 * 48);
  CHECK(states(halves, {.duration = 3h, .purpose = dosing}) == 1 + 2 * 3);
}

TEST_CASE("imported hydraulics that end early shorten the duration, unless it is needed whole") {
  using namespace std::chrono_literals;
  using enum water::Purpose;
  const water::Network network = water::parse_inp(one_pipe);
  const water::Hydraulics imported = simulate(one_pipe, {.duration = 5h, .step = 30min});
  const auto fitted = [&](const water::HydraulicsOptions& options) {
    return water::fit_hydraulics(imported, network, options, "run.out");
  };
  const water::Hydraulics hourly = fitted({.purpose = windows});
  CHECK(hourly.states.size() == 1 + 5);
  CHECK(hourly.states[0].skips_events);
  CHECK(hourly.warnings.at(0).text() == "run.out ends after 5 h, which is taken as the duration");
  CHECK(fitted({.duration = 2h, .purpose = chlorine}).states.size() == 1 + 2 * 2);
  check_throws([&] { return fitted({.purpose = dosing}); }, "run.out: the file ends at 5:00:00");
  check_throws([&] { return fitted({.duration = 2h, .step = 45min}); }, "no results at 0:45:00");
}

TEST_CASE("times are spelled whole, and with their sign") {
  using water::Seconds;
  CHECK(water::spell_elapsed(Seconds{97'500}) == "27:05:00");
  CHECK(water::spell_elapsed(Seconds{-65}) == "-0:01:05");
  CHECK(water::spell_time(Seconds{5400}) == "90 min");
  CHECK(water::spell_time(Seconds{1'234'567}) == "1234567 s");
}

}  // namespace
}  // namespace cbsp::test
