#pragma once

#include <cbsp/detail/text/words.hpp>
#include <cbsp/message.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/inp.hpp>
#include <cbsp/water/solver.hpp>

#include "promise.hpp"

#include <algorithm>
#include <cmath>
#include <concepts>
#include <string_view>

/// What must hold for any input at all. The fuzzers and the seeded mutation test share it.
/// A broken promise throws a std::logic_error.
namespace cbsp::test {

/// Runs a reader or the solver, and tells whether it took its input.
template <std::invocable Produce>
bool exercise(const Produce& produce) {
  try {
    const water::Hydraulics hydraulics = produce();
    promise(!hydraulics.states.empty(), "there is a state");
    for (const water::HydraulicState& state : hydraulics.states) {
      for (const auto* series : {&state.demand, &state.head, &state.volume, &state.flow}) {
        promise(std::ranges::all_of(*series, [](double x) { return std::isfinite(x); }),
                "results are finite");
      }
    }
    return true;
  } catch (const InputError& error) {
    promise(cbsp::detail::is_utf8(error.what()), "an error is UTF-8");
  } catch (const ComputationError& error) {
    promise(cbsp::detail::is_utf8(error.what()), "a failure is UTF-8");
  }
  return false;
}

/// Reads a file and solves its first steps.
inline bool exercise_inp(std::string_view bytes) {
  return exercise([&] {
    water::Network network = water::parse_inp(bytes);
    for (const std::string& text : network.warnings)
      promise(cbsp::detail::is_utf8(text), "a warning is UTF-8");
    for (const auto& node : network.nodes)
      promise(cbsp::detail::is_utf8(node.id), "an ID is UTF-8");
    network.hydraulics.trials = std::min(network.hydraulics.trials, 20);
    network.hydraulics.extra_trials = std::min(network.hydraulics.extra_trials, 5);
    const auto give_up = [steps = 0](double) mutable {
      if (++steps > 12) throw ComputationError{"enough"};
    };
    const water::Seconds step = std::min(
        {network.times.hydraulic_step, 20 * network.times.rule_step, water::Seconds{3600}});
    return water::solve_hydraulics(network, {.duration = 2 * step, .on_progress = give_up});
  });
}

}  // namespace cbsp::test
