#pragma once

/// \file
/// Corrects doses from a linear model by exact simulations.

#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/dosing/terms.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/transport/judged_run.hpp>
#include <cbsp/water/detail/transport/responses.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// What some doses do at the taps, if they add up.
struct DoseModel {
  TapTerms terms{};
  std::vector<UnitDose> units{};
  std::vector<DoseEffect> effects{};  ///< Of each unit.
  bool passes_set_points = false;     ///< Whether it was made as if none raised the water.

  std::vector<const DoseEffect*> all() const {
    std::vector<const DoseEffect*> pointers;
    pointers.reserve(effects.size());
    for (const DoseEffect& effect : effects) pointers.push_back(&effect);
    return pointers;
  }

  std::vector<double> levels(std::span<const double> doses) const {
    return terms.levels(all(), doses);
  }

  double cost(std::span<const double> doses) const {
    double sum = 0;
    for (std::size_t j = 0; j < doses.size(); ++j) sum += effects[j].cost * doses[j];
    return sum;
  }
};

/// Doses that an exact simulation has judged.
struct DoseFit {
  std::vector<double> doses{};
  Simulated outcome{};
  double value = HUGE_VAL;         ///< The objective of TapTerms.
  std::vector<Index> overdosed{};  ///< The junctions that only the doses put over the band,
  std::vector<Index> over_thm{};   ///< and over the limit on THM.
  double promised = 0;             ///< The share under the band that the latest model expects.
  DoseModel model{};               ///< That one.

  bool overshoots() const { return !overdosed.empty() || !over_thm.empty(); }
};

/// The shares under the band that a model expects.
struct Promise {
  double whole = 0;
  double last_day = 0;
};

/// A *case* is one run in which doses must hold. This judges them there, and corrects their model.
struct DoseCase {
  const Flows* model_flows;  ///< The run's, perhaps in longer steps.
  Seconds interval;          ///< The doses change only at its multiples.
  ResponseOptions options;
  double penalty;
  double tolerated;  ///< How much more of the demand may be under the band than was promised.
  bool linear;       ///< Whether doses add up, so that a model errs only by its steps and taps.
  /// The exact run with some doses, read at some taps.
  std::function<Simulated(std::span<const double>, std::span<const Tap>)> simulate;
  bool adds_short_moments = false;  ///< For doses so many that they can fit themselves to the taps.
  double weight = 1;                ///< Among the cases that share the doses.
  /// Doses that do not add up are good enough once a model expects no larger share of gain.
  double enough = 0;

  void respond(DoseModel& model, const Linearisation& about) const {
    for (DoseEffect& effect : model.effects) effect.response = {};
    std::vector<Response> all =
        tap_responses(*model_flows, about, model.terms.taps, interval)->to(model.units, options);
    for (std::size_t j = 0; j < all.size(); ++j) model.effects[j].response = std::move(all[j]);
  }

  /// Whether the exact run has what the model expects. A miss on the last day counts by itself, as
  /// that is the day that a replay shows.
  bool keeps(const Promise& promise, const DoseFit& fit) const {
    const Judgement::Day& day = fit.outcome.days.back();
    return !fit.overshoots() && day.low <= promise.last_day + tolerated * day.share &&
           fit.outcome.compliance.share_low <= promise.whole + tolerated;
  }

  Promise promise(const DoseModel& model, std::span<const double> doses) const {
    const std::vector<double> level = model.levels(doses);
    const auto last_day = static_cast<double>(judged_from(model_flows->duration(), 1).count());
    return {model.terms.share_low(level), model.terms.share_low(level, last_day)};
  }

  DoseFit judge(const DoseModel& model, const std::vector<double>& doses) const {
    const TapTerms& terms = model.terms;
    DoseFit fit{doses, simulate(doses, terms.taps)};
    double excess = 0;
    for (const auto& [tap, level] : fit.outcome.lapses) {
      if (level < terms.aim.top(tap.of_thm) || terms.over(tap)) continue;
      excess = std::max(excess, level - terms.aim.ceiling(tap.of_thm));
      (tap.of_thm ? fit.over_thm : fit.overdosed).push_back(tap.node);
    }
    for (auto* nodes : {&fit.overdosed, &fit.over_thm}) *nodes = distinct(std::move(*nodes));
    double harm = fit.outcome.lack + TapTerms::excess_factor * excess;
    for (Index tap = 0; terms.aim.thm_limit && tap < terms.size(); ++tap) {
      if (terms.taps[tap].of_thm && terms.over(terms.taps[tap]))
        harm += terms.excess_weight(tap) *
                std::max(0.0, fit.outcome.levels[tap] - *terms.aim.thm_limit);
    }
    fit.value = penalty * harm + model.cost(doses);
    return fit;
  }

  void refine(DoseModel& model, const DoseFit& fit, const Linearisation& about) const {
    TapTerms& terms = model.terms;
    std::vector<Lapse> all;
    for (const Lapse& lapse : fit.outcome.lapses) {
      const bool counts = lapse.level > terms.aim.top(lapse.tap.of_thm) ? !terms.over(lapse.tap)
                                                                        : adds_short_moments;
      if (counts && !std::ranges::binary_search(terms.taps, lapse.tap)) all.push_back(lapse);
    }
    std::ranges::sort(all, {}, &Lapse::tap);
    std::vector<Tap> added(all.size());
    std::ranges::transform(all, added.begin(), &Lapse::tap);
    for (Index tap = 0; tap < terms.size(); ++tap)
      all.push_back({terms.taps[tap], fit.outcome.levels[tap]});
    std::vector<Index> order = indices_of(all);
    std::ranges::sort(order, {}, [&](Index i) { return all[i].tap; });
    std::vector<std::int32_t> place(all.size());
    std::vector<double> exact;
    terms.taps.clear();
    for (const Index i : order) {
      place[i] = static_cast<std::int32_t>(exact.size());
      terms.taps.push_back(all[i].tap);
      exact.push_back(all[i].level);
    }
    if (linear) {
      // Only the added taps need a simulation.
      std::vector<Response> more =
          tap_responses(*model_flows, about, added, interval)->to(model.units, options);
      for (std::size_t j = 0; j < more.size(); ++j) {
        Response own = std::move(model.effects[j].response);
        for (Reading& reading : own) reading.tap = place[added.size() + reading.tap];
        for (Reading& reading : more[j]) reading.tap = place[reading.tap];
        model.effects[j].response.resize(own.size() + more[j].size());
        std::ranges::merge(own, more[j], model.effects[j].response.begin(), {}, &Reading::tap,
                           &Reading::tap);
      }
    } else {
      respond(model, about);
    }
    terms.anchor(exact, about.first_order, model.all(), fit.doses);
  }
};

/// The best doses in the cases' models, from a start.
using SolveDoses =
    FunctionRef<std::vector<double>(std::span<const DoseModel>, std::span<const double>)>;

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
