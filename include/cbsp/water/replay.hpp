#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/compliance.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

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
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/epanet/faults.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/transport/flows.hpp>

#include <array>
#include <cmath>
#include <optional>

namespace cbsp::water {

namespace detail {

/// How much of the demand lies otherwise to the band if the run ends earlier.
inline double shift_by_ending(Seconds end, const Network& network, const Hydraulics& whole,
                              const Band& band, int threads) {
  Hydraulics cut = whole;
  while (cut.states.back().time > end) cut.states.pop_back();
  const ChlorineOptions steps{affordable_step(network, end, 3e6)};
  std::array<Compliance, 2> days;
  parallel_for(2, threads, [&](Index i) {
    const Hydraulics& flows = i == 0 ? whole : cut;
    days[i] = assess_compliance(network, flows, simulate_chlorine(network, flows, steps), band);
  });
  return std::abs(days[0].share_low - days[1].share_low) +
         std::abs(days[0].share_high - days[1].share_high);
}

/// For a run with reactants.
inline std::vector<Warning> msx_warnings(const Network& network, const Hydraulics& flows) {
  std::vector<Warning> all;
  all.push_back({"replay_needs_msx",
                 {"EPANET has no reactants, so by itself it will not confirm these shares. Replay "
                  "it in EPANET-MSX, with the file of ",
                  msx_option(), '.'}});
  const Seconds duration = flows.states.back().time;
  if (const Seconds cut = msx_duration(duration); cut != duration) {
    all.push_back(
        {"msx_replay_cut",
         {"EPANET-MSX cannot run for ", spell_time(duration), ", so the written file ends after ",
          spell_time(cut), ", and a replay judges other days. With ",
          Option{"duration", "24d", "", "duration = std::chrono::days{24}"},
          " or less they are the same."}});
  }
  for (Index i = 0; i < std::ssize(network.nodes); ++i) {
    if (!spills(network, flows, i)) continue;
    all.push_back({"msx_keeps_spilt_water",
                   {"EPANET-MSX will not confirm the shares that depend on tank ",
                    subject_of(network.nodes[i]),
                    ". It never takes spilt water out of a tank that overflows, so that water ages "
                    "too much: stop the tank's inflow below the top."}});
  }
  return all;
}

}  // namespace detail

CBSP_ENTRY std::vector<Warning> replay_warnings(const Network& network,
                                                const Hydraulics& hydraulics, const Band& band,
                                                int threads) {
  constexpr double noticeable = 0.005;
  detail::check_band(band);
  detail::check_pipes(network);
  const detail::Events events{network, hydraulics};
  const Hydraulics& flows = events.hydraulics();
  if (network.quality.reactants) return detail::msx_warnings(network, flows);
  std::vector<Warning> warnings;
  const auto warn = [&](const char* code, const Node& tank, const auto&... why) {
    warnings.push_back({code,
                        {"EPANET will not confirm the shares that depend on tank ",
                         detail::subject_of(tank), ". ", why...}});
  };
  for (Index i = 0; const Node& node : network.nodes) {
    if (detail::spills(network, flows, i++) && node.tank.mixing == Mixing::first_in_first_out) {
      warn("replay_of_spilling_fifo_tank", node,
           "It takes a FIFO tank that overflows at times to do so always or never: stop its "
           "inflow below the top, or check with another mixing model.");
    }
  }
  const Node* full = detail::full_layered_tank(network, flows.states.back());
  if (full == nullptr) return warnings;
  const std::optional<Seconds> end = detail::replay_end(network, flows);
  if (end && detail::shift_by_ending(*end, network, flows, band, threads) <= noticeable)
    return warnings;
  warn(end ? "replay_ends_early" : "replay_of_full_tank", *full,
       "It takes a FIFO or LIFO tank that is full when the run ends to overflow throughout",
       end ? detail::message(", so the written file ends after ", spell_time(*end),
                             ", where the last day has other shares.")
           : ": check with another mixing model.");
  return warnings;
}

}  // namespace cbsp::water

#endif
