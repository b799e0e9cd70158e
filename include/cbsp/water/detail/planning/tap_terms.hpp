#pragma once

#include <cbsp/index.hpp>
#include <cbsp/water/detail/chlorine/responses.hpp>
#include <cbsp/water/detail/dosing/relinearise.hpp>
#include <cbsp/water/station_plan.hpp>

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

namespace cbsp::water::detail {

/// One dose that can be set: a station in one block of the day.
struct DoseEffect {
  double cost = 0;  ///< The water that it treats, as a share of a day's.
  Response response{};
};

/// The taps of one scenario, and the worth of doses u to them:
///
///     Σ cost_j · u_j + penalty · Σ share_i · (how far base_i + Σ r_ij · u_j lies under the floor)
///
/// Too much chlorine counts likewise, but so heavily that the ceiling holds.
struct TapTerms {
  static constexpr double excess_factor = 100;

  std::vector<double> base{};   ///< By tap: its chlorine without the doses,
  std::vector<double> share{};  ///< and the share of the demand that it stands for.
  double floor = 0;
  double high = 0;
  double max_dose = 0;

  /// Without any taps yet.
  static TapTerms of(const PlanOptions& options) {
    return {.floor = options.band.low > 0 ? options.band.low + options.margin : 0,
            .high = options.band.high - options.margin,
            .max_dose = options.max_dose};
  }

  Index size() const { return std::ssize(base); }

  /// A tap that has too much already should get no more.
  double ceiling(Index tap) const { return std::max(high, base[tap]); }

  /// A small customer's health counts no less than an average one's.
  double excess_weight(Index tap) const {
    return excess_factor * std::max(share[tap], 1 / static_cast<double>(size()));
  }

  /// The chlorine at each tap.
  std::vector<double> levels(std::span<const DoseEffect* const> effects,
                             std::span<const double> doses) const {
    std::vector<double> level = base;
    for (std::size_t j = 0; j < effects.size(); ++j) {
      const double dose = doses[j];
      if (dose == 0) continue;
      for (const auto [tap, chlorine] : effects[j]->response) level[tap] += dose * chlorine;
    }
    return level;
  }

  /// The same with the base that gives those `exact` levels for these doses.
  TapTerms through(std::span<const double> exact, std::span<const DoseEffect* const> effects,
                   std::span<const double> doses) const {
    TapTerms moved = *this;
    const std::vector<double> level = levels(effects, doses);
    for (Index tap = 0; tap < size(); ++tap)
      moved.base[tap] = base_behind(exact[tap], level[tap] - base[tap]);
    return moved;
  }

  /// What the penalty is multiplied by.
  double harm(std::span<const double> level) const {
    double sum = 0;
    for (Index tap = 0; tap < size(); ++tap) {
      sum += share[tap] * std::max(0.0, floor - level[tap]);
      if (level[tap] > ceiling(tap)) sum += excess_weight(tap) * (level[tap] - ceiling(tap));
    }
    return sum;
  }
};

}  // namespace cbsp::water::detail
