#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/compliance.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <array>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

namespace cbsp::water {

/// Says why a replay of the file that `dosed_inp` writes for a network, such as one from
/// `with_doses`, will not confirm its last day's shares. It names the tanks on which a fault of
/// EPANET 2.3.5 acts that no file avoids, or with reactants one of EPANET-MSX 2.0. The hydraulics
/// should have every event. Throws as `simulate_chlorine` and `assess_compliance` do.
CBSP_ENTRY std::vector<Warning> replay_warnings(const Network& network,
                                                const Hydraulics& hydraulics, const Band& band = {},
                                                int threads = 0);

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/detail/parallel.hpp>
#include <cbsp/water/chlorine.hpp>
#include <cbsp/water/detail/epanet/faults.hpp>
#include <cbsp/water/detail/epanet/msx_writer.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/transport/flows.hpp>

namespace cbsp::water {

namespace detail {

/// How much of the demand lies otherwise to the band if the run ends earlier.
inline double shift_by_ending(Seconds end, const Network& network, const Hydraulics& whole,
                              const Band& band, int threads) {
  Hydraulics cut = whole;
  while (cut.states.back().time > end) cut.states.pop_back();
  const ChlorineOptions steps{affordable_step(network, end, 3e6)};
  std::array<Compliance, 2> days;
  cbsp::detail::parallel_for(2, threads, [&](Index i) {
    const Hydraulics& flows = i == 0 ? whole : cut;
    days[i] = assess_compliance(network, flows, simulate_chlorine(network, flows, steps), band);
  });
  return std::abs(days[0].share_low - days[1].share_low) +
         std::abs(days[0].share_high - days[1].share_high);
}

}  // namespace detail

CBSP_ENTRY std::vector<Warning> replay_warnings(const Network& network,
                                                const Hydraulics& hydraulics, const Band& band,
                                                int threads) {
  using cbsp::detail::message;
  constexpr double noticeable = 0.005;
  detail::check_band(band);
  detail::check_pipes(network);
  const detail::Events events{network, hydraulics};
  const Hydraulics& flows = events.hydraulics();
  if (network.quality.reactants) return detail::msx_warnings(network, flows);
  std::vector<Warning> warnings;
  const auto warn = [&](const Node& tank, const auto&... why) {
    warnings.push_back(
        message("EPANET will not confirm the shares that depend on tank ", tank.id, ". ", why...));
  };
  for (Index i = 0; const Node& node : network.nodes) {
    if (detail::spills(network, flows, i++) && node.tank.mixing == Mixing::first_in_first_out) {
      warn(node,
           "It takes a FIFO tank that overflows at times to do so always or never: stop its "
           "inflow below the top, or check with another mixing model.");
    }
  }
  const Node* full = detail::full_layered_tank(network, flows.states.back());
  if (full == nullptr) return warnings;
  const std::optional<Seconds> end = detail::replay_end(network, flows);
  if (end && detail::shift_by_ending(*end, network, flows, band, threads) <= noticeable)
    return warnings;
  warn(*full, "It takes a FIFO or LIFO tank that is full when the run ends to overflow throughout",
       end ? message(", so the written file ends after ", spell_time(*end),
                     ", where the last day has other shares.")
           : ": check with another mixing model.");
  return warnings;
}

}  // namespace cbsp::water

#endif
