#pragma once

#include <cbsp/message.hpp>
#include <cbsp/water/mass_balance.hpp>
#include <cbsp/water/time.hpp>

#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace cbsp::water {

namespace detail {
struct JudgedSeries;
}  // namespace detail

/// The chlorine at every node through time.
struct ChlorineSeries {
  std::vector<Seconds> times{};                 ///< Each report step from 0, and the end.
  std::vector<std::vector<double>> chlorine{};  ///< By time, then node, in mg/L.
  MassBalance balance{};                        ///< Over the whole simulation.
  std::vector<Warning> warnings{};              ///< Why the chlorine may mislead.
  /// What `assess_compliance` needs of the time between the reports. A city keeps ten million
  /// values.
  std::shared_ptr<const detail::JudgedSeries> judged{};
  std::vector<std::vector<double>> thm{};  ///< As `chlorine`, in µg/L. Empty without reactants.
  std::optional<ReactantBalances> reactant_balances{};  ///< Empty without reactants.
};

namespace detail {

/// The judged days of a series, at every quality step.
struct JudgedSeries : ChlorineSeries {};

}  // namespace detail

}  // namespace cbsp::water
