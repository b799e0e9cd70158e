#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/detail/distinct.hpp>
#include <cbsp/detail/message.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/chlorine_series.hpp>
#include <cbsp/water/decay.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/chlorine/taps.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/solver.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

namespace cbsp::water {

/// The chlorine that customers should get, in mg/L.
struct Band {
  double low = 0.2;  ///< The least, 0 or more.
  double high = 4;   ///< The most, which must be above `low`.
};

/// A junction that draws water outside the band.
struct Excursion {
  Index node = 0;                     ///< Its place in Network::nodes.
  double share = 0;                   ///< Its demand at those times, as a share of all demand.
  std::vector<Seconds> times_low{};   ///< When it draws water under the band.
  std::vector<Seconds> times_high{};  ///< When it draws water over the band.
};

/// What customers get at the times of a series that lie in its last 24 h, or in a plan's days.
struct Compliance {
  double share_low = 0;                 ///< Of the demand, under the band, from 0 to 1.
  double share_high = 0;                ///< Of the demand, over the band.
  std::vector<double> lowest{};         ///< By node, in mg/L, with or without demand.
  std::vector<Excursion> excursions{};  ///< By falling share.
  /// The demand of junctions that no water gets to. It counts as neither low nor high.
  double share_cut_off = 0;
  std::vector<Index> cut_off{};  ///< Those junctions, in rising order.
  bool has_demand = true;        ///< Without any, the shares are 0 and mean nothing.
};

/// Lets `auto [low, high, lowest, excursions] = compliance` unpack it, whatever members follow.
template <std::size_t I, class Record>
  requires std::same_as<std::remove_cvref_t<Record>, Compliance>
auto& get(Record&& record) {
  return std::get<I>(
      std::tie(record.share_low, record.share_high, record.lowest, record.excursions));
}

namespace detail {

inline void check_band(const Band& band) {
  if (band.low >= 0 && band.low < band.high && std::isfinite(band.high)) return;
  cbsp::detail::reject("the band is ", band.low, " to ", band.high,
                       " mg/L: it must rise, from 0 or more");
}

inline void check_series(const Network& network, const ChlorineSeries& series) {
  const char* const misfit = "the chlorine series is empty or belongs to another network";
  if (series.times.empty() || series.times.size() != series.chlorine.size()) reject(misfit);
  for (std::size_t t = 0; t < series.times.size(); ++t) {
    check_time("time of a chlorine series", series.times[t],
               t > 0 ? series.times[t - 1] : Seconds{0});
    if (series.chlorine[t].size() != network.nodes.size()) reject(misfit);
    check_values("chlorine", series.chlorine[t], network.nodes, series.times[t]);
  }
}

/// A series that has been checked, from `start` on, and the taps of that time.
inline Compliance judge(const ChlorineSeries& series, const JudgedTaps& taps, const Band& band,
                        Seconds start) {
  Compliance compliance{.lowest = series.chlorine.back(),
                        .has_demand = !taps.served.empty() || !taps.cut_off.empty()};
  for (const Tap& tap : taps.cut_off) {
    compliance.share_cut_off = std::min(1.0, compliance.share_cut_off + tap.demand);
    compliance.cut_off.push_back(tap.node);
  }
  compliance.cut_off = cbsp::detail::distinct(std::move(compliance.cut_off));
  for (std::size_t time = 0; time < series.times.size(); ++time) {
    if (series.times[time] <= start) continue;
    std::ranges::transform(compliance.lowest, series.chlorine[time], compliance.lowest.begin(),
                           std::ranges::min);
  }
  std::vector<Excursion> excursions(compliance.lowest.size());
  for (const Tap& tap : taps.served) {
    const double chlorine = series.chlorine[tap.time][tap.node];
    const bool low = chlorine < band.low;
    if (!low && chlorine <= band.high) continue;
    double& share = low ? compliance.share_low : compliance.share_high;
    share = std::min(1.0, share + tap.demand);
    Excursion& excursion = excursions[tap.node];
    excursion.node = tap.node;
    excursion.share += tap.demand;
    (low ? excursion.times_low : excursion.times_high).push_back(series.times[tap.time]);
  }
  std::erase_if(excursions, [](const Excursion& own) {
    return own.times_low.empty() && own.times_high.empty();
  });
  compliance.excursions = std::move(excursions);
  std::ranges::sort(compliance.excursions, {}, [](const Excursion& excursion) {
    return std::pair{-excursion.share, excursion.node};
  });
  return compliance;
}

}  // namespace detail

/// Judges a series that was simulated with this network and these hydraulics. Throws an InputError
/// for a band that does not rise, and for a series or hydraulics that do not fit the network.
CBSP_ENTRY Compliance assess_compliance(const Network& network, const Hydraulics& hydraulics,
                                        const ChlorineSeries& series, const Band& band = {});

}  // namespace cbsp::water

/// \cond
template <>
struct std::tuple_size<cbsp::water::Compliance> : std::integral_constant<std::size_t, 4> {};

template <std::size_t I>
struct std::tuple_element<I, cbsp::water::Compliance> {
  using type = std::remove_reference_t<decltype(get<I>(std::declval<cbsp::water::Compliance&>()))>;
};
/// \endcond

#ifdef CBSP_DEFINE_WATER

#include <cbsp/water/detail/chlorine/events.hpp>

namespace cbsp::water {

CBSP_ENTRY Compliance assess_compliance(const Network& network, const Hydraulics& hydraulics,
                                        const ChlorineSeries& series, const Band& band) {
  detail::check_band(band);
  detail::check_series(network, series);
  detail::check_link_ends(network);
  detail::Events::check(network, hydraulics);
  // Only a time between two states needs the demands of the events there.
  std::optional<detail::Events> events;
  for (const Seconds time : series.times) {
    if (!events && detail::state_at(hydraulics, time).time != time)
      events.emplace(network, hydraulics);
  }
  const detail::JudgedTaps taps =
      detail::judged_taps(network, events ? events->hydraulics() : hydraulics, series.times);
  return detail::judge(series, taps, band, detail::judged_from(series.times.back()));
}

}  // namespace cbsp::water

#endif
