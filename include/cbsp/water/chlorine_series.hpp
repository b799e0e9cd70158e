#pragma once

#include <cbsp/water/mass_balance.hpp>
#include <cbsp/water/time.hpp>

#include <concepts>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

namespace cbsp::water {

namespace detail {
struct LastDay;
}  // namespace detail

/// The chlorine at every node through time.
struct ChlorineSeries {
  std::vector<Seconds> times{};                 ///< Each report step from 0, and the end.
  std::vector<std::vector<double>> chlorine{};  ///< By time, then node, in mg/L.
  MassBalance balance{};                        ///< Over the whole simulation.
  std::vector<std::string> warnings{};          ///< Why the chlorine may mislead.
  /// What `assess_compliance` needs of the time between the reports. A city keeps ten million
  /// values.
  std::shared_ptr<const detail::LastDay> last_day{};
  std::vector<std::vector<double>> thm{};  ///< As `chlorine`, in µg/L. Empty without reactants.
  std::optional<ReactantBalances> reactant_balances{};  ///< Empty without reactants.
};

namespace detail {

/// The last 24 h of a series, at every quality step.
struct LastDay : ChlorineSeries {};

}  // namespace detail

/// Lets `auto [times, chlorine, balance, warnings] = series` unpack it, whatever members follow.
template <std::size_t I, class Record>
  requires std::same_as<std::remove_cvref_t<Record>, ChlorineSeries>
auto& get(Record&& record) {
  return std::get<I>(std::tie(record.times, record.chlorine, record.balance, record.warnings));
}

}  // namespace cbsp::water

/// \cond
template <>
struct std::tuple_size<cbsp::water::ChlorineSeries> : std::integral_constant<std::size_t, 4> {};

template <std::size_t I>
struct std::tuple_element<I, cbsp::water::ChlorineSeries> {
  using type =
      std::remove_reference_t<decltype(get<I>(std::declval<cbsp::water::ChlorineSeries&>()))>;
};
/// \endcond
