#pragma once

#include <cbsp/detail/parallel.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/scenario.hpp>

#include <cmath>
#include <cstddef>
#include <mutex>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// Splits a job's Progress into parts, which any threads may work on. The shares sum to 1.
class Meter {
 public:
  explicit Meter(Progress on_progress) : on_progress_{std::move(on_progress)} {}

  /// Counts a further share of the whole as done.
  void advance(double share) {
    const std::scoped_lock lock{mutex_};
    report(share);
  }

  /// The Progress of a part that is worth `share` of the whole. It refers to this object.
  Progress part(double share) {
    const std::scoped_lock lock{mutex_};
    parts_.push_back(0);
    return [this, share, part = parts_.size() - 1](double done) { move(part, share * done); };
  }

 private:
  void move(std::size_t part, double done) {
    const std::scoped_lock lock{mutex_};
    report(done - std::exchange(parts_[part], done));
  }

  void report(double further) {
    done_ += further;
    if (on_progress_) on_progress_(done_ > 1 - 1e-9 ? 1 : done_);
  }

  Progress on_progress_;
  std::mutex mutex_;
  std::vector<double> parts_;  ///< The share of the whole that each has done.
  double done_ = 0;
};

}  // namespace cbsp::water::detail

/// What any set of scenarios needs. The checks throw an InputError.
namespace cbsp::water::detail {

/// The sum of the probabilities, by which each is divided.
inline double total_probability(std::span<const Scenario> scenarios) {
  if (scenarios.empty()) reject("there are no scenarios");
  double total = 0;
  for (const Scenario& scenario : scenarios) {
    total += scenario.probability;
    if (scenario.probability >= 0 && std::isfinite(total)) continue;
    reject("the probability of scenario \"", scenario.name, "\" is ", scenario.probability,
           ": it must be finite, and 0 or more");
  }
  if (total == 0) reject("the probability of every scenario is 0");
  return total;
}

/// The hydraulics must span some time, in order.
inline void check_period(const Hydraulics& hydraulics) {
  if (hydraulics.states.size() < 2) reject("the hydraulics hold no window: the duration is 0");
  check_state_times(hydraulics);
}

/// The text, after the scenario's name if there are several.
inline std::string naming(const Scenario& scenario, std::size_t count, const std::string& text) {
  return count > 1 ? scenario.name + ": " + text : text;
}

/// Gives each scenario the hydraulics that `solve` finds, and adds their warnings to `warnings`.
inline void solve_each(
    std::span<Scenario> scenarios, std::vector<Warning>& warnings, int threads,
    const Progress& on_progress,
    cbsp::detail::FunctionRef<Hydraulics(const Scenario&, const Progress&)> solve) {
  const std::size_t count = scenarios.size();
  Meter meter{on_progress};
  cbsp::detail::parallel_for(std::ssize(scenarios), threads, [&](Index i) {
    Scenario& scenario = scenarios[i];
    try {
      scenario.hydraulics = solve(scenario, meter.part(1 / static_cast<double>(count)));
    } catch (const InputError& error) {
      throw InputError{naming(scenario, count, error.what())};
    } catch (const ComputationError& error) {
      throw ComputationError{naming(scenario, count, error.what())};
    }
  });
  for (const Scenario& scenario : scenarios) {
    for (const Warning& warning : scenario.hydraulics.warnings)
      add_warnings(warnings, {naming(scenario, count, warning)});
  }
}

}  // namespace cbsp::water::detail
