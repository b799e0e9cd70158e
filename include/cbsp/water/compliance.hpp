#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/results.hpp>

#include <optional>

namespace cbsp::water {

/// Judges a series that was simulated with this network and these hydraulics, on their judged days.
/// One from `simulate_chlorine` is judged at every quality step. In any other, or one that was
/// edited, a value stands for the water since the time before. Its THM is held against the limit in
/// µg/L, by default 80. Throws an InputError for a band that does not rise, for a limit without
/// reactants, and for a series or hydraulics that do not fit the network.
CBSP_ENTRY Compliance assess_compliance(const Network& network, const Hydraulics& hydraulics,
                                        const ChlorineSeries& series, const Band& band = {},
                                        std::optional<double> thm_limit = {});

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/water/detail/transport/flows.hpp>
#include <cbsp/water/detail/transport/tally.hpp>

#include <algorithm>
#include <cstddef>
#include <utility>

namespace cbsp::water::detail {

inline void check_series(const Network& network, const ChlorineSeries& series) {
  const char* const misfit = "the chlorine series is empty or belongs to another network";
  if (series.times.empty() || series.times.size() != series.chlorine.size()) reject(misfit);
  for (std::size_t t = 0; t < series.times.size(); ++t) {
    check_time("time of a chlorine series", series.times[t],
               t > 0 ? series.times[t - 1] : Seconds{0});
    if (series.chlorine[t].size() != network.nodes.size()) reject(misfit);
    check_values("chlorine", series.chlorine[t], network.nodes, series.times[t]);
    if (series.thm.empty()) continue;
    if (series.thm.size() != series.times.size() || series.thm[t].size() != network.nodes.size())
      reject(misfit);
    check_values("THM", series.thm[t], network.nodes, series.times[t]);
  }
}

/// Whether the series has its judged days at its quality steps, and still agrees with that.
inline bool has_own_steps(const Network& network, const ChlorineSeries& series) {
  if (!series.judged) return false;
  const ChlorineSeries& steps = *series.judged;
  check_series(network, steps);
  if (steps.times.back() != series.times.back() || steps.thm.empty() != series.thm.empty())
    return false;
  for (std::size_t t = 0; t < series.times.size(); ++t) {
    const auto step = std::ranges::lower_bound(steps.times, series.times[t]) - steps.times.begin();
    if (steps.times[step] != series.times[t]) continue;
    if (steps.chlorine[step] != series.chlorine[t] ||
        (!series.thm.empty() && steps.thm[step] != series.thm[t]))
      return false;
  }
  return true;
}

}  // namespace cbsp::water::detail

namespace cbsp::water {

CBSP_ENTRY Compliance assess_compliance(const Network& network, const Hydraulics& hydraulics,
                                        const ChlorineSeries& series, const Band& band,
                                        std::optional<double> thm_limit) {
  detail::check_band(band);
  detail::check_thm_limit(network, thm_limit);
  detail::check_series(network, series);
  detail::check_link_ends(network);
  const detail::Events events{network, hydraulics};
  detail::check_days(hydraulics.judged_days);
  const Seconds end = series.times.back();
  const detail::Draws draws{network, events.hydraulics(),
                            detail::judged_from(end, hydraulics.judged_days), end};
  detail::Tally tally{
      draws, {.band = band, .thm_limit = thm_limit}, series.times, std::ssize(network.nodes)};
  tally.add(detail::has_own_steps(network, series) ? *series.judged : series);
  return std::move(tally).finish(series).compliance;
}

}  // namespace cbsp::water

#endif
