#pragma once

#include <cbsp/detail/function_ref.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

/// Doses for reactions that are not of first order: simulate them, linearise there, and dose again.
namespace cbsp::water::detail {

/// The chlorine without doses that makes a linear model give the `exact` value at a tap, where it
/// has the doses add so much. A reaction of order 0 can use up any dose without a trace. Such a tap
/// is taken to lack as much again, so that the doses double until some gets through.
inline double base_behind(double exact, double added) {
  return exact < 1e-3 && added > 0.1 ? -2 * added : exact - added;
}

struct Relinearised {
  double value;               ///< The objective at some doses, by an exact simulation.
  std::vector<double> doses;  ///< The best in the linear model about them.
};

/// The best doses that it meets in at most so many `rounds`. Steps are relaxed by Aitken's rule,
/// which damps doses that swing, and it stops when they hardly change.
inline std::vector<double> iterate_doses(
    std::vector<double> doses, int rounds, double max_dose,
    cbsp::detail::FunctionRef<Relinearised(std::span<const double>)> relinearise) {
  constexpr double settled = 5e-4;
  Relinearised best{HUGE_VAL, doses};
  std::vector<double> last(doses.size());
  double relaxation = 1;
  for (int round = 0; round < rounds; ++round) {
    auto [value, change] = relinearise(doses);
    if (value < best.value) best = {value, doses};
    double largest = 0;
    double along = 0;
    double length = 0;
    for (std::size_t j = 0; j < doses.size(); ++j) {
      change[j] -= doses[j];
      largest = std::max(largest, std::abs(change[j]));
      along += last[j] * change[j];
      length += last[j] * last[j];
    }
    if (largest < settled) break;
    // The first step, from doses of another model, says little about the rate.
    relaxation = round > 1 && along < length
                     ? std::clamp(relaxation * length / (length - along), 0.2, 1.5)
                     : 1;
    for (std::size_t j = 0; j < doses.size(); ++j)
      doses[j] = std::clamp(doses[j] + relaxation * change[j], 0.0, max_dose);
    last = std::move(change);
  }
  return std::move(best.doses);
}

}  // namespace cbsp::water::detail
