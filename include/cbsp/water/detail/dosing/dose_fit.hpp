#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/water/detail/dosing/dose_case.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// The best doses in the cases' models, from a start.
using SolveDoses = cbsp::detail::FunctionRef<std::vector<double>(std::span<const DoseModel>,
                                                                 std::span<const double>)>;

/// Holds one set of doses against their models' promise. It simulates them and, until the two agree
/// in every case, makes the models exact at those doses, adds the moments that were out of band as
/// taps, and doses again. It refers to the cases.
class DoseFitter {
 public:
  /// There is a model for each case, and the doses suit them.
  DoseFitter(std::span<const DoseCase> cases, std::vector<DoseModel> models,
             std::vector<double> doses)
      : cases_{cases}, models_{std::move(models)}, doses_{std::move(doses)}, last_(doses_.size()) {
    promise(doses_);
  }

  /// By case: the best doses that it meets in at most so many simulations of each.
  std::vector<DoseFit> fit(SolveDoses solve, int rounds) && {
    std::vector<DoseFit> best;
    for (int round = 0;; ++round) {
      std::vector<DoseFit> fits;
      bool kept = true;
      for (std::size_t k = 0; k < cases_.size(); ++k) {
        fits.push_back(cases_[k].judge(models_[k], doses_));
        kept = kept && cases_[k].linear && cases_[k].keeps(promises_[k], fits[k]);
      }
      const bool done = kept || round + 1 == rounds || gains_little(fits, solve);
      const bool hopes = !done && refine(fits, round);
      if (round == 0 || value(fits) < value(best)) best = std::move(fits);
      if (done) break;
      std::vector<double> next = solve(models_, doses_);
      promise(next);
      if (!step(std::move(next), round, hopes)) break;
    }
    for (std::size_t k = 0; k < cases_.size(); ++k) {
      best[k].promised = promises_[k].whole;
      best[k].model = std::move(models_[k]);
    }
    return best;
  }

 private:
  double value(std::span<const DoseFit> fits) const {
    double sum = 0;
    for (std::size_t k = 0; k < cases_.size(); ++k) sum += cases_[k].weight * fits[k].value;
    return sum;
  }

  void promise(std::span<const double> doses) {
    promises_.clear();
    for (std::size_t k = 0; k < cases_.size(); ++k)
      promises_.push_back(cases_[k].promise(models_[k], doses));
  }

  /// Under other reactions the first doses may fall short of passing a set point. The exact slope
  /// would then be 0, so for a while they are still hoped to pass. Returns whether any are.
  bool refine(std::span<const DoseFit> fits, int round) {
    bool hopes = false;
    for (std::size_t k = 0; k < cases_.size(); ++k) {
      Linearisation about = fits[k].outcome.linear;
      if (models_[k].passes_set_points && !about.first_order && round < 4 &&
          !about.raised.empty()) {
        about.raised.clear();
        hopes = true;
      }
      cases_[k].refine(models_[k], fits[k], about);
    }
    return hopes;
  }

  /// Whether the models, if they are only shifted to the fits, expect about the same of their best
  /// doses, and as much chlorine. That spares finding their slopes anew.
  bool gains_little(std::span<const DoseFit> fits, SolveDoses solve) {
    const double enough = cases_[0].enough;
    const auto is_safe = [](const DoseFit& fit) {
      return !fit.overshoots() && fit.outcome.linear.raised.empty();
    };
    if (enough == 0 || !std::ranges::all_of(fits, is_safe)) return false;
    for (std::size_t k = 0; DoseModel & model : models_)
      model.terms.anchor(fits[k++].outcome.levels, false, model.all(), doses_);
    const std::vector<double> next = solve(models_, doses_);
    promise(next);
    const auto sums = [&](std::span<const double> doses) {
      std::array<double, 2> both{};
      for (std::size_t k = 0; const DoseModel& model : models_) {
        const DoseCase& own = cases_[k++];
        both[0] += own.weight * model.cost(doses);
        both[1] += own.weight * own.penalty * model.terms.harm(model.levels(doses));
      }
      return both;
    };
    const auto [cost, harm] = sums(doses_);
    const auto [next_cost, next_harm] = sums(next);
    return cost + harm - next_cost - next_harm <= enough * (cost + harm) &&
           std::abs(cost - next_cost) <= 10 * enough * cost;
  }

  /// Moves towards the `next` doses, unless they have settled. The step is relaxed by Aitken's
  /// rule, which damps doses that swing.
  bool step(std::vector<double> next, int round, bool hopes) {
    constexpr double settled = 5e-4;
    std::vector<double>& change = next;
    double largest = 0;
    double along = 0;
    double length = 0;
    for (std::size_t j = 0; j < doses_.size(); ++j) {
      change[j] -= doses_[j];
      largest = std::max(largest, std::abs(change[j]));
      along += last_[j] * change[j];
      length += last_[j] * last_[j];
    }
    if (largest < settled && !hopes) return false;
    // The first step, from doses of another model, says little about the rate.
    relaxation_ = !std::ranges::all_of(cases_, &DoseCase::linear) && round > 1 && along < length
                      ? std::clamp(relaxation_ * length / (length - along), 0.2, 1.5)
                      : 1;
    for (std::size_t j = 0; j < doses_.size(); ++j)
      doses_[j] = std::clamp(doses_[j] + relaxation_ * change[j], 0.0, models_[0].terms.max_dose);
    last_ = std::move(change);
    return true;
  }

  std::span<const DoseCase> cases_;
  std::vector<DoseModel> models_;
  std::vector<double> doses_;
  std::vector<double> last_;  ///< The step before.
  std::vector<Promise> promises_;
  double relaxation_ = 1;
};

}  // namespace cbsp::water::detail
