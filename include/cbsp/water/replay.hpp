#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/compliance.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <string>
#include <vector>

namespace cbsp::water {

/// Says why EPANET 2.3.5 will not confirm the last day's shares of a network, such as one from
/// `with_doses`. It imitates the faults of EPANET that no file can cure, and names the elements of
/// those that move a share by over half a point. It also names a FIFO or LIFO tank that it
/// mistakes for overflowing. With reactants it says only what a replay of them needs. The
/// hydraulics should have every event. Throws as `simulate_chlorine` and `assess_compliance` do.
CBSP_ENTRY std::vector<std::string> replay_warnings(const Network& network,
                                                    const Hydraulics& hydraulics,
                                                    const Band& band = {}, int threads = 0);

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/detail/parallel.hpp>
#include <cbsp/water/detail/chlorine/events.hpp>
#include <cbsp/water/detail/dosing/epanet_faults.hpp>
#include <cbsp/water/detail/dosing/imitation.hpp>
#include <cbsp/water/detail/dosing/msx_writer.hpp>

namespace cbsp::water {

CBSP_ENTRY std::vector<std::string> replay_warnings(const Network& network,
                                                    const Hydraulics& hydraulics, const Band& band,
                                                    int threads) {
  using detail::EpanetFaults;
  constexpr double noticeable = 0.005;
  detail::check_band(band);
  detail::check_pipes(network);
  const detail::Events events{network, hydraulics};
  if (network.quality.reactants)
    return detail::msx_warnings(events.hydraulics().states.back().time);
  const EpanetFaults all = EpanetFaults::in(network, events.hydraulics());
  std::vector<std::string> warnings = detail::layered_tank_warnings(network, events.hydraulics());
  if (all.empty()) return warnings;
  const auto imitate = [&](const std::vector<EpanetFaults>& cases) {
    std::vector<Compliance> results(cases.size());
    cbsp::detail::parallel_for(std::ssize(cases), threads, [&](Index i) {
      results[i] = detail::imitate(cases[i], network, events.hydraulics(), band);
    });
    return results;
  };
  const std::vector<Compliance> both = imitate({{}, all});
  const auto shift = [&](const Compliance& other) {
    if (other.has_demand != both[0].has_demand) return 1.0;
    return std::abs(other.share_low + other.share_cut_off - both[0].share_low -
                    both[0].share_cut_off) +
           std::abs(other.share_high - both[0].share_high);
  };
  if (shift(both[1]) <= noticeable) return warnings;
  std::vector<EpanetFaults> singles;
  for (const EpanetFaults& single : all.apart()) {
    if (!single.empty()) singles.push_back(single);
  }
  std::string causes;
  if (singles.size() > 1) {
    for (Index i = 0; const Compliance& result : imitate(singles)) {
      if (shift(result) > noticeable / 2) causes += singles[i].spell(network);
      ++i;
    }
  }
  warnings.push_back(detail::message(
      "EPANET will not confirm these shares: its own faults move about ",
      detail::spell_share(std::min(shift(both[1]), 1.0)), " of the demand into or out of the band.",
      causes.empty() ? all.spell(network) : causes));
  return warnings;
}

}  // namespace cbsp::water

#endif
